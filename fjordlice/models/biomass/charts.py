"""Fan charts of forecasts, and of past forecasts against what happened."""

import re
from collections.abc import Iterable
from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import DateFormatter, YearLocator
from matplotlib.figure import Figure

from fjordlice.models.biomass.classes import CLASSES

_INK, _BLUE, _ORANGE = "#222222", "#0072b2", "#d55e00"
_PANELS = {
    "fish": ("Stock, million fish", 1e6),
    "biomass_t": ("Biomass, 1,000 t", 1e3),
    "mean_weight_kg": ("Mean weight, kg", 1),
    "stocked": ("Stocked per month, million fish", 1e6),
    "slaughtered_t": ("Slaughtered per month, 1,000 t round weight", 1e3),
    "lost": ("Lost per month, million fish", 1e6),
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
    figure = Figure((12, 9))
    for axes, name in zip(figure.subplots(3, 2, sharex=True).flat, _PANELS, strict=True):
        _fan(axes, table, name, *_PANELS[name])
    _finish(figure, title, path)


def draw_weight_classes(table: pd.DataFrame, title: str, path: Path) -> None:
    figure = Figure((12, 9))
    *panels, spare = figure.subplots(4, 3).flat
    spare.remove()
    for number, axes in enumerate(panels):
        name = f"{number}-{number + 1} kg" if number < CLASSES - 1 else f"Over {number} kg"
        _fan(axes, table[table["weight_class"] == number], "fish", name, 1e6)
    _finish(figure, f"{title}: million fish by weight class", path)


def draw_backtest(table: pd.DataFrame, title: str, path: Path) -> None:
    """``table`` has the biomass forecasts of one region, at the horizons to show."""
    groups = table.groupby("months_ahead")
    figure = Figure((10, 1 + 2.3 * len(groups)))
    panels = figure.subplots(len(groups), sharex=True, sharey=True, squeeze=False).flat
    for axes, (ahead, rows) in zip(panels, groups, strict=True):
        values = _by_month(rows, ["observed", "forecast", "low", "high", "baseline"]) / 1e3
        axes.plot(values["observed"], color=_INK, label="Observed")
        _band(axes, values["forecast"], values["low"], values["high"])
        axes.plot(values["baseline"], color=_ORANGE, linestyle=":", label="Baseline")
        _dress(axes, f"Biomass, 1,000 t, {ahead} month{'s' * (ahead > 1)} ahead")
    _finish(figure, title, path)


def _by_month(table: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """With a gap at each missing month, so that no line is drawn across it."""
    days = pd.to_datetime(table[["year", "month"]].assign(day=1))
    return table[columns].set_index(days).asfreq("MS")


def _fan(axes: Axes, table: pd.DataFrame, name: str, title: str, unit: float) -> None:
    past, future = (table[table["kind"] == kind] for kind in ("observed", "forecast"))
    axes.plot(_by_month(past, [name]) / unit, color=_INK, linewidth=1.2, label="Observed")
    columns = [name, f"{name}_low", f"{name}_high"]
    start = past.tail(1).assign(**dict.fromkeys(columns, past[name].iloc[-1]))
    values = _by_month(pd.concat([start, future]), columns) / unit
    _band(axes, *(values[column] for column in columns))
    _dress(axes, title)


def _band(axes: Axes, mean: pd.Series, low: pd.Series, high: pd.Series) -> None:
    axes.plot(mean, color=_BLUE, label="Forecast")
    axes.fill_between(low.index, low, high, color=_BLUE, alpha=0.22, lw=0, label="90 % interval")


def _dress(axes: Axes, title: str) -> None:
    axes.set_title(title, loc="left", fontsize=10)
    first, last = axes.get_xlim()
    axes.xaxis.set_major_locator(YearLocator(1 + int((last - first) / 365 / 9)))
    axes.xaxis.set_major_formatter(DateFormatter("%Y"))
    axes.tick_params(labelsize=8)
    axes.grid(color="#e5e5e5")
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)


def _finish(figure: Figure, title: str, path: Path) -> None:
    # Fixed margins: matplotlib's automatic layout draws everything three times.
    inch = 1 / figure.get_figheight()
    figure.subplots_adjust(0.055, 0.7 * inch, 0.985, 1 - 0.75 * inch, wspace=0.14, hspace=0.32)
    figure.suptitle(title, y=1 - 0.12 * inch, parse_math=False)
    handles, labels = figure.axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="lower center", ncols=4, frameon=False)
    figure.savefig(path, dpi=110)
