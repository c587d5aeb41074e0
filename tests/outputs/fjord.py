"""A small run made by hand: a fjord, three rivers with awkward names, two farms and three weeks."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
import xarray as xr

from fjordlice.base.notes import Notes
from fjordlice.base.weeks import week_label
from fjordlice.outputs.content import Content
from fjordlice.outputs.map_files import write_map
from fjordlice.outputs.present import begin_presenting
from fjordlice.storage.cache import content_key
from rasters.cube import grid_coordinates
from spatial.coast import Land
from spatial.grid import aligned_grid

NAMES = ["<script>", "=1+1", 'Å & "Ø"']
TITLE = "</title><img src=x onerror=alert(1)> $\\oops$"
REASON, CREDIT = "Counts stop in <b>week 17</b>.", "Data levert av BarentsWatch"
CRS, SOUTH = "EPSG:25833", 6_700_000
MONDAYS = pd.date_range("2021-05-17", periods=3, freq="7D")


def at(*corners_km):
    return np.array(corners_km, float) * 1000 + (0, SOUTH)


def cube():
    """A grid of 60 by 40 km. The east half is land, but for a fjord from 18 to 22 km north."""
    geobox = aligned_grid((0, SOUTH, 60_000, SOUTH + 40_000), 500, CRS)
    coordinates = grid_coordinates(geobox)
    x, y = np.meshgrid(coordinates["x"] / 1000, (coordinates["y"] - SOUTH) / 1000)
    sea = (x < 30) | ((x < 55) & (abs(y - 20) < 2))
    plume = np.where(sea, np.exp(-np.hypot(x - 35, y - 20) / 6), np.nan)
    values = (np.array([1e5, 1e6, 1e7])[:, None, None] * plume).astype("float32")
    coordinates |= {"time": MONDAYS, "water_fraction": (("y", "x"), sea.astype("float32"))}
    return xr.DataArray(values, coordinates, ("time", "y", "x"), "pressure", {"preset": "vi2018"})


def farm_series():
    """Farm 1 holds 1,000 fish with 0.5 lice each; farm 2 holds 3,000 with 0.1 from week 21."""
    days = pd.date_range(MONDAYS[0], periods=21)
    fish = np.array([[1000.0] * 21, [0.0] * 7 + [3000.0] * 14])
    places = gpd.points_from_xy(*at((35, 20), (25, 10)).T, crs=CRS).to_crs(4326)
    values = {"fish": fish, "females": fish * [[0.5], [0.1]], "temperature_c": fish * 0 + 9}
    labels = {"lon": places.x, "lat": places.y, "name": ["<b>Vik</b>", "Nes"], "area": ["3", "3"]}
    return xr.Dataset(
        {name: (("farm", "day"), cells) for name, cells in values.items()},
        {"farm": ["1", "2"], "day": days, **{k: ("farm", v) for k, v in labels.items()}},
    )


def content():
    mouths = at((54, 20), (42, 21.5), (29, 33))
    ids = {"river_id": ["001.Z", "002.Z", "003.Z"]}
    named = ids | {"name": NAMES, "area": "3"}
    pct = np.array([45.0, 12.5, 0.01])
    salmon = {"mortality_pct": pct, "mortality_best_pct": pct / 2, "mortality_worst_pct": pct * 2}
    salmon |= {"lice_start": 1.0, "lice_peak": 2.0, "lice_end": 3.0, "migration_peak": "2021-05-26"}
    trout = {f"{age}_pct": pct[::-1] for age in ("first", "second", "combined")}
    trout |= {"first_low_pct": 0.0, "first_high_pct": 60.0}
    shore = at(
        (30, -9), (99, -9), (99, 49), (30, 49), (30, 22), (55, 22), (55, 18), (30, 18), (30, -9)
    )
    lines = [shapely.LineString([mouth, (2000, mouth[1])]) for mouth in mouths]
    return Content(
        title=TITLE,
        year=2021,
        geobox=cube().odc.geobox,
        notes=Notes(["Fish are <i>estimated</i>."], ["Week 19 is missing."]),
        farms=farm_series(),
        land=lambda: Land(shore, np.array([0, len(shore)])),
        land_key=content_key(shore),
        rivers=gpd.GeoDataFrame(named, geometry=shapely.points(mouths), crs=CRS).to_crs(4326),
        routes=gpd.GeoDataFrame(ids | {"route_km": [52, 40, 27]}, geometry=lines, crs=CRS),
        areas=gpd.GeoDataFrame(
            {"area": ["3"], "name": ["Karmøy <br>"]},
            geometry=[shapely.box(*at((5, 2), (58, 38)).ravel())],
            crs=CRS,
        ),
        tables={
            "rivers": pd.DataFrame(named | salmon),
            "areas": pd.DataFrame(
                {"area": "3", "rivers": 3, "category": "moderate"}
                | {key: [salmon[key].mean()] for key in salmon if key.endswith("_pct")}
            ),
            "trout_rivers": pd.DataFrame(named | trout),
        },
        preset="vi2022 (calibrated)",
        trout_source="approximated from farm reports",
        synthetic=True,
    )


def in_progress():
    """Changes for a season reported to week 21, in Norwegian: the first river lacks reports, the
    second is provisional and the third final. A second area lies along the south edge."""
    whole = content()
    tables, figures = (
        dict(whole.tables),
        ["mortality_pct", "mortality_best_pct", "mortality_worst_pct"],
    )
    outlook = {
        "outlook_low_pct": 8.25,
        "outlook_high_pct": 19.0,
        "chance_over_limit_pct": 80,
        "left_pct": 35,
    }
    rivers = tables["rivers"].assign(
        area=["3", "2", "2"],
        status=["incomplete", "provisional", "final"],
        status_reason=[REASON, "", ""],
        **{key: [np.nan, value, np.nan] for key, value in outlook.items()},
    )
    rivers.loc[0, [*figures, "lice_start", "lice_peak", "lice_end"]] = np.nan
    tables["rivers"] = rivers
    tables["areas"] = rivers[:2].filter(["area", "status", "status_reason", *figures, *outlook])
    tables["coming_rivers"] = rivers[1:2][["river_id", "name", "area"]].assign(
        lice=2.5, at_sea_pct=40
    )
    tables["salmon_sensitivity_rivers"] = rivers[["river_id", "area", "mortality_pct"]].assign(
        worst_mortality_pct=[np.nan, 60, 20]
    )
    tables["salmon_sensitivity_areas"] = tables["areas"][["area", "mortality_pct"]]
    tables["coming_farms"] = pd.DataFrame({"name": ["Nes"], "share_pct": 100.0})
    tables["farm_pressure"] = pd.DataFrame(
        {"farm_id": ["1", "2"], "year": 2021, "week": 22, "pressure": [2e6, 7e6]}
    )
    tables["attribution"] = pd.DataFrame(
        {"river_id": "002.Z", "farm_id": ["1", "2"], "share": [0.75, 0.25]}
    )
    outlines = [
        shapely.box(*at((5, 19), (58, 38)).ravel()),
        shapely.box(*at((5, 2), (58, 19)).ravel()),
    ]
    source = {
        "name": "Lice reports",
        "publisher": "BarentsWatch",
        "url": "https://example.org/lice",
    }
    source |= {"fetched": "2021-06-01", "sha256": "ab" * 32, "licence": "NLOD", "credit": CREDIT}
    return {
        "tables": tables,
        "rivers": whole.rivers.assign(area=rivers["area"]),
        "areas": gpd.GeoDataFrame(
            {"area": ["3", "2"], "name": ["Nord", "Sør"]}, geometry=outlines, crs=CRS
        ),
        "farms": whole.farms.assign_attrs(
            last_reported_day="2021-05-30", fish_error="Fish may be off."
        ),
        "forecast_weeks": ["2021-W22"],
        "sources": [source],
        "language": "nb",
    }


def write_run(folder, *, maps=True, **changes):
    (folder / "maps").mkdir(parents=True)
    for week in cube() if maps else ():
        write_map(week, folder / "maps" / f"pressure_{week_label(week.time.values[()])}.tif")
    weeks = [week_label(monday) for monday in cube().time.values] * maps
    begin_presenting(folder, replace(content(), **changes), weeks, lambda n, _, w: w(folder / n))()
    return folder
