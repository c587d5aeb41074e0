"""The bytes of a cloud-optimised GeoTIFF: all directories first, then tiles, coarsest level first.

The layout is that of GDAL's COG driver (https://gdal.org/drivers/raster/cog.html), which cannot
be handed tiles that are already compressed.
"""

import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import BinaryIO

TILE = 512

_CLASSIC_BYTES = 2**32
_SHORT, _LONG, _LONG8 = 3, 4, 16
_BYTES_PER_VALUE = {2: 1, _SHORT: 2, _LONG: 4, 12: 8, _LONG8: 8}
_NODATA_TAG = 42113
_FIRST_GEO_TAG = 33550
_PROMISES = (
    b"LAYOUT=IFDS_BEFORE_DATA\nBLOCK_ORDER=ROW_MAJOR\nBLOCK_LEADER=SIZE_AS_UINT4\n"
    b"BLOCK_TRAILER=LAST_4_BYTES_REPEATED\nKNOWN_INCOMPATIBLE_EDITION=NO\n "
)
_GHOST = b"GDAL_STRUCTURAL_METADATA_SIZE=%06d bytes\n%s" % (len(_PROMISES), _PROMISES)

#: A tag's TIFF type and its little-endian values.
Tag = tuple[int, bytes]


@dataclass(frozen=True)
class Level:
    """One resolution of a float32 image: DEFLATE tiles with predictor 3, in row-major order."""

    height: int
    width: int
    tiles: Sequence[bytes]


def geo_tags(tiff: bytes) -> dict[int, Tag]:
    """The GeoTIFF and GDAL tags of a classic little-endian TIFF."""
    (start,) = struct.unpack_from("<I", tiff, 4)
    (entries,) = struct.unpack_from("<H", tiff, start)
    tags = {}
    for entry in range(start + 2, start + 2 + 12 * entries, 12):
        code, kind, count, pointer = struct.unpack_from("<HHII", tiff, entry)
        if code >= _FIRST_GEO_TAG:
            size = count * _BYTES_PER_VALUE[kind]
            at = pointer if size > 4 else entry + 8
            tags[code] = (kind, tiff[at : at + size])
    return tags


def write_levels(file: BinaryIO, levels: Sequence[Level], geo: Mapping[int, Tag]) -> None:
    """Write ``levels``, the full resolution first and then its overviews; past 4 GB as BigTIFF."""
    blank = [[0] * len(level.tiles) for level in levels]
    data_bytes = sum(len(tile) + 8 for level in levels for tile in level.tiles)
    is_big = len(_header(levels, geo, blank, False)) + data_bytes >= _CLASSIC_BYTES
    position = len(_header(levels, geo, blank, is_big))
    offsets: list[list[int]] = []
    for level in reversed(levels):
        offsets.insert(0, [])
        for tile in level.tiles:
            offsets[0].append(position + 4)
            position += len(tile) + 8
    file.write(_header(levels, geo, offsets, is_big))
    for level in reversed(levels):
        for tile in level.tiles:
            file.writelines((struct.pack("<I", len(tile)), tile, tile[-4:]))


def _header(
    levels: Sequence[Level], geo: Mapping[int, Tag], offsets: Sequence[Sequence[int]], is_big: bool
) -> bytes:
    directories = [
        _image_tags(level, offsets[index], overview=index > 0, is_big=is_big)
        | (dict(geo) if index == 0 else {_NODATA_TAG: geo[_NODATA_TAG]})
        for index, level in enumerate(levels)
    ]
    # BigTIFF is the same with counts and pointers of eight bytes.
    mark, count, word = (b"II+\0\x08\0\0\0", "<Q", "<Q") if is_big else (b"II*\0", "<H", "<I")
    size, ghost = struct.calcsize(word), _even(_GHOST)
    head = bytearray(mark + struct.pack(word, len(mark) + size + len(ghost)) + ghost)
    heap_start = len(head) + sum(
        struct.calcsize(count) + (4 + 2 * size) * len(tags) + size for tags in directories
    )
    heap = bytearray()
    for tags in directories:
        head += struct.pack(count, len(tags))
        for code, (kind, values) in sorted(tags.items()):
            head += struct.pack("<HH", code, kind)
            head += struct.pack(word, len(values) // _BYTES_PER_VALUE[kind])
            if len(values) <= size:
                head += values.ljust(size, b"\0")
            else:
                head += struct.pack(word, heap_start + len(heap))
                heap += _even(values)
        head += struct.pack(word, 0 if tags is directories[-1] else len(head) + size)
    return bytes(head + heap)


def _image_tags(
    level: Level, offsets: Sequence[int], *, overview: bool, is_big: bool
) -> dict[int, Tag]:
    def short(value: int) -> Tag:
        return _SHORT, struct.pack("<H", value)

    def long(*values: int) -> Tag:
        return _LONG, struct.pack(f"<{len(values)}I", *values)

    return {
        254: long(overview),  # NewSubfileType
        256: long(level.width),
        257: long(level.height),
        258: short(32),  # BitsPerSample
        259: short(8),  # Compression: DEFLATE
        262: short(1),  # Photometric: black is zero
        277: short(1),  # SamplesPerPixel
        284: short(1),  # PlanarConfiguration
        317: short(3),  # Predictor: floating point
        322: short(TILE),
        323: short(TILE),
        324: (_LONG8, struct.pack(f"<{len(offsets)}Q", *offsets)) if is_big else long(*offsets),
        325: long(*map(len, level.tiles)),
        339: short(3),  # SampleFormat: float
    }


def _even(values: bytes) -> bytes:
    return values + b"\0" * (len(values) % 2)
