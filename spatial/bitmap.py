"""Masks of one bit a cell: rows of 64-bit words, the lowest bit first."""

import numpy as np

from spatial.compiled import inner

WORD = 64
_ONE, _LAST = np.uint64(1), np.uint64(WORD - 1)


def from_cells(rows: np.ndarray, cols: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    """A mask with the given cells set."""
    words = np.zeros((shape[0], shape[1] // WORD), np.uint64)
    np.bitwise_or.at(words, (rows, cols // WORD), _ONE << (cols % WORD).astype(np.uint64))
    return words


def from_toggles(rows: np.ndarray, cols: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    """A mask that starts each row clear, and flips at each given cell."""
    words = np.zeros((shape[0], shape[1] // WORD), np.uint64)
    np.bitwise_xor.at(words, (rows, cols // WORD), _ONE << (cols % WORD).astype(np.uint64))
    for shift in (1, 2, 4, 8, 16, 32):
        words ^= words << np.uint64(shift)
    flipped = np.logical_xor.accumulate(words >> _LAST == 1, axis=1)[:, :-1]
    np.invert(words[:, 1:], out=words[:, 1:], where=flipped)
    return words


def eroded(words: np.ndarray) -> np.ndarray:
    """The set cells whose eight neighbours are all set. Cells beyond the edge count as clear."""
    west, east = words << _ONE, words >> _ONE
    west[:, 1:] |= words[:, :-1] >> _LAST
    east[:, :-1] |= words[:, 1:] << _LAST
    across = words & west & east
    inner = np.zeros_like(words)
    inner[1:-1] = across[:-2] & across[1:-1] & across[2:]
    return inner


def ranks(words: np.ndarray) -> np.ndarray:
    """For each word, the number of set cells before it in reading order."""
    counts = np.bitwise_count(words).ravel()
    return (np.cumsum(counts, dtype=np.int32) - counts).reshape(words.shape)


def unpacked(words: np.ndarray) -> np.ndarray:
    """The mask as booleans."""
    as_bytes = np.ascontiguousarray(words, "<u8").view(np.uint8)
    return np.unpackbits(as_bytes, axis=-1, bitorder="little").view(bool)


def set_cells(words: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Rows and columns of the set cells, in reading order."""
    rows, word_cols = (index.astype(np.int32) for index in np.nonzero(words))
    bits = np.flatnonzero(unpacked(words[rows, word_cols]))
    word = bits // WORD
    return rows[word], word_cols[word] * WORD + (bits & (WORD - 1)).astype(np.int32)


@inner
def set_bits_below(word: np.uint64, bit: np.uint64) -> np.int64:
    """How many of the lowest ``bit`` bits are set. LLVM turns this into one instruction."""
    word &= (_ONE << bit) - _ONE
    word -= (word >> _ONE) & np.uint64(0x5555555555555555)
    pairs = np.uint64(0x3333333333333333)
    word = (word & pairs) + ((word >> np.uint64(2)) & pairs)
    word = (word + (word >> np.uint64(4))) & np.uint64(0x0F0F0F0F0F0F0F0F)
    return np.int64((word * np.uint64(0x0101010101010101)) >> np.uint64(56))
