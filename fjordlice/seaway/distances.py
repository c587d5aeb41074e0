"""Distance by sea between points, and as a raster."""

from os import PathLike
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
import xarray as xr
from odc.geo.geobox import GeoBox

from fjordlice.base.execution import compute
from fjordlice.base.notes import Notes
from fjordlice.inputs.frames import Points, as_points
from fjordlice.seaway.coastline import Coast, CoastInput
from fjordlice.seaway.costs import Cost, sea_with_cost
from fjordlice.seaway.extent import projected, reach_of
from fjordlice.seaway.sea_grids import place_at_sea, sea_grid
from rasters.cube import as_raster, grid_coordinates
from rasters.nearest import nearest_distance
from rasters.raster_files import grid_like
from routes.tracing import line_to
from spatial.distance import CostReader, distance_field
from spatial.errors import InputError
from spatial.grid import (
    DEFAULT_CRS,
    Bounds,
    aligned_grid,
    bounds_of,
    enclosing,
    metric_crs,
    widened,
)
from spatial.sea import SeaGrid
from spatial.snapping import DEFAULT_MAX_SNAP_M, SeaPoints
from spatial.stretch import NOTABLE_STRETCH, local_crs, stretch
from spatial.tasks import shared, task

#: Without a limit, the way between two points is sought this far outside the points' bounds.
_DETOUR_M = 150_000.0

_MOST_PAIRS, _MOST_PATHS = 25_000_000, 250_000


def snap_points(
    points: Points,
    *,
    crs: object = DEFAULT_CRS,
    coast: CoastInput = None,
    max_snap_m: float = DEFAULT_MAX_SNAP_M,
    notes: Notes | None = None,
) -> gpd.GeoDataFrame:
    """Move points to the nearest connected sea.

    A point at sea stays put. One with no connected sea within ``max_snap_m`` is refused by name.

    Parameters
    ----------
    points : path or DataFrame
        A file, a GeoDataFrame, a frame with ``id``, ``lon`` and ``lat``, or a farm series.
    crs : str or CRS
        The projected CRS to compute in, in metres.
    coast : path or GeoDataFrame, optional
        Land polygons. The default is OpenStreetMap's coast.
    max_snap_m : float
        How far a position on land may move to the sea, in metres.
    notes : Notes, optional
        Collects assumptions and warnings.

    Returns
    -------
    geopandas.GeoDataFrame
        ``id``, ``name``, ``snap_m`` and the position in ``crs`` of each point.
    """
    points = as_points(points, notes)
    # Snapping works on the polygons, so the cheapest grid gives the same answer as any other.
    sea = sea_grid(reach_of(points, max_snap_m, 800, crs), resolution_m=800, crs=crs, coast=coast)
    at_sea = place_at_sea(sea, points, "point", max_snap_m=max_snap_m, notes=notes)
    table = points[["id", "name"]].assign(snap_m=at_sea.shift_m)
    return gpd.GeoDataFrame(table, geometry=gpd.points_from_xy(at_sea.x, at_sea.y), crs=crs)


def seaway_distances(
    sources: Points,
    targets: Points | None = None,
    *,
    resolution_m: float = 100,
    max_km: float | None = None,
    crs: object = DEFAULT_CRS,
    coast: CoastInput = None,
    cost: str | PathLike[str] | None = None,
    cost_gaps: str | float | None = None,
    paths: bool = False,
    max_snap_m: float = DEFAULT_MAX_SNAP_M,
    notes: Notes | None = None,
) -> pd.DataFrame:
    """The distance by sea between every pair of points.

    Parameters
    ----------
    sources : path or DataFrame
        A file, a GeoDataFrame, a frame with ``id``, ``lon`` and ``lat``, or a farm series.
    targets : path or DataFrame, optional
        The points to measure to. The default is the sources.
    resolution_m : float
        The cell size in metres.
    max_km : float, optional
        Seek no further than this, in kilometres.
    crs : str or CRS
        The projected CRS to compute in, in metres.
    coast : path or GeoDataFrame, optional
        Land polygons. The default is OpenStreetMap's coast.
    cost : path, optional
        A raster of cost per metre. The distance and its limit are then in metres times cost.
        Infinite cells are barriers.
    cost_gaps : {"nearest", "barrier"} or float, optional
        What sea without a cost is. The default is the nearest cost, with a warning.
    paths : bool
        Also trace the way between each pair.
    max_snap_m : float
        How far a position on land may move to the sea, in metres.
    notes : Notes, optional
        Collects assumptions and warnings.

    Returns
    -------
    pandas.DataFrame
        ``from_id``, ``to_id`` and ``distance_m``, in the order of the points. The distance is
        NaN past ``max_km``. With ``paths``, a GeoDataFrame of the pairs that have a way between
        them, with its line in ``crs`` and that line's length ``path_m``.
    """
    notes = notes or Notes()
    origins = as_points(sources, notes)
    goals = origins if targets is None else as_points(targets, notes)
    if len(origins) * len(goals) > (most := _MOST_PATHS if paths else _MOST_PAIRS):
        raise InputError(
            f"{len(origins):,} by {len(goals):,} points is more than {most:,} pairs. "
            "Split the points into several files."
        )
    limit_m, chosen, land = _limit_m(max_km), Cost.of(cost, cost_gaps), Coast.of(coast, notes)
    places = gpd.GeoSeries(pd.concat([p.geometry.to_crs(4326) for p in (origins, goals)]))
    measured_in = _true_to_scale(crs, places, notes)
    margin_m = _DETOUR_M if chosen or max_km is None else limit_m
    box = reach_of(places, margin_m, resolution_m, measured_in)
    sea, costs = sea_with_cost(box, places, resolution_m, measured_in, land, chosen, notes)
    starts = place_at_sea(sea, origins, "point", max_snap_m=max_snap_m, notes=notes)
    ends = starts
    if targets is not None:
        ends = place_at_sea(sea, goals, "target", max_snap_m=max_snap_m, notes=notes)

    grid, all_ends = shared(sea), shared(ends)
    tasks = [
        task(_from_one, grid, starts[i], all_ends, limit_m, costs, paths)
        for i in range(len(starts))
    ]
    found = compute(tasks, "Distances by sea")
    distance_m = np.concatenate([metres for metres, _ in found])
    table = pd.DataFrame(
        {
            "from_id": np.repeat(origins["id"].to_numpy(), len(goals)),
            "to_id": np.tile(goals["id"].to_numpy(), len(origins)),
            "distance_m": np.where(np.isfinite(distance_m), distance_m, np.nan),
        }
    )
    if max_km is None and len(apart := table[table["distance_m"].isna()]):
        notes.warn(
            f"No way by sea was found for {len(apart):,} pairs, such as from "
            f"{apart['from_id'].iloc[0]} to {apart['to_id'].iloc[0]}, within "
            f"{_DETOUR_M / 1000:g} km of the points' bounds. Give --max-km to seek further."
        )
    if not paths:
        return table
    lines = gpd.GeoSeries([line for _, some in found for line in some], crs=measured_in)
    if lost := int((lines.isna() & (table["distance_m"] > 0)).sum()):
        notes.warn(
            f"{lost:,} pairs have a distance but no line, as their way is too narrow to draw."
        )
    drawn = gpd.GeoDataFrame(table.assign(path_m=lines.length), geometry=lines)
    return drawn[table["distance_m"] > 0].reset_index(drop=True).to_crs(crs)


def distance_raster(
    sources: Points,
    *,
    resolution_m: float = 100,
    max_km: float = 100,
    bounds: Bounds | None = None,
    like: str | PathLike[str] | None = None,
    crs: object = DEFAULT_CRS,
    coast: CoastInput = None,
    cost: str | PathLike[str] | None = None,
    cost_gaps: str | float | None = None,
    max_snap_m: float = DEFAULT_MAX_SNAP_M,
    notes: Notes | None = None,
) -> xr.DataArray:
    """The distance by sea from each cell to the nearest source.

    Parameters
    ----------
    sources : path or DataFrame
        A file, a GeoDataFrame, a frame with ``id``, ``lon`` and ``lat``, or a farm series.
    resolution_m : float
        The cell size in metres.
    max_km : float
        Seek no further than this, in kilometres.
    bounds : tuple of float, optional
        Left, bottom, right and top in ``crs``. The default is the sources' reach.
    like : path, optional
        A raster whose grid to use, in place of ``resolution_m``, ``bounds`` and ``crs``.
    crs : str or CRS
        The projected CRS to compute in, in metres.
    coast : path or GeoDataFrame, optional
        Land polygons. The default is OpenStreetMap's coast.
    cost : path, optional
        A raster of cost per metre. Infinite cells are barriers.
    cost_gaps : {"nearest", "barrier"} or float, optional
        What sea without a cost is. The default is the nearest cost, with a warning.
    max_snap_m : float
        How far a position on land may move to the sea, in metres.
    notes : Notes, optional
        Collects assumptions and warnings.

    Returns
    -------
    xarray.DataArray
        A lazy (y, x) raster of metres; NaN on land and past ``max_km``.
    """
    notes, limit_m = notes or Notes(), _limit_m(max_km)
    sources, wanted = as_points(sources, notes), None
    if like is not None:
        wanted = grid_like(Path(like))
        bounds, resolution_m, crs = bounds_of(wanted), wanted.transform.a, wanted.crs
    chosen, land = Cost.of(cost, cost_gaps), Coast.of(coast, notes)
    reach = reach_of(sources, limit_m, resolution_m, crs)
    x, y = projected(sources, crs)
    around = widened((x.min(), y.min(), x.max(), y.max()), limit_m)
    geobox = aligned_grid(bounds or around, resolution_m, crs)
    if not shapely.box(*reach).intersects(shapely.box(*bounds_of(geobox))):
        raise InputError(
            f"No point lies within {max_km:g} km of the bounds {bounds_of(geobox)}. Give them in "
            "metres, in the CRS of the computation."
        )
    extent = enclosing(reach, bounds_of(geobox))
    sea, costs = sea_with_cost(extent, sources.geometry, resolution_m, crs, land, chosen, notes)
    starts = place_at_sea(sea, sources, "point", max_snap_m=max_snap_m, notes=notes)
    values = nearest_distance(sea, geobox, starts, limit_m, cost=costs)
    meaning = "Accumulated cost" if costs else "Distance by sea"
    attrs = {"units": "m", "long_name": f"{meaning} to the nearest source, up to {max_km:g} km"}
    raster = as_raster(values, geobox, "distance", **attrs)
    return raster if wanted is None or wanted == geobox else _moved_to(raster, wanted, notes)


def _from_one(
    sea: SeaGrid,
    start: SeaPoints,
    ends: SeaPoints,
    limit_m: float,
    cost: CostReader | None,
    paths: bool,
) -> tuple[np.ndarray, list[shapely.LineString | None]]:
    straight_m = np.hypot(ends.x - start.x, ends.y - start.y)
    wanted = np.isfinite(straight_m) if cost else straight_m <= limit_m
    radius_m = 1.5 * straight_m[wanted].max(initial=0) + 20 * sea.resolution_m
    while True:
        field = distance_field(sea, start, min(radius_m, limit_m), cost=cost)
        distance_m = field.at(ends)
        if radius_m >= limit_m or field.exhausted or np.isfinite(distance_m[wanted]).all():
            break
        radius_m *= 2
    apart = enumerate((distance_m > 0) & np.isfinite(distance_m)) if paths else ()
    return distance_m, [line_to(field, ends[i]) if reached else None for i, reached in apart]


def _limit_m(max_km: float | None) -> float:
    if max_km is not None and not 0 < max_km < np.inf:
        raise InputError(f"The limit must be a positive number of kilometres, not {max_km}.")
    return np.inf if max_km is None else max_km * 1000.0


def _true_to_scale(crs: object, points: gpd.GeoSeries, notes: Notes) -> object:
    """``crs``; but far from Norway, the points' own UTM zone in place of the default."""
    x, y = projected(points, metric_crs(crs))
    if crs != DEFAULT_CRS or not NOTABLE_STRETCH < (error := stretch(x, y, crs)) < np.inf:
        return crs
    local = local_crs(x, y, crs)
    if stretch(*projected(points, local), local) >= error:
        return crs
    notes.assume(f"Distances are measured in {local}, since {crs} stretches them here.")
    return local


def _moved_to(raster: xr.DataArray, wanted: GeoBox, notes: Notes) -> xr.DataArray:
    notes.warn(
        "The cells of the given raster do not lie on multiples of their size, so each has the "
        "distance of a point up to half a cell away."
    )
    coordinates = grid_coordinates(wanted)
    nearest = {axis: coordinates[axis].values for axis in "xy"}
    return raster.sel(nearest, method="nearest").assign_coords(coordinates)
