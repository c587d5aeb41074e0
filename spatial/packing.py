"""Distance fields as small tiles, for storing.

Distances become 16-bit steps of the radius (1.5 m for 100 km). A tile holds their differences
down and then across, which are near zero and compress well. Tiles are numbered from the origin of
the CRS, so a stored field serves any grid with the same coast and cell size.
"""

import functools
from collections.abc import Mapping

import numpy as np

from spatial.compiled import leaf
from spatial.distance import DistanceField, empty_window, overlap
from spatial.sea import SeaGrid
from spatial.snapping import SeaPoints

UNREACHED = 65535
_STEPS = UNREACHED - 1
_BLOCK = 1 << 16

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


def pack_field(field: DistanceField) -> dict[str, np.ndarray]:
    """The tiles that a field reaches, and its values in the lesser pieces of cells.

    The field itself is rounded too, and then equals what ``unpack_field`` gives.
    """
    sea, window, side = field.sea, field.window, tile_cells(field.sea.resolution_m)
    top, left = np.add(sea.origin, (window.top, window.left)).tolist()
    arrays = {}
    planes, rows = np.empty((2, side, side), np.uint8), np.zeros((3, side + 1), np.uint16)
    for row, col in tiles_over(top, left, field.cells.shape, side):
        if _encode(field.cells, row * side - top, col * side - left, field.limit, rows, planes):
            arrays[tile_name(row, col)] = planes.copy()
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
    window, side = empty_window(sea, sources, radius_m), tile_cells(sea.resolution_m)
    field = DistanceField(sea, window, sources, radius_m)
    top, left = np.add(sea.origin, (window.top, window.left)).tolist()
    distances, steps = step_distances(radius_m), np.empty((side, side), np.uint16)
    for row, col in tiles_over(top, left, field.cells.shape, side):
        if (planes := arrays.get(tile_name(row, col))) is not None:
            decode_tile(planes, steps)
            target, source = overlap(
                (top, left), field.cells.shape, (row * side, col * side), steps.shape
            )
            field.cells[target] = distances.take(steps[source])
    lesser = np.searchsorted(sea.lesser_keys, arrays["lesser_keys"]) + sea.coastal_cells
    window.values[window.cells + lesser - window.first_lesser] = distances[arrays["lesser_steps"]]
    return field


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
def decode_tile(planes: np.ndarray, steps: np.ndarray) -> None:
    """Fill ``steps`` with the stored values of a tile."""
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


def pack_steps(steps: np.ndarray) -> np.ndarray:
    """Steps at points along a line, as second differences, which compress well.

    >>> unpack_steps(pack_steps(np.array([9, 7, 5, UNREACHED], np.uint16))).tolist()
    [9, 7, 5, 65535]
    """
    return np.diff(steps, 2, prepend=np.zeros(2, np.uint16)) + np.uint16(128)


def unpack_steps(packed: np.ndarray) -> np.ndarray:
    """The steps that were packed."""
    return (packed - np.uint16(128)).cumsum(dtype=np.uint16).cumsum(dtype=np.uint16)
