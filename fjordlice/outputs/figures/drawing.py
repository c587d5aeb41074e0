"""The parts of a matplotlib map: cells, coast, results, legends and scale bar."""

import math
from collections.abc import Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import BoundaryNorm, ListedColormap, to_rgba_array
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from matplotlib.transforms import ScaledTranslation, Transform

from fjordlice.outputs.atlas import Atlas
from fjordlice.outputs.catalogue import (
    CATEGORIES,
    FARM,
    INK,
    LAND,
    OUTSIDE,
    ROUTE,
    SHORE,
    UNASSESSED,
    category,
)
from spatial.grid import Bounds

#: Per species: the column that colours a river, and its name in a legend.
RESULT_COLUMNS = {
    "salmon": ("mortality_pct", "Smolt mortality"),
    "trout": ("trout_first_pct", "Sea trout, fitness lost in first summer"),
}
_HALO = [withStroke(linewidth=2, foreground="white", alpha=0.85)]
_MOST_NAMES = 45


def category_colours(results_pct: pd.Series) -> list[str]:
    """The traffic-light colour of each result."""
    colours = {c.name: c.colour for c in CATEGORIES}
    return [colours.get(category(value) or "", UNASSESSED.colour) for value in results_pct]


def frame_map(ax: Axes, view: Bounds) -> None:
    """Make ``ax`` a bare map of ``view``, with a scale bar."""
    left, bottom, right, top = view
    ax.set(xlim=(left, right), ylim=(bottom, top), xticks=[], yticks=[], aspect="equal")
    ax.autoscale(False)
    ax.set_facecolor(OUTSIDE)
    ax.spines[:].set(color=SHORE, linewidth=0.6)
    most = (right - left) / 4
    power = 10 ** math.floor(math.log10(most))
    length = power * next(digit for digit in (5, 2, 1) if digit * power <= most)
    end, y = right - 0.04 * (right - left), bottom + 0.035 * (top - bottom)
    ax.plot([end - length, end], [y, y], color=INK, lw=2, solid_capstyle="butt", zorder=9)
    text = f"{length / 1000:g} km" if length >= 1000 else f"{length:g} m"
    place: dict[str, Any] = {
        "xytext": (0, 4),
        "textcoords": "offset points",
        "ha": "center",
        "zorder": 9,
    }
    ax.annotate(text, (end - length / 2, y), size=8, color=INK, path_effects=_HALO, **place)


def draw_classes(
    ax: Axes, classes: np.ndarray, bounds: Bounds, colours: Sequence[str], blank: str = OUTSIDE
) -> None:
    """Draw a north-up raster of class numbers. A number without a colour is ``blank``."""
    palette = to_rgba_array([*colours, *[blank] * (256 - len(colours))])
    left, bottom, right, top = bounds
    ax.imshow(
        (palette * 255).round().astype(np.uint8)[classes],
        extent=(left, right, bottom, top),
        interpolation="nearest" if max(classes.shape) < 700 else "antialiased",
    )


def draw_scale(ax: Axes, colours: Sequence[str], ticks: Sequence[str], label: str) -> None:
    """A bar of equal steps under the map, with ``ticks`` between the classes."""
    steps = ScalarMappable(
        BoundaryNorm(range(len(colours) + 1), len(colours)), ListedColormap(list(colours))
    )
    below = ax.inset_axes((0.08, -0.045, 0.84, 0.022))
    bar = ax.figure.colorbar(steps, cax=below, orientation="horizontal")
    ax.apply_aspect()
    room_pt = 0.84 * ax.bbox.width * 72 / ax.figure.dpi / len(colours)
    every = 1 if room_pt > 5.5 * max(map(len, ticks)) else 2
    bar.set_ticks(range(1, len(colours), every), labels=ticks[::every], size=8)
    bar.set_label(label, size=9, parse_math=False)
    bar.ax.minorticks_off()
    bar.ax.spines[:].set(color=SHORE, linewidth=0.5)


def draw_coast(ax: Axes, atlas: Atlas, view: Bounds) -> None:
    """Land, and the 12-nautical-mile line."""
    span_m = max(view[2] - view[0], view[3] - view[1])
    if (land := _within(atlas, "land", view)) is not None:
        land = land[land.length > span_m / 500]
        rings = _lines(land, span_m / 6000)
        outline = Path.make_compound_path(*(Path(ring, closed=True) for ring in rings))
        width = 0.25 if span_m < 600_000 else 0
        # Not add_patch, which walks every vertex in Python to find the limits.
        ax.add_artist(PathPatch(outline, facecolor=LAND, edgecolor=SHORE, lw=width, zorder=2))
    if (border := _within(atlas, "border", view)) is not None:
        lines = _lines(border, span_m / 6000)
        ax.add_collection(LineCollection(lines, colors="#5d7f95", lw=0.6, ls="--", zorder=3))


def draw_results(
    ax: Axes, atlas: Atlas, view: Bounds, *, week: str, area: str | None, species: str
) -> None:
    """Routes, farms and rivers, with their legend. With ``area``, only that area's rivers."""
    span_m = max(view[2] - view[0], view[3] - view[1])
    size = float(np.clip((300_000 / span_m) ** 0.5, 0.45, 1))
    handles: list[Line2D] = []
    results: list[Line2D] = []
    if (areas := _within(atlas, "areas", view)) is not None:
        edges = _lines(areas if area is None else areas[areas["area"] == area], span_m / 6000)
        ax.add_collection(LineCollection(edges, colors="#6b7178", lw=0.5, alpha=0.6, zorder=3))
        handles.append(Line2D([], [], color="#6b7178", lw=0.5, label="Area"))
        if area is None and len(areas) > 1:
            _label_areas(ax, atlas, RESULT_COLUMNS[species][0])
    if _within(atlas, "border", view) is not None:
        handles.append(
            Line2D([], [], color="#5d7f95", lw=0.6, ls="--", label=atlas.captions.border)
        )
    if (routes := _within(atlas, "routes", view, area)) is not None and species == "salmon":
        lines = _lines(routes, span_m / 6000)
        ax.add_collection(LineCollection(lines, colors="#ffffff90", lw=1.7 * size**2, zorder=4))
        ax.add_collection(LineCollection(lines, colors=ROUTE, lw=0.8 * size**1.3, zorder=4))
        handles.insert(0, Line2D([], [], color=ROUTE, lw=1, label="Smolt route"))
    farms = _within(atlas, "farm_weeks" if week else "farms", view)
    if farms is not None and week:
        farms = farms[farms["week"] == int(week[-2:])]
    if farms is not None and len(farms):
        side = (2.2 + np.minimum(3.5, np.sqrt(farms["females"].fillna(0)) / 280)) * size**1.5
        look: dict[str, Any] = {
            "marker": "s",
            "color": FARM,
            "edgecolors": "white",
            "linewidths": 0.35 * size,
        }
        ax.scatter(farms.geometry.x, farms.geometry.y, s=side**2, zorder=5, **look)
        label = "Farm with fish, sized by lice" if week else "Farm"
        handles.insert(0, Line2D([], [], marker="s", ms=4, ls="", color=FARM, label=label))
    if (rivers := _within(atlas, "rivers", view, area)) is not None:
        results = _draw_rivers(ax, rivers, species, size)
    for keys in (results, handles):
        if keys:
            _legend_beneath(ax, keys)


def beneath(ax: Axes, gap_pt: float) -> Transform:
    """Puts (0, 0) at the map's left edge, ``gap_pt`` under all that is beneath the map so far."""
    ax.apply_aspect()
    parts = [*ax.child_axes, *(a for a in ax.artists if isinstance(a, Legend))]
    lowest = min([ax.bbox.y0, *(box.y0 for part in parts if (box := part.get_tightbbox()))])
    drop_inches = (ax.bbox.y0 - lowest) / ax.figure.dpi + gap_pt / 72
    return ax.transAxes + ScaledTranslation(0, -drop_inches, ax.figure.dpi_scale_trans)


def _legend_beneath(ax: Axes, keys: list[Line2D]) -> None:
    legend = Legend(
        ax,
        keys,
        [str(key.get_label()) for key in keys],
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=beneath(ax, 3),
        ncols=len(keys),
        fontsize=7.5,
        frameon=False,
        borderaxespad=0,
        handlelength=1.5,
        handletextpad=0.4,
        columnspacing=1.2,
    )
    ax.add_artist(legend).set_clip_on(False)


def _label_areas(ax: Axes, atlas: Atlas, column: str) -> None:
    areas = atlas.layers["areas"]
    colours = category_colours(areas.get(column, pd.Series(np.nan, areas.index)))
    look: dict[str, Any] = {
        "size": 7,
        "weight": "bold",
        "ha": "center",
        "va": "center",
        "parse_math": False,
    }
    for name, place, colour in zip(areas["area"], atlas.area_label_points(), colours, strict=True):
        if place is not None:
            ink = "white" if colour in (CATEGORIES[0].colour, CATEGORIES[2].colour) else INK
            badge = {"boxstyle": "square,pad=0.25", "fc": colour, "ec": "white", "lw": 0.7}
            ax.annotate(name, place.coords[0], color=ink, bbox=badge, zorder=8, **look)


def _draw_rivers(ax: Axes, rivers: gpd.GeoDataFrame, species: str, size: float) -> list[Line2D]:
    column, title = RESULT_COLUMNS[species]
    results = rivers.get(column, pd.Series(np.nan, rivers.index))
    rivers = rivers.assign(result=results).sort_values("result", na_position="first")
    look: dict[str, Any] = {
        "s": (6.5 * size) ** 2,
        "edgecolors": INK,
        "linewidths": 0.6 * size,
        "zorder": 6,
    }
    ax.scatter(rivers.geometry.x, rivers.geometry.y, c=category_colours(rivers["result"]), **look)
    if len(rivers) <= _MOST_NAMES and size > 0.6:
        _name_rivers(ax, rivers[::-1])

    def key(colour: str, label: str) -> Line2D:
        return Line2D([], [], marker="o", ms=6, ls="", mfc=colour, mec=INK, mew=0.6, label=label)

    if results.isna().all():
        return [key(UNASSESSED.colour, "River mouth")]
    shown = [*CATEGORIES, *([UNASSESSED] if results.isna().any() else [])]
    return [Line2D([], [], ls="", label=f"{title}:"), *(key(c.colour, c.limits) for c in shown)]


def _name_rivers(ax: Axes, rivers: gpd.GeoDataFrame) -> None:
    """Put each name where it is inside the map and clear of the others, or leave it out."""
    ax.apply_aspect()
    points = ax.transData.transform(shapely.get_coordinates(rivers.geometry))
    reach = 3 * ax.figure.dpi / 72
    taken = list(shapely.box(*(points - reach).T, *(points + reach).T))
    inside = shapely.box(*ax.bbox.extents)
    look: dict[str, Any] = {
        "size": 7,
        "color": INK,
        "path_effects": _HALO,
        "parse_math": False,
        "zorder": 7,
    }
    for name, mouth in zip(rivers["name"].fillna(rivers["river_id"]), rivers.geometry, strict=True):
        label = ax.annotate(name, mouth.coords[0], (0, 0), textcoords="offset points", **look)
        label.set_in_layout(False)
        for dx, dy in ((5, 0), (4, 7), (4, -7), (-5, 0), (-4, 7), (-4, -7)):
            label.set(position=(dx, dy), ha="left" if dx > 0 else "right", va="center")
            box = shapely.box(*label.get_window_extent().extents)
            if inside.contains(box) and not shapely.intersects(box, taken).any():
                taken.append(box)
                break
        else:
            label.remove()


def _within(
    atlas: Atlas, name: str, view: Bounds, area: str | None = None
) -> gpd.GeoDataFrame | None:
    if (layer := atlas.layers.get(name)) is None:
        return None
    boxes = shapely.bounds(layer.geometry.to_numpy())
    meets = (boxes[:, 2:] >= view[:2]).all(axis=1) & (boxes[:, :2] <= view[2:]).all(axis=1)
    if area is not None and "area" in layer:
        meets &= (layer["area"] == area).to_numpy(bool)
    return layer[meets] if meets.any() else None


def _lines(layer: gpd.GeoDataFrame, tolerance_m: float) -> list[np.ndarray]:
    """The vertices of each line, or of each ring of polygons."""
    shapes = layer.geometry.to_numpy()
    shapes = np.where(shapely.get_dimensions(shapes) == 2, shapely.boundary(shapes), shapes)
    lines = shapely.simplify(shapely.get_parts(shapes), tolerance_m, preserve_topology=False)
    ends = np.cumsum(shapely.get_num_coordinates(lines))
    return np.split(shapely.get_coordinates(lines), ends)[:-1]
