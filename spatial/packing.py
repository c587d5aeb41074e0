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
from spatial.distance import DistanceField
from spatial.grid import overlap
from spatial.sea import SeaGrid

UNREACHED = 65535
_STEPS = UNREACHED - 1
_BLOCK = 1 << 16

# Of a far tile: its blocks to a side, and the steps for a cell in a slope of 1.
_FAR_HEAD = struct.Struct("<if")

#: Part of a stored field's name. Raise it when tiles are packed in another way.
LAYOUT = 3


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


def pack_field(field: DistanceField) -> dict[str, np.ndarray]:
    """The tiles that a field reaches, and its values in the lesser pieces of cells."""
    window = field.window
    lesser = window.first_lesser, window.values[window.cells :]
    return pack_cells(field, field.limit, {}) | pack_lesser(field.sea, *lesser, field.limit)


def pack_cells(
    field: DistanceField, radius_m: float, far_tiles: Mapping[str, np.ndarray]
) -> dict[str, np.ndarray]:
    """The tiles that a field reaches. Past its limit, their sea has the values of ``far_tiles``."""
    sea, side, tiles = field.sea, tile_cells(field.sea.resolution_m), {}
    top, left = np.add(sea.origin, (field.window.top, field.window.left)).tolist()
    for row, col in tiles_over(top, left, field.cells.shape, side):
        corner, name, beyond = (row * side, col * side), tile_name(row, col), _nowhere(side)
        _, cells = overlap(corner, beyond.shape, (top, left), field.cells.shape)
        if field.cells[cells].min() > field.limit:
            continue
        if name in far_tiles:
            decode_tile(far_tiles[name], beyond := np.empty_like(beyond))
            # Land without values compresses better. False less 1 is UNREACHED.
            here, there = overlap(corner, beyond.shape, sea.origin, sea.geobox.shape.yx)
            beyond[here] |= sea.is_sea(*there) - np.uint16(1)
        place = corner[0] - top, corner[1] - left
        tiles[name] = _encoded(field.cells, *place, field.limit, radius_m, beyond)
    return tiles


def pack_lesser(
    sea: SeaGrid, first_node: int, metres: np.ndarray, radius_m: float
) -> dict[str, np.ndarray]:
    """The values of a run of lesser pieces, under keys that hold on any extent."""
    reached = np.flatnonzero(metres <= radius_m)
    keys = sea.lesser_keys[reached + first_node - sea.coastal_cells]
    return {"lesser_keys": keys, "lesser_steps": to_steps(metres[reached], radius_m)}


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
    middles = _encoded(centres_m, 0, 0, 2 * radius_m, 2 * radius_m, _nowhere(len(centres_m)))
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


@functools.cache
def _nowhere(side: int) -> np.ndarray:
    return np.full((side, side), UNREACHED, np.uint16)


def _encoded(
    cells: np.ndarray, top: int, left: int, limit_m: float, radius_m: float, beyond: np.ndarray
) -> np.ndarray:
    planes, rows = np.empty((2, *beyond.shape), np.uint8), np.zeros((3, len(beyond) + 1), np.uint16)
    _encode(cells, top, left, float(limit_m), _STEPS / radius_m, beyond, rows, planes)
    return planes


@leaf
def _encode(
    cells: np.ndarray,
    top: int,
    left: int,
    limit_m: float,
    steps_per_m: float,
    beyond: np.ndarray,
    rows: np.ndarray,
    planes: np.ndarray,
) -> None:
    """Fill ``planes`` with the low and high bytes of a tile of ``cells``, or else of ``beyond``."""
    side, scale, limit = planes.shape[1], np.float32(steps_per_m), np.float32(limit_m)
    first, stop = max(-left, 0), min(side, cells.shape[1] - left)
    steps, previous, rise, rise_to_the_left = rows[0], rows[1], rows[2, 1:], rows[2]
    for col in range(side):
        previous[col] = UNREACHED
    for row in range(side):
        for col in range(side):
            steps[col] = beyond[row, col]
        if 0 <= top + row < cells.shape[0]:
            values, part = cells[top + row, left + first : left + stop], steps[first:stop]
            for col in range(len(values)):
                rounded = np.int32(min(values[col], limit) * scale + np.float32(0.5))
                part[col] = rounded if values[col] <= limit else np.int32(part[col])
        low, high = planes[0, row], planes[1, row]
        for col in range(side):
            rise[col], previous[col] = steps[col] - previous[col], steps[col]
        for col in range(side):
            # The offset keeps small negative differences out of the high byte.
            twist = np.uint16(rise[col] - rise_to_the_left[col] + 128)
            low[col], high[col] = twist & 255, twist >> 8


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


def pack_steps(steps: np.ndarray) -> np.ndarray:
    """Steps at points along a line, as second differences, which compress well.

    >>> unpack_steps(pack_steps(np.array([9, 7, 5, UNREACHED], np.uint16))).tolist()
    [9, 7, 5, 65535]
    """
    return np.diff(steps, 2, prepend=np.zeros(2, np.uint16)) + np.uint16(128)


def unpack_steps(packed: np.ndarray) -> np.ndarray:
    """The steps that were packed."""
    return (packed - np.uint16(128)).cumsum(dtype=np.uint16).cumsum(dtype=np.uint16)
