import json

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely
import xarray as xr
from compliance_checker.runner import CheckSuite, ComplianceChecker

from fjordlice.base.notes import Notes
from fjordlice.outputs.netcdf_export import export_netcdf
from fjordlice.pressure.extraction import area_statistics, extract_points
from rasters.cube import grid_coordinates
from spatial.errors import InputError
from spatial.grid import aligned_grid
from tests.outputs import fjord


def cf_findings(path):
    CheckSuite.load_all_available_checkers()
    report = path.with_suffix(".json")
    _, crashed = ComplianceChecker.run_checker(
        str(path), ["cf:1.11"], 0, "strict", output_filename=str(report), output_format="json"
    )
    checks = json.loads(report.read_text(encoding="utf-8"))["cf:1.11"]["all_priorities"]
    assert checks and not crashed
    return [check["msgs"] for check in checks if check["value"][0] < check["value"][1]]


@pytest.mark.filterwarnings("ignore:The ioos_sos checker")
def test_netcdf_follows_cf_and_reopens_in_gdal_and_xarray(tmp_path):
    cube, path = fjord.cube(), tmp_path / "Ærøy.nc"
    export_netcdf(cube.chunk(time=1), path)

    assert cf_findings(path) == []
    with rasterio.open(f'NETCDF:"{path}":pressure') as file:
        assert (file.crs.to_epsg(), file.transform) == (25833, cube.odc.geobox.transform)
        np.testing.assert_array_equal(file.read(), cube)
    with xr.open_dataset(path) as dataset:
        np.testing.assert_array_equal(dataset["time"], cube["time"])
        np.testing.assert_array_equal(dataset["water_fraction"], cube["water_fraction"])
        assert str(dataset["time_bounds"][0, 1].values)[:10] == "2021-05-24"
        assert dataset.attrs["preset"] == "vi2018"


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
    assert notes.warnings == ["No statistics for areas without a sea cell in the cube: land."]
