"""Cubes and results plotted in one call. Each returns its matplotlib axes, to be added to."""

import math
from dataclasses import replace
from os import PathLike
from typing import Any, Literal

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from fjordlice.base.weeks import week_index, week_label
from fjordlice.inputs.production_areas import in_order
from fjordlice.outputs.atlas import NO_CLASS, Atlas, open_atlas
from fjordlice.outputs.catalogue import (
    CATEGORIES,
    INCOMPLETE,
    INK,
    LAND,
    OUTSIDE,
    SHORE,
    quantity_of,
)
from fjordlice.outputs.content import STATUS_CAVEATS, Captions
from fjordlice.outputs.farm_totals import MEASURES, season_table
from fjordlice.outputs.figures import backdrop
from fjordlice.outputs.figures.chart_style import SERIES, dress, localise_ticks
from fjordlice.outputs.figures.labels import Labels
from fjordlice.outputs.figures.legends import caption, draw_scale
from fjordlice.outputs.figures.map_sheet import chosen_sheet, known_area
from fjordlice.outputs.figures.panel import Panel
from fjordlice.outputs.language import retold, speaking, tr, tr_later
from fjordlice.outputs.map_files import marks_of, title_and_unit
from fjordlice.outputs.verdicts import INDICATORS, SALMON, TROUT
from rasters.cube import checked_raster, geobox_of
from rasters.styles import scale_for
from spatial.errors import InputError
from spatial.grid import bounds_of

_MOST_CELLS_ACROSS = 2000
_MOST_RIVERS = 25


def plot_map(
    source: str | PathLike[str] | xr.DataArray,
    *,
    week: int | str | None = None,
    area: str | None = None,
    quantity: str | None = None,
    over: str | PathLike[str] | None = None,
    language: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Map a run as `print_map` does, or any raster or cube.

    A raster with negative values, such as a difference, gets colours that diverge from zero. North
    is up, and the axes have the coordinates of the run or the raster.

    Parameters
    ----------
    source : path, Run or xarray.DataArray
        A finished run, a raster or a cube.
    week : int or str, optional
        ISO week, as ``21`` or ``"2017-W21"``. A cube needs one; for a run the default is that
        of `print_map`.
    area : str, optional
        Show this area of the run, or of ``over``.
    quantity : str, optional
        Which of a run's maps, such as ``"pressure"``. By default attachment.
    over : path or Run, optional
        A run whose coastline and captions go with the raster.
    language : {"en", "nb"}, optional
        English or Norwegian Bokmål. By default the run's.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.
    """
    ax = ax or plt.subplots(figsize=(7, 8))[1]
    if not isinstance(source, xr.DataArray):
        sheet = chosen_sheet(open_atlas(source), area, week, quantity, None)
        with speaking(language, otherwise=sheet.atlas.captions.language):
            sheet.draw(ax)
        return ax
    if quantity is not None or (area is not None and over is None):
        raise InputError("A raster takes no quantity, and an area only together with over=run.")
    if "time" in source.dims:
        weeks = [week_label(day) for day in source["time"].to_numpy()]
        source = source.isel(time=week_index(weeks, week, "The cube"))
    if source.ndim != 2:
        raise InputError(f"A map has two dimensions, but this has {source.dims}. Select one.")
    source = checked_raster(source)
    atlas = None if over is None else open_atlas(over)
    if atlas and geobox_of(source).crs != atlas.layers["sea"].crs:
        raise InputError("The raster and the run have different CRSs. Leave out over=.")
    view = bounds_of(geobox_of(source))
    panel = Panel(ax, atlas.view(known_area(atlas, area)) if atlas and area else view)
    with speaking(language, otherwise=atlas.captions.language if atlas else None):
        _draw_raster(panel, source, OUTSIDE if atlas else LAND)
        backdrop.draw_scale_bar(panel, labels := Labels(panel))
        if atlas:
            backdrop.draw_land(panel, atlas)
            backdrop.name_towns(panel, labels, atlas)
        _caption_raster(ax, source, atlas)
    return ax


def _draw_raster(panel: Panel, raster: xr.DataArray, blank: str) -> None:
    geobox, known = geobox_of(raster), quantity_of(raster.name)
    unit = title_and_unit(raster)[1]
    raster = raster.reset_coords(drop=True)
    step = math.ceil(max(raster.shape) / _MOST_CELLS_ACROSS)
    if step > 1:
        raster = raster.coarsen(y=step, x=step, boundary="pad").mean()
    values, view = raster.to_numpy(), bounds_of(geobox)
    finite = values[np.isfinite(values)]
    scale = scale_for(finite.min(initial=0), finite.max(initial=0), known.scale if known else None)
    classes = scale.classify(values)
    classes[np.isnan(values)] = NO_CLASS
    height_m, width_m = np.array(values.shape) * step * np.abs(geobox.resolution.yx)
    covered = (view[0], view[3] - height_m, view[0] + width_m, view[3])
    backdrop.draw_classes(panel, classes, covered, scale.colours, blank)
    draw_scale(panel.ax, scale, tr(unit))


def _caption_raster(ax: Axes, raster: xr.DataArray, atlas: Atlas | None) -> None:
    """By what the raster says of itself, and what the run beneath it adds."""
    attrs = marks_of(raster)
    run = atlas.captions if atlas else Captions("", 0, "", "", False, "")
    of_salmon = str(raster.name).startswith(("pressure", "attachment"))
    week = week_label(raster["time"].to_numpy().flat[0]) if "time" in raster.coords else ""
    caveats = [*run.caveats, *STATUS_CAVEATS.get(attrs.get("status", ""), [])]
    caveats += [tr_later("Rests on forecast lice counts")] if "forecast" in attrs else []
    captions = replace(
        run,
        preset=attrs.get("preset", run.preset if of_salmon else ""),
        trout_source=attrs.get("concentration_source", ""),
        synthetic=run.synthetic or "synthetic" in attrs,
        caveats=list(dict.fromkeys(caveats)),
        forecast_weeks=[week] if "forecast" in attrs else run.forecast_weeks,
    )
    caption(
        ax,
        retold(title_and_unit(raster)[0]),
        [*([captions.week_title(week)] if week else []), *captions.marks()],
        cautions=captions.cautions() if atlas or captions.marks() or captions.caveats else [],
        credits=atlas.credits() if atlas else [],
    )


def plot_results(
    run: str | PathLike[str],
    *,
    by: Literal["river", "area"] = "river",
    species: Literal["salmon", "trout"] = "salmon",
    language: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot each area's result, or that of the 25 worst rivers, in per cent and with its range.

    Parameters
    ----------
    run : path or Run
        The folder of a finished run.
    by : {"river", "area"}
        What gets a row.
    species : {"salmon", "trout"}
        Smolt mortality, or the fitness that sea trout lose in their first summer.
    language : {"en", "nb"}, optional
        English or Norwegian Bokmål. By default the run's.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.
    """
    if by not in ("river", "area") or species not in INDICATORS:
        raise InputError("by must be 'river' or 'area', and species 'salmon' or 'trout'.")
    atlas, shown = open_atlas(run), INDICATORS[species]
    table, column = atlas.layers.get(f"{by}s"), shown.column
    if table is None or column not in table:
        raise InputError(f"The run in {atlas.folder} has no {species} results by {by}.")
    table = table.astype(dict.fromkeys([column, *shown.ends], float))
    incomplete = table[[known is INCOMPLETE for known in shown.categories(table)]]
    if by == "river":
        worst = table.dropna(subset=column).nlargest(_MOST_RIVERS, column)
        table = table.loc[[*worst.index, *incomplete.index[: _MOST_RIVERS - len(worst)]]]
        names = table["name"].fillna(table["river_id"])
    else:
        table = table[table[column].notna() | table.index.isin(incomplete.index)]
        table = table.set_index("area").loc[in_order(table["area"])]
        names = table.index + " " + table["name"].fillna("")

    ax = ax or plt.subplots(figsize=(7, 1.6 + 0.25 * len(table)))[1]
    rows, colours = np.arange(len(table)), [known.colour for known in shown.categories(table)]
    for limit, category in zip((10, 30), CATEGORIES[1:], strict=True):
        ax.axvline(limit, color=category.colour, lw=1, zorder=0)
    ax.hlines(rows, *(table[end] for end in shown.ends), color=SHORE, lw=1.5)
    ax.scatter(table[column], rows, c=colours, edgecolors=INK, lw=0.6, zorder=3, clip_on=False)
    ax.set_yticks(rows, names, parse_math=False)
    ax.set(xlim=(0, None), ylim=(len(table) - 0.4, -0.6))
    with speaking(language, otherwise=atlas.captions.language):
        for row in rows[table[column].isna()]:
            look: dict[str, Any] = {"va": "center", "size": 8, "backgroundcolor": "white"}
            ax.annotate(INCOMPLETE.label, (0.01, row), xycoords=("axes fraction", "data"), **look)
        ax.set_xlabel(f"{tr(shown.title)}, %. {tr(shown.span)}")
        marks = atlas.captions.marks(salmon=shown is SALMON, trout=shown is TROUT)
        if by == "river" and len(incomplete):
            marks.append(
                tr("Incomplete rivers, which cannot be ranked: {count}", count=len(incomplete))
            )
        return _finished(ax, atlas.captions, marks)


def plot_season(
    run: str | PathLike[str],
    *,
    measure: str = "females_millions",
    language: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot a weekly curve for the farms of each area.

    Parameters
    ----------
    run : path or Run
        The folder of a finished run.
    measure : str
        ``females_millions``, ``lice_per_fish``, ``fish_millions``, ``temperature_c`` or
        ``pressure_millions``.
    language : {"en", "nb"}, optional
        English or Norwegian Bokmål. By default the run's.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.
    """
    atlas = open_atlas(run)
    if "farm_weeks" not in atlas.layers:
        raise InputError(f"No farm of the run in {atlas.folder} held fish.")
    table = season_table(atlas)
    if measure not in MEASURES or measure not in table:
        known = ", ".join(name for name in MEASURES if name in table)
        raise InputError(f"There is no measure {measure!r}. Choose one of {known}.")
    ax = ax or plt.subplots(figsize=(7, 3.5))[1]
    areas = in_order(table["area"])
    for number, area in enumerate(areas):
        own = table[table["area"] == area]
        ax.plot(
            own["week"],
            own[measure],
            c=SERIES[number % 7],
            ls=("-", "--", ":", "-.")[number // 7 % 4],
        )
    ax.set_ylim(bottom=min(0, table[measure].min()))
    captions = atlas.captions
    with speaking(language, otherwise=captions.language):
        lines = ax.lines[-len(areas) :]
        legend = ax.legend(lines, areas, title=tr("Area"), loc=(1.01, 0), frameon=False)
        plt.setp(legend.get_texts(), parse_math=False, size=8)
        ax.set(xlabel=tr("ISO week of {year}", year=captions.year), ylabel=tr(MEASURES[measure]))
        marks = captions.marks(salmon=measure == "pressure_millions", trout=False)
        if first := captions.forecast_from:
            ax.axvspan(first - 0.5, max(table["week"].max(), first) + 0.5, color="#eee", zorder=0)
            marks.append(tr("Grey: forecast from week {week}", week=first))
        return _finished(ax, captions, marks)


def _finished(ax: Axes, captions: Captions, marks: list[str]) -> Axes:
    dress(ax)
    localise_ticks(ax)
    caption(ax, captions.heading(), marks, cautions=captions.cautions())
    return ax
