"""The tables of a comparison. Runs are given by their labels, in order."""

import math
from collections.abc import Mapping
from itertools import pairwise

import numpy as np
import pandas as pd

from fjordlice.analyses.compare.split import CAUSES
from fjordlice.inputs.production_areas import in_order
from fjordlice.models.salmon.mortality import CASE_Z
from fjordlice.run.results import Run

PARTS = [f"from_{cause}_points" for cause in CAUSES]
_SMOLTS = ["lice_peak", "mortality_pct", "mortality_best_pct", "mortality_worst_pct"]
_TROUT = ["first_pct", "second_pct", "combined_pct", "concentration_source"]
_COLUMNS = {
    "rivers": ["river_id", "name", "area", *_SMOLTS, "preset"],
    "areas": ["area", "rivers", *_SMOLTS, "mortality_weighted_pct", "category", "preset"],
    "trout_rivers": ["river_id", "name", "area", *_TROUT],
    "trout_areas": ["area", "rivers", *_TROUT],
}


NAMES = tuple(_COLUMNS)


def stacked(runs: Mapping[str, Run], name: str) -> pd.DataFrame | None:
    """The table ``name`` of each run that has it, with the change against the run before."""
    key, *_ = columns = _COLUMNS[name]
    figure = "first" if name.startswith("trout") else "mortality"
    tables: dict[str, pd.DataFrame] = {}
    for label, run in runs.items():
        if f"{name}.csv" in run.record["files"]:
            table = run.table(name).filter([*columns, "status", "status_reason"])
            table.insert(0, "run", label)
            table.insert(0, "year", run.project.year)
            table["status"] = table.get("status", "final")
            change = {"against": None, "against_status": None, f"{figure}_change_points": np.nan}
            tables[label] = table.assign(**change)
    for (label, before), (_, after) in pairwise(tables.items()):
        earlier = before.set_index(key).reindex(after[key]).reset_index()
        after["against"], after["against_status"] = label, earlier["status"]
        after[f"{figure}_change_points"] = after[f"{figure}_pct"] - earlier[f"{figure}_pct"]
    return pd.concat(tables.values(), ignore_index=True) if tables else None


def with_parts(
    rivers: pd.DataFrame, areas: pd.DataFrame, splits: Mapping[str, pd.DataFrame]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Add each cause's part. An area's is the mean over its rivers, of which a new one has none."""
    none = pd.DataFrame(columns=["run", "river_id", *CAUSES]).set_index(["run", "river_id"])
    parts = pd.concat(splits, names=["run", "river_id"]) if splits else none.astype(float)
    rivers = rivers.join(parts.set_axis(PARTS, axis=1), on=["run", "river_id"])
    areas = areas.join(rivers.groupby(["run", "area"])[PARTS].mean(), on=["run", "area"])
    for table in (rivers, areas):
        change = table["mortality_change_points"]
        table.loc[change.isna(), PARTS] = np.nan
        # Also takes rounding, and what other rivers do to an area's mean.
        table[PARTS[-1]] = change - table[PARTS[:-1]].sum(axis=1, skipna=False)
        table[PARTS] = table[PARTS].round(10) + 0.0
    return rivers, areas


def area_cases(runs: Mapping[str, Run]) -> pd.DataFrame:
    """Each area and run as in Veterinærinstituttet's report 23/2017: five rows of three cases."""
    blocks = []
    for label, run in runs.items():
        areas, spread = run.table("areas"), math.exp(CASE_Z * run.preset.random_sd)
        names = {"area": areas["area"], "year": run.project.year, "run": label}
        marks = {"preset": run.preset.label, "status": areas.get("status", "final")}
        quantities = {
            name: (areas[name] / spread, areas[name], areas[name] * spread)
            for name in ("lice_start", "lice_peak", "lice_end")
        } | {
            f"{name}_pct": tuple(areas[f"{name}{case}_pct"] for case in ("_best", "", "_worst"))
            for name in ("mortality", "mortality_weighted")
        }
        for quantity, cases in quantities.items():
            values = dict(zip(("best", "expected", "worst"), cases, strict=True))
            blocks.append(pd.DataFrame(names | {"quantity": quantity} | values | marks))
    table = pd.concat(blocks, ignore_index=True)
    order = list(in_order(table["area"]))
    return table.sort_values("area", key=lambda ids: ids.map(order.index), kind="stable")


def by_run(table: pd.DataFrame, key: str, column: str) -> pd.DataFrame:
    """A row for each area or river, and a column for each run, marked if a figure is not final."""
    wide = table.pivot_table(column, key, "run", sort=False, dropna=False)
    wide = wide.reindex(index=table[key].unique(), columns=table["run"].unique())
    doubts = table[table["status"] != "final"].groupby("run")["status"].unique()
    marked = {label: f"{label} ({', '.join(sorted(found))})" for label, found in doubts.items()}
    return wide.rename(columns=marked).rename_axis(columns=None).reset_index()


def river_trends(rivers: pd.DataFrame) -> pd.DataFrame:
    """The least-squares line through each river's final figures."""
    known = rivers[rivers["mortality_pct"].notna() & (rivers["status"] == "final")]
    of_river = known.groupby("river_id", sort=False)
    years = known["year"] - of_river["year"].transform("mean")
    sums = pd.DataFrame({"xy": years * known["mortality_pct"], "xx": years**2})
    sums = sums.groupby(known["river_id"]).sum()
    trends = of_river.agg(
        name=("name", "last"),
        area=("area", "last"),
        years=("year", "size"),
        first_year=("year", "min"),
        last_year=("year", "max"),
        mean_mortality_pct=("mortality_pct", "mean"),
        lowest_pct=("mortality_pct", "min"),
        highest_pct=("mortality_pct", "max"),
    )
    return trends.assign(
        trend_points_per_year=sums["xy"] / sums["xx"].replace(0, np.nan)
    ).reset_index()
