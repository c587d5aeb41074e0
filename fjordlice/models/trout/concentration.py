"""Daily copepodids per m³ and temperatures: from a cube, or approximated from the farms."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
import xarray as xr

from fjordlice.base.notes import Notes
from fjordlice.base.progress import stage
from fjordlice.base.weeks import DAY
from fjordlice.models.trout.tiles import Reach, Tile, TiledSea, TileKey, each_tile
from fjordlice.pressure.larvae import covered_days, living_copepodids, release_per_female
from fjordlice.pressure.presets import PRESETS
from rasters.external.external_cube import ExternalCube, read_patches
from spatial.errors import InputError
from spatial.snapping import SeaPoints


@dataclass(frozen=True)
class Approximation:
    """Our stand-in for a drift model. The larvae's life is that of LADiM's salmon-lice module."""

    survival_per_day: float = float(np.exp(-0.17))
    from_degree_days: float = 40.0
    until_degree_days: float = 170.0
    layer_m: float = 2.0
    #: Larvae older than this count for under one in ten thousand.
    run_in_days: int = 56
    #: Farms nearer a river than this weigh about alike in its temperature.
    temperature_scale_m: float = 10_000.0


APPROXIMATION = Approximation()
#: Its kernel (Kristoffersen et al. 2018) spreads each farm's copepodids.
SPREAD = PRESETS["vi2018"]


class DailyField(Protocol):
    """Something that has a value in each sea cell on each day of the season."""

    def values(self, tile: Tile) -> np.ndarray:
        """An array (cell, day), NaN in the cells where it is not known."""


class CubeField:
    """An external cube over the given tiles."""

    def __init__(
        self, cube: ExternalCube, tiled: TiledSea, keys: list[TileKey], days: np.ndarray
    ) -> None:
        with stage(f"Reading {cube.files[0].name}"):
            patches = read_patches(cube, [tiled.geobox(key) for key in keys], days)
        self._patches = dict(zip(keys, patches, strict=True))

    def values(self, tile: Tile) -> np.ndarray:
        return self._patches[tile.key].means(tile.cells)


class FarmField:
    """The farms' ``copepodids`` (farm, day), spread over the water with their number kept."""

    def __init__(
        self, tiled: TiledSea, farms: SeaPoints, copepodids: np.ndarray, surface_share: float
    ) -> None:
        self._reach = Reach(tiled, farms, SPREAD.radius_m, "Distances from farms")
        self._risk = SPREAD.kernel(self._reach.step_m).astype(np.float32)
        cells = np.zeros(len(farms))
        for found, sums in each_tile(self._water, self._reach.keys(), "Water around farms"):
            cells[found] += sums
        volume_m3 = cells * tiled.sea.resolution_m**2 * APPROXIMATION.layer_m
        self.per_m3 = (surface_share * copepodids / volume_m3[:, None]).astype(np.float32)

    def values(self, tile: Tile) -> np.ndarray:
        found, risk = self.risk(tile)
        return risk.T @ self.per_m3[found]

    def risk(self, tile: Tile) -> tuple[np.ndarray, np.ndarray]:
        """The farms that reach a tile, and the part (farm, cell) of their ``per_m3`` there."""
        found, steps = self._reach.steps(tile)
        return found, self._risk.take(steps)

    def _water(self, key: TileKey) -> tuple[np.ndarray, np.ndarray]:
        tile = self._reach.tiled.tile(key)
        found, risk = self.risk(tile)
        return found, risk @ tile.water


def farm_copepodids(farms: xr.Dataset, days: np.ndarray, notes: Notes) -> np.ndarray:
    """Living copepodids (farm, day) from each farm's adult females."""
    reported = covered_days(farms)
    span = np.arange(days[0] - APPROXIMATION.run_in_days * DAY, days[-1] + DAY, DAY).astype(
        "datetime64[ns]"
    )
    if reported[0] > span[0]:
        notes.assume(
            f"Sea trout: before the first report, {reported[0]:%Y-%m-%d}, the farms are taken to "
            "have released as many larvae as on that day."
        )
    daily = farms[["females", "temperature_c"]].sel(day=reported).transpose("farm", "day")
    daily = daily.reindex(day=span, method="nearest")
    temperature_c = daily["temperature_c"].to_numpy().astype(float)
    if not (daily["females"] >= 0).all() or not np.isfinite(temperature_c).all():
        raise InputError("Some females or temperatures of the farm series are missing or negative.")
    alive = living_copepodids(
        daily["females"].to_numpy() * release_per_female(temperature_c, "white_paper"),
        temperature_c,
        survival_per_day=APPROXIMATION.survival_per_day,
        from_degree_days=APPROXIMATION.from_degree_days,
        until_degree_days=APPROXIMATION.until_degree_days,
    )
    return alive[:, APPROXIMATION.run_in_days :]


def farm_temperatures(farms: xr.Dataset, apart_m: np.ndarray, days: np.ndarray) -> np.ndarray:
    """Temperatures (river, day): the farms', weighted by the inverse square of ``apart_m``."""
    weights = 1 / (apart_m**2 + APPROXIMATION.temperature_scale_m**2)
    daily = farms["temperature_c"].sel(day=days.astype("datetime64[ns]")).transpose("farm", "day")
    return weights @ daily.to_numpy() / weights.sum(axis=1, keepdims=True)
