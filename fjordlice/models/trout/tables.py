"""The indicator's tables per river and area, and the table of sensitivity analyses."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from fjordlice.inputs.production_areas import in_order
from fjordlice.models.trout.indicator import OCCUPANCIES, VARIANTS, RiverResult
from fjordlice.models.trout.virtual_fish import AGES
from fjordlice.outputs.catalogue import category

_CLASSES = (*AGES, "combined")
_ANALYSES = (*OCCUPANCIES, *VARIANTS)
_SIZE_COLUMNS = ["first_size_slope_pp", "first_size_slope_se_pp", "first_size_explained_pct"]


class Indicators:
    """The results of all rivers in per cent. A river without a result is NaN throughout."""

    def __init__(self, results: Sequence[RiverResult | None], draws: int) -> None:
        #: (river, class, draw)
        self.draws = np.full((len(results), len(_CLASSES), draws), np.nan)
        self.mortality = np.full((len(results), len(AGES)), np.nan)
        self.analyses = np.full((len(results), len(_ANALYSES)), np.nan)
        for row, result in enumerate(results):
            if result is not None:
                self.draws[row, :2] = [100 * result.outcomes[age].draws for age in AGES]
                self.mortality[row] = [100 * result.outcomes[age].mortality for age in AGES]
                self.analyses[row] = [100 * result.sensitivity.get(a, np.nan) for a in _ANALYSES]
        self.draws[:, 2] = _both_summers(self.draws[:, 0], self.draws[:, 1])
        self.values = self.draws.mean(axis=2)
        self.values[:, 2] = _both_summers(self.values[:, 0], self.values[:, 1])

    def river_table(self, rivers: pd.DataFrame) -> pd.DataFrame:
        """``rivers`` begins with river_id, name and area; its other columns come last."""
        columns = _with_intervals(self.values, self.draws, "")
        columns |= {f"{age}_mortality_pct": self.mortality[:, i] for i, age in enumerate(AGES)}
        table = pd.DataFrame(columns)
        table["category"] = table["first_pct"].map(category)
        ids, others = rivers[["river_id"]], rivers.drop(columns="river_id")
        eggs = rivers["egg_capacity"].where(table["first_pct"].notna())
        weight_pct = 100 * eggs / eggs.groupby(rivers["area"]).transform("sum")
        table = pd.concat([ids, table, others], axis=1)
        return table.assign(**_categories(table), weight_pct=weight_pct)

    def area_table(self, rivers: pd.DataFrame) -> pd.DataFrame:
        """Means over each area's rivers that have a result, plain and weighted."""
        names, members = self._members(rivers["area"])
        weights = rivers["egg_capacity"].to_numpy()
        columns: dict[str, Any] = {"area": names}
        for suffix, shares in (("", members), ("_weighted", members * weights)):
            values, draws = (_means(shares, array) for array in (self.values, self.draws))
            columns |= _with_intervals(values, draws, suffix)
        table = pd.DataFrame(columns)
        met = [f"{age}_concentration_per_m3" for age in AGES]
        by_size = [
            _against_size(self.values[own, 0], rivers["river_area_m2"].to_numpy()[own])
            for own in members
        ]
        return table.assign(
            category=table["first_pct"].map(category),
            rivers=members.sum(axis=1),
            **_categories(table),
            **dict(zip(met, _means(members, rivers[met].to_numpy()).T, strict=True)),
        ).join(pd.DataFrame(by_size, columns=_SIZE_COLUMNS, dtype=float))

    def sensitivity_table(self, areas: pd.Series) -> pd.DataFrame:
        """First-time migrants per area, and the change in percentage points in each analysis.

        The last row is the mean of the areas, or of the rivers if there are no areas.
        """
        names, members = self._members(areas)
        first = self.values[:, :1]
        by_river = np.hstack([first, (self.analyses - first).round(9) + 0.0])
        columns = ["first_pct", *(f"{name}_pp" for name in _ANALYSES)]
        table = pd.DataFrame(_means(members, by_river), columns=columns)
        rows = table.to_numpy() if members.any() else by_river
        table.loc[len(table)] = rows[~np.isnan(rows[:, 0])].mean(axis=0)
        table.insert(0, "area", [*names, "mean"])
        return table

    def _members(self, areas: pd.Series) -> tuple[list[str], np.ndarray]:
        names = list(in_order(areas.dropna()))
        members = np.array(names, object)[:, None] == areas.fillna("").to_numpy(object)
        return names, members & ~np.isnan(self.values[:, 0])


def concentration_table(
    results: Sequence[RiverResult | None], river_ids: pd.Series, days: np.ndarray
) -> pd.DataFrame:
    """Per river and ISO week: the first-time migrants at sea, and the concentration around them."""
    calendar = pd.DatetimeIndex(days).isocalendar()
    weeks, starts, lengths = np.unique(calendar["week"], return_index=True, return_counts=True)
    at_sea, met = np.full((2, len(results), len(days)), np.nan)
    for row, result in enumerate(results):
        if result is not None:
            at_sea[row], met[row] = (o := result.outcomes["first"]).at_sea, o.daily_met
    at_sea, met = (np.add.reduceat(daily, starts, axis=1) for daily in (at_sea, met))
    return pd.DataFrame(
        {
            "river_id": np.repeat(river_ids.to_numpy(), len(weeks)),
            "year": int(calendar["year"].iloc[0]),
            "week": np.tile(weeks.astype(int), len(results)),
            "first_at_sea_pct": (100 * at_sea / lengths).ravel(),
            "first_concentration_per_m3": (met / np.where(at_sea > 0, at_sea, np.nan)).ravel(),
        }
    )


def _categories(table: pd.DataFrame) -> dict[str, pd.Series]:
    """The class of each result but the plain first-time one, which is ``category``."""
    names = [f"{name}{suffix}" for suffix in ("", "_weighted") for name in _CLASSES][1:]
    return {f"{n}_category": table[f"{n}_pct"].map(category) for n in names if f"{n}_pct" in table}


def _against_size(first_pct: np.ndarray, area_m2: np.ndarray) -> tuple[float, float, float]:
    """The line of the report's Figure 11: points per tenfold river area, their error, and r²."""
    known = ~np.isnan(area_m2)
    if known.sum() < 3 or np.ptp(area_m2[known]) == 0:
        return np.nan, np.nan, np.nan
    # As scipy.stats.linregress, which takes half a second to import.
    (of_size, shared), (_, of_result) = np.cov(np.log10(area_m2[known]), first_pct[known])
    explained = min(shared**2 / (of_size * of_result), 1) if of_result else np.nan
    error = np.sqrt((1 - explained) * of_result / of_size / (known.sum() - 2))
    return shared / of_size, error, 100 * explained


def _both_summers(first_pct: np.ndarray, second_pct: np.ndarray) -> np.ndarray:
    return first_pct + second_pct - first_pct * second_pct / 100


def _means(shares: np.ndarray, values: np.ndarray) -> np.ndarray:
    means = np.full((len(shares), *values.shape[1:]), np.nan)
    for row, share in enumerate(shares):
        if (counted := share > 0).any():
            means[row] = np.average(values[counted], axis=0, weights=share[counted])
    return means


def _with_intervals(values: np.ndarray, draws: np.ndarray, suffix: str) -> dict[str, np.ndarray]:
    columns = {f"{name}{suffix}_pct": values[:, i] for i, name in enumerate(_CLASSES)}
    low, high = np.percentile(draws, [2.5, 97.5], axis=2) if len(draws) else (values, values)
    for i, name in enumerate(_CLASSES):
        # Where only a draw or two have any effect, the mean lies above the upper percentile.
        columns[f"{name}{suffix}_low_pct"] = np.minimum(low, values)[:, i]
        columns[f"{name}{suffix}_high_pct"] = np.maximum(high, values)[:, i]
    return columns
