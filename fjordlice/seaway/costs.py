"""The sea under a user's cost raster. Its barriers join the land, and so are as tight as that."""

from dataclasses import dataclass
from itertools import product
from os import PathLike
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely
from odc.geo.geobox import GeoBox
from rasterio.warp import transform_bounds

from fjordlice.base.notes import Notes
from fjordlice.seaway.coastline import Coast
from fjordlice.seaway.extent import sea_extent
from fjordlice.seaway.sea_grids import sea_grid
from fjordlice.storage.cache import content_key
from fjordlice.storage.hashes import file_hashes
from rasters.cost_surface import CostSurface, Gaps, read_cost_surface
from rasters.cube import chunk_windows
from rasters.raster_files import open_raster
from spatial.coast import Land, with_barriers
from spatial.errors import InputError
from spatial.grid import Bounds, bounds_of, widened
from spatial.sea import SeaGrid
from spatial.snapping import DEFAULT_MAX_SNAP_M

_CHOICES = "--cost-gaps nearest, barrier, or a number such as 1"


@dataclass(frozen=True)
class Cost:
    """A cost raster, and what sea without a value is. None is the nearest cost, with a warning."""

    path: Path
    gaps: Gaps | None

    @classmethod
    def of(cls, path: str | PathLike[str] | None, gaps: str | float | None) -> "Cost | None":
        if path is None:
            if gaps is not None:
                raise InputError("--cost-gaps is about a cost raster. Give one with --cost.")
            return None
        if gaps in (None, "nearest", "barrier"):
            return cls(Path(path), gaps)  # type: ignore[arg-type]
        try:
            number = float(str(gaps).replace(",", "."))
        except ValueError:
            number = np.nan
        if not number > 0:
            raise InputError(f"Sea without a value cannot cost {gaps!r}. Give {_CHOICES}.")
        return cls(Path(path), number if number < 1e30 else "barrier")

    def digest(self, area: GeoBox) -> str:
        """Names the costs and barriers over an area."""
        with open_raster(self.path) as raster:
            hashes = [file["sha256"] for file in file_hashes(raster.files)]
        return content_key(*hashes, self.gaps or "nearest", bounds_of(area))


@dataclass(frozen=True)
class _BarredCoast(Coast):
    plain: Coast
    barriers: shapely.Geometry
    resolution_m: float

    def land(self, bounds: Bounds, crs: object) -> Land:
        return with_barriers(self.plain.land(bounds, crs), self.barriers, bounds, self.resolution_m)


def sea_with_cost(
    bounds: Bounds,
    points: gpd.GeoSeries,
    resolution_m: float,
    crs: object,
    coast: Coast,
    cost: Cost | None,
    notes: Notes,
) -> tuple[SeaGrid, CostSurface | None]:
    """The sea grid over ``bounds``, and the costs on it, for ways from or to ``points``."""
    if cost is None:
        return sea_grid(bounds, resolution_m=resolution_m, crs=crs, coast=coast), None
    area, name = sea_extent(bounds, resolution_m, crs), cost.path.name
    # Wider than the grid, so that a barrier runs off its edge.
    surface = read_cost_surface(cost.path, area.pad(4), cost.gaps or "nearest")
    _check_overlap(cost, points.to_crs(crs), notes)
    if not surface.barriers.is_empty:
        digest = content_key(coast.digest, cost.digest(area))
        coast = _BarredCoast(None, digest, coast, surface.barriers, resolution_m)
        notes.assume(f"The barriers of {name} count as land.")
    sea = sea_grid(bounds, resolution_m=resolution_m, crs=crs, coast=coast)
    if cost.gaps is None and _has_gaps(sea, surface):
        notes.warn(
            f"{name} has no value for some of the sea that is searched, which takes the nearest "
            f"cost. Choose with {_CHOICES}."
        )
    elif cost.gaps not in (None, "barrier"):
        taken = "the nearest cost" if cost.gaps == "nearest" else f"the cost {cost.gaps:g}"
        notes.assume(f"Sea for which {name} has no value takes {taken}.")
    return sea, surface


def _check_overlap(cost: Cost, points: gpd.GeoSeries, notes: Notes) -> None:
    with open_raster(cost.path) as raster:
        around = widened(tuple(points.total_bounds), DEFAULT_MAX_SNAP_M)
        among = shapely.box(*transform_bounds(points.crs, raster.crs, *around))
        if among.intersects(shapely.box(*raster.bounds)):
            return
    text = f"The cost raster {cost.path} lies beside all the points. Check its CRS and extent"
    if not isinstance(cost.gaps, float):
        raise InputError(f"{text}, or give the sea outside it a cost, as with --cost-gaps 1.")
    notes.warn(f"{text}.")


def _has_gaps(sea: SeaGrid, surface: CostSurface) -> bool:
    return any(
        (wet := sea.is_sea(rows, cols)).any()
        and np.isnan(surface.given(sea.geobox[rows, cols])[wet]).any()
        for rows, cols in product(*chunk_windows(sea.geobox, 1024))
    )
