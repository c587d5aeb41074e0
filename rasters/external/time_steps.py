"""Which time steps of a cube make up each day."""

import datetime
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from spatial.errors import InputError

DAY = np.timedelta64(1, "D")
_NO_END = np.datetime64("NaT", "s")
_MONTH = range(28, 32)


def date_in(text: str) -> tuple[np.datetime64, np.datetime64] | None:
    """The start of the date, dates or ISO week in a name; also the end, if that is plain.

    >>> print(*date_in("lice_2021-W18.tif"))
    2021-05-03T00:00:00 2021-05-10T00:00:00
    >>> print(*date_in("c10_20210503.tif"))
    2021-05-03T00:00:00 NaT
    """
    year = r"(?<!\d)((?:19|20)\d\d)"
    try:
        if week := re.search(year + r"[-_ ]?(?:week|uke|w)[-_ ]?(\d\d?)(?!\d)", text.lower()):
            monday = datetime.date.fromisocalendar(int(week[1]), int(week[2]), 1)
            return np.datetime64(monday, "s"), np.datetime64(monday, "s") + 7 * DAY
        found = re.findall(year + r"[-_.]?(\d\d)[-_.]?(\d\d)(?!\d)", text)
        dates = [np.datetime64("-".join(parts), "s") for parts in found]
    except ValueError:
        return None
    if len(dates) == 2 and dates[0] <= dates[1]:
        return dates[0], dates[1] + DAY
    return (dates[0], _NO_END) if len(dates) == 1 else None


def usual_days(times: np.ndarray) -> int:
    """The median number of days from one date to the next."""
    gaps = np.diff(np.unique(times.astype("datetime64[D]"))).astype(int)
    return int(np.sort(gaps)[(gaps.size - 1) // 2]) if gaps.size else 1


def is_mid_period(times: np.ndarray) -> bool:
    """Whether steps are plainly dated by their middle: mid-month, or at noon in a long step."""
    dates, usual = pd.DatetimeIndex(times), usual_days(times)
    if usual in _MONTH:
        return bool(dates.day.isin((15, 16)).all())
    mondays = usual == 7 and (dates.day_of_week == 0).all()
    return usual > 1 and usual % 2 == 1 and bool((dates.hour == 12).all()) and not mondays


def is_norwegian_midnight(times: np.ndarray) -> bool:
    """Whether every stamp, taken as UTC, is a midnight in Norway."""
    local = pd.DatetimeIndex(times, tz="UTC").tz_convert("Europe/Oslo")
    return bool((local == local.normalize()).all())


@dataclass(frozen=True)
class Calendar:
    """Step ``i`` holds for the days from ``first[i]`` up to, but not including, ``stop[i]``."""

    first: np.ndarray
    stop: np.ndarray

    @classmethod
    def of(cls, times: np.ndarray, ends: np.ndarray, stamp: str) -> "Calendar":
        """From ascending ``times``. A step without an end lasts as long as steps usually do.

        ``stamp`` says whether such a step is dated by its first, middle or last day.
        """
        days = times.astype("datetime64[D]")
        usual = usual_days(times)
        first = days - {"start": 0, "middle": usual // 2, "end": usual - 1}[stamp] * DAY
        if stamp != "start" and usual in _MONTH:
            first = (days - (stamp == "end") * DAY).astype("datetime64[M]").astype("datetime64[D]")
        # Months and the odd long week run on to the next step. A missing step stays a gap.
        to_next = np.append(np.diff(first).astype(int), usual)
        stop = first + np.where((to_next > 0) & (to_next < 1.3 * usual), to_next, usual) * DAY

        if usual in _MONTH and (first == first.astype("datetime64[M]")).all():
            stop = (first.astype("datetime64[M]") + 1).astype("datetime64[D]")

        stated = ~np.isnat(ends)
        noon = np.timedelta64(12, "h")
        whole_days = stated & (ends - times >= DAY)
        first[stated], stop[stated] = days[stated], days[stated] + DAY
        first[whole_days] = (times[whole_days] + noon).astype("datetime64[D]")
        stop[whole_days] = (ends[whole_days] + noon).astype("datetime64[D]")
        return cls(first, stop)

    @property
    def days(self) -> tuple[np.datetime64, np.datetime64]:
        """The first and the last day covered."""
        return self.first.min(), self.stop.max() - DAY

    def covered(self) -> np.ndarray:
        """Every day that has a step."""
        every = np.arange(self.first.min(), self.stop.max())
        return every[self._holds(every).any(axis=1)]

    def means(self, days: np.ndarray, where: str) -> tuple[np.ndarray, sparse.csr_array]:
        """The steps that ``days`` need, and the matrix (day, step) that averages them to days."""
        holds = self._holds(days)
        missing = days[~holds.any(axis=1)]
        if missing.size:
            first, last = self.days
            raise InputError(
                f"{where}: the cube runs from {first} to {last}, and has no values for "
                f"{missing.size} of the days needed, from {missing.min()} to {missing.max()}. "
                "Add the files for those dates, or assess a period that the cube covers."
            )
        steps = np.flatnonzero(holds.any(axis=0))
        shares = holds[:, steps] / holds.sum(axis=1, keepdims=True)
        return steps, sparse.csr_array(shares.astype(np.float32))

    def _holds(self, days: np.ndarray) -> np.ndarray:
        return (days[:, None] >= self.first) & (days[:, None] < self.stop)
