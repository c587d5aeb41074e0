"""Moving points on land to the nearest connected sea."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from spatial.sea import CLEARANCE_M, SeaGrid
from spatial.sight import LAND

DEFAULT_MAX_SNAP_M = 2000.0


@dataclass(frozen=True)
class SeaPoints:
    """Points at sea in map coordinates, with their nodes and how far each was moved.

    A point that found no sea stays where it was, with an infinite ``shift_m``.
    """

    x: np.ndarray
    y: np.ndarray
    node: np.ndarray
    shift_m: np.ndarray

    def __len__(self) -> int:
        return len(self.x)

    def __getitem__(self, which: Any) -> "SeaPoints":
        columns = self.x, self.y, self.node, self.shift_m
        return SeaPoints(*(np.atleast_1d(column[which]) for column in columns))


def snap_to_sea(
    sea: SeaGrid, x: np.ndarray, y: np.ndarray, max_snap_m: float = DEFAULT_MAX_SNAP_M
) -> SeaPoints:
    """Leave points at sea alone, and move the others just off the nearest shore.

    The shore is the polygons' own, so the result does not depend on the cell size.
    """
    x, y = np.array(x, float, ndmin=1), np.array(y, float, ndmin=1)
    u, v = sea.to_grid(x, y)
    node, shift_m = sea.locate(u, v), np.zeros(len(x))
    for point in np.flatnonzero(node == LAND):
        found = _nearest_sea(sea, np.array([u[point], v[point]]), max_snap_m / sea.resolution_m)
        if found is None:
            shift_m[point] = np.inf
            continue
        # Whole centimetres, so that the same point has the same cache key on any extent.
        new_x, new_y = np.round(sea.to_map(*found), 2)
        shift_m[point] = np.hypot(new_x - x[point], new_y - y[point])
        x[point], y[point] = new_x, new_y
        node[point] = sea.locate(*sea.to_grid(new_x, new_y))[0]
    return SeaPoints(x, y, node, shift_m)


def _nearest_sea(sea: SeaGrid, point: np.ndarray, reach: float) -> np.ndarray | None:
    # Most points lie close to the shore, and the work grows with the square of the reach.
    for share in (1 / 16, 1 / 4, 1):
        if (found := _nearest_within(sea, point, share * reach)) is not None:
            break
    return found


def _nearest_within(sea: SeaGrid, point: np.ndarray, reach: float) -> np.ndarray | None:
    (left, top), (right, bottom) = np.floor(point - reach), np.floor(point + reach) + 1
    cells = sea.coastal_cells_in(int(top), int(bottom), int(left), int(right))
    offsets = sea.shore.segment_offsets
    counts = offsets[cells + 1] - offsets[cells]
    index = np.arange(counts.sum()) + np.repeat(offsets[cells] - np.cumsum(counts) + counts, counts)
    corner = np.repeat(
        np.column_stack([sea.nodes.col[cells], sea.nodes.row[cells]]), counts, axis=0
    )
    ends = sea.shore.segments[index].astype(float)
    start, heading = corner + ends[:, :2], ends[:, 2:] - ends[:, :2]
    length = np.maximum(np.hypot(*heading.T), 1e-12)[:, None]
    heading /= length
    clearance = CLEARANCE_M / sea.resolution_m
    along = ((point - start) * heading).sum(axis=1, keepdims=True)
    # The head of a creek can be narrower than the clearance, so also try further out.
    margins = [np.minimum(10 * clearance, length / 2), length / 10, length / 2]
    shore = np.concatenate([start + heading * np.clip(along, m, length - m) for m in margins])
    seaward = np.tile(heading[:, ::-1] * (-clearance, clearance), (len(margins), 1))
    distance = np.hypot(*(shore - point).T)
    usable = distance <= reach
    for share in (0.5, 1, 1.5):
        usable &= sea.locate(*(shore + share * seaward).T) != LAND
    if not usable.any():
        return None
    return (shore + seaward)[np.where(usable, distance, np.inf).argmin()]
