"""The sum over sources of a strength times a weight by distance, on one tile of packed distances.

Far tiles are not unpacked cell by cell. Their weights are summed at three points of each block, and
the plane through the three sums is spread over its cells once for all sources.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from spatial.compiled import leaf, prefetch
from spatial.packing import UNREACHED, FarTile, undo_differences

_u64: Any = np.uint64
_f32: Any = np.float32

# Sources decoded at a time. A row of their weights then stays in the first-level cache.
_BATCH = 16


def summed(
    tiles: Sequence[np.ndarray], table: np.ndarray, strengths: np.ndarray, side: int
) -> np.ndarray:
    """``strengths`` (source, time) times ``table`` at the tiles' steps. Land gets any number."""
    total, near = np.zeros((strengths.shape[1], side, side), np.float32), []
    far: dict[bytes, dict[int, FarTile]] = defaultdict(dict)
    for source, tile in enumerate(tiles):
        if tile.ndim > 1:
            near.append(source)
        else:
            parts = FarTile.of(tile)
            # All have the same strays, unless the tile crossed the edge of some source's sea grid.
            far[parts.places.tobytes()][source] = parts
    for alike in far.values():
        _add_far([*alike.values()], table, strengths[[*alike]], total)
    steps, scratch = np.empty((_BATCH, side, side), np.uint16), np.zeros((_BATCH, side), np.float32)
    for batch, by_time in _batches(near, strengths[near]):
        for place, source in enumerate(batch):
            undo_differences(tiles[source], steps[place])
        _add_weighted(steps[: len(batch)], table, by_time, scratch, total)
    return total


def _batches(items: Sequence, strengths: np.ndarray) -> Iterator[tuple[Sequence, np.ndarray]]:
    for first in range(0, len(items), _BATCH):
        batch, by_time = items[first : first + _BATCH], np.zeros((strengths.shape[1], _BATCH), "f4")
        by_time[:, : len(batch)] = strengths[first : first + _BATCH].T
        yield batch, by_time


def _add_far(
    tiles: Sequence[FarTile], table: np.ndarray, strengths: np.ndarray, total: np.ndarray
) -> None:
    side, count, (rows, cols) = total.shape[1], tiles[0].blocks.shape[-1], tiles[0].places
    strays = slice(3 * count**2, 3 * count**2 + len(rows))
    steps = np.zeros((_BATCH, -(-strays.stop // side), side), np.uint16)
    sums, before = np.zeros((len(total), *steps.shape[1:]), np.float32), total[:, rows, cols]
    points, scratch = steps.reshape(_BATCH, -1), np.zeros((_BATCH, side), np.float32)
    room = np.empty((count, count), np.uint16), np.empty((2, side * side), np.uint16)
    cells = total.reshape(len(total), -1)
    for batch, by_time in _batches(tiles, strengths):
        blocks = np.array([tile.blocks for tile in batch])
        _sample(blocks, tiles[0].rise, side // count, table, by_time, *room, points, cells)
        low, high = np.array([tile.steps for tile in batch], np.uint16).swapaxes(0, 1)
        points[: len(batch), strays] = low | high << 8
        _add_weighted(steps[: len(batch)], table, by_time, scratch, sums)
    sums = sums.reshape(len(total), -1)
    _add_planes(sums, count, scratch, total)
    total[:, rows, cols] = before + sums[:, strays]


@leaf
def _sample(
    blocks: np.ndarray,
    rise: float,
    factor: int,
    table: np.ndarray,
    strengths: np.ndarray,
    middles: np.ndarray,
    rim: np.ndarray,
    points: np.ndarray,
    total: np.ndarray,
) -> None:
    """Fill ``points`` with the steps at each block's middle, last column and last row.

    A block that the radius cuts has no plane of weights, so its cells go straight into ``total``.
    """
    count, never, rim_cells, rim_steps = len(middles), _f32(UNREACHED), rim[0], rim[1]
    side = count * factor
    gain, per_cell = _f32(0.5 * (factor - 1) * rise), _f32(2 / (factor - 1))
    for source in range(len(blocks)):
        undo_differences(blocks[source, 0], middles)
        on_rim = 0
        for row in range(count):
            given, first = middles[row], points[source, row * count :]
            second, third = first[count * count :], first[2 * count * count :]
            sideways, downward, cut = blocks[source, 1, 0, row], blocks[source, 1, 1, row], 0
            for col in range(len(given)):
                middle = _f32(2) * _f32(given[col]) + _f32(0.5)
                across, down = gain * np.int8(sideways[col]), gain * np.int8(downward[col])
                whole = middle + abs(across) + abs(down) < never
                first[col] = np.int32(middle if whole else never)
                second[col] = np.int32(middle + across if whole else never)
                third[col] = np.int32(middle + down if whole else never)
                cut += (not whole) & (given[col] < UNREACHED)
            for col in range(count if cut else 0):
                if first[col] == UNREACHED and given[col] < UNREACHED:
                    across, down = gain * np.int8(sideways[col]), gain * np.int8(downward[col])
                    corner = _f32(2) * _f32(given[col]) + _f32(0.5) - across - down
                    for line in range(factor):
                        for cell in range(factor):
                            step = corner + per_cell * (_f32(line) * down + _f32(cell) * across)
                            rim_cells[on_rim] = (row * factor + line) * side + col * factor + cell
                            rim_steps[on_rim] = np.int32(step)
                            on_rim += step < never
        for time in range(len(total)):
            out, strength = total[time], strengths[time, source]
            for item in range(on_rim):
                out[rim_cells[item]] += strength * table[rim_steps[item]]


@leaf
def _add_planes(sums: np.ndarray, count: int, scratch: np.ndarray, total: np.ndarray) -> None:
    """Add to each block of ``total`` the plane through its three points of ``sums``."""
    level, fall = scratch[0], scratch[1]
    factor = _u64(len(level) // count)
    per_cell = _f32(2 / (factor - 1))
    for time in range(len(total)):
        for row in range(_u64(count)):
            first = sums[time, row * _u64(count) :]
            second, third = first[count * count :], first[2 * count * count :]
            for col in range(_u64(count)):
                across, down = second[col] - first[col], third[col] - first[col]
                value = first[col] - across - down
                for cell in range(col * factor, col * factor + factor):
                    level[cell], fall[cell] = value, per_cell * down
                    value += per_cell * across
            for line in range(row * factor, row * factor + factor):
                out = total[time, line]
                for cell in range(len(level)):
                    out[cell] += max(level[cell], _f32(0))
                    level[cell] += fall[cell]


@leaf
def _add_weighted(
    steps: np.ndarray,
    table: np.ndarray,
    strengths: np.ndarray,
    weights: np.ndarray,
    total: np.ndarray,
) -> None:
    """Add ``strengths @ table[steps]`` to ``total``: a row at a time, four sources to a pass."""
    sources, height, width = steps.shape
    for row in range(height):
        for source in range(sources):
            given, own = steps[source, row], weights[source]
            for col in range(width):
                own[col] = table[given[col]]
        for time in range(len(total)):
            out = total[time, row]
            for col in range(0, width, 16):  # the times lie too far apart to be foreseen
                prefetch(out, width + col)
            for first in range(0, sources, 4):
                s0, s1 = strengths[time, first], strengths[time, first + 1]
                s2, s3 = strengths[time, first + 2], strengths[time, first + 3]
                w0, w1 = weights[first], weights[first + 1]
                w2, w3 = weights[first + 2], weights[first + 3]
                for col in range(width):
                    out[col] = out[col] + s0 * w0[col] + s1 * w1[col] + s2 * w2[col] + s3 * w3[col]
