"""Charts of simulated and forecast lice."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from fjordlice.base.findings import counted
from fjordlice.base.weeks import iso_mondays
from fjordlice.models.farm.tables import member_columns

_INK, _BLUE, _ORANGE = "#222222", "#0072b2", "#d55e00"
_MOST_PANELS, _HISTORY_WEEKS = 12, 20
_FEMALES = "Adult females per fish"


def draw_simulation(ensemble: xr.Dataset, record: dict[str, Any], folder: Path) -> None:
    """simulation.png for all farms together, and farms.png for those with the most lice."""
    weeks, policy = ensemble.indexes["week"], record["policy"]
    figure = Figure((9, 6.5), layout="constrained")
    top, bottom = figure.subplots(2, sharex=True)
    _band(
        top, weeks, member_columns("", ensemble["adult_females"].mean("farm").to_numpy()), "", _BLUE
    )
    bottom.bar(weeks, ensemble["treatments"].sum("farm").mean("member"), width=6, color=_BLUE)
    top.set_ylabel(f"{_FEMALES}, mean of farms")
    bottom.set_ylabel("Treatments a week, mean of members")
    limits = [policy.limit_in(week) if policy else np.inf for week in weeks.isocalendar().week]
    _limit(top, weeks, limits)
    title = f"Simulated lice at {counted(ensemble.sizes['farm'], 'farm')}"
    _finish(figure, title, record, folder / "simulation.png")

    worst = np.argsort(-ensemble["adult_females"].mean(["week", "member"]).to_numpy())
    figure, panels = _panels(len(worst))
    for axes, index in zip(panels, worst, strict=False):
        farm = ensemble.isel(farm=index)
        _band(axes, weeks, member_columns("", farm["adult_females"].to_numpy()), "", _BLUE)
        _limit(axes, weeks, limits)
        _name(axes, farm["farm"].item(), farm["name"].item())
    _finish(figure, _which("Simulated lice", len(worst)), record, folder / "farms.png")


def draw_forecast(
    fitted: pd.DataFrame, forecast: pd.DataFrame, record: dict[str, Any], path: Path
) -> None:
    """Counts, fit and forecast of the farms with the highest forecasts."""
    worst = forecast.groupby("farm_id")["count_median"].max().sort_values(ascending=False).index
    figure, panels = _panels(len(worst))
    for axes, farm_id in zip(panels, worst, strict=False):
        past = fitted[fitted["farm_id"] == farm_id].tail(_HISTORY_WEEKS)
        ahead = forecast[forecast["farm_id"] == farm_id]
        before, after = (iso_mondays(rows["year"], rows["week"]) for rows in (past, ahead))
        _band(axes, before, past, "adult_females", _BLUE, "Fitted lice")
        _band(axes, after, ahead, "count", _ORANGE, "Forecast count")
        axes.plot(before, past["counted"], "o", color=_INK, ms=3, label="Counted")
        _name(axes, farm_id, ahead["name"].iloc[0])
    _finish(figure, _which(f"Forecast from {record['week']}", len(worst)), record, path)


def _which(title: str, farms: int) -> str:
    return title + (
        f": the highest {_MOST_PANELS} of {farms} farms" if farms > _MOST_PANELS else ""
    )


def _panels(farms: int) -> tuple[Figure, list[Axes]]:
    shown = min(farms, _MOST_PANELS)
    columns = min(shown, 3)
    rows = -(-shown // columns)
    figure = Figure((max(9, 4 * columns), 2 + 2.2 * rows), layout="constrained")
    figure.supylabel(_FEMALES, size=10)
    return figure, [figure.add_subplot(rows, columns, number + 1) for number in range(shown)]


def _band(axes: Axes, x: Any, table: Any, name: str, colour: str, label: str = "Median") -> None:
    low, median, high = (table[name + ending] for ending in ("_low", "_median", "_high"))
    axes.fill_between(x, low, high, color=colour, alpha=0.2, lw=0)
    axes.plot(x, median, color=colour, label=f"{label}, with 90 % interval")
    if len(x) == 1:
        axes.errorbar(x, median, [median - low, high - median], fmt="_", color=colour)


def _limit(axes: Axes, weeks: pd.DatetimeIndex, limits: list[float]) -> None:
    if np.isfinite(limits).any():
        axes.step(weeks, limits, where="mid", color=_ORANGE, lw=1, label="Treatment limit")


def _name(axes: Axes, farm_id: str, name: str) -> None:
    text = farm_id if name in ("", farm_id) else f"{farm_id} {name}"
    axes.set_title(text[:45], size=10, loc="left", parse_math=False)


def _finish(figure: Figure, title: str, record: dict[str, Any], path: Path) -> None:
    for axes in figure.axes:
        axes.xaxis.set_major_locator(locator := AutoDateLocator(minticks=3, maxticks=8))
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))
        axes.set_ylim(bottom=0)
        axes.grid(alpha=0.25)
        axes.spines[["top", "right"]].set_visible(False)
    figure.legend(
        *figure.axes[0].get_legend_handles_labels(),
        loc="outside lower center",
        ncols=3,
        frameon=False,
    )
    label = record["parameters"].name + (", synthetic inputs" if record["synthetic"] else "")
    figure.suptitle(f"{title} ({label})", parse_math=False)
    figure.savefig(path, dpi=110)
