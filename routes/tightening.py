"""Turning a chain of grid points into a taut line that stays at sea. Points are u+iv."""

import numpy as np

from spatial.compiled import inner, leaf
from spatial.distance import DistanceField
from spatial.marching import Window
from spatial.sea import SeaGrid
from spatial.sight import Shore, are_clear, is_clear

_MOST_PASSES = 50

# A node in a creek narrower than the clearance lies on land, and has to be passed over.
_MOST_SKIPPED = 6


def corners_around(sea: SeaGrid, path: np.ndarray) -> np.ndarray:
    """The headlands that a line within the bounds of ``path`` can bend round."""
    u, v = path.real, path.imag
    return sea.corners_in(v.min() - 2, v.max() + 2, u.min() - 2, u.max() + 2)


def round_the_land(sea: SeaGrid, corners: np.ndarray, path: np.ndarray) -> np.ndarray | None:
    """``path`` with a detour wherever a step crosses land, or None if there is no room for one."""
    clear = np.empty(len(path) - 1, bool)
    are_clear(sea.shore, path[:-1], path[1:], clear)
    parts, start = [], 0
    for blocked in np.flatnonzero(~clear).tolist():
        if blocked < start:
            continue
        for onward in range(blocked + 1, min(blocked + 1 + _MOST_SKIPPED, len(path))):
            if (bends := _detour(sea, corners, path[blocked : onward + 1])) is not None:
                parts += [path[start : blocked + 1], bends]
                start = onward
                break
        else:
            return None
    return np.concatenate([*parts, path[start:]])


def pull_taut(field: DistanceField, corners: np.ndarray, path: np.ndarray) -> np.ndarray:
    """Shorten a line that is at sea, as a rubber band would, wherever that lowers its cost."""
    for _ in range(_MOST_PASSES):
        out = np.empty(2 * len(path) + 256, complex)
        count = _pull(field.sea.shore, field.window, corners, path, out)
        path, before = out[:count], path
        if count == len(before) and (path == before).all():
            break
    return path


def _detour(sea: SeaGrid, corners: np.ndarray, stretch: np.ndarray) -> np.ndarray | None:
    """The bends of the shortest way between the ends of ``stretch``, within the cells it spans."""
    u, v = stretch.real.tolist(), stretch.imag.tolist()
    band = corners[
        _first_below(corners, int(min(v)) - 0.01) : _first_below(corners, int(max(v)) + 1.01)
    ]
    near = band[(band.real >= int(min(u)) - 0.01) & (band.real <= int(max(u)) + 1.01)]
    points = np.concatenate([stretch[:1], stretch[-1:], near])
    previous = np.full(len(points), -1)
    _shortest_way(sea.shore, points, np.full(len(points), np.inf), previous)
    bends, point = [], previous[1]
    while point > 0:
        bends.append(point)
        point = previous[point]
    return None if point < 0 else points[bends[::-1]]


@leaf
def _first_below(corners: np.ndarray, v: float) -> int:
    low, high = 0, len(corners)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if corners[middle].imag < v else (low, middle)
    return low


@inner
def _sees(shore: Shore, start: complex, end: complex) -> bool:
    return is_clear(shore, start.real, start.imag, end.real, end.imag)


@leaf
def _shortest_way(
    shore: Shore, points: np.ndarray, length: np.ndarray, previous: np.ndarray
) -> None:
    """A* from point 0 to point 1 along clear lines. A finished point's length is set to -1."""
    current, length[0] = 0, 0.0
    while current != 1 and current >= 0:
        so_far, length[current] = length[current], -1.0
        best, best_estimate = -1, np.inf
        for point in range(len(points)):
            if length[point] < 0:
                continue
            through = so_far + abs(points[point] - points[current])
            if through < length[point] and _sees(shore, points[current], points[point]):
                length[point], previous[point] = through, current
            if length[point] + abs(points[1] - points[point]) < best_estimate:
                best, best_estimate = point, length[point] + abs(points[1] - points[point])
        current = best


@inner
def _cost(window: Window, start: complex, end: complex) -> float:
    """The cost of a straight line in the window, in cells."""
    length = abs(end - start)
    if len(window.cost) == 0:
        return length
    samples, total = int(4 * length) + 1, 0.0
    for sample in range(samples):
        share = (sample + 0.5) / samples
        row = int(start.imag + (end.imag - start.imag) * share) - window.top
        col = int(start.real + (end.real - start.real) * share) - window.left
        if not (0 <= col < window.width and 0 <= row * window.width < window.cells):
            return np.inf
        total += window.cost[row * window.width + col]
    return length * total / samples


@inner
def _cross(first: complex, second: complex) -> float:
    return first.real * second.imag - first.imag * second.real


@inner
def _next_bend(
    corners: np.ndarray, start: complex, apex: complex, end: complex, at: complex
) -> complex:
    """The next point after ``at`` on the hull of the corners within a triangle."""
    side = 1.0 if _cross(end - start, apex - start) > 0 else -1.0
    west, east = min(start.real, apex.real, end.real), max(start.real, apex.real, end.real)
    first = _first_below(corners, min(start.imag, apex.imag, end.imag))
    bend = end
    for index in range(first, _first_below(corners, max(start.imag, apex.imag, end.imag))):
        corner = corners[index]
        if (
            west <= corner.real <= east
            and side * _cross(bend - at, corner - at) > 0
            and side * _cross(end - at, corner - at) > 0
            and side * _cross(apex - start, corner - start) < 0
            and side * _cross(end - apex, corner - apex) < 0
        ):
            bend = corner
    return bend


@leaf
def _pull(
    shore: Shore, window: Window, corners: np.ndarray, path: np.ndarray, out: np.ndarray
) -> int:
    """One pass: drop each point, or replace it by the headlands that it bends round."""
    out[0], count = path[0], 1
    for index in range(1, len(path) - 1):
        start, apex, end = out[count - 1], path[index], path[index + 1]
        budget = _cost(window, start, apex) + _cost(window, apex, end)
        if _cost(window, start, end) <= budget * (1 + 1e-9) and _sees(shore, start, end):
            continue
        at, bends, room = start, 0, len(out) - count - (len(path) - index)
        while at != end and bends < room:
            bend = _next_bend(corners, start, apex, end, at)
            budget -= _cost(window, at, bend)
            if budget < 1e-6 or not _sees(shore, at, bend):
                break
            out[count + bends] = at = bend
            bends += 1
        if at == end and bends > 0:
            count += bends - 1
        else:
            out[count] = apex
            count += 1
    out[count] = path[len(path) - 1]
    return count + 1
