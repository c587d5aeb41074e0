"""The distance engine: an eikonal front marched over the sea grid in buckets.

Each round settles every node within a bucket's width of the front, in any order. An update in
open water adds at least 0.71 cells, so a bucket a little narrower needs no sorting. Short coastal
links and cheap cells can improve a node within its bucket; it is then settled again.
"""

from typing import Any, NamedTuple

import numpy as np

from spatial.bitmap import set_bits_below
from spatial.compiled import allocating, inner, kernel, prefetch
from spatial.links import NO_WING, UNITS_PER_CELL, Graph

_f32: Any = np.float32
_u64: Any = np.uint64
_i64: Any = np.int64
_UNREACHED, _HALF = _f32(np.inf), _f32(0.5)
_ROOT_HALF, _ROOT_TWO = _f32(0.5**0.5), _f32(2**0.5)

BUCKET_CELLS = 0.7
_BATCH = 64

#: The front runs this far past what is wanted, so that values can be interpolated there.
OVERSHOOT_CELLS = 3


class Window(NamedTuple):
    """The part of the sea grid that one front may cover, as flat arrays.

    ``values`` has a slot for each cell, then one for each lesser piece from node ``first_lesser``
    on. ``cost`` has a slot for each cell, or is empty when the cost is 1 everywhere.
    """

    values: np.ndarray
    cost: np.ndarray
    coastal: np.ndarray
    coastal_rank: np.ndarray
    top: int
    left: int
    width: int
    cells: int
    coastal_cells: int
    first_lesser: int
    resolution_m: float
    #: What a link counts for, as a share of its length.
    link_share: float = 1.0
    #: If not empty, the front goes on only from values under these. There is one for each square
    #: of ``2 ** ceiling_shift`` cells a side that the window meets, counted on the whole grid.
    ceiling: np.ndarray = np.empty(0, np.float32)
    ceiling_shift: int = 0


@inner
def slot_of(window: Window, node: int, cell_slot: int) -> int:
    """The slot of a node, or of open water, in the cell with the given slot."""
    return cell_slot if node < window.coastal_cells else window.cells + node - window.first_lesser


@inner
def _node_in(window: Window, slot: int) -> int:
    """The node in a coastal slot."""
    if slot >= window.cells:
        return slot - window.cells + window.first_lesser
    word = _u64(slot >> 6)
    return window.coastal_rank[word] + set_bits_below(window.coastal[word], _u64(slot & 63))


@inner
def _across_triangle(
    here: float, wing: float, du: float, dv: float, wing_du: float, wing_dv: float, cost: float
) -> float:
    """The value at ``(du, dv)`` of a plane front that passed the wing, then the origin."""
    base = wing_du * wing_du + wing_dv * wing_dv
    rise = here - wing
    along, beside = du * wing_du + dv * wing_dv, abs(du * wing_dv - dv * wing_du)
    run = np.sqrt(max(cost * cost * base - rise * rise, _f32(0)))
    foot = along * run + beside * rise
    if foot <= 0:
        return _UNREACHED
    if foot >= base * run:
        return wing + cost * np.sqrt(
            (du - wing_du) * (du - wing_du) + (dv - wing_dv) * (dv - wing_dv)
        )
    return here + (beside * run - along * rise) / base


@inner
def _across_square(here: float, wing: float, step: float) -> float:
    """The same in open water, one cell ahead, with the wing one cell to the side."""
    rise = max(here - wing, _f32(0))
    clamped = min(rise, step * _ROOT_HALF)
    return here - (rise - clamped) + np.sqrt(step * step - clamped * clamped)


@inner
def _over_cost(
    here: float, wing: float, step: float, cost: float, wing_cost: float, cost_ahead: float
) -> float:
    """The same over costs. A way from the wing's side pays for the dearer of the two cells."""
    slanted = _across_square(here, wing, step * _HALF * (max(cost, wing_cost) + cost_ahead))
    return min(here + step * _HALF * (cost + cost_ahead), slanted)


@inner
def _look_ahead(window: Window, ready: np.ndarray, count: int, ahead: np.ndarray) -> None:
    """Fill ``ahead`` with what each open cell offers to its west, east, north and south.

    Apart from `_settle_open`, since the next cell would else wait for this one's square roots.
    """
    values, cost, width = window.values, window.cost, _u64(window.width)
    step, one = _f32(window.resolution_m), _u64(1)
    west, east, north, south = ahead[0], ahead[1], ahead[2], ahead[3]
    if len(cost) == 0:
        for item in range(count):
            slot = _u64(ready[item])
            prefetch(values, slot - width - width)  # for the next bucket
            prefetch(values, slot + width + width)
            west[item] = min(values[slot - width], values[slot + width])
            north[item] = min(values[slot - one], values[slot + one])
            east[item] = values[slot]
        for item in range(count):
            here = east[item]
            west[item] = east[item] = _across_square(here, west[item], step)
            north[item] = south[item] = _across_square(here, north[item], step)
        return
    for item in range(count):
        slot = _u64(ready[item])
        here, own = values[slot], cost[slot]
        upright = slot - width if values[slot - width] < values[slot + width] else slot + width
        level = slot - one if values[slot - one] < values[slot + one] else slot + one
        west[item] = _over_cost(here, values[upright], step, own, cost[upright], cost[slot - one])
        east[item] = _over_cost(here, values[upright], step, own, cost[upright], cost[slot + one])
        north[item] = _over_cost(here, values[level], step, own, cost[level], cost[slot - width])
        south[item] = _over_cost(here, values[level], step, own, cost[level], cost[slot + width])


@inner
def _settle_open(
    window: Window,
    ready: np.ndarray,
    count: int,
    ahead: np.ndarray,
    front: float,
    waiting: np.ndarray,
    again: np.ndarray,
    sizes: np.ndarray,
) -> None:
    values, width, one = window.values, _u64(window.width), _u64(1)
    waiting_count, again_count = _u64(sizes[0]), _u64(sizes[1])
    for item in range(count):
        slot = _u64(ready[item])
        around = (slot - one, slot + one, slot - width, slot + width)
        old = (values[around[0]], values[around[1]], values[around[2]], values[around[3]])
        new = (ahead[0, item], ahead[1, item], ahead[2, item], ahead[3, item])
        # Written without branches on the data, which a processor cannot predict here.
        for side in range(4):
            values[around[side]] = min(old[side], new[side])
            waiting[waiting_count] = around[side]
            waiting_count += _u64(old[side] == _UNREACHED)
        if min(min(new[0], new[1]), min(new[2], new[3])) < front:
            for side in range(4):
                again[again_count] = around[side]
                again_count += _u64(new[side] < min(old[side], front))
    sizes[0], sizes[1] = waiting_count, again_count


@inner
def _settle_coastal(
    window: Window,
    graph: Graph,
    ready: np.ndarray,
    count: int,
    front: float,
    waiting: np.ndarray,
    again: np.ndarray,
    sizes: np.ndarray,
    scratch: np.ndarray,
) -> None:
    values, cost, links = window.values, window.cost, graph.links
    unit = _f32(window.link_share * window.resolution_m / UNITS_PER_CELL)
    # The links lie far apart in memory. Fetching them all at once saves a fifth of a march.
    for item in range(count):
        slot = np.int64(ready[item])
        first = graph.offsets[_u64(_node_in(window, slot))]
        for index in (0, 4, 7):
            prefetch(links, first + index)
        prefetch(values, slot - window.width)
        prefetch(values, slot + window.width)
    for item in range(count):
        slot = cell = np.int64(ready[item])
        node = _node_in(window, slot)
        if slot >= window.cells:
            cell = (graph.row[node] - window.top) * window.width + graph.col[node] - window.left
        here, first = values[_u64(slot)], graph.offsets[_u64(node)]
        degree = graph.offsets[_u64(node + 1)] - first
        for index in range(degree):
            link = links[_u64(first + index)]
            beyond = cell + link.drow * window.width + link.dcol
            scratch[index] = values[_u64(slot_of(window, link.node, beyond))]
        for index in range(degree):
            old = scratch[index]
            if old <= here:
                continue
            link = links[_u64(first + index)]
            beyond = cell + link.drow * window.width + link.dcol
            rate = unit * _HALF * (cost[cell] + cost[beyond]) if len(cost) else unit
            new = here + rate * _f32(link.length)
            for wing in (link.left_wing, link.right_wing):
                if wing != NO_WING and scratch[_u64(wing)] <= here:
                    side = links[_u64(first + wing)]
                    offsets = _f32(link.du), _f32(link.dv), _f32(side.du), _f32(side.dv)
                    slanted = rate
                    if len(cost):
                        wing_cost = cost[cell + side.drow * window.width + side.dcol]
                        slanted = max(rate, unit * _HALF * (wing_cost + cost[beyond]))
                    new = min(new, _across_triangle(here, scratch[_u64(wing)], *offsets, slanted))
            if new < old:
                target = slot_of(window, link.node, beyond)
                values[_u64(target)] = new
                if new < front:
                    again[sizes[1]] = target
                    sizes[1] += 1
                elif old == _UNREACHED:
                    waiting[sizes[0]] = target
                    sizes[0] += 1


@inner
def _take_ready(
    values: np.ndarray, waiting: np.ndarray, count: int, front: float, ready: np.ndarray
) -> tuple[int, float]:
    """Move the slots behind the front to ``ready``. Returns how many, and the least value left."""
    taken, kept, least = _u64(0), _u64(0), _UNREACHED
    for item in range(count):
        slot = waiting[item]
        value = values[slot]
        ready[taken] = waiting[kept] = slot
        taken += _u64(value < front)
        kept += _u64(value >= front)
        least = min(least, value)
    return _i64(taken), least


@inner
def _keep_under_ceiling(window: Window, graph: Graph, ready: np.ndarray, count: int) -> int:
    """Drop the other slots from ``ready``, and return how many are left."""
    kept, shift = 0, window.ceiling_shift
    for item in range(count):
        slot = ready[kept] = ready[item]
        row = _i64(slot // np.uint32(window.width))
        row, col = row + window.top, slot - row * window.width
        if slot >= window.cells:
            node = slot - window.cells + window.first_lesser
            row, col = graph.row[node], graph.col[node] - window.left
        square = ((row >> shift) - (window.top >> shift)) * (window.width >> shift) + (col >> shift)
        kept += window.values[slot] < window.ceiling[square]
    return kept


@inner
def _sort_by_kind(window: Window, ready: np.ndarray, count: int, coastal: np.ndarray) -> int:
    """Move coastal slots from ``ready`` to ``coastal``, and return how many."""
    taken, kept = _u64(0), _u64(0)
    for item in range(count):
        slot = ready[item]
        is_coastal = (window.coastal[slot >> 6] >> _u64(slot & 63)) & _u64(1)
        coastal[taken] = ready[kept] = slot
        taken += is_coastal
        kept += _u64(1) - is_coastal
    return _i64(taken)


@allocating
def _with_room(slots: np.ndarray, needed: int) -> np.ndarray:
    if needed < len(slots):
        return slots
    larger = np.empty(2 * needed, np.uint32)
    for item in range(len(slots)):
        larger[item] = slots[item]
    return larger


def march(
    window: Window,
    graph: Graph,
    seeds: np.ndarray,
    goals: np.ndarray,
    limit: float,
    typical_cost: float,
    most_links: int,
) -> bool:
    """Spread the values at ``seeds`` up to ``limit``, or until one of the ``goals`` is reached.

    Returns whether the front had anywhere left to go.
    """
    # Made here, as each kind of array that a kernel allocates is slow to compile.
    sizes, scratch = np.zeros(2, np.int64), np.empty(most_links, np.float32)
    ahead = np.empty((4, _BATCH), np.float32)
    bucket = BUCKET_CELLS * window.resolution_m * typical_cost
    _march(window, graph, seeds, goals, limit, bucket, sizes, scratch, ahead)
    return bool(sizes[0])


@kernel
def _march(
    window: Window,
    graph: Graph,
    seeds: np.ndarray,
    goals: np.ndarray,
    limit: float,
    bucket: float,
    sizes: np.ndarray,
    scratch: np.ndarray,
    ahead: np.ndarray,
) -> None:
    values, most_links = window.values, len(scratch)
    waiting = _with_room(seeds, len(seeds) + 1)
    ready, again, coastal = np.empty(1, np.uint32), np.empty(1, np.uint32), np.empty(1, np.uint32)
    sizes[0], bucket_number = len(seeds), 0
    while sizes[0] and bucket_number * bucket < limit:
        bucket_number += 1
        front = _f32(min(bucket_number * bucket, limit))
        ready = _with_room(ready, sizes[0] + 1)
        count, least = _take_ready(values, waiting, sizes[0], front, ready)
        sizes[0] -= count
        if count == 0:
            bucket_number = max(bucket_number, int(least / bucket))
        while count:
            if len(window.ceiling):
                count = _keep_under_ceiling(window, graph, ready, count)
            coastal = _with_room(coastal, count + 1)
            at_coast = _sort_by_kind(window, ready, count, coastal)
            most_new = 4 * count + most_links * at_coast + 1
            waiting, again = _with_room(waiting, sizes[0] + most_new), _with_room(again, most_new)
            for first in range(0, count - at_coast, _BATCH):
                batch, size = ready[first:], min(count - at_coast - first, _BATCH)
                _look_ahead(window, batch, size, ahead)
                _settle_open(window, batch, size, ahead, front, waiting, again, sizes)
            _settle_coastal(window, graph, coastal, at_coast, front, waiting, again, sizes, scratch)
            ready, again, count = again, ready, sizes[1]
            sizes[1] = 0
        if bucket_number % 8 == 0:
            for goal in goals:
                if values[goal] < front:
                    limit = min(limit, front + 2 * OVERSHOOT_CELLS * bucket)
