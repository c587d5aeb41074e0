"""Charts of simulated and forecast lice."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fjordlice.models.farm.tables import member_columns
from fjordlice.outputs.figures.chart_style import BLUE, ORANGE, band, new_chart, save_chart
from fjordlice.outputs.language import tr

_MOST_PANELS = 12


def draw_simulation(ensemble: xr.Dataset, record: dict[str, Any], folder: Path) -> None:
    """simulation.png for all farms together, and farms.png for those with the most lice."""
    weeks, policy, females = ensemble.indexes["week"], record["policy"], ensemble["adult_females"]
    limits = [policy.limit_in(week) if policy else np.inf for week in weeks.isocalendar().week]

    def draw(axes: Axes, members: xr.DataArray) -> None:
        band(axes, weeks, with_range(member_columns("", members.to_numpy()), ""), tr("Median"))
        if np.isfinite(limits).any():
            axes.step(weeks, limits, where="mid", color=ORANGE, lw=1, label=tr("Treatment limit"))

    names = [tr("Adult females per fish, mean of farms"), tr("Treatments a week, mean of members")]
    figure, (top, bottom) = new_chart(names, 1, sharex=True)
    draw(top, females.mean("farm"))
    bottom.bar(weeks, ensemble["treatments"].sum("farm").mean("member"), width=6, color=BLUE)
    farms = ensemble.sizes["farm"]
    title = (
        tr("Simulated lice at {count} farms", count=farms)
        if farms > 1
        else tr("Simulated lice at 1 farm")
    )
    save_farm_chart(figure, title, 0, record, folder / "simulation.png")

    worst = females.isel(farm=np.argsort(-females.mean(["week", "member"]).to_numpy()))
    figure, panels = farm_panels(worst["farm"].to_numpy(), worst["name"].to_numpy())
    for index, axes in enumerate(panels):
        draw(axes, worst.isel(farm=index))
    save_farm_chart(figure, tr("Simulated lice"), farms, record, folder / "farms.png")


def farm_panels(ids: Any, names: Any) -> tuple[Figure, list[Axes]]:
    titles = [(i if n in ("", i) else f"{i} {n}")[:36] for i, n in zip(ids, names, strict=True)]
    return new_chart(titles[:_MOST_PANELS], 3, y_label=tr("Adult females per fish"))


def with_range(table: Any, name: str) -> list[Any]:
    return [table[name + ending] for ending in ("_median", "_low", "_high")]


def save_farm_chart(
    figure: Figure, title: str, farms: int, record: dict[str, Any], path: Path
) -> None:
    for axes in figure.axes:
        axes.set_ylim(bottom=0)
    if farms > _MOST_PANELS:
        title += ": " + tr("the highest {shown} of {count} farms", shown=_MOST_PANELS, count=farms)
    parameters = record["parameters"]
    fitted = getattr(parameters, "fitted_from", None)  # the pooled forecast's have only a name
    label = parameters.name + (", " + tr("fitted")) * bool(fitted)
    label += (", " + tr("synthetic inputs")) * record["synthetic"]
    save_chart(figure, f"{title} ({label})", path)
