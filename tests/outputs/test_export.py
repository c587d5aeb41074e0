import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
import xarray as xr

from fjordlice import accumulated_attachment, write_geotiff
from fjordlice.base.notes import Notes
from fjordlice.outputs.netcdf_export import export_netcdf
from fjordlice.pressure.extraction import area_statistics, extract_points
from rasters.cube import grid_coordinates
from spatial.errors import InputError
from spatial.grid import aligned_grid
from tests.outputs import fjord


def exported(cube, folder):
    path = folder / "Ærøy og Čáhci!" / "Sjøørret.nc"
    export_netcdf(cube, path)
    assert list(path.parent.iterdir()) == [path]
    return path


def reopened(path):
    return xr.load_dataset(path.read_bytes(), engine="netcdf4")


def in_progress(cube):
    marked = cube.assign_coords(forecast=("time", [False, True, True]))
    return marked.assign_attrs(status="provisional: the season is not over.")


@pytest.mark.filterwarnings("ignore:The ioos_sos checker")
def test_netcdf_follows_cf_and_opens_in_gdal(tmp_path, monkeypatch):
    runner = pytest.importorskip("compliance_checker.runner")
    cube = in_progress(fjord.cube())
    export_netcdf(cube, tmp_path / "a.nc")
    monkeypatch.chdir(tmp_path)
    runner.CheckSuite.load_all_available_checkers()
    _, crashed = runner.ComplianceChecker.run_checker(
        "a.nc", ["cf:1.11"], 0, "strict", output_filename="a.json", output_format="json"
    )
    checks = json.loads((tmp_path / "a.json").read_bytes())["cf:1.11"]["all_priorities"]
    assert checks and not crashed
    assert [check["msgs"] for check in checks if check["value"][0] < check["value"][1]] == []
    with rasterio.open(f'NETCDF:"{tmp_path / "a.nc"}":pressure') as file:
        assert (file.crs.to_epsg(), file.transform) == (25833, cube.odc.geobox.transform)
        np.testing.assert_array_equal(file.read(), cube)


def test_netcdf_holds_the_cube_and_says_what_it_rests_on(tmp_path):
    cube = in_progress(fjord.cube())
    dataset = reopened(exported(cube.chunk(time=1), tmp_path))
    for name in ("time", "water_fraction", "forecast"):
        np.testing.assert_array_equal(dataset[name], cube[name])
    np.testing.assert_array_equal(dataset["pressure"], cube)
    assert str(dataset["time_bounds"][0, 1].values)[:10] == "2021-05-24"
    assert (dataset.attrs["preset"], dataset.attrs["status"]) == ("vi2018", cube.attrs["status"])
    assert "from 2021-W21" in dataset.attrs["forecast"]


def test_days_are_exported_as_days(tmp_path):
    daily = fjord.cube().assign_coords(time=pd.date_range("2021-05-05", periods=3))
    bounds = reopened(exported(daily, tmp_path))["time_bounds"].dt.day
    assert bounds.values.tolist() == [[5, 6], [6, 7], [7, 8]]


def test_tables_and_maps_say_what_they_rest_on(tmp_path):
    cube = in_progress(fjord.cube())
    points = gpd.GeoDataFrame(geometry=shapely.points(fjord.at((10, 10))), crs=fjord.CRS)
    table = extract_points(cube, points)
    assert table["forecast"].tolist() == [False, True, True]
    assert table["status"].str.startswith("provisional").all()
    for name, raster, forecast in [
        ("reported", cube[0], False),
        ("ahead", cube[1], True),
        ("before", accumulated_attachment(cube, "vi2018", "2021-05-17", "2021-05-23"), False),
        ("across", accumulated_attachment(cube, "vi2018", "2021-05-17", "2021-05-24"), True),
    ]:
        write_geotiff(raster, path := tmp_path / "Sjøørret på Å!" / f"{name}.tif")
        with rasterio.open(path) as file:
            assert ("FORECAST" in file.tags(), file.tags()["STATUS"]) == (forecast, cube.status)


def test_a_single_map_is_not_a_cube(tmp_path):
    with pytest.raises(InputError, match="needs weeks"):
        export_netcdf(fjord.cube()[0], tmp_path / "a.nc")


def test_points_at_sea_on_the_shore_inland_and_outside():
    cube, notes = fjord.cube(), Notes()
    places = shapely.points(fjord.at((10.1, 10.1), (30.35, 10.25), (45, 5), (-5, 5)))
    points = gpd.GeoDataFrame({"id": list("abcd")}, geometry=places, crs=fjord.CRS).to_crs(4326)
    table = extract_points(cube.chunk(x=30), points, notes=notes).set_index("id")

    assert table.loc["a", "week"].tolist() == [20, 21, 22]
    for name, x, snap_m in (("a", 10_250, 0), ("b", 29_750, 600)):
        expected = cube.sel(x=x, y=fjord.SOUTH + 10_250)
        np.testing.assert_array_equal(table.loc[name, "pressure"], expected)
        assert (table.loc[name, "snap_m"] == snap_m).all()
    assert table.loc[["c", "d"], "pressure"].isna().all()
    assert [warning[-2:] for warning in notes.warnings] == ["d.", "c."]
    with pytest.raises(InputError, match="None of the 2 points"):
        extract_points(cube, points[2:])


def test_area_statistics_weigh_cells_by_their_sea_across_tiles():
    geobox = aligned_grid((0, 0, 600_000, 2000), 1000, fjord.CRS)
    values, water = np.full((1, 2, 600), np.nan), np.zeros((2, 600))
    values[0, :, 511], values[0, :, 512], water[:, 511], water[:, 512] = 10, 40, 1, 0.5
    extra = {"time": fjord.MONDAYS[:1], "water_fraction": (("y", "x"), water)}
    cube = xr.DataArray(values, grid_coordinates(geobox) | extra, ("time", "y", "x"))
    boxes = [shapely.box(500_000, 0, 520_000, 1000), shapely.box(0, 0, 9000, 2000)]
    areas = gpd.GeoDataFrame({"area": ["sound", "land"]}, geometry=boxes, crs=fjord.CRS)
    notes = Notes()
    table = area_statistics(cube, areas, above=20, notes=notes).set_index("area")

    assert table.loc["sound"].tolist() == pytest.approx([2021, 20, 1.5, 20, 40, 100 / 3])
    assert table.loc["land", ["mean", "max"]].isna().all()
    assert notes.warnings[-1] == "No statistics for areas without a sea cell in the cube: land."
