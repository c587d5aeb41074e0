"""A raster of costs, read once over an area: its values, its gaps and its barriers."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np
import pyproj
import rasterio
import shapely
from affine import Affine
from odc.geo.geobox import GeoBox
from rasterio import features, windows
from rasterio.enums import ColorInterp, Resampling
from rasterio.errors import RasterioError
from rasterio.io import MemoryFile
from rasterio.vrt import WarpedVRT
from rasterio.warp import transform_bounds

from rasters.raster_files import open_raster
from rasters.stored_values import read_band
from spatial.errors import InputError
from spatial.grid import Bounds, bounds_of

#: What sea without a value is: as costly as the nearest value, closed, or of this cost.
Gaps = Literal["nearest", "barrier"] | float

#: Programs write the largest float where they mean infinity.
_BARRIER = 1e30
_STRIP_ROWS = 256
_MOST_FILLED_CELLS = 4_000_000


@dataclass(frozen=True, eq=False)
class CostSurface:
    """The cost of a metre of sea. Called with a grid, it gives the mean cost in each cell."""

    #: The decoded costs as a GeoTIFF, with NaN in gaps and barriers.
    geotiff: bytes
    #: The cost of gaps, on a grid whose edge cells also hold for all that lies beyond them.
    filling: np.ndarray
    filling_grid: Affine
    barriers: shapely.Geometry

    def __call__(self, geobox: GeoBox) -> np.ndarray:
        costs = self.given(geobox)
        if (gaps := np.isnan(costs)).any():
            grid, (y, x) = self.filling_grid, (c.values for c in geobox.coordinates.values())
            rows = ((y - grid.f) / grid.e).clip(0, self.filling.shape[0] - 1).astype(int)
            cols = ((x - grid.c) / grid.a).clip(0, self.filling.shape[1] - 1).astype(int)
            np.copyto(costs, self.filling[rows][:, cols], where=gaps)
        return costs

    def given(self, geobox: GeoBox) -> np.ndarray:
        """The mean of the raster's own values in each cell, or NaN."""
        grid = {"transform": geobox.transform, "width": geobox.width, "height": geobox.height}
        with (
            MemoryFile(self.geotiff) as memory,
            memory.open() as raster,
            WarpedVRT(raster, crs=str(geobox.crs), resampling=Resampling.average, **grid) as warped,
        ):
            return warped.read(1)


def read_cost_surface(path: Path, area: GeoBox, gaps: Gaps) -> CostSurface:
    """The costs of the raster at ``path`` over ``area``. Infinite cells are barriers."""
    crs, whole = str(area.crs), shapely.box(*bounds_of(area))
    with open_raster(path) as raster:
        bands = [kind for kind in raster.colorinterp if kind != ColorInterp.alpha]
        if len(bands) != 1:
            raise InputError(
                f"{path} has {len(bands)} bands, but a cost raster has one. Save the band of costs "
                "alone, as with Rearrange Bands in QGIS, and as raw data, not a rendered image."
            )
        window = _window_over(raster, bounds_of(area), crs)
        if window is None:
            raise InputError(f"{path} lies far from every point. Check its CRS and extent.")
        try:
            geotiff, outlined = _decoded(raster, window, path, gaps)
        except RasterioError as error:
            raise InputError(f"{path} is damaged. Copy it anew.") from error
        outlined = _projected(outlined, raster, window, crs)
        footprint = _projected(shapely.box(0, 0, window.width, window.height), raster, window, crs)
    barriers = whole - outlined if gaps == "barrier" else outlined
    number = np.full((1, 1), 1.0 if isinstance(gaps, str) else gaps, np.float32)
    surface = CostSurface(geotiff, number, Affine.identity(), barriers)
    if not isinstance(gaps, str):
        return surface
    cell_m = (footprint.area / min(window.width * window.height, _MOST_FILLED_CELLS)) ** 0.5
    coarse = GeoBox.from_bbox(footprint.bounds, crs, resolution=cell_m, tight=True)
    if np.isnan(costs := surface.given(coarse)).all():
        raise InputError(
            f"{path} has no costs near the points, only nodata or barriers. Fill it in, or give "
            "sea without a value a cost with --cost-gaps."
        )
    from scipy.ndimage import distance_transform_edt

    nearest = distance_transform_edt(np.isnan(costs), return_distances=False, return_indices=True)
    return replace(surface, filling=costs[*nearest], filling_grid=coarse.transform)


def _window_over(raster: rasterio.DatasetReader, bounds: Bounds, crs: str) -> windows.Window | None:
    box = np.array(transform_bounds(crs, raster.crs, *bounds))
    if not np.isfinite(box).all():
        return None
    inverse = np.reshape((~raster.transform)[:6], (2, 3))
    cols, rows = inverse @ [box[[0, 0, 2, 2]], box[[1, 3, 1, 3]], np.ones(4)]
    left, right = np.clip([cols.min(), cols.max() + 1], 0, raster.width).astype(int).tolist()
    top, bottom = np.clip([rows.min(), rows.max() + 1], 0, raster.height).astype(int).tolist()
    empty = left == right or top == bottom
    return None if empty else windows.Window(left, top, right - left, bottom - top)


def _decoded(
    raster: rasterio.DatasetReader, window: windows.Window, path: Path, gaps: Gaps
) -> tuple[bytes, shapely.Geometry]:
    """The costs; and in cells, the outline of the barriers, or of all else if gaps are barriers."""
    grid = {"crs": raster.crs, "transform": raster.window_transform(window), "nodata": np.nan}
    packing = {"tiled": True, "compress": "zstd", "zstd_level": 1, "bigtiff": "if_safer"}
    outlines = []
    with MemoryFile() as memory:
        with memory.open(
            "GTiff", window.width, window.height, 1, dtype="float32", **grid, **packing
        ) as copy:
            for top in range(0, window.height, _STRIP_ROWS):
                size = window.width, min(_STRIP_ROWS, window.height - top)
                costs = read_band(
                    raster, 1, windows.Window(window.col_off, window.row_off + top, *size)
                )
                if (costs <= 0).any():
                    raise InputError(
                        f"{path} holds a cost that is 0 or negative ({np.nanmin(costs):g}). Use "
                        "1 for plain sea, infinity for a barrier, and nodata for land."
                    )
                closed, passable = costs >= _BARRIER, costs < _BARRIER
                costs[closed] = np.nan
                copy.write(costs.astype(np.float32), 1, window=windows.Window(0, top, *size))
                if (mask := passable if gaps == "barrier" else closed).any():
                    found = features.shapes(
                        mask.view(np.uint8), mask, transform=Affine.translation(0, top)
                    )
                    outlines += [shapely.geometry.shape(outline) for outline, _ in found]
        return memory.read(), shapely.union_all(outlines)


def _projected(
    shape: shapely.Geometry, raster: rasterio.DatasetReader, window: windows.Window, crs: str
) -> shapely.Geometry:
    """A shape in the cells of a window, on the map."""
    # A vertex at every cell, as long edges bend when they are projected.
    step = np.inf if raster.crs == crs else 1
    placed = shapely.affinity.affine_transform(
        shapely.segmentize(shape, min(step, window.width + window.height)),
        raster.window_transform(window).to_shapely(),
    )
    project = pyproj.Transformer.from_crs(raster.crs, crs, always_xy=True).transform
    return shapely.make_valid(shapely.transform(placed, project, interleaved=False))
