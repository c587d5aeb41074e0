"""Filling gaps in arrays of (farm, week), in which NaN means unknown."""

import numpy as np
from scipy.spatial import KDTree

_NEAREST_KM = 1.0  # nearer neighbours weigh no more than this


def bracketing(known: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each week, the latest known one up to it (or -1) and the next (or the number of weeks).

    >>> bracketing(np.array([[False, True, False, True]]))
    (array([[-1,  1,  1,  3]]), array([[1, 1, 3, 3]]))
    """
    weeks = np.arange(known.shape[1])
    before = np.maximum.accumulate(np.where(known, weeks, -1), axis=1)
    after = np.minimum.accumulate(np.where(known, weeks, len(weeks))[:, ::-1], axis=1)[:, ::-1]
    return before, after


def holds_fish(stocked: np.ndarray, fallow: np.ndarray, max_gap_weeks: int) -> np.ndarray:
    """Weeks known to be stocked, and short runs of unknown weeks between two such.

    A single unknown week at either end of the reports also follows its stocked neighbour.
    """
    before, after = bracketing(stocked | fallow)
    padded = np.pad(stocked, ((0, 0), (1, 1)))
    was, will_be = (np.take_along_axis(padded, week + 1, axis=1) for week in (before, after))
    gap = after - before - 1
    at_end = (was & (after == stocked.shape[1])) | (will_be & (before < 0))
    return (was & will_be & (gap <= max_gap_weeks)) | (at_end & (gap <= min(1, max_gap_weeks)))


def nearest_week(values: np.ndarray, within: np.ndarray) -> np.ndarray:
    """Fill each run of ``within`` from its own nearest known week; the mean of two as near."""
    before, after = bracketing(~np.isnan(values) | ~within)
    weeks = np.arange(values.shape[1])
    padded = np.pad(np.where(within, values, np.nan), ((0, 0), (1, 1)), constant_values=np.nan)
    earlier, later = (np.take_along_axis(padded, week + 1, axis=1) for week in (before, after))
    since = np.where(np.isnan(earlier), np.inf, weeks - before)
    until = np.where(np.isnan(later), np.inf, after - weeks)
    return np.where(since < until, earlier, np.where(until < since, later, (earlier + later) / 2))


def across_weeks(values: np.ndarray, max_gap_weeks: int | None = None) -> np.ndarray:
    """Interpolate over gaps up to a length. With no length, fill all, and hold the ends."""
    known, weeks = ~np.isnan(values), np.arange(values.shape[1])
    filled = values.copy()
    for farm in np.flatnonzero(known.any(axis=1) & ~known.all(axis=1)):
        filled[farm] = np.interp(weeks, weeks[known[farm]], values[farm, known[farm]])
    if max_gap_weeks is not None:
        before, after = bracketing(known)
        filled[(before < 0) | (after == len(weeks)) | (after - before > max_gap_weeks + 1)] = np.nan
    return filled


def from_neighbours(
    values: np.ndarray, xyz_km: np.ndarray, neighbours: int, radius_km: float = np.inf
) -> np.ndarray:
    """Fill from the nearest farms with a value in the same week, weighted by inverse distance."""
    filled = values.copy()
    for week, column in enumerate(values.T):
        known = ~np.isnan(column)
        if known.all() or not known.any():
            continue
        distance_km, donors = KDTree(xyz_km[known]).query(
            xyz_km[~known], k=list(range(1, neighbours + 1)), distance_upper_bound=radius_km
        )
        weights = 1 / np.maximum(distance_km, _NEAREST_KM)  # 0 for a neighbour that is not found
        given = np.append(column[known], 0)[donors]
        with np.errstate(invalid="ignore"):
            filled[~known, week] = (weights * given).sum(axis=1) / weights.sum(axis=1)
    return filled


def stuck(values: np.ndarray, max_identical_weeks: int) -> np.ndarray:
    """The weeks in runs of one value that are longer than the limit."""
    starts = np.ones(values.shape, bool)
    starts[:, 1:] = values[:, 1:] != values[:, :-1]
    run = np.cumsum(starts).reshape(values.shape)
    return np.bincount(run.ravel())[run] > max_identical_weeks


def to_days(weekly: np.ndarray) -> np.ndarray:
    """Interpolate between Thursdays. Beside an unknown week, and at the ends, a value is held.

    >>> to_days(np.array([[0.0, 7.0]]))
    array([[0., 0., 0., 0., 1., 2., 3., 4., 5., 6., 7., 7., 7., 7.]])
    """
    padded = np.pad(weekly, ((0, 0), (1, 1)), constant_values=np.nan)
    daily = np.repeat(weekly, 7, axis=1)
    for weekday in range(7):
        neighbour = padded[:, :-2] if weekday < 3 else padded[:, 2:]
        daily[:, weekday::7] += np.nan_to_num(neighbour - weekly) * abs(weekday - 3) / 7
    return daily
