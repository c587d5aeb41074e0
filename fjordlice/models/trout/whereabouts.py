"""Occupancy around river mouths, and the means of daily fields that it weighs."""

import copy
from collections.abc import Sequence
from functools import partial

import numpy as np

from fjordlice.models.trout.concentration import DailyField
from fjordlice.models.trout.kernels import HABITAT
from fjordlice.models.trout.tiles import Reach, Tile, TiledSea, TileKey, each_tile
from spatial.errors import InputError
from spatial.occupancy import OccupancyKernel
from spatial.snapping import SeaPoints

_CELLS_AT_ONCE = 8192


class Sums:
    """Sums over each river's cells, weighted by each term of one kernel: (river, term, column).

    Column 0 sums 1. Then comes, for each daily field, where it is known and its days.
    """

    def __init__(self, kernel: OccupancyKernel, rivers: int, fields: int, days: int) -> None:
        self.kernel, self.days = kernel, days
        terms = kernel.mix.shape[1]
        # Single precision for curves, whose hundreds of terms would otherwise take a gigabyte.
        dtype = np.float64 if terms == 1 else np.float32
        self.array = np.zeros((rivers, terms, 1 + fields * (1 + days)), dtype)

    def of_river(self, river: int) -> "Sums":
        """The sums of one river alone."""
        alone = copy.copy(self)
        alone.array = self.array[river : river + 1]
        return alone

    def totals(self, field: int | None = None) -> np.ndarray:
        """The weight (river, term) of all cells, or of those in which a field is known."""
        return self.array[:, :, 0 if field is None else 1 + field * (1 + self.days)]

    def coverage(self, field: int) -> np.ndarray:
        """The share of each river's occupancy in which a field is known."""
        return (self.kernel.scaled_mix(self.totals()) * self.totals(field)).sum(axis=1)

    def means(self, river: int, field: int) -> np.ndarray:
        """The mean (profile, day) of a field where it is known.

        A profile that meets no known cell gets the mean of the others.
        """
        first = 1 + field * (1 + self.days)
        sums = self.kernel.mix @ self.array[river, :, first : first + 1 + self.days]
        known = sums[:, 0] > 0
        means = np.empty((len(sums), self.days))
        means[known] = sums[known, 1:] / sums[known, :1]
        means[~known] = means[known].mean(axis=0) if known.any() else np.nan
        return means


class Whereabouts:
    """The cells within reach of each river mouth, and their distances to it and to land."""

    def __init__(
        self, tiled: TiledSea, mouths: SeaPoints, names: Sequence[str], shore_floor_m: float
    ) -> None:
        self.tiled, self.names, self.shore_floor_m = tiled, names, shore_floor_m
        self.reach = Reach(tiled, mouths, HABITAT.radius_m, "Distances from rivers")
        self.keys = self.reach.keys()

    def distances(self, tile: Tile) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The rivers that reach a tile, the distance (river, cell) to them, and that to land."""
        rivers, steps = self.reach.steps(tile)
        shore_m = self.tiled.shore_m(tile) if rivers.size else np.zeros_like(tile.water)
        return rivers, self.reach.step_m.take(steps), np.maximum(shore_m, self.shore_floor_m)

    def sums(
        self, kernels: Sequence[OccupancyKernel], fields: Sequence[DailyField] = (), days: int = 0
    ) -> dict[OccupancyKernel, Sums]:
        """The sums of every kernel, from one pass over the sea."""
        sums = {kernel: Sums(kernel, len(self.reach), len(fields), days) for kernel in kernels}
        in_tile = partial(self._tile_sums, list(sums), fields)
        for parts in each_tile(in_tile, self.keys, "Occupancy"):
            for total, (rivers, part) in zip(sums.values(), parts, strict=False):
                total.array[rivers] += part
        for total in sums.values():
            if (empty := (total.totals() @ total.kernel.mix.T <= 0).any(axis=1)).any():
                raise InputError(
                    f"An occupancy curve gives no weight to any cell of sea around river "
                    f"{self.names[empty.argmax()]}. Let every curve span several cells."
                )
        return sums

    def _tile_sums(
        self, kernels: Sequence[OccupancyKernel], fields: Sequence[DailyField], key: TileKey
    ) -> list[tuple[np.ndarray, np.ndarray]]:
        tile = self.tiled.tile(key)
        rivers, distance_m, shore_m = self.distances(tile)
        if not rivers.size:
            return []
        columns = [np.ones((tile.cells.size, 1), np.float32)]
        for field in fields:
            values = field.values(tile)
            known = ~np.isnan(values[:, :1])
            values[~known[:, 0]] = 0
            columns += [known, values]
        table, nearest_m = np.hstack(columns, dtype=np.float32), distance_m.min(axis=1)
        blocks = [slice(n, n + _CELLS_AT_ONCE) for n in range(0, len(table), _CELLS_AT_ONCE)]
        parts = []
        for kernel in kernels:
            near = nearest_m <= kernel.radius_m
            pieces = [
                kernel.sums(distance_m[near, b], shore_m[b], tile.water[b], table[b])
                for b in blocks
            ]
            parts.append((rivers[near], np.sum(pieces, axis=0)))
        return parts
