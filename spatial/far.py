"""Distance from one source, with the far sea marched on larger cells.

Most of a source's reach is far from it, where the front is nearly straight across a few cells. So
the front is handed over to a coarser sea grid, which joins the same waters, and each fine cell out
there is read off a plane through the coarse node whose water holds it.
"""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from spatial import packing
from spatial.distance import (
    DistanceField,
    Memory,
    empty_window,
    field_in,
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
        return self._placed(nodes, self.fine.nodes.row[nodes], self.fine.nodes.col[nodes])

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
        places, cells = self._placed(nodes, *cells), cells + fine_origin
        elsewhere = np.floor([places.v, places.u]) + coarse_origin != cells // factor
        astray = np.flatnonzero(elsewhere.any(axis=0) | (places.node >= coarse.coastal_cells))
        tiles, within = np.divmod(cells[:, astray], packing.tile_cells(fine.resolution_m))
        order = np.lexsort(tiles[::-1])
        keys, firsts, counts = np.unique(tiles[:, order], True, return_counts=True, axis=1)
        spans = map(slice, firsts.tolist(), (firsts + counts).tolist())
        of_tile = dict(zip(map(tuple, keys.T.tolist()), spans, strict=True))
        return _Strays(places.some(astray[order]), within[:, order].astype(np.uint8), of_tile)

    def _placed(self, nodes: np.ndarray, rows: np.ndarray, cols: np.ndarray) -> _Places:
        fine, coarse = self.fine, self.coarse
        points = np.column_stack([cols, rows]) + 0.5
        points[nodes >= 0] += fine.nodes.position[nodes[nodes >= 0]] - 0.5
        u, v = coarse.to_grid(*fine.to_map(*points.T))
        holder = coarse.locate(u, v)
        # In a creek narrower than the clearance a node lies on land. Its neighbours tell the water.
        graph, lost = fine.graph, np.flatnonzero((holder == LAND) & (nodes >= 0))
        first, stop = graph.offsets[nodes[lost]], graph.offsets[nodes[lost] + 1]
        for turn in range((stop - first).max(initial=0)):
            left = (holder[lost] == LAND) & (first + turn < stop)
            links, some = graph.links[first[left] + turn], lost[left]
            beside = points[some] + np.column_stack([links["du"], links["dv"]]) / UNITS_PER_CELL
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


def far_field(
    grids: TwoGrids, source: SeaPoints, radius_m: float, memory: Memory | None = None
) -> tuple[DistanceField, dict[str, np.ndarray | None]]:
    """The field, and as `packing.pack_field` takes them, its tiles that hold nothing near.

    Past `NEAR_M` the field is not smooth enough to trace routes in.
    """
    sea, side = grids.fine, packing.tile_cells(grids.fine.resolution_m)
    window = empty_window(sea, source, radius_m, memory=memory)
    near = field_in(sea, window, source, NEAR_M)
    field = DistanceField(sea, window, source, radius_m, near.exhausted)
    if near.exhausted:
        return field, {}
    coarse = _handed_over(grids.coarse, near, radius_m + 2 * grids.coarse.resolution_m)

    def metres_at(places: _Places) -> np.ndarray:
        interpolate(coarse.window, coarse.sea.graph, *places, metres := np.empty(len(places.u)))
        return metres

    lesser, first = window.values[window.cells :], window.first_lesser - sea.coastal_cells
    far_m = metres_at(grids.lesser.some(slice(first, first + len(lesser))))
    np.copyto(lesser, far_m, where=lesser > NEAR_M)

    keys, strays = packing.tiles_of(field), grids.strays
    spans = [span for key in keys if (span := strays.of_tile.get(key))] or [slice(0, 0)]
    band = slice(spans[0].start, spans[-1].stop)
    stray_steps = np.empty(band.stop, np.uint16)
    stray_steps[band] = packing.to_steps(metres_at(strays.places.some(band)), radius_m)

    tiles: dict[str, np.ndarray | None] = {}
    planes = planes_of(coarse, keys[0], keys[-1], side // grids.factor)
    for key, centres, slopes, any_reached in zip(keys, *planes, strict=True):
        own, tile = strays.of_tile.get(key, slice(0, 0)), None
        if any_reached or stray_steps[own].min(initial=packing.UNREACHED) < packing.UNREACHED:
            rise_m, off = sea.resolution_m / FULL_SLOPE, (strays.within[:, own], stray_steps[own])
            tile = packing.far_tile(centres, slopes, rise_m, *off, radius_m)
        if tile is None or not packing.restore_tile(field, *key, tile, keep_m=NEAR_M):
            tiles[packing.tile_name(*key)] = tile
    return field, tiles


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
    coarse: DistanceField, first: tuple[int, int], last: tuple[int, int], count: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each tile of ``count`` coarse cells a side: centres, slopes, and if it is reached."""
    tiles = last[0] - first[0] + 1, last[1] - first[1] + 1
    centres = np.full((*tiles, count, count), np.inf, np.float32)
    slopes, reached = np.zeros((*tiles, 2, count, count), np.int8), np.zeros(tiles, bool)
    top, left = (tile * count - start for tile, start in zip(first, coarse.sea.origin, strict=True))
    fit_planes(coarse.window, coarse.sea.graph, coarse.limit, top, left, centres, slopes, reached)
    return centres.reshape(-1, count, count), slopes.reshape(-1, 2, count, count), reached.ravel()
