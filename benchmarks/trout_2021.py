"""The sea trout of 2021 beside NINA Rapport 2635: the tables of its method page."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import ndtri

from benchmarks.trout import inputs
from fjordlice.base.notes import Notes
from fjordlice.models.trout.assess import TroutSeason, assess_trout
from fjordlice.models.trout.biology import NINA_2025
from fjordlice.models.trout.exposure import TroutWaters
from fjordlice.models.trout.following import experienced_of, sampling_of, stocks_of
from fjordlice.models.trout.indicator import VARIANTS, Cohort, Experienced
from fjordlice.project.project_file import GridSettings
from fjordlice.project.trout_settings import TroutSettings
from fjordlice.seaway.coastline import Coast

#: Table 10: first-time migrants, the mean of the areas.
HEADLINE_PCT = 26.6
AGES = ["first_pct", "second_pct", "combined_pct"]
READINGS: list[dict[str, Any]] = [
    {"early_returns": "delayed"},
    {"lake_area_m2": 1e6},
    {"shore_floor_m": 400},
    {"occupancy": "uniform"},
    {"seed": 1},
]
#: The last is no loss of lice as the report words it, "40 % more mobile lice".
CASES = {
    name: VARIANTS[name] for name in ("small_fish_limits", "large_fish_limits", "no_lice_loss")
} | {"1.4 times the lice": {"lice_lost": 1 - 1.4 * 0.6}}
_PROFILES = 20


def row(*cells: object) -> None:
    print("| " + " | ".join(f"{c:.1f}" if isinstance(c, float) else str(c) for c in cells) + " |")


def head(*cells: object) -> None:
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


def at_the_reports_level(season: TroutSeason, rivers: pd.DataFrame) -> None:
    """Scale all lice to the report's headline, with fish that differ in what they meet."""
    settings, exposure = season.settings, season.exposure
    sampling = replace(sampling_of(settings, season.sources.days, 2021), draws=10, fish=20)
    stocks = stocks_of(rivers, season.mouths, settings, Notes())
    cohorts = [
        Cohort(stock, "first", temperature_c, NINA_2025, sampling)
        for stock, temperature_c in zip(stocks, exposure.temperature_c, strict=True)
    ]
    met = [experienced_of(exposure.of_river(i)["cell"]).concentration for i in range(len(rivers))]
    by_size = tuple(range(size * _PROFILES, (size + 1) * _PROFILES) for size in range(3))

    def mean_pct(ln_level: float, spread: float, **changes: Any) -> float:
        model = replace(NINA_2025, **changes)
        factors = np.exp(ln_level + spread * ndtri((np.arange(_PROFILES) + 0.5) / _PROFILES))
        losses = [
            cohort.run(model, Experienced(np.kron(lice, factors[:, None]), by_size))
            .fitness_loss(model.death_share)
            .mean()
            for cohort, lice in zip(cohorts, met, strict=True)
        ]
        return 100 * pd.Series(losses).groupby(rivers["area"].to_numpy()).mean().mean()

    head(f"At {HEADLINE_PCT} %; SD of ln lice between fish", *CASES)
    for spread in (0, 1, 2):
        ln_level = brentq(lambda x, s=spread: mean_pct(x, s) - HEADLINE_PCT, -2, 0, xtol=0.002)
        base = mean_pct(ln_level, spread)
        row(spread, *(mean_pct(ln_level, spread, **case) - base for case in CASES.values()))


def main() -> None:
    farms, mouths = inputs()
    rivers, grid = mouths[~mouths["river_id"].str.startswith("synthetic")], GridSettings()
    waters = TroutWaters(grid.crs, Coast.of(None), grid.max_snap_m, grid.max_mouth_snap_m)
    season = TroutSeason(farms, rivers, 2021, TroutSettings(), waters, Notes())
    result = season.result(attribution=False)
    head("Area", *result.areas["area"])
    for age in AGES:
        row(age, *result.areas[age])
    head("Analysis", "Points")
    for name, points in result.sensitivity.iloc[-1].filter(like="_pp").items():
        row(name, points)

    head("Mean of the areas", *AGES, "Areas 2-7 over 30 %", "Most that an area moves")
    row("weighted", *result.areas[[age.replace("_", "_weighted_") for age in AGES]].mean(), "", "")
    for changes in ({}, *READINGS):
        areas = result.areas
        if changes:
            settings = TroutSettings(sensitivity=False, **changes)
            areas = assess_trout(farms, rivers, year=2021, settings=settings).areas
        moved = (areas["first_pct"] - result.areas["first_pct"]).abs().max()
        row(changes or "default", *areas[AGES].mean(), (areas["first_pct"][1:7] > 30).sum(), moved)
    at_the_reports_level(season, rivers)
