"""Simulating a project's farms under a schedule or a policy."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from fjordlice.base.findings import Problems, counted, listing
from fjordlice.base.notes import Notes
from fjordlice.base.weeks import DAY
from fjordlice.inputs.areas import natural_order
from fjordlice.models.farm.cage_table import cage_sites
from fjordlice.models.farm.conditions import FarmAssumptions, outside_pressure, reported_sites
from fjordlice.models.farm.counting import FEMALES, GROUPS
from fjordlice.models.farm.ensemble import Trajectory, run_ensemble
from fjordlice.models.farm.handover import fish_table, lice_table
from fjordlice.models.farm.options import EnsembleSettings, FarmSelection, TreatmentPlan, grouped
from fjordlice.models.farm.parameters import Parameters
from fjordlice.models.farm.reports import weekly_counts
from fjordlice.models.farm.results import FarmSimulation
from fjordlice.models.farm.sites import Sites, day_number
from fjordlice.models.farm.study import ProjectInput, Study, chosen, farm_table, own_farms

#: Adult females per fish beyond anything that the model was fitted to.
_RUNAWAY = 20.0
#: A simulated level this many times above or below the reported one gets a warning.
_FAR_OFF = 3


def simulate_farms(
    project: ProjectInput,
    *,
    preset: str | Parameters = "rogaland",
    plan: TreatmentPlan | None = None,
    selection: FarmSelection | None = None,
    ensemble: EnsembleSettings | None = None,
    assumptions: FarmAssumptions | None = None,
    resolution_m: float = 800,
    notes: Notes | None = None,
    **keywords: Any,
) -> FarmSimulation:
    """Simulate the lice of a project's farms, which infect one another by sea.

    Parameters
    ----------
    project : Project or path
        Gives the lice reports, fish numbers, temperatures and coast.
    preset : str or Parameters
        The model's constants, as for `farm_parameters`.
    plan : TreatmentPlan, optional
        A table of treatments, a policy, or both.
    selection : FarmSelection, optional
        The farms to simulate, or a table of their cages. The others keep their reported lice.
    ensemble : EnsembleSettings, optional
        The number of members, and their seed.
    assumptions : FarmAssumptions, optional
        What the reports do not say.
    resolution_m : float
        Cell size for the distances by sea, in metres.
    notes : Notes, optional
        Collects the assumptions and warnings.
    **keywords
        Any field of ``plan``, ``selection`` or ``ensemble``, such as ``policy`` or ``members``.

    Returns
    -------
    FarmSimulation
        The tables ``summary``, ``farms`` and ``weekly``, every member in ``ensemble``, and
        ``write`` for a folder that ``run`` takes on to wild fish.
    """
    groups = grouped(plan, selection, ensemble, keywords)
    study = Study.open(project, preset, groups, 20, assumptions, resolution_m, notes)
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
    record = run_ensemble(
        study.parameters,
        sites,
        schedule=study.schedule(sites, cages),
        policy=study.policy,
        initial=_initial(study, sites, mondays, series if cages is None else None),
        members=study.members,
        seed=study.seed,
        uncertain=study.parameter_uncertainty,
        fish_counted=study.assumptions.fish_counted,
    )
    _check(record, sites, study.notes)
    if study.parameter_uncertainty:
        study.notes.assume(
            "Parameters are drawn independently; their correlations are unpublished."
        )
    members = _dataset(record, own, mondays)
    counts = weekly_counts(study.reports, ids, mondays)[FEMALES]
    members["reported_adult_females"] = ("week", "farm"), counts
    _compare_with_reports(members, study.notes)
    return FarmSimulation(
        ensemble=members,
        cages=None if cages is None else _cage_days(record, sites),
        lice=lice_table(study.reports, series, members, None if cages is None else sites),
        fish=None if cages is None else fish_table(series, sites),
        project=study.project,
        record=study.record(),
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
    study: Study, sites: Sites, mondays: pd.DatetimeIndex, series: xr.Dataset | None
) -> np.ndarray:
    counts = weekly_counts(study.reports, sites.ids, mondays[:1])[:, 0]
    if series is not None:
        filled = series["lice_per_fish"].isel(day=0).sel(farm=list(sites.ids)).to_numpy()
        counts[FEMALES] = np.where(np.isnan(counts[FEMALES]), filled, counts[FEMALES])
    study.notes.assume(
        "Fish that are there on the first day start with the lice reported that week, if any, aged "
        "as in a steady state. Fish stocked later start without lice."
    )
    return counts


def _check(record: Trajectory, sites: Sites, notes: Notes) -> None:
    ids, females = np.array(sites.ids), np.nan_to_num(record.lice[FEMALES])
    if (runaway := females.max(axis=(0, 2)) > _RUNAWAY).any():
        notes.warn(
            f"Lice pass {_RUNAWAY:g} adult females per fish, in at least one member, at "
            f"{counted(runaway.sum(), 'farm')} ({listing(ids[runaway])}). The model sets no "
            "ceiling and slaughters no fish early, so means are unreliable. Compare the medians."
        )
    if (clean := females.max(axis=(0, 2)) == 0).any():
        notes.warn(
            f"No adult female ever appears at {counted(clean.sum(), 'farm')} "
            f"({listing(ids[clean])}): the fish start without lice, and too few days pass or no "
            "neighbour has any."
        )


def _compare_with_reports(ensemble: xr.Dataset, notes: Notes) -> None:
    """Left to itself the model loses its lice where farms are few or cold."""
    simulated = ensemble["adult_females"].mean("member").to_numpy()
    reported, areas = ensemble["reported_adult_females"].to_numpy(), ensemble["area"].to_numpy()
    far = []
    for area in sorted(set(areas), key=natural_order):
        if (both := np.isfinite(simulated + reported) & (areas == area)).any():
            model, real = simulated[both].mean(), reported[both].mean()
            if not real / _FAR_OFF <= model <= real * _FAR_OFF:
                far.append(f"{area} ({model:.3f} against {real:.3f})")
    if far:
        notes.warn(
            "Simulated adult females per fish are far from the reported in area "
            f"{listing(far, 30)}. The simulation is not fitted to the reports: unless your "
            "treatments explain the gap, do not quote its levels there."
        )


def _dataset(record: Trajectory, farms: pd.DataFrame, mondays: pd.DatetimeIndex) -> xr.Dataset:
    variables = {
        **dict(zip(GROUPS, record.lice, strict=True)),
        **{f"counted_{name}": counts for name, counts in zip(GROUPS, record.counted, strict=True)},
        "treatments": record.treatments,
        "cage_treatments": record.cage_treatments,
        "cleaner_fish": record.cleaner_fish,
    }
    return xr.Dataset(
        {name: (("week", "farm", "member"), values) for name, values in variables.items()},
        {"week": mondays, "farm": farms.index.to_numpy(str)}
        | {name: ("farm", column.to_numpy()) for name, column in farms.items()},
    )


def _cage_days(record: Trajectory, sites: Sites) -> pd.DataFrame:
    day, farm, cage = np.nonzero(sites.fish)
    return pd.DataFrame(
        {
            "farm_id": np.array(sites.ids)[farm],
            "cage": [sites.cages[int(f)][int(c)] for f, c in zip(farm, cage, strict=True)],
            "date": (day + sites.first_day).astype("datetime64[D]"),
            "fish": sites.fish[day, farm, cage],
            **dict(zip(GROUPS, record.by_cage[:, day, farm, cage], strict=True)),
        }
    ).sort_values("farm_id", kind="stable", ignore_index=True)
