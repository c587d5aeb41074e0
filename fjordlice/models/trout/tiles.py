"""The sea in tiles, with the cached distances from rivers or farms and to land in each."""

import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import dask
import dask.array as da
import numpy as np
from odc.geo.geobox import GeoBox

from fjordlice.base.execution import compute
from fjordlice.base.progress import stage
from fjordlice.seaway.fields import CachedField, cached_fields
from fjordlice.storage.cache import Entry, cache_folder, content_key
from rasters.cube import chunk_windows
from spatial import packing
from spatial.grid import bounds_of, origin, overlap
from spatial.sea import SeaGrid
from spatial.shore import Shoreline
from spatial.snapping import SeaPoints
from spatial.tasks import shared, task

#: Row and column of a tile, counted from the origin of the CRS.
TileKey = tuple[int, int]

_TILES_AT_ONCE = 32
_BUILDING = threading.Lock()


@dataclass(frozen=True)
class Tile:
    """The sea cells of one tile: ``cells`` are flat within the tile, ``water`` their sea share."""

    key: TileKey
    window: tuple[slice, ...]
    is_sea: np.ndarray
    cells: np.ndarray
    water: np.ndarray


class TiledSea:
    """A sea grid, cut as its cached distance fields are."""

    def __init__(self, sea: SeaGrid) -> None:
        self.sea, self.side = sea, packing.tile_cells(sea.resolution_m)
        self._folder = cache_folder()
        self._shoreline: Shoreline | None = None

    def corner(self, key: TileKey) -> tuple[int, int]:
        """Row and column of a tile's first cell, counted from the origin of the CRS."""
        return key[0] * self.side, key[1] * self.side

    def geobox(self, key: TileKey) -> GeoBox:
        """The grid of one whole tile."""
        row, col = np.subtract(self.corner(key), origin(self.sea.geobox)).tolist()
        return self.sea.geobox.translate_pix(col, row).crop((self.side, self.side))

    def tile(self, key: TileKey) -> Tile:
        grid, shape = self.sea.geobox, (self.side, self.side)
        window, within = overlap(origin(grid), grid.shape.yx, self.corner(key), shape)
        is_sea = self.sea.is_sea(*window)
        cells = np.arange(self.side**2).reshape(shape)[within][is_sea]
        return Tile(key, window, is_sea, cells, self.sea.water_fraction(*window)[is_sea])

    def shore_m(self, tile: Tile) -> np.ndarray:
        """The distance to land of each sea cell."""

        def build() -> dict[str, np.ndarray]:
            with _BUILDING:
                self._shoreline = self._shoreline or Shoreline(self.sea)
            return {"shore_m": self._shoreline.distance_m(*tile.window)[tile.is_sea]}

        key = content_key("shore", self.sea.token, bounds_of(self.sea.geobox), tile.key)
        return Entry.named("distances", key, self._folder).get(build)["shore_m"]

    def lazy(self, geobox: GeoBox, values: Callable[[Tile], np.ndarray]) -> da.Array:
        """A raster from the ``values`` of each tile's sea cells; NaN on land."""
        tiled, function = shared(self), shared(values)

        def piece(part: GeoBox) -> da.Array:
            block = task(TiledSea._block, tiled, function, origin(part), part.shape.yx)
            return da.from_delayed(block, part.shape.yx, "float32")

        # Chunks end where tiles do, so that no tile is computed twice.
        top, left = np.mod(origin(geobox), self.side).tolist()
        rows, cols = chunk_windows(geobox.crop((geobox.height + top, geobox.width + left)))
        rows, cols = (
            [slice(max(part.start - skipped, 0), part.stop - skipped) for part in parts]
            for parts, skipped in ((rows, top), (cols, left))
        )
        return da.block([[piece(geobox[row, col]) for col in cols] for row in rows])

    def _block(
        self, values: Callable[[Tile], np.ndarray], corner: tuple[int, int], shape: tuple[int, int]
    ) -> np.ndarray:
        block = np.full(shape, np.nan, np.float32)
        for key in packing.tiles_over(*corner, shape, self.side):
            if (tile := self.tile(key)).cells.size:
                square = np.full((self.side, self.side), np.nan, np.float32)
                square.flat[tile.cells] = values(tile)
                here, in_tile = overlap(corner, shape, self.corner(key), square.shape)
                block[here] = square[in_tile]
        return block


class Reach:
    """Distances by sea from each of some points, up to a radius."""

    def __init__(self, tiled: TiledSea, points: SeaPoints, radius_m: float, label: str) -> None:
        """Computes the distances that are not in the cache yet."""
        self.tiled, self.radius_m = tiled, radius_m
        self.fields = cached_fields(tiled.sea, points, radius_m)
        self.step_m = packing.step_distances(radius_m)
        self._places = np.column_stack([-points.y, points.x]) / tiled.sea.resolution_m
        if missing := [field for field in self.fields if not field.entry.path.exists()]:
            compute([task(_store, field) for field in missing], label)

    def __len__(self) -> int:
        return len(self.fields)

    def keys(self) -> list[TileKey]:
        """The tiles that hold sea within the radius of a point, in reading order."""
        reach = int(self.radius_m / self.tiled.sea.resolution_m) + 2
        boxes = [(top, left, (2 * reach,) * 2) for top, left in self._places.astype(int) - reach]
        keys = {key for box in boxes for key in packing.tiles_over(*box, self.tiled.side)}
        near = [(int(row), int(col)) for row, col in sorted(keys) if self._near((row, col)).size]
        return [key for key in near if self.tiled.tile(key).cells.size]

    def steps(self, tile: Tile) -> tuple[np.ndarray, np.ndarray]:
        """The points that reach a tile, and their distances (point, cell) as indices of step_m."""
        name, near = packing.tile_name(*tile.key), self._near(tile.key)
        steps = np.empty((near.size, tile.cells.size), np.uint16)
        square = np.empty((self.tiled.side,) * 2, np.uint16)
        found: list[int] = []
        for point in near:
            if (planes := self.fields[point].tile(name)) is not None:
                packing.decode_tile(planes, square)
                square.take(tile.cells, out=steps[len(found)], mode="clip")
                found.append(point)
        return np.array(found, np.int64), steps[: len(found)]

    def _near(self, key: TileKey) -> np.ndarray:
        corner = np.array(self.tiled.corner(key))
        apart = self._places - np.clip(self._places, corner, corner + self.tiled.side)
        return np.flatnonzero(np.hypot(*apart.T) <= self.radius_m / self.tiled.sea.resolution_m + 1)


def each_tile(function: Callable[[TileKey], Any], keys: list[TileKey], label: str) -> Iterator[Any]:
    """The results for the tiles in their order, so that sums are the same on any scheduler.

    They are computed in parallel, some at a time, and never all held at once.
    """
    common = shared(function)
    with stage(label, len(keys)) as advance:
        for first in range(0, len(keys), _TILES_AT_ONCE):
            batch = [task(_call, common, key) for key in keys[first : first + _TILES_AT_ONCE]]
            for result in dask.compute(*batch):
                advance()
                yield result


def _call(function: Callable[[TileKey], Any], key: TileKey) -> Any:
    return function(key)


def _store(field: CachedField) -> None:
    field.stored()
