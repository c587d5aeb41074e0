"""The passes over a GeoTIFF tile, compiled: in numpy they took longer than compressing it."""

from typing import Any

import numpy as np

from spatial.compiled import leaf

_u32: Any = np.uint32
_u64: Any = np.uint64
_f32: Any = np.float32
_f64: Any = np.float64

#: The rows of the statistics that ``weigh`` keeps for each column.
COUNT, TOTAL, SQUARES, LOW, HIGH = range(5)


@leaf
def predict(bits: np.ndarray, steps: np.ndarray) -> None:
    """TIFF predictor 3: per row, the bytes by falling significance, each less the one before."""
    width = bits.shape[1]
    for row in range(len(bits)):
        last, earlier, later = _u32(0), bits[row], bits[row, 1:]
        for plane in range(4):
            shift, out = _u32(24 - 8 * plane), steps[row, plane, 1:]
            steps[row, plane, 0] = (earlier[0] >> shift) - last
            for col in range(width - 1):
                out[col] = _u32(later[col] >> shift) - _u32(earlier[col] >> shift)
            last = _u32(earlier[width - 1] >> shift)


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
def halve(sums: np.ndarray, halved: np.ndarray) -> None:
    """Add up each layer of ``sums`` in blocks of two by two."""
    for layer in range(len(sums)):
        for row in range(halved.shape[1]):
            upper, lower, out = sums[layer, 2 * row], sums[layer, 2 * row + 1], halved[layer, row]
            for col in range(_u64(len(out))):
                left, right = _u64(2) * col, _u64(2) * col + _u64(1)
                out[col] = (upper[left] + lower[left]) + (upper[right] + lower[right])
