"""What every use of the farm model takes from a project: reports, farms and their neighbours."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from fjordlice.base.findings import Problems, listing
from fjordlice.base.notes import Notes
from fjordlice.inputs.areas import read_areas
from fjordlice.inputs.fish_numbers import read_fish
from fjordlice.inputs.lice import read_lice
from fjordlice.inputs.parsing.source import PathOrSource
from fjordlice.inputs.places import read_polygons
from fjordlice.inputs.register import read_register
from fjordlice.inputs.stock import read_stock
from fjordlice.inputs.treatments import read_treatments
from fjordlice.models.farm import rates
from fjordlice.models.farm.cage_table import read_cages
from fjordlice.models.farm.conditions import FarmAssumptions
from fjordlice.models.farm.options import EnsembleSettings, FarmSelection, TreatmentPlan
from fjordlice.models.farm.parameters import Parameters
from fjordlice.models.farm.policy import TreatmentPolicy
from fjordlice.models.farm.presets import PresetInput, farm_parameters
from fjordlice.models.farm.schedule import Schedule, build_schedule, check_agent, days_covered
from fjordlice.models.farm.sites import Sites
from fjordlice.project.project_file import Project, load_project
from fjordlice.seaway.distances import seaway_distances
from fjordlice.series.daily import farm_series
from spatial.errors import InputError

ProjectInput = Project | str | os.PathLike[str]
_MOST_MEMBERS = 5000
_RECORDED = ("treat_as", "policy", "members", "seed", "parameter_uncertainty", "resolution_m")


@dataclass
class Study:
    """A project with the choices that simulating, fitting, forecasting and backtesting share."""

    project: Project
    parameters: Parameters
    assumptions: FarmAssumptions
    policy: TreatmentPolicy | None
    treatments: pd.DataFrame | None
    treat_as: Mapping[str, str]
    selection: FarmSelection
    members: int
    seed: int
    parameter_uncertainty: bool
    resolution_m: float
    notes: Notes
    reports: pd.DataFrame
    treatments_are_the_projects: bool = False

    @classmethod
    def open(
        cls,
        project: ProjectInput,
        preset: PresetInput,
        groups: tuple[TreatmentPlan, FarmSelection, EnsembleSettings],
        usual_members: int,
        assumptions: FarmAssumptions | None,
        resolution_m: float,
        notes: Notes | None,
    ) -> "Study":
        (plan, selection, ensemble), notes = groups, notes or Notes()
        parameters, seed = farm_parameters(preset), ensemble.seed
        members = usual_members if ensemble.members is None else ensemble.members
        if members not in range(1, _MOST_MEMBERS + 1):
            raise InputError(f"{members} members cannot be run. Give 1 to {_MOST_MEMBERS:,}.")
        if seed < 0:
            raise InputError(f"The seed {seed} is negative. Give a whole number from 0 up.")
        if selection.moves is not None and selection.cage_table is None:
            raise InputError(
                "Fish can only be moved between the cages of a --cage-table. Give one."
            )
        if plan.policy:
            check_agent(plan.policy.method, parameters)
        project = project if isinstance(project, Project) else load_project(project)
        table = plan.treatments
        if table is None and plan.project_treatments:
            table = project.inputs.treatments
            if table is not None:
                notes.assume(f"The treatments are the project's, from {table}.")
        if plan.treat_as and table is None:
            raise InputError("--treat-as renames agents in a table. Give it with --treatments.")
        for text in parameters.assumptions:
            notes.assume(text)
        for text in parameters.warnings:
            notes.warn(text)
        return cls(
            project,
            parameters,
            assumptions or FarmAssumptions(),
            plan.policy,
            None if table is None else read_treatments(table, notes=notes),
            plan.treat_as or {},
            selection,
            members,
            seed,
            ensemble.parameter_uncertainty,
            resolution_m,
            notes,
            read_lice(project.inputs.lice, notes=notes),
            table is not None and plan.treatments is None,
        )

    def cages(self) -> pd.DataFrame | None:
        """The cage table, if there is one."""
        path = self.selection.cage_table
        return None if path is None else read_cages(path, self.notes)

    def series(self, reports: pd.DataFrame, year: int | None = None) -> xr.Dataset:
        """The daily series of some of the reports, with the project's fish numbers."""
        inputs, notes = self.project.inputs, self.notes
        return farm_series(
            reports,
            year=year,
            fish=inputs.fish and read_fish(inputs.fish, notes=notes),
            register=inputs.register and read_register(inputs.register, notes=notes),
            stock=inputs.biomass and read_stock(inputs.biomass, notes=notes),
            areas=inputs.areas and read_areas(inputs.areas, notes=notes),
            settings=self.project.farms,
            notes=notes,
        )

    def neighbour_weights(self, farms: pd.DataFrame, neighbours: pd.DataFrame) -> np.ndarray:
        """(farm, neighbour), for tables like :func:`farm_table`. None is its own neighbour."""
        project, radius_m = self.project, self.parameters.outside.radius_m
        places = [t[["name", "lon", "lat"]].reset_index(names="id") for t in (farms, neighbours)]
        self.notes.assume(
            f"Farms infect one another up to {radius_m / 1000:g} km by sea, on a grid of "
            f"{self.resolution_m:g} m."
        )
        distances = seaway_distances(
            places[0],
            None if farms.index.equals(neighbours.index) else places[1],
            resolution_m=self.resolution_m,
            max_km=radius_m / 1000,
            crs=project.grid.crs,
            coast=project.inputs.coast and read_polygons(project.inputs.coast, notes=self.notes),
            max_snap_m=project.grid.max_snap_m,
            notes=self.notes,
        )
        distance_m = distances["distance_m"].mask(distances["from_id"] == distances["to_id"])
        return rates.neighbour_weight(
            self.parameters, distance_m.to_numpy().reshape(len(farms), -1)
        )

    def schedule(self, sites: Sites, cages: pd.DataFrame | None = None) -> Schedule:
        """The orders for ``sites``, which come from the cage table ``cages`` if there is one."""
        treating = self.treatments is not None or self.policy is not None
        if treating and (mixing := sites.mixing_farms()):
            self.notes.warn(
                f"Fish are moved into a cage that holds others, at farm {listing(mixing)}. They "
                "lose any treatment that is ordered or still acting, and come under those of "
                "their new cage."
            )
        if self.treatments is None:
            return {}
        return build_schedule(
            self.treatments,
            sites,
            self.parameters,
            treat_as=self.treat_as,
            part_share=self.assumptions.part_share,
            cages_from=None if cages is None else cages["day"].min(),
            notes=self.notes,
            lenient=self.treatments_are_the_projects,
        )

    def days_of_known_treatments(self, sites: Sites) -> range:
        """The days of ``sites``, less those before a busy table begins or after it stops."""
        return sites.days if self.treatments is None else days_covered(self.treatments, sites.days)

    def paths(self) -> list[PathOrSource]:
        """Every file that is read."""
        project = self.project.inputs.model_copy(update={"treatments": None}).paths()
        table = None if self.treatments is None else self.treatments.attrs["path"]
        return [*project, *filter(None, (table, self.selection.cage_table, self.selection.moves))]

    def record(self, **more: Any) -> dict[str, Any]:
        """What is needed to repeat the study, and all that it assumed."""
        sources = self.project.inputs.sources()
        return {
            "synthetic": self.project.synthetic,
            "inputs": {key: [file.path for file in files] for key, files in sources.items()},
            "treatments": _path(None if self.treatments is None else self.treatments.attrs["path"]),
            **{key: getattr(self, key) for key in _RECORDED},
            "cage_table": _path(self.selection.cage_table),
            "moves": _path(self.selection.moves),
            **more,
            "farm_assumptions": self.assumptions,
            "parameters": self.parameters,
            "assumptions": self.notes.assumptions,
            "warnings": self.notes.warnings,
        }


def _path(file: PathOrSource | None) -> Path | None:
    return None if file is None else Path(file)


def farm_table(series: xr.Dataset) -> pd.DataFrame:
    """``name``, ``area``, ``lon`` and ``lat`` of the series' farms, indexed by ``farm_id``."""
    columns = {name: series[name].to_numpy() for name in ("name", "area", "lon", "lat")}
    return pd.DataFrame(columns, pd.Index(series["farm"].to_numpy(), name="farm_id"))


def own_farms(cages: pd.DataFrame, reports: pd.DataFrame, known: pd.DataFrame) -> pd.DataFrame:
    """The farms of a cage table, placed by the table itself or else by the reports."""
    farms = cages.groupby("farm_id", sort=False)[["lon", "lat"]].first()
    farms = (
        farms.combine_first(known)
        .combine_first(reports.groupby("farm_id")[["name", "lon", "lat"]].last())
        .loc[farms.index]
    )
    problems = Problems(cages.attrs["path"])
    for farm_id in farms.index[farms["lon"].isna()]:
        problems.add(
            f"the lice reports do not place farm {farm_id}. Correct the id, or add the columns "
            "lon and lat.",
            cages.index[cages["farm_id"] == farm_id][:1],
        )
    problems.raise_any()
    return farms.fillna({"name": "", "area": ""})[known.columns]


def chosen(table: pd.DataFrame, selection: FarmSelection) -> pd.DataFrame:
    """The rows of a farm table that are named or lie in ``areas``; all, if neither is given."""
    ids, areas = (
        [str(item) for item in ([items] if isinstance(items, str | int) else items)]
        for items in (selection.farms, selection.areas)
    )
    for noun, wanted, present in (("farm", ids, table.index), ("area", areas, table["area"])):
        if unknown := [item for item in wanted if item not in set(present)]:
            raise InputError(
                f"There are no fish in {noun} {listing(unknown)} in these weeks. Choose from "
                f"{listing(dict.fromkeys(present), 15)}."
            )
    return table[table.index.isin(ids) | table["area"].isin(areas)] if ids or areas else table
