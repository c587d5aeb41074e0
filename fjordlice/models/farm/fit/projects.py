"""Fitting the farm model to the counts of one or more projects."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import fclusterdata

from fjordlice.base.findings import counted
from fjordlice.base.notes import Notes
from fjordlice.base.progress import say, stage
from fjordlice.models.farm.coefficients import NAMES, POWER, POWER_BOUNDS, coefficients_of
from fjordlice.models.farm.conditions import FarmAssumptions
from fjordlice.models.farm.counting import FEMALES
from fjordlice.models.farm.fit.equations import FEWEST_GROUPS, PRIOR_SD, Solution, solve
from fjordlice.models.farm.fit.observations import observe
from fjordlice.models.farm.fit.result import FarmFit
from fjordlice.models.farm.fit.seasons import Season
from fjordlice.models.farm.fitted_presets import STAND_INS, Coefficient, FittedPreset, FittedTo
from fjordlice.models.farm.options import EnsembleSettings, FarmSelection, TreatmentPlan, grouped
from fjordlice.models.farm.parameters import NORMAL_95
from fjordlice.models.farm.presets import PRESETS, farm_parameters
from fjordlice.models.farm.scene import Scene, set_scene
from fjordlice.models.farm.study import ProjectInput, Study
from fjordlice.project.project_file import Project
from fjordlice.series.farm_places import site_vectors_km
from spatial.errors import InputError

#: Stretches of coast, about as long as the production areas.
_GROUPS = 15
#: Farms times members, unless the members are given.
_SIMULATED_FARMS = 4000
_FEWEST_MEMBERS, _MOST_MEMBERS = 4, 100
_FEWEST_COUNTS = 20


def fit_farms(
    projects: ProjectInput | Sequence[ProjectInput],
    *,
    preset: str | os.PathLike[str] = "norway",
    plan: TreatmentPlan | None = None,
    selection: FarmSelection | None = None,
    ensemble: EnsembleSettings | None = None,
    assumptions: FarmAssumptions | None = None,
    resolution_m: float = 800,
    notes: Notes | None = None,
    **keywords: Any,
) -> FarmFit:
    """Estimate the farm model's infection and adult mortality from lice counts.

    The estimates are those with which `simulate_farms`, left to itself, matches the counts.

    Parameters
    ----------
    projects : Project or path, or a sequence of them
        Usually one for each year. All are fitted together.
    preset : str or path
        Gives the other constants, and the values that hold where the counts say little.
    plan : TreatmentPlan, optional
        The treatments that were given. A policy stands in for those that are unknown.
    selection : FarmSelection, optional
        The farms to fit, or a table of their cages, which may hold counts too.
    ensemble : EnsembleSettings, optional
        The seed, and the members: by default from 100 for a few farms to 4 for very many.
    assumptions : FarmAssumptions, optional
        What the reports do not say. Simulate with the same.
    resolution_m : float
        Cell size for the distances by sea, in metres.
    notes : Notes, optional
        Collects the assumptions and warnings.
    **keywords
        Any field of ``plan``, ``selection`` or ``ensemble``, such as ``treatments``.

    Returns
    -------
    FarmFit
        The ``estimates`` with intervals, the ``parameters`` to simulate with, and ``write``.
    """
    plan, selection, ensemble = groups = grouped(plan, selection, ensemble, keywords)
    given = [projects] if isinstance(projects, Project | str | os.PathLike) else list(projects)
    _check_choices(len(given), selection, ensemble, preset)
    start, notes = farm_parameters(preset), notes or Notes()
    base = replace(PRESETS[start.fitted_from or start.name], stand_ins=STAND_INS)
    studies = [
        Study.open(project, base, groups, _FEWEST_MEMBERS, assumptions, resolution_m, notes)
        for project in given
    ]
    scenes = [set_scene(study) for study in studies]
    members = ensemble.members or int(
        np.clip(
            -(-_SIMULATED_FARMS // sum(len(scene.farms) for scene in scenes)),
            _FEWEST_MEMBERS,
            _MOST_MEMBERS,
        )
    )
    seasons = [
        _season(study, scene, members, ensemble.seed + number)
        for number, (study, scene) in enumerate(zip(studies, scenes, strict=True))
    ]
    rows = pd.concat(map(_described, scenes, seasons), ignore_index=True)
    if rows["females"].sum() < _FEWEST_COUNTS or not rows["lice"].any():
        raise InputError(
            f"A fit needs at least {_FEWEST_COUNTS} counts of adult females, and some lice. Choose "
            "more farms or weeks."
        )
    with stage("Fitting"):
        solution = solve(seasons, coefficients_of(start), _stretches(rows), say)
    if not solution.expected.any():
        raise InputError(
            "The simulated farms never get lice, as they start without and no neighbour has any. "
            "Add the neighbours' reports to the project, or start in a week with a count."
        )
    warnings = _warnings(solution, rows, studies, start.name)
    for text in warnings:
        notes.warn(text)
    fitted = FittedPreset.model_validate(
        {
            "base": base.name,
            "warnings": warnings,
            "fitted_to": _fitted_to(rows, studies, start.name, members),
            "coefficients": _coefficients(solution),
        }
    )
    return FarmFit.of(fitted, rows.assign(simulated=solution.expected))


def _check_choices(
    projects: int, selection: FarmSelection, ensemble: EnsembleSettings, preset: object
) -> None:
    if not projects:
        raise InputError("There is no project to fit. Give at least one.")
    if projects > 1 and selection.cage_table is not None:
        raise InputError(
            "A cage table is fitted within one project. List the lice reports of all its years "
            "there."
        )
    if ensemble.members is not None and ensemble.members < _FEWEST_MEMBERS:
        raise InputError(f"A fit needs at least {_FEWEST_MEMBERS} members. Give more.")
    if ensemble.parameter_uncertainty:
        raise InputError("A fit holds the other constants fixed. Leave parameter uncertainty off.")
    if not isinstance(preset, str | os.PathLike):
        raise InputError("A fit is stored as changes to a preset. Give that by its name or file.")


def _season(study: Study, scene: Scene, members: int, seed: int) -> Season:
    known = scene.sites.days if study.policy else study.days_of_known_treatments(scene.sites)
    if known != scene.sites.days:
        study.notes.warn("Counts from the weeks whose treatments are unknown are not fitted.")
    observations = observe(scene, known, study.notes)
    if not len(observations.lice):
        raise InputError(
            f"The project of {study.project.year} has no count to fit after its first week. Give "
            "reports and treatments of the same weeks, or let --treat-at stand in for treatments."
        )
    return Season(
        study.parameters,
        scene.sites.first(observations.day.max() + 1),
        scene.schedule,
        study.policy,
        scene.initial,
        observations,
        study.assumptions.fish_counted,
        members,
        seed,
    )


def _described(scene: Scene, season: Season) -> pd.DataFrame:
    """The observations, with their farm, date and water."""
    rows, sites = season.observations, season.sites
    return (
        scene.farms.iloc[rows.farm]
        .reset_index()
        .assign(
            date=(sites.first_day + rows.day).astype("datetime64[D]"),
            temperature_c=sites.temperature_c[rows.day, rows.farm],
            females=rows.group == FEMALES,
            lice=rows.lice,
        )
    )


def _stretches(rows: pd.DataFrame) -> np.ndarray:
    """Neighbours share lice and habits, in all years alike, so they are left out together."""
    farms = rows.groupby("farm_id")[["lon", "lat"]].first()
    if len(farms) < FEWEST_GROUPS:
        return np.zeros(len(rows), int)
    stretch = fclusterdata(site_vectors_km(farms), _GROUPS, "maxclust", method="ward")
    return stretch[farms.index.get_indexer(rows["farm_id"])]


def _warnings(
    solution: Solution, rows: pd.DataFrame, studies: list[Study], start: str
) -> list[str]:
    power, farms = solution.coefficients[POWER], rows["farm_id"].nunique()
    checks = {
        "The fit is to synthetic counts.": any(study.project.synthetic for study in studies),
        "No treatment was known, so the fit takes the treatments given for natural deaths.": any(
            study.treatments is None and study.policy is None for study in studies
        ),
        f"With {counted(farms, 'farm')} the intervals assume that the model is true.": (
            farms < FEWEST_GROUPS
        ),
        f"The counts say little about the power, which stays near that of {start}.": (
            np.sqrt(solution.covariance[POWER, POWER]) > PRIOR_SD[POWER] / 2
        ),
        f"The power ended on its bound, {power:g}. Check the fish numbers and treatments.": (
            np.isclose(power, POWER_BOUNDS).any()
        ),
        "The fit had not come to rest. Fit again from this preset, with more members.": (
            solution.remaining > 0.5
        ),
    }
    return [text for text, applies in checks.items() if applies]


def _fitted_to(rows: pd.DataFrame, studies: list[Study], start: str, members: int) -> FittedTo:
    study, counts = studies[0], rows[rows["females"]]
    files = [path for each in studies for path in each.paths()]
    assumed = ("cages", "weight_kg", "salinity_psu", "fish_counted", "part_share")
    settings: dict[str, int | float | str] = {
        "start": start,
        "members": members,
        "seed": study.seed,
    }
    settings |= {key: getattr(study.assumptions, key) for key in assumed}
    settings |= {"policy": repr(study.policy)} if study.policy else {}
    settings |= {f"treat_as {name}": agent for name, agent in study.treat_as.items()}
    settings["resolution_m"] = study.resolution_m
    return FittedTo(
        files=tuple(dict.fromkeys(Path(path).name for path in files)),
        synthetic=any(each.project.synthetic for each in studies),
        first_day=counts["date"].min().date(),
        last_day=counts["date"].max().date(),
        farms=counts["farm_id"].nunique(),
        counts=len(counts),
        coldest_c=round(counts["temperature_c"].min(), 1),
        warmest_c=round(counts["temperature_c"].max(), 1),
        settings=settings,
    )


def _coefficients(solution: Solution) -> dict[str, Coefficient]:
    spread = np.sqrt(np.diag(solution.covariance))
    correlations = (solution.covariance / np.outer(spread, spread)).round(6)
    bounds = solution.coefficients + np.outer([0, -NORMAL_95, NORMAL_95], spread)
    return {
        name: Coefficient(estimate=estimate, low=low, high=high, correlations=tuple(row))
        for name, (estimate, low, high), row in zip(
            NAMES, bounds.round(6).T, correlations, strict=True
        )
    }
