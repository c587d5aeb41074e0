"""Seasonal maps of where the trout are, and where they pick up their lice."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import xarray as xr
from odc.geo.geobox import GeoBox

from fjordlice.models.trout.concentration import DailyField
from fjordlice.models.trout.indicator import RiverResult
from fjordlice.models.trout.tiles import Tile, TileKey
from fjordlice.models.trout.virtual_fish import AGES
from fjordlice.models.trout.whereabouts import Sums, Whereabouts
from rasters.cube import as_raster, lazy_water_fraction

_OCCUPANCY = "Share of time in the cell, {}-time trout, summed over rivers"
_LICE = "Lice picked up in the cell over the season, by one {}-time trout from each river"
#: Name, meaning and units, in the order of the layers.
_MAPS = (
    *((f"occupancy_{age}", _OCCUPANCY.format(age), "1") for age in AGES),
    *((f"trout_lice_{age}", _LICE.format(age), "lice per cell") for age in AGES),
    ("concentration_mean", "Copepodids in the top 2 m, mean of the trout's season", "m-3"),
)
# Up to this many cells, computing one map keeps the values of the other four.
_KEPT_CELLS = 10_000_000


class SeasonalMaps:
    """``sums`` are those of each size class's kernel, with the concentration as their field 0."""

    def __init__(
        self,
        whereabouts: Whereabouts,
        sums: Sequence[Sums],
        field: DailyField,
        results: Sequence[RiverResult | None],
    ) -> None:
        self._whereabouts, self._field = whereabouts, field
        self._kernels = [total.kernel for total in sums]
        self._mixes = [total.kernel.scaled_mix(total.totals(0)) for total in sums]
        shape = len(sums), len(AGES), len(results)
        self._shares = np.zeros(shape, np.float32)
        self._rates = np.zeros((*shape, sums[0].days), np.float32)
        for river, result in enumerate(results):
            for age, outcome in enumerate(result.outcomes.values() if result else ()):
                self._shares[:, age, river] = outcome.size_shares
                self._rates[:, age, river] = outcome.daily_rates
        self._keep = len(whereabouts.keys) * whereabouts.tiled.side**2 <= _KEPT_CELLS
        self._kept: dict[TileKey, np.ndarray] = {}

    def rasters(self, geobox: GeoBox, source: str) -> dict[str, xr.DataArray]:
        """Each map by its name, lazy."""
        rasters = {
            name: as_raster(
                self._whereabouts.tiled.lazy(geobox, partial(self._layer, layer)),
                geobox,
                name,
                long_name=meaning if name.startswith("occupancy") else f"{meaning} ({source})",
                units=units,
                concentration_source=source,
            )
            for layer, (name, meaning, units) in enumerate(_MAPS)
        }
        water = lazy_water_fraction(self._whereabouts.tiled.sea, geobox)
        mean = rasters["concentration_mean"]
        mean.coords["water_fraction"] = ("y", "x"), water.rechunk(mean.chunks, method="tasks")
        return rasters

    def _layer(self, layer: int, tile: Tile) -> np.ndarray:
        if (layers := self._kept.get(tile.key)) is None:
            layers = self._layers(tile)
            if self._keep:
                self._kept[tile.key] = layers
        return layers[layer]

    def _layers(self, tile: Tile) -> np.ndarray:
        layers = np.zeros((len(_MAPS), tile.cells.size), np.float32)
        occupancy, lice, mean = layers[:2], layers[2:4], layers[4]
        rivers, distance_m, shore_m = self._whereabouts.distances(tile)
        if rivers.size:
            concentration = self._field.values(tile)
            for size, (kernel, mix) in enumerate(zip(self._kernels, self._mixes, strict=True)):
                weights = kernel.weights(distance_m, shore_m, tile.water, mix[rivers])
                occupancy += self._shares[size][:, rivers] @ weights
                for age, rates in enumerate(self._rates[size][:, rivers]):
                    if rates.any():
                        lice[age] += np.einsum("cd,cd->c", weights.T @ rates, concentration)
            mean[:] = concentration.mean(axis=1)
            layers[:, np.isnan(mean)] = np.nan
        # Beyond the rivers' reach, not every farm has been counted.
        mean[np.isinf(distance_m).all(axis=0)] = np.nan
        return layers
