"""The weekly reports as arrays, and what of them was known when."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from fjordlice.base.weeks import week_label
from fjordlice.models.farm.counting import FEMALES
from spatial.errors import InputError

#: In the order of ``counting.GROUPS``.
COUNT_COLUMNS = ("attached_lice", "mobile_lice", "adult_females")
#: Filled-in weeks are rounded to three decimals.
_ROUNDING = 0.0011


def last_week(reports: pd.DataFrame, monday: pd.Timestamp | None) -> pd.Timestamp:
    """The Monday of the week to forecast from: by default the last with a count."""
    mondays = reports["monday"]
    if monday is None:
        return mondays[reports["adult_females"].notna()].max()
    if not (mondays == monday).any():
        raise InputError(
            f"There are no lice reports for {week_label(monday)}. Choose a week from "
            f"{week_label(mondays.min())} to {week_label(mondays.max())}."
        )
    return monday


def by_week(
    reports: pd.DataFrame, column: str, ids: Sequence[str], mondays: pd.DatetimeIndex
) -> np.ndarray:
    """A column of the reports as (week, farm), NaN where there is no value."""
    values = reports.set_index(["monday", "farm_id"])[column].astype(float).unstack()
    return values.reindex(index=mondays, columns=list(ids)).to_numpy(copy=True)


def weekly_counts(
    reports: pd.DataFrame, ids: Sequence[str], mondays: pd.DatetimeIndex
) -> np.ndarray:
    """Lice per fish as (group, week, farm), NaN where nothing was counted."""
    return np.stack([by_week(reports, column, ids, mondays) for column in COUNT_COLUMNS])


def interpolated(counts: np.ndarray) -> np.ndarray:
    """The (week, farm) whose counts all lie on a sloping line between the weeks on either side.

    Compiled tables fill missing weeks so, and such a value gives the next real count away.
    """
    before, this, after = counts[:, :-2], counts[:, 1:-1], counts[:, 2:]
    on_line = (np.abs(this - (before + after) / 2) <= _ROUNDING) | np.isnan(this)
    found = np.zeros(counts.shape[1:], bool)
    found[1:-1] = on_line.all(axis=0) & (np.abs(after - before) > 0).any(axis=0)
    return found


def zeros_beside_fallow(counts: np.ndarray, fallow: np.ndarray) -> np.ndarray:
    """The (week, farm) in a run of all-zero counts that touches a fallow week: likely no fish."""
    zero = (counts[FEMALES] == 0) & ~(counts > 0).any(axis=0)
    empty = fallow.copy()
    for week in range(1, len(empty)):
        empty[week] |= zero[week] & empty[week - 1]
    for week in reversed(range(len(empty) - 1)):
        empty[week] |= zero[week] & empty[week + 1]
    return empty & ~fallow


def doubtful_zeros(
    reports: pd.DataFrame, ids: Sequence[str], mondays: pd.DatetimeIndex
) -> np.ndarray:
    """`zeros_beside_fallow` of the reports. It looks ahead, so no forecast may rest on it."""
    fallow = by_week(reports, "fallow", ids, mondays) > 0
    return zeros_beside_fallow(weekly_counts(reports, ids, mondays), fallow)


def series_as_known(
    counts: np.ndarray,
    temperature_c: np.ndarray,
    ids: Sequence[str],
    mondays: pd.DatetimeIndex,
    *,
    fish: float,
    quiet_weeks: int,
) -> xr.Dataset:
    """A daily farm series in which no week depends on a later one.

    Counts and temperatures hold until the next. A farm has ``fish`` from a count above zero until
    ``quiet_weeks`` have passed without one, since a fallow flag may be inferred from later lice.
    """
    seen = pd.DataFrame((counts > 0).any(axis=0))
    stocked = seen.rolling(quiet_weeks, min_periods=1).max().to_numpy()
    own_c = pd.DataFrame(np.where(seen, temperature_c, np.nan))
    usual_c = pd.DataFrame(temperature_c).median(axis=1).ffill().to_numpy()
    if np.isnan(usual_c[0]):
        raise InputError(
            f"No farm reports a temperature in the week of {mondays[0]:%Y-%m-%d}. Add the column "
            "'Sjøtemperatur' to the lice reports, or leave that week out."
        )
    held_c = own_c.ffill(limit=quiet_weeks).to_numpy()
    weekly = {
        "lice_per_fish": pd.DataFrame(counts[FEMALES]).ffill().fillna(0).to_numpy(),
        "fish": stocked * fish,
        "temperature_c": np.where(np.isnan(held_c), usual_c[:, None], held_c),
    }
    return xr.Dataset(
        {name: (("day", "farm"), values.repeat(7, axis=0)) for name, values in weekly.items()},
        {"day": pd.date_range(mondays[0], periods=7 * len(mondays)), "farm": list(ids)},
    )
