"""The days on which the model's trout can be at sea."""

import datetime
from collections.abc import Mapping

import numpy as np

from fjordlice.base.notes import Notes
from fjordlice.base.weeks import DAY
from spatial.errors import InputError

Span = tuple[np.datetime64, np.datetime64]

# The report's dates have no limits, and for rivers without lakes they reach into the winter.
_USUAL = ("04-01", "10-31")
_LEAST = ("05-01", "08-31")


def season_days(
    year: int, weeks: tuple[int, int] | None, covered: Mapping[str, Span], notes: Notes
) -> np.ndarray:
    """The stated ISO weeks, or April to October as far as every input in ``covered`` goes."""
    first: np.datetime64
    last: np.datetime64
    least: Span
    if weeks:
        first = np.datetime64(datetime.date.fromisocalendar(year, weeks[0], 1))
        last = np.datetime64(datetime.date.fromisocalendar(year, weeks[1], 7))
        least = first, last
    else:
        first, last = _dates(year, _USUAL)
        least = _dates(year, _LEAST)
    for name, (start, end) in covered.items():
        if start > least[0] or end < least[1]:
            raise InputError(
                f"The dates of {name}, {start} to {end}, do not cover the sea trout's season, "
                f"which needs {least[0]} to {least[1]}. Check the year, add the missing dates, or "
                "set trout.weeks to assess a part of the season."
            )
        if start > first or end < last:
            first, last = max(first, start), min(last, end)
            notes.warn(
                f"The dates of {name}, {start} to {end}, cut the sea trout's season short of 1 "
                "April to 31 October. The fish stay at sea only within them, which tends to lower "
                "the indicator."
            )
    return np.arange(first, last + DAY)


def _dates(year: int, days: tuple[str, str]) -> Span:
    return np.datetime64(f"{year}-{days[0]}"), np.datetime64(f"{year}-{days[1]}")
