"""Modelled lice beside those counted on trawled wild smolts."""

import numpy as np
import pandas as pd

from benchmarks.validation.markdown import row, table
from benchmarks.validation.runs import PRESETS, Runs

# Model-labelled, before any result was seen. The source gives only a code and a number of rivers.
# A fjord gets the rivers that drain to it: a span of watercourse numbers, which follow the coast.
FJORDS = {
    "2": ("Boknafjorden", "030", "038.Z"),
    "3": ("Hardangerfjorden", "041", "053.Z"),
    "4-1": ("Sognefjorden", "070", "080.Z"),
    "4-2": ("Nordfjord", "086.8", "089.Z"),
    "5": ("Romsdalsfjorden", "102.5", "105.Z"),
    "6-1": ("Nordmøre", "108", "113.Z"),
    "6-2": ("Trondheimsfjorden", "121", "133.Z"),
    "7": ("Namsfjorden", "138", "139.Z"),
    "12": ("Altafjorden", "212", "213.2Z"),
}
HEAVY_LICE, LIGHT_LICE, RESAMPLES = 5, 0.5, 2000


def tables(runs: Runs) -> list[str]:
    trawls = pd.read_csv(runs.data / "trawls.csv", dtype={"trawl_area": str})
    ours = {
        preset: pd.DataFrame([_modelled(runs, preset, t) for t in trawls.itertuples()])
        for preset in PRESETS
    }
    return [_scores(trawls, ours), _extremes(trawls, ours), _by_fjord(trawls, ours)]


def _modelled(runs: Runs, preset: str, trawl: tuple) -> dict[str, float]:
    """Attached lice at peak migration: a trawl counts all stages, and most fish of large rivers."""
    run = runs.get(trawl.year, preset)
    rivers = run.table("rivers").set_index("river_id")
    rivers["lice"] = rivers["lice_peak"]
    rivers["target"] = run.rivers.set_index("river_id")["spawning_target"]
    _, first, last = FJORDS[trawl.trawl_area]
    fjord = rivers[(rivers.index >= first) & (rivers.index <= last) & (rivers["target"] > 0)]
    return {
        "rivers": len(fjord),
        "weighted": np.average(fjord["lice"], weights=fjord["target"]),
        "mortality": np.average(fjord["mortality_pct"], weights=fjord["target"]),
        "plain": fjord["lice"].mean(),
        "area": rivers.loc[rivers["area"] == str(trawl.production_area), "lice"].mean(),
    }


def _scores(trawls: pd.DataFrame, ours: dict[str, pd.DataFrame]) -> str:
    seen, fjords = trawls["lice_per_fish"], trawls["trawl_area"]
    ways = {
        "weighted": "The fjord's, by spawning target",
        "plain": "The fjord's, alike",
        "area": "The production area's, alike",
    }
    rows = []
    for preset, lice in ours.items():
        for way, label in ways.items():
            ratio = lice[way] / seen
            level = f"{ratio.median():.2f}", ratio.between(1 / 3, 3).sum()
            rows.append([f"`{preset}`", label, *_ranks(lice[way], seen, fjords), *level])
    theirs = _ranks(trawls["imr_mortality_pct"], seen, fjords)
    rows.append(["Havforskningsinstituttet's", "Its own", *theirs, "-", "-"])
    head = ["Model", "Rivers", "Rank correlation (90 % interval)", "Between a fjord's years"]
    return table([*head, "Median, model over trawl", f"Within a factor 3, of {len(seen)}"], *rows)


def _ranks(model: pd.Series, seen: pd.Series, fjords: pd.Series) -> tuple[str, str]:
    """Over all, with whole fjords resampled; and of the ranks within each fjord."""
    both, random = pd.DataFrame({"model": model, "seen": seen}), np.random.default_rng(0)
    members = list(both.groupby(fjords).indices.values())
    picks = random.integers(len(members), size=(RESAMPLES, len(members)))
    draws = [both.iloc[np.concatenate([members[i] for i in pick])] for pick in picks]
    low, high = np.percentile([draw.corr("spearman").iloc[0, 1] for draw in draws], [5, 95])
    ranks = both.groupby(fjords).rank()
    within = (ranks - ranks.groupby(fjords).transform("mean")).corr().iloc[0, 1]
    return f"{both.corr('spearman').iloc[0, 1]:.2f} ({low:.2f} to {high:.2f})", f"{within:.2f}"


def _extremes(trawls: pd.DataFrame, ours: dict[str, pd.DataFrame]) -> str:
    seen = trawls["lice_per_fish"]
    groups = {
        f"Under {LIGHT_LICE}": seen < LIGHT_LICE,
        f"{LIGHT_LICE} to {HEAVY_LICE}": seen.between(LIGHT_LICE, HEAVY_LICE),
        f"Over {HEAVY_LICE}": seen > HEAVY_LICE,
    }
    series = {
        "Lice, trawl": seen,
        **{f"Lice, `{preset}`": lice["weighted"] for preset, lice in ours.items()},
        "Mortality %, derived from the trawl": trawls["trawl_mortality_pct"],
        **{f"Mortality %, `{preset}`": lice["mortality"] for preset, lice in ours.items()},
        "Mortality %, Havforskningsinstituttet's model": trawls["imr_mortality_pct"],
    }
    return table(
        ["Lice per trawled smolt", *groups],
        row("Fjord-years", (members.sum() for members in groups.values()), 0),
        *(
            row(k, (v[members].median() for members in groups.values()), 1)
            for k, v in series.items()
        ),
    )


def _by_fjord(trawls: pd.DataFrame, ours: dict[str, pd.DataFrame]) -> str:
    """The trawls themselves have no stated licence, so only our side is printed."""
    years, rows = sorted(set(trawls["year"])), []
    for code, (name, first, last) in FJORDS.items():
        here = trawls[trawls["trawl_area"] == code]
        cells = {
            year: " / ".join(f"{lice.at[i, 'weighted']:.1f}" for lice in ours.values())
            for i, year in here["year"].items()
        }
        counts = f"{ours[PRESETS[0]].at[here.index[0], 'rivers']} / {here['imr_rivers'].iloc[0]}"
        rows.append([code, name, f"{first} to {last}", counts, *(cells.get(y, "-") for y in years)])
    return table(["Code", "Fjord", "Watercourses", "Rivers, ours / source's", *years], *rows)
