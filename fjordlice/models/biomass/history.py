"""The observed past of one region as arrays by month and weight class."""

from dataclasses import dataclass, fields

import numpy as np
import pandas as pd

from fjordlice.models.biomass.classes import CLASSES, Stock
from fjordlice.models.biomass.settings import ROUND_PER_LIVE_WEIGHT
from fjordlice.models.biomass.year_classes import spread_slaughter, spread_stock

_BY_CLASS = ("fish", "biomass_kg", "lost", "slaughtered", "slaughtered_kg", "discarded")


@dataclass(frozen=True)
class History:
    """Consecutive months; NaN where one is missing. Stock is at a month's end, flows during it."""

    months: pd.PeriodIndex
    fish: np.ndarray
    biomass_kg: np.ndarray
    lost: np.ndarray
    slaughtered: np.ndarray
    slaughtered_kg: np.ndarray
    discarded: np.ndarray
    stocked: np.ndarray  # by month only, as is the temperature
    temperature_c: np.ndarray

    def __getitem__(self, rows: slice) -> "History":
        return History(*(getattr(self, field.name)[rows] for field in fields(self)))

    def __len__(self) -> int:
        return len(self.months)

    def until(self, month: pd.Period) -> "History":
        """What was known at the end of ``month``."""
        return self[: int((self.months <= month).sum())]

    @property
    def stock(self) -> Stock:
        return Stock(self.fish, self.biomass_kg)

    @property
    def calendar(self) -> np.ndarray:
        """The month of the year, January being 0."""
        return self.months.month.to_numpy() - 1

    def calendar_ahead(self, months: int) -> np.ndarray:
        """`calendar` for the months after the last."""
        return (self.calendar[-1] + 1 + np.arange(months)) % 12

    @property
    def reported(self) -> np.ndarray:
        return np.isfinite(self.fish[:, 0])

    @property
    def opening_fish(self) -> np.ndarray:
        """The stock at the start of each month."""
        return np.vstack([np.full(CLASSES, np.nan), self.fish[:-1]])

    @property
    def usable(self) -> np.ndarray:
        """Months whose opening stock, flows and closing stock are all known."""
        return self.reported & np.isfinite(self.opening_fish[:, 0])


def from_weight_classes(rows: pd.DataFrame, months: pd.PeriodIndex, known: np.ndarray) -> History:
    """Add up rows that already have a weight class. Months that are not ``known`` are missing."""
    position = months.get_indexer(rows["month"])
    arrays = {}
    for name in (*_BY_CLASS, "stocked"):
        arrays[name] = np.zeros((len(months), CLASSES))
        np.add.at(arrays[name], (position, rows["weight_class"].to_numpy(int)), rows[name])
        arrays[name][~known] = np.nan
    arrays["lost"] = np.maximum(arrays["lost"], 0)
    # Stocking in a higher class is mostly fish being moved, and the report ignores it (B.1).
    arrays["stocked"] = arrays["stocked"][:, 0]
    return History(months, temperature_c=np.full(len(months), np.nan), **arrays)


def from_year_classes(
    rows: pd.DataFrame, months: pd.PeriodIndex, known: np.ndarray, spread_kg: float
) -> History:
    """Spread each region's year classes over the weight classes, conserving every total.

    Stocking is what balances the numbers. The published counts leave out smolts over 500 g and
    fish brought in from other regions, and some are plainly wrong.
    """
    cohort = ["region", "species", "year_class"]
    rows = rows.assign(position=months.get_indexer(rows["month"]))
    table = rows.groupby([*cohort, "position"], dropna=False)[list(_BY_CLASS)].sum().reset_index()
    before = table[[*cohort, "position", "fish", "biomass_kg"]].assign(position=table.position + 1)
    table = table.merge(before, "left", [*cohort, "position"], suffixes=("", "_before"))
    column = {name: table[name].fillna(0).to_numpy(float) for name in table.columns[4:]}

    closing = spread_stock(column["fish"], column["biomass_kg"], spread_kg)
    opening = spread_stock(column["fish_before"], column["biomass_kg_before"], spread_kg)
    slaughtered, slaughtered_kg = _slaughter(opening, column, spread_kg)
    present = opening.fish + closing.fish + slaughtered
    by_class = {
        "fish": closing.fish,
        "biomass_kg": closing.biomass_kg,
        "lost": _share_out(column["lost"], present),
        "slaughtered": slaughtered,
        "slaughtered_kg": slaughtered_kg,
        "discarded": _share_out(column["discarded"], slaughtered + 1e-9 * present),
    }
    arrays = {}
    for name, values in by_class.items():
        arrays[name] = np.zeros((len(months), CLASSES))
        np.add.at(arrays[name], table["position"].to_numpy(), values)
        arrays[name][~known] = np.nan
    arrays["lost"] = np.maximum(arrays["lost"], 0)  # recounts are reported as negative losses

    removed = (arrays["lost"] + arrays["slaughtered"] + arrays["discarded"]).sum(axis=1)
    arrived = np.diff(arrays["fish"].sum(axis=1), prepend=np.nan) + removed
    vanished = np.nan_to_num(np.maximum(-arrived, 0))
    arrays["lost"] += _share_out(vanished, np.nan_to_num(np.roll(arrays["fish"], 1, axis=0)))
    unknown = np.full(len(months), np.nan)
    return History(months, stocked=np.maximum(arrived, 0), temperature_c=unknown, **arrays)


def _slaughter(
    opening: Stock, column: dict[str, np.ndarray], spread_kg: float
) -> tuple[np.ndarray, np.ndarray]:
    fish, round_kg = column["slaughtered"], column["slaughtered_kg"]
    live_kg = round_kg / ROUND_PER_LIVE_WEIGHT
    # Fish that arrived during the month are in no opening stock, and get a spread of their own.
    taken, taken_kg = spread_stock(fish, live_kg, spread_kg)
    held = (fish > 0) & (fish <= column["fish_before"])
    source = Stock(opening.fish[held], opening.biomass_kg[held])
    taken[held] = spread_slaughter(source, fish[held], live_kg[held] / fish[held])
    taken_kg[held] = taken[held] * source.weight_kg
    return taken, _share_out(round_kg, taken_kg)


def _share_out(totals: np.ndarray, weights: np.ndarray) -> np.ndarray:
    weights = weights.copy()
    weights[weights.sum(axis=1) <= 0, 0] = 1
    return totals[:, None] * weights / weights.sum(axis=1, keepdims=True)
