"""Quotas from expert assessments of mortality: a straight line through the origin."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fjordlice.analyses.quota.tables import TOP_FACTOR, Quotas, figure, today
from fjordlice.base.findings import Problems
from fjordlice.base.notes import Notes
from fjordlice.inputs.parsing.source import PathOrSource
from fjordlice.inputs.parsing.table_reader import Column, read_table
from fjordlice.inputs.production_areas import in_order, official_name

_COLUMNS = (
    Column("area", "id", ("produksjonsområde", "område", "PO"), filled=True),
    Column("year", "integer", ("år",), filled=True),
    Column(
        "mortality_pct", "number", ("mortality", "dødelighet"), filled=True, minimum=0, maximum=100
    ),
    Column("females", "count", ("females_observed", "hunnlus"), required=False, minimum=0),
)


def with_experts(quotas: Quotas, path: PathOrSource, notes: Notes) -> Quotas:
    """Add the regression on the assessments in ``path``: area, year and mortality_pct.

    The females of an area and year come from the runs, unless the table has them too.
    """
    table = read_table(path, _COLUMNS, notes=notes).reindex(columns=[c.name for c in _COLUMNS])
    known = set(quotas.years["area"])
    table["area"] = [a if a in known else "".join(official_name(a)) or a for a in table["area"]]
    from_runs = quotas.years.set_index(["area", "year"])["females_observed"]
    found = from_runs.reindex(pd.MultiIndex.from_frame(table[["area", "year"]])).to_numpy()
    table["females_observed"] = np.where(table["females"].isna(), found, table["females"])

    problems = Problems(path)
    problems.add(
        "no run has this area and year. Add that run, or give its lice in a column `females`.",
        table.index[table["females_observed"].isna()],
    )
    problems.add(
        "this area and year come twice. Keep one.", table.index[table.duplicated(["area", "year"])]
    )
    problems.raise_any()
    if 0 < table["mortality_pct"].max() < 1:
        notes.warn(f"{path}: every mortality is under 1 %. If they are shares, multiply by 100.")
    if table["females"].max() < 100:
        notes.warn(
            f"{path}: every area has under 100 females. If they are millions, write them out."
        )
    assessments = table.drop(columns="females").reset_index(drop=True)
    return replace(
        quotas, experts=expert_quotas(assessments, quotas.limit_pct), assessments=assessments
    )


def expert_quotas(assessments: pd.DataFrame, limit_pct: float) -> pd.DataFrame:
    """Per area, fit ``mortality = k * females`` by least squares; the quota is ``limit / k``."""
    rows = []
    for area in in_order(assessments["area"]):
        own = assessments[assessments["area"] == area]
        females, mortality = own["females_observed"].to_numpy(), own["mortality_pct"].to_numpy()
        with np.errstate(divide="ignore", invalid="ignore"):
            k = (females @ mortality) / (females @ females)
            row = figure(today(own), limit_pct / k, TOP_FACTOR * females.max())
        if not females.any():
            row["note"] = "no lice in the area's farms"
        rows.append({"area": area, **row, "pct_per_million_females": k * 1e6, "years": len(own)})
    return pd.DataFrame(rows)
