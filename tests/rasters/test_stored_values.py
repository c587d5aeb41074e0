"""Arrays in memory are read as their files are."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from hypothesis import given, settings, strategies as st

import fjordlice
from rasters import zarr_store
from rasters.cube import checked_raster, grid_coordinates
from rasters.netcdf_paths import new_netcdf
from rasters.periods import DAILY, checked_cube
from rasters.stored_values import decoded
from spatial.errors import InputError
from spatial.grid import aligned_grid

GRID = aligned_grid((0, 7e6, 400, 7_000_200), 100, "EPSG:25833")


def cube_on(dates, **time_attrs):
    values = np.arange(8.0 * len(dates), dtype="float32").reshape(-1, 2, 4)
    coords = {"time": ("time", pd.DatetimeIndex(dates), time_attrs)}
    coords |= {"water_fraction": (("y", "x"), np.ones((2, 4)))}
    return xr.DataArray(values, grid_coordinates(GRID) | coords, ("time", "y", "x"), "pressure")


@settings(max_examples=10)
@given(
    stored=st.lists(st.sampled_from([-32767, -9, 0, 3, 250, 251, 32767]), min_size=4, max_size=4),
    scale=st.sampled_from([1.0, 0.01, -2.0]),
    attrs=st.sets(st.sampled_from(["missing_value", "valid_range", "add_offset"])),
)
def test_a_variable_reads_as_the_netcdf_library_reads_it(tmp_path_factory, stored, scale, attrs):
    known = {"missing_value": np.int16(-9), "valid_range": np.int16([-9, 250]), "add_offset": 5.0}
    stored = [0 if "missing_value" in attrs and value == -32767 else value for value in stored]
    path = tmp_path_factory.mktemp("coded") / "a.nc"
    with new_netcdf(path) as file:
        file.createDimension("x", 4)
        file.createVariable("v", "i2", ("x",))[:] = stored
        file["v"].setncatts({key: known[key] for key in attrs} | {"scale_factor": scale})
        expected = np.ma.filled(file["v"][:].astype(float), np.nan)
    for applied in (True, False):
        array = xr.load_dataset(path.read_bytes(), engine="netcdf4", mask_and_scale=applied)["v"]
        np.testing.assert_allclose(decoded(array), expected, rtol=1e-6)
        np.testing.assert_allclose(decoded(decoded(array.chunk())), expected, rtol=1e-6)


def test_any_layout_gives_the_same_map_file(tmp_path):
    plain = cube_on(["2021-05-03"])[0]
    odd = (plain * 2).where(plain > 0, -1).astype("int16").T[::-1, ::-1]
    fjordlice.write_geotiff(odd.assign_attrs(nodata=-1, scale_factor=0.5), tmp_path / "a.tif")
    with rasterio.open(tmp_path / "a.tif") as file:
        np.testing.assert_array_equal(file.read(1), plain.where(plain > 0))
        assert (file.transform, file.tags()["WEEK"]) == (GRID.transform, "2021-W18")
    with pytest.raises(InputError, match=r"unevenly spaced|no regular grid"):
        checked_raster(plain.isel(x=[0, 1, 3]))


@pytest.mark.parametrize(
    ("dates", "attrs", "first", "days"),
    [
        (["2021-05-17", "2021-05-03"], {}, "2021-05-03", 7),
        (["2021-05-09", "2021-05-16"], {}, "2021-05-03", 7),
        (["2021-05-03", "2021-05-04"], {}, "2021-05-03", 1),
        (["2021-05-03"], {}, "2021-05-03", 7),
        (["2021-05-03"], DAILY, "2021-05-03", 1),
        (["2021-05-02 23:59:59.999"], {}, "2021-05-03", 7),
        (["2021-05-03 00:00+02:00"], {}, "2021-05-03", 7),
    ],
)
def test_steps_are_days_or_weeks_by_their_dates(dates, attrs, first, days):
    cube, found = checked_cube(cube_on(dates, **attrs))
    assert (cube.time.values[0], found) == (np.datetime64(first), days)


def test_days_never_pass_for_weeks(tmp_path):
    daily = cube_on(pd.date_range("2021-05-03", periods=7))
    with pytest.raises(InputError, match="holds days"):
        fjordlice.accumulated_attachment(daily, "vi2018", "2021-05-03", "2021-05-09")
    with pytest.raises(InputError, match="31 days apart"):
        checked_cube(cube_on(["2021-05-01", "2021-06-01"]))
    fjordlice.write_geotiff(daily[1], tmp_path / "a.tif")
    with rasterio.open(tmp_path / "a.tif") as file:
        assert "WEEK" not in file.tags()
        assert file.tags()["LAST_DAY"] == "2021-05-04"


def test_a_runs_store_reads_as_one_that_xarray_wrote(tmp_path):
    cube = cube_on(["2021-05-03", "2021-05-10"]).assign_attrs(units="1", sea_bounds=[0.0, 1.0])
    cube = cube.assign_coords(
        forecast=("time", [False, True]),
        water_fraction=cube["water_fraction"].variable.astype("float32"),
    )
    cube["water_fraction"].attrs = zarr_store.FRACTION_ATTRS
    ours, theirs = tmp_path / "ours", tmp_path / "theirs"
    zarr_store.start_store(cube, theirs)
    zarr_store.finish_store(theirs)
    coordinates = cube.drop_vars("water_fraction").coords.to_dataset()
    zarr_store.start_bare_store(ours, "pressure", coordinates, cube.attrs)
    layers = {"pressure/0": cube[0], "pressure/1": cube[1], "water_fraction": cube.water_fraction}
    for name, layer in layers.items():
        (ours / name / "0").mkdir(parents=True)
        (ours / name / "0/0").write_bytes(zarr_store.encode_chunk(layer.to_numpy()))
    zarr_store.finish_store(ours)

    assert (ours / "pam.aux.xml").read_bytes() == (theirs / "pam.aux.xml").read_bytes()
    for how in ({"consolidated": True}, {"consolidated": True, "decode_cf": False}):
        found, wanted = (xr.load_dataset(path, engine="zarr", **how) for path in (ours, theirs))
        xr.testing.assert_identical(found, wanted)
        assert all(found[name].dtype == wanted[name].dtype for name in wanted.variables)
    xr.testing.assert_equal(fjordlice.open_cube(ours), cube)


@pytest.fixture
def store(tmp_path):
    path = tmp_path / "Bjørn Sæther!" / "cube.zarr"
    fjordlice.write_cube(cube_on(["2021-05-03", "2021-05-10"]), path)
    return path


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
def test_a_store_can_be_saved_otherwise_and_has_its_crs_in_gdal(store, tmp_path):
    assert xr.open_zarr(store).to_netcdf(engine="netcdf4")
    fjordlice.open_cube(store).to_dataset().to_zarr(tmp_path / "copy.zarr")
    for layer in ("pressure:0", "water_fraction"):
        with rasterio.open(f'ZARR:"{store}":/{layer}') as raster:
            assert (raster.crs.to_epsg(), raster.transform) == (25833, GRID.transform)


@pytest.mark.parametrize("released", [False, True])
@pytest.mark.parametrize(
    "spoil",
    [
        lambda chunk: shutil.rmtree(chunk.parent.parent),
        lambda chunk: chunk.write_bytes(chunk.read_bytes()[:-9]),
        lambda chunk: chunk.write_bytes(bytes(chunk.stat().st_size)),
    ],
    ids=["lost", "cut", "zeroed"],
)
def test_a_spoilt_chunk_is_named(store, spoil, released):
    if released:
        attrs = json.loads((store / ".zattrs").read_bytes())
        (store / attrs.pop("file_sizes")).unlink()
        (store / ".zattrs").write_text(json.dumps(attrs), encoding="utf-8")
        (store.parent / "run.json").write_text("{}", encoding="utf-8")
    assert fjordlice.open_cube(store).sum() == 120
    spoil(store / "pressure/1/0/0")
    with pytest.raises(InputError, match="chunk pressure/1/0/0"):
        fjordlice.open_cube(store).compute()
