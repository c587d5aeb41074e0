import json
import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pytest
import rasterio
import rasterio.shutil
import shapely
from hypothesis import given, strategies as st

from fjordlice.outputs.atlas import FORMAT_VERSION, NO_CLASS, MapFile, open_atlas
from fjordlice.outputs.basemap import thin_land
from fjordlice.outputs.catalogue import QUANTITIES
from fjordlice.outputs.farm_totals import season_table
from fjordlice.outputs.map_files import write_geotiff
from fjordlice.outputs.report import page_data
from rasters.styles import EvenScale, LogScale, SignedScale
from spatial.coast import Land
from spatial.errors import InputError
from spatial.grid import aligned_grid
from tests.outputs import fjord
from tests.rasters.cogs import write_cog


def test_tables_are_joined_to_their_places(fjord_run):
    layers = open_atlas(fjord_run).layers
    rivers = layers["rivers"]
    assert rivers["category"].tolist() == ["high", "moderate", "low"]
    assert rivers["trout_first_pct"].tolist() == [0.01, 12.5, 45]
    np.testing.assert_allclose(rivers.get_coordinates().iloc[0], fjord.at(54, 20), atol=0.01)
    assert layers["routes"][["name", "route_km"]].iloc[0].tolist() == ["<script>", 52]
    assert layers["farms"]["weeks_with_fish"].tolist() == [3, 2]
    assert layers["farms"]["females"].tolist() == [500, 300]
    assert layers["farm_weeks"]["monday"].tolist()[-2:] == ["2021-05-24", "2021-05-31"]


def test_season_curves_weigh_lice_by_fish(fjord_run):
    table = season_table(open_atlas(fjord_run))
    assert table["week"].tolist() == [20, 21, 22]
    assert table["lice_per_fish"].tolist() == [0.5, 800 / 4000, 800 / 4000]


def test_a_newer_or_missing_run_is_refused(fjord_run, tmp_path):
    with pytest.raises(InputError, match=r"has no results\.gpkg"):
        open_atlas(tmp_path)
    copy = shutil.copytree(fjord_run, tmp_path / "run")
    with closing(sqlite3.connect(copy / "basemap.gpkg")) as file, file:
        old, new = (json.dumps({"format_version": n})[1:-1] for n in (FORMAT_VERSION, 99))
        file.execute("UPDATE gpkg_metadata SET metadata = replace(metadata, ?, ?)", (old, new))
    with pytest.raises(InputError, match="newer fjordlice"):
        open_atlas(copy)


def test_land_is_cut_to_the_frame_and_loses_its_skerries():
    boxes = [shapely.box(-500, 0, 500, 500), shapely.box(700, 700, 710, 710)]
    land = Land(shapely.get_coordinates(boxes), np.array([0, 5, 10]))
    (kept,) = thin_land(land, (0, -100, 1000, 1000), 10)
    assert kept.equals(shapely.box(0, 0, 500, 500))


@given(
    st.floats(-1e4, 1e4), st.sampled_from([LogScale(-2, 3), SignedScale(-1, 2), EvenScale(50, 9)])
)
def test_a_value_lies_within_the_limits_of_its_class(value, scale):
    limits = [-np.inf, *scale.breaks, np.inf]
    (number,) = scale.classify(np.array([value]))
    assert limits[number] < value <= limits[number + 1]
    assert len(scale.colours) == len(scale.labels) == len(limits) - 1


@pytest.mark.parametrize("name", QUANTITIES)
def test_colours_darken_as_values_rise(name):
    rgb = np.array([list(bytes.fromhex(c[1:])) for c in QUANTITIES[name].scale.colours[1:]])
    assert (np.diff((rgb / 255) ** 2.2 @ [0.2126, 0.7152, 0.0722]) < 0).all()


def test_an_overview_window_lies_where_its_cells_do(tmp_path):
    values = np.zeros((1101, 1203), "float32")
    values[400:404, 800:804], values[404:408, 800:804] = 2e4, np.nan
    geobox = aligned_grid((0, 0, 120_300, 110_100), 100, fjord.CRS)
    write_cog(tmp_path / "a.tif", geobox, lambda rows, cols: values[rows, cols])
    file = MapFile(tmp_path / "a.tif", "pressure", "2021-W01")
    classes, bounds = file.classes(3, (80_010, 69_310, 80_390, 70_090))
    assert (classes.tolist(), bounds) == ([[3], [NO_CLASS]], (80_000, 69_300, 80_400, 70_100))


def test_maps_share_only_the_tiles_that_are_the_same(tmp_path):
    geobox, blank = aligned_grid((0, 0, 120_300, 110_100), 100, fjord.CRS), {}
    for week in (1, 2, 3):
        values = np.zeros((1101, 1203), "float32")
        values[:600, :700], values[1000 : 1000 + week, 600], values[3, 1100] = (
            np.nan,
            np.nan,
            10**week,
        )
        write_cog(path := tmp_path / f"{week}.tif", geobox, lambda *cells, v=values: v[cells])
        if week == 3:  # saved again by another program, in strips
            rasterio.shutil.copy(path, path := tmp_path / "strips.tif", sparse_ok=True)
        file = MapFile(path, "pressure", f"2021-W0{week}")
        expected = np.where(np.isnan(values), NO_CLASS, file.quantity.scale.classify(values))
        np.testing.assert_array_equal(file.classes(2e6, blank=blank)[0], expected)
    assert blank


def test_a_report_takes_a_map_from_the_cache_only_while_it_is_the_same(tmp_path, monkeypatch):
    monkeypatch.setenv("FJORDLICE_CACHE", str(tmp_path))
    monkeypatch.setattr(page_data, "_WORTH_CACHING_BYTES", 0)
    file, seen = MapFile(tmp_path / "a.tif", "pressure", "2021-W21"), []
    for week in (0, None, 1):
        if week is not None:
            write_geotiff(fjord.cube()[week], file.path, overwrite=True)
        seen.append(page_data._picture(file, 1e6, {}))
    assert seen[0] == seen[1] != seen[2]
    assert len(list(tmp_path.glob("pictures/*"))) == 2


def test_a_geotiff_says_what_it_holds(tmp_path):
    week, path = fjord.cube().chunk(x=50)[1], tmp_path / "a.tif"
    write_geotiff(week.transpose("x", "y"), path)
    with rasterio.open(path) as file:
        np.testing.assert_array_equal(file.read(1), week)
        assert file.units == ("distance-weighted larvae",)
        assert (file.tags()["WEEK"], file.tags()["PRESET"]) == ("2021-W21", "vi2018")
    with pytest.raises(InputError, match="already exists"):
        write_geotiff(week, path)
    write_geotiff(-week, path, overwrite=True)
    assert "under −100k" in path.with_suffix(".qml").read_text(encoding="utf-8")
    with pytest.raises(InputError, match="Select one week"):
        write_geotiff(fjord.cube(), tmp_path / "b.tif")
