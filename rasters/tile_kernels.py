"""The passes over a tile of a cube or a map, compiled: in numpy they outlast its compression."""

from typing import Any

import numpy as np

from spatial.compiled import leaf

_u32: Any = np.uint32
_u64: Any = np.uint64
_f32: Any = np.float32
_f64: Any = np.float64

#: The rows of the statistics that ``weigh`` keeps for each column.
COUNT, TOTAL, SQUARES, LOW, HIGH = range(5)

_INFINITY = np.float32(np.inf).view(np.uint32)


@leaf
def predict(tile: np.ndarray, scratch: np.ndarray, steps: np.ndarray) -> None:
    """TIFF predictor 3: per row, the bytes by falling significance, each less the one before.

    ``tile`` is little-endian float32 as bytes, and ``scratch`` a zero and room for one row.
    """
    width, one = _u64(tile.shape[1] // 4), _u64(1)
    for row in range(len(tile)):
        given, out = tile[row], steps[row]
        for col in range(width):
            byte, place = _u64(4) * col, col + one
            scratch[place], scratch[place + width] = given[byte + _u64(3)], given[byte + _u64(2)]
            scratch[place + _u64(2) * width] = given[byte + one]
            scratch[place + _u64(3) * width] = given[byte]
        for col in range(_u64(len(out))):
            out[col] = scratch[col + one] - scratch[col]


@leaf
def cut(
    bits: np.ndarray, top: int, left: int, table: np.ndarray, shift: int, tiles: np.ndarray
) -> bool:
    """Fill ``tiles`` with a part of ``bits``, and with ``table`` at those bits less ``shift``.

    Returns whether any of them, as a float32, is positive. The table must keep 0 and NaN.
    """
    found, last = False, _u32(len(table) - 1)
    for row in range(tiles.shape[1]):
        words, own, looked_up, positive = (
            bits[top + row, left:],
            tiles[0, row],
            tiles[1, row],
            _u32(0),
        )
        for col in range(len(own)):
            own[col] = looked_up[col] = words[col]
            positive = _u32(positive | _u32(_u32(words[col] - _u32(1)) < _INFINITY))
        for col in range(len(own) if positive else 0):
            looked_up[col] = table[_u32(own[col] >> _u32(shift)) & last]
        found |= positive != 0
    return found


@leaf
def weigh(tile: np.ndarray, halved: np.ndarray, columns: np.ndarray) -> None:
    """Fill ``halved`` with the total and the number of valid cells in each block of two by two.

    Statistics are added to ``columns``, one for each column of blocks, since a single running sum
    cannot be vectorised.
    """
    number, total, squares = columns[COUNT], columns[TOTAL], columns[SQUARES]
    low, high = columns[LOW], columns[HIGH]
    for row in range(halved.shape[1]):
        upper, lower, sums, counts = (
            tile[2 * row],
            tile[2 * row + 1],
            halved[0, row],
            halved[1, row],
        )
        # Unsigned indices spare the test for negative ones.
        for col in range(_u64(len(sums))):
            left, right = _u64(2) * col, _u64(2) * col + _u64(1)
            a, b, c, d = upper[left], lower[left], upper[right], lower[right]
            counts[col] = (_f32(a == a) + _f32(b == b)) + (_f32(c == c) + _f32(d == d))
            a, b = a if a == a else _f32(0), b if b == b else _f32(0)
            c, d = c if c == c else _f32(0), d if d == d else _f32(0)
            sums[col] = (a + b) + (c + d)
        for col in range(_u64(len(sums))):
            number[col] += counts[col]
        for cells in (upper, lower):
            for col in range(_u64(len(sums))):
                e, f = _f64(cells[_u64(2) * col]), _f64(cells[_u64(2) * col + _u64(1)])
                lowest, highest = low[col], high[col]
                lowest, highest = e if e < lowest else lowest, e if e > highest else highest
                low[col], high[col] = f if f < lowest else lowest, f if f > highest else highest
                e, f = e if e == e else 0.0, f if f == f else 0.0
                total[col] += e + f
                squares[col] += e * e + f * f


@leaf
def average(sums: np.ndarray, top: int, left: int, means: np.ndarray, halved: np.ndarray) -> None:
    """Put a quarter's ``sums``, as from `weigh`, into an overview's ``means`` and ``halved``."""
    for row in range(sums.shape[1]):
        totals, numbers, out = sums[0, row], sums[1, row], means[top + row, left:]
        for col in range(len(totals)):
            out[col] = totals[col] / numbers[col] if numbers[col] > 0 else _f32(np.nan)
    for layer in range(2):
        for row in range(sums.shape[1] // 2):
            upper, lower = sums[layer, 2 * row], sums[layer, 2 * row + 1]
            out = halved[layer, top // 2 + row, left // 2 :]
            for col in range(_u64(len(upper) // 2)):
                first, second = _u64(2) * col, _u64(2) * col + _u64(1)
                out[col] = (upper[first] + lower[first]) + (upper[second] + lower[second])
