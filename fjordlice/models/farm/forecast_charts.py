"""The chart of a forecast."""

from pathlib import Path
from typing import Any

import pandas as pd

from fjordlice.base.weeks import iso_mondays
from fjordlice.models.farm.charts import farm_panels, save_farm_chart, with_range
from fjordlice.models.farm.forecast_choice import POOLED
from fjordlice.outputs.catalogue import INK
from fjordlice.outputs.figures.chart_style import ORANGE, band
from fjordlice.outputs.language import tr


def draw_forecast(
    fitted: pd.DataFrame, forecast: pd.DataFrame, record: dict[str, Any], path: Path
) -> None:
    """Counts, fit and forecast of the farms with the highest forecasts."""
    worst = forecast.sort_values("count_median", ascending=False).drop_duplicates("farm_id")
    figure, panels = farm_panels(worst["farm_id"], worst["name"])
    earlier = tr("Forecast a week before") if record["model"] == POOLED else tr("Fitted lice")
    for axes, farm_id in zip(panels, worst["farm_id"], strict=False):
        past = fitted[fitted["farm_id"] == farm_id].tail(20)
        ahead = forecast[forecast["farm_id"] == farm_id]
        before, after = (iso_mondays(rows["year"], rows["week"]) for rows in (past, ahead))
        band(axes, before, with_range(past, "adult_females"), earlier)
        band(axes, after, with_range(ahead, "count"), tr("Forecast count"), ORANGE)
        axes.plot(before, past["counted"], "o", color=INK, ms=3, label=tr("Counted"))
    save_farm_chart(
        figure, tr("Forecast from {week}", week=record["week"]), len(worst), record, path
    )
