"""A rolling backtest: forecasts from past months, made with only what was known by then."""

from pathlib import Path

import numpy as np
import pandas as pd

from fjordlice import __version__
from fjordlice.base.notes import Notes
from fjordlice.base.progress import stage
from fjordlice.inputs.parsing.source import PathOrSource
from fjordlice.models.biomass.fitting import TooShortError, fit_parameters, latest_years
from fjordlice.models.biomass.history import History
from fjordlice.models.biomass.model import report_refusals
from fjordlice.models.biomass.region_tables import (
    Series,
    load_series,
    parse_month,
    region_kind,
    warn_of_gaps,
)
from fjordlice.models.biomass.regions import Names, wants_all
from fjordlice.models.biomass.results import BiomassBacktest
from fjordlice.models.biomass.settings import DEFAULTS, check_counts, fit_settings
from fjordlice.models.biomass.simulation import region_seed, simulate
from fjordlice.models.biomass.summary import INTERVAL
from spatial.errors import InputError

HORIZON_MONTHS = 12
_REFIT_MONTHS = 12
_DEFAULT_ORIGINS = 84
_FIRST_FIT_MONTHS = 36
_QUANTITIES = ("biomass_t", "fish")


def backtest_biomass(
    table: PathOrSource,
    *,
    area: Names = None,
    county: Names = None,
    species: str = "salmon",
    first_origin: str | None = None,
    last_origin: str | None = None,
    simulations: int = 500,
    seed: int = 0,
    temperatures: PathOrSource | None = None,
    years: int = DEFAULTS.years,
    spread_kg: float = DEFAULTS.spread_kg,
    latitude: float | None = None,
    notes: Notes | None = None,
) -> BiomassBacktest:
    """Forecast biomass and number 1 to 12 months on from each past month, and score the results.

    The model is fitted at the first origin and every twelve months after, to earlier months only.
    The baseline is the latest month times last year's change over the same months.

    Parameters
    ----------
    table : path or Source
        Fiskeridirektoratet's monthly statistics as published, or a table by weight class.
    area, county, species : str
        Which stock to forecast, as in `fit_biomass`.
    first_origin, last_origin : str, optional
        The first and last month to forecast from, as "2018-02". By default the last seven years
        that have a year after them and three years before.
    simulations : int
        Simulated futures from each origin.
    seed : int
        One seed always gives one result.
    temperatures, years, spread_kg, latitude : optional
        How to fit, as in `fit_biomass`.
    notes : Notes, optional
        Collects assumptions and warnings.

    Returns
    -------
    BiomassBacktest
        The tables ``scores``, in per cent by quantity and months ahead, and ``forecasts``.
        Its ``write`` makes a folder of them.
    """
    notes, settings = notes or Notes(), fit_settings(years, spread_kg, latitude)
    check_counts(simulations=simulations, seed=seed)
    first = None if first_origin is None else parse_month(first_origin, "--from")
    last = None if last_origin is None else parse_month(last_origin, "--to")
    if first is not None and last is not None and first > last:
        raise InputError(f"--from {first} is after --to {last}. Swap them.")
    every = load_series(table, area, county, species, temperatures, settings, notes)
    kind, parts, refusals = region_kind(area, county), [], []
    with stage("Backtesting", len(every)) as advance:
        for series in every:
            try:
                origins = _origins(series, first, last)
                part = _roll(series, origins, years, simulations, seed, notes)
                if kind:
                    part.insert(0, kind, series.name)
                parts.append(part)
            except TooShortError as error:
                refusals.append(str(error))
            advance()
    report_refusals(table, refusals, bool(parts) and wants_all(area or county), notes)
    forecasts = pd.concat(parts, ignore_index=True)
    record = {
        "fjordlice_version": __version__,
        "source": Path(table).name,
        "species": species,
        "region_kind": kind,
        "settings": settings.model_dump(),
        "simulations": int(simulations),
        "seed": int(seed),
        "assumptions": list(notes.assumptions),
        "warnings": list(notes.warnings),
    }
    return BiomassBacktest(score(forecasts, [kind] if kind else []), forecasts, record)


def score(forecasts: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """Model and baseline on the same cases: those with a baseline and a stock above zero."""
    cases = forecasts[(forecasts["observed"] > 0) & forecasts["baseline"].notna()]
    observed = cases["observed"]
    error = 100 * (cases["forecast"] / observed - 1)
    measures = pd.DataFrame(
        {
            "error_pct": error.abs(),
            "baseline_error_pct": 100 * (cases["baseline"] / observed - 1).abs(),
            "bias_pct": error,
            "coverage_pct": 100.0 * observed.between(cases["low"], cases["high"]),
        }
    )
    groups = measures.groupby([cases[key] for key in (*by, "quantity", "months_ahead")], sort=False)
    return pd.concat([groups.size().rename("origins"), groups.mean()], axis=1).reset_index()


def _origins(series: Series, first: pd.Period | None, last: pd.Period | None) -> pd.PeriodIndex:
    months = series.history.months
    last = months[-1] - HORIZON_MONTHS if last is None else min(last, months[-1] - 1)
    if first is None:
        first = max(last - _DEFAULT_ORIGINS + 1, months[0] + _FIRST_FIT_MONTHS)
    origins = months[(months >= first) & (months <= last) & series.history.reported]
    if not len(origins) or first < months[0]:
        raise TooShortError(
            f"{series.label}: the series, {months[0]} to {months[-1]}, is too short for this "
            "backtest, which needs years to fit before its first origin and months to check after "
            "its last. Use a longer table, or change --from and --to."
        )
    return origins


def _roll(
    series: Series, origins: pd.PeriodIndex, years: int, count: int, seed: int, notes: Notes
) -> pd.DataFrame:
    warn_of_gaps(series.history, series.label, notes)
    totals, ahead = _totals(series.history), np.arange(1, HORIZON_MONTHS + 1)
    parts, fitted = [], None
    for origin in origins:
        known = latest_years(series.history.until(origin), years)
        if fitted is None or origin >= fitted + _REFIT_MONTHS:
            parameters, fitted = fit_parameters(known, series.latitude, series.label, notes), origin
        own_seed = [*region_seed(seed, series.name), origin.ordinal]
        runs = simulate(parameters, known, HORIZON_MONTHS, count, own_seed)
        futures = np.array([(m.biomass_kg.sum(axis=1) / 1000, m.fish.sum(axis=1)) for m in runs])
        targets = pd.period_range(origin + 1, periods=HORIZON_MONTHS, freq="M")
        for index, quantity in enumerate(_QUANTITIES):
            observed, draws = totals[quantity], futures[:, index]
            low, high = np.quantile(draws, INTERVAL, axis=1)
            columns = {
                "quantity": quantity,
                "months_ahead": ahead,
                "year": targets.year,
                "month": targets.month,
                "observed": observed.reindex(targets).to_numpy(),
                "forecast": draws.mean(axis=1),
                "low": low,
                "high": high,
                "baseline": baseline(observed, origin),
            }
            parts.append(pd.DataFrame(columns))
    return pd.concat(parts, ignore_index=True)


def baseline(observed: pd.Series, origin: pd.Period) -> np.ndarray:
    """1 to 12 months ahead: the latest month times last year's change over the same months."""
    last_year = observed.reindex(pd.period_range(origin - 12, origin, freq="M")).to_numpy()
    return last_year[-1] * last_year[1:] / (last_year[0] or np.nan)


def _totals(history: History) -> pd.DataFrame:
    sums = (history.biomass_kg.sum(axis=1) / 1000, history.fish.sum(axis=1))
    return pd.DataFrame(dict(zip(_QUANTITIES, sums, strict=True)), index=history.months)
