"""Each area's class beside that of the traffic-light system's expert group."""

import pandas as pd

from benchmarks.validation.markdown import table
from benchmarks.validation.runs import PRESETS, Runs

CLASSES = ["low", "moderate", "high"]


def tables(runs: Runs) -> list[str]:
    given = pd.read_csv(runs.data / "expert_categories.csv", dtype={"area": str})
    theirs = given.set_index(["year", "area"])["category"]
    counts, agreed = [], []
    for preset in PRESETS:
        areas = pd.concat({year: runs.areas(year, preset) for year in given["year"].unique()})
        ours = areas["category"].astype(str).loc[theirs.index]
        counts.append(pd.crosstab(theirs, ours).reindex(CLASSES, columns=CLASSES, fill_value=0))
        rank = areas["mortality_pct"].corr(theirs.map(CLASSES.index), method="spearman")
        spanned = _spanned(areas.loc[theirs.index], theirs).sum()
        agreed.append([f"`{preset}`", (ours == theirs).sum(), spanned, f"{rank:.2f}"])
    agreed.append(['Always "low"', (theirs == "low").sum(), "-", "-"])
    head = [f"`{preset}`: {name}" for preset in PRESETS for name in CLASSES]
    scores = [f"Same class, of {len(theirs)}", "Between best and worst case", "Rank correlation"]
    return [
        table(["Expert group", *head], *pd.concat(counts, axis=1).itertuples()),
        table(["Model", *scores], *agreed),
    ]


def _spanned(areas: pd.DataFrame, theirs: pd.Series) -> pd.Series:
    best, worst = (areas[f"mortality_{case}_pct"] for case in ("best", "worst"))
    lowest, highest = ((pct >= 10).astype(int) + (pct > 30) for pct in (best, worst))
    return theirs.map(CLASSES.index).between(lowest, highest)
