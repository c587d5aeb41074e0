"""Fan charts of forecasts, and of past forecasts against what happened."""

import re
from collections.abc import Iterable
from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes

from fjordlice.models.biomass.classes import CLASSES
from fjordlice.outputs.catalogue import INK
from fjordlice.outputs.figures.chart_style import ORANGE, band, new_chart, save_chart
from fjordlice.outputs.language import tr, tr_later

_PANELS = {
    "fish": (tr_later("Stock, million fish"), 1e6),
    "biomass_t": (tr_later("Biomass, 1,000 t"), 1e3),
    "mean_weight_kg": (tr_later("Mean weight, kg"), 1),
    "stocked": (tr_later("Stocked per month, million fish"), 1e6),
    "slaughtered_t": (tr_later("Slaughtered per month, 1,000 t round"), 1e3),
    "lost": (tr_later("Lost per month, million fish"), 1e6),
}


def file_suffixes(names: Iterable[str]) -> list[str]:
    """Endings that tell regions' files apart on any file system.

    >>> file_suffixes(["3", "Møre og Romsdal", "a/b", "A:B"])
    ['_3', '_møre-og-romsdal', '_a-b', '_a-b_4']
    """
    suffixes: list[str] = []
    for number, name in enumerate(names, start=1):
        suffix = "_" + re.sub(r"[\W_]+", "-", name.lower())[:60]
        suffixes.append(f"{suffix}_{number}" if suffix in suffixes else suffix)
    return suffixes


def draw_totals(table: pd.DataFrame, title: str, path: Path) -> None:
    figure, panels = new_chart([tr(heading) for heading, _ in _PANELS.values()], 2)
    for axes, (name, (_, unit)) in zip(panels, _PANELS.items(), strict=True):
        _fan(axes, table, name, unit)
    save_chart(figure, title, path)


def draw_weight_classes(table: pd.DataFrame, title: str, path: Path) -> None:
    names = [
        *(f"{kg}-{kg + 1} kg" for kg in range(CLASSES - 1)),
        tr("Over {weight} kg", weight=CLASSES - 1),
    ]
    figure, panels = new_chart(names, 3, y_label=tr("Million fish"))
    for number, axes in enumerate(panels):
        _fan(axes, table[table["weight_class"] == number], "fish", 1e6)
    save_chart(figure, title, path)


def draw_backtest(table: pd.DataFrame, title: str, path: Path) -> None:
    """``table`` has the biomass forecasts of one region, at the horizons to show."""
    groups = table.groupby("months_ahead")
    names = [tr("Months ahead: {count}", count=ahead) for ahead, _ in groups]
    figure, panels = new_chart(names, 1, y_label=tr("Biomass, 1,000 t"), sharex=True, sharey=True)
    for axes, (_, rows) in zip(panels, groups, strict=True):
        values = _by_month(rows, ["observed", "forecast", "low", "high", "baseline"]) / 1e3
        axes.plot(values["observed"], color=INK, label=tr("Observed"))
        band(axes, values.index, values[["forecast", "low", "high"]].T.to_numpy(), tr("Forecast"))
        axes.plot(values["baseline"], color=ORANGE, linestyle=":", label=tr("Baseline"))
    save_chart(figure, title, path)


def _by_month(table: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """With a gap at each missing month, so that no line is drawn across it."""
    days = pd.to_datetime(table[["year", "month"]].assign(day=1))
    return table[columns].set_index(days).asfreq("MS")


def _fan(axes: Axes, table: pd.DataFrame, name: str, unit: float) -> None:
    past, future = (table[table["kind"] == kind] for kind in ("observed", "forecast"))
    axes.plot(_by_month(past, [name]) / unit, color=INK, linewidth=1.2, label=tr("Observed"))
    columns = [name, f"{name}_low", f"{name}_high"]
    start = past.tail(1).assign(**dict.fromkeys(columns, past[name].iloc[-1]))
    values = _by_month(pd.concat([start, future]), columns) / unit
    band(axes, values.index, values.T.to_numpy(), tr("Forecast"))
