"""Scoring forecasts from past weeks against the counts that followed."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fjordlice.base.findings import counted
from fjordlice.base.notes import Notes
from fjordlice.models.farm import reports as weekly
from fjordlice.models.farm.assimilation import FitSettings
from fjordlice.models.farm.conditions import (
    FarmAssumptions,
    carried_forward,
    outside_pressure,
    reported_sites,
)
from fjordlice.models.farm.counting import FEMALES
from fjordlice.models.farm.fitting import Forecast, Outlook, fit_and_forecast
from fjordlice.models.farm.forecast import check_fit
from fjordlice.models.farm.forecast_results import FarmBacktest
from fjordlice.models.farm.options import EnsembleSettings, FarmSelection, TreatmentPlan, grouped
from fjordlice.models.farm.parameters import Parameters
from fjordlice.models.farm.study import ProjectInput, Study, chosen, farm_table
from fjordlice.models.farm.tables import farm_weeks, member_columns
from spatial.errors import InputError

#: Official stock is shared out by later fallow flags, so a backtest cannot use it.
_FISH = 600_000
_QUIET_WEEKS = 4
_FIRST_WEEKS = 8


def backtest_farms(
    project: ProjectInput,
    *,
    weeks: int = 4,
    every: int = 4,
    preset: str | Parameters = "rogaland",
    plan: TreatmentPlan | None = None,
    selection: FarmSelection | None = None,
    ensemble: EnsembleSettings | None = None,
    assumptions: FarmAssumptions | None = None,
    settings: FitSettings | None = None,
    resolution_m: float = 800,
    notes: Notes | None = None,
    **keywords: Any,
) -> FarmBacktest:
    """Forecast up to ``weeks`` ahead from ``every`` few weeks of the project's year, and score it.

    A forecast uses nothing reported after its week. The later treatments are ``"unknown"``, and the
    ``policy`` stands in for them. With a table of ``treatments`` it is made again with them also
    ``"known"``, as to a farmer with a plan. The baseline is the count of the week forecast from.

    Parameters
    ----------
    project : Project or path
        The project, or its file.
    weeks : int
        How many weeks ahead, 1 to 8.
    every : int
        Weeks between forecasts.
    preset : str or Parameters
        The population model's parameters.
    plan : TreatmentPlan, optional
        The treatments that were given, and a policy to stand in for those to come.
    selection : FarmSelection, optional
        Which farms; by default all.
    ensemble : EnsembleSettings, optional
        The random runs: by default 100.
    assumptions : FarmAssumptions, optional
        What the reports do not say of a farm.
    settings : FitSettings, optional
        How the model is fitted to the counts.
    resolution_m : float
        Cell size for distances by sea, in metres.
    notes : Notes, optional
        Collects assumptions and warnings.
    **keywords : Any
        Fields of ``plan``, ``selection`` and ``ensemble``, such as ``farms=["12067"]``.

    Returns
    -------
    FarmBacktest
        The ``scores`` and the ``forecasts`` behind them, in adult females per fish.
    """
    if every < 1:
        raise InputError(f"Forecasts cannot start every {every} weeks. Give 1 or more.")
    groups = grouped(plan, selection, ensemble, keywords)
    study = Study.open(project, preset, groups, 100, assumptions, resolution_m, notes)
    check_fit(weeks, study.members)
    if study.selection.cage_table:
        raise InputError("A backtest rests on the public reports. Leave out the cage table.")
    settings, reports, notes = settings or FitSettings(), study.reports, study.notes
    season = study.series(reports, study.project.year)
    reported, mondays = farm_table(season), season.indexes["day"][::7]
    own = chosen(reported, study.selection)
    origins = range(_FIRST_WEEKS - 1, len(mondays) - weeks, every)
    if not origins:
        raise InputError(
            f"The reports cover {counted(len(mondays), 'week')}, and a backtest needs "
            f"{_FIRST_WEEKS + weeks}. Add reports."
        )

    ids, everyone = list(own.index), list(reported.index)
    counts = weekly.weekly_counts(reports, everyone, mondays)
    fallow = weekly.by_week(reports, "fallow", everyone, mondays) > 0
    doubtful, filled = weekly.zeros_beside_fallow(counts, fallow), weekly.interpolated(counts)
    counts[:, filled] = np.nan
    temperature_c = weekly.by_week(reports, "temperature_c", everyone, mondays)
    limits = study.project.farms
    possible = (temperature_c >= limits.min_temperature_c) & (
        temperature_c <= limits.max_temperature_c
    )
    temperature_c = np.where(possible, temperature_c, np.nan)
    if limits.temperature_c is not None:
        temperature_c[:] = limits.temperature_c
    series = weekly.series_as_known(
        counts, temperature_c, everyone, mondays, fish=_FISH, quiet_weeks=_QUIET_WEEKS
    )
    notes.assume(
        f"In the backtest a farm has {_FISH:,} fish from a count above zero until {_QUIET_WEEKS} "
        f"weeks pass without one. {counted(filled.sum(), 'count')} on a straight line between two "
        f"others are neither fitted nor scored, and {doubtful.sum():,} zeros beside fallow weeks "
        "are not scored."
    )

    assumed = replace(study.assumptions, cages=settings.cages)
    outside = outside_pressure(series, study.neighbour_weights(own, reported))
    sites = reported_sites(series, ids, outside, assumed, notes)
    # With fish always there, a plan does not depend on the counts that follow it.
    schedule = study.schedule(replace(sites, fish=np.ones(sites.fish.shape)))
    plans = {"unknown": {}, "known": schedule}
    ways = ["unknown"] if study.treatments is None else ["unknown", "known"]
    cases = [(way, origin) for way in ways for origin in origins]
    outlooks = [
        Outlook(
            origin,
            carried_forward(sites, sites.days[7 * origin + 6], 7 * weeks, assumed),
            plans[way],
            study.policy,
        )
        for way, origin in cases
    ]
    columns = reported.index.get_indexer(own.index)
    counts = counts[:, :, columns]
    _, forecasts = fit_and_forecast(
        study.parameters,
        sites,
        counts,
        schedule,
        outlooks,
        settings=settings,
        members=study.members,
        seed=study.seed,
        uncertain=study.parameter_uncertainty,
    )
    scored = np.where(doubtful[:, columns], np.nan, counts[FEMALES])
    table = pd.concat(
        _rows(forecast, ids, mondays, origin, counts[FEMALES], scored).assign(later_treatments=way)
        for forecast, (way, origin) in zip(forecasts, cases, strict=True)
    ).dropna(ignore_index=True)
    if table.empty:
        raise InputError("No forecast has a later count to be scored on. Choose more farms.")
    return FarmBacktest(score(table), table, study.record(weeks=weeks, every=every, fit=settings))


def _rows(
    forecast: Forecast,
    ids: list[str],
    mondays: pd.DatetimeIndex,
    origin: int,
    females: np.ndarray,
    scored: np.ndarray,
) -> pd.DataFrame:
    """One forecast beside what was counted. ``year`` and ``week`` are those forecast from."""
    weeks = forecast.counted.shape[1]
    recent = pd.DataFrame(females[origin - 3 : origin + 1]).mean().to_numpy()
    return farm_weeks(ids, mondays[[origin] * weeks]).assign(
        weeks_ahead=np.repeat(np.arange(weeks) + 1, len(ids)),
        last_count=np.tile(females[origin], weeks),
        four_week_mean=np.tile(recent, weeks),
        counted=scored[origin + 1 : origin + 1 + weeks].ravel(),
        **member_columns("count", forecast.counted[FEMALES]),
    )


def score(forecasts: pd.DataFrame) -> pd.DataFrame:
    """Errors of the median forecast and of two baselines, and the coverage of the 90 % interval."""
    rows = []
    for (way, ahead), table in forecasts.groupby(["later_treatments", "weeks_ahead"], sort=False):
        row = {"later_treatments": way, "weeks_ahead": ahead}
        row |= {"farms": table["farm_id"].nunique(), "forecasts": len(table)}
        errors = table[["count_median", "last_count", "four_week_mean"]].sub(
            table["counted"], axis=0
        )
        errors.columns = ["model", "last_count", "four_week_mean"]
        row |= errors.abs().mean().add_prefix("mae_").to_dict()
        row |= np.sqrt((errors**2).mean()).add_prefix("rmse_").to_dict()
        inside = table["counted"].between(table["count_low"], table["count_high"])
        rows.append(row | {"bias": errors["model"].mean(), "coverage_pct": 100 * inside.mean()})
    return pd.DataFrame(rows)
