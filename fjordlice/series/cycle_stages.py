"""Where each farm is in its production cycle each week, read from the lice reports."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from fjordlice.series import gaps

#: A cycle ends with its last lice, but no more than this before its last week with fish: counts
#: stop for the slaughter, and the fallow mark follows after weeks of blanks or zeros.
MOST_IDLE_WEEKS = 9
#: Reports further from the season say nothing more about its cycles.
REACH_WEEKS = 156
_FALLOW_WEEKS = 8  # the law asks for two months between cycles
_GROWN_WEEKS = 40  # younger fish are not slaughtered
_PAUSE_WEEKS = 3  # a farm with fish counts at least every second week
_COVERED_SHARE = 0.5  # of the farms heard from in a usual week of the season


class CycleStages(NamedTuple):
    """Arrays of (farm, week). A start or end that was not seen makes its number a lower bound."""

    age_weeks: np.ndarray
    #: Until the last count with lice, and negative after it.
    weeks_left: np.ndarray
    start_seen: np.ndarray
    end_seen: np.ndarray


def cycle_stages(
    lice: pd.DataFrame,
    farms: pd.Index,
    mondays: pd.DatetimeIndex,
    stocked: np.ndarray,
    max_gap_weeks: int,
) -> CycleStages:
    """The stages in the consecutive weeks ``mondays``, where ``stocked`` (farm, week) has fish.

    Reports before and after those weeks show the cycles that reach outside them.
    """
    first = mondays[0] - pd.Timedelta(weeks=REACH_WEEKS)
    around = pd.date_range(first, periods=len(mondays) + 2 * REACH_WEEKS, freq="7D")
    counts, marks = _weekly_reports(lice, farms, around)
    heard = (~np.isnan(marks)).sum(axis=0)
    before, after = _covered_weeks(heard, max_gap_weeks)
    window = slice(REACH_WEEKS - before, REACH_WEEKS + len(mondays) + after)
    counts, marks, season = counts[:, window], marks[:, window], slice(before, -after or None)
    fish = gaps.holds_fish(marks == 0, marks == 1, max_gap_weeks)
    fish[:, season] |= stocked

    stages = np.zeros((4, *fish.shape), int)
    for farm, fallow in enumerate(marks == 1):
        for start, stop in _cycles(fish[farm], counts[farm]):
            with_lice = start + np.flatnonzero(counts[farm, start:stop] > 0)
            last = max(with_lice[-1], stop - 1 - MOST_IDLE_WEEKS) if len(with_lice) else stop - 1
            weeks = np.arange(start, stop)
            stages[:2, farm, start:stop] = weeks - start, last - weeks
            stages[2, farm, start:stop] = start >= _PAUSE_WEEKS or fallow[:start].any()
            stages[3, farm, start:stop] = len(fallow) - stop >= _PAUSE_WEEKS or fallow[stop:].any()
    age, left, start_seen, end_seen = stages[:, :, season]
    return CycleStages(age, left, start_seen > 0, end_seen > 0)


def _weekly_reports(lice: pd.DataFrame, farms: pd.Index, mondays: pd.DatetimeIndex) -> np.ndarray:
    """Adult females per fish, and fallow as 1 or 0, each as (farm, week)."""
    rows, weeks = farms.get_indexer(lice["farm_id"]), mondays.get_indexer(lice["monday"])
    inside = (rows >= 0) & (weeks >= 0)
    values = lice[["adult_females", "fallow"]].to_numpy(float, na_value=np.nan)
    weekly = np.full((2, len(farms), len(mondays)), np.nan)
    weekly[:, rows[inside], weeks[inside]] = values[inside].T
    weekly[1, ~np.isnan(weekly[0])] = 0
    return weekly


def _covered_weeks(heard: np.ndarray, max_gap_weeks: int) -> tuple[int, int]:
    """How far the reports go on before and after the season. A missing file is no fallow."""
    covered = heard >= max(1, _COVERED_SHARE * np.median(heard[REACH_WEEKS:-REACH_WEEKS]))

    def reach(outward: np.ndarray) -> int:
        weeks = np.append(0, np.flatnonzero(outward) + 1)
        return int(weeks[np.argmax(np.diff(weeks, append=np.inf) > max_gap_weeks + 1)])

    return reach(covered[:REACH_WEEKS][::-1]), reach(covered[-REACH_WEEKS:])


def _cycles(fish: np.ndarray, counts: np.ndarray) -> Iterator[tuple[int, int]]:
    """One farm's cycles, each as its first week and the week after its last."""
    runs: list[tuple[int, int]] = []
    for start, stop in np.flatnonzero(np.diff(fish, prepend=False, append=False)).reshape(-1, 2):
        # Young fish without lice are at times taken for a fallow.
        if runs and not _grown(*runs[-1]) and start - runs[-1][1] < _FALLOW_WEEKS:
            start = runs.pop()[0]
        runs.append((start, stop))
    for start, stop in runs:
        with_lice = start + np.flatnonzero(counts[start:stop] > 0)
        for last, again in pairwise(with_lice.tolist()):
            if again - last > _FALLOW_WEEKS and _grown(start, last):
                # A fallow that nobody marked: counts pause, and begin again without lice.
                pause = int(np.argmax(~np.isnan(counts[last + 1 : again + 1])))
                if pause >= _PAUSE_WEEKS and (restart := last + 1 + pause) < again:
                    yield start, restart
                    start = restart
        yield start, stop


def _grown(start: int, week: int) -> bool:
    return start < _PAUSE_WEEKS or week - start >= _GROWN_WEEKS
