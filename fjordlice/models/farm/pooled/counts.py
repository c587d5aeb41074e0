"""The farms' weekly counts as arrays: all that the pooled forecast knows."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fjordlice.models.farm.reports import by_week

_EARTH_RADIUS_KM = 6371.0


@dataclass(frozen=True)
class WeeklyCounts:
    """Adult ``females`` and ``mobile`` lice per fish as (farm, week), NaN where not counted.

    ``mondays`` follow one another without a gap. ``lon`` and ``lat`` are in degrees.
    """

    females: np.ndarray
    mobile: np.ndarray
    mondays: pd.DatetimeIndex
    lon: np.ndarray
    lat: np.ndarray

    def __post_init__(self) -> None:
        if not self.females.shape == self.mobile.shape == (len(self.lat), len(self.mondays)):
            raise ValueError("The counts must have a row for each farm and a column for each week.")
        if (np.diff(self.mondays) != np.timedelta64(7, "D")).any():
            raise ValueError("The Mondays must be a week apart.")
        if not np.isfinite([self.lon, self.lat]).all():
            raise ValueError("Every farm needs a position.")

    @classmethod
    def from_reports(
        cls, reports: pd.DataFrame, farms: pd.DataFrame, mondays: pd.DatetimeIndex
    ) -> "WeeklyCounts":
        """From `read_lice`'s table, for ``farms`` with ``lon`` and ``lat``, indexed by id."""
        females, mobile = (
            by_week(reports, column, list(farms.index), mondays).T
            for column in ("adult_females", "mobile_lice")
        )
        return cls(females, mobile, mondays, *farms[["lon", "lat"]].to_numpy(float).T)

    def until(self, week: int) -> "WeeklyCounts":
        """What was known when column ``week`` was the last."""
        known = slice(week + 1)
        return replace(
            self,
            females=self.females[:, known],
            mobile=self.mobile[:, known],
            mondays=self.mondays[known],
        )

    def days(self, weeks: np.ndarray) -> np.ndarray:
        """The Monday of each column number, which may lie past the last column."""
        return self.mondays.to_numpy("datetime64[D]")[0] + 7 * np.asarray(weeks)

    def last_counted(self) -> np.ndarray:
        """(farm, week): the column of the latest count so far, or -1."""
        columns = np.where(np.isnan(self.females), -1, np.arange(len(self.mondays)))
        return np.maximum.accumulate(columns, axis=1)


def straight_km(lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    """(farm, farm) distances along the globe, over land and sea alike.

    >>> straight_km(np.array([5.0, 5.0]), np.array([60.0, 61.0])).round().tolist()
    [[0.0, 111.0], [111.0, 0.0]]
    """
    east, north = np.radians(lon), np.radians(lat)
    points = np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
    distance_km = _EARTH_RADIUS_KM * np.arccos(np.clip(points.T @ points, -1, 1))
    np.fill_diagonal(distance_km, 0)
    return distance_km
