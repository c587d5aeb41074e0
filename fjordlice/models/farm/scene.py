"""What a simulation or a fit runs on: a study's farms, their treatments and their first lice."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr

from fjordlice.base.findings import Problems
from fjordlice.base.weeks import DAY
from fjordlice.models.farm.cage_table import cage_sites
from fjordlice.models.farm.conditions import outside_pressure, reported_sites
from fjordlice.models.farm.counting import FEMALES
from fjordlice.models.farm.reports import weekly_counts
from fjordlice.models.farm.schedule import Schedule
from fjordlice.models.farm.sites import Sites, day_number
from fjordlice.models.farm.study import Study, chosen, farm_table, own_farms


@dataclass(frozen=True)
class Scene:
    """The chosen ``farms`` as ``sites`` that infect one another, among the ``series`` of all.

    ``counts`` are those reported, as (group, week, farm), and ``initial`` is (group, farm).
    """

    farms: pd.DataFrame
    sites: Sites
    schedule: Schedule
    mondays: pd.DatetimeIndex
    counts: np.ndarray
    initial: np.ndarray
    series: xr.Dataset
    cages: pd.DataFrame | None


def set_scene(study: Study) -> Scene:
    """Over the project's season, or from the first date of a cage table to its last."""
    cages = study.cages()
    series = _series(study, cages)
    reported = farm_table(series)
    own = reported if cages is None else own_farms(cages, study.reports, reported)
    own = chosen(own, study.selection)
    ids, others = list(own.index), reported.drop(own.index, errors="ignore")
    weights = study.neighbour_weights(own, pd.concat([own, others]))
    if cages is None:
        outside = outside_pressure(series.sel(farm=list(others.index)), weights[:, len(ids) :])
        sites = reported_sites(series, ids, outside, study.assumptions, study.notes)
    else:
        dates = slice(*cages.loc[cages["farm_id"].isin(ids), "date"].iloc[[0, -1]])
        _refuse_late_starts(cages, ids, dates.start, study.reports)
        during = series.sel(farm=list(others.index), day=dates)
        first = int(day_number(dates.start))
        days = range(first, first + during.sizes["day"])
        outside = outside_pressure(during, weights[:, len(ids) :])
        sites = cage_sites(
            cages, study.selection.moves, ids, days, outside, study.assumptions, study.notes
        )
    sites = replace(sites, coupling=weights[:, : len(ids)])
    first_day, last_day = np.array(sites.days)[[0, -1]].astype("datetime64[D]")
    mondays = pd.date_range(first_day - 6 * DAY, last_day, freq="W-MON", unit="ns")

    if study.treatments is None and study.policy is None:
        study.notes.warn("Nothing is treated. Give a table of treatments, or a limit.")
    if (known := study.days_of_known_treatments(sites)) != sites.days:
        study.notes.warn(_unknown_treatments(study, sites.days, known))
    schedule, counts = study.schedule(sites, cages), weekly_counts(study.reports, ids, mondays)
    initial = _initial(study, counts[:, 0].copy(), ids, series if cages is None else None)
    return Scene(own, sites, schedule, mondays, counts, initial, series, cages)


def _unknown_treatments(study: Study, days: range, known: range) -> str:
    first, last = np.array([known.start, known.stop - 1]).astype("datetime64[D]")
    ends = [f"before {first}"] * (known.start > days.start)
    ends += [f"after {last}"] * (known.stop < days.stop)
    return f"The table of treatments has none {' or '.join(ends)}, where they seem unknown. " + (
        "There the limit acts alone."
        if study.policy
        else "Those weeks go untreated. Give a fuller table, or let --treat-at stand in."
    )


def _series(study: Study, cages: pd.DataFrame | None) -> xr.Dataset:
    """Of the project's season, and as far beyond as a cage table reaches."""
    reports, year = study.reports, study.project.year
    if cages is None:
        return study.series(reports, year)
    first = min(cages["date"].min() - pd.Timedelta(days=6), pd.Timestamp(year - 1, 10, 1))
    last = max(cages["date"].max(), pd.Timestamp(year + 1, 1, 24))
    series = study.series(reports[reports["monday"].between(first, last)])
    problems = Problems(cages.attrs["path"])
    problems.add(
        f"the neighbours' lice are known only from {series.first_day} to {series.last_day}. Add "
        "lice reports to the project, or keep the cage table within those dates.",
        sorted(cages.index[~cages["date"].between(series.first_day, series.last_day)]),
    )
    problems.raise_any()
    return series


def _refuse_late_starts(
    cages: pd.DataFrame, ids: list[str], start: pd.Timestamp, reports: pd.DataFrame
) -> None:
    """A farm is empty until its first row, which would erase the lice that it reported."""
    week = pd.Timedelta(days=7)
    counts = reports[reports["adult_females"].notna() & (reports["monday"] > start - week)]
    problems = Problems(cages.attrs["path"])
    for row in cages[cages["farm_id"].isin(ids)].drop_duplicates("farm_id").itertuples():
        if ((counts["farm_id"] == row.farm_id) & (counts["monday"] <= row.date - week)).any():
            problems.add(
                f"farm {row.farm_id} begins on {row.date:%Y-%m-%d}, but the simulation begins on "
                f"{start:%Y-%m-%d} and the farm reports lice in between. Add its rows for "
                f"{start:%Y-%m-%d}, with 0 fish if it was empty.",
                [row.Index],
            )
    problems.raise_any()


def _initial(
    study: Study, counts: np.ndarray, ids: list[str], series: xr.Dataset | None
) -> np.ndarray:
    if series is not None:
        filled = series["lice_per_fish"].isel(day=0).sel(farm=ids).to_numpy()
        counts[FEMALES] = np.where(np.isnan(counts[FEMALES]), filled, counts[FEMALES])
    study.notes.assume(
        "Fish that are there on the first day start with the lice reported that week, if any, aged "
        "as in a steady state. Fish stocked later start without lice."
    )
    return counts
