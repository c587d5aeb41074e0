"""Distance by sea from one or many sources."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from odc.geo.geobox import GeoBox

from spatial import marching
from spatial.bitmap import WORD
from spatial.errors import InputError
from spatial.grid import overlap
from spatial.marching import OVERSHOOT_CELLS, Window
from spatial.sea import SeaGrid
from spatial.sight import OPEN
from spatial.slopes import interpolate
from spatial.snapping import SeaPoints

#: Gives the cost of a metre in each cell of a grid: positive and finite.
CostReader = Callable[[GeoBox], np.ndarray]

# A front is too curved for the plane update near its source, so there we measure straight lines.
_EXACT_CELLS = 8

_NO_COST = np.empty(0, np.float32)


class Memory(threading.local):
    """Room for one window a thread, each in place of the last. Fresh pages cost twice the fill."""

    _values = np.empty(0, np.float32)

    def unreached(self, slots: int) -> np.ndarray:
        """Infinite values, which last until this thread asks again."""
        if len(self._values) < slots:
            self._values = np.empty(slots, np.float32)
        self._values[:slots] = np.inf
        return self._values[:slots]

    def __reduce__(self) -> tuple:
        return Memory, ()


@dataclass(frozen=True)
class DistanceField:
    """Distance by sea, or accumulated cost, to the nearest source, up to ``limit``."""

    sea: SeaGrid
    window: Window
    sources: SeaPoints
    limit: float
    #: Whether every point that the sources can reach by sea has been reached.
    exhausted: bool = False

    @property
    def cells(self) -> np.ndarray:
        """The raw value of each cell of the window: infinite on land, unreliable past the limit."""
        return self.window.values[: self.window.cells].reshape(-1, self.window.width)

    def read(self, rows: slice, cols: slice) -> np.ndarray:
        """Values in a window of the sea grid; infinite on land and past the limit.

        A cell with several pieces of water has the value of the largest.
        """
        out = np.full((rows.stop - rows.start, cols.stop - cols.start), np.inf, np.float32)
        target, source = overlap(
            (rows.start, cols.start),
            out.shape,
            (self.window.top, self.window.left),
            self.cells.shape,
        )
        np.copyto(out[target], self.cells[source], where=self.cells[source] <= self.limit)
        return out

    def at(self, points: SeaPoints) -> np.ndarray:
        """Values at points; infinite past the limit."""
        u, v = self.sea.to_grid(points.x, points.y)
        out = np.empty(len(points))
        interpolate(self.window, self.sea.graph, u, v, points.node, out)
        for source in zip(*self.sea.to_grid(self.sources.x, self.sources.y), strict=True):
            near = np.flatnonzero(np.abs(u - source[0]) + np.abs(v - source[1]) <= _EXACT_CELLS)
            if len(near) == 0:
                continue
            near = near[self.sea.visible(*source, u[near], v[near])]
            straight = _straight_cost(self.window, source, u[near], v[near])
            alone = len(self.sources) == 1 and len(self.window.cost) == 0
            out[near] = straight if alone else np.minimum(out[near], straight)
        return np.where(out <= self.limit, out, np.inf)


def distance_field(
    sea: SeaGrid,
    sources: SeaPoints,
    radius_m: float,
    *,
    cost: CostReader | None = None,
    goals: SeaPoints | None = None,
    memory: Memory | None = None,
) -> DistanceField:
    """March out from ``sources`` to ``radius_m``, or only until the nearest of ``goals``.

    Over a cost raster, values are metres times cost, and ``radius_m`` bounds those.
    """
    reach = reach_over_cost(sea, sources, radius_m, cost) if cost else radius_m
    return field_in(sea, empty_window(sea, sources, reach, cost, memory), sources, radius_m, goals)


def field_in(
    sea: SeaGrid,
    window: Window,
    sources: SeaPoints,
    radius_m: float,
    goals: SeaPoints | None = None,
) -> DistanceField:
    """As `distance_field`, in an `empty_window` that holds at least the radius."""
    seeds = np.unique(np.concatenate([_seed(sea, window, sources[i]) for i in range(len(sources))]))
    unfinished = march_from(sea, window, seeds, radius_m, goals)
    exhausted = not unfinished and window.values[np.isfinite(window.values)].max() <= radius_m
    return DistanceField(sea, window, sources, radius_m, exhausted)


def march_from(
    sea: SeaGrid, window: Window, seeds: np.ndarray, limit: float, goals: SeaPoints | None = None
) -> bool:
    """Spread the values in the slots ``seeds``. Returns whether the front could have gone on."""
    typical_cost = cheapest = 1.0
    if len(window.cost):
        typical_cost, cheapest = float(np.median(window.cost[::7])), float(window.cost.min())
    goal_slots = np.empty(0, np.int64) if goals is None else _slots(sea, window, goals)
    stop = limit + OVERSHOOT_CELLS * sea.resolution_m * cheapest
    return marching.march(
        window, sea.graph, seeds.astype(np.uint32), goal_slots, stop, typical_cost, sea.most_links
    )


def reach_over_cost(sea: SeaGrid, sources: SeaPoints, limit: float, cost: CostReader) -> float:
    """A distance that a front cannot pass before its accumulated cost is ``limit``."""
    reach = min(limit, 64 * sea.resolution_m)
    while True:
        top, left, height, width = _frame(sea, sources, reach)
        needed = limit / float(cost(_geobox(sea, top, left, height, width)).min())
        if needed <= reach or (height >= sea.geobox.height and width >= sea.geobox.width):
            return reach
        if _frame(sea, sources, needed) == (top, left, height, width):
            return needed
        reach = min(needed, 4 * reach)


def empty_window(
    sea: SeaGrid,
    sources: SeaPoints,
    reach_m: float,
    cost: CostReader | None = None,
    memory: Memory | None = None,
) -> Window:
    """A window, nowhere reached yet, that holds all within ``reach_m`` of the sources."""
    top, left, height, width = _frame(sea, sources, reach_m)
    band = lesser_within(sea, sources, reach_m)
    cells, lesser = height * width, band.stop - band.start

    words = np.s_[top : top + height, left // WORD : (left + width) // WORD]
    on_grid = np.s_[:, : sea.shore.coastal[words].shape[1]]
    coastal = np.zeros((cells + lesser) // WORD + 1, np.uint64)
    rank = np.zeros((height, width // WORD), sea.shore.coastal_rank.dtype)
    coastal[: rank.size].reshape(rank.shape)[on_grid] = sea.shore.coastal[words]
    coastal[rank.size :], rank[on_grid] = ~np.uint64(0), sea.shore.coastal_rank[words]
    costs = _NO_COST
    if cost:
        costs = np.array(cost(_geobox(sea, top, left, height, width)), np.float32).ravel()
        if not (np.isfinite(costs).all() and costs.min() > 0):
            raise InputError("Costs must be positive and finite. Give barriers a high cost.")
    return Window(
        (memory or Memory()).unreached(cells + lesser),
        costs,
        coastal,
        rank.ravel(),
        top,
        left,
        width,
        cells,
        sea.coastal_cells,
        sea.coastal_cells + band.start,
        sea.resolution_m,
    )


def lesser_within(sea: SeaGrid, sources: SeaPoints, reach_m: float) -> slice:
    """Which of the grid's lesser pieces lie in the rows of an `empty_window`."""
    top, _, height, _ = _frame(sea, sources, reach_m)
    rows = sea.nodes.row[sea.coastal_cells :]
    return slice(*np.searchsorted(rows, np.array([top, top + height], np.int32)).tolist())


def _frame(sea: SeaGrid, sources: SeaPoints, reach_m: float) -> tuple[int, int, int, int]:
    """Top, left, height and width. No value is below the straight distance, so this holds all."""
    u, v = sea.to_grid(sources.x, sources.y)
    reach = min(reach_m / sea.resolution_m, sum(sea.geobox.shape))
    margin = math.ceil(reach * 1.002) + OVERSHOOT_CELLS + _EXACT_CELLS + 2
    top, bottom = max(int(v.min()) - margin, 0), min(int(v.max()) + margin, sea.geobox.height)
    left = max(int(u.min()) - margin, 0) // WORD
    right = -(-min(int(u.max()) + margin, sea.geobox.width) // WORD)
    # An odd number of words keeps the rows of a column out of each other's cache sets.
    return top, left * WORD, bottom - top, ((right - left) | 1) * WORD


def _geobox(sea: SeaGrid, top: int, left: int, height: int, width: int) -> GeoBox:
    return sea.geobox.translate_pix(left, top).crop((height, width))


def node_slots(window: Window, nodes: np.ndarray, rows: np.ndarray, cols: np.ndarray) -> np.ndarray:
    """The slots of nodes, or of open water, in the given cells."""
    cells = (rows.astype(np.int64) - window.top) * window.width + cols - window.left
    return np.where(nodes < window.coastal_cells, cells, window.cells + nodes - window.first_lesser)


def _slots(sea: SeaGrid, window: Window, points: SeaPoints) -> np.ndarray:
    """The slots of those points that lie in the window."""
    cols, rows = np.floor(sea.to_grid(points.x, points.y)).astype(np.int64)
    inside = (rows >= window.top) & (rows < window.top + window.cells // window.width)
    inside &= (cols >= window.left) & (cols < window.left + window.width)
    return node_slots(window, points.node[inside].astype(np.int64), rows[inside], cols[inside])


def waters_around(sea: SeaGrid, u: float, v: float, cells: int) -> tuple[np.ndarray, ...]:
    """The node, row, column, u and v of each piece of water in a square round a point."""
    top, left = max(int(v) - cells, 0), max(int(u) - cells, 0)
    bottom, right = int(v) + cells + 1, int(u) + cells + 1
    box = top, bottom, left, right
    nodes = np.concatenate([sea.coastal_cells_in(*box), sea.lesser_nodes_in(*box)])
    rows, cols = sea.nodes.row[nodes], sea.nodes.col[nodes]
    is_open = sea.is_sea(slice(top, bottom), slice(left, right))
    is_open[rows - top, cols - left] = False
    open_rows, open_cols = np.nonzero(is_open)

    position = np.vstack([sea.nodes.position[nodes], np.full((len(open_rows), 2), 0.5)])
    nodes = np.append(nodes, np.full(len(open_rows), OPEN))
    rows, cols = np.append(rows, open_rows + top), np.append(cols, open_cols + left)
    return nodes, rows, cols, cols + position[:, 0], rows + position[:, 1]


def _seed(sea: SeaGrid, window: Window, source: SeaPoints) -> np.ndarray:
    """Give the source's own node and those in sight their straight distance; return their slots."""
    (u0,), (v0,) = sea.to_grid(source.x, source.y)
    nodes, rows, cols, u, v = waters_around(sea, u0, v0, _EXACT_CELLS)
    own = (nodes == source.node[0]) & (rows == int(v0)) & (cols == int(u0))
    seen = own | (sea.visible(u0, v0, u, v) & (np.hypot(u - u0, v - v0) <= _EXACT_CELLS))
    slots = node_slots(window, nodes[seen], rows[seen], cols[seen])
    straight = _straight_cost(window, (u0, v0), u[seen], v[seen])
    window.values[slots] = np.minimum(window.values[slots], straight)
    return slots


def _straight_cost(
    window: Window, source: tuple[float, ...], u: np.ndarray, v: np.ndarray
) -> np.ndarray:
    du, dv = u - source[0], v - source[1]
    length_m = np.hypot(du, dv) * window.resolution_m
    if len(window.cost) == 0:
        return length_m
    share = (np.arange(8 * _EXACT_CELLS)[:, None] + 0.5) / (8 * _EXACT_CELLS)
    rows = (source[1] + share * dv).astype(int) - window.top
    cols = (source[0] + share * du).astype(int) - window.left
    return length_m * window.cost[rows * window.width + cols].mean(axis=0)
