"""What a forecast and a backtest of the farms give back."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from fjordlice.models.farm.results import FarmResult


@dataclass(frozen=True)
class FarmForecast(FarmResult):
    """What :func:`forecast_farms` returns.

    ``forecast`` has a row for each farm and week ahead. ``fitted`` has the counts so far beside the
    model's estimate, and ``effects`` what the counts say of each farm.
    """

    forecast: pd.DataFrame = field(repr=False)
    fitted: pd.DataFrame = field(repr=False)
    effects: pd.DataFrame = field(repr=False)
    record: dict[str, Any] = field(repr=False)

    def _tables(self) -> dict[str, pd.DataFrame | None]:
        return {"forecast": self.forecast, "fitted": self.fitted, "effects": self.effects}

    def _write_more(self, folder: Path, charts: bool, decimal_comma: bool) -> None:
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
