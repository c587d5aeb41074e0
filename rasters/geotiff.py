"""Cloud-optimised GeoTIFFs in one pass, with overviews and exact statistics.

A coast is mostly tiles of one value. Those are compressed once, and the others by ISA-L, which
is several times faster than letting GDAL copy a finished raster.
"""

import math
import zlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Self

import numpy as np
from odc.geo.geobox import GeoBox
from rasterio.crs import CRS
from rasterio.io import MemoryFile

from rasters import deflate
from rasters.cube import geobox_of
from rasters.precision import round_bits
from rasters.tiff_layout import TILE, Level, Tag, geo_tags, write_levels
from rasters.tile_kernels import COUNT, HIGH, LOW, SQUARES, TOTAL, average, predict, weigh
from spatial.errors import InputError

if TYPE_CHECKING:
    import xarray as xr

#: Gives the cells of a window, NaN for nodata; or one number for all of them; or None for nodata.
ReadTile = Callable[[slice, slice], np.ndarray | float | None]

_HALVED = 2, TILE // 2, TILE // 2
_NO_SUMS = np.zeros(_HALVED, np.float32)


def tile_windows(shape: tuple[int, int]) -> Iterator[tuple[slice, slice]]:
    """The rows and columns of each tile, row by row."""
    height, width = shape
    for top in range(0, height, TILE):
        for left in range(0, width, TILE):
            yield slice(top, min(top + TILE, height)), slice(left, min(left + TILE, width))


@dataclass(frozen=True)
class EncodedTile:
    """All that a `CogWriter` needs of a tile. One that many maps share is worked out once."""

    shape: tuple[int, ...]
    compressed: bytes
    halved: np.ndarray
    statistics: np.ndarray

    @classmethod
    def of(cls, values: np.ndarray) -> "EncodedTile":
        tile = _padded(np.require(values, "<f4", ["C", "W"]))
        halved, statistics = np.empty(_HALVED, np.float32), _Statistics()
        weigh(tile, halved, statistics.columns)
        return cls(values.shape, _compressed(tile), halved, statistics.columns)


class CogWriter:
    """A float32 GeoTIFF that is fed tile by tile, in any order, from one thread at a time.

    The file is written when the ``with`` block ends without error. Tiles never given are nodata.
    An overview cell is the mean of the valid cells beneath it, to ``overview_bits``. Maps on one
    grid can share a dict as ``common``: overviews of tiles that do not vary are then encoded once.
    """

    overview_bits = 16
    common: dict[tuple[int, int, int], tuple[bytes, np.ndarray]] | None = None

    def __init__(
        self,
        path: str | PathLike[str],
        geobox: GeoBox,
        *,
        tags: Mapping[str, object] | None = None,
        unit: str = "",
        description: str = "",
    ) -> None:
        self.path, self.geobox = Path(path), geobox
        self.tags, self.unit, self.description = dict(tags or {}), unit, description
        self._shapes = [(geobox.height, geobox.width)]
        while max(self._shapes[-1]) > TILE:
            height, width = self._shapes[-1]
            self._shapes.append((-(-height // 2), -(-width // 2)))
        self._encoded: dict[tuple[int, int, int], bytes] = {}
        self._quarters: dict[tuple[int, int, int], dict[tuple[int, int], _Sums]] = {}
        self._varying: set[tuple[int, int, int]] = set()
        self._statistics = _Statistics()

    @property
    def value_range(self) -> tuple[float, float]:
        """The lowest and the highest value so far."""
        return self._statistics.range

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: object, *_: object) -> None:
        if error_type is None:
            self.close()

    def add(
        self,
        rows: slice,
        cols: slice,
        values: EncodedTile | np.ndarray | float | None,
        *,
        varies: bool = True,
    ) -> None:
        """Take one of the ``tile_windows``: an array, one number for all its cells, or None."""
        key = (0, rows.start // TILE, cols.start // TILE)
        shape = self._tile_shape(*key)
        if rows.start % TILE or cols.start % TILE or min(shape) <= 0 or key in self._encoded:
            raise ValueError(f"{rows}, {cols} is not a tile that is still to be written")
        for level in range(len(self._shapes) * varies):
            self._varying.add((level, key[1] >> level, key[2] >> level))
        if not isinstance(values, EncodedTile | np.ndarray):
            return self._add_constant(key, math.nan if values is None else np.float32(values))
        if values.shape != shape:
            raise ValueError(f"expected a tile of shape {shape}, got {values.shape}")
        if isinstance(values, np.ndarray):
            tile = np.require(values, "<f4", ["C", "W"])
            bits = tile.view("<u4")
            if bits[0, 0] == bits[-1, -1] and bits.min() == bits.max():
                return self._add_constant(key, tile[0, 0])
            values = EncodedTile.of(tile)
        self._encoded[key] = values.compressed
        self._statistics.merge(values.statistics)
        self._pass_up(key, values.halved)

    def close(self) -> None:
        """Write the file."""
        for rows, cols in tile_windows(self._shapes[0]):
            if (0, rows.start // TILE, cols.start // TILE) not in self._encoded:
                self.add(rows, cols, None, varies=False)
        tiles = sorted(self._encoded.items())
        levels = [
            Level(*shape, [tile for key, tile in tiles if key[0] == level])
            for level, shape in enumerate(self._shapes)
        ]
        geo = self._geo_tags()
        with self.path.open("wb") as file:
            write_levels(file, levels, geo)

    def _tile_shape(self, level: int, row: int, col: int) -> tuple[int, int]:
        height, width = self._shapes[level]
        return min(TILE, height - row * TILE), min(TILE, width - col * TILE)

    def _add_constant(self, key: tuple[int, int, int], value: float | np.floating) -> None:
        self._encoded[key] = _constant_tile(np.float32(value).tobytes())
        if math.isnan(value):
            return self._pass_up(key, None)
        height, width = self._tile_shape(*key)
        self._statistics.add(float(value), repeats=height * width)
        cell = np.array([value, 1], np.float32).reshape(2, 1, 1)
        if height == width == TILE:
            return self._pass_up(key, 4 * cell)
        rows, cols = (np.clip(size - np.arange(0, TILE, 2), 0, 2) for size in (height, width))
        self._pass_up(key, cell * np.outer(rows, cols).astype(np.float32))

    def _pass_up(self, key: tuple[int, int, int], sums: "_Sums") -> None:
        """Hand a halved tile to the overview above, and encode that once it has all its parts."""
        level, row, col = key
        if level + 1 == len(self._shapes):
            return
        parent = (level + 1, row // 2, col // 2)
        quarters = self._quarters.setdefault(parent, {})
        quarters[row % 2, col % 2] = sums
        if len(quarters) < math.prod(1 + (side > TILE // 2) for side in self._tile_shape(*parent)):
            return
        del self._quarters[parent]
        filled = {place: part for place, part in quarters.items() if part is not None}
        if not filled:
            self._encoded[parent] = _constant_tile(np.float32("nan").tobytes())
            return self._pass_up(parent, None)
        first = next(iter(filled.values()))
        if len(filled) == 4 and all(p.size == 2 and (p == first).all() for p in filled.values()):
            self._encoded[parent] = _constant_tile((first[0] / first[1]).tobytes())
            return self._pass_up(parent, 4 * first)
        known = {} if self.common is None or parent in self._varying else self.common
        if parent not in known:
            known[parent] = self._averaged(filled)
        self._encoded[parent], halved = known[parent]
        self._pass_up(parent, halved)

    def _averaged(self, filled: Mapping[tuple[int, int], np.ndarray]) -> tuple[bytes, np.ndarray]:
        """An overview tile from the sums of its quarters, and its own sums halved."""
        means, halved = np.empty((TILE, TILE), np.float32), np.empty(_HALVED, np.float32)
        for down, across in np.ndindex(2, 2):
            sums = filled.get((down, across), _NO_SUMS)
            sums = sums if sums.shape == _HALVED else np.full(_HALVED, sums)
            average(sums, down * TILE // 2, across * TILE // 2, means, halved)
        return _compressed(round_bits(means, self.overview_bits)), halved

    def _geo_tags(self) -> dict[int, Tag]:
        """Have GDAL spell the CRS and the metadata, in a file of one cell."""
        crs = self.geobox.crs
        with MemoryFile() as memory:
            with memory.open(
                driver="GTiff",
                width=1,
                height=1,
                count=1,
                dtype="float32",
                nodata=math.nan,
                crs=None if crs is None else _gdal_crs(str(crs)),
                transform=self.geobox.transform,
                endianness="little",
            ) as tiny:
                tiny.update_tags(**self.tags)
                tiny.update_tags(1, **self._statistics.tags(math.prod(self._shapes[0])))
                tiny.set_band_description(1, self.description)
                tiny.set_band_unit(1, self.unit)
            return geo_tags(memory.read())


#: The total and the number of valid cells under each overview cell, or under one if all are equal.
_Sums = np.ndarray | None


class _Statistics:
    def __init__(self) -> None:
        self.columns = np.zeros((5, TILE // 2))
        self.columns[LOW], self.columns[HIGH] = math.inf, -math.inf

    @property
    def range(self) -> tuple[float, float]:
        return float(self.columns[LOW].min()), float(self.columns[HIGH].max())

    def merge(self, columns: np.ndarray) -> None:
        self.columns[:LOW] += columns[:LOW]
        np.minimum(self.columns[LOW], columns[LOW], out=self.columns[LOW])
        np.maximum(self.columns[HIGH], columns[HIGH], out=self.columns[HIGH])

    def add(self, value: float, repeats: int) -> None:
        first = self.columns[:, 0]
        first[[COUNT, TOTAL, SQUARES]] += repeats, repeats * value, repeats * value * value
        first[LOW], first[HIGH] = min(first[LOW], value), max(first[HIGH], value)

    def tags(self, cells: int) -> dict[str, float]:
        count, total, squares = self.columns[[COUNT, TOTAL, SQUARES]].sum(axis=1).tolist()
        tags = {"STATISTICS_VALID_PERCENT": 100 * count / cells}
        if count:
            mean = total / count
            tags["STATISTICS_MINIMUM"], tags["STATISTICS_MAXIMUM"] = self.range
            tags["STATISTICS_MEAN"] = mean
            tags["STATISTICS_STDDEV"] = math.sqrt(max(0, squares / count - mean * mean))
        return tags


def _padded(tile: np.ndarray) -> np.ndarray:
    if tile.shape == (TILE, TILE):
        return tile
    whole = np.full((TILE, TILE), np.nan, tile.dtype)
    whole[: tile.shape[0], : tile.shape[1]] = tile
    return whole


def _compressed(tile: np.ndarray) -> bytes:
    # A window of two rows gives 4 % less than a larger one.
    return deflate.zlib.compress(_predicted(tile), 1, wbits=12)


def _predicted(tile: np.ndarray) -> memoryview:
    steps = np.empty((TILE, 4 * TILE), np.uint8)
    predict(tile.view(np.uint8), np.zeros(4 * TILE + 1, np.uint8), steps)
    return steps.ravel().data


_gdal_crs = lru_cache(maxsize=8)(CRS.from_user_input)


@lru_cache(maxsize=64)
def _constant_tile(value: bytes) -> bytes:
    return zlib.compress(_predicted(np.full((TILE, TILE), np.frombuffer(value, "<u4")[0])), 9)


def tile_reader(raster: "xr.DataArray") -> ReadTile:
    """Read a 2-D raster in the order of ``tile_windows``, computing a row of tiles at a time."""
    if raster.ndim != 2:
        raise InputError(
            f"A map has two dimensions, but {raster.name!r} has {raster.dims}. "
            "Select one week first, or sum over time."
        )
    cells = raster.transpose(*geobox_of(raster).dimensions).data
    # A run's cube has chunks of two tiles, which would be read twice.
    height = 2 * TILE if getattr(cells, "chunksize", (0,))[0] == 2 * TILE else TILE
    strip = lru_cache(maxsize=1)(lambda number: np.asarray(cells[number * height :][:height]))
    return lambda rows, cols: strip(rows.start // height)[rows.start % height :][:TILE, cols]
