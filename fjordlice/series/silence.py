"""Telling a farm that is empty from one that is not heard from. Arrays are (farm, week)."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree
from scipy.special import bdtrc

from fjordlice.base.findings import counted, listing
from fjordlice.base.notes import Notes
from fjordlice.base.weeks import week_label
from fjordlice.series import gaps
from fjordlice.series.farm_places import site_vectors_km

_NEIGHBOURS = 15
#: Well above the share of farms that are emptied, or stocked, within two weeks of a real year.
_EMPTIED, _STOCKED = 0.1, 0.25
#: Smolts come without lice, and take a month or more to carry this many adult females each.
_LICE_OF_OLDER_FISH = 0.1
_BY_CHANCE = 1e-4


def presumed_stocked(
    counts: np.ndarray,
    stocked: np.ndarray,
    fallow: np.ndarray,
    sites: pd.DataFrame,
    max_gap_weeks: int,
) -> np.ndarray:
    """The weeks without any report in which a farm is taken to hold fish all the same.

    Where reports mark farms as fallow, one that falls silent without the mark still has fish.
    Where they do not, silence is how a cycle ends, unless too many farms fall silent together.
    Likewise, a farm had fish before its first report if many begin together, or, among fallow
    marks, if it begins with lice.
    """
    xyz_km, weeks = site_vectors_km(sites), np.arange(stocked.shape[1])
    silent = ~stocked & ~fallow
    before, after = gaps.bracketing(~silent)
    to_the_end = after == len(weeks)
    long = silent & ((after - before - 1 > max_gap_weeks) | to_the_end | (before < 0))

    falls = long & np.pad(stocked, ((0, 0), (1, 0)))[:, :-1]
    marks_in_use = np.logical_or.accumulate(np.flip(fallow.any(axis=0)))[::-1]
    falls &= marks_in_use | _together(falls, stocked, xyz_km, _EMPTIED)
    rises = (long & np.pad(stocked, ((0, 0), (0, 1)))[:, 1:])[:, ::-1]
    next_count = np.take_along_axis(counts, np.minimum(after, len(weeks) - 1), 1)
    lousy = (next_count >= _LICE_OF_OLDER_FISH) & fallow.any()
    rises = _together(rises, stocked[:, ::-1], xyz_km, _STOCKED)[:, ::-1] | (rises[:, ::-1] & lousy)

    first, last = (np.clip(week, 0, len(weeks) - 1) for week in (before + 1, after - 1))
    return silent & (np.take_along_axis(falls, first, 1) | np.take_along_axis(rises, last, 1))


def _together(
    falls: np.ndarray, stocked: np.ndarray, xyz_km: np.ndarray, usual: float
) -> np.ndarray:
    """Those ``falls`` that are too many within two weeks, among neighbours or among all farms."""
    found = np.zeros_like(falls)
    for week in np.flatnonzero(falls.any(axis=0)):
        farms = np.flatnonzero(stocked[:, week - 1])
        fell = falls[farms, week : week + 2].sum(axis=1) > 0
        size = min(_NEIGHBOURS, len(farms))
        groups = KDTree(xyz_km[farms]).query(xyz_km[farms[fell]], list(range(1, size + 1)))[1]
        for group in (*groups, np.arange(len(farms))):
            count = fell[group].sum()
            if bdtrc(count - 1, len(group), usual) < _BY_CHANCE or count == len(farms) > 1:
                found[farms[group], week : week + 2] = True
    return found & falls


def homes_for_stock(stocked: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """In ``wanted`` weeks without any farm with fish, the farms of the nearest week with some.

    >>> homes_for_stock(np.array([[True, False, False]]), np.array([True, True, False]))
    array([[False,  True, False]])
    """
    known, weeks = np.flatnonzero(stocked.any(axis=0)), np.arange(stocked.shape[1])
    if not len(known):
        return np.broadcast_to(wanted, stocked.shape)
    nearest = known[np.abs(weeks[:, None] - known).argmin(axis=1)]
    return stocked[:, nearest] & wanted & ~stocked.any(axis=0)


def far_from_counts(
    counts: np.ndarray,
    has_fish: np.ndarray,
    farms: pd.Index,
    mondays: pd.DatetimeIndex,
    max_gap_weeks: int,
    notes: Notes,
) -> np.ndarray:
    """The long runs of weeks with fish but no count. A warning names the longest gaps."""
    before, after = gaps.bracketing(~np.isnan(counts))
    (opened, closed), weeks = (
        gaps.bracketing(~np.isnan(counts) | ~has_fish),
        np.arange(len(mondays)),
    )
    uncounted = (closed - opened - 1 > max_gap_weeks) | (has_fish & (after - before > len(weeks)))
    # Between two counts of one cycle, the weeks near either are bridged well enough.
    bridged = (opened == before) & (closed == after) & (before >= 0) & (after < len(weeks))
    uncounted &= ~bridged | (np.minimum(weeks - before, after - weeks) > max_gap_weeks // 2)

    def gap(farm: int) -> str:
        last, following = (side[farm, uncounted[farm].argmax()] for side in (before, after))
        ends = [f"after {week_label(mondays[last])}"] if last >= 0 else []
        ends += [f"before {week_label(mondays[following])}"] if following < len(mondays) else []
        return f"{farms[farm]} {' and '.join(ends) or 'in all weeks'}"

    if number := uncounted.any(axis=1).sum():
        longest = np.argsort(-uncounted.sum(axis=1), kind="stable")[:number]
        notes.warn(
            f"Lice counts are long missing at {counted(number, 'farm')} taken to hold fish "
            f"({listing(map(gap, longest), 3)}). Other weeks or farms stand in. Add their reports, "
            "or mark them as fallow."
        )
    return uncounted


def missing_shares(uncounted: np.ndarray, has_fish: np.ndarray, sites: pd.DataFrame) -> np.ndarray:
    """How much of a farm is missing in each week: all, or half where it is alone in not counting.

    Every real year has a few such farms, and the counts around them say much of their lice.
    """
    shares, xyz_km = uncounted.astype(float), site_vectors_km(sites)
    for week in np.flatnonzero(uncounted.any(axis=0) & (has_fish.sum(axis=0) > _NEIGHBOURS)):
        farms, silent = np.flatnonzero(has_fish[:, week]), np.flatnonzero(uncounted[:, week])
        near = farms[KDTree(xyz_km[farms]).query(xyz_km[silent], _NEIGHBOURS)[1]]
        shares[silent[uncounted[near, week].sum(axis=1) <= 2], week] = 0.5
    return shares
