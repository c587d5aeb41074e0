"""Float32 values with fewer significant bits, which compress far better."""

from collections.abc import Callable

import numpy as np

from spatial.compiled import leaf

#: Of a run's cube and weekly maps. It is within 0.05 %, and halves them against 16 bits.
STORED_BITS = 11

#: Of their overviews, which are for the eye. It is within 0.8 %, and halves them again.
OVERVIEW_BITS = 7

#: The bits that a stored value leaves clear.
SHIFT = 24 - STORED_BITS

_HALF, _MASK = np.uint32(1 << (SHIFT - 1)), np.uint32(2**32 - (1 << SHIFT))
_NAN = np.float32(np.nan).view(np.uint32)


def round_bits(values: np.ndarray, bits: int) -> np.ndarray:
    """Round float32 ``values`` in place to so many significant bits.

    >>> round_bits(np.array([1025, 2049, 2051, np.nan], np.float32), 11).tolist()
    [1025.0, 2050.0, 2052.0, nan]
    """
    words, step = values.view(np.uint32), 1 << (24 - bits)
    words += step // 2
    words &= 2**32 - step
    return values


@leaf
def round_for_storing(words: np.ndarray, kept: np.ndarray) -> None:
    """Round the bits of float32 values in place to `STORED_BITS`, with NaN outside a mask."""
    for cell in range(len(words)):
        rounded = np.uint32(words[cell] + _HALF) & _MASK
        words[cell] = rounded if kept[cell] else _NAN


def tabulated(function: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """A function at each value of 0 or more that has `STORED_BITS`, by its bits less `SHIFT`.

    The results are rounded alike, and NaN stays NaN.

    >>> tabulated(np.sqrt)[np.array([0, 9, np.nan], np.float32).view(np.uint32) >> SHIFT].tolist()
    [0.0, 3.0, nan]
    """
    table = (np.arange(2**31 >> SHIFT, dtype=np.uint32) << SHIFT).view(np.float32)
    finite = table.view(np.uint32) < np.float32(np.inf).view(np.uint32)
    with np.errstate(over="ignore", under="ignore"):
        results = np.asarray(function(table[finite].astype(float)), np.float32)
    table[finite] = round_bits(results, STORED_BITS)
    return table
