"""The files that the manual supposes its reader to have. All are synthetic, and small."""

import re
import shutil

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
import xarray as xr
from odc.geo.geobox import GeoBox
from odc.geo.xr import wrap_xr

import fjordlice
from tests.models.biomass.synthetic import statistics_table

CELL_M = 800
#: The demo's farms take the real numbers that the examples name.
_FARM_IDS = {90001: 11513, 90002: 12108, 90003: 11543}
_LOCH_CRS, _X, _Y = "EPSG:32630", 320_000, 6_260_000
_MAKERS = {}


def lighter(project_text, trout=False):
    """The same project in coarse cells, with few maps, and few virtual trout or none."""
    text = re.sub(r"(?m)^resolution = 100\b", f"resolution = {CELL_M}", project_text)
    text = text.replace("weeks = [14, 39]", "weeks = [20, 24]")
    few = "[trout]\ndraws = 4\nsensitivity = false"
    return re.sub(r"(?m)^\[trout\]$", few if trout else "", text)


class Desk:
    """Makes each file once, when an example first names it."""

    def __init__(self, folder):
        self.folder = folder

    def __truediv__(self, name):
        path = self.folder / name
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            _MAKERS[name](self, path)
        return path

    def supply(self, word, to):
        """Copy what ``word`` names or lies in, unless the page has made it."""
        for name in _MAKERS:
            if (word + "/").startswith(name + "/") and not (to / name).exists():
                (to / name).parent.mkdir(exist_ok=True)
                (shutil.copytree if (self / name).is_dir() else shutil.copy)(self / name, to / name)
                if (self.folder / "inputs").exists():
                    shutil.copytree(self.folder / "inputs", to / "inputs", dirs_exist_ok=True)


def makes(*names):
    return lambda maker: _MAKERS.update(dict.fromkeys(names, maker)) or maker


@makes("written")
def _written(desk, path):
    project = fjordlice.write_demo(path)
    project.write_text(lighter(project.read_text("utf-8")), "utf-8")


@makes("hardanger")
def _fetched(desk, path):
    project = fjordlice.init_project(path, areas=["3"])
    project.write_text(lighter(project.read_text("utf-8")), "utf-8")
    assert not fjordlice.fetch_project(project).problems


@makes("demo")
def _demo(desk, path):
    shutil.copytree(desk / "written", path)
    shutil.copytree(desk / "out", path / "results")


@makes(*(f"norway-{year}.toml" for year in range(2017, 2022)), "project.toml")
def _project(desk, path):
    """The demo's inputs, moved to another year with other levels of lice, and with Vosso."""
    year = 2024 if path.stem == "project" else int(path.stem[-4:])
    inputs = shutil.copytree(desk / "written" / "inputs", path.parent / "inputs" / str(year))
    lice, fish, rivers = (
        pd.read_csv(inputs / f"{name}.csv")
        for name in ("synthetic_lice", "synthetic_fish", "rivers")
    )
    lice["År"], fish["year"] = year, fish["year"] + year - 2024
    text = (desk / "written" / "project.toml").read_text("utf-8")
    if year != 2024:
        lice["Voksne hunnlus"] *= 1 + year % 3 / 4
        lice, fish = (
            lice.replace({"Lokalitetsnummer": _FARM_IDS}),
            fish.replace({"farm_id": _FARM_IDS}),
        )
        rivers.loc[len(rivers)] = ["062.Z", "Vosso", 5.95, 60.645, 2000]
        text = text.replace("6758400", "6784000")
    for name, table in {"synthetic_lice": lice, "synthetic_fish": fish, "rivers": rivers}.items():
        table.to_csv(inputs / f"{name}.csv", index=False)
    path.write_text(text.replace("2024", str(year)).replace("inputs/", f"inputs/{year}/"), "utf-8")


@makes("out")
def _out(desk, path):
    fjordlice.run_project(desk / "project.toml", path)


@makes("runs/2019", "runs/2020", "runs/2021")
def _run(desk, path):
    fjordlice.run_project(desk / f"norway-{path.name}.toml", path)


@makes("runs/now")
def _running_season(desk, path):
    fjordlice.run_project(desk / "norway-2021.toml", path, as_of="2021-W19", maps=False)


@makes("rivers.csv")
def _rivers(desk, path):
    shutil.copy((desk / "norway-2021.toml").parent / "inputs/2021/rivers.csv", path)


@makes("fjords.gpkg")
def _fjords(desk, path):
    gpd.read_file(desk / "written" / "inputs/areas.geojson").to_file(path)


def _sites(desk):
    lice = fjordlice.read_lice(desk / "written" / "inputs/synthetic_lice.csv")
    return lice.groupby("farm_id")[["lon", "lat"]].first().rename_axis("id")


@makes("cages.csv")
def _cages(desk, path):
    _sites(desk).to_csv(path)


@makes("counts.csv")
def _counts(desk, path):
    """Lice that rise with the pressure which each fish met."""
    random, tables = np.random.default_rng(0), []
    for year in (2020, 2021):
        met = fjordlice.extract_points(
            fjordlice.open_cube(desk / f"runs/{year}"), desk / "cages.csv"
        )
        met = met[met["week"] == 20].join(_sites(desk), on="id").loc[lambda t: t.index.repeat(10)]
        lice = random.negative_binomial(2, 2 / (2 + 3 * met["pressure"] / met["pressure"].mean()))
        when = {"start": pd.Timestamp.fromisocalendar(year, 20, 1), "days": 7}
        tables.append(met[["lon", "lat"]].assign(lice=lice, group=met["id"].str[-1], **when))
    pd.concat(tables).to_csv(path, index=False)


@makes("biomass_by_area.xlsx", "biomass_by_county.xlsx")
def _stock(desk, path):
    region, column = ("3", "PO_KODE") if "area" in path.name else ("Nordland", "FYLKE")
    statistics_table({region: (0, 99, 5)}, column, months=64).to_excel(path, index=False)


def _field(grid, first_day, days):
    values = np.full((days, *grid.shape), 0.5, "float32")
    time = pd.date_range(first_day, periods=days).to_numpy()
    return wrap_xr(values, grid, time=time).assign_attrs(units="m-2")


@makes("lice")
def _drift(desk, path):
    path.mkdir()
    grid = GeoBox.from_bbox((-110_000, 6_600_000, 80_000, 6_760_000), 25833, resolution=4000)
    xr.Dataset({"lice": _field(grid, "2024-05-01", 3)}).to_netcdf(path / "may.nc")


# A sea loch that opens to the west, between two blocks of land.


def _in_loch(left, bottom, right, top):
    return shapely.box(*(1000 * np.array([left, bottom, right, top]) + [_X, _Y, _X, _Y]))


@makes("land.gpkg", "zones.gpkg", "open-sea.gpkg")
def _loch(desk, path):
    shape = {
        "land": _in_loch(0, -20, 40, 20) - _in_loch(-1, -1, 15, 1),
        "zones": _in_loch(0, -1, 15, 1),
        "open-sea": shapely.LineString([(_X - 8000, _Y - 5000), (_X - 8000, _Y + 5000)]),
    }[path.stem]
    gpd.GeoDataFrame({"id": ["loch"]}, geometry=[shape], crs=_LOCH_CRS).to_file(path)


@makes("sites.csv", "mouths.csv")
def _loch_points(desk, path):
    east_m = np.array([2000, 8000] if path.stem == "sites" else [12_000, 14_900])
    points = gpd.points_from_xy(_X + east_m, [_Y, _Y], crs=_LOCH_CRS).to_crs(4326)
    pd.DataFrame({"id": ["a", "b"], "lon": points.x, "lat": points.y}).to_csv(path, index=False)


@makes("cost.tif", "copepodids.nc")
def _loch_rasters(desk, path):
    grid = GeoBox.from_bbox(_in_loch(-30, -32, 40, 32).bounds, _LOCH_CRS, resolution=400)
    if path.suffix == ".tif":
        fjordlice.write_geotiff(wrap_xr(np.full(grid.shape, 2, "float32"), grid), path)
    else:
        xr.Dataset({"copepodids": _field(grid, "2024-05-01", 3)}).to_netcdf(path)
