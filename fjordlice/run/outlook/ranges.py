"""What the rest of the season may bring: many possible seasons, and the results in each."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from fjordlice.base.findings import Findings
from fjordlice.models.farm.pooled.coefficients import shipped_coefficients
from fjordlice.models.farm.pooled.errors import error_paths
from fjordlice.models.salmon.status import FINAL
from fjordlice.pressure.larvae import weekly_larvae
from fjordlice.pressure.presets import Preset
from fjordlice.run.outlook.carrying import Outlook
from fjordlice.run.outlook.sea_warmth import MEMORY_DAYS, YEAR_SD_C

MEMBERS = 200
#: The limit between the low and the moderate class.
LIMIT_PCT = 10
#: How far estimated fish numbers move, on a log scale, once cycles end and the stock is published.
_FARM_REVISION, _AREA_REVISION = 0.3, 0.07
#: A week's larvae were released over about this many weeks before it.
_LARVAL_WEEKS = 3


@dataclass(frozen=True)
class Futures:
    """Possible larvae (farm, week), around the expected ones. They are seeded."""

    expected: xr.DataArray
    #: The part that was released on reported days.
    released: np.ndarray
    #: The log change for a forecast that is one degree warmer.
    per_degree: np.ndarray
    weeks_ahead: np.ndarray
    fish_are_estimated: bool

    @classmethod
    def of(cls, outlook: Outlook, larvae: xr.DataArray, preset: Preset) -> "Futures":
        series, mondays = outlook.series, larvae.indexes["time"]
        coming = series["day"] >= outlook.first_day
        released, warmer = (
            weekly_larvae(changed, preset, mondays, notes=Findings()).to_numpy()
            for changed in (
                series.assign(females=series["females"].where(~coming, 0)),
                series.assign(temperature_c=series["temperature_c"] + coming),
            )
        )
        per_degree = np.log((warmer + 1) / (larvae.to_numpy() + 1)).clip(-1, 1)
        ahead = np.asarray((mondays - outlook.whole).days // 7).clip(0)
        return cls(larvae, released, per_degree, ahead, bool(series.attrs.get("fish_error")))

    def __iter__(self) -> Iterator[np.ndarray]:
        farms, weeks, random = (
            self.expected,
            max(self.weeks_ahead.max(), 1),
            np.random.default_rng(0),
        )
        places = farms["lon"].to_numpy(), farms["lat"].to_numpy()
        paths = error_paths(shipped_coefficients().errors, *places, weeks, members=MEMBERS, seed=1)
        sources = (self.weeks_ahead[:, None] - 1 - np.arange(_LARVAL_WEEKS)).clip(0)
        spread_c = YEAR_SD_C * np.sqrt(-np.expm1(-2 * 7 * self.weeks_ahead / MEMORY_DAYS))
        area, coming = pd.factorize(farms["area"].to_numpy())[0], farms.to_numpy() - self.released
        for path in paths:
            larvae = self.released + coming * path[:, sources].mean(axis=2)
            log_change = random.normal() * spread_c * self.per_degree
            if self.fish_are_estimated:
                revision = random.normal(-(_FARM_REVISION**2) / 2, _FARM_REVISION, len(area))
                log_change += (revision + random.normal(0, _AREA_REVISION, area.max() + 1)[area])[
                    :, None
                ]
            yield np.maximum(larvae, 0) * np.exp(log_change)


def with_ranges(
    rivers: pd.DataFrame,
    areas: pd.DataFrame,
    figure: str,
    members: np.ndarray | None,
    left_pct: np.ndarray | float,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Add the outlook's columns, from each river's ``figure`` in ``members`` (river, member).

    A final row's range is its figure.
    """
    if members is None:
        members = rivers[[figure]].to_numpy()
    by_area = pd.DataFrame(members).groupby(rivers["area"].to_numpy()).mean().reindex(areas["area"])
    rivers = _ranged(rivers, figure, members).assign(left_pct=left_pct)
    areas = _ranged(areas, figure, by_area.to_numpy())
    return rivers, areas.join(rivers.groupby("area")["left_pct"].mean(), on="area")


def _ranged(table: pd.DataFrame, figure: str, members: np.ndarray) -> pd.DataFrame:
    expected = table[figure].to_numpy()
    members = np.where((table["status"] == FINAL).to_numpy()[:, None], expected[:, None], members)
    low, high = np.quantile(members, [0.05, 0.95], axis=1)
    return table.assign(
        outlook_low_pct=np.minimum(low, expected),
        outlook_high_pct=np.maximum(high, expected),
        chance_over_limit_pct=100 * (members > LIMIT_PCT).mean(axis=1) + 0 * expected,
    )
