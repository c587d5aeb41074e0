"""A synthetic open sea with straight routes, where every distance is known."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
import xarray as xr
from scipy import sparse

from fjordlice.models.salmon.assess import assess_salmon, needed_mondays
from fjordlice.pressure.larvae import weekly_larvae
from fjordlice.project.salmon_settings import SalmonSettings
from routes.samples import RouteSamples, sample_routes


def farm_series(
    lice_per_fish, temperature_c=10.0, areas=None, first="2021-01-04", last="2021-12-26"
):
    """Farms of a million fish; ``lice_per_fish`` is (farm, 1) or (farm, day)."""
    days = pd.date_range(first, last)
    count = len(lice_per_fish)
    ones = np.ones((count, len(days)))
    values = {
        "lice_per_fish": ones * lice_per_fish,
        "fish": ones * 1e6,
        "females": ones * lice_per_fish * 1e6,
        "temperature_c": ones * temperature_c,
    }
    return xr.Dataset(
        {name: (("farm", "day"), value) for name, value in values.items()},
        coords={
            "farm": [f"f{i}" for i in range(count)],
            "day": days,
            "name": ("farm", [f"Farm {i}" for i in range(count)]),
            "area": ("farm", np.array(areas or ["3"] * count, object)),
            "lon": ("farm", 5 + np.arange(count) / 10),
            "lat": ("farm", np.full(count, 60.0)),
        },
    )


def straight_routes(lengths_km, step_m=100):
    """Parallel routes, 20 km apart."""
    lines = [[(0, i * 20e3), (km * 1e3, i * 20e3)] for i, km in enumerate(lengths_km)]
    return sample_routes([shapely.LineString(line) for line in lines], step_m)


def river_list(areas, **columns):
    ids = [f"r{i}" for i in range(len(areas))]
    return pd.DataFrame(
        {"river_id": ids, "name": [i.upper() for i in ids], "area": areas, **columns}
    )


@dataclass
class World:
    series: xr.Dataset
    rivers: pd.DataFrame
    samples: RouteSamples
    settings: SalmonSettings
    weights: sparse.csr_array
    year: int

    def larvae(self, series=None):
        weeks = needed_mondays(self.rivers, self.samples, year=self.year, settings=self.settings)
        return weekly_larvae(self.series if series is None else series, self.settings.preset, weeks)

    def assess(self, series=None):
        larvae = self.larvae(series)
        pressure = larvae.to_numpy().T @ self.weights
        return assess_salmon(
            self.rivers,
            self.samples,
            pressure,
            larvae["time"].values,
            year=self.year,
            settings=self.settings,
        )


def random_world(preset, seed=0, year=2021, lice=1.0):
    """Six farms with lice that change by the day, and four rivers, in two areas."""
    random = np.random.default_rng(seed)
    first, last = f"{year}-01-01", f"{year}-12-31"
    days = np.arange(len(pd.date_range(first, last)))
    phase = random.uniform(0, 6, (6, 1))
    series = farm_series(
        lice * random.uniform(0.1, 0.6, (6, 1)) * (1.2 + np.sin(days / 15 + phase)),
        temperature_c=10 - 5 * np.cos((days - 45) / 58),
        areas=["3", "3", "3", "4", "4", "4"],
        first=first,
        last=last,
    )
    samples = straight_routes([90, 40, 130, 65], step_m=200)
    x, y = random.uniform(0, 100e3, (6, 1)), np.linspace(1e3, 59e3, 6)[:, None]
    settings = SalmonSettings(preset=preset)
    weights = sparse.csr_array(settings.preset.kernel(np.hypot(samples.x - x, samples.y - y)))
    rivers = river_list(["3", "3", "4", "4"], spawning_target=[100, 300, 50, np.nan])
    return World(series, rivers, samples, settings, weights, year)
