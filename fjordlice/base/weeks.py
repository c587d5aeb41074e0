"""ISO 8601 weeks, by which all lice reports go."""

import re
from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fjordlice.base.findings import quoted
from spatial.errors import InputError

DAY = np.timedelta64(1, "D")


def iso_mondays(year: ArrayLike, week: ArrayLike) -> np.ndarray:
    """The Monday of each week. NaT for week 53 of a year that has 52.

    >>> iso_mondays([2020, 2021], [53, 53]).astype("datetime64[D]").tolist()
    [datetime.date(2020, 12, 28), None]
    """
    years = (np.asarray(year, dtype=np.int64) - 1970).astype("datetime64[Y]")
    january_4 = years.astype("datetime64[D]") + 3 * DAY  # always in week 1
    weekday = (january_4.astype(np.int64) + 3) % 7
    mondays = january_4 + (7 * (np.asarray(week, dtype=np.int64) - 1) - weekday) * DAY
    in_year = (mondays + 3 * DAY).astype("datetime64[Y]") == years
    return np.where(in_year, mondays, np.datetime64("NaT", "D")).astype("datetime64[ns]")


def week_label(day: object) -> str:
    """The ISO week of a day.

    >>> week_label("2021-01-01")
    '2020-W53'
    """
    year, week, _ = pd.Timestamp(day).isocalendar()
    return f"{year}-W{week:02d}"


def week_period(label: str) -> tuple[date, date]:
    """Monday and Sunday of a week such as ``2017-W21``."""
    monday = date.fromisoformat(f"{label}-1")
    return monday, monday + timedelta(days=6)


def week_index(labels: Sequence[str], week: int | str | None, owner: str) -> int:
    """Where a week, given as 21 or as ``2017-W21``, is among the ``labels`` that ``owner`` has."""
    wanted = str(week).strip().upper().lstrip("W").zfill(2)
    found = [index for index, label in enumerate(labels) if wanted in (label, label[-2:])]
    if len(found) == 1:
        return found[0]
    cause = "needs a week" if week is None else f"has no {'single ' * bool(found)}week {week}"
    raise InputError(f"{owner} {cause}. Choose one from {labels[0]} to {labels[-1]}.")


def day_of_year(dates: pd.DatetimeIndex | np.ndarray, year: int) -> np.ndarray:
    """Dates as days of ``year``; those of other years fall below 1 or past 365."""
    return np.asarray((pd.DatetimeIndex(dates) - pd.Timestamp(year, 1, 1)).days) + 1


def date_of(days: np.ndarray, year: int) -> pd.DatetimeIndex:
    """The inverse of `day_of_year`."""
    return pd.Timestamp(year, 1, 1) + pd.to_timedelta(np.round(days) - 1, unit="D")


def monday_of(week: str) -> pd.Timestamp:
    """
    >>> monday_of("2021-W20").date().isoformat()
    '2021-05-17'
    """
    match = re.fullmatch(r"((?:19|20)\d\d)-?W?(\d\d?)", str(week).strip().upper())
    if not match or pd.isna(monday := iso_mondays(int(match[1]), int(match[2]))[()]):
        raise InputError(f"{quoted(week)} is not an ISO week. Write it like 2021-W20.")
    return pd.Timestamp(monday)
