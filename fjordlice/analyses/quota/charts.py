"""The figures of the quota report."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from fjordlice.analyses.quota.area_years import FORMULAS
from fjordlice.analyses.quota.tables import BEYOND, TOP_FACTOR, Quotas
from fjordlice.inputs.production_areas import in_order
from fjordlice.pressure.larvae import release_per_female

_MILLION = 1e6
_FEMALES = "Adult females in the area's farms during migration (millions)"
_QUOTA_COLOUR = "#b2182b"
_AREA_COLOURS = ("#000000", "#e69f00", "#56b4e9", "#009e73", "#0072b2", "#d55e00", "#cc79a7")
_CASES = {
    "earlier_10_days": ("10 days earlier", "#0072b2", "--"),
    "later_10_days": ("10 days later", "#0072b2", ":"),
    "high_tolerance": ("High tolerance", "#e69f00", "--"),
    "low_tolerance": ("Low tolerance", "#e69f00", ":"),
}
_FORMULAS = {"stige2022": ("Stige et al. 2022", "-"), "white_paper": ("White paper", ":")}


def quota_figures(quotas: Quotas) -> Iterator[tuple[str, Figure]]:
    """Each figure with a name for its file."""
    yield "mortality", _mortality(quotas)
    yield "chance", _chance(quotas)
    if quotas.experts is not None and quotas.assessments is not None:
        yield "experts", _experts(quotas.experts, quotas.assessments, quotas.limit_pct)
    yield "seasons", _seasons(quotas.seasons)
    yield "release", _release()


def _area_title(area: str) -> str:
    return f"Area {area}" if area[0].isdigit() else area


def _panels(
    areas: list[str], title: str, x_label: str, y_label: str
) -> tuple[Figure, dict[str, Axes]]:
    columns = min(len(areas), 4 if len(areas) <= 16 else 6)
    rows = math.ceil(len(areas) / columns)
    width, height = max(3 * columns + 0.9, 8), max(2.3 * rows + 1.3, 5)
    figure = Figure(figsize=(width, height), dpi=120)
    # Fixed margins: a layout engine would take longer than all the numerics.
    grid = figure.add_gridspec(
        rows, columns, left=0.85 / width, right=1 - 0.2 / width, bottom=0.7 / height,
        top=1 - 1.05 / height, wspace=0.2, hspace=0.4,
    )  # fmt: skip
    panels = {area: figure.add_subplot(grid[index]) for index, area in enumerate(areas)}
    for area, axes in panels.items():
        axes.set_title(
            _area_title(area), loc="left", y=1, fontsize=10, fontweight="bold", parse_math=False
        )
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelsize=8)
        axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    figure.suptitle(title, y=1 - 0.12 / height, parse_math=False)
    figure.supxlabel(x_label, y=0.12 / height, fontsize=10)
    figure.supylabel(y_label, x=0.12 / width, fontsize=10)
    return figure, panels


def _with_legend(figure: Figure) -> Figure:
    entries: dict[str, Artist] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    anchor = (0.5, 1 - 0.35 / figure.get_figheight())
    figure.legend(
        entries.values(),
        entries,
        loc="upper center",
        bbox_to_anchor=anchor,
        ncols=8,
        frameon=False,
        fontsize=9,
    )
    return figure


def _mark(axes: Axes, row: pd.Series, height: float, top_females: float) -> None:
    """Show the limit, and where the curve meets it."""
    axes.axhline(height, color=_QUOTA_COLOUR, linewidth=0.7)
    quota = row["females_at_limit"] / _MILLION
    text = "over +50 %" if row["note"] == BEYOND else row["note"]
    if np.isfinite(quota):
        axes.plot(
            [quota, quota],
            [0, height],
            color=_QUOTA_COLOUR,
            marker="v",
            markevery=[0],
            clip_on=False,
        )
        text = f"{quota:#.3g}".rstrip(".") + f" million ({row['change_pct']:+.0f} %)"
    axes.text(1, 1.04, text, transform=axes.transAxes, ha="right", color=_QUOTA_COLOUR, fontsize=9)
    axes.set(xlim=(0, top_females / _MILLION or 1), ylim=(0, None))


def _points(axes: Axes, years: pd.DataFrame, label: str) -> None:
    years = years.dropna(subset=["females_observed", "mortality_pct"])
    x, y = years["females_observed"] / _MILLION, years["mortality_pct"]
    axes.plot(x, y, "o", color="#0072b2", markersize=4, label=label, clip_on=False, zorder=3)
    for year, *place in zip(years["year"], x, y, strict=True):
        axes.annotate(str(year), tuple(place), (3, 3), textcoords="offset points", fontsize=7)


def _mortality(quotas: Quotas) -> Figure:
    title = f"Smolt mortality and the quota at {quotas.limit_pct:g} %, preset {quotas.preset.label}"
    figure, panels = _panels(in_order(quotas.curves["area"]), title, _FEMALES, "Mortality (%)")
    for area, axes in panels.items():
        curve = quotas.curves[quotas.curves["area"] == area]
        x = curve["females"] / _MILLION
        axes.fill_between(x, curve["p05_pct"], curve["p95_pct"], color="0.9", label="90 % band")
        axes.fill_between(x, curve["p25_pct"], curve["p75_pct"], color="0.78", label="50 % band")
        for _, year in quotas.year_curves[quotas.year_curves["area"] == area].groupby("year"):
            axes.plot(x, year["mortality_pct"], color="0.45", linewidth=0.7, label="Single years")
        axes.plot(x, curve["median_pct"], color="black", linewidth=2, label="Median")
        _points(axes, quotas.years[quotas.years["area"] == area], "As reported")
        _mark(
            axes,
            quotas.pooled.set_index("area").loc[area],
            quotas.limit_pct,
            curve["females"].max(),
        )
    return _with_legend(figure)


def _chance(quotas: Quotas) -> Figure:
    title = f"Chance of mortality over {quotas.limit_pct:g} %, preset {quotas.preset.label}"
    figure, panels = _panels(in_order(quotas.curves["area"]), title, _FEMALES, "Chance (%)")
    for area, axes in panels.items():
        curve = quotas.curves[quotas.curves["area"] == area]
        x = curve["females"] / _MILLION
        axes.plot(x, curve["chance_over_limit_pct"], color="black", linewidth=2, label="As assumed")
        for case, (label, colour, dashes) in _CASES.items():
            axes.plot(x, curve[f"chance_{case}_pct"], dashes, color=colour, label=label)
        _mark(axes, quotas.pooled.set_index("area").loc[area], 50, curve["females"].max())
        axes.set_ylim(0, 100)
    return _with_legend(figure)


def _experts(experts: pd.DataFrame, assessments: pd.DataFrame, limit_pct: float) -> Figure:
    title = f"Expert assessments and the quota at {limit_pct:g} %"
    figure, panels = _panels(list(experts["area"]), title, _FEMALES, "Mortality (%)")
    for area, axes in panels.items():
        row, own = experts.set_index("area").loc[area], assessments[assessments["area"] == area]
        x = np.array([0, TOP_FACTOR * own["females_observed"].max() / _MILLION])
        axes.plot(x, x * row["pct_per_million_females"], color="black", linewidth=2, label="Fitted")
        _points(axes, own, "Assessed")
        _mark(axes, row, limit_pct, x[1] * _MILLION)
    return _with_legend(figure)


def _seasons(seasons: pd.DataFrame) -> Figure:
    """Up to seven areas to a column, which sets production areas 1-7 beside 8-13."""
    areas, years = in_order(seasons["area"]), sorted(set(seasons["year"]))
    groups = np.array_split(areas, math.ceil(len(areas) / 7))
    means = seasons.groupby(["area", "week"]).mean()
    width = max(5 * len(groups), 8)
    figure = Figure(figsize=(width, 9), dpi=120)
    figure.subplots_adjust(0.9 / width, 0.06, 1 - 0.2 / width, 0.85, wspace=0.15, hspace=0.12)
    panels = figure.subplots(3, len(groups), sharex=True, sharey="row", squeeze=False)
    for (females, larvae, per_female), group in zip(panels.T, groups, strict=True):
        for area, colour in zip(group, _AREA_COLOURS, strict=False):
            own = means.loc[area]
            females.plot(own["females"] / _MILLION, color=colour)
            for formula, (_, dashes) in _FORMULAS.items():
                larvae.plot(own[f"larvae_per_day_{formula}"] / _MILLION, dashes, color=colour)
                per_female.plot(own[f"larvae_per_female_{formula}"], dashes, color=colour)
        legend = females.legend(
            females.lines, map(_area_title, group), loc="lower center", bbox_to_anchor=(0.5, 1),
            ncols=4, frameon=False, fontsize=9,
        )  # fmt: skip
        for text in legend.get_texts():
            text.set_parse_math(False)
        per_female.set(xlabel="ISO week", xlim=(1, 53))
    labels = ("Adult females (millions)", "Larvae a day (millions)", "Larvae per female and day")
    for axes, label in zip(panels[:, 0], labels, strict=True):
        axes.set(ylabel=label, ylim=(0, None))
    figure.suptitle(
        f"Lice in farms through the year, mean of {', '.join(map(str, years))}\n"
        "Larvae by Stige et al. 2022 (solid) and by the white paper (dotted)"
    )
    return figure


def _release() -> Figure:
    figure = Figure(figsize=(6, 4), dpi=120)
    axes = figure.add_subplot(xlabel="Sea temperature (°C)", ylabel="Larvae per female and day")
    warmth = np.linspace(2, 20, 73)
    for formula in FORMULAS:
        label, dashes = _FORMULAS[formula]
        axes.plot(warmth, release_per_female(warmth, formula), dashes, color="black", label=label)
    axes.set(
        title="The two formulas for the release of larvae", ylim=(0, None), xticks=range(2, 21, 2)
    )
    axes.legend(frameon=False)
    return figure
