"""Lice attached on the way out, for every river and day of departure."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from fjordlice.models.salmon.mortality import Tolerance, smolt_mortality
from fjordlice.pressure.presets import Preset
from routes.samples import RouteSamples
from routes.timed import integrate_along

#: Departures are followed this far before and after the migration period, for sensitivities.
MARGIN_DAYS = 28


@dataclass(frozen=True)
class Journeys:
    """Routes, and the pressure or concentration on them as (period, sample).

    ``starts`` holds the day of the year on which each period begins.
    """

    samples: RouteSamples
    values: np.ndarray
    starts: np.ndarray
    period_days: int
    preset: Preset

    @cached_property
    def _lice_per_day(self) -> np.ndarray:
        return np.stack([self.preset.attachment(row, 1.0) for row in self.values])

    def dose(self, departures: np.ndarray, speed_km_per_day: float) -> np.ndarray:
        """Pressure times days, as (river, departure)."""
        return self._integrate(self.values, departures, speed_km_per_day)

    def lice(self, departures: np.ndarray, speed_km_per_day: float) -> np.ndarray:
        """Mean lice per fish at the route's end, as (river, departure); NaN past the data."""
        if self.preset.along_route == "sum":
            return self._integrate(self._lice_per_day, departures, speed_km_per_day)
        days = self.samples.route_m[:, None] / 1000 / speed_km_per_day
        mean = self.dose(departures, speed_km_per_day) / np.where(days > 0, days, 1)
        return self.preset.attachment(mean, days)

    def _integrate(self, values: np.ndarray, departures: np.ndarray, speed: float) -> np.ndarray:
        return integrate_along(
            self.samples,
            values,
            departures,
            starts=self.starts,
            period_days=self.period_days,
            speed_m_per_day=speed * 1000,
        )


def departure_days(exposure: xr.Dataset) -> np.ndarray:
    """The day of the year of each cell of an exposure's ``lice``."""
    return exposure["start"].to_numpy()[:, None] + exposure["day"].to_numpy()


def leaving(exposure: xr.Dataset, shift_days: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """Lice, and the share of smolts that get them, when all leave ``shift_days`` later.

    Both are (river, departure), without the days on which no smolt leaves.
    """
    shares = exposure["share"].to_numpy()
    used = np.flatnonzero(shares.any(axis=0))
    lice = exposure["lice"].to_numpy()[:, used + shift_days]
    return np.where(shares[:, used] > 0, lice, 0), shares[:, used]


def river_mortality_pct(
    exposure: xr.Dataset,
    preset: Preset,
    *,
    factor: float = 1.0,
    shift_days: int = 0,
    tolerance: Tolerance = "normal",
) -> np.ndarray:
    """Each river's mortality over its migration period, with lice multiplied by ``factor``."""
    lice, shares = leaving(exposure, shift_days)
    return 100 * (smolt_mortality(lice * factor, preset, tolerance=tolerance) * shares).sum(axis=1)
