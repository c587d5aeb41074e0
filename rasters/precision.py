"""Float32 values with fewer significant bits, which compress far better."""

from collections.abc import Callable

import numpy as np

#: Of a run's cube and weekly maps. It is within 0.05 %, and halves them against 16 bits.
STORED_BITS = 11

#: Of their overviews, which are for the eye. It is within 0.8 %, and halves them again.
OVERVIEW_BITS = 7


def round_bits(values: np.ndarray, bits: int) -> np.ndarray:
    """Round float32 ``values`` in place to so many significant bits.

    >>> round_bits(np.array([1025, 2049, 2051, np.nan], np.float32), 11).tolist()
    [1025.0, 2050.0, 2052.0, nan]
    """
    words, step = values.view(np.uint32), 1 << (24 - bits)
    words += step // 2
    words &= 2**32 - step
    return values


class Rounder:
    """Rounds arrays to `STORED_BITS`, with NaN outside a mask. Each result replaces the last.

    >>> Rounder(np.array([True, False]))(np.array([2049, 1], np.float32)).tolist()
    [2050.0, nan]
    """

    def __init__(self, kept: np.ndarray) -> None:
        self._half = 1 << (23 - STORED_BITS)
        self._kept = kept * np.uint32(2**32 - 2 * self._half)
        self._nan = ~kept * np.float32(np.nan).view(np.uint32)
        self._words = np.empty(kept.shape, np.uint32)

    def __call__(self, values: np.ndarray) -> np.ndarray:
        np.add(values.view(np.uint32), self._half, out=self._words)
        self._words &= self._kept
        self._words |= self._nan
        return self._words.view(np.float32)


class Tabulated:
    """A function of values that are 0 or more and have `STORED_BITS`, by looking it up.

    Its results are rounded alike, and NaN stays NaN.

    >>> Tabulated(np.sqrt)(np.array([0, 9, np.nan], np.float32)).tolist()
    [0.0, 3.0, nan]
    """

    def __init__(self, function: Callable[[np.ndarray], np.ndarray]) -> None:
        self._shift = 24 - STORED_BITS
        self._table = (np.arange(2**31 >> self._shift, dtype=np.uint32) << self._shift).view("f4")
        finite = self._table.view(np.uint32) < np.float32(np.inf).view(np.uint32)
        with np.errstate(over="ignore", under="ignore"):
            results = np.asarray(function(self._table[finite].astype(float)), np.float32)
        self._table[finite] = round_bits(results, STORED_BITS)

    def __call__(self, values: np.ndarray) -> np.ndarray:
        return self._table.take(values.view(np.uint32) >> self._shift, mode="wrap")
