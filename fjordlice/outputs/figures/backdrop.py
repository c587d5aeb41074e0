"""What lies under and round the results on a map: cells, land, towns, scale bar and locator."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import pyproj
import shapely
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba_array
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from fjordlice.outputs.atlas import Atlas
from fjordlice.outputs.catalogue import BORDER, BOUNDARY, INK, LAND, OUTSIDE, SHORE, TOWN
from fjordlice.outputs.figures.labels import HALO, Labels
from fjordlice.outputs.figures.panel import Panel
from fjordlice.outputs.gazetteer import TOWN_SPACING_MM, norway_outline
from fjordlice.outputs.language import tr
from spatial.grid import Bounds, widened

BORDER_LINE: dict[str, Any] = {"color": BORDER, "lw": 0.6, "ls": (0, (4, 2.5))}

_LOCATOR_PT = 62


def draw_classes(
    panel: Panel, classes: np.ndarray, bounds: Bounds, colours: Sequence[str], blank: str = OUTSIDE
) -> None:
    """Draw a north-up raster of class numbers. A number without a colour is ``blank``."""
    if not classes.size:
        return
    palette = to_rgba_array([*colours, *[blank] * (256 - len(colours))])
    left, bottom, right, top = bounds
    panel.ax.imshow(
        (palette * 255).round().astype(np.uint8)[classes],
        extent=(left, right, bottom, top),
        interpolation="nearest" if max(classes.shape) < 700 else "antialiased",
        transform=panel.transform,
    )


def draw_land(
    panel: Panel, atlas: Atlas, colour: str = LAND, tints: Mapping[str, str] | None = None
) -> None:
    """Land, and the 12-nautical-mile line. ``tints`` colours the land of areas by their ids."""
    if (land := panel.within(atlas.layers.get("land"))) is not None:
        land = land[land.length > 1.5 * panel.metres_per_pt]
        land = _squeezed(land, panel.outline, panel)
        shore = {"edgecolor": SHORE, "lw": 0.25 if panel.metres_per_pt < 1000 else 0.1}
        _fill(panel, land, facecolor=colour, **shore)
        for area, tint in (tints or {}).items():
            if (own := panel.within(atlas.layers.get("areas"), area)) is not None:
                near = _squeezed(land, shapely.box(*own.total_bounds), panel)
                patch = _fill(panel, near, facecolor=tint, **shore)
                patch.set_clip_path(_outline(panel, own.orient_polygons()), panel.transform)
    if (border := panel.within(atlas.layers.get("border"))) is not None:
        draw_lines(panel, border, zorder=3, **BORDER_LINE)


def draw_lines(panel: Panel, layer: gpd.GeoDataFrame, **look: Any) -> None:
    """Lines, or the edges of polygons."""
    lines = LineCollection(panel.lines(layer), transform=panel.transform, joinstyle="round", **look)
    panel.ax.add_collection(lines, autolim=False)


def name_towns(panel: Panel, labels: Labels, atlas: Atlas, spacing: float = 1) -> None:
    """Those that are far enough from a larger one, by ``spacing`` times the usual distance."""
    if (towns := panel.within(atlas.towns)) is None:
        return
    least_km = spacing * TOWN_SPACING_MM * 72 / 25.4 * panel.metres_per_pt / 1000
    for town in towns[towns["clear_km"] >= least_km].itertuples():
        if labels.add(town.name, town.geometry, (2.5,), 6.5, color=TOWN, style="italic"):
            place = shapely.get_coordinates(town.geometry)
            look: dict[str, Any] = {"ms": 2.4, "mfc": "white", "mec": TOWN, "mew": 0.7}
            panel.ax.plot(*place.T, "o", transform=panel.transform, zorder=4.5, **look)
            labels.keep_off(place, 1.5)


def draw_scale_bar(panel: Panel, labels: Labels, crs: object = None) -> None:
    """A scale bar in the lower right corner. With the ``crs``, a turned map gets a north arrow."""
    width = panel.size_pt[0]
    most = min(width / 3, 110) * panel.metres_per_pt
    power = 10 ** math.floor(math.log10(most))
    length = power * next(digit for digit in (5, 2, 1) if digit * power <= most)
    start, end = width - 12 - length / panel.metres_per_pt, width - 12
    bar = panel.from_pt(np.array([(start, 13), (start, 10), (end, 10), (end, 13)]))
    panel.ax.plot(*bar.T, color=INK, lw=0.9, zorder=9, path_effects=HALO)
    text = tr("{length:g} km", length=length / 1000) if length >= 1000 else f"{length:g} m"
    look: dict[str, Any] = {"size": 7, "color": INK, "ha": "center", "zorder": 9}
    x, y = panel.from_pt(np.array([(start + end) / 2, 13]))
    panel.ax.annotate(text, (x, y), path_effects=HALO, **look)
    labels.keep_clear(shapely.box(start - 4, 0, width, 23))
    if crs is not None:
        centre = panel.outline.centroid.coords[0]
        lon, lat = pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform(*centre)
        north = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(lon, lat + 0.1)
        step = np.diff(panel.to_pt(np.array([centre, north])), axis=0)[0]
        middle, step = np.array([width - 24, 44]), 12 * step / np.hypot(*step)
        arrow = {"arrowstyle": "<|-", "color": INK, "lw": 0.7, "shrinkA": 0, "shrinkB": 0}
        head, tail = panel.from_pt(np.array([middle + step, middle - step]))
        panel.ax.annotate("N", tail, head, arrowprops=arrow, va="center", **look)
        labels.keep_clear(shapely.box(*(middle - 16), *(middle + 16)))


def draw_locator(
    panel: Panel, labels: Labels, crs: object, subject: shapely.Geometry | None
) -> None:
    """Norway, with the map's place in it, in the corner that hides the least."""
    norway = norway_outline(crs)
    left, bottom, right, top = norway.total_bounds
    if not panel.outline.intersects(shapely.box(left, bottom, right, top)):
        return
    size = _LOCATOR_PT * np.array([1, (top - bottom) / (right - left)])
    if not (size < panel.size_pt / 2.5).all():
        return
    far = panel.size_pt - size - 5
    corners = np.array([(far[0], far[1]), (far[0], 28), (5, far[1]), (5, 5)])
    boxes = shapely.box(*corners.T, *(corners + size).T)
    hidden = shapely.intersects(boxes[:, None], labels.taken).sum(axis=1)
    covered = shapely.intersects(boxes, shapely.transform(subject, panel.to_pt))
    best = (hidden + 2 * covered).argmin()
    labels.keep_clear(boxes[best].buffer(1))
    inset = panel.ax.inset_axes(
        (*(corners[best] / panel.size_pt), *(size / panel.size_pt)), zorder=9
    )
    inset.set(xlim=(left, right), ylim=(bottom, top), xticks=[], yticks=[], facecolor="white")
    inset.spines[:].set(color=BOUNDARY, linewidth=0.4)
    rings = [shapely.get_coordinates(part) for part in shapely.get_parts(norway.geometry)]
    inset.add_collection(PolyCollection(rings, facecolors="#cfccc2", lw=0), autolim=False)
    seen = panel.outline.buffer(8000, join_style="mitre")
    inset.fill(*shapely.get_coordinates(seen).T, fc="#22262b30", ec=INK, lw=0.8)


def _squeezed(land: gpd.GeoDataFrame, into: shapely.Polygon, panel: Panel) -> gpd.GeoDataFrame:
    """The land near ``into``, with the shore beyond it pressed flat against a box round it.

    That keeps the rest of Norway out of a PDF, and unlike clipping it needs no valid polygons.
    """
    low, high = np.reshape(widened(into.bounds, 3 * panel.metres_per_pt), (2, 2))
    near = land.geometry[land.envelope.intersects(into)].to_numpy()
    return gpd.GeoDataFrame(geometry=shapely.transform(near, lambda xy: np.clip(xy, low, high)))


def _outline(panel: Panel, polygons: gpd.GeoDataFrame | gpd.GeoSeries) -> Path:
    return Path.make_compound_path(*(Path(ring, closed=True) for ring in panel.lines(polygons)))


def _fill(panel: Panel, polygons: gpd.GeoDataFrame, **look: Any) -> PathPatch:
    patch = PathPatch(_outline(panel, polygons), transform=panel.transform, zorder=2, **look)
    patch.set_in_layout(False)
    # Not add_patch, which walks every vertex in Python to find the limits.
    panel.ax.add_artist(patch)
    return patch
