"""The data that the report's scripts draw, packed small."""

import base64
import json
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor, Future
from datetime import date
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from fjordlice.inputs.production_areas import in_order
from fjordlice.outputs import catalogue
from fjordlice.outputs.atlas import Atlas, MapFile
from fjordlice.outputs.content import Captions, Content
from fjordlice.outputs.farm_totals import MEASURES, season_table
from fjordlice.outputs.gazetteer import TOWN_SPACING_MM
from fjordlice.outputs.language import day_text, decimals, retold, tr, week_dates
from fjordlice.outputs.report.page_tables import SENSITIVITY_CASES
from fjordlice.outputs.report.trout_charts import trout_charts
from fjordlice.outputs.verdicts import INDICATORS
from fjordlice.storage.cache import Arrays, Entry, content_key
from rasters.deflate import zlib
from spatial.coast import Land

#: The whole coast gets cells of 400 m; a smaller run keeps its own.
_MOST_CELLS = 16e6
#: Over all maps. It bounds the file's size for a run that maps every week of the year.
_MOST_CELLS_IN_ALL = 500e6
_STEPS_ACROSS = 100_000
_TOP_FARMS = 5
_WORTH_CACHING_BYTES = 2e6

Pictures = Mapping[str, list[Future[dict[str, Any]]]]


def page_data(atlas: Atlas, content: Content, land: Land) -> dict[str, Any]:
    """All but the pictures for the map and the season curves, as values that JSON can hold."""
    layers, frame = atlas.layers, atlas.frame
    step_m = max(frame[2] - frame[0], frame[3] - frame[1]) / _STEPS_ACROSS
    shapes = {
        name: _packed_layer(layers[name], frame[:2], step_m)
        for name in ("routes", "areas", "border")
        if name in layers
    }
    if len(sizes := np.diff(land.offsets)):
        shapes["land"] = _packed_lines(land.points, np.arange(len(sizes)), sizes, frame[:2], step_m)
    rivers, areas = layers.get("rivers"), layers.get("areas")
    classes = (*catalogue.CATEGORIES, catalogue.INCOMPLETE, catalogue.UNASSESSED)
    if areas is not None:
        areas = areas.set_geometry(atlas.area_label_points).assign(
            far=atlas.far_label_points.tolist()
        )
    return {
        "frame": frame,
        "view": atlas.view(),
        "step": step_m,
        "shapes": shapes,
        "colours": {
            name.lower(): getattr(catalogue, name)
            for name in (
                "LAND",
                "SHORE",
                "ROUTE",
                "FARM",
                "INK",
                "OUTSIDE",
                "CASING",
                "BOUNDARY",
                "BORDER",
                "TOWN",
            )
        }
        | {known.name: known.colour for known in classes},
        "tints": {known.name: known.tint for known in classes if known.name},
        "classes": {known.name: known.label for known in classes},
        "rivers": [_with_verdicts(river) for river in _records(rivers)],
        "routeOf": list(layers["routes"]["river_id"]) if "routes" in layers else [],
        "areas": [
            _with_verdicts(area) | {"view": atlas.view(area["area"])} for area in _records(areas)
        ],
        "towns": _records(atlas.towns),
        "townSpacing": TOWN_SPACING_MM * 96 / 25.4,
        "farms": _farms(atlas),
        "sources": _top_farms(content.tables.get("attribution")),
        "week": atlas.default_week(),
        "season": _season(atlas),
        "spread": _spread(atlas, content.tables.get("salmon_sensitivity_rivers")),
        "troutCharts": trout_charts(atlas, content),
    }


def map_data(atlas: Atlas, pictures: Pictures) -> list[dict[str, Any]]:
    """Each quantity's pictures, with their legend."""
    return [_map(atlas, name, map(Future.result, begun)) for name, begun in pictures.items()]


def _packed(values: np.ndarray) -> str:
    return base64.b64encode(zlib.compress(np.ascontiguousarray(values).data, 2)).decode()


def _packed_layer(layer: gpd.GeoDataFrame, origin: tuple[float, ...], step_m: float) -> str:
    lines = layer.geometry.to_numpy()
    if lines[0].geom_type.endswith("Polygon"):
        lines = shapely.boundary(lines)
    lines, feature = shapely.get_parts(lines, return_index=True)
    sizes = shapely.get_num_coordinates(lines)
    return _packed_lines(shapely.get_coordinates(lines), feature, sizes, origin, step_m)


def _packed_lines(
    points: np.ndarray,
    feature: np.ndarray,
    sizes: np.ndarray,
    origin: tuple[float, ...],
    step_m: float,
) -> str:
    """Int32: the number of lines, each one's feature, each one's size, then steps in x and y."""
    steps = np.empty(points.shape, np.int32)
    for axis, start in enumerate(origin):
        whole = ((points[:, axis] - start) / step_m).round().astype(np.int32)
        steps[:, axis] = np.diff(whole, prepend=np.int32(0))
    return _packed(np.concatenate([[len(sizes)], feature, sizes, steps.ravel()], dtype="<i4"))


def _records(points: gpd.GeoDataFrame | None) -> list[dict[str, Any]]:
    if points is None:
        return []
    x, y = shapely.bounds(points.geometry.to_numpy())[:, :2].round().T
    table = pd.DataFrame(points.drop(columns="geometry")).assign(x=x, y=y)
    return json.loads(table.to_json(orient="records", double_precision=6, date_format="iso"))


def _with_verdicts(place: dict[str, Any]) -> dict[str, Any]:
    """A river or an area, with each model's result and its days of migration in words."""
    for species, shown in INDICATORS.items():
        if shown.column in place:
            place[species] = {
                "value": place[shown.column],
                "category": shown.category(place).name,
                "short": shown.short(place),
                "details": shown.details(place),
            }
    for key in ("migration_start", "migration_peak", "migration_end"):
        place[key] = place.get(key) and day_text(date.fromisoformat(place[key][:10]))
    return place


def _farms(atlas: Atlas) -> list[dict[str, Any]]:
    """Each farm, with its adult female lice by the number of each week in which it held fish."""
    if (farms := atlas.layers.get("farms")) is None:
        return []
    records = _records(farms[["farm_id", "name", "geometry"]])
    females: dict[str, dict[int, int]] = {record["farm_id"]: {} for record in records}
    if (weeks := atlas.layers.get("farm_weeks")) is not None:
        for farm, week, count in zip(
            *(weeks[name].tolist() for name in ("farm_id", "week", "females")), strict=True
        ):
            females[farm][week] = round(count)
    return [record | {"females": females[record["farm_id"]]} for record in records]


def _top_farms(shares: pd.DataFrame | None) -> dict[str, list[tuple[str, float]]]:
    top: dict[str, list[tuple[str, float]]] = {}
    if shares is not None:
        largest = shares.sort_values("share", ascending=False).groupby("river_id").head(_TOP_FARMS)
        for river, farm, share in largest[["river_id", "farm_id", "share"]].to_numpy():
            top.setdefault(str(river), []).append((str(farm), round(float(share), 4)))
    return top


def start_pictures(maps: Mapping[str, list[MapFile]], pool: Executor) -> Pictures:
    """Begin to read and pack the maps that the report shows."""
    # Attachment is a power of pressure: the same picture, in a unit that means more.
    shown = {
        name: files
        for name, files in maps.items()
        if name != "pressure" or "attachment" not in maps
    }
    most_cells = min(_MOST_CELLS, _MOST_CELLS_IN_ALL / max(1, sum(map(len, shown.values()))))
    blank: dict[str, dict] = {name: {} for name in shown}
    # The latest week first: it is the likeliest to be new, and so to take long.
    return {
        name: [pool.submit(_picture, file, most_cells, blank[name]) for file in reversed(files)][
            ::-1
        ]
        for name, files in shown.items()
    }


def _picture(file: MapFile, most_cells: float, blank: dict) -> dict[str, Any]:
    def build() -> Arrays:
        classes, bounds = file.classes(most_cells, blank=blank)
        cells = np.frombuffer(_packed(classes).encode(), np.uint8)
        return {"cells": cells, "shape": np.array(classes.shape), "bounds": np.array(bounds)}

    stat = file.path.stat()
    if stat.st_size < _WORTH_CACHING_BYTES:
        picture = build()
    else:
        # Too large to hash. A map that a run takes over keeps its time, and its head holds its
        # exact statistics and the size of every tile.
        with file.path.open("rb") as opened:
            same = opened.read(65_536), stat.st_size, stat.st_mtime_ns
        key = content_key(*same, most_cells, file.quantity.scale.breaks)
        picture = Entry.named("pictures", key).get(build)
    (height, width), bounds = picture["shape"].tolist(), picture["bounds"].tolist()
    shape = {"height": height, "width": width, "bounds": bounds}
    return shape | {"week": file.week, "cells": picture["cells"].tobytes().decode()}


def _map(atlas: Atlas, name: str, pictures: Iterable[dict[str, Any]]) -> dict[str, Any]:
    quantity, trout = atlas.maps[name][0].quantity, atlas.maps[name][0].is_trout
    captions = atlas.captions
    return {
        "title": retold(quantity.title),
        "unit": tr(quantity.unit),
        "meaning": tr(quantity.meaning),
        "species": "trout" if trout else "salmon",
        "marks": [*captions.marks(salmon=not trout, trout=trout), *map(retold, captions.caveats)],
        "colours": quantity.scale.colours,
        "ticks": [*map(decimals, quantity.scale.ticks)],
        "labels": [*map(decimals, quantity.scale.labels)],
        "pictures": [picture | _week_words(captions, picture["week"]) for picture in pictures],
    }


def _week_words(captions: Captions, week: str) -> dict[str, Any]:
    if not week:
        return {"name": tr("Whole season")}
    forecast = week in captions.forecast_weeks
    return {"name": captions.week_name(week), "days": week_dates(week), "forecast": forecast}


def _spread(atlas: Atlas, rivers: pd.DataFrame | None) -> list[dict[str, Any]]:
    """Per area and case: the least, quartiles and most of its rivers, expected and at worst."""
    if rivers is None or "area" not in rivers:
        return []
    found, areas = [], rivers["area"].to_numpy(object, na_value=None)
    figures = {name: rivers[name].to_numpy(float) for name in rivers.filter(regex="_pct$")}
    for area in in_order(rivers["area"].dropna()):
        own = {name: values[areas == area] for name, values in figures.items()}
        if np.isnan(own["mortality_pct"]).any():
            continue  # the rivers that are left do not stand for the area

        def boxes(*columns: str, own: dict[str, np.ndarray] = own) -> list[list[float]]:
            known = [own[name][~np.isnan(own[name])] for name in columns if name in own]
            return [np.percentile(v, range(0, 101, 25)).round(2).tolist() for v in known if len(v)]

        cases = [
            (tr(case.title), boxes(case.key, f"worst_{case.key}")) for case in SENSITIVITY_CASES
        ]
        found.append(
            {"title": atlas.area_title(area), "cases": [case for case in cases if case[1]]}
        )
    return found


def _season(atlas: Atlas) -> dict[str, Any] | None:
    if "farm_weeks" not in atlas.layers:
        return None
    table = season_table(atlas)
    areas = in_order(table["area"])
    measures = []
    for column, title in MEASURES.items():
        if column in table:
            wide = table.pivot(index="area", columns="week", values=column).loc[areas]
            measures.append(
                {"title": tr(title), "values": json.loads(wide.to_json(orient="values"))}
            )
    return {
        "areas": areas,
        "weeks": sorted(set(table["week"].tolist())),
        "measures": measures,
        "forecastFrom": atlas.captions.forecast_from,
    }
