"""A file of named arrays, each with a checksum and readable on its own.

Layout: a mark, the length and checksum of a JSON index, the index, then the arrays' bytes.
"""

import functools
import json
import math
import os
import struct
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numcodecs.zstd import Zstd, decompress
from numpy.lib.format import descr_to_dtype, dtype_to_descr

from fjordlice.storage.eviction import note_used
from rasters.deflate import zlib
from spatial.threads import side_by_side

_MARK = b"fjordlice bundle 1\n"
_HEAD = struct.Struct(f"<{len(_MARK)}sII")
# Level 3 would save 3 to 5 % of the bytes, and take a third longer.
_CODEC = Zstd(level=1)

_LARGE_BYTES = 30_000_000


class DamagedError(Exception):
    """The file is missing, cut short or changed."""


def write_bundle(path: Path, arrays: Mapping[str, np.ndarray], *, compress: bool) -> None:
    """Write ``arrays`` so that no reader ever sees a part of the file."""
    plain = [np.ascontiguousarray(array).reshape(-1).view(np.uint8) for array in arrays.values()]
    blocks = _compressed(plain) if compress else plain
    index, offset = {}, 0
    for (name, array), block in zip(arrays.items(), blocks, strict=True):
        packed, place = compress and array.size > 0, (offset, len(block), zlib.crc32(block))
        index[name] = dtype_to_descr(array.dtype), array.shape, packed, *place
        offset += len(block)
    head = json.dumps(index).encode("ascii")
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_suffix(f".{os.urandom(4).hex()}.partial")
    try:
        with partial.open("wb", buffering=1 << 20) as file:
            file.writelines([_HEAD.pack(_MARK, len(head), zlib.crc32(head)), head, *blocks])
        try:
            partial.replace(path)
        except PermissionError:
            # On Windows, another process is reading the same content from there.
            if not path.exists():
                raise
            partial.unlink()
    except BaseException:
        with suppress(OSError):
            partial.unlink()
        raise


def _compressed(blocks: list[np.ndarray]) -> list:
    if sum(map(len, blocks)) < _LARGE_BYTES:
        return [_CODEC.encode(block) if len(block) else block for block in blocks]
    order = sorted((i for i, b in enumerate(blocks) if len(b)), key=lambda i: -len(blocks[i]))
    done = side_by_side(*(functools.partial(_CODEC.encode, blocks[i]) for i in order))
    packed = dict(zip(order, done, strict=True))
    return [packed.get(i, block) for i, block in enumerate(blocks)]


class Bundle(Mapping[str, np.ndarray]):
    """Reads the arrays of a bundle on demand. Holds no file open."""

    def __init__(self, path: Path) -> None:
        self.path = path
        mark, length, checksum = _HEAD.unpack(self._bytes(0, _HEAD.size).tobytes())
        if mark != _MARK or length > 1 << 26:
            raise DamagedError(path)
        self._index = json.loads(self._checked(self._bytes(_HEAD.size, length), checksum).tobytes())
        self._start = _HEAD.size + length
        note_used(path)

    def __getitem__(self, name: str) -> np.ndarray:
        return self.some([name])[name]()

    def some(self, names: Iterable[str]) -> Mapping[str, Callable[[], np.ndarray]]:
        """For those of the named arrays that it holds, a function that unpacks each.

        They are fetched and checked in one read, so they should lie close together.
        """
        places = {name: self._index[name] for name in names if name in self._index}
        if not places:
            return {}
        first = min(place[3] for place in places.values())
        stop = max(place[3] + place[4] for place in places.values())
        stretch, found = self._bytes(self._start + first, stop - first), {}
        for name, (*kind, offset, size, checksum) in places.items():
            block = self._checked(stretch[offset - first : offset - first + size], checksum)
            found[name] = functools.partial(_unpacked, block, *kind)
        return found

    def __contains__(self, name: object) -> bool:
        return name in self._index

    def __iter__(self) -> Iterator[str]:
        return iter(self._index)

    def __len__(self) -> int:
        return len(self._index)

    def _bytes(self, offset: int, size: int) -> np.ndarray:
        block = np.empty(size, np.uint8)
        try:
            with self.path.open("rb") as file:
                file.seek(offset)
                whole = file.readinto(block.data) == size
        except OSError as error:
            raise DamagedError(self.path) from error
        if not whole:
            raise DamagedError(self.path)
        return block

    def _checked(self, block: np.ndarray, checksum: int) -> np.ndarray:
        if zlib.crc32(block.data) != checksum:
            raise DamagedError(self.path)
        return block


def _unpacked(block: np.ndarray, description: Any, shape: list, packed: bool) -> np.ndarray:
    if isinstance(description, list):
        description = [tuple(field) for field in description]
    dtype = descr_to_dtype(description)
    if packed:
        plain = np.empty(math.prod(shape) * dtype.itemsize, np.uint8)
        decompress(block, plain)
        block = plain
    return block.view(dtype).reshape(shape)
