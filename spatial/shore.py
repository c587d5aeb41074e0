"""Distance from the sea to the nearest land."""

import numpy as np
from scipy.spatial import KDTree

from spatial.errors import InputError
from spatial.sea import SeaGrid

# Away from land, the nearest shore of a cell is that of one of the lattice points around it.
_LATTICE_CELLS = 4
_NEAR_CELLS = 2 * _LATTICE_CELLS
_SEGMENTS_AT_ONCE = 500_000


class Shoreline:
    """Points on the coast's own polygons, at least four to the side of a cell.

    So a skerry counts as land even where it is far smaller than a cell.
    """

    def __init__(self, sea: SeaGrid) -> None:
        if not len(sea.shore.segments):
            raise InputError("The grid holds no coast, so it has no distance to land. Widen it.")
        self.sea = sea
        points = _shore_points(sea, 8 if sea.resolution_m >= 400 else 4)
        self._tree = KDTree(points, leafsize=32, balanced_tree=False)

    def distance_m(self, rows: slice, cols: slice) -> np.ndarray:
        """For each cell of a window, from its centre or its water nearest to it; NaN on land.

        It is too long by at most the spacing of the points, or about 2 % far from land.
        """
        sea = self.sea
        top, bottom, _ = rows.indices(sea.geobox.height)
        left, right, _ = cols.indices(sea.geobox.width)
        is_sea = sea.is_sea(rows, cols)
        result = np.full(is_sea.shape, np.nan, np.float32)
        within = np.full((*is_sea.shape, 2), 0.5, np.float32)
        coastal = sea.coastal_cells_in(top, bottom, left, right)
        at = sea.nodes.row[coastal] - top, sea.nodes.col[coastal] - left
        within[at] = sea.nodes.position[coastal]
        row, col = np.nonzero(is_sea)
        if row.size:
            points = np.column_stack([col + left, row + top]) + within[is_sea].astype(float)
            result[is_sea] = self._distance(points) * sea.resolution_m
        return result

    def _distance(self, points: np.ndarray) -> np.ndarray:
        square = (points // _LATTICE_CELLS).astype(np.int64)
        first = square.min(axis=0)
        across, down = (square - first).T
        around = [(across + i, down + j) for i in (0, 1) for j in (0, 1)]
        needed = np.zeros((across.max() + 2, down.max() + 2), bool)
        for corner in around:
            needed[corner] = True
        nearest = np.zeros(needed.shape, complex)
        found = self._tree.query((np.argwhere(needed) + first) * _LATTICE_CELLS)[1]
        nearest[needed] = self._tree.data[found] @ (1, 1j)
        here = points @ (1, 1j)
        distance = np.min([abs(nearest[corner] - here) for corner in around], axis=0)
        near = distance < _NEAR_CELLS
        distance[near] = self._tree.query(points[near])[0]
        return distance


def _shore_points(sea: SeaGrid, per_side: int) -> np.ndarray:
    """One point of the shore, as column and row, in each part of a cell that it passes through."""
    offsets, segments = sea.shore.segment_offsets, sea.shore.segments
    cuts = np.searchsorted(offsets, np.arange(0, len(segments), _SEGMENTS_AT_ONCE))
    points = []
    for first, stop in zip(cuts, [*cuts[1:], len(offsets) - 1], strict=True):
        ends = segments[offsets[first] : offsets[stop]]
        cell = np.repeat(np.arange(stop - first), np.diff(offsets[first : stop + 1]))
        heading = ends[:, 2:] - ends[:, :2]
        counts = (np.hypot(heading[:, 0], heading[:, 1]) * per_side).astype(np.int64) + 1
        owner = np.repeat(np.arange(len(ends)), counts)
        along = (np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner] + 0.5) / counts[owner]
        within = ends[owner, :2] + heading[owner] * along[:, None].astype(np.float32)
        part = np.clip(within * per_side, 0, per_side - 1).astype(np.int64)
        key = (cell[owner] * per_side + part[:, 0]) * per_side + part[:, 1]
        kept = np.unique(key, return_index=True)[1]
        home = first + cell[owner[kept]]
        points.append(np.column_stack([sea.nodes.col[home], sea.nodes.row[home]]) + within[kept])
    return np.concatenate(points)
