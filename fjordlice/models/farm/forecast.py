"""Forecasting a project's farms from their own counts."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fjordlice.base.findings import counted, listing
from fjordlice.base.notes import Notes
from fjordlice.base.weeks import monday_of, week_label
from fjordlice.inputs.places import point_frame
from fjordlice.models.farm.assimilation import FitSettings
from fjordlice.models.farm.cage_table import cage_sites
from fjordlice.models.farm.conditions import (
    FarmAssumptions,
    carried_forward,
    outside_pressure,
    reported_sites,
)
from fjordlice.models.farm.counting import FEMALES, MOBILE
from fjordlice.models.farm.fitting import EFFECTS, Forecast, Outlook, fit_and_forecast
from fjordlice.models.farm.forecast_choice import (
    POOLED,
    POPULATION,
    USUAL_RESOLUTION_M,
    check_weeks,
    choose_model,
)
from fjordlice.models.farm.forecast_results import FarmForecast, forecast_rows
from fjordlice.models.farm.options import EnsembleSettings, FarmSelection, TreatmentPlan, grouped
from fjordlice.models.farm.parameters import Parameters
from fjordlice.models.farm.pooled_study import PooledStudy
from fjordlice.models.farm.reports import last_week, weekly_counts
from fjordlice.models.farm.sites import Sites, day_number
from fjordlice.models.farm.study import ProjectInput, Study, chosen, farm_table, own_farms
from fjordlice.models.farm.tables import by_farm, farm_weeks, member_columns
from fjordlice.storage.safe_files import StrPath
from spatial.errors import InputError

USUAL_PRESET = "norway"
_HISTORY = pd.Timedelta(weeks=52)
_FEWEST_MEMBERS = 20


def forecast_farms(
    project: ProjectInput,
    *,
    week: str | None = None,
    weeks: int = 4,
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
) -> FarmForecast:
    """Forecast each farm's count of adult females per fish, 1 to 8 ``weeks`` after ``week``.

    No later report is used. The pooled model is a regression fitted to the whole coast, for farms
    that are run as usual. The population model is fitted to each farm, and can follow a plan.

    Parameters
    ----------
    project : Project or path
        The project, or its file.
    week : str, optional
        The last week to use, like ``"2021-W20"``. By default the last with a count.
    weeks : int
        How many weeks ahead.
    model : {"pooled", "population"}, optional
        By default ``"pooled"``, unless ``preset``, ``plan``, ``assumptions``, ``settings``, a cage
        table, ``members`` or ``parameter_uncertainty`` is given: only the other takes those.
    coefficients : path, optional
        Of the pooled model, from ``fjordlice farm refit-forecast``. By default those shipped.
    preset : str, path or Parameters, optional
        The population model's parameters: by default as in `simulate_farms`.
    plan : TreatmentPlan, optional
        Later rows of its table are taken as plans, and its policy applies after ``week``.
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
    FarmForecast
        The tables ``forecast``, ``fitted`` and ``effects``, in lice per fish.
    """
    last = None if week is None else monday_of(week)
    groups, notes = grouped(plan, selection, ensemble, keywords), notes or Notes()
    check_weeks(weeks)
    given = coefficients, preset, groups, assumptions, settings, resolution_m
    if choose_model(model, *given, notes) == POOLED:
        return PooledStudy(project, coefficients, notes).forecast(last, weeks, groups[1])
    preset = USUAL_PRESET if preset is None else preset
    study = Study.open(project, preset, groups, 100, assumptions, resolution_m, notes)
    return _population_forecast(study, last, weeks, settings or FitSettings())


def _population_forecast(
    study: Study, last: pd.Timestamp | None, weeks: int, settings: FitSettings
) -> FarmForecast:
    check_members(study.members)
    notes, cages, reports = study.notes, study.cages(), study.reports
    until = last_week(reports, last)
    reports = reports[(reports["monday"] > until - _HISTORY) & (reports["monday"] <= until)]
    series = study.series(reports)
    mondays = series.indexes["day"][::7]
    if last is not None and mondays[-1] != last:
        raise InputError(
            f"Reports and fish numbers reach only {week_label(mondays[-1])}. Forecast from then."
        )

    reported = farm_table(series)
    stocked = reported[series["fish"].isel(day=-1).to_numpy() > 0]
    own = chosen(stocked if cages is None else own_farms(cages, reports, reported), study.selection)
    if own.empty:
        raise InputError(f"No farm has fish in {week_label(mondays[-1])}. Choose another week.")
    ids = list(own.index)
    outside = outside_pressure(series, study.neighbour_weights(own, reported))
    if cages is None:
        assumed = replace(study.assumptions, cages=settings.cages)
        sites = reported_sites(series, ids, outside, assumed, notes)
        sites = sites.followed_by(carried_forward(sites, sites.days[-1], 7 * weeks, assumed))
    else:
        first = int(day_number(mondays[0]))
        outside = np.concatenate([outside, outside[-1:].repeat(7 * weeks, axis=0)])
        days = range(first, first + len(outside))
        sites = cage_sites(
            cages, study.selection.moves, ids, days, outside, study.assumptions, notes
        )
    counts = weekly_counts(reports, ids, mondays)
    schedule = study.schedule(sites, cages)
    origin = sites.first_day + 7 * len(mondays)
    _note_outlook(study, any(day >= origin for day in schedule), cages is not None, settings)
    outlook = Outlook(len(mondays) - 1, sites.from_day(origin), schedule, study.policy)
    fitted, (ahead,) = fit_and_forecast(
        study.parameters,
        sites,
        counts,
        schedule,
        [outlook],
        settings=settings,
        members=study.members,
        seed=study.seed,
        uncertain=study.parameter_uncertainty,
    )
    history = farm_weeks(ids, mondays).assign(
        counted=counts[FEMALES].ravel(), **member_columns("adult_females", fitted)
    )
    return FarmForecast(
        forecast=_forecast_table(ahead, own, mondays[-1], outlook.sites, notes),
        fitted=by_farm(history, "adult_females"),
        effects=_effects_table(ahead, ids),
        record=study.record(model=POPULATION, week=week_label(mondays[-1]), fit=settings),
        farms=point_frame(own.reset_index(), ["farm_id", "area"]).to_crs(study.project.grid.crs),
    )


def check_members(members: int) -> None:
    """Refuse an ensemble that cannot give a forecast with an interval."""
    if members < _FEWEST_MEMBERS:
        raise InputError(f"{members} members are too few to fit. Give at least {_FEWEST_MEMBERS}.")


def _note_outlook(study: Study, planned: bool, own_cages: bool, settings: FitSettings) -> None:
    notes = study.notes
    notes.assume(
        f"Each weekly count is taken to be of {settings.fish_counted:g} fish, on Thursday."
    )
    notes.assume(
        "In the forecast the neighbours' lice stay as last reported, and "
        + (
            "fish and water follow the cage table, staying as in its last rows."
            if own_cages
            else "so do fish numbers. The temperature follows the season from its last value."
        )
    )
    if study.treatments is None:
        notes.warn(
            "Without a table of treatments, the fit takes the falls after past treatments for "
            "natural ones. Give the table for a better forecast."
        )
    if study.policy is None and not planned:
        notes.warn(
            "The forecast is of what happens without treatment. Give a limit, or planned rows in "
            "the table of treatments, if the farms will treat."
        )


def _forecast_table(
    ahead: Forecast, farms: pd.DataFrame, origin: pd.Timestamp, sites: Sites, notes: Notes
) -> pd.DataFrame:
    weeks, counts = len(sites.days) // 7, ahead.counted[FEMALES]
    table = forecast_rows(farms, origin, weeks).assign(
        **member_columns("count", counts),
        **{f"chance_over_{x}": (counts >= x).mean(axis=-1).ravel() for x in (0.2, 0.5)},
        **member_columns("adult_females", ahead.lice[FEMALES]),
        mobile_count_median=np.median(ahead.counted[MOBILE], axis=-1).ravel(),
        treatments=ahead.treatments.mean(axis=-1).ravel(),
        model=POPULATION,
    )
    table = by_farm(table, "count")
    if len(missing := farms.index.difference(table["farm_id"])):
        text = (
            f"No forecast for {counted(len(missing), 'farm')} ({listing(missing)}): there are no "
            f"fish after {week_label(origin)}, or no count of them yet."
        )
        if table.empty:
            raise InputError(f"{text} Choose another week, or add their counts to the reports.")
        notes.warn(text)
    return table


def _effects_table(ahead: Forecast, ids: list[str]) -> pd.DataFrame:
    columns: dict[str, object] = {"farm_id": ids}
    for name, values in zip(EFFECTS, ahead.effects.astype(float), strict=True):
        columns |= {name: values.mean(axis=-1), f"{name}_sd": values.std(axis=-1, ddof=1)}
    return by_farm(pd.DataFrame(columns), EFFECTS[0])
