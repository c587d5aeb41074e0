"""The daily farm series, carried on past its last whole week of reports."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from fjordlice.base.notes import Notes
from fjordlice.base.weeks import week_label
from fjordlice.models.farm.pooled.coefficients import shipped_coefficients
from fjordlice.models.farm.pooled.counts import WeeklyCounts
from fjordlice.models.farm.pooled.predict import forecast_counts, uncounted_mean
from fjordlice.models.farm.reports import by_week
from fjordlice.project.loading import FarmTables
from fjordlice.run.outlook.fish_ahead import fish_ahead, stock_course, stock_groups
from fjordlice.run.outlook.sea_warmth import temperature_ahead_c
from fjordlice.series.gaps import to_days
from fjordlice.series.settings import FarmSettings

#: The maps reach this far past the last report.
MAPPED_WEEKS = 4
WEEK = pd.Timedelta(days=7)
_HISTORY_WEEKS = 52
_MID_CYCLE_WEEKS = 45


@dataclass(frozen=True)
class Outlook:
    """The series with its forecast, and the Mondays of its last whole week and its last count."""

    series: xr.Dataset
    whole: pd.Timestamp
    latest: pd.Timestamp

    @property
    def first_day(self) -> pd.Timestamp:
        """The first day that rests on a forecast."""
        return self.whole + WEEK

    @property
    def last_mapped(self) -> pd.Timestamp:
        return self.latest + MAPPED_WEEKS * WEEK

    def record(self) -> dict[str, str]:
        """What ``run.json`` says of it."""
        return {"last_whole_week": week_label(self.whole), "last_report": week_label(self.latest)}


def carried_on(
    series: xr.Dataset,
    tables: FarmTables,
    last_day: pd.Timestamp,
    settings: FarmSettings,
    notes: Notes,
) -> Outlook:
    """Carry lice, fish and temperature on to ``last_day``, and at least as far as the maps go."""
    known, whole = series.indexes["day"], series.indexes["day"][-7]
    counted, latest = set(tables.lice["monday"][tables.lice["adult_females"].notna()]), whole
    while latest + WEEK in counted:
        latest += WEEK
    ahead = pd.date_range(whole + WEEK, max(last_day, latest + MAPPED_WEEKS * WEEK), freq="7D")
    days = pd.date_range(known[0], ahead[-1] + pd.Timedelta(days=6), unit="ns")

    groups = stock_groups(series, tables)
    course = stock_course(tables.stock, groups, days)
    if tables.fish is not None:
        course[series.indexes["farm"].isin(tables.fish["farm_id"])] = 1
    series = series.assign(fish=series["fish"] * course[:, : len(known)])
    now = course[:, len(known) - 1, None]
    growth = course[:, len(known) + 3 :: 7] / np.where(now > 0, now, 1)
    old, new = fish_ahead(series, tables, groups, growth, settings.max_gap_weeks)
    on_old, on_new = _lice_ahead(series, tables.lice, latest, ahead)
    fish = old + new
    per_fish = (old * on_old + new * on_new) / np.where(fish > 0, fish, np.nan)

    def daily(name: str, weekly: np.ndarray) -> np.ndarray:
        past = series[name].to_numpy()
        return np.hstack([past, np.nan_to_num(to_days(np.hstack([past[:, -1:], weekly]))[:, 7:])])

    values = {"fish": daily("fish", fish), "lice_per_fish": daily("lice_per_fish", per_fish)}
    values["females"] = values["fish"] * values["lice_per_fish"]
    past_c = series["temperature_c"].to_numpy()
    coming_c = temperature_ahead_c(past_c, series["lat"].to_numpy(), days)
    if settings.temperature_c is not None:
        coming_c[:] = settings.temperature_c
    values["temperature_c"] = np.hstack([past_c, coming_c])
    carried = series.reindex(day=days).copy(data=values)
    carried.attrs |= {
        "last_day": f"{days[-1]:%Y-%m-%d}",
        "last_reported_day": series.attrs["last_day"],
    }
    _note(whole, latest, tables, notes)
    return Outlook(carried, whole, latest)


def _lice_ahead(
    series: xr.Dataset, reports: pd.DataFrame, latest: pd.Timestamp, ahead: pd.DatetimeIndex
) -> tuple[np.ndarray, np.ndarray]:
    """Mean adult females per fish (farm, week): on the fish of today, and on those yet to come."""
    farms, coefficients = series["farm"].to_dataframe(), shipped_coefficients()
    past = pd.date_range(end=latest, periods=_HISTORY_WEEKS, freq="7D")
    counts, lat = WeeklyCounts.from_reports(reports, farms, past), farms["lat"].to_numpy()
    mean = forecast_counts(counts, coefficients, list((ahead - latest).days // 7)).mean
    come = by_week(reports, "adult_females", list(farms.index), ahead).T
    mean = (
        pd.DataFrame(np.where(np.isnan(come) | (ahead > latest), mean, come))
        .bfill(axis=1)
        .to_numpy()
    )
    usual = uncounted_mean(coefficients, lat, ahead, _MID_CYCLE_WEEKS)
    # Fish that are stocked at an even rate have on average been in the sea half the time.
    young = uncounted_mean(coefficients, lat, ahead, np.arange(len(ahead)) / 2)
    return np.where(np.isnan(mean), usual, mean), young


def _note(whole: pd.Timestamp, latest: pd.Timestamp, tables: FarmTables, notes: Notes) -> None:
    partly = f" Those that have come up to {week_label(latest)} are used." * (latest > whole)
    notes.warn(
        f"The lice reports are whole up to {week_label(whole)}, and the season is not over."
        f"{partly} The rest is forecast, and results that rest on it are provisional."
    )
    notes.assume(
        "In the forecast, each farm's lice go from its last count toward the usual course of its "
        "part of the coast, with farms treating as they usually do. The temperature goes halfway "
        "back to its usual course."
    )
    total = "stays level" if tables.stock is None else "follows the same months of earlier years"
    notes.assume(
        "In the forecast, today's fish are slaughtered as is usual for their age, and new fish go "
        f"to the farms that are likely to be empty. The total stock {total}."
    )
