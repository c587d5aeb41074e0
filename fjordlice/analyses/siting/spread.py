"""A kernel spread over the sea from points that stand for the wild fish around them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import xarray as xr
from odc.geo.geobox import GeoBox
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from fjordlice.base.execution import compute
from fjordlice.inputs.frames import as_points
from fjordlice.models.trout.tiles import Reach, Tile, TiledSea, TileKey, each_tile
from fjordlice.pressure.presets import Preset
from fjordlice.run.results import Run
from fjordlice.seaway.extent import projected
from fjordlice.seaway.fields import CachedField, cached_fields
from rasters.cube import as_raster, coast_attrs, lazy_water_fraction, rounded
from spatial import packing
from spatial.grid import origin
from spatial.sea import SeaGrid
from spatial.snapping import SeaPoints
from spatial.tasks import task

_CELLS_AT_ONCE = 4096


@dataclass(frozen=True)
class Block:
    """Cells that share their nearest ``farm``, and the kernel (post, cell) from some ``posts``."""

    cells: slice
    farm: int
    posts: np.ndarray
    kernel: np.ndarray


@dataclass(frozen=True)
class Links:
    """A sparse matrix (row, post) whose entries are vectors: ``weights`` is (link, component)."""

    row: np.ndarray
    post: np.ndarray
    weights: np.ndarray

    def among(self, posts: np.ndarray) -> "Links":
        """The links to some posts, which are numbered by their place among those."""
        place = np.full(self.post.max(initial=posts.max(initial=0)) + 1, -1)
        place[posts] = np.arange(len(posts))
        kept = np.flatnonzero(place[self.post] >= 0)
        return Links(self.row[kept], place[self.post[kept]], self.weights[kept])

    def matrix(self, values: np.ndarray, shape: tuple[int, int]) -> csr_array:
        """With one of ``values`` for each link. The links are in the order of their rows."""
        starts = np.searchsorted(self.row, np.arange(shape[0] + 1))
        return csr_array((values.astype(np.float32), self.post, starts), shape=shape)


#: From the posts that reach a tile, its number of cells and its blocks: the values (layer, cell).
Harm = Callable[[np.ndarray, int, Iterator[Block]], np.ndarray]


class Posts:
    """Points that each stand for the fish on a stretch of route or in a patch of sea.

    A post is never quite at a farm, as its fish lie around it. Its kernel is taken at a distance
    that is ``softening_m`` to the side, which evens out the peak at each post.
    """

    def __init__(
        self, tiled: TiledSea, points: SeaPoints, softening_m: np.ndarray, preset: Preset
    ) -> None:
        self.tiled = tiled
        # In batches, as dask's time grows with the square of the number of results.
        fields = cached_fields(tiled.sea, points, preset.radius_m)
        batches = [fields[first : first + 32] for first in range(0, len(fields), 32)]
        compute([task(_store, batch) for batch in batches], label := "Distances from the wild fish")
        self.reach = Reach(tiled, points, preset.radius_m, label)
        steps_m = self.reach.step_m
        sizes, size = np.unique(np.rint(2 * np.log2(softening_m)), return_inverse=True)
        softened = np.minimum(np.hypot(steps_m, 2 ** (sizes[:, None] / 2)), preset.radius_m)
        self._kernels = (preset.kernel(softened) * np.isfinite(steps_m)).astype(np.float32)
        self._size = size

    def maps(
        self, harm: Harm, names: list[str], geobox: GeoBox, farms: KDTree, label: str
    ) -> dict[str, xr.DataArray]:
        """The layers of ``harm`` over a grid, a tile at a time. Only the reached sea is held."""
        tiled, sea = self.tiled, self.tiled.sea
        wanted = set(packing.tiles_over(*origin(geobox), geobox.shape.yx, tiled.side))
        keys = [key for key in self.reach.keys() if key in wanted]  # noqa: SIM118
        in_tile = partial(self._tile, harm, farms)
        found = dict(zip(keys, each_tile(in_tile, keys, label), strict=True))
        water = {"water_fraction": (("y", "x"), lazy_water_fraction(sea, geobox))}
        return {
            name: as_raster(tiled.lazy(geobox, partial(_layer, found, layer)), geobox, name)
            .assign_coords(water)
            .assign_attrs(coast_attrs(sea))
            for layer, name in enumerate(names)
        }

    def _tile(self, harm: Harm, farms: KDTree, key: TileKey) -> np.ndarray:
        tile, sea = self.tiled.tile(key), self.tiled.sea
        rows, cols = cells_of(tile)
        nearest = farms.query(np.column_stack(sea.to_map(cols + 0.5, rows + 0.5)))[1]
        order = np.argsort(nearest, kind="stable")
        nearest = nearest[order]
        posts, steps = self.reach.steps(replace(tile, cells=tile.cells[order]))
        self._to_middle_water(tile, rows[order], cols[order], posts, steps)
        edges = np.union1d(
            np.flatnonzero(np.diff(nearest)) + 1, range(0, len(order), _CELLS_AT_ONCE)
        )

        def blocks() -> Iterator[Block]:
            for first, stop in zip(edges, [*edges[1:], len(order)], strict=True):
                part = steps[:, first:stop]
                live = np.flatnonzero(
                    part.min(axis=1, initial=packing.UNREACHED) < packing.UNREACHED
                )
                kernel, sizes = (
                    np.empty((len(live), stop - first), np.float32),
                    self._size[posts[live]],
                )
                for size in np.unique(sizes):
                    kernel[sizes == size] = self._kernels[size].take(part[live[sizes == size]])
                yield Block(slice(first, stop), nearest[first], live, kernel)

        values = np.ascontiguousarray(harm(posts, len(order), blocks())[:, np.argsort(order)], "f4")
        return rounded(values)

    def _to_middle_water(
        self, tile: Tile, rows: np.ndarray, cols: np.ndarray, posts: np.ndarray, steps: np.ndarray
    ) -> None:
        """A farm put at a cell's centre lies in the water nearest to it, maybe not the largest."""
        sea = self.tiled.sea
        pieces = _middle_pieces(sea, tile)
        if not len(pieces):
            return
        width, keys = sea.geobox.width, sea.lesser_keys[pieces - sea.coastal_cells]
        flat = rows.astype(np.int64) * width + cols
        order = np.argsort(flat)
        wanted = sea.nodes.row[pieces].astype(np.int64) * width + sea.nodes.col[pieces]
        cells = order[np.searchsorted(flat, wanted, sorter=order)]
        for row, post in enumerate(posts):
            steps[row, cells] = self.reach.fields[post].lesser_steps(keys)


def nearest_farms(run: Run) -> KDTree:
    """Finds the farm whose sea temperature a new one would have."""
    return KDTree(np.column_stack(projected(as_points(run.farms), run.project.grid.crs)))


def cells_of(tile: Tile) -> tuple[np.ndarray, np.ndarray]:
    """The rows and columns of a tile's sea cells, on the sea grid."""
    rows, cols = np.nonzero(tile.is_sea)
    return rows + tile.window[0].start, cols + tile.window[1].start


def _middle_pieces(sea: SeaGrid, tile: Tile) -> np.ndarray:
    """The lesser pieces of water that lie nearer their cell's centre than any other."""
    (top, bottom), (left, right) = ((part.start, part.stop) for part in tile.window)
    box = top, bottom, left, right
    nodes = np.concatenate([sea.coastal_cells_in(*box), sea.lesser_nodes_in(*box)])
    rows, cols = sea.nodes.row[nodes], sea.nodes.col[nodes]
    order = np.lexsort((np.hypot(*(sea.nodes.position[nodes] - 0.5).T), cols, rows))
    first = (np.diff(rows[order], prepend=-1) != 0) | (np.diff(cols[order], prepend=-1) != 0)
    order = order[first & tile.is_sea[rows[order] - top, cols[order] - left]]
    return nodes[order][nodes[order] >= sea.coastal_cells]


def _store(fields: list[CachedField]) -> None:
    for field in fields:
        field.stored()


def _layer(found: dict[TileKey, np.ndarray], layer: int, tile: Tile) -> np.ndarray:
    return found[tile.key][layer] if tile.key in found else np.zeros(tile.cells.size)
