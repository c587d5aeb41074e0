"""The smolts' routes from river mouths to the 12-nautical-mile line."""

from os import PathLike

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from fjordlice.base.execution import compute
from fjordlice.base.findings import listing
from fjordlice.base.notes import Notes
from fjordlice.inputs.frames import Shapes, as_lines, as_points
from fjordlice.inputs.places import reprojected
from fjordlice.inputs.rivers import read_rivers
from fjordlice.seaway.coastline import Coast, CoastInput
from fjordlice.seaway.sea_grids import place_at_sea, point_names
from fjordlice.storage.cache import Arrays, Entry, content_key
from routes.tracing import Destination, destination, trace_route
from spatial.distance import CostReader
from spatial.errors import InputError
from spatial.grid import DEFAULT_CRS, Bounds, enclosing, widened
from spatial.sea import SeaGrid
from spatial.snapping import SeaPoints
from spatial.tasks import shared, task

#: Listed mouths may lie up a brackish reach: the furthest in the public list is 5 km from the sea.
MAX_MOUTH_SNAP_M = 6000.0

#: Routes are sought this far outside the bounds of the mouths and their nearest part of the line.
DETOUR_M = 100_000.0

#: No mouth in Norway is half as far as this from the line, as the crow flies.
_FURTHEST_BORDER_M = 400_000.0

_OFFSHORE_M = 3000.0


def river_routes(
    rivers: Shapes | pd.DataFrame,
    border: Shapes | None = None,
    *,
    resolution_m: float = 100,
    crs: object = DEFAULT_CRS,
    coast: CoastInput = None,
    cost: str | PathLike[str] | None = None,
    cost_gaps: str | float | None = None,
    max_snap_m: float = MAX_MOUTH_SNAP_M,
    notes: Notes | None = None,
) -> gpd.GeoDataFrame:
    """The shortest way by sea from each river mouth to the 12-nautical-mile line.

    Parameters
    ----------
    rivers : path or DataFrame
        The rivers, as `read_rivers` takes or gives them.
    border : path or GeoDataFrame, optional
        The line that routes end on. Without it, an approximate one is derived from the coast.
    resolution_m : float
        The cell size in metres.
    crs : str or CRS
        The projected CRS to compute in, in metres.
    coast : path or GeoDataFrame, optional
        Land polygons. The default is OpenStreetMap's coast.
    cost : path, optional
        A raster of cost per metre. The route is then the cheapest. Infinite cells are barriers.
    cost_gaps : {"nearest", "barrier"} or float, optional
        What sea without a cost is. The default is the nearest cost, with a warning.
    max_snap_m : float
        How far a position on land may move to the sea, in metres.
    notes : Notes, optional
        Collects assumptions and warnings.

    Returns
    -------
    geopandas.GeoDataFrame
        ``river_id``, ``name``, ``route_km``, ``snap_m`` and the line, in ``crs``, of each route.
    """
    from fjordlice.seaway.costs import Cost, sea_with_cost  # which a run has no use for

    notes = notes or Notes()
    if not isinstance(rivers, pd.DataFrame):
        rivers = read_rivers(rivers, notes=notes)
    mouths, land = as_points(rivers, notes), Coast.of(coast, notes)
    chosen = Cost.of(cost, cost_gaps)
    line = border_line(border, mouths, land, crs, notes)
    sought = route_extent(mouths, line, crs)
    sea, costs = sea_with_cost(sought, mouths.geometry, resolution_m, crs, land, chosen, notes)
    starts = place_at_sea(sea, mouths, "river", max_snap_m=max_snap_m, notes=notes)
    routes = trace_routes(
        sea, mouths, starts, line, costs, chosen.digest(sea.geobox) if chosen else None
    )
    if border is not None:
        warn_of_early_ends(sea, routes, notes)
    return routes


def border_line(
    border: Shapes | None, mouths: gpd.GeoDataFrame, coast: Coast, crs: object, notes: Notes
) -> shapely.Geometry:
    """The line that routes end on, in ``crs``."""
    if border is not None:
        lines = reprojected(as_lines(border, "The border", notes), crs)
        return shapely.multilinestrings(shapely.get_parts(lines.geometry.to_numpy()))
    from spatial.border import CLOSING_M, derive_border  # slow to load, and seldom needed

    notes.warn(
        "No 12-nautical-mile line was given, so routes end on an approximate one: 12 nm off the "
        f"coast after closing bays and sounds by {CLOSING_M / 1000:g} km."
    )
    # In steps, so that one more river seldom changes the line, and with it every route's key.
    step = _FURTHEST_BORDER_M / 4
    box = np.array(widened(tuple(mouths.to_crs(crs).total_bounds), 2.5 * step)) / step
    bounds = tuple((np.append(np.floor(box[:2]), np.ceil(box[2:])) * step).tolist())
    around = widened(bounds, 2 * CLOSING_M)

    def derive() -> Arrays:
        line = derive_border(coast.land(around, crs), bounds, crs)
        return {"wkb": np.frombuffer(shapely.to_wkb(line), np.uint8)}

    stored = Entry.named("coast", content_key(coast.key(around, crs), bounds)).get(derive)
    line = shapely.from_wkb(stored["wkb"].tobytes())
    if line.is_empty:
        raise InputError("No open sea lies near the rivers. Give the line that routes end on.")
    return line


def warn_of_early_ends(sea: SeaGrid, routes: gpd.GeoDataFrame, notes: Notes) -> None:
    """Name the routes that end by the shore, as they do on a baseline or a county's line."""
    x, y = shapely.get_coordinates(shapely.get_point(routes.geometry.to_numpy(), -1)).T
    reach = _OFFSHORE_M / sea.resolution_m
    boxes = np.stack(sea.to_grid(x, y))[[1, 1, 0, 0]].T + np.array([-1, 1, -1, 1]) * reach
    early = [
        (sea.coastal_fraction[sea.coastal_cells_in(*box)] < 1).any() for box in boxes.astype(int)
    ]
    if any(early):
        notes.warn(
            f"The route of river {listing(routes['river_id'][early])} ends within about "
            f"{_OFFSHORE_M / 1000:g} km of land, but the 12-nautical-mile line lies 22 km off the "
            "coast. Check that the border holds that line and no other."
        )


def route_extent(mouths: gpd.GeoDataFrame, line: shapely.Geometry, crs: object) -> Bounds:
    """The bounds within which routes are sought."""
    straight = shapely.shortest_line(mouths.geometry.to_crs(crs).to_numpy(), line)
    if (far := ~(shapely.length(straight) <= _FURTHEST_BORDER_M)).any():
        raise InputError(
            f"The 12-nautical-mile line is more than {_FURTHEST_BORDER_M / 1000:g} km from river "
            f"{listing(np.array(point_names(mouths))[far])}. Check the river's position, and the "
            "line's extent and CRS."
        )
    return widened(enclosing(*map(tuple, shapely.bounds(straight).tolist())), DETOUR_M)


def trace_routes(
    sea: SeaGrid,
    mouths: gpd.GeoDataFrame,
    starts: SeaPoints,
    line: shapely.Geometry,
    cost: CostReader | None = None,
    cost_digest: str | None = None,
) -> gpd.GeoDataFrame:
    """The routes of snapped mouths, from the cache where they are there."""
    common = content_key(sea.token, shapely.to_wkb(line), cost_digest)
    entries = [
        Entry.named("routes", content_key(common, float(x), float(y)))
        for x, y in zip(starts.x, starts.y, strict=True)
    ]
    found = [entry.read() for entry in entries]
    if missing := [i for i, arrays in enumerate(found) if arrays is None]:
        grid, goal = shared(sea), shared(destination(sea, line, guided=not cost))
        tasks = [task(_route, grid, starts[i], goal, cost, entries[i]) for i in missing]
        for i, arrays in zip(missing, compute(tasks, "Tracing routes"), strict=True):
            found[i] = arrays
    if stuck := [
        name for name, arrays in zip(point_names(mouths), found, strict=True) if not arrays
    ]:
        raise InputError(
            f"There is no way by sea from river {listing(stuck)} to the 12-nautical-mile line. "
            "Check the mouth's position, the coast, any barriers and the line, or remove the river."
        )
    lines = [shapely.LineString(arrays["points"]) for arrays in found if arrays]
    columns = {
        "river_id": mouths["id"].to_numpy(),
        "name": mouths["name"].to_numpy(),
        "route_km": shapely.length(lines) / 1000,
        "snap_m": starts.shift_m,
    }
    return gpd.GeoDataFrame(columns, geometry=lines, crs=str(sea.geobox.crs))


def _route(
    sea: SeaGrid, start: SeaPoints, goal: Destination, cost: CostReader | None, entry: Entry
) -> dict[str, np.ndarray] | None:
    if (route := trace_route(sea, start, goal, cost)) is None:
        return None
    # Rounded, so that the route and all that is keyed on it is the same on any extent.
    arrays = {"points": shapely.get_coordinates(route).round(5)}
    entry.write(arrays, compress=False)
    return arrays
