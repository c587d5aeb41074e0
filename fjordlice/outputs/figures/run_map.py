"""A run as a map: the areas' classes from afar, and rivers, routes and farms when closer."""

import textwrap
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke

from fjordlice.outputs.atlas import Atlas, MapFile
from fjordlice.outputs.catalogue import (
    BOUNDARY,
    CASING,
    CATEGORIES,
    FARM,
    INCOMPLETE,
    INK,
    LAND,
    OTHER_LAND,
    ROUTE,
    UNASSESSED,
    Category,
)
from fjordlice.outputs.figures import backdrop, legends
from fjordlice.outputs.figures.labels import Labels
from fjordlice.outputs.figures.panel import Panel, coast_panels
from fjordlice.outputs.language import tr
from fjordlice.outputs.verdicts import SALMON, TROUT, Indicator
from spatial.grid import Bounds

_MOST_CELLS = 9e6
#: A view wider than this shows areas in place of rivers, and a long one is cut in two.
_FAR_M, _LONG_M = 500_000, 1_000_000
_FARM_NAMES_M_PER_PT = 170
#: Height over width of a map that fits a page with its captions.
TALLEST = 1.12


@dataclass(frozen=True)
class RunMap:
    """One picture of a run. ``file`` is its raster, and ``bounds`` override the area's."""

    atlas: Atlas
    file: MapFile | None
    area: str | None = None
    bounds: Bounds | None = None

    def draw(self, ax: Axes, *, may_turn: bool = False) -> None:
        """Draw it with its captions. Unless turned, ``ax`` has the run's coordinates."""
        atlas, file, captions = self.atlas, self.file, self.atlas.captions
        if may_turn and self._from_afar and self._span_m > _LONG_M and self.bounds is None:
            places = [
                atlas.layers[name] for name in ("routes", "rivers", "areas") if name in atlas.layers
            ]
            panels = coast_panels(ax, np.concatenate([p.get_coordinates() for p in places]))
        else:
            panels = [Panel(ax, _roomy(self._view, atlas.frame))]
        classes: set[Category] = set()
        keys: dict[str, Any] = {}
        for panel in panels:
            classes |= self._draw_panel(panel, keys, panels)
        if file:
            legends.draw_scale(ax, file.quantity.scale, file.quantity.label)
        legends.draw_keys(ax, self._class_keys(classes))
        legends.draw_keys(ax, keys)
        when = tr("Season {year}", year=captions.year)
        when = captions.week_title(file.week) if file and file.week else when
        marks = captions.marks(salmon=self._indicator is SALMON, trout=self._indicator is TROUT)
        # A run of one area has that area's result, whether or not it was asked for.
        areas = [self.area] if self.area else atlas.area_ids
        row = atlas.area_row(areas[0]) if len(areas) == 1 else {}
        headline = self._indicator.headline(row)
        if headline and not self.area:
            headline = f"{tr('Area {area}', area=areas[0])}. {headline}"
        legends.caption(
            ax,
            atlas.area_title(self.area) if self.area else captions.heading(),
            [when, *marks],
            headline=headline,
            details=self._indicator.details(row),
            cautions=captions.cautions(),
            credits=atlas.credits(),
        )

    @cached_property
    def _view(self) -> Bounds:
        return self.bounds or self.atlas.view(self.area)

    @property
    def _span_m(self) -> float:
        return max(self._view[2] - self._view[0], self._view[3] - self._view[1])

    @property
    def _from_afar(self) -> bool:
        several = len(self.atlas.layers.get("areas", ())) > 1
        return self.area is None and several and self._span_m > _FAR_M

    @cached_property
    def _indicator(self) -> Indicator:
        if self.file is None:
            return self.atlas.indicator
        return TROUT if self.file.is_trout else SALMON

    def _draw_panel(self, panel: Panel, keys: dict[str, Any], panels: list[Panel]) -> set[Category]:
        """Adds its symbols to ``keys``, and returns the classes that it shows."""
        atlas, labels, crs = self.atlas, Labels(panel), self.atlas.layers["sea"].crs
        if self.file:
            cells = self.file.classes(_MOST_CELLS, panel.outline.bounds)
            backdrop.draw_classes(panel, *cells, self.file.quantity.scale.colours)
        areas = panel.within(atlas.layers.get("areas"), self.area)
        backdrop.draw_scale_bar(panel, labels, crs if len(panels) > 1 else None)
        if self._from_afar and areas is not None:
            classes = self._indicator.categories(areas)
            tints = {a: c.tint for a, c in zip(areas["area"], classes, strict=True) if c.name}
            backdrop.draw_land(panel, atlas, tints=tints)
            self._name_areas(panel, labels, panels)
            backdrop.name_towns(panel, labels, atlas, spacing=1.4)
        else:
            if self.area and areas is not None:
                backdrop.draw_land(panel, atlas, OTHER_LAND, {self.area: LAND})
            else:
                backdrop.draw_land(panel, atlas)
            classes = self._draw_close(panel, labels, keys)
        if areas is not None:
            width = 0.5 if self._from_afar else 0.7
            backdrop.draw_lines(panel, areas, color="#ffffff90", lw=width + 0.9, zorder=3)
            backdrop.draw_lines(panel, areas, color=BOUNDARY, lw=width, zorder=3)
            keys[tr("Area boundary")] = Line2D([], [], color=BOUNDARY, lw=width)
        if panel.within(atlas.layers.get("border")) is not None:
            keys[tr(atlas.captions.border)] = Line2D([], [], **backdrop.BORDER_LINE)
        return set(classes)

    def _draw_close(self, panel: Panel, labels: Labels, keys: dict[str, Any]) -> list[Category]:
        atlas, size = self.atlas, float(np.clip((350 / panel.metres_per_pt) ** 0.4, 0.5, 1.1))
        farms = self._draw_farms(panel, labels, size, keys)
        routes = panel.within(atlas.layers.get("routes"), self.area)
        if routes is not None and self._indicator is SALMON:
            backdrop.draw_lines(panel, routes, color=f"{CASING}90", lw=1.25 * size, zorder=4)
            backdrop.draw_lines(panel, routes, color=ROUTE, lw=0.8 * size, zorder=4)
            cased = [withStroke(linewidth=2, foreground=CASING)]
            key: dict[str, Any] = {"lw": 1, "path_effects": cased, "snap": False}
            keys[tr("Smolt route")] = Line2D([], [], color=ROUTE, **key)
        classes, radius = [], 3.3 * size
        if (rivers := panel.within(atlas.layers.get("rivers"), self.area)) is not None:
            if self._indicator.is_in(rivers):
                rivers = rivers.sort_values(self._indicator.column, na_position="first")
            classes = self._indicator.categories(rivers)
            places = rivers.get_coordinates().to_numpy()
            look: dict[str, Any] = {"edgecolors": INK, "linewidths": 0.6 * size, "zorder": 6}
            colours = [known.colour for known in classes]
            x, y = places.T
            panel.ax.scatter(x, y, (2 * radius) ** 2, colours, transform=panel.transform, **look)
            labels.keep_off(places, radius)
            labels.keep_away(places)
        backdrop.draw_locator(
            panel, labels, atlas.layers["sea"].crs, atlas.area_row(self.area or "").get("geometry")
        )
        backdrop.name_towns(panel, labels, atlas, spacing=4)
        if rivers is not None:
            names = rivers["name"].fillna(rivers["river_id"])
            for name, mouth in zip(names[::-1], rivers.geometry[::-1], strict=True):
                labels.add(name, mouth, (radius + 2.5, 12, 20), 6.5)
        if self.area is None and len(atlas.layers.get("areas", ())) > 1:
            self._name_areas(panel, labels, [panel])
        backdrop.name_towns(panel, labels, atlas)
        if farms is not None and panel.metres_per_pt < _FARM_NAMES_M_PER_PT:
            for farm in farms.dropna(subset="name").sort_values("females")[::-1].itertuples():
                labels.add(farm.name, farm.geometry, (4.5,), 5, color=INK)
        return classes

    def _draw_farms(
        self, panel: Panel, labels: Labels, size: float, keys: dict[str, Any]
    ) -> gpd.GeoDataFrame | None:
        layers, week = self.atlas.layers, self.file.week if self.file else ""
        if (farms := panel.within(layers.get("farms"))) is None:
            return None
        # Clear of every farm of the season, so that names stay put from week to week.
        labels.keep_off(farms.get_coordinates().to_numpy(), 2 * size)
        if week:
            if (farms := panel.within(layers.get("farm_weeks"))) is None:
                return None
            farms = farms[farms["week"] == int(week[-2:])]
        side = (2.3 + np.minimum(3, np.sqrt(farms["females"].fillna(0)) / 330)) * size
        look: dict[str, Any] = {"edgecolors": "white", "linewidths": 0.35 * size, "zorder": 5}
        x, y = farms.geometry.x, farms.geometry.y
        panel.ax.scatter(x, y, side**2, FARM, marker="s", transform=panel.transform, **look)
        label = tr("Farm with fish, sized by lice") if week else tr("Farm")
        keys[label] = Line2D([], [], marker="s", ms=3.5, ls="", color=FARM)
        return farms

    def _name_areas(self, panel: Panel, labels: Labels, panels: list[Panel]) -> None:
        """From afar each label stands outside the areas, with a line to its own."""
        atlas, areas = self.atlas, self.atlas.layers["areas"]
        gaps = (0, *range(6, 130, 4))
        if self._from_afar:
            outlines = shapely.transform(areas.geometry.to_numpy(), panel.to_pt)
            labels.keep_clear(outlines := shapely.buffer(outlines, 2))
        for row, place in zip(areas.to_dict("records"), atlas.area_label_points, strict=True):
            if place is None or not panel.outline.contains(place):
                continue
            if (
                panel
                is not panels[np.argmin([each.outline.centroid.distance(place) for each in panels])]
            ):
                continue
            name, result = (
                f"{row['area']} {atlas.area_name(row['area'])}",
                self._indicator.short(row),
            )
            texts = [
                f"{textwrap.fill(name, width, break_long_words=False)}\n{result}".strip()
                for width in (19, 12)
            ]
            edge = self._indicator.category(row).edge
            box = {"boxstyle": "round,pad=0.3", "fc": "white", "ec": edge, "lw": 1.2}
            # East of Norway there is only land to hide.
            east = (
                labels.add(text, place, gaps[:20], 7, eastward=True, bbox=box) for text in texts
            )
            if not (self._from_afar and any(east)):
                labels.add(texts[0], place, gaps, 7, bbox=box)
        if self._from_afar:
            labels.release(outlines)

    def _class_keys(self, classes: set[Category]) -> dict[str, Any]:
        def key(known: Category) -> Any:
            if self._from_afar:
                return Patch(fc=known.tint if known.name else LAND, ec=BOUNDARY, lw=0.5)
            return Line2D([], [], marker="o", ms=6, ls="", mfc=known.colour, mec=INK, mew=0.6)

        if classes <= {UNASSESSED}:
            return {tr("River mouth"): key(UNASSESSED)} if classes and not self._from_afar else {}
        rivers = self.atlas.layers.get("rivers")
        if rivers is not None and self.area:
            rivers = rivers[rivers["area"] == self.area]
        title = tr("{title}, whole season", title=tr(self._indicator.title))
        title = self._indicator.qualified(title, rivers)
        keys = {f"{title}:": Line2D([], [], ls="")}
        keys |= {tr(known.limits): key(known) for known in CATEGORIES}
        return keys | {
            known.label: key(known) for known in (INCOMPLETE, UNASSESSED) if known in classes
        }


def _roomy(view: Bounds, frame: Bounds) -> Bounds:
    """``view`` widened, as far as ``frame`` allows, to a shape that suits a page."""
    low, high = list(view[:2]), list(view[2:])
    width, height = high[0] - low[0], high[1] - low[1]
    for axis, wanted in enumerate((max(width, height / TALLEST), max(height, 0.75 * width))):
        size = min(wanted, frame[axis + 2] - frame[axis])
        start = (low[axis] + high[axis] - size) / 2
        low[axis] = max(frame[axis], min(start, frame[axis + 2] - size))
        high[axis] = low[axis] + size
    return low[0], low[1], high[0], high[1]
