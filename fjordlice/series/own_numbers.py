"""Daily fish numbers from the user's own table."""

from itertools import pairwise

import numpy as np
import pandas as pd

#: Numbers further apart than this have a month without fish between them.
_CYCLE_BREAK_DAYS = 45


def own_fish(
    table: pd.DataFrame, farms: pd.Index, days: pd.DatetimeIndex, stocked: np.ndarray
) -> np.ndarray:
    """Fish as (farm, day); NaN on days with fish, going by ``stocked``, that the table misses.

    Numbers are interpolated linearly, and run to zero over the month before and after a cycle.
    Where the lice reports show fish all through that month, the number is held instead.
    """
    fish = np.full(stocked.shape, np.nan)
    undated = table["date"].isna().all()
    for farm, rows in table[table["farm_id"].isin(farms)].groupby("farm_id"):
        index = farms.get_loc(farm)
        if undated:
            fish[index] = rows["fish"].iloc[0] * stocked[index]
            continue
        numbers = rows.set_index("date")["fish"].sort_index()
        for cycle in _cycles(numbers, days, stocked[index]):
            start, end = cycle.index[[0, -1]]
            knots = pd.DatetimeIndex([_month_away(start, -1), *cycle.index, _month_away(end, 1)])
            held_before = _stocked_through(knots[0], start, days, stocked[index])
            held_after = _stocked_through(end, knots[-1], days, stocked[index])
            values = [cycle.iloc[0] * held_before, *cycle, cycle.iloc[-1] * held_after]
            inside = (days >= knots[0]) & (days <= knots[-1])
            part = np.interp((days[inside] - start).days, (knots - start).days, values)
            fish[index, inside] = np.fmax(fish[index, inside], part)
    return np.where(np.isnan(fish) & ~stocked, 0, fish)


def _cycles(numbers: pd.Series, days: pd.DatetimeIndex, stocked: np.ndarray) -> list[pd.Series]:
    """Split where the numbers pause, unless the lice reports show fish all through the pause."""
    dates = numbers.index
    breaks = [
        position
        for position in np.flatnonzero(np.diff(dates) > pd.Timedelta(days=_CYCLE_BREAK_DAYS)) + 1
        if not stocked[(days > dates[position - 1]) & (days < dates[position])].all()
    ]
    edges = [0, *breaks, len(numbers)]
    return [numbers.iloc[start:stop] for start, stop in pairwise(edges)]


def _month_away(day: pd.Timestamp, months: int) -> pd.Timestamp:
    return day + (pd.offsets.MonthEnd(months) if day.is_month_end else pd.DateOffset(months=months))


def _stocked_through(
    start: pd.Timestamp, end: pd.Timestamp, days: pd.DatetimeIndex, stocked: np.ndarray
) -> bool:
    """Going by the nearest days that the lice reports cover."""
    first, last = np.clip([(start - days[0]).days, (end - days[0]).days], 0, len(days) - 1)
    return bool(stocked[first : last + 1].all())
