"""Charts of simulated and forecast lice."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fjordlice.base.findings import counted
from fjordlice.base.weeks import iso_mondays
from fjordlice.models.farm.tables import member_columns
from fjordlice.outputs.catalogue import INK
from fjordlice.outputs.figures.chart_style import BLUE, ORANGE, band, new_chart, save_chart

_MOST_PANELS, _HISTORY_WEEKS = 12, 20
_FEMALES = "Adult females per fish"


def draw_simulation(ensemble: xr.Dataset, record: dict[str, Any], folder: Path) -> None:
    """simulation.png for all farms together, and farms.png for those with the most lice."""
    weeks, policy, females = ensemble.indexes["week"], record["policy"], ensemble["adult_females"]
    limits = [policy.limit_in(week) if policy else np.inf for week in weeks.isocalendar().week]

    def draw(axes: Axes, members: xr.DataArray) -> None:
        band(axes, weeks, _range(member_columns("", members.to_numpy()), ""), "Median")
        if np.isfinite(limits).any():
            axes.step(weeks, limits, where="mid", color=ORANGE, lw=1, label="Treatment limit")

    names = [f"{_FEMALES}, mean of farms", "Treatments a week, mean of members"]
    figure, (top, bottom) = new_chart(names, 1, sharex=True)
    draw(top, females.mean("farm"))
    bottom.bar(weeks, ensemble["treatments"].sum("farm").mean("member"), width=6, color=BLUE)
    farms = ensemble.sizes["farm"]
    _save(
        figure, f"Simulated lice at {counted(farms, 'farm')}", 0, record, folder / "simulation.png"
    )

    worst = females.isel(farm=np.argsort(-females.mean(["week", "member"]).to_numpy()))
    figure, panels = _farm_panels(worst["farm"].to_numpy(), worst["name"].to_numpy())
    for index, axes in enumerate(panels):
        draw(axes, worst.isel(farm=index))
    _save(figure, "Simulated lice", farms, record, folder / "farms.png")


def draw_forecast(
    fitted: pd.DataFrame, forecast: pd.DataFrame, record: dict[str, Any], path: Path
) -> None:
    """Counts, fit and forecast of the farms with the highest forecasts."""
    worst = forecast.sort_values("count_median", ascending=False).drop_duplicates("farm_id")
    figure, panels = _farm_panels(worst["farm_id"], worst["name"])
    for axes, farm_id in zip(panels, worst["farm_id"], strict=False):
        past = fitted[fitted["farm_id"] == farm_id].tail(_HISTORY_WEEKS)
        ahead = forecast[forecast["farm_id"] == farm_id]
        before, after = (iso_mondays(rows["year"], rows["week"]) for rows in (past, ahead))
        band(axes, before, _range(past, "adult_females"), "Fitted lice")
        band(axes, after, _range(ahead, "count"), "Forecast count", ORANGE)
        axes.plot(before, past["counted"], "o", color=INK, ms=3, label="Counted")
    _save(figure, f"Forecast from {record['week']}", len(worst), record, path)


def _farm_panels(ids: Any, names: Any) -> tuple[Figure, list[Axes]]:
    titles = [(i if n in ("", i) else f"{i} {n}")[:36] for i, n in zip(ids, names, strict=True)]
    return new_chart(titles[:_MOST_PANELS], 3, y_label=_FEMALES)


def _range(table: Any, name: str) -> list[Any]:
    return [table[name + ending] for ending in ("_median", "_low", "_high")]


def _save(figure: Figure, title: str, farms: int, record: dict[str, Any], path: Path) -> None:
    for axes in figure.axes:
        axes.set_ylim(bottom=0)
    title += f": the highest {_MOST_PANELS} of {farms} farms" * (farms > _MOST_PANELS)
    label = record["parameters"].name + (", synthetic inputs" if record["synthetic"] else "")
    save_chart(figure, f"{title} ({label})", path)
