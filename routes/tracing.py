"""Least-cost routes from a point to a line."""

from dataclasses import dataclass

import numpy as np
import shapely

from routes.descent import descend
from routes.guide import Guide, guide_to
from routes.tightening import corners_around, pull_taut, round_the_land
from spatial.distance import CostReader, DistanceField, Memory, distance_field, field_in
from spatial.grid import bounds_of
from spatial.sea import SeaGrid
from spatial.sight import LAND
from spatial.snapping import SeaPoints

# Long legs get vertices this far apart, so that they stay at sea when they are reprojected.
_VERTEX_SPACING_M = 500.0

# A guide's distances are too long by at most this share, and two of its squares.
_GUIDE_ERROR = 0.01


@dataclass(frozen=True)
class Destination:
    """A line that routes end on, and points along those parts of it that are at sea."""

    line: shapely.Geometry
    points: SeaPoints
    memory: Memory
    guide: Guide | None


def destination(sea: SeaGrid, line: shapely.Geometry, *, guided: bool = False) -> Destination:
    """Prepare ``line``, given in the grid's CRS, as the end of routes.

    Routes without a cost are found sooner if they are ``guided``.
    """
    line = shapely.clip_by_rect(line, *bounds_of(sea.geobox))
    x, y = shapely.get_coordinates(shapely.segmentize(line, sea.resolution_m)).T
    nodes = sea.locate(*sea.to_grid(x, y))
    points = SeaPoints(x, y, nodes, np.zeros(len(x)))[nodes != LAND]
    return Destination(line, points, Memory(), guide_to(sea, points) if guided else None)


def trace_route(
    sea: SeaGrid, start: SeaPoints, goal: Destination, cost: CostReader | None = None
) -> shapely.LineString | None:
    """The cheapest way by sea from ``start`` to the destination, or None if there is none.

    Without a cost that is the shortest way: straight legs between the headlands that it rounds.
    """
    if len(goal.points) == 0:
        return None
    straight_m = np.sqrt((goal.points.x - start.x) ** 2 + (goal.points.y - start.y) ** 2)
    if goal.guide and not cost and (found := _guided(sea, start, goal, goal.guide, straight_m)):
        return line_to(*found, goal.line)
    radius_m = 1.4 * straight_m.min() + 20 * sea.resolution_m
    while True:
        ends = goal.points if cost else goal.points[straight_m <= radius_m]
        field = distance_field(sea, start, radius_m, cost=cost, goals=ends, memory=goal.memory)
        at_goal = field.at(ends)
        if np.isfinite(at_goal).any():
            return line_to(field, ends[at_goal.argmin()], goal.line)
        if field.exhausted:
            return None
        radius_m *= 2


def _guided(
    sea: SeaGrid, start: SeaPoints, goal: Destination, guide: Guide, straight_m: np.ndarray
) -> tuple[DistanceField, SeaPoints] | None:
    """A field along the short ways alone, and its nearest end; None if that may not be the best."""
    if (expected_m := guide.expected_m(sea, start)) == np.inf:
        return None
    square_m = guide.factor * sea.resolution_m
    sure_m = expected_m + 2 * square_m
    most_m = sure_m + _GUIDE_ERROR * expected_m + 2 * square_m
    ends = goal.points[straight_m <= most_m]
    field = field_in(sea, guide.window(sea, start, most_m, goal.memory), start, most_m, ends)
    at_goal = field.at(ends)
    # A start beside an isthmus is promised the way from its other side.
    return (field, ends[at_goal.argmin()]) if (at_goal <= sure_m).any() else None


def line_to(
    field: DistanceField, end: SeaPoints, border: shapely.Geometry | None = None
) -> shapely.LineString | None:
    """The way from a field's one source to a point that it reaches, or to the ``border`` there."""
    sea, start = field.sea, field.sources
    first, last = (_on_grid(sea, point.x[0], point.y[0]) for point in (start, end))
    steps = np.concatenate([[first], descend(field, end)[::-1], [last]])
    corners = corners_around(sea, steps)
    if (path := round_the_land(sea, corners, steps)) is None:
        return None
    path = pull_taut(field, corners, path)
    # The grid finds the end to within some cells. The last leg should meet the line squarely.
    for _ in range(3 if border is not None and len(field.window.cost) == 0 else 0):
        bend = shapely.Point(sea.to_map(path[-2].real, path[-2].imag))
        nearest = _on_grid(sea, *shapely.get_coordinates(shapely.shortest_line(border, bend))[0])
        onward = np.append(path, nearest)
        if abs(nearest - path[-1]) < 1e-6 or not sea.visible(
            path[-1].real, path[-1].imag, onward[-1:].real, onward[-1:].imag
        ):
            break
        moved = pull_taut(field, corners, onward)
        if np.abs(np.diff(moved)).sum() >= np.abs(np.diff(path)).sum():
            break
        path = moved
    line = shapely.LineString(np.column_stack(sea.to_map(path.real, path.imag)))
    return shapely.segmentize(line, _VERTEX_SPACING_M) if line.length else line


def _on_grid(sea: SeaGrid, x: float, y: float) -> complex:
    u, v = sea.to_grid(np.array(x), np.array(y))
    return complex(u, v)
