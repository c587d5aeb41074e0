"""Simulations and observations as the rows of the forecast tables."""

import warnings
from collections.abc import Iterable

import numpy as np
import pandas as pd

from fjordlice.models.biomass.classes import CLASSES
from fjordlice.models.biomass.history import History
from fjordlice.models.biomass.simulation import Month

INTERVAL = (0.05, 0.95)


def _quantities(month: Month) -> dict[str, np.ndarray]:
    """Each as (simulation or month, class), with the total as one more class."""
    fish, biomass_kg, stocked, lost, lost_kg, slaughtered, slaughtered_kg, discarded = (
        np.column_stack([values, values.sum(axis=1)]) for values in month
    )
    no_weight = np.full(fish.shape, np.nan)
    return {
        "fish": fish,
        "mean_weight_kg": np.divide(biomass_kg, fish, out=no_weight, where=fish >= 0.5),
        "biomass_t": biomass_kg / 1000,
        "stocked": stocked,
        "slaughtered": slaughtered,
        "slaughtered_t": slaughtered_kg / 1000,
        "lost": lost,
        "lost_t": lost_kg / 1000,
        "discarded": discarded,
    }


def _frame(months: pd.PeriodIndex, kind: str, columns: dict[str, np.ndarray]) -> pd.DataFrame:
    each = months.repeat(CLASSES + 1)
    keys = {"year": each.year, "month": each.month, "kind": kind}
    classes = np.tile(np.arange(CLASSES + 1), len(months))
    values = {name: np.ravel(array) for name, array in columns.items()}
    return pd.DataFrame({**keys, "weight_class": classes, **values})


def summarise(history: History, futures: Iterable[Month]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The reported months and then the forecast: in total, and by class."""
    columns: dict[str, list[np.ndarray]] = {}
    for month in futures:
        for name, values in _quantities(month).items():
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", RuntimeWarning)  # an empty class has no weight
                mean, (low, high) = np.nanmean(values, axis=0), np.nanquantile(values, INTERVAL, 0)
            for suffix, statistic in (("", mean), ("_low", low), ("_high", high)):
                columns.setdefault(name + suffix, []).append(statistic)
    ahead = pd.period_range(history.months[-1] + 1, periods=len(columns["fish"]), freq="M")
    forecast = _frame(ahead, "forecast", {name: np.array(v) for name, v in columns.items()})

    stocked = history.stocked[:, None] * (np.arange(CLASSES) == 0)
    lost_kg = history.lost * history.stock.weight_kg
    flows = (history.lost, lost_kg, history.slaughtered, history.slaughtered_kg, history.discarded)
    past = _frame(history.months, "observed", _quantities(Month(*history.stock, stocked, *flows)))
    table = pd.concat([past.dropna(subset="fish"), forecast])[forecast.columns]
    is_total = table["weight_class"] == CLASSES
    return table[is_total].drop(columns="weight_class"), table[~is_total]
