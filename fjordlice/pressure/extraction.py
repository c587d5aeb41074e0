"""Weekly values of a cube at points, and its statistics within areas."""

import math

import dask
import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
import xarray as xr
from rasterio.features import geometry_mask

from fjordlice.base.findings import listing
from fjordlice.base.notes import Notes
from fjordlice.base.progress import stage
from fjordlice.inputs.areas import read_areas
from fjordlice.inputs.frames import Points, Shapes, as_points, as_polygons
from fjordlice.inputs.places import reprojected
from fjordlice.outputs.map_files import CARRIED_ATTRIBUTES, title_and_unit
from rasters.cube import weekly_grid
from rasters.geotiff import tile_windows
from spatial.errors import InputError
from spatial.grid import bounds_of


def extract_points(
    cube: xr.DataArray,
    points: Points,
    *,
    max_snap_m: float = 1000,
    notes: Notes | None = None,
) -> pd.DataFrame:
    """The cube's value at each point in each week.

    A point in a land cell takes the sea cell whose centre is nearest in a straight line. With none
    within ``max_snap_m``, or outside the grid, it gets no value, and a warning.

    Parameters
    ----------
    cube : xarray.DataArray
        A (time, y, x) cube of ISO weeks, as from `open_cube`.
    points : path or DataFrame
        A file, a GeoDataFrame, a frame with ``id``, ``lon`` and ``lat``, or a farm series.
    max_snap_m : float
        How far a position on land may move to the sea, in metres.
    notes : Notes, optional
        Collects assumptions and warnings.

    Returns
    -------
    pandas.DataFrame
        ``id``, ``year``, ``week``, the value and ``snap_m``.
    """
    geobox, notes = weekly_grid(cube), notes or Notes()
    points = as_points(points, notes)
    ids, places = points["id"].to_numpy(object), points.geometry.to_crs(str(geobox.crs))
    cube = cube.reset_coords(drop=True).transpose("time", *geobox.dimensions)
    grid, (x, y) = geobox.transform, shapely.get_coordinates(places).T
    positions = np.column_stack([(y - grid.f) / grid.e, (x - grid.c) / grid.a])
    inside = ((positions >= 0) & (positions < cube.shape[1:])).all(axis=1)
    cells, snap_m = np.zeros((len(ids), 2), int), np.full(len(ids), np.nan)
    cells[inside], shift = _nearest_sea(cube.data[0], positions[inside], max_snap_m / abs(grid.a))
    snap_m[inside] = shift * abs(grid.a)

    found = np.isfinite(snap_m)
    if not found.any():
        raise InputError(
            f"None of the {len(ids)} points is at sea within the cube. Check their coordinates."
        )
    for missed, why in ((~inside, "outside the grid"), (inside & ~found, "too far from the sea")):
        if missed.any():
            notes.warn(f"No values for points that are {why}: {listing(ids[missed])}.")
    if (moved := snap_m > 0).any():
        notes.assume(f"Points on land take the nearest sea cell: {listing(ids[moved])}.")
    picks = (xr.DataArray(axis, dims="point") for axis in cells[found].T)
    values = np.full((len(ids), cube.sizes["time"]), np.nan, np.float32)
    values[found] = cube.isel(dict(zip(geobox.dimensions, picks, strict=True))).T
    columns = {str(cube.name or "value"): values, "snap_m": snap_m.round()[:, None]}
    return _by_week("id", ids, cube, columns)


def _nearest_sea(
    week: np.ndarray, positions: np.ndarray, limit: float
) -> tuple[np.ndarray, np.ndarray]:
    """The sea cell of each real (row, column), and its distance in cells; NaN past ``limit``."""
    cells, shifts = positions.astype(int), np.full(len(positions), np.nan)
    reach = math.ceil(limit)
    corners, ends = np.maximum(cells - reach, 0), cells + reach + 1
    windows = dask.compute(*(week[a:c, b:d] for a, b, c, d in np.hstack([corners, ends])))
    for index, (window, corner) in enumerate(zip(windows, corners, strict=True)):
        sea = np.argwhere(~np.isnan(window)) + corner
        distances = np.hypot(*(sea + 0.5 - positions[index]).T)
        distances[(sea == cells[index]).all(axis=1)] = 0
        if distances.min(initial=np.inf) <= limit:
            cells[index], shifts[index] = sea[distances.argmin()], distances.min()
    return cells, shifts


def area_statistics(
    cube: xr.DataArray,
    areas: Shapes,
    *,
    above: float | None = None,
    notes: Notes | None = None,
) -> pd.DataFrame:
    """The cube within each polygon in each week.

    A cell counts where its centre lies, and weighs as much as its share of sea.

    Parameters
    ----------
    cube : xarray.DataArray
        A (time, y, x) cube of ISO weeks, as from `open_cube`.
    areas : path or GeoDataFrame
        Polygons, named by their column ``area``.
    above : float, optional
        A threshold, in the cube's unit.
    notes : Notes, optional
        Collects assumptions and warnings.

    Returns
    -------
    pandas.DataFrame
        ``area``, ``year``, ``week``, ``sea_km2``, ``mean`` and ``max``. With ``above``, also
        ``above_pct``: the share of that sea with a higher value.
    """
    geobox, notes = weekly_grid(cube), notes or Notes()
    if not isinstance(areas, gpd.GeoDataFrame):
        areas = read_areas(areas, notes=notes)
    areas = reprojected(as_polygons(areas, "The areas"), str(geobox.crs))
    ids = areas.get("area", areas.index).astype(str).to_numpy(object)
    shapes = areas.geometry.to_numpy()
    cube = cube.transpose("time", *geobox.dimensions)
    sea, total, over = np.zeros((3, len(ids), cube.sizes["time"]))
    highest = np.full_like(sea, np.nan)
    index = shapely.STRtree(shapes)
    windows = list(tile_windows((geobox.height, geobox.width)))
    with stage("Area statistics", len(windows)) as advance:
        for rows, cols in windows:
            advance()
            box = geobox[rows, cols]
            if not len(touching := index.query(shapely.box(*bounds_of(box)), "intersects")):
                continue
            tile = cube[:, rows, cols].compute()
            water = tile.coords.get("water_fraction", xr.ones_like(tile[0])).to_numpy()
            for area in touching:
                within = geometry_mask([shapes[area]], box.shape, box.transform, invert=True)
                within &= water > 0
                values = tile.to_numpy()[:, within]
                weights = np.where(np.isnan(values), 0, water[within])
                sea[area] += weights.sum(axis=1, dtype=float)
                total[area] += np.nansum(values * weights, axis=1, dtype=float)
                if above is not None:
                    over[area] += (weights * (values > above)).sum(axis=1, dtype=float)
                top = np.fmax.reduce(values, axis=1, initial=np.nan)
                highest[area] = np.fmax(highest[area], top)

    if (empty := ~sea.any(axis=1)).all():
        raise InputError(
            f"None of the {len(ids)} areas holds the centre of a sea cell of the cube."
        )
    if empty.any():
        notes.warn(
            f"No statistics for areas without a sea cell in the cube: {listing(ids[empty])}."
        )
    if (cut := ~empty & ~shapely.box(*bounds_of(geobox)).covers(shapes)).any():
        notes.warn(f"Only the part within the grid is counted of the areas {listing(ids[cut])}.")
    counted = np.where(sea > 0, sea, np.nan)
    columns = {
        "sea_km2": sea * geobox.transform.a**2 / 1e6,
        "mean": total / counted,
        "max": highest,
    }
    if above is not None:
        columns["above_pct"] = 100 * over / counted
    return _by_week("area", ids, cube, columns)


def with_marks(table: pd.DataFrame, cube: xr.DataArray) -> pd.DataFrame:
    """``table`` with columns that say what its numbers are."""
    marks = {key: cube.attrs[key] for key in CARRIED_ATTRIBUTES if key in cube.attrs}
    return table.assign(unit=title_and_unit(cube)[1], **marks)


def _by_week(
    key: str, ids: np.ndarray, cube: xr.DataArray, columns: dict[str, np.ndarray]
) -> pd.DataFrame:
    calendar = pd.DatetimeIndex(cube["time"]).isocalendar()
    columns = {
        key: ids[:, None],
        **{c: calendar[c].to_numpy(int) for c in ("year", "week")},
    } | columns
    shape = (len(ids), len(calendar))
    return pd.DataFrame({c: np.broadcast_to(cells, shape).ravel() for c, cells in columns.items()})
