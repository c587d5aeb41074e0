"""Rasters of sea-trout occupancy, and of distance to land."""

from collections.abc import Sequence
from difflib import get_close_matches
from functools import partial
from os import PathLike
from pathlib import Path

import geopandas as gpd
import numpy as np
import xarray as xr
from odc.geo.geobox import GeoBox

from fjordlice.base.findings import listing
from fjordlice.base.notes import Notes
from fjordlice.inputs.frames import Points, as_points
from fjordlice.models.trout.kernels import HABITAT, SIZES, KernelName, Size, size_kernels
from fjordlice.models.trout.tiles import Tile, TiledSea
from fjordlice.models.trout.whereabouts import Whereabouts
from fjordlice.project.trout_settings import TroutSettings
from fjordlice.seaway.coastline import Coast, CoastInput
from fjordlice.seaway.extent import reach_of
from fjordlice.seaway.sea_grids import place_at_sea, point_names, sea_grid
from fjordlice.seaway.smolt_routes import MAX_MOUTH_SNAP_M
from rasters.cube import as_raster
from spatial.errors import InputError
from spatial.grid import DEFAULT_CRS, Bounds, aligned_grid, bounds_of, enclosing, widened
from spatial.occupancy import OccupancyKernel

_DEFAULTS = TroutSettings()
_LENGTHS = dict(zip(SIZES, ("under 18 cm", "of 18-27 cm", "over 27 cm"), strict=True))


def trout_occupancy(
    rivers: Points,
    *,
    size: Size = "small",
    kernel: KernelName = "cell",
    curves: str | PathLike[str] | None = None,
    resolution_m: float = _DEFAULTS.resolution,
    shore_floor_m: float = _DEFAULTS.shore_floor_m,
    bounds: Bounds | None = None,
    crs: object = DEFAULT_CRS,
    coast: CoastInput = None,
    max_snap_m: float = MAX_MOUTH_SNAP_M,
    notes: Notes | None = None,
) -> xr.DataArray:
    """The share of its time at sea that a trout spends in each cell.

    Parameters
    ----------
    rivers : GeoDataFrame
        The river mouths.
    size : {"small", "medium", "large"}
        Fish under 18 cm, of 18 to 27 cm, or over 27 cm.
    kernel : {"cell", "uniform", "curves"}
        Falling with distance by sea and to land, out to 150 km; even within 20 km; or the mean of
        the individual ``curves``.
    curves : path, optional
        A table of individual distance curves.
    resolution_m : float
        Cell size in metres.
    shore_floor_m : float
        No cell counts as nearer land than this, in metres.
    bounds : tuple of float, optional
        Left, bottom, right and top in ``crs``. They cut the raster without changing its values.
    crs : CRS
        The projected CRS to compute in.
    coast : path or GeoDataFrame, optional
        Land polygons. By default OpenStreetMap's.
    max_snap_m : float
        How far a mouth on land may be moved to reach the sea, in metres.
    notes : Notes, optional
        Collects assumptions and warnings.

    Returns
    -------
    xarray.DataArray
        A lazy raster. Each river's occupancy sums to 1, and several are added. Land is NaN.
    """
    notes = notes or Notes()
    if size not in SIZES:
        raise InputError(f"There is no size class {size!r}. Use small, medium or large.")
    if not 0 < shore_floor_m < np.inf:
        raise InputError(f"The floor on distance to land must be above 0 m, not {shore_floor_m}.")
    if curves is not None and kernel != "curves":
        raise InputError(f"The kernel {kernel!r} uses no curves. Choose the kernel `curves`.")
    chosen = size_kernels(kernel, None if curves is None else Path(curves), notes)[
        SIZES.index(size)
    ]
    mouths = as_points(rivers, notes)
    geobox = around(mouths, chosen.radius_m, resolution_m, crs)
    if bounds is not None:
        reached, geobox = geobox, aligned_grid(bounds, resolution_m, crs)
        if not geobox.extent.intersects(reached.extent):
            raise InputError(
                f"The bounds {bounds} are beyond every river's reach. Check their CRS."
            )
    extent = enclosing(reach_of(mouths, HABITAT.radius_m, resolution_m, crs), bounds_of(geobox))
    sea = sea_grid(extent, resolution_m=resolution_m, crs=crs, coast=Coast.of(coast, notes))
    at_sea = place_at_sea(sea, mouths, "river", max_snap_m=max_snap_m, notes=notes)
    whereabouts = Whereabouts(TiledSea(sea), at_sea, point_names(mouths), shore_floor_m)
    mix = chosen.scaled_mix(whereabouts.sums([chosen])[chosen].totals())
    if chosen.per_doubling:
        notes.assume(f"No cell counts as nearer land than {shore_floor_m:g} m.")
    whose = (
        f"river {point_names(mouths)[0]}" if len(mouths) == 1 else f"sum of {len(mouths)} rivers"
    )
    return as_raster(
        whereabouts.tiled.lazy(geobox, partial(_summed, whereabouts, chosen, mix)),
        geobox,
        "occupancy",
        long_name=f"Occupancy of sea trout {_LENGTHS[size]}, kernel {kernel}, {whose}",
        units="1",
    )


def distance_to_land(
    bounds: Bounds,
    *,
    resolution_m: float = _DEFAULTS.resolution,
    crs: object = DEFAULT_CRS,
    coast: CoastInput = None,
    notes: Notes | None = None,
) -> xr.DataArray:
    """The distance from each cell of sea to the nearest land or skerry.

    A cell whose centre is dry is measured from its water.

    Parameters
    ----------
    bounds : tuple of float
        Left, bottom, right and top in ``crs``. Land counts to 150 km beyond them.
    resolution_m : float
        Cell size in metres.
    crs : CRS
        The projected CRS to compute in.
    coast : path or GeoDataFrame, optional
        Land polygons. By default OpenStreetMap's.
    notes : Notes, optional
        Collects assumptions and warnings.

    Returns
    -------
    xarray.DataArray
        A lazy raster of metres. It is NaN on land, and where no land is within 150 km.
    """
    geobox = aligned_grid(bounds, resolution_m, crs)
    extent = widened(bounds_of(geobox), HABITAT.radius_m)
    sea = sea_grid(extent, resolution_m=resolution_m, crs=crs, coast=Coast.of(coast, notes))
    tiled = TiledSea(sea)
    values = tiled.lazy(geobox, partial(_shore_within_reach, tiled))
    return as_raster(values, geobox, "distance_to_land", long_name="Distance to land", units="m")


def pick_rivers(rivers: gpd.GeoDataFrame, chosen: Sequence[str]) -> gpd.GeoDataFrame:
    """The rivers with these ids or names, or all if none is chosen."""
    picked = np.full(len(rivers), not chosen)
    for text in chosen:
        matches = rivers["river_id"].str.casefold() == text.strip().casefold()
        if not matches.any():
            matches = rivers["name"].str.casefold() == text.strip().casefold()
        if matches.sum() > 1:
            ids = listing(rivers["river_id"][matches], 10)
            raise InputError(f"Several rivers are called {text!r}. Give one of the ids {ids}.")
        if not matches.any():
            alike = get_close_matches(text, [*rivers["river_id"], *rivers["name"]])
            remedy = f"Did you mean {' or '.join(alike)}?" if alike else "Check the rivers' file."
            raise InputError(f"No river has the id or name {text!r}. {remedy}")
        if rivers.geometry[matches].isna().any():
            raise InputError(f"River {text} has no coordinates. Give the position of its mouth.")
        picked |= matches.to_numpy(bool)
    return rivers[picked]


def around(mouths: gpd.GeoDataFrame, radius_m: float, resolution_m: float, crs: object) -> GeoBox:
    """A grid over all the sea within ``radius_m`` of the mouths, also after they are snapped."""
    return aligned_grid(reach_of(mouths, radius_m, resolution_m, crs), resolution_m, crs)


def _summed(
    whereabouts: Whereabouts, kernel: OccupancyKernel, mix: np.ndarray, tile: Tile
) -> np.ndarray:
    rivers, distance_m, shore_m = whereabouts.distances(tile)
    return kernel.weights(distance_m, shore_m, tile.water, mix[rivers]).sum(axis=0)


def _shore_within_reach(tiled: TiledSea, tile: Tile) -> np.ndarray:
    shore_m = tiled.shore_m(tile)
    return np.where(shore_m <= HABITAT.radius_m, shore_m, np.nan)
