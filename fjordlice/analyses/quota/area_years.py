"""One year's farms and smolts, summed by area."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from fjordlice.base.weeks import date_of
from fjordlice.inputs.production_areas import area_names, in_order
from fjordlice.models.salmon.status import FINAL, INCOMPLETE, PROVISIONAL
from fjordlice.pressure.larvae import covered_days, release_per_female
from fjordlice.pressure.presets import Release

FORMULAS: tuple[Release, ...] = ("white_paper", "stige2022")


@dataclass(frozen=True)
class AreaYear:
    """What a quota needs from a run: its daily farm series, and its smolts' exposure."""

    farms: xr.Dataset
    exposure: xr.Dataset

    @property
    def year(self) -> int:
        return int(self.exposure.attrs["year"])

    def rivers_in(self, area: str) -> np.ndarray:
        """Which rivers belong to ``area``."""
        return self.exposure["area"].to_numpy() == area

    def status(self, area: str) -> str:
        """That of the area's least finished river."""
        stated = self.exposure.get("status")
        found = () if stated is None else stated.to_numpy()[self.rivers_in(area)]
        return next((status for status in (INCOMPLETE, PROVISIONAL) if status in found), FINAL)

    def period(self, area: str) -> pd.DatetimeIndex:
        """The days from the median start to the median end of migration among the area's rivers."""
        rivers = self.rivers_in(area)
        ends = [np.median(self.exposure[end].to_numpy()[rivers]) for end in ("start", "end")]
        return pd.date_range(*date_of(np.array(ends), self.year))

    def mean_females(self, area: str) -> float:
        """Adult females in the area's farms over its migration period; NaN without reports."""
        if not self.rivers_in(area).any() or self.status(area) == INCOMPLETE:
            return np.nan
        period = self.period(area)
        if not period.isin(covered_days(self.farms)).all():
            return np.nan
        in_area = area_names(self.farms["area"].to_numpy()) == area
        females = self.farms["females"].transpose("farm", "day").to_numpy()[in_area]
        return float(females[:, self.farms.indexes["day"].isin(period)].sum()) / len(period)

    def weekly_totals(self) -> pd.DataFrame:
        """Females, and larvae released a day, as means over each whole ISO week of the year."""
        days = covered_days(self.farms)
        days = days[days <= self.farms.attrs.get("last_reported_day", days[-1])]
        calendar = days.isocalendar()
        whole = (calendar["year"] == self.year) & (
            calendar.groupby(["year", "week"])["day"].transform("size") == 7
        )
        farms = self.farms.sel(day=days[whole.to_numpy(bool)]).transpose("farm", "day", ...)
        weeks = calendar["week"][whole].to_numpy(int)[::7]
        farm_areas = area_names(farms["area"].to_numpy())
        areas = in_order(farm_areas)
        within = np.array([farm_areas == area for area in areas], float)

        def totals(daily: np.ndarray) -> np.ndarray:
            return (within @ daily).reshape(-1, 7).mean(axis=1)

        females = farms["females"].to_numpy()
        table = pd.DataFrame(
            {
                "area": np.repeat(areas, len(weeks)),
                "year": self.year,
                "week": np.tile(weeks, len(areas)),
                "females": totals(females),
            }
        )
        for formula in FORMULAS:
            larvae = totals(
                females * release_per_female(farms["temperature_c"].to_numpy(), formula)
            )
            table[f"larvae_per_day_{formula}"] = larvae
            table[f"larvae_per_female_{formula}"] = larvae / table["females"].replace(0, np.nan)
        return table
