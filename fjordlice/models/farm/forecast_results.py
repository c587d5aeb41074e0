"""What a forecast and a backtest of the farms give back."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from fjordlice.base.findings import counted
from fjordlice.base.weeks import iso_mondays
from fjordlice.models.farm.results import FarmResult
from fjordlice.models.farm.tables import farm_weeks
from fjordlice.outputs.qgis.geopackage import write_geopackage
from spatial.errors import InputError

_FIRST_WEEKS = 8


@dataclass(frozen=True)
class FarmForecast(FarmResult):
    """What :func:`forecast_farms` returns.

    ``forecast`` has a row for each farm and week ahead. ``fitted`` has the counts so far beside the
    model's estimate, and ``effects`` what the counts say of each farm. ``farms`` has their
    positions, and ``record["model"]`` says which model was used.
    """

    forecast: pd.DataFrame = field(repr=False)
    fitted: pd.DataFrame = field(repr=False)
    effects: pd.DataFrame = field(repr=False)
    record: dict[str, Any] = field(repr=False)
    farms: gpd.GeoDataFrame = field(repr=False)

    def _tables(self) -> dict[str, pd.DataFrame | None]:
        return {"forecast": self.forecast, "fitted": self.fitted, "effects": self.effects}

    def _write_more(self, folder: Path, charts: bool, decimal_comma: bool) -> None:
        points = self.farms.merge(self.forecast, on="farm_id")
        monday = pd.DatetimeIndex(iso_mondays(points["year"], points["week"]))
        points = points.assign(monday=monday.strftime("%Y-%m-%d"))
        about = f"Forecast from {self.record['week']} by the {self.record['model']} model"
        write_geopackage(
            folder / "forecast.gpkg",
            # The last is drawn on top, so a map of all the weeks shows each farm's highest.
            {"forecast": points.sort_values("count_median", kind="stable")},
            metadata={"DESCRIPTION": about + ", synthetic inputs" * self.record["synthetic"]},
        )
        if charts:
            from fjordlice.models.farm.forecast_charts import draw_forecast

            draw_forecast(self.fitted, self.forecast, self.record, folder / "forecast.png")


@dataclass(frozen=True)
class FarmBacktest(FarmResult):
    """What :func:`backtest_farms` returns: the ``scores``, and the ``forecasts`` behind them."""

    scores: pd.DataFrame
    forecasts: pd.DataFrame = field(repr=False)
    record: dict[str, Any] = field(repr=False)

    def _tables(self) -> dict[str, pd.DataFrame | None]:
        return {"scores": self.scores, "backtest": self.forecasts}


def forecast_rows(farms: pd.DataFrame, origin: pd.Timestamp, weeks: int) -> pd.DataFrame:
    """The first columns of a forecast, in the order of a flattened (week, farm) array."""
    table = farm_weeks(farms.index, pd.date_range(origin, periods=weeks + 1, freq="7D")[1:])
    table.insert(1, "name", np.tile(farms["name"], weeks))
    return table.assign(weeks_ahead=np.repeat(np.arange(weeks) + 1, len(farms)))


def backtest_origins(reported_weeks: int, weeks: int, every: int) -> range:
    """Which of the reported weeks a backtest forecasts from."""
    origins = range(_FIRST_WEEKS - 1, reported_weeks - weeks, every)
    if not origins:
        raise InputError(
            f"The reports cover {counted(reported_weeks, 'week')}, and a backtest needs "
            f"{_FIRST_WEEKS + weeks}. Add reports."
        )
    return origins


def backtest_rows(
    ids: list[str],
    mondays: pd.DatetimeIndex,
    origin: int,
    weeks: int,
    females: np.ndarray,
    scored: np.ndarray,
) -> pd.DataFrame:
    """The baselines and what was counted. ``year`` and ``week`` are those forecast from."""
    recent = pd.DataFrame(females[origin - 3 : origin + 1]).mean().to_numpy()
    return farm_weeks(ids, mondays[[origin] * weeks]).assign(
        weeks_ahead=np.repeat(np.arange(weeks) + 1, len(ids)),
        last_count=np.tile(females[origin], weeks),
        four_week_mean=np.tile(recent, weeks),
        counted=scored[origin + 1 : origin + 1 + weeks].ravel(),
    )
