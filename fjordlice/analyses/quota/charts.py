"""The figures of the quota report."""

import math
from itertools import groupby
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fjordlice.analyses.quota.area_years import FORMULAS
from fjordlice.analyses.quota.tables import BEYOND, TOP_FACTOR, Quotas
from fjordlice.inputs.production_areas import in_order, official_name
from fjordlice.outputs.figures.chart_style import AMBER, BLUE, ORANGE, SERIES, new_chart, save_chart
from fjordlice.outputs.language import decimals, retold, tr, tr_later
from fjordlice.pressure.larvae import release_per_female

_MILLION = 1e6
_FEMALES = tr_later("Adult females in the area's farms during migration (millions)")
_CASES = {
    "earlier_10_days": (tr_later("10 days earlier"), BLUE, "--"),
    "later_10_days": (tr_later("10 days later"), BLUE, ":"),
    "high_tolerance": (tr_later("High tolerance"), AMBER, "--"),
    "low_tolerance": (tr_later("Low tolerance"), AMBER, ":"),
}
_FORMULAS = {"stige2022": ("Stige et al. 2022", "-"), "white_paper": (tr_later("White paper"), ":")}


def draw_quotas(quotas: Quotas, folder: Path) -> None:
    """Write each figure into a new ``folder``."""

    def save(name: str, figure: Figure, title: str) -> None:
        mark = f" ({tr('synthetic inputs')})" if quotas.record.get("synthetic") else ""
        mark += f" ({tr('provisional')})" if "provisional" in set(quotas.pooled["status"]) else ""
        save_chart(figure, title + mark, folder / f"{name}.png")

    folder.mkdir()
    terms = {"limit": quotas.limit_pct, "preset": retold(quotas.preset.label)}
    title = tr("Smolt mortality and the quota at {limit:g} %, preset {preset}", **terms)
    save("mortality", _mortality(quotas), title)
    title = tr("Chance of mortality over {limit:g} %, preset {preset}", **terms)
    save("chance", _chance(quotas), title)
    if quotas.experts is not None and quotas.assessments is not None:
        figure = _experts(quotas.experts, quotas.assessments, quotas.limit_pct)
        save("experts", figure, tr("Expert assessments and the quota at {limit:g} %", **terms))
    years = ", ".join(map(str, sorted(set(quotas.seasons["year"]))))
    title = tr("Lice in farms through the year, mean of {years}", years=years)
    save("seasons", _seasons(quotas.seasons), title)
    save("release", _release(), tr("The two formulas for the release of larvae"))


def _area_title(area: str) -> str:
    # Not "Produksjonsområde", which would run into the quota beside it.
    return f"{tr('Area')} {area}" if area[0].isdigit() else area


def _panels(areas: list[str], y_label: str) -> tuple[Figure, dict[str, Axes]]:
    titles = [_area_title(area) for area in areas]
    figure, panels = new_chart(titles, 4 if len(areas) <= 16 else 6, tr(_FEMALES), y_label)
    return figure, dict(zip(areas, panels, strict=True))


def _mark(axes: Axes, row: pd.Series, height: float, top_females: float) -> None:
    """Show the limit, and where the curve meets it."""
    axes.axhline(height, color=ORANGE, linewidth=0.7)
    quota = row["females_at_limit"] / _MILLION
    text = tr("over +50 %") if row["note"] == BEYOND else retold(row["note"])
    if np.isfinite(quota):
        axes.plot(
            [quota, quota],
            [0, height],
            color=ORANGE,
            marker="v",
            markevery=[0],
            clip_on=False,
        )
        lice = decimals(f"{quota:#.3g}".rstrip("."))
        text = tr("{lice} million ({change:+.0f} %)", lice=lice, change=row["change_pct"])
    axes.text(1, 1.04, text, transform=axes.transAxes, ha="right", color=ORANGE, fontsize=9)
    axes.set(xlim=(0, top_females / _MILLION or 1), ylim=(0, None))


def _points(axes: Axes, years: pd.DataFrame, label: str) -> None:
    years = years.dropna(subset=["females_observed", "mortality_pct"])
    x, y = years["females_observed"] / _MILLION, years["mortality_pct"]
    axes.plot(x, y, "o", color=BLUE, markersize=4, label=label, clip_on=False, zorder=3)
    for year, *place in zip(years["year"], x, y, strict=True):
        axes.annotate(str(year), tuple(place), (3, 3), textcoords="offset points", fontsize=7)


def _mortality(quotas: Quotas) -> Figure:
    figure, panels = _panels(in_order(quotas.curves["area"]), tr("Mortality (%)"))
    for area, axes in panels.items():
        curve = quotas.curves[quotas.curves["area"] == area]
        x = curve["females"] / _MILLION
        axes.fill_between(x, curve["p05_pct"], curve["p95_pct"], color="0.9", label=tr("90 % band"))
        axes.fill_between(
            x, curve["p25_pct"], curve["p75_pct"], color="0.78", label=tr("50 % band")
        )
        for _, year in quotas.year_curves[quotas.year_curves["area"] == area].groupby("year"):
            axes.plot(
                x, year["mortality_pct"], color="0.45", linewidth=0.7, label=tr("Single years")
            )
        axes.plot(x, curve["median_pct"], color="black", linewidth=2, label=tr("Median"))
        _points(axes, quotas.years[quotas.years["area"] == area], tr("As reported"))
        _mark(
            axes,
            quotas.pooled.set_index("area").loc[area],
            quotas.limit_pct,
            curve["females"].max(),
        )
    return figure


def _chance(quotas: Quotas) -> Figure:
    figure, panels = _panels(in_order(quotas.curves["area"]), tr("Chance (%)"))
    for area, axes in panels.items():
        curve = quotas.curves[quotas.curves["area"] == area]
        x = curve["females"] / _MILLION
        axes.plot(
            x, curve["chance_over_limit_pct"], color="black", linewidth=2, label=tr("As assumed")
        )
        for case, (label, colour, dashes) in _CASES.items():
            axes.plot(x, curve[f"chance_{case}_pct"], dashes, color=colour, label=tr(label))
        _mark(axes, quotas.pooled.set_index("area").loc[area], 50, curve["females"].max())
        axes.set_ylim(0, 100)
    return figure


def _experts(experts: pd.DataFrame, assessments: pd.DataFrame, limit_pct: float) -> Figure:
    figure, panels = _panels(list(experts["area"]), tr("Mortality (%)"))
    for area, axes in panels.items():
        row, own = experts.set_index("area").loc[area], assessments[assessments["area"] == area]
        x = np.array([0, TOP_FACTOR * own["females_observed"].max() / _MILLION])
        axes.plot(
            x, x * row["pct_per_million_females"], color="black", linewidth=2, label=tr("Fitted")
        )
        _points(axes, own, tr("Assessed"))
        _mark(axes, row, limit_pct, x[1] * _MILLION)
    return figure


def _seasons(seasons: pd.DataFrame) -> Figure:
    """Up to seven areas to a column, which sets production areas 1-7 beside 8-13."""
    areas, means = in_order(seasons["area"]), seasons.groupby(["area", "week"]).mean()
    limit_weeks = {area: _low_limit_weeks(area) for area in areas}
    alike = ([*same] for _, same in groupby(areas, limit_weeks.get))
    groups = [part for same in alike for part in np.array_split(same, math.ceil(len(same) / 7))]
    rows = (
        tr("Adult females (millions)"),
        tr("Larvae a day (millions)"),
        tr("Larvae per female and day"),
    )
    x_label = tr("ISO week. Larvae by Stige et al. 2022 (solid) and by the white paper (dotted)")
    if any(limit_weeks.values()):
        x_label += ". " + tr("Green: the lower lice limit")
    titles = [row for row in rows for _ in groups]
    figure, panels = new_chart(titles, len(groups), x_label, sharex=True, sharey="row")
    for column, group in enumerate(groups):
        females, larvae, per_female = panels[column :: len(groups)]
        for area, colour in zip(group, SERIES, strict=False):
            own = means.loc[area]
            females.plot(own["females"] / _MILLION, color=colour)
            for formula, (_, dashes) in _FORMULAS.items():
                larvae.plot(own[f"larvae_per_day_{formula}"] / _MILLION, dashes, color=colour)
                per_female.plot(own[f"larvae_per_female_{formula}"], dashes, color=colour)
        if weeks := limit_weeks[group[0]]:
            for axes in (females, larvae, per_female):
                axes.axvspan(weeks[0] - 0.5, weeks[1] + 0.5, color="#dff0df", lw=0, zorder=0)
        legend = females.legend(
            females.lines, group, loc=(0, 1.14), ncols=4, fontsize=8, frameon=False
        )
        for text in legend.get_texts():
            text.set_parse_math(False)
    for axes in panels:
        axes.set(xlim=(1, 53), ylim=(0, None))
    return figure


def _low_limit_weeks(area: str) -> tuple[int, int] | None:
    """When farms may have only 0.2 adult females per fish, as in the report's Figure 3."""
    number = official_name(area)[0]
    return None if not number else (16, 21) if int(number) <= 7 else (21, 26)


def _release() -> Figure:
    figure, (axes,) = new_chart(
        [""], 1, tr("Sea temperature (°C)"), tr("Larvae per female and day")
    )
    warmth = np.linspace(2, 20, 73)
    for formula in FORMULAS:
        label, dashes = _FORMULAS[formula]
        axes.plot(
            warmth, release_per_female(warmth, formula), dashes, color="black", label=tr(label)
        )
    axes.set(ylim=(0, None), xticks=range(2, 21, 2))
    return figure
