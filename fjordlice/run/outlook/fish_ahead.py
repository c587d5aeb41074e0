"""Which farms will hold fish, and how many."""

import numpy as np
import pandas as pd
import xarray as xr

from fjordlice.project.loading import FarmTables
from fjordlice.series.cycle_stages import cycle_stages
from fjordlice.series.cycles import cycle_ahead
from fjordlice.series.farm_places import production_areas
from fjordlice.series.own_numbers import own_fish

#: An even number, as many areas are stocked in a rhythm of two years.
_PAST_YEARS = 4


def stock_groups(series: xr.Dataset, tables: FarmTables) -> np.ndarray:
    """For each farm, the production area whose official stock it shares; "" for all together."""
    if tables.stock is None or tables.stock["area"].isna().all():
        return np.full(series.sizes["farm"], "", object)
    places = series["farm"].to_dataframe()
    stated = pd.concat([tables.lice, tables.register]).groupby("farm_id")["production_area"].first()
    places["production_area"] = stated.reindex(places.index)
    known = pd.concat([places, tables.register])
    return production_areas(places, known).fillna("").to_numpy(object)


def stock_course(
    stock: pd.DataFrame | None, groups: np.ndarray, days: pd.DatetimeIndex
) -> np.ndarray:
    """Each farm's group's stock (farm, day) relative to its last official month; 1 up to then.

    Later months follow the same months of the years before, as far as the table has them.
    """
    course = np.ones((len(groups), len(days)))
    if stock is None:
        return course
    monthly = stock.pivot_table("fish", "month", "area", "sum")
    monthly = monthly.reindex(np.unique(stock["month"])).fillna(0)
    monthly[""] = stock.groupby("month")["fish"].sum()
    months = pd.date_range(monthly.index[-1], periods=13, freq="ME")
    years = [
        monthly.reindex(months - pd.offsets.MonthEnd(12 * n)) for n in range(1, _PAST_YEARS + 1)
    ]
    whole = [year.to_numpy() for year in years if year.notna().all(axis=None)]
    for group, usual in zip(monthly, np.sum(whole, axis=0).T if whole else (), strict=False):
        if usual[0] > 0:
            course[groups == group] = np.interp(
                (days - months[0]).days, (months - months[0]).days, usual / usual[0]
            )
    return course


def fish_ahead(
    series: xr.Dataset,
    tables: FarmTables,
    groups: np.ndarray,
    growth: np.ndarray,
    max_gap_weeks: int,
) -> tuple[np.ndarray, np.ndarray]:
    """Expected fish as (farm, week ahead): of those in the sea now, and of those yet to be stocked.

    ``growth`` is the group's stock in each of those weeks, relative to now. What is left of it when
    today's fish have been slaughtered goes to the farms that are likely to be empty by then.
    """
    farms, mondays, weeks = series.indexes["farm"], series.indexes["day"][::7], growth.shape[1]
    weekly = series["fish"].to_numpy().reshape(len(farms), -1, 7)
    lice, now = tables.lice, weekly[:, -1, -1:]
    stages = cycle_stages(
        lice[lice["monday"] <= mondays[-1]], farms, mondays, weekly.max(axis=2) > 0, max_gap_weeks
    )
    kept, chance = cycle_ahead(stages.age_weeks[:, -1], weeks, stages.start_seen[:, -1])
    emptied = (
        lice[lice["fallow"].fillna(False) & (lice["monday"] > mondays[-1])]
        .groupby("farm_id")["monday"]
        .min()
    )
    weeks_left = (emptied.reindex(farms) - mondays[-1]).dt.days.to_numpy(float)[:, None] // 7
    chance = np.where((now == 0) | (np.arange(1, weeks + 1) >= weeks_left), 0, chance)

    together = (groups[:, None] == groups).astype(float)
    old, total, empty = now * kept * chance, together @ now * growth, 1 - chance
    old *= np.minimum(1, total / np.maximum(together @ old, 1e-9))
    new = np.maximum(total - together @ old, 0) * empty / np.maximum(together @ empty, 1e-9)
    stated = _stated(tables.fish, farms, mondays[-1], now > 0, weeks)
    return np.where(np.isnan(stated), old, stated), np.where(np.isnan(stated), new, 0)


def _stated(
    own: pd.DataFrame | None, farms: pd.Index, monday: pd.Timestamp, stocked: np.ndarray, weeks: int
) -> np.ndarray:
    """The user's own numbers on the coming Thursdays, as far as they reach; NaN elsewhere."""
    if own is None:
        return np.full((len(farms), weeks), np.nan)
    days = pd.date_range(monday + pd.Timedelta(days=7), periods=7 * weeks)
    fish = own_fish(own, farms, days, np.repeat(stocked, len(days), axis=1))[:, 3::7]
    last = own["date"].fillna(days[-1]).groupby(own["farm_id"]).max().reindex(farms)
    return np.where(days[3::7].to_numpy() <= last.to_numpy("datetime64[ns]")[:, None], fish, np.nan)
