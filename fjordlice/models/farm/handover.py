"""Simulated lice as the inputs of ``fjordlice run``."""

import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import tomli_w
import xarray as xr
from pydantic_core import to_jsonable_python

from fjordlice.models.farm.sites import COUNT_WEEKDAY, Sites
from fjordlice.project.project_file import Project
from fjordlice.storage.portable import with_paths

_KEY = ["farm_id", "monday"]
_LICE_COLUMNS = [
    *("farm_id", "year", "week", "adult_females", "mobile_lice", "fallow", "temperature_c"),
    *("lon", "lat", "name", "production_area", "simulated"),
]


def lice_table(
    reports: pd.DataFrame, series: xr.Dataset, ensemble: xr.Dataset, own: Sites | None
) -> pd.DataFrame:
    """The series' weeks of the reports, with the members' mean in place of the counts.

    The rest of each report stays, so that ``run`` finds the same fish and temperatures again.
    Sites from a cage table (``own``) replace those too.
    """
    table = reports[reports["monday"].between(series.first_day, series.last_day)].set_index(_KEY)
    means = ensemble[["adult_females", "mobile"]].mean("member", skipna=False)
    new = means.to_dataframe(["farm", "week"]).rename(columns={"mobile": "mobile_lice"})
    new = new.rename_axis(_KEY).drop(columns="area")
    new["fallow"], new["simulated"] = new["adult_females"].isna(), True
    if own is None:
        new = new[~new["fallow"] & ~table["fallow"].reindex(new.index).fillna(False)]
    else:
        new["temperature_c"] = _by_week(own.temperature_c, own).mean().unstack().rename_axis(_KEY)
    columns = new.columns.difference(table.columns)
    table = table.reindex(table.index.union(new.index), columns=[*table.columns, *columns])
    table["simulated"] = False
    for name, values in new.items():
        table[name] = table[name].mask(table.index.isin(new.index), values.reindex(table.index))
    table = table.reset_index()
    table[["year", "week"]] = table["monday"].dt.isocalendar()[["year", "week"]]
    return table[_LICE_COLUMNS].round({"adult_females": 5, "mobile_lice": 5, "temperature_c": 2})


def fish_table(series: xr.Dataset, own: Sites) -> pd.DataFrame:
    """Weekly fish numbers of every farm: the cage table's where it has them."""
    daily = series["fish"].transpose("day", "farm").to_pandas()
    stated = pd.DataFrame(own.fish.sum(axis=2), _dates(own), list(own.ids))
    daily = daily.reindex(columns=daily.columns.union(stated.columns), fill_value=0.0)
    daily.loc[stated.index, stated.columns] = stated
    weekly = daily[daily.index.day_of_week == COUNT_WEEKDAY].round().astype(int)
    return weekly.unstack().rename_axis(["farm_id", "date"]).reset_index(name="fish")


def _dates(sites: Sites) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(np.array(sites.days).astype("datetime64[D]")).as_unit("ns")


def _by_week(daily: np.ndarray, sites: Sites) -> Any:
    dates = _dates(sites)
    mondays = dates - pd.to_timedelta(dates.day_of_week, "D")
    return pd.DataFrame(daily, columns=list(sites.ids)).groupby(mondays)


def write_simulated_project(project: Project, path: Path, home: Path, *, with_fish: bool) -> None:
    """The project again, for the folder ``home``, where it reads lice.csv (and fish.csv)."""

    def from_home(file: Path) -> Path:
        try:
            return Path(os.path.relpath(file.resolve(), home.resolve()))
        except ValueError:  # on another Windows drive
            return file.resolve()

    content = project.model_dump(exclude_unset=True, exclude_none=True)
    content = to_jsonable_python(with_paths(content, lambda file: from_home(file).as_posix()))
    content["title"] = f"{project.title or project.year}, with simulated farm lice"
    content["inputs"]["lice"] = "lice.csv"
    if with_fish:
        content["inputs"]["fish"] = "fish.csv"
    for key, source in content["inputs"].items():
        if isinstance(source, dict):
            content["inputs"][key] = source if len(source) > 1 else source["path"]
    path.write_text(tomli_w.dumps(content), encoding="utf-8")
