"""Which weeks of the lice reports a season can rest on."""

import numpy as np
import pandas as pd

from fjordlice.base.findings import listing
from fjordlice.base.notes import Notes
from fjordlice.base.weeks import week_label
from fjordlice.inputs.parsing.limits import LIMITS
from fjordlice.series.settings import FarmSettings
from spatial.errors import InputError

_WEEK = pd.Timedelta(days=7)
_LATE_WEEKS = 2  # reports come in up to this long after their week


def season_mondays(
    reports: pd.DataFrame, year: int | None, settings: FarmSettings, notes: Notes
) -> pd.DatetimeIndex:
    """The unbroken run of reported weeks around ``year``, or of all the reports.

    It reaches back to October, since larvae of the winter were released in the autumn.
    """
    informative = reports[reports["adult_females"].notna() | reports["fallow"].fillna(False)]
    reported = pd.DatetimeIndex(informative["monday"].unique()).sort_values()
    if reported.empty:
        raise InputError("The lice reports hold no count. Export them again.")
    last_count = reports["monday"][reports["adult_females"].notna()].max()
    if not reports["fallow"][reports["monday"] > last_count].fillna(False).all():
        # A sheet made for the whole year has rows, and fallow marks, for weeks yet to come.
        reported = reported[reported <= last_count]
        if reported.empty:
            raise InputError("The lice reports hold no count. Export them again.")
    reported = reported[reported <= _last_whole_week(informative, reported, year, settings, notes)]
    core = reported if year is None else reported[reported.isocalendar().year.to_numpy() == year]
    if core.empty:
        raise InputError(
            f"The lice reports run from {week_label(reported[0])} to {week_label(reported[-1])} "
            f"and hold no week of {year}. Correct `year`, or add the reports of that year."
        )
    if year is not None:
        reported = reported[(reported >= f"{year - 1}-10-01") & (reported < f"{year + 1}-01-25")]

    stretch = np.cumsum(np.append(0, np.diff(reported) > _WEEK * (settings.max_gap_weeks + 1)))
    first, last = stretch[reported.get_indexer(core[[0, -1]])]
    if first != last:
        before, after = reported[stretch == first][-1], reported[stretch == first + 1][0]
        raise InputError(
            f"The lice reports have nothing between {week_label(before)} and {week_label(after)}. "
            "Add the missing file, or raise `farms.max_gap_weeks` to fill the gap."
        )
    reported = reported[stretch == first]
    mondays = pd.date_range(reported[0], reported[-1], freq="7D", unit="ns")
    if len(mondays) > LIMITS.weeks:
        raise InputError(
            f"The lice reports span more than the limit of {LIMITS.weeks:,} weeks. Choose a year."
        )
    if len(missing := mondays.difference(reported)):
        notes.warn(
            f"No farm has a lice report for {listing(map(week_label, missing))}. The nearest "
            "reported weeks stand in."
        )
    return mondays


def _last_whole_week(
    reports: pd.DataFrame,
    reported: pd.DatetimeIndex,
    year: int | None,
    settings: FarmSettings,
    notes: Notes,
) -> pd.Timestamp:
    """A download holds the latest week while its reports are still coming in."""
    recent = reports[reports["monday"].isin(reported[-_LATE_WEEKS - 1 :])]
    for position in range(max(1, len(reported) - _LATE_WEEKS), len(reported)):
        before, week = (recent[recent["monday"] == reported[i]] for i in (position - 1, position))
        expected = before["farm_id"][before["adult_females"].notna()]
        heard = expected.isin(week["farm_id"])
        # One silent farm is a harvest or a skipped count, however few the farms are.
        if (~heard).sum() > 1 and heard.mean() < settings.min_reported_share:
            if year is None or reported[position].isocalendar().year <= year:
                notes.warn(
                    f"The lice reports are used up to {week_label(reported[position - 1])}: only "
                    f"{heard.sum():,} of {len(expected):,} farms have reported for the next week."
                )
            return reported[position - 1]
    return reported[-1]
