"""The places of a run on its sea grid: farms, river mouths and routes."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import numpy as np

from fjordlice.base.notes import Notes
from fjordlice.inputs.frames import as_points
from fjordlice.project.loading import Inputs
from fjordlice.project.project_file import Project
from fjordlice.run.scope import Scope, scope_of
from fjordlice.seaway.coastline import Coast
from fjordlice.seaway.extent import reach_of
from fjordlice.seaway.sea_grids import cached_sea_grid, place_at_sea, read_ahead, sea_grid
from fjordlice.seaway.smolt_routes import (
    DETOUR_M,
    border_line,
    route_extent,
    trace_routes,
    warn_of_early_ends,
)
from fjordlice.storage.result_folder import RECORD, read_json
from routes.samples import RouteSamples, sample_routes
from spatial.errors import InputError
from spatial.grid import Bounds, bounds_of, enclosing, widened
from spatial.sea import SeaGrid
from spatial.snapping import SeaPoints


@dataclass(frozen=True)
class Migrations:
    """The rivers with their ``snap_m``, a route for each, and the line that the routes end on."""

    rivers: gpd.GeoDataFrame
    routes: gpd.GeoDataFrame
    samples: RouteSamples
    border: gpd.GeoDataFrame


@dataclass(frozen=True)
class Geography:
    """``counted`` marks the farms that reach a map or a route; ``farms`` are those, at sea."""

    sea: SeaGrid
    counted: np.ndarray
    shown: np.ndarray
    farms: SeaPoints
    migrations: Migrations | None


def survey(scope: Scope, inputs: Inputs, coast: Coast, notes: Notes) -> Geography:
    """Build the sea grid, put farms and rivers on it, and trace the routes."""
    grid, rivers, covered = scope.project.grid, scope.rivers, bounds_of(scope.geobox)

    def sea_over(bounds: Bounds) -> SeaGrid:
        return cached_sea_grid(bounds, grid.resolution, grid.crs, coast, with_coarse=True)

    if scope.project.salmon and rivers is not None:
        mouths = as_points(rivers)
        line = border_line(inputs.border, mouths, coast, grid.crs, notes)
        sought = route_extent(mouths, line, grid.crs)
        # Most routes keep close to the straight lines. If they do, this grid also serves the farms.
        sea = sea_over(enclosing(sought, scope.sea_bounds(widened(sought, -0.8 * DETOUR_M))))
        starts = _place_rivers(sea, mouths, scope.project, notes)
        routes = trace_routes(sea, mouths, starts, line)
        if inputs.border is not None:
            warn_of_early_ends(sea, routes, notes)
        samples = sample_routes(routes.geometry.to_list(), grid.resolution)
        border = gpd.GeoDataFrame(geometry=[line], crs=grid.crs)
        migrations = Migrations(rivers.assign(snap_m=starts.shift_m), routes, samples, border)
        covered = enclosing(covered, tuple(routes.total_bounds))
        if (extent := enclosing(scope.sea_bounds(covered), bounds_of(sea.geobox))) != bounds_of(
            sea.geobox
        ):
            sea = sea_over(extent)
    else:
        sea, migrations = sea_over(scope.sea_bounds(covered)), None
    counted = scope.farms_reaching(covered)
    farms = place_farms(sea, scope.farms[counted], scope.project, notes)
    return Geography(sea, counted, scope.shown & counted, farms, migrations)


def sea_read_ahead(project: Project, out: Path) -> AbstractContextManager[None]:
    """A block in which the sea grid of the results in ``out`` is unpacked on the idle cores.

    A run on the same cells most often needs it again. A wrong guess costs only time.
    """
    record, grid = read_json(out / RECORD), project.grid
    with suppress(KeyError, TypeError, ValueError, AttributeError, InputError):
        before, coast = record["grid"], Coast.recalled(record["coast"])
        if coast and (before["crs"], before["resolution_m"]) == (grid.crs, grid.resolution):
            return read_ahead(tuple(before["sea_bounds"]), grid.resolution, grid.crs, coast)
    return nullcontext()


def check_positions(project: Project, inputs: Inputs, *, notes: Notes) -> None:
    """Refuse the farms and rivers that a run would find no sea for."""
    scope, grid = scope_of(project, inputs, notes), project.grid
    places: list[tuple[Callable, gpd.GeoDataFrame]] = [
        (place_farms, scope.farms[scope.farms_reaching(bounds_of(scope.geobox))])
    ]
    if (project.salmon or project.trout) and scope.rivers is not None:
        places.append((_place_rivers, as_points(scope.rivers)))
    places = [(place, points) for place, points in places if len(points)]
    reach_m = max(grid.max_snap_m, grid.max_mouth_snap_m)
    box = enclosing(
        bounds_of(scope.geobox), *(reach_of(p, reach_m, 800, grid.crs) for _, p in places)
    )
    # Snapping works on the polygons, so the cheapest grid gives the same answer as any other.
    sea = sea_grid(box, resolution_m=800, crs=grid.crs, coast=Coast.of(inputs.coast, notes))
    problems = []
    for place, points in places:
        try:
            place(sea, points, project, notes)
        except InputError as error:
            problems.append(str(error))
    if problems:
        raise InputError("\n".join(problems))


def place_farms(sea: SeaGrid, farms: gpd.GeoDataFrame, project: Project, notes: Notes) -> SeaPoints:
    limit_m, key = project.grid.max_snap_m, "`grid.max_snap_m`"
    return place_at_sea(sea, farms, "farm", max_snap_m=limit_m, remedy=key, notes=notes)


def _place_rivers(
    sea: SeaGrid, mouths: gpd.GeoDataFrame, project: Project, notes: Notes
) -> SeaPoints:
    limit_m, key = project.grid.max_mouth_snap_m, "`grid.max_mouth_snap_m`"
    return place_at_sea(sea, mouths, "river", max_snap_m=limit_m, remedy=key, notes=notes)
