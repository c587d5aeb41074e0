"""The vector layers of a run: its tables, joined to rivers, routes, farms and areas."""

from datetime import date

import geopandas as gpd
import numpy as np
import pandas as pd

from fjordlice.outputs.catalogue import category
from fjordlice.outputs.content import Content, first_forecast_week


def result_layers(content: Content) -> dict[str, gpd.GeoDataFrame]:
    """The layers of ``results.gpkg`` in the grid's CRS. One with no features is left out."""
    crs, tables = str(content.geobox.crs), content.tables
    layers = {}
    if content.rivers is not None:
        columns = [name for name in ("river_id", "name", "area") if name in content.rivers]
        rivers = _joined(content.rivers[[*columns, "geometry"]], tables.get("rivers"), "river_id")
        if "mortality_pct" in rivers:
            rivers["category"] = rivers["mortality_pct"].map(category)
        if content.routes is not None:
            rivers = _joined(rivers, content.routes, "river_id")
            layers["routes"] = _joined(content.routes, rivers, "river_id")[
                [*rivers.columns.drop("geometry"), "geometry"]
            ]
        layers["rivers"] = _joined(rivers, tables.get("trout_rivers"), "river_id", "trout_")
    farms, weeks = _farms(content)
    layers["farms"] = _joined(farms, tables.get("farm_ranking"), "farm_id")
    if content.areas is not None:
        areas = _joined(content.areas, tables.get("areas"), "area")
        layers["areas"] = _joined(areas, tables.get("trout_areas"), "area", "trout_")
    layers["farm_weeks"] = weeks
    layers |= content.extra_layers
    return {name: layer.to_crs(crs) for name, layer in layers.items() if len(layer)}


def _joined(
    layer: gpd.GeoDataFrame, table: pd.DataFrame | None, key: str, prefix: str = ""
) -> gpd.GeoDataFrame:
    """``layer`` with those columns of ``table`` that it lacks."""
    if table is None:
        return layer.copy()
    known = {*(("name", "area") if prefix else layer.columns), key, "geometry"}
    columns = pd.DataFrame(table[[name for name in table if name not in known]]).add_prefix(prefix)
    columns.index = pd.Index(table[key].astype(str))
    return layer.assign(**{key: layer[key].astype(str)}).join(columns, on=key)


def _farms(content: Content) -> tuple[gpd.GeoDataFrame, gpd.GeoDataFrame]:
    """Every farm with its means over the year, and a point for each week that it held fish."""
    series = content.farms.transpose("farm", "day")
    calendar = pd.DatetimeIndex(series["day"]).isocalendar()
    in_year = (calendar["year"] == content.year).to_numpy(bool)
    weeks, firsts, days = np.unique(
        calendar["week"].to_numpy(int)[in_year], return_index=True, return_counts=True
    )
    fish, females, temperature = (
        np.add.reduceat(series[name].to_numpy()[:, in_year].astype(float), firsts, axis=1) / days
        for name in ("fish", "females", "temperature_c")
    )
    stocked = fish > 0
    places = series["farm"].to_dataframe().reset_index(drop=True)
    farms = gpd.GeoDataFrame(
        places.rename(columns={"farm": "farm_id"}).reindex(columns=["farm_id", "name", "area"]),
        geometry=gpd.points_from_xy(places["lon"], places["lat"], crs=4326),
    ).to_crs(str(content.geobox.crs))
    farms["area"] = farms["area"].where(farms["area"] != "")

    farm, week = np.nonzero(stocked)
    mondays = np.array([str(date.fromisocalendar(content.year, w, 1)) for w in weeks], object)
    weekly = farms.iloc[farm].assign(
        year=content.year,
        week=weeks[week],
        monday=mondays[week],
        fish=fish[stocked].round(),
        females=females[stocked].round(),
        lice_per_fish=(females[stocked] / fish[stocked]).round(4),
        temperature_c=temperature[stocked].round(2),
    )
    if first := first_forecast_week(content):
        weekly["forecast"] = weekly["week"] >= first
    if (pressure := content.tables.get("farm_pressure")) is not None:
        keys = ["farm_id", "year", "week"]
        weekly = weekly.merge(pressure[[*keys, "pressure"]], how="left", on=keys)

    count = stocked.sum(axis=1)
    with np.errstate(invalid="ignore"):
        farms = farms.assign(
            weeks_with_fish=count,
            fish=(fish.sum(axis=1) / count).round(),
            females=(females.sum(axis=1) / count).round(),
            lice_per_fish=(females.sum(axis=1) / fish.sum(axis=1)).round(4),
        )
    return farms, weekly.reset_index(drop=True)
