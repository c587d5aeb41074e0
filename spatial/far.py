"""Distance from one source, with the far sea marched on larger cells.

Most of a source's reach is far from it, where the front is nearly straight across a few cells. So
the front is handed over to a coarser sea grid, which joins the same waters, and each fine cell out
there is read off a plane through the coarse node whose water holds it.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from spatial import packing
from spatial.distance import (
    DistanceField,
    distance_field,
    empty_window,
    lesser_within,
    march_from,
    node_slots,
    waters_around,
)
from spatial.links import UNITS_PER_CELL
from spatial.sea import SeaGrid
from spatial.sight import LAND
from spatial.slopes import FULL_SLOPE, fit_planes, interpolate
from spatial.snapping import SeaPoints

#: Every cell is marched to this distance.
NEAR_M = 30_000.0

_COARSE_M, _MOST_FACTOR = 400.0, 16

# A front on 400 m cells goes this much further along a shore than one on 100 m cells, as it rounds
# the headlands more widely. Calibrated on the Norwegian fjords; see docs/methods/sea.md.
_COASTAL_EXCESS = 0.005


class _Places(NamedTuple):
    """Points on the coarse grid, with the node whose water holds each."""

    u: np.ndarray
    v: np.ndarray
    node: np.ndarray

    def some(self, which: slice | np.ndarray) -> "_Places":
        return _Places(self.u[which], self.v[which], self.node[which])


class _Strays(NamedTuple):
    """Fine cells, tile by tile, with their row and column in it."""

    places: _Places
    within: np.ndarray
    of_tile: dict[tuple[int, int], slice]


class TwoGrids:
    """One sea on fine cells, and on cells ``factor`` times as wide, got when first needed."""

    def __init__(self, fine: SeaGrid, factor: int, get_coarse: Callable[[], SeaGrid]) -> None:
        self.fine, self.factor, self._get_coarse = fine, factor, get_coarse

    @property
    def method(self) -> tuple[float, ...]:
        """All that a field depends on, beside the fine grid, its source and its radius."""
        return NEAR_M, self.factor, _COASTAL_EXCESS

    @functools.cached_property
    def coarse(self) -> SeaGrid:
        """The sea on the larger cells."""
        return self._get_coarse()

    @functools.cached_property
    def lesser(self) -> _Places:
        """Where the lesser pieces of the fine cells lie."""
        nodes = np.arange(self.fine.coastal_cells, len(self.fine.nodes.row))
        return self._of_cells(nodes, self.fine.nodes.row[nodes], self.fine.nodes.col[nodes])

    @functools.cached_property
    def strays(self) -> _Strays:
        """The fine cells whose water is not the largest piece of their coarse cell."""
        fine, coarse, factor = self.fine, self.coarse, self.factor
        fine_origin, coarse_origin = (np.array(sea.origin)[:, None] for sea in (fine, coarse))
        split = np.unique(coarse.lesser_keys >> 10, return_index=True)[1] + coarse.coastal_cells
        blocks = np.array([coarse.nodes.row[split], coarse.nodes.col[split]]) + coarse_origin
        cells = blocks[..., None] * factor + np.mgrid[:factor, :factor].reshape(2, 1, -1)
        cells = cells.reshape(2, -1) - fine_origin
        cells = cells[:, ((cells >= 0) & (cells < np.array(fine.geobox.shape)[:, None])).all(0)]
        nodes = fine.cells_at(*cells)
        nodes, cells = nodes[nodes != LAND], cells[:, nodes != LAND]
        places, cells = self._of_cells(nodes, *cells), cells + fine_origin
        elsewhere = np.floor([places.v, places.u]) + coarse_origin != cells // factor
        astray = np.flatnonzero(elsewhere.any(axis=0) | (places.node >= coarse.coastal_cells))
        tiles, within = np.divmod(cells[:, astray], packing.tile_cells(fine.resolution_m))
        order = np.lexsort(tiles[::-1])
        keys, firsts, counts = np.unique(tiles[:, order], True, return_counts=True, axis=1)
        spans = map(slice, firsts.tolist(), (firsts + counts).tolist())
        of_tile = dict(zip(map(tuple, keys.T.tolist()), spans, strict=True))
        return _Strays(places.some(astray[order]), within[:, order].astype(np.uint8), of_tile)

    def _of_cells(self, nodes: np.ndarray, rows: np.ndarray, cols: np.ndarray) -> _Places:
        points = np.column_stack([cols, rows]) + 0.5
        points[nodes >= 0] += self.fine.nodes.position[nodes[nodes >= 0]] - 0.5
        return self.placed(*self.fine.to_map(*points.T), nodes)

    def placed(self, x: np.ndarray, y: np.ndarray, nodes: np.ndarray) -> _Places:
        """Points in the water of fine ``nodes``, on the coarse grid."""
        fine, coarse = self.fine, self.coarse
        u, v = coarse.to_grid(x, y)
        holder = coarse.locate(u, v)
        # In a creek narrower than the clearance a node lies on land. Its neighbours tell the water.
        graph, lost = fine.graph, np.flatnonzero((holder == LAND) & (nodes >= 0))
        own = nodes[lost]
        points = np.column_stack([graph.col[own], graph.row[own]]) + graph.position[own]
        first, stop = graph.offsets[own], graph.offsets[own + 1]
        for turn in range((stop - first).max(initial=0)):
            left = (holder[lost] == LAND) & (first + turn < stop)
            links, some = graph.links[first[left] + turn], lost[left]
            beside = points[left] + np.column_stack([links["du"], links["dv"]]) / UNITS_PER_CELL
            u[some], v[some] = coarse.to_grid(*fine.to_map(*beside.T))
            holder[some] = coarse.locate(u[some], v[some])
        u[holder == LAND] = -1  # off the grid, so never reached
        return _Places(u, v, holder)

    def __reduce__(self) -> tuple[Any, ...]:
        return _paired, (self.fine, self.factor, self.coarse)


@functools.lru_cache(maxsize=1)
def _paired(fine: SeaGrid, factor: int, coarse: SeaGrid) -> TwoGrids:
    """In another process, where all tasks then share the work of pairing the cells."""
    return TwoGrids(fine, factor, lambda: coarse)


def coarse_factor(resolution_m: float) -> int:
    """How many times as wide the coarse cells are. Under 2, there are none."""
    return min(int(2 ** np.floor(np.log2(_COARSE_M / resolution_m))), _MOST_FACTOR)


def two_grids(sea: SeaGrid, radius_m: float) -> TwoGrids | None:
    """``sea`` with a coarser grid for its far reaches, or None where that would gain little."""
    factor = coarse_factor(sea.resolution_m)
    if factor < 2 or radius_m < 1.5 * NEAR_M or sea.at_resolution is None:
        return None
    return TwoGrids(sea, factor, functools.partial(sea.at_resolution, factor * sea.resolution_m))


@dataclass(frozen=True)
class FarField:
    """Distance by sea up to ``limit``: the field ``near`` a source, then the ``coarse`` one."""

    grids: TwoGrids
    near: DistanceField
    coarse: DistanceField
    limit: float

    def at(self, points: SeaPoints) -> np.ndarray:
        """Values at points; infinite past the limit."""
        source, metres = self.near.sources, np.full(len(points), np.inf)
        close = (points.x - source.x) ** 2 + (points.y - source.y) ** 2 <= NEAR_M**2
        metres[close] = self.near.at(points[close])
        far = np.isinf(metres)
        metres[far] = self._at(self.grids.placed(points.x[far], points.y[far], points.node[far]))
        return np.where(metres <= self.limit, metres, np.inf)

    def packed(self) -> dict[str, np.ndarray]:
        """As `packing.pack_field` gives it, with planes for the tiles that hold nothing near."""
        tiles = self._far_tiles()
        return tiles | packing.pack_cells(self.near, self.limit, tiles) | self._lesser()

    def _at(self, places: _Places) -> np.ndarray:
        metres = np.empty(len(places.u))
        interpolate(self.coarse.window, self.coarse.sea.graph, *places, metres)
        return metres

    def _far_tiles(self) -> dict[str, np.ndarray]:
        size_m, strays = self.grids.fine.resolution_m, self.grids.strays
        keys, *planes = planes_of(self.coarse, packing.tile_cells(size_m) // self.grids.factor)
        spans = [span for key in keys if (span := strays.of_tile.get(key))] or [slice(0, 0)]
        band = slice(spans[0].start, spans[-1].stop)
        steps, tiles = np.empty(band.stop, np.uint16), {}
        steps[band] = packing.to_steps(self._at(strays.places.some(band)), self.limit)
        for key, centres, slopes, any_reached in zip(keys, *planes, strict=True):
            own = strays.of_tile.get(key, slice(0, 0))
            if any_reached or steps[own].min(initial=packing.UNREACHED) < packing.UNREACHED:
                parts = centres, slopes, size_m / FULL_SLOPE, strays.within[:, own], steps[own]
                tiles[packing.tile_name(*key)] = packing.far_tile(*parts, self.limit)
        return tiles

    def _lesser(self) -> dict[str, np.ndarray]:
        sea, window = self.near.sea, self.near.window
        band = lesser_within(sea, self.near.sources, self.limit)
        metres, first = self._at(self.grids.lesser.some(band)), band.start + sea.coastal_cells
        near = window.values[window.cells :]
        np.copyto(metres[window.first_lesser - first :][: len(near)], near, where=near <= NEAR_M)
        return packing.pack_lesser(sea, first, metres, self.limit)


def far_field(grids: TwoGrids, source: SeaPoints, radius_m: float) -> FarField:
    """March out from one source, on the fine cells and then on the coarse."""
    near = distance_field(grids.fine, source, NEAR_M)
    coarse = _handed_over(grids.coarse, near, radius_m + 2 * grids.coarse.resolution_m)
    return FarField(grids, near, coarse, radius_m)


def _handed_over(coarse: SeaGrid, near: DistanceField, limit_m: float) -> DistanceField:
    """The coarse grid's field: that of the fine one as far as it goes, and marched on from it."""
    fine, source = near.sea, near.sources
    share = 1 - _COASTAL_EXCESS * coarse.resolution_m / _COARSE_M
    window = empty_window(coarse, source, limit_m)._replace(link_share=share)
    (u0,), (v0,) = coarse.to_grid(source.x, source.y)
    nodes, rows, cols, u, v = waters_around(coarse, u0, v0, int(NEAR_M / coarse.resolution_m) + 2)
    u, v = fine.to_grid(*coarse.to_map(u, v))
    fine_nodes, values = fine.locate(u, v), np.empty(len(u))
    interpolate(near.window, fine.graph, np.where(fine_nodes == LAND, -1, u), v, fine_nodes, values)
    known, slots = values <= NEAR_M, node_slots(window, nodes, rows, cols)
    window.values[slots[known]] = values[known]
    # Only nodes beside unknown water go on: the others would find short cuts in coarse cells.
    rows, cols = rows - rows.min() + 1, cols - cols.min() + 1
    beside = np.zeros((rows.max() + 2, cols.max() + 2), bool)
    beside[rows[~known], cols[~known]] = True
    beside[1:-1] |= beside[:-2] | beside[2:]
    beside[:, 1:-1] |= beside[:, :-2] | beside[:, 2:]
    march_from(coarse, window, slots[known & beside[rows, cols]], limit_m)
    return DistanceField(coarse, window, source, limit_m)


def planes_of(
    coarse: DistanceField, count: int
) -> tuple[list[tuple[int, int]], np.ndarray, np.ndarray, np.ndarray]:
    """For each tile of ``count`` cells a side: its key, centres, slopes, and if it is reached."""
    window, origin = coarse.window, coarse.sea.origin
    keys = packing.tiles_over(
        origin[0] + window.top, origin[1] + window.left, coarse.cells.shape, count
    )
    tiles = keys[-1][0] - keys[0][0] + 1, keys[-1][1] - keys[0][1] + 1
    centres = np.full((*tiles, count, count), np.inf, np.float32)
    slopes, reached = np.zeros((*tiles, 2, count, count), np.int8), np.zeros(tiles, bool)
    top, left = (tile * count - start for tile, start in zip(keys[0], origin, strict=True))
    fit_planes(window, coarse.sea.graph, coarse.limit, top, left, centres, slopes, reached)
    return (
        keys,
        centres.reshape(-1, count, count),
        slopes.reshape(-1, 2, count, count),
        reached.ravel(),
    )
