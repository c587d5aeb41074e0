"""Cubes and results plotted in one call. Each returns its matplotlib axes, to be added to."""

import math
from os import PathLike
from typing import Literal

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from fjordlice.base.weeks import week_days, week_index, week_label
from fjordlice.inputs.production_areas import in_order
from fjordlice.outputs.atlas import NO_CLASS, open_atlas
from fjordlice.outputs.catalogue import CATEGORIES, INK, LAND, OUTSIDE, SHORE, quantity_of
from fjordlice.outputs.content import SYNTHETIC
from fjordlice.outputs.farm_totals import MEASURES, season_table
from fjordlice.outputs.figures import drawing
from fjordlice.outputs.figures.chart_style import SERIES, dress
from fjordlice.outputs.figures.map_sheet import caption, draw_run
from fjordlice.outputs.map_files import title_and_unit
from rasters.cube import geobox_of
from rasters.styles import scale_for
from spatial.errors import InputError
from spatial.grid import Bounds, bounds_of

_MOST_CELLS_ACROSS = 2000
_MOST_RIVERS = 25


def plot_map(
    source: str | PathLike[str] | xr.DataArray,
    *,
    week: int | str | None = None,
    area: str | None = None,
    quantity: str | None = None,
    over: str | PathLike[str] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Map a run as `print_map` does, or any raster or cube.

    A raster with negative values, such as a difference, gets colours that diverge from zero.

    Parameters
    ----------
    source : path, Run or xarray.DataArray
        A finished run, a raster or a cube.
    week : int or str, optional
        ISO week, as ``21`` or ``"2017-W21"``. A cube needs one; for a run the default is the week
        when most smolts leave.
    area : str, optional
        Show this area of the run, or of ``over``.
    quantity : str, optional
        Which of a run's maps, such as ``"pressure"``. By default attachment.
    over : path or Run, optional
        A run whose coastline and captions go with the raster.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.
    """
    ax = ax or plt.subplots(figsize=(7, 8))[1]
    if not isinstance(source, xr.DataArray):
        draw_run(ax, open_atlas(source), area=area, week=week, quantity=quantity)
        return ax
    if quantity is not None or (area is not None and over is None):
        raise InputError("A raster takes no quantity, and an area only together with over=run.")
    if "time" in source.dims:
        weeks = [week_label(day) for day in source["time"].to_numpy()]
        source = source.isel(time=week_index(weeks, week, "The cube"))
    if source.ndim != 2:
        raise InputError(f"A map has two dimensions, but this has {source.dims}. Select one.")
    view = _draw_raster(ax, source, LAND if over is None else OUTSIDE)
    marks = [f"Preset {source.attrs['preset']}"] if "preset" in source.attrs else []
    if "concentration_source" in source.attrs:
        marks.append(f"Concentration: {source.attrs['concentration_source']}")
    marks, credit = [SYNTHETIC] * ("synthetic" in source.attrs) + marks, ""
    if over is not None:
        atlas = open_atlas(over)
        if geobox_of(source).crs != atlas.layers["sea"].crs:
            raise InputError("The raster and the run have different CRSs. Leave out over=.")
        view = view if area is None else atlas.view(area)
        drawing.draw_coast(ax, atlas, view)
        of_salmon = (
            str(source.name).startswith(("pressure", "attachment")) and "preset" not in source.attrs
        )
        marks = list(dict.fromkeys([*atlas.captions.marks(salmon=of_salmon, trout=False), *marks]))
        credit = atlas.captions.credit
    if "time" in source.coords:
        label = week_label(source["time"].to_numpy().flat[0])
        marks.insert(0, f"Week {int(label[-2:])}, {week_days(label)}")
    drawing.frame_map(ax, view)
    caption(ax, title_and_unit(source)[0], " · ".join(marks), credit)
    return ax


def _draw_raster(ax: Axes, raster: xr.DataArray, blank: str) -> Bounds:
    geobox, known = geobox_of(raster), quantity_of(raster.name)
    y, x = geobox.dimensions
    unit = title_and_unit(raster)[1]
    raster = raster.reset_coords(drop=True).transpose(y, x).sortby(x).sortby(y, ascending=False)
    step = math.ceil(max(raster.shape) / _MOST_CELLS_ACROSS)
    if step > 1:
        raster = raster.coarsen({y: step, x: step}, boundary="pad").mean()
    values, view = raster.to_numpy(), bounds_of(geobox)
    finite = values[np.isfinite(values)]
    scale = scale_for(finite.min(initial=0), finite.max(initial=0), known.scale if known else None)
    classes = scale.classify(values)
    classes[np.isnan(values)] = NO_CLASS
    height_m, width_m = np.array(values.shape) * step * abs(geobox.transform.a)
    covered = (view[0], view[3] - height_m, view[0] + width_m, view[3])
    drawing.draw_classes(ax, classes, covered, scale.colours, blank)
    drawing.draw_scale(ax, scale.colours, scale.ticks, unit)
    return view


def plot_results(
    run: str | PathLike[str],
    *,
    by: Literal["river", "area"] = "river",
    species: Literal["salmon", "trout"] = "salmon",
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
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.
    """
    if by not in ("river", "area") or species not in drawing.RESULT_COLUMNS:
        raise InputError("by must be 'river' or 'area', and species 'salmon' or 'trout'.")
    atlas, (column, title) = open_atlas(run), drawing.RESULT_COLUMNS[species]
    table = atlas.layers.get(f"{by}s")
    if table is None or column not in table:
        raise InputError(f"The run in {atlas.folder} has no {species} results by {by}.")
    table = table.dropna(subset=column)
    if by == "river":
        table = table.nlargest(_MOST_RIVERS, column)
        names = table["name"].fillna(table["river_id"])
    else:
        table = table.set_index("area").loc[in_order(table["area"])]
        names = table.index + " " + table["name"].fillna("")
    ends = ("best", "worst") if species == "salmon" else ("low", "high")
    low, high = (table[column.replace("_pct", f"_{end}_pct")] for end in ends)

    ax = ax or plt.subplots(figsize=(7, 1.2 + 0.25 * len(table)))[1]
    rows, colours = np.arange(len(table)), drawing.category_colours(table[column])
    for limit, category in zip((10, 30), CATEGORIES[1:], strict=True):
        ax.axvline(limit, color=category.colour, lw=1, zorder=0)
    ax.hlines(rows, low, high, color=SHORE, lw=1.5)
    ax.scatter(table[column], rows, c=colours, edgecolors=INK, lw=0.6, zorder=3, clip_on=False)
    ax.set_yticks(rows, names, parse_math=False)
    span = "best to worst case" if species == "salmon" else "95 % interval"
    ax.set(xlabel=f"{title}, % ({span})", xlim=(0, None), ylim=(len(table) - 0.4, -0.6))
    marks = atlas.captions.marks(salmon=species == "salmon", trout=species == "trout")
    return _finished(ax, atlas.captions.title, marks)


def plot_season(
    run: str | PathLike[str], *, measure: str = "females_millions", ax: Axes | None = None
) -> Axes:
    """Plot a weekly curve for the farms of each area.

    Parameters
    ----------
    run : path or Run
        The folder of a finished run.
    measure : str
        ``females_millions``, ``lice_per_fish``, ``fish_millions``, ``temperature_c`` or
        ``pressure_millions``.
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
    legend = ax.legend(ax.lines[-len(areas) :], areas, title="Area", loc=(1.01, 0), frameon=False)
    plt.setp(legend.get_texts(), parse_math=False, size=8)
    ax.set(xlabel=f"ISO week of {atlas.captions.year}", ylabel=MEASURES[measure])
    ax.set_ylim(bottom=min(0, table[measure].min()))
    marks = atlas.captions.marks(salmon=measure == "pressure_millions", trout=False)
    return _finished(ax, atlas.captions.title, marks)


def _finished(ax: Axes, title: str, marks: list[str]) -> Axes:
    dress(ax)
    caption(ax, title, " · ".join(marks), "")
    return ax
