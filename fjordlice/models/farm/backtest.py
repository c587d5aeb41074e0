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
from fjordlice.models.farm.fitting import Outlook, fit_and_forecast
from fjordlice.models.farm.forecast import USUAL_PRESET, check_members
from fjordlice.models.farm.forecast_choice import (
    POOLED,
    USUAL_RESOLUTION_M,
    check_weeks,
    choose_model,
)
from fjordlice.models.farm.forecast_results import FarmBacktest, backtest_origins, backtest_rows
from fjordlice.models.farm.options import EnsembleSettings, FarmSelection, TreatmentPlan, grouped
from fjordlice.models.farm.parameters import Parameters
from fjordlice.models.farm.pooled.terms import logged
from fjordlice.models.farm.pooled_study import PooledStudy
from fjordlice.models.farm.study import ProjectInput, Study, chosen, farm_table
from fjordlice.models.farm.tables import member_columns
from fjordlice.storage.safe_files import StrPath
from spatial.errors import InputError

#: Official stock is shared out by later fallow flags, so a backtest cannot use it.
_FISH = 600_000
_QUIET_WEEKS = 4


def backtest_farms(
    project: ProjectInput,
    *,
    weeks: int = 4,
    every: int = 4,
    model: str | None = None,
    coefficients: StrPath | None = None,
    preset: str | Parameters | None = None,
    plan: TreatmentPlan | None = None,
    selection: FarmSelection | None = None,
    ensemble: EnsembleSettings | None = None,
    assumptions: FarmAssumptions | None = None,
    settings: FitSettings | None = None,
    resolution_m: float = USUAL_RESOLUTION_M,
    notes: Notes | None = None,
    **keywords: Any,
) -> FarmBacktest:
    """Forecast up to ``weeks`` ahead from ``every`` few weeks of the project's year, and score it.

    A forecast uses nothing reported after its week, and the later treatments are ``"unknown"``. In
    the population model the ``policy`` stands in for them, and with a table of ``treatments`` the
    forecast is made again with them ``"known"``, as to a farmer with a plan. The baseline is the
    count of the week forecast from.

    Parameters
    ----------
    project : Project or path
        The project, or its file.
    weeks : int
        How many weeks ahead, 1 to 8.
    every : int
        Weeks between forecasts.
    model : {"pooled", "population"}, optional
        By default ``"pooled"``, unless ``preset``, ``plan``, ``assumptions``, ``settings``, a cage
        table, ``members`` or ``parameter_uncertainty`` is given: only the other takes those.
    coefficients : path, optional
        Of the pooled model, from ``fjordlice farm refit-forecast``. By default those shipped.
    preset : str, path or Parameters, optional
        The population model's parameters: by default as in `simulate_farms`.
    plan : TreatmentPlan, optional
        The treatments that were given, and a policy to stand in for those to come.
    selection : FarmSelection, optional
        Which farms; by default all.
    ensemble : EnsembleSettings, optional
        The population model's random runs: by default 100.
    assumptions : FarmAssumptions, optional
        What the reports do not say of a farm.
    settings : FitSettings, optional
        How the population model is fitted to the counts.
    resolution_m : float
        Cell size for the population model's distances by sea, in metres.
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
    groups, notes = grouped(plan, selection, ensemble, keywords), notes or Notes()
    check_weeks(weeks)
    given = coefficients, preset, groups, assumptions, settings, resolution_m
    if (model := choose_model(model, *given, notes)) == POOLED:
        pooled = PooledStudy(project, coefficients, notes)
        table, record = pooled.backtest(weeks, every, groups[1]), pooled.record()
    else:
        preset, settings = USUAL_PRESET if preset is None else preset, settings or FitSettings()
        study = Study.open(project, preset, groups, 100, assumptions, resolution_m, notes)
        table = _population_backtest(study, weeks, every, settings)
        record = study.record(model=model, fit=settings)
    table = table.dropna(ignore_index=True).assign(model=model)
    if table.empty:
        raise InputError("No forecast has a later count to be scored on. Choose more farms.")
    record |= {"weeks": weeks, "every": every}
    return FarmBacktest(score(table).assign(model=model), table, record)


def _population_backtest(
    study: Study, weeks: int, every: int, settings: FitSettings
) -> pd.DataFrame:
    check_members(study.members)
    if study.selection.cage_table:
        raise InputError("A backtest rests on the public reports. Leave out the cage table.")
    reports, notes = study.reports, study.notes
    season = study.series(reports, study.project.year)
    reported, mondays = farm_table(season), season.indexes["day"][::7]
    own = chosen(reported, study.selection)
    origins = backtest_origins(len(mondays), weeks, every)

    ids, everyone = list(own.index), list(reported.index)
    counts = weekly.weekly_counts(reports, everyone, mondays)
    doubtful, filled = (
        weekly.doubtful_zeros(reports, everyone, mondays),
        weekly.interpolated(counts),
    )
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
    return pd.concat(
        backtest_rows(ids, mondays, origin, weeks, counts[FEMALES], scored).assign(
            **member_columns("count", forecast.counted[FEMALES]), later_treatments=way
        )
        for forecast, (way, origin) in zip(forecasts, cases, strict=True)
    )


def score(forecasts: pd.DataFrame) -> pd.DataFrame:
    """Errors of the median forecast and of two baselines, and the coverage of the 90 % interval.

    ``log_mae`` is of log(lice per fish + 0.05).
    """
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
        logs = table[["count_median", "last_count", "counted"]].apply(logged)
        logs = logs.sub(logs.pop("counted"), axis=0)
        inside = table["counted"].between(table["count_low"], table["count_high"])
        row |= {"bias": errors["model"].mean(), "coverage_pct": 100 * inside.mean()}
        row["log_mae_model"], row["log_mae_last_count"] = logs.abs().mean()
        rows.append(row)
    return pd.DataFrame(rows)
