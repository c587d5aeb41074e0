"""The three ways to a limit, and an equal cut for all, as changes that a scenario takes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.optimize import brentq

from fjordlice.analyses.plan import search
from fjordlice.analyses.plan.response import FarmResponse
from fjordlice.analyses.plan.seasons import PlannedSeason
from fjordlice.analyses.scenarios.changes import Change, changed_days
from fjordlice.base.notes import Notes

_CURVE_POINTS = 14
_CAPS = (0, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1)
_DIGITS = 5


@dataclass(frozen=True)
class Measure:
    """``lever`` is the cap, the females cut, the farms closed or the equal share that is cut.

    ``curve`` has that for other efforts, with their ``females_cut`` and ``mortality_pct``.
    """

    changes: list[dict[str, Any]]
    lever: float
    females_cut: float
    curve: pd.DataFrame


class Planner:
    """The farms that can be asked, in all years. ``when`` has a change's keys for its days."""

    def __init__(
        self,
        seasons: Sequence[PlannedSeason],
        limit_pct: float,
        when: dict[str, Any],
        exempt: Sequence[str],
    ) -> None:
        self.seasons, self.limit_pct, self.when = seasons, limit_pct, when
        # A farm may hold fish in some of the years only.
        self._keys = when | ({"if_present": True} if len(seasons) > 1 else {})
        means = self.means([season.farms for season in seasons])
        self.base = means[(means["females"] > 0) & ~means.index.isin(exempt)]
        self.costs, self.ids = self.base["females"].to_numpy(), self.base.index
        closed = self._changed({"action": "close"})
        self.response = FarmResponse.joined(
            [season.response(one, self.ids) for season, one in zip(seasons, closed, strict=True)]
        )
        self.highest_pct = self.response.highest_pct(np.zeros(len(self.ids)))

    def means(self, series: Sequence[xr.Dataset]) -> pd.DataFrame:
        """Each farm's mean ``females`` and ``fish`` over the plan's days and all years."""
        change, years = Change(action="close", **self.when), []
        for season, farms in zip(self.seasons, series, strict=True):
            days = changed_days(farms, change, season.year)
            sums = farms[["females", "fish"]].isel(day=days).sum("day").to_dataframe()
            years.append(sums[["females", "fish"]] / max(days.sum(), 1))
        return pd.concat(years).groupby(level=0).sum() / len(years)

    def equal_cut(self) -> Measure:
        """The same share from every farm."""
        ones = np.ones(len(self.ids))
        kept = search.highest_within(lambda kept: self._is_within((1 - kept) * ones), 0, 1, 30)
        share = 0.0 if self._is_within(0 * ones) else 1 - _rounded_down(kept)
        shares = np.union1d(np.linspace(0, 1, 21), share)
        curve = self._curve(shares, [one * ones for one in shares])
        return Measure(self._scalings(share * ones), share, share * self.costs.sum(), curve)

    def cut(self, floor: float) -> Measure:
        """The fewest females in all, with no farm taken below ``floor`` lice per fish."""
        most = np.maximum(1 - floor * self.base["fish"].to_numpy() / self.costs, 0)
        if self._is_within(0 * most):
            cuts = 0 * most
        elif self._is_within(most):
            cuts = search.smallest_cuts(self.response, self.costs, most, self.limit_pct)
        else:
            cuts = most
        # Closer toward the lowest, where each point of mortality costs the most.
        lowest_pct, left = self.response.highest_pct(most), np.linspace(1, 0, _CURVE_POINTS) ** 2
        limits = lowest_pct + left * (self.highest_pct - lowest_pct)
        along = (
            search.cuts_along(self.response, self.costs, most, limits[1:-1]) if most.any() else []
        )
        efforts = [*along, cuts, most]
        curve = self._curve([one @ self.costs for one in efforts], efforts)
        return Measure(self._scalings(cuts), cuts @ self.costs, cuts @ self.costs, curve)

    def close(self, notes: Notes) -> Measure:
        """The fewest farms."""
        none = np.zeros(len(self.ids))
        order = np.argsort(-self.response.tangent(none)[1].sum(axis=0), kind="stable")
        count = 0 if self._is_within(none) else len(order)
        if count and self._is_within(none + 1):
            order, count, is_proven = search.fewest_closures(self.response, self.limit_pct)
            notes.assume(
                "A search of all sets of farms shows that no fewer closures are enough."
                if is_proven
                else "There are too many sets of farms to search them all. These closures are "
                "enough, and no smaller set was found."
            )
        counts = np.union1d(np.linspace(0, min(3 * count + 10, len(order)), 40).astype(int), count)
        place = np.argsort(order)
        curve = self._curve(counts, [1.0 * (place < one) for one in counts])
        closed = list(self.ids[order[:count]])
        changes = [{"action": "close", "farms": closed, **self._keys}] if count else []
        return Measure(changes, count, self.costs[order[:count]].sum(), curve)

    def cap(self) -> Measure:
        """The highest number of lice per fish that every farm may have."""

        @cache
        def outcome(cap: float) -> tuple[float, float]:
            series = self._changed({"action": "cap", "lice_per_fish": cap})
            lice = [season.lice_with(one) for season, one in zip(self.seasons, series, strict=True)]
            cut = self.costs.sum() - self.means(series)["females"][self.ids].sum()
            return max(cut, 0), self.response.mortality_pct(np.concatenate(lice)).max()

        def excess(cap: float) -> float:
            return outcome(cap)[1] - self.limit_pct

        top = max(float(np.max(s.farms["lice_per_fish"].values, initial=0)) for s in self.seasons)
        caps = [*(cap for cap in _CAPS if cap < top), top]
        within = [cap for cap in caps if excess(cap) <= 0]
        cap = within[-1] if within else 0.0
        if within and cap < top:
            cap = _rounded_down(brentq(excess, cap, caps[len(within)], xtol=1e-7, rtol=1e-6))
        curve = _as_curve([(one, *outcome(one)) for one in {*caps, cap}])
        change = {"action": "cap", "lice_per_fish": cap, "farms": list(self.ids), **self._keys}
        return Measure([change] if cap < top and len(self.ids) else [], cap, outcome(cap)[0], curve)

    def _is_within(self, cuts: np.ndarray) -> bool:
        return self.response.highest_pct(cuts) <= self.limit_pct

    def _changed(self, keys: dict[str, Any]) -> list[xr.Dataset]:
        if self.ids.empty:
            return [season.farms for season in self.seasons]
        change = Change.model_validate(keys | self._keys | {"farms": list(self.ids)})
        return [season.changed(change) for season in self.seasons]

    def _scalings(self, cuts: np.ndarray) -> list[dict[str, Any]]:
        factors = pd.Series([_rounded_down(1 - cut) for cut in cuts], self.ids)[cuts > 0]
        return [
            {"action": "scale", "factor": factor, "farms": list(farms.index), **self._keys}
            for factor, farms in factors.groupby(factors)
        ]

    def _curve(self, levers: Any, efforts: Sequence[np.ndarray]) -> pd.DataFrame:
        return _as_curve(
            [
                (lever, cuts @ self.costs, self.response.highest_pct(cuts))
                for lever, cuts in zip(levers, efforts, strict=True)
            ]
        )


def _as_curve(points: list[tuple]) -> pd.DataFrame:
    curve = pd.DataFrame(points, columns=["lever", "females_cut", "mortality_pct"])
    return curve.drop_duplicates().sort_values("females_cut", ignore_index=True)


def _rounded_down(value: float) -> float:
    """So that what is written in the plan is still within the limit.

    >>> _rounded_down(0.0345678), _rounded_down(0.5)
    (0.034567, 0.5)
    """
    scale = 10 ** (_DIGITS - 1 - int(np.floor(np.log10(max(value, 1e-9)))))
    return int(max(value, 0) * scale + 1e-6) / scale
