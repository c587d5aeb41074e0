"""The sea trout's charts, a panel for each area (NINA Rapport 2635, Figures 4-12 and V12).

Each panel is a list of marks in the chart's own units, which ``trout.js`` draws.
"""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fjordlice.inputs.production_areas import in_order
from fjordlice.outputs.atlas import Atlas
from fjordlice.outputs.catalogue import category
from fjordlice.outputs.content import Content
from fjordlice.outputs.language import decimals, number_text, tr

_BIN_PCT, _LARGEST = 5, 5
_PERCENT = [(pct, str(pct)) for pct in range(0, 101, 20)]

Mark = dict[str, Any]
#: From an area's row and its rivers, to a line of text and the marks.
Panel = Callable[[pd.Series, pd.DataFrame], tuple[str, list[Mark]]]


def trout_charts(atlas: Atlas, content: Content) -> list[dict[str, Any]]:
    """The charts that this run has data for. An area without a result has no panel."""
    rivers, areas, weekly = (
        content.tables.get(f"trout_{name}") for name in ("rivers", "areas", "concentration")
    )
    if rivers is None or areas is None or weekly is None:
        return []
    areas = areas.dropna(subset="first_pct").set_index("area")
    rivers = rivers[rivers["area"].isin(areas.index)].dropna(subset="first_pct")
    if rivers.empty:
        return []
    rivers = rivers.assign(name=rivers.get("name", rivers["river_id"]).fillna(rivers["river_id"]))
    weekly = weekly[weekly["river_id"].isin(rivers["river_id"])]

    def chart(title: str, text: str, x: list, y: list | None, draw: Panel) -> dict[str, Any]:
        panels = []
        for area in in_order(rivers["area"]):
            note, marks = draw(row := areas.loc[area], rivers[rivers["area"] == area])
            note += f" ({tr('provisional')})" * (row.get("status") == "provisional")
            own_y = y or _ticks(max(max(mark["y"]) for mark in marks), draw is not by_week)
            name = atlas.area_title(area)
            panels.append({"title": name, "note": note, "y": own_y, "marks": marks})
        return {"title": title, "text": text, "x": x, "panels": panels}

    by_week = partial(_by_week, weekly)
    text = tr("The number of rivers by their loss in per cent. The dashed line is the area's mean.")
    charts = [
        chart(title, text, _PERCENT, None, partial(_histogram, f"{age}_pct"))
        for age, title in (
            ("first", tr("Rivers by loss in the first summer")),
            ("second", tr("Rivers by loss in the second summer")),
            ("combined", tr("Rivers by loss in both summers")),
        )
    ]
    if len(sizes := np.log10(rivers["river_area_m2"].dropna() / 1e6)):
        powers = range(int(np.floor(sizes.min())), int(np.floor(sizes.max())) + 2)
        x = [(power, decimals(f"{10.0**power:g}")) for power in powers]
        text = tr(
            "Loss in the first summer, in per cent, against the river's area in km², without "
            "lakes. An area that the river file does not state follows from the spawning target."
        )
        charts.append(chart(tr("Loss and the size of the river"), text, x, _PERCENT, _by_size))
    text = tr(
        "Loss in the first summer, in per cent, of the five weightiest rivers and then of the "
        "rest. A bar is as wide as its share of the area's egg capacity. The dashed line is the "
        "weighted mean."
    )
    charts.append(
        chart(tr("What the weighted mean is made of"), text, _PERCENT, _PERCENT, _weights)
    )
    first, last = int(weekly["week"].min()), int(weekly["week"].max())
    x = [(week, str(week) * (week % 5 == 0)) for week in range(first, max(last, first + 1) + 1)]
    text = tr(
        "Copepodids per m³ around trout in their first summer, by ISO week: a thin line for each "
        "river, and their mean. Each panel has its own scale."
    )
    if "forecast" in weekly and weekly["forecast"].any():
        week = weekly["week"][weekly["forecast"]].min()
        text += f" {tr('Grey: forecast from week {week}', week=week)}."
    return [*charts, chart(tr("The lice that trout meet"), text, x, None, by_week)]


def _ticks(top: float, whole: bool) -> list[tuple[float, str]]:
    """Up to four round steps from 0. Matplotlib's would make every run import it.

    >>> [text for _, text in _ticks(0.013, whole=False)], len(_ticks(1, whole=True))
    (['0', '0.005', '0.01', '0.015'], 2)
    """
    least = max((top or 1) / 4, whole)
    steps = 10 ** np.floor(np.log10(least)) * np.array([1, 2, 5, 10])
    step = steps[steps >= least][0]
    values = step * np.arange(max(np.ceil(top / step), 1) + 1)
    return [(float(value), decimals(f"{value:g}")) for value in values]


def _mark(kind: str, x: Iterable[float], y: Iterable[float], **more: Any) -> Mark:
    x, y = ([float(f"{value:.4g}") for value in values] for values in (x, y))
    return {"kind": kind, "x": x, "y": y, **more}


def _about(name: str, pct: float) -> dict[str, Any]:
    return {"colour": category(pct), "tip": f"{name}: {number_text(pct, 1)} %"}


def _histogram(column: str, area: pd.Series, rivers: pd.DataFrame) -> tuple[str, list[Mark]]:
    counts, edges = np.histogram(rivers[column], np.arange(0, 101, _BIN_PCT))
    bars = [
        _mark("bar", (left, left + _BIN_PCT), (0, count), colour=category(left + _BIN_PCT / 2))
        for left, count in zip(edges, counts, strict=False)
        if count
    ]
    mean = _mark("dashed", [area[column]] * 2, (0, counts.max()))
    return tr("Mean {pct:.1f} %", pct=area[column]), [*bars, mean]


def _by_size(area: pd.Series, rivers: pd.DataFrame) -> tuple[str, list[Mark]]:
    rivers = rivers.dropna(subset="river_area_m2")
    x, y = np.log10(rivers["river_area_m2"] / 1e6), rivers["first_pct"]
    marks = [
        _mark("dot", [size], [pct], **_about(name, pct))
        for size, pct, name in zip(x, y, rivers["name"], strict=True)
    ]
    slope, error, explained = area.filter(like="first_size_")
    if pd.isna(slope):
        return "", marks
    ends = np.array([x.min(), x.max()])
    note = tr(
        "{slope:+.1f} ± {error:.1f} points per tenfold area, r² {explained:.0f} %",
        slope=slope,
        error=error,
        explained=explained,
    )
    return note, [*marks, _mark("line", ends, y.mean() + slope * (ends - x.mean()))]


def _weights(area: pd.Series, rivers: pd.DataFrame) -> tuple[str, list[Mark]]:
    if pd.isna(mean := area["first_weighted_pct"]):
        return "", []
    rivers = rivers.sort_values("weight_pct", ascending=False)
    parts = rivers[["name", "weight_pct", "first_pct"]][:_LARGEST].to_numpy().tolist()
    if (weights := rivers["weight_pct"][_LARGEST:]).sum():
        pct = np.average(rivers["first_pct"][_LARGEST:], weights=weights)
        parts.append([tr("The other rivers"), weights.sum(), pct])
    edges = np.cumsum([0, *(weight for _, weight, _ in parts)])
    bars = [
        _mark("bar", edges[i : i + 2], (0, pct), **_about(name, pct))
        for i, (name, _, pct) in enumerate(parts)
    ]
    name, weight, _ = parts[0]
    note = tr("{pct:.1f} %; {river} weighs {weight:.0f} %", pct=mean, river=name, weight=weight)
    return note, [*bars, _mark("dashed", (0, 100), (mean, mean))]


def _by_week(weekly: pd.DataFrame, area: pd.Series, rivers: pd.DataFrame) -> tuple[str, list[Mark]]:
    column = "first_concentration_per_m3"
    own = weekly[weekly["river_id"].isin(rivers["river_id"])].dropna(subset=column)
    names = rivers.set_index("river_id")["name"]
    marks = [
        _mark("thin", weeks["week"], weeks[column], tip=names[river])
        for river, weeks in own.groupby("river_id")
    ]
    # A mean over the few rivers whose fish are out early or late would not be the area's.
    mean = own.pivot(index="week", columns="river_id", values=column).dropna().mean(axis=1)
    if "forecast" in own and len(ahead := own["week"][own["forecast"]]):
        span = max(ahead.min() - 0.5, weekly["week"].min()), weekly["week"].max()
        marks.insert(0, _mark("bar", span, (0, own[column].max())))
    note = tr("Mean over the stay {lice:.2g}", lice=area[column])
    return note, [*marks, _mark("line", mean.index, mean)] if len(mean) else marks
