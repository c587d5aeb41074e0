"""The distance kernel beside the drift between farms in a particle model (Samsing et al. 2017)."""

from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.special import xlogy

import fjordlice
from benchmarks.validation.markdown import row, table
from benchmarks.validation.runs import Runs
from fjordlice.pressure.presets import PRESETS

SEASONS = ("summer", "winter")
BANDS_KM = [0, 5, 10, 20, 50, 100, np.inf]


def tables(runs: Runs) -> list[str]:
    pairs = farm_pairs(runs)
    bands = pd.cut(pairs["km"], BANDS_KM, include_lowest=True)
    shares = pairs.groupby(bands, observed=False)[["kernel", *SEASONS]].sum()
    labels = [
        *(f"{a} to {b}" for a, b in pairwise(BANDS_KM[:-1])),
        "Further",
    ]
    names = {"kernel": "Kernel, %", "summer": "Drift in summer, %", "winter": "Drift in winter, %"}
    scores = pd.DataFrame({season: _scores(pairs, season) for season in SEASONS})
    return [
        table([f"{pairs['to_id'].nunique()} farms", "Summer", "Winter"], *scores.itertuples()),
        table(
            ["Kilometres by sea", *labels],
            *(row(name, 100 * shares[key] / shares[key].sum(), 0) for key, name in names.items()),
        ),
    ]


def farm_pairs(runs: Runs) -> pd.DataFrame:
    """Every ordered pair of different farms. Beyond the kernel's reach, ``km`` is infinite."""
    drift = pd.read_csv(runs.data / "farm_connectivity.csv", dtype={0: str, 1: str})
    drift.columns = ["from_id", "to_id", *SEASONS]
    files = sorted(runs.data.glob("lice_20*.csv"))
    farms = fjordlice.read_lice(files).groupby("farm_id")[["lon", "lat"]].last()
    farms = farms[farms.index.isin(drift["from_id"])].rename_axis("id")
    preset = PRESETS["vi2018"]
    pairs = fjordlice.seaway_distances(
        farms.reset_index(), resolution_m=800, max_km=preset.radius_m / 1000
    )
    pairs = pairs[pairs["from_id"] != pairs["to_id"]].merge(drift, how="left")
    distance_m = pairs["distance_m"].fillna(np.inf)
    return pairs.fillna(dict.fromkeys(SEASONS, 0)).assign(
        km=distance_m / 1000,
        kernel=preset.kernel(distance_m),
        northward=pairs["to_id"].map(farms["lat"]) > pairs["from_id"].map(farms["lat"]),
    )


def _scores(pairs: pd.DataFrame, season: str) -> dict[str, str]:
    near = pairs[pairs["kernel"] > 0].set_index(["from_id", "to_id"])
    drift = near[season]
    back = drift.swaplevel().rename_axis(drift.index.names).reindex(drift.index, fill_value=0)
    # What each farm receives if all release alike: the pressure at its place.
    sums = pairs.groupby("to_id")[["kernel", season]].sum()
    ratio = sums["kernel"] / sums["kernel"].sum() / (sums[season] / sums[season].sum())
    stronger = np.maximum(drift, back).sum() / (drift + back).sum()
    northward = pairs.loc[pairs["northward"], season].sum() / pairs[season].sum()
    return {
        "Pairs within 100 km: rank correlation": f"{drift.corr(near['kernel'], 'spearman'):.2f}",
        "Their deviance explained by the kernel": f"{_explained(drift, near['kernel']):.0%}",
        "The most that a kernel alike in both directions could explain": (
            f"{_explained(drift, drift + back):.0%}"
        ),
        "Drift that goes a pair's stronger way": f"{stronger:.0%}",
        "Drift that goes north": f"{northward:.0%}",
        "All that a farm receives: rank correlation": f"{sums.corr('spearman').iloc[0, 1]:.2f}",
        "Farms where that is within a factor 2": f"{ratio.between(0.5, 2).mean():.0%}",
    }


def _explained(seen: pd.Series, shape: pd.Series) -> float:
    """The share of Poisson deviance that ``shape`` removes, once scaled to the same total."""

    def deviance(expected: pd.Series | float) -> float:
        return (xlogy(seen, seen) - xlogy(seen, expected)).sum()

    return 1 - deviance(shape * seen.sum() / shape.sum()) / deviance(seen.mean())
