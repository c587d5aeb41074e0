"""The values of a cube or map at points, and its statistics within areas."""

import math
from typing import cast

import dask
import numpy as np
import pandas as pd
import shapely
import xarray as xr
from odc.geo.geobox import GeoBox

from fjordlice.base.findings import listing
from fjordlice.base.notes import Notes
from fjordlice.base.progress import stage
from fjordlice.inputs.areas import read_areas
from fjordlice.inputs.frames import Points, Shapes, as_points
from fjordlice.inputs.places import reprojected
from fjordlice.outputs.map_files import marks_of, title_and_unit
from fjordlice.pressure.sampling import Sampled
from fjordlice.seaway.coastline import Coast, CoastInput
from rasters.geotiff import tile_windows
from rasters.zonal import sea_weights
from spatial.distance import distance_field
from spatial.errors import InputError
from spatial.grid import Window, bounds_of
from spatial.sea import SeaGrid
from spatial.snapping import SeaPoints, snap_to_sea
from spatial.stretch import WORST_STRETCH, scales

#: Water on the far side of a cell reaches a cell of its own within this many.
_FURTHEST_CELLS = 4


def extract_points(
    cube: xr.DataArray,
    points: Points,
    *,
    max_snap_m: float = 1000,
    coast: CoastInput | Coast = None,
    notes: Notes | None = None,
) -> pd.DataFrame:
    """The cube's value at each point in each week, from water that the point is connected to.

    A point on land moves to the nearest sea. If its cell has the value of other water, across a
    strip of land, it takes the nearest cell by sea. Without a coast, a point takes its own cell or
    the nearest with a value. A point that finds none gets no value, and a warning.

    Parameters
    ----------
    cube : xarray.DataArray
        A (time, y, x) cube of ISO weeks or of days, or a (y, x) map.
    points : path or DataFrame
        A file, a GeoDataFrame, a frame with ``id``, ``lon`` and ``lat``, or a farm series.
    max_snap_m : float
        How far a position on land may move to the sea, in metres.
    coast : path or GeoDataFrame, optional
        Land polygons. The default is the coast that the cube was made on, if fjordlice made it.
    notes : Notes, optional
        Collects assumptions and warnings.

    Returns
    -------
    pandas.DataFrame
        ``id``, ``year``, ``week``, the value, and ``snap_m``: how far away it was taken. Days add
        ``date``. A cube that is not final adds ``status`` and ``forecast``.
    """
    notes = notes or Notes()
    if not 0 <= max_snap_m < math.inf:
        raise InputError(f"max_snap_m must be 0 metres or more, not {max_snap_m}.")
    source, points = Sampled.of(cube, coast, notes), as_points(points, notes)
    cube, grid = source.cube.reset_coords(drop=True), source.grid.transform
    ids, places = points["id"].to_numpy(object), points.geometry.to_crs(str(source.grid.crs))
    x, y = shapely.get_coordinates(places).T
    positions = np.column_stack([(y - grid.f) / grid.e, (x - grid.c) / grid.a])
    inside = ((positions >= 0) & (positions < cube.shape[1:])).all(axis=1)
    cells, snap_m = np.zeros((len(ids), 2), int), np.full(len(ids), np.nan)
    cells[inside], snap_m[inside] = _cells_of(source, x[inside], y[inside], max_snap_m)

    found = np.isfinite(snap_m)
    if not found.any():
        raise InputError(
            f"None of the {len(ids)} points is at sea within the cube. Check their coordinates."
        )
    for missed, why in ((~inside, "outside the grid"), (inside & ~found, "too far from its sea")):
        if missed.any():
            notes.warn(f"No values for points that are {why}: {listing(ids[missed])}.")
    if (moved := snap_m > 0).any():
        notes.assume(f"These points take their values from the nearest sea: {listing(ids[moved])}.")
    rows, cols = (xr.DataArray(axis, dims="point") for axis in cells[found].T)
    values = np.full((len(ids), cube.sizes["time"]), np.nan, np.float32)
    values[found] = cube.isel(y=rows, x=cols).T
    columns = {str(cube.name or "value"): values, "snap_m": snap_m.round()[:, None]}
    return source.table("id", ids, columns)


def _cells_of(
    source: Sampled, x: np.ndarray, y: np.ndarray, limit_m: float
) -> tuple[np.ndarray, np.ndarray]:
    """The row and column that stand for each point, and how far away that is; NaN if none does."""
    sea, grid = source.sea if len(x) else None, source.grid.transform
    at_sea = None if sea is None else snap_to_sea(sea, x, y, limit_m)
    if at_sea is not None:
        x, y, limit_m = at_sea.x, at_sea.y, max(limit_m, _FURTHEST_CELLS * grid.a)
    size_m = np.array([-grid.e, grid.a])
    positions = np.column_stack([grid.f - y, x - grid.c]) / size_m
    cells, shifts = np.floor(positions).astype(int), np.full(len(x), np.nan)
    reach = np.ceil(limit_m / size_m).astype(int)
    corners = np.maximum(cells - reach, 0)
    # Two dates, as one field may be missing.
    fields = source.cube.data[[0, source.cube.sizes["time"] // 2]]
    has_value = ~np.isnan(fields).all(axis=0)
    ends = np.maximum(cells + reach + 1, 0)
    windows = dask.compute(*(has_value[a:c, b:d] for a, b, c, d in np.hstack([corners, ends])))
    for index, (window, corner) in enumerate(zip(windows, corners, strict=True)):
        candidates = np.argwhere(window) + corner
        own = (candidates == cells[index]).all(axis=1)
        moved_m = 0.0 if at_sea is None else at_sea.shift_m[index]
        if at_sea is None:
            distances = np.hypot(*((candidates + 0.5 - positions[index]) * size_m).T) * ~own
        elif np.isinf(moved_m):
            continue
        else:
            distances = _by_sea(source, at_sea[index], candidates, own, limit_m)
        if distances.min(initial=np.inf) <= limit_m:
            cells[index], shifts[index] = candidates[distances.argmin()], moved_m + distances.min()
    return cells, shifts


def _by_sea(
    source: Sampled, point: SeaPoints, cells: np.ndarray, own: np.ndarray, limit_m: float
) -> np.ndarray:
    """Metres from a point to the water that each cell has the value of: its largest piece."""
    sea = cast(SeaGrid, source.sea)
    if own.any() and point.node[0] < sea.coastal_cells:
        return np.where(own, 0, np.inf)
    field, (rows, cols) = distance_field(sea, point, limit_m), sea.window(source.grid)
    top, left = cells.min(axis=0, initial=max(source.grid.shape))
    bottom, right = np.maximum(cells.max(axis=0, initial=0) + 1, (top, left))
    near = (
        slice(rows.start + top, rows.start + bottom),
        slice(cols.start + left, cols.start + right),
    )
    return field.read(*near)[*(cells - (top, left)).T]


def area_statistics(
    cube: xr.DataArray,
    areas: Shapes,
    *,
    above: float | None = None,
    coast: CoastInput | Coast = None,
    notes: Notes | None = None,
) -> pd.DataFrame:
    """The cube within each polygon in each week.

    A cell weighs as much as the part of its sea that the polygon covers.

    Parameters
    ----------
    cube : xarray.DataArray
        A (time, y, x) cube of ISO weeks or of days, or a (y, x) map.
    areas : path or GeoDataFrame
        Polygons, named by their column ``area``.
    above : float, optional
        A threshold, in the cube's unit.
    coast : path or GeoDataFrame, optional
        Land polygons. The default is the coast that the cube was made on, if fjordlice made it.
    notes : Notes, optional
        Collects assumptions and warnings.

    Returns
    -------
    pandas.DataFrame
        ``area``, ``year``, ``week``, ``sea_km2``, ``mean`` and ``max``. With ``above``, also
        ``above_pct``: the share of that sea with a higher value. An amount per cell adds its
        ``sum``. Days add ``date``. A cube that is not final adds ``status`` and ``forecast``.
    """
    notes = notes or Notes()
    if above is not None and not math.isfinite(above):
        raise InputError(f"The threshold must be a number, not {above}.")
    source = Sampled.of(cube, coast, notes)
    cube, geobox = source.cube, source.grid
    areas = reprojected(read_areas(areas, notes=notes), str(geobox.crs))
    ids, shapes = areas["area"].to_numpy(object), areas.geometry.to_numpy()
    sea, total, over, amount = np.zeros((4, len(ids), cube.sizes["time"]))
    highest, guessed = np.full_like(sea, np.nan), np.zeros(len(ids))
    index = shapely.STRtree(shapes)
    windows = list(tile_windows((geobox.height, geobox.width)))
    with stage("Area statistics", len(windows)) as advance:
        for window in windows:
            advance()
            # With its neighbours, whose lesser pieces of water may open into it.
            wide, within = _with_margin(window, geobox)
            touching = index.query(shapely.box(*bounds_of(geobox[wide])), "intersects")
            if not len(touching):
                continue
            tile, water = cube.variable[:, *window].to_numpy(), source.water(wide)
            known = source.sea if ((water > 0) & (water < 1)).any() else None
            for area in touching:
                weights, shores = sea_weights(shapes[area], geobox[wide], water, known)
                guessed[area] += shores[within].sum() * (known is None)
                cells = np.nonzero(weights[within])
                values = tile[:, cells[0], cells[1]]
                weights = np.where(np.isnan(values), 0, weights[within][cells])
                sea[area] += weights.sum(axis=1)
                total[area] += np.nansum(values * weights, axis=1)
                amount[area] += np.nansum(
                    values * weights / np.maximum(water[within][cells], 1e-9), axis=1
                )
                if above is not None:
                    over[area] += (weights * (values > above)).sum(axis=1)
                highest[area] = np.fmax(
                    highest[area], np.fmax.reduce(values, axis=1, initial=np.nan)
                )

    if (empty := ~sea.any(axis=1)).all():
        raise InputError(f"None of the {len(ids)} areas covers any sea of the cube.")
    if empty.any():
        notes.warn(
            f"No statistics for areas without a sea cell in the cube: {listing(ids[empty])}."
        )
    if (cut := ~empty & ~shapely.box(*bounds_of(geobox)).covers(shapes)).any():
        notes.warn(f"Only the part within the grid is counted of the areas {listing(ids[cut])}.")
    if (rough := guessed > 0.05 * sea.max(axis=1)).any():
        notes.warn(
            f"Much of the sea in {listing(ids[rough])} lies in cells that are partly land and "
            "partly covered. Without a coast, its place in them is estimated."
        )
    counted = np.where(sea > 0, sea, np.nan)
    columns = {"sea_km2": sea * _cell_km2(geobox, shapes), "mean": total / counted, "max": highest}
    if above is not None:
        columns["above_pct"] = 100 * over / counted
    if "per cell" in title_and_unit(cube)[1]:
        columns["sum"] = np.where(sea > 0, amount, np.nan)
    return source.table("area", ids, columns)


def _with_margin(window: Window, geobox: GeoBox) -> tuple[Window, Window]:
    """A window widened by two cells, and where it lies within that."""
    wide = [
        slice(max(s.start - 2, 0), min(s.stop + 2, n))
        for s, n in zip(window, geobox.shape.yx, strict=True)
    ]
    rows, cols = (
        slice(s.start - w.start, s.stop - w.start) for s, w in zip(window, wide, strict=True)
    )
    return (wide[0], wide[1]), (rows, cols)


def _cell_km2(geobox: GeoBox, shapes: np.ndarray) -> np.ndarray:
    """The area of a cell in each polygon: on the map, unless the CRS is far from true to area."""
    middles = shapely.centroid(
        shapely.intersection(shapely.envelope(shapes), shapely.box(*bounds_of(geobox)))
    )
    x, y = shapely.bounds(middles)[:, :2].T
    scale = scales(x, y, geobox.crs).prod(axis=1, keepdims=True)
    far_off = np.isfinite(scale) & (abs(scale - 1) > WORST_STRETCH)
    return abs(geobox.transform.determinant) / 1e6 / np.where(far_off, scale, 1)


def with_marks(table: pd.DataFrame, cube: xr.DataArray) -> pd.DataFrame:
    """``table`` with columns that say what its numbers are."""
    marks = {key: text for key, text in marks_of(cube).items() if key not in table}
    return table.assign(unit=title_and_unit(cube)[1], **marks)
