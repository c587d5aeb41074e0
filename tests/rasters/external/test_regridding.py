import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr
from hypothesis import given, strategies as st
from pyproj import Geod

from rasters.external import external_cube as cube_module, open_copepodids
from rasters.external.overlap import shared_areas
from spatial.errors import InputError
from tests.rasters.external.cubes import (
    UTM,
    V2,
    V2_SPHERE,
    days,
    grid_around,
    norkyst_like,
    saved,
    to_utm,
    total_and_centre,
)


@given(st.floats(0, 6.3), st.floats(0.1, 5), st.floats(-1, 6), st.floats(-1, 6))
def test_shared_areas_match_shapely(angle, size, x, y):
    turned = np.array([0, 1, 1.1 + 0.9j, 1j]) * size * np.exp(1j * angle) + complex(x, y)
    cell, _, share = shared_areas(turned.real[:, None], turned.imag[:, None], (5, 6))
    rows, cols = np.divmod(np.arange(30), 6)
    outline = shapely.Polygon(np.column_stack([turned.real, turned.imag]))
    expected = shapely.area(
        shapely.intersection(shapely.box(cols, rows, cols + 1, rows + 1), outline)
    )
    np.testing.assert_allclose(np.bincount(cell, share, 30), expected, atol=2e-6)


@pytest.mark.parametrize(
    ("units", "resolution_m"), [("per cell", 800), ("per m2", 100), ("per m3", 800)]
)
@pytest.mark.parametrize("version", ["v2", "v3"])
def test_a_field_on_a_real_norkyst_grid_keeps_its_place_and_total(
    real_data, tmp_path, version, units, resolution_m
):
    with xr.open_dataset(real_data / f"norkyst_{version}_subset.nc") as real:
        real = real.drop_dims(["time", "depth"], errors="ignore").load()
    lon, lat = real.lon.values, real.lat.values
    row, col = lon.shape[0] // 2, lon.shape[1] // 3
    rows, cols = np.indices(lon.shape)
    number = 1e5 * np.exp(-((rows - row) ** 2 + (cols - col) ** 2) / 3)
    side_m = Geod(ellps="WGS84").inv(
        lon[row, col], lat[row, col], lon[row + 1, col], lat[row + 1, col]
    )[2]
    divisor = {"per cell": 1, "per m2": side_m**2, "per m3": 2 * side_m**2}[units]
    real["C10"] = (("time", "Y", "X"), number[None] / divisor, {"grid_mapping": "projection_stere"})
    real["time"] = pd.to_datetime(["2021-06-01"])
    warned = []

    cube = open_copepodids(saved(real, tmp_path / "lice.nc"), units=units, warn=warned.append)
    grid = grid_around(lon[row, col], lat[row, col], 10_000, resolution_m)
    total, centre = total_and_centre(cube.regrid(grid)[0])

    assert total == pytest.approx(number.sum(), rel=0.01)
    assert np.hypot(*(centre - to_utm(lon[row, col], lat[row, col]))) < 20
    assert not [text for text in warned if "projection" in text]


def test_land_does_not_dilute_and_the_total_is_kept(tmp_path):
    values = np.full((1, 12, 12), 3.0)
    values[:, :, :5] = np.nan
    cube = open_copepodids(saved(norkyst_like(values, ["2021-06-01"]), tmp_path / "a.nc"))
    field = cube.regrid(grid_around(5.5, 60, 12_000))[0].compute()
    np.testing.assert_allclose(field.values[field.water_fraction > 0], 3, rtol=1e-6)
    assert np.isnan(field.values[field.water_fraction == 0]).all()
    # UTM 33 draws areas 0.6 % too large this far west.
    assert total_and_centre(field)[0] == pytest.approx(3 * 84 * 800**2 * 2 * 1.006, rel=1e-3)


def test_chunks_do_not_change_the_result(tmp_path, monkeypatch):
    values = np.random.default_rng(0).random((4, 150, 260))
    cube = open_copepodids(saved(norkyst_like(values, days("2021-06-01", 4)), tmp_path / "a.nc"))
    grid = grid_around(5.5, 60, 30_000)
    whole = cube.regrid(grid)
    monkeypatch.setattr(cube_module, "_CHUNK_CELLS", 30)
    monkeypatch.setattr(cube_module, "_CHUNK_DAYS", 3)
    pieces = cube.regrid(grid)
    assert pieces.data.npartitions == 18
    xr.testing.assert_allclose(whole.compute(), pieces.compute())
    np.testing.assert_allclose(pieces.water_fraction, 1, atol=1e-5)


@pytest.mark.parametrize(("declared", "at_odds"), [(V2, False), (V2_SPHERE, True)])
def test_lon_and_lat_win_over_the_projection(tmp_path, declared, at_odds):
    values = np.full((1, 9, 9), 1e-9)
    values[0, 4, 4] = 1
    path = saved(norkyst_like(values, ["2021-06-01"], declared=declared), tmp_path / "a.nc")
    warned = []
    field = open_copepodids(path, warn=warned.append).regrid(grid_around(5.5, 60, 20_000))
    assert np.hypot(*(total_and_centre(field[0])[1] - to_utm(5.5, 60))) < 100
    assert ["at odds with its lon and lat" in text for text in warned] == [True] * at_odds


def test_a_projection_alone_places_the_grid_with_a_warning(tmp_path):
    values = np.full((1, 9, 9), 1e-9)
    values[0, 4, 4] = 1
    dataset = norkyst_like(values, ["2021-06-01"], declared=V2).drop_vars(["lon", "lat"])
    dataset = dataset.assign_coords(
        {a: (a, dataset[a].values / 1000, {"units": "km"}) for a in "XY"}
    )
    with pytest.warns(UserWarning, match="no lon and lat to check"):
        cube = open_copepodids(saved(dataset.transpose("X", "time", "Y"), tmp_path / "a.nc"))
    centre = total_and_centre(cube.regrid(grid_around(5.5, 60, 9_000))[0])[1]
    assert np.hypot(*(centre - to_utm(5.5, 60))) < 100


def test_a_global_grid_in_degrees(tmp_path):
    lon, lat = np.arange(0.0, 360), np.arange(89.0, -90, -1)
    values = (lon + 1000 * lat[:, None] + 1e5)[None]
    dataset = xr.Dataset(
        {"lice": (("time", "latitude", "longitude"), values, {"units": "1/m3"})},
        {"time": pd.to_datetime(["2021-06-01"]), "latitude": lat, "longitude": lon},
    )
    cube = open_copepodids(saved(dataset, tmp_path / "a.nc"))
    np.testing.assert_allclose(cube.regrid(grid_around(5, 61, 5000)), 161_005, rtol=1e-6)


def test_samples_take_the_nearest_sea_cell(tmp_path):
    values = np.arange(2 * 9 * 9.0).reshape(2, 9, 9) + 1
    values[:, :, :3] = np.nan
    dataset = norkyst_like(values, days("2021-06-01", 2))
    cube = open_copepodids(saved(dataset, tmp_path / "a.nc"))
    x, y = to_utm(dataset.lon.values[4, [0, 6]], dataset.lat.values[4, [0, 6]])
    np.testing.assert_array_equal(
        cube.sample(x, y, UTM, days("2021-06-01", 2)), values[:, 4, [3, 6]]
    )
    with pytest.raises(InputError, match="2 of 2 points lie outside the cube"):
        cube.sample(x + 15_000, y, UTM, days("2021-06-01", 2))
    with pytest.raises(InputError, match="does not reach the grid"):
        cube.regrid(grid_around(15, 68, 5000))
