"""Simulating a project's farms under a schedule or a policy."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from fjordlice.base.findings import counted, listing
from fjordlice.base.notes import Notes
from fjordlice.inputs.areas import natural_order
from fjordlice.models.farm.conditions import FarmAssumptions
from fjordlice.models.farm.counting import FEMALES, GROUPS
from fjordlice.models.farm.ensemble import Trajectory, run_ensemble
from fjordlice.models.farm.handover import fish_table, lice_table
from fjordlice.models.farm.options import EnsembleSettings, FarmSelection, TreatmentPlan, grouped
from fjordlice.models.farm.policy import TreatmentPolicy
from fjordlice.models.farm.presets import PresetInput
from fjordlice.models.farm.results import COMPARED, FarmSimulation
from fjordlice.models.farm.scene import set_scene
from fjordlice.models.farm.schedule import check_agent
from fjordlice.models.farm.sites import Sites
from fjordlice.models.farm.study import ProjectInput, Study

#: Adult females per fish beyond anything that the model was fitted to.
_RUNAWAY = 20.0
#: A simulated level this many times above or below the reported one gets a warning.
_FAR_OFF = 3


def simulate_farms(
    project: ProjectInput,
    *,
    preset: PresetInput = "norway",
    plan: TreatmentPlan | None = None,
    against: TreatmentPolicy | None = None,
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
    preset : str, path or Parameters
        The model's constants, as for `farm_parameters`.
    plan : TreatmentPlan, optional
        A table of treatments, a policy, or both.
    against : TreatmentPolicy, optional
        Another policy to compare with. Each member meets both with the same nature and parameters.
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
        The tables ``summary``, ``farms``, ``weekly`` and ``comparison``, every member in
        ``ensemble``, and ``write`` for a folder that ``run`` takes on to wild fish.
    """
    groups = grouped(plan, selection, ensemble, keywords)
    study = Study.open(project, preset, groups, 20, assumptions, resolution_m, notes)
    if against:
        check_agent(against.method, study.parameters)
    if study.policy and study.treatments_are_the_projects:
        study.notes.warn(
            "The policy acts on top of the project's reported treatments. To try it alone, pass "
            "--no-project-treatments."
        )
    scene = set_scene(study)
    sites, series, cages = scene.sites, scene.series, scene.cages

    def run(policy: TreatmentPolicy | None) -> Trajectory:
        return run_ensemble(
            study.parameters,
            sites,
            schedule=scene.schedule,
            policy=policy,
            initial=scene.initial,
            members=study.members,
            seed=study.seed,
            uncertain=study.parameter_uncertainty,
            fish_counted=study.assumptions.fish_counted,
        )

    record = run(study.policy)
    _check(record, sites, study.notes)
    if study.parameter_uncertainty:
        study.notes.assume(
            "Published parameters are drawn independently; their correlations are unpublished."
        )
    members = _dataset(record, scene.farms, scene.mondays)
    members["reported_adult_females"] = ("week", "farm"), scene.counts[FEMALES]
    _compare_with_reports(members, study.notes)
    if against:
        other = _dataset(run(against), scene.farms, scene.mondays)
        members = members.assign({f"against_{name}": other[name] for name in COMPARED})
        if study.parameters.covariance is None:
            study.notes.warn(
                f"{study.parameters.name} takes infection as linear in the larvae, so the "
                "comparison leaves out the uncertainty of that. The preset norway carries it."
            )
    return FarmSimulation(
        ensemble=members,
        cages=None if cages is None else _cage_days(record, sites),
        lice=lice_table(study.reports, series, members, None if cages is None else sites),
        fish=None if cages is None else fish_table(series, sites),
        project=study.project,
        record=study.record(against=against),
    )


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
    """Left to itself the model may lose its lice where farms are few, or breed too many."""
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
            f"{listing(far, 30)}. A simulation does not follow the reports: unless your "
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
        {"week": mondays, "farm": farms.index.to_numpy(str), "power": ("member", record.power)}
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
