"""The results of the farm model as tables, and the folders that they are written to."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from fjordlice.inputs.areas import natural_order
from fjordlice.models.farm.handover import write_simulated_project
from fjordlice.models.farm.tables import by_farm, farm_weeks, member_columns
from fjordlice.project.project_file import Project
from fjordlice.storage.csv_files import write_csv
from fjordlice.storage.result_folder import FolderResult
from fjordlice.storage.safe_files import StrPath

#: What is kept of the policy that a simulation is run against.
COMPARED = ("treatments", "adult_females")


class FarmResult(FolderResult):
    _RECORD_NAME = "farm.json"

    def _inputs(self, folder: Path) -> list[StrPath]:
        paths = [path for paths in self.record["inputs"].values() for path in paths]
        paths += filter(None, map(self.record.get, ("treatments", "cage_table", "moves")))
        is_project = (folder / "project.toml").exists() and not (folder / "farm.json").exists()
        return paths + [folder / "project.toml"] * is_project


@dataclass(frozen=True)
class FarmSimulation(FarmResult):
    """What :func:`simulate_farms` returns.

    ``ensemble`` has every member by ``week`` (its Monday) and ``farm``. ``lice`` is a lice table
    for a run. With a cage table, ``cages`` has the mean lice by cage and day, and ``fish`` the fish
    numbers for a run. In the tables a bare name is the members' mean, and ``_low`` and ``_high``
    bound the 90 % interval. `write` also gives a project.toml that ``run`` takes as it is.
    """

    ensemble: xr.Dataset = field(repr=False)
    cages: pd.DataFrame | None = field(repr=False)
    lice: pd.DataFrame = field(repr=False)
    fish: pd.DataFrame | None = field(repr=False)
    project: Project = field(repr=False)
    record: dict[str, Any] = field(repr=False)

    @property
    def weekly(self) -> pd.DataFrame:
        """Lice per fish, treatments and cleaner fish for each farm and week with fish."""
        data = self.ensemble
        means = ("mobile", "attached", "counted_adult_females", "treatments", "cleaner_fish")
        table = farm_weeks(data["farm"], data.indexes["week"]).assign(
            **member_columns("adult_females", data["adult_females"].to_numpy()),
            **{name: data[name].to_numpy().mean(axis=-1, dtype=float).ravel() for name in means},
        )
        return by_farm(table, "adult_females")

    @property
    def farms(self) -> pd.DataFrame:
        """Totals and means over the whole period, for each farm."""
        data = self.ensemble
        names = {"farm_id": data["farm"], "name": data["name"], "area": data["area"]}
        return pd.DataFrame(names | _totals(data, ["week"]))

    @property
    def summary(self) -> pd.DataFrame:
        """The same for each area, and last for ``all`` the simulated farms."""
        return self._by_area(lambda data: _totals(data, ["week", "farm"]))

    @property
    def comparison(self) -> pd.DataFrame | None:
        """By area, what the policy changes from the one that it is run ``against``, if any."""
        return self._by_area(_changes) if "against_treatments" in self.ensemble else None

    def _by_area(self, columns: Callable[[xr.Dataset], dict[str, np.ndarray]]) -> pd.DataFrame:
        data, areas = self.ensemble, self.ensemble["area"].to_numpy()
        groups = [(area, areas == area) for area in sorted(set(areas), key=natural_order)]
        groups = [*(groups if len(groups) > 1 else ()), ("all", np.ones(len(areas), bool))]
        rows = [
            {"area": area, "farms": inside.sum()} | columns(data.isel(farm=inside))
            for area, inside in groups
        ]
        return pd.concat(map(pd.DataFrame, rows), ignore_index=True)

    def _tables(self) -> dict[str, pd.DataFrame | None]:
        tables = {"summary": self.summary, "farms": self.farms, "weekly": self.weekly}
        return tables | {"comparison": self.comparison, "cages": self.cages, "fish": self.fish}

    def _write_more(self, folder: Path, charts: bool, decimal_comma: bool) -> None:
        # With all its digits, so that `run` finds the farms where the reports have them.
        write_csv(self.lice, folder / "lice.csv", decimal_comma=decimal_comma)
        # The files are staged in a folder within the one that they are bound for.
        write_simulated_project(
            self.project, folder / "project.toml", folder.parent, with_fish=self.fish is not None
        )
        if charts:
            from fjordlice.models.farm.charts import draw_simulation

            draw_simulation(self.ensemble, self.record, folder)


def _changes(data: xr.Dataset) -> dict[str, np.ndarray]:
    """Member by member, so that the intervals are those of the change."""
    over = ["week", "farm"]
    treatments, before = (
        data[name].astype(float).sum(over).to_numpy()
        for name in ("treatments", "against_treatments")
    )
    lice, lice_before = (
        data[name].mean(over) for name in ("adult_females", "against_adult_females")
    )
    return {
        "against_treatments": np.ravel(before.mean()),
        **member_columns("extra_treatments", treatments - before),
        "against_adult_females": np.ravel(lice_before.mean()),
        **member_columns("adult_females_change_pct", (100 * (lice / lice_before - 1)).to_numpy()),
    }


def _totals(data: xr.Dataset, over: list[str]) -> dict[str, np.ndarray]:
    return {
        "farm_weeks": np.ravel(data["adult_females"].isel(member=0).count(over)),
        **member_columns("treatments", data["treatments"].astype(float).sum(over).to_numpy()),
        **member_columns("adult_females", data["adult_females"].mean(over).to_numpy()),
        "reported_adult_females": np.ravel(data["reported_adult_females"].mean(over)),
        **{
            name: np.ravel(data[name].astype(float).sum(over).mean("member"))
            for name in ("cage_treatments", "cleaner_fish")
        },
    }
