"""Distance fields as small tiles, for storing.

Distances become 16-bit steps of the radius (1.5 m for 100 km). A tile holds their differences
down and then across, which are near zero and compress well. Tiles are numbered from the origin of
the CRS, so a stored field serves any grid with the same coast and cell size. A tile that is far
from the source may hold a plane for each block of cells instead: see `spatial.far`.
"""

import functools
import struct
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from spatial.compiled import leaf
from spatial.distance import DistanceField, empty_window
from spatial.sea import SeaGrid
from spatial.snapping import SeaPoints

UNREACHED = 65535
_STEPS = UNREACHED - 1
_BLOCK = 1 << 16

# Of a far tile: its blocks to a side, and the steps for a cell in a slope of 1.
_FAR_HEAD = struct.Struct("<if")

# A byte times the first, and masked by the second, has one of its bits in each of eight bytes.
_COPIES, _ONE_EACH = 0x0101010101010101, 0x8040201008040201

#: Part of a stored field's name. Raise it when tiles are packed in another way.
LAYOUT = 2


def tile_cells(resolution_m: float) -> int:
    """The side of a tile."""
    return 256 if resolution_m < 400 else 128


def tile_name(tile_row: int, tile_col: int) -> str:
    """The name under which a tile is stored."""
    return f"{tile_row},{tile_col}"


def tiles_over(top: int, left: int, shape: tuple[int, ...], side: int) -> list[tuple[int, int]]:
    """The tiles that a block of cells touches."""
    rows = range(top // side, -(-(top + shape[0]) // side))
    return [
        (row, col) for row in rows for col in range(left // side, -(-(left + shape[1]) // side))
    ]


def to_steps(distance_m: np.ndarray, radius_m: float) -> np.ndarray:
    """Distances as stored; ``UNREACHED`` past the radius."""
    steps = np.empty(len(distance_m), np.uint16)
    # In blocks, as temporaries for all routes of the coast would take half a gigabyte.
    for first in range(0, len(steps), _BLOCK):
        part = distance_m[first : first + _BLOCK]
        nearest = np.rint(part * (_STEPS / radius_m))
        steps[first : first + _BLOCK] = np.where(part <= radius_m, nearest, UNREACHED)
    return steps


@functools.cache
def step_distances(radius_m: float) -> np.ndarray:
    """The distance that each stored value stands for."""
    metres = np.arange(UNREACHED + 1, dtype=np.float32) * np.float32(radius_m / _STEPS)
    metres[_STEPS:] = radius_m, np.inf
    metres.flags.writeable = False
    return metres


def tiles_of(field: DistanceField) -> list[tuple[int, int]]:
    """The tiles that a field's window touches."""
    top, left = np.add(field.sea.origin, (field.window.top, field.window.left)).tolist()
    return tiles_over(top, left, field.cells.shape, tile_cells(field.sea.resolution_m))


def pack_field(
    field: DistanceField, ready: Mapping[str, np.ndarray | None] | None = None
) -> dict[str, np.ndarray]:
    """The tiles that a field reaches, and its values in the lesser pieces of cells.

    The field itself is rounded too, and then equals what ``unpack_field`` gives. ``ready`` has the
    tiles that it was made from, with None for one that it does not reach.
    """
    sea, window, side = field.sea, field.window, tile_cells(field.sea.resolution_m)
    top, left = np.add(sea.origin, (window.top, window.left)).tolist()
    arrays, ready = {}, ready or {}
    for row, col in tiles_of(field):
        if (name := tile_name(row, col)) in ready:
            tile = ready[name]
        else:
            tile = _encoded(field.cells, row * side - top, col * side - left, side, field.limit)
        if tile is not None:
            arrays[name] = tile
    lesser = window.values[window.cells :]
    reached = np.flatnonzero(lesser <= field.limit)
    arrays["lesser_keys"] = sea.lesser_keys[reached + window.first_lesser - sea.coastal_cells]
    steps = to_steps(lesser, field.limit)
    arrays["lesser_steps"], lesser[:] = steps[reached], step_distances(field.limit)[steps]
    return arrays


def unpack_field(
    sea: SeaGrid, sources: SeaPoints, radius_m: float, arrays: Mapping[str, np.ndarray]
) -> DistanceField:
    """The field that was packed, to the nearest step."""
    window = empty_window(sea, sources, radius_m)
    field = DistanceField(sea, window, sources, radius_m)
    for row, col in tiles_of(field):
        if (tile := arrays.get(tile_name(row, col))) is not None:
            restore_tile(field, row, col, tile)
    lesser = np.searchsorted(sea.lesser_keys, arrays["lesser_keys"]) + sea.coastal_cells
    distances = step_distances(radius_m)[arrays["lesser_steps"]]
    window.values[window.cells + lesser - window.first_lesser] = distances
    return field


def far_tile(
    centres_m: np.ndarray,
    slopes: np.ndarray,
    rise_m: float,
    strays: np.ndarray,
    steps: np.ndarray,
    radius_m: float,
) -> np.ndarray:
    """A tile of planes, from each block's middle value and its int8 slopes across and down.

    A slope of 1 rises ``rise_m`` in a cell. ``strays`` are the rows and columns of cells that lie
    off their block's plane, at ``steps``.
    """
    # In double steps, as the middle of a block may lie past the radius and some of its cells not.
    middles = np.empty((2, *centres_m.shape), np.uint8)
    _encode(centres_m, 0, 0, 2.0 * radius_m, np.zeros((3, len(centres_m) + 1), np.uint16), middles)
    head = np.frombuffer(_FAR_HEAD.pack(len(centres_m), rise_m * _STEPS / radius_m), np.uint8)
    parts = head, middles, slopes, strays, steps, steps >> 8
    return np.concatenate(parts, axis=None, dtype=np.uint8, casting="unsafe")


class FarTile(NamedTuple):
    """The parts of what `far_tile` made."""

    #: The middles, as `undo_differences` takes them, and the two slopes as bytes.
    blocks: np.ndarray
    #: The steps for a cell in a slope of 1.
    rise: float
    #: The rows and the columns of the strays.
    places: np.ndarray
    #: The low and the high bytes of their steps.
    steps: np.ndarray

    @classmethod
    def of(cls, tile: np.ndarray) -> "FarTile":
        count, rise = _FAR_HEAD.unpack_from(tile.data)
        end = _FAR_HEAD.size + 4 * count * count
        strays = tile[end:].reshape(2, 2, -1)
        return cls(tile[_FAR_HEAD.size : end].reshape(2, 2, count, count), rise, *strays)


def decode_tile(planes: np.ndarray, steps: np.ndarray) -> None:
    """Fill ``steps`` with the stored values of a tile. A far tile has any number on land."""
    if planes.ndim > 1:
        return undo_differences(planes, steps)
    blocks, rise, places, (low, high) = FarTile.of(planes)
    middles, scratch = np.empty(blocks.shape[2:], np.uint16), np.empty((2, len(steps)), np.float32)
    undo_differences(blocks[0], middles)
    _spread(middles, blocks[1].view(np.int8), rise, scratch, steps)
    steps[places[0], places[1]] = low | high.astype(np.uint16) << 8


def restore_tile(
    field: DistanceField, row: int, col: int, tile: np.ndarray, keep_m: float = -1.0
) -> bool:
    """Put a tile's values into the field's sea. Values up to ``keep_m`` stay: whether any did."""
    sea, window, side = field.sea, field.window, tile_cells(field.sea.resolution_m)
    steps = np.empty((side, side), np.uint16)
    decode_tile(tile, steps)
    top, left = row * side - sea.origin[0], col * side - sea.origin[1]
    corners = top, left, window.top, window.left
    wet, row_wet = (sea.shore.sea, sea.shore.coastal), np.empty(side, np.uint8)
    scratch = row_wet.view(np.uint64), row_wet
    return _restore(steps, *corners, *wet, float(field.limit), keep_m, *scratch, field.cells)


def _encoded(
    cells: np.ndarray, top: int, left: int, side: int, radius_m: float
) -> np.ndarray | None:
    planes, rows = np.empty((2, side, side), np.uint8), np.zeros((3, side + 1), np.uint16)
    return planes if _encode(cells, top, left, float(radius_m), rows, planes) else None


@leaf
def _encode(
    cells: np.ndarray, top: int, left: int, radius_m: float, rows: np.ndarray, planes: np.ndarray
) -> bool:
    """Fill ``planes`` with the low and high bytes of one tile. False if it is nowhere reached."""
    side, scale, limit = planes.shape[1], np.float32(_STEPS / radius_m), np.float32(radius_m)
    step_m = np.float32(radius_m / _STEPS)
    first, stop = max(-left, 0), min(side, cells.shape[1] - left)
    steps, previous, least = rows[0], rows[1], np.uint16(UNREACHED)
    rise, rise_to_the_left = rows[2, 1:], rows[2]
    for col in range(side):
        previous[col] = UNREACHED
    for row in range(side):
        for col in range(side):
            steps[col] = UNREACHED
        if 0 <= top + row < cells.shape[0]:
            values, part = cells[top + row, left + first : left + stop], steps[first:stop]
            for col in range(len(values)):
                rounded = np.int32(min(values[col], limit) * scale + np.float32(0.5))
                reached = values[col] <= limit
                part[col] = rounded if reached else np.int32(UNREACHED)
                metres = limit if rounded == _STEPS else np.float32(rounded) * step_m
                values[col] = metres if reached else np.float32(np.inf)
        low, high = planes[0, row], planes[1, row]
        for col in range(side):
            rise[col] = steps[col] - previous[col]
            previous[col], least = steps[col], min(least, steps[col])
        for col in range(side):
            # The offset keeps small negative differences out of the high byte.
            twist = np.uint16(rise[col] - rise_to_the_left[col] + 128)
            low[col], high[col] = twist & 255, twist >> 8
    return least != UNREACHED


@leaf
def undo_differences(planes: np.ndarray, steps: np.ndarray) -> None:
    """Fill ``steps`` from the low and the high bytes of their differences."""
    side = len(steps)
    for row in range(side):
        low, high, out, above = planes[0, row], planes[1, row], steps[row], steps[row - 1]
        rise = 0 if row else UNREACHED
        for col in range(side):
            out[col] = low[col] + 256 * high[col] - 128
        for col in range(side):
            rise += out[col]
            out[col] = rise
        for col in range(side if row else 0):
            out[col] += above[col]


@leaf
def _spread(
    middles: np.ndarray,
    slopes: np.ndarray,
    rise: float,
    scratch: np.ndarray,
    steps: np.ndarray,
) -> None:
    side, count = np.uint64(len(steps)), np.uint64(len(middles))
    factor, level, fall = side // count, scratch[0], scratch[1]
    gain, middle = np.float32(rise), np.float32(0.5 * (factor - 1))
    for row in range(count):
        for col in range(count):
            across, down = gain * slopes[0, row, col], gain * slopes[1, row, col]
            value = np.float32(2.0 * middles[row, col] + 0.5) - middle * (across + down)
            for cell in range(col * factor, col * factor + factor):
                level[cell], fall[cell] = value, down
                value += across
        for line in range(row * factor, row * factor + factor):
            out = steps[line]
            for col in range(side):
                out[col] = min(np.int32(level[col]), np.int32(UNREACHED))
                level[col] += fall[col]


@leaf
def _restore(
    steps: np.ndarray,
    top: int,
    left: int,
    window_top: int,
    window_left: int,
    sea: np.ndarray,
    coastal: np.ndarray,
    radius_m: float,
    keep_m: float,
    eights: np.ndarray,
    is_wet: np.ndarray,
    cells: np.ndarray,
) -> bool:
    limit, step_m, keep = np.float32(radius_m), np.float32(radius_m / _STEPS), np.float32(keep_m)
    right = min(left + len(steps), min(window_left + cells.shape[1], 64 * sea.shape[1]))
    kept, never, first = np.uint32(0), np.float32(np.inf), max(left, window_left)
    copies, one_each = np.uint64(_COPIES), np.uint64(_ONE_EACH)
    for row in range(max(top, window_top), min(top + len(steps), window_top + len(cells))):
        given = steps[row - top, first - left :]
        out = cells[row - window_top, first - window_left :]
        for word in range((right - first) // 64):
            wet = sea[row, first // 64 + word] | coastal[row, first // 64 + word]
            for byte in range(8):
                bits = (wet >> np.uint64(8 * byte)) & np.uint64(255)
                eights[8 * word + byte] = (bits * copies) & one_each
        for col in range(right - first):
            step, old = np.int32(given[col]), out[col]
            metres = np.float32(step) * step_m if step < _STEPS else limit
            metres = metres if (step != UNREACHED) & (is_wet[col] != 0) else never
            kept = np.uint32(kept | np.uint32(old <= keep))
            out[col] = min(old if old <= keep else never, never if old <= keep else metres)
    return bool(kept)


def pack_steps(steps: np.ndarray) -> np.ndarray:
    """Steps at points along a line, as second differences, which compress well.

    >>> unpack_steps(pack_steps(np.array([9, 7, 5, UNREACHED], np.uint16))).tolist()
    [9, 7, 5, 65535]
    """
    return np.diff(steps, 2, prepend=np.zeros(2, np.uint16)) + np.uint16(128)


def unpack_steps(packed: np.ndarray) -> np.ndarray:
    """The steps that were packed."""
    return (packed - np.uint16(128)).cumsum(dtype=np.uint16).cumsum(dtype=np.uint16)
