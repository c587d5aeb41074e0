"""Keeping a front to the water that can lie on a short way to a line.

One march from the line, on larger cells, tells roughly how far it is from everywhere. A front from
a mouth is then dropped wherever its own distance and that one add up to too much.
"""

from dataclasses import dataclass, replace

import numpy as np

from spatial.distance import Memory, empty_window, march_from, node_slots
from spatial.far import two_grids
from spatial.grid import overlap
from spatial.marching import Window
from spatial.sea import SeaGrid
from spatial.sight import LAND
from spatial.snapping import SeaPoints

# A route that is longer than this is sought without a guide.
_REACH_M = 250_000.0


@dataclass(frozen=True)
class Guide:
    """``onward_m`` is the way left from each square of ``factor`` cells, by its nearest water.

    ``corner`` is the first square's row and column, counted from the corner of the fine grid.
    """

    onward_m: np.ndarray
    corner: tuple[int, int]
    factor: int

    def expected_m(self, sea: SeaGrid, start: SeaPoints) -> float:
        """Roughly the length of the way from a point; infinite if that is not known."""
        return float(self._squares(*self._square_of(sea, start), 1, 1)[0, 0])

    def window(self, sea: SeaGrid, start: SeaPoints, most_m: float, memory: Memory) -> Window:
        """An empty window, in which a front from ``start`` keeps to the ways under ``most_m``."""
        size_m, (row, col) = self.factor * sea.resolution_m, self._square_of(sea, start)
        reach = int(most_m / size_m) + 1
        steps = np.arange(-reach, reach + 1)
        squared = ((np.abs(steps) - 1).clip(0) * size_m).astype(np.float32) ** 2
        ceiling = most_m - self._squares(row - reach, col - reach, len(steps), len(steps))
        # No way is shorter than the straight line, so the window need hold only these squares.
        useful = np.sqrt(squared[:, None] + squared) <= ceiling
        rows, cols = (steps[useful.any(axis)][[0, -1]] for axis in (1, 0))
        corners = replace(start[[0, 0]], x=start.x + cols * size_m, y=start.y - rows * size_m)
        window = empty_window(sea, corners, size_m, memory=memory)

        top, left = window.top // self.factor, window.left // self.factor
        shape = window.cells // window.width // self.factor + 2, window.width // self.factor
        held = np.full(shape, -np.inf, np.float32)
        target, source = overlap((top, left), shape, (row - reach, col - reach), useful.shape)
        np.copyto(held[target], ceiling[source], where=useful[source])
        return window._replace(ceiling=held.ravel(), ceiling_shift=self.factor.bit_length() - 1)

    def _square_of(self, sea: SeaGrid, point: SeaPoints) -> tuple[int, int]:
        (u,), (v,) = sea.to_grid(point.x, point.y)
        return int(v) // self.factor, int(u) // self.factor

    def _squares(self, top: int, left: int, *shape: int) -> np.ndarray:
        out = np.full(shape, np.inf, np.float32)
        target, source = overlap((top, left), shape, self.corner, self.onward_m.shape)
        out[target] = self.onward_m[source]
        return out


def guide_to(sea: SeaGrid, ends: SeaPoints) -> Guide | None:
    """A guide to the nearest of ``ends``, or None where the cells are large already."""
    if len(ends) == 0 or (grids := two_grids(sea, _REACH_M)) is None:
        return None
    coarse, factor = grids.coarse, grids.factor
    u, v = coarse.to_grid(ends.x, ends.y)
    nodes, window = coarse.locate(u, v), empty_window(coarse, ends, _REACH_M)
    seeds = np.unique(node_slots(window, nodes, v.astype(int), u.astype(int))[nodes != LAND])
    window.values[seeds] = 0
    march_from(coarse, window, seeds, _REACH_M)
    onward_m, lesser_m = np.split(window.values, [window.cells])
    onward_m = onward_m.reshape(-1, window.width)
    lesser = slice(window.first_lesser, window.first_lesser + len(lesser_m))
    rows, cols = coarse.nodes.row[lesser] - window.top, coarse.nodes.col[lesser] - window.left
    reached = np.isfinite(lesser_m)
    np.minimum.at(onward_m, (rows[reached], cols[reached]), lesser_m[reached])
    top = window.top + coarse.origin[0] - sea.origin[0] // factor
    left = window.left + coarse.origin[1] - sea.origin[1] // factor
    return Guide(onward_m, (top, left), factor)
