import pickle

import numpy as np
import pandas as pd
import pytest
import rasterio
from affine import Affine

from rasters.external import open_copepodids, open_temperature
from rasters.external.units import count_units
from spatial.errors import InputError
from tests.rasters.external.cubes import UTM, days, norkyst_like, saved, to_utm

X, Y = to_utm(5.5, 60.0)


def levels(*values):
    return np.array(values, float)[:, None, None] * np.ones((4, 4))


def series(cube, first, count):
    return cube.sample([X], [Y], UTM, days(first, count))[:, 0].tolist()


def write_tif(path, values, descriptions=None, **profile):
    corner = Affine(800, 0, X - 1700, 0, -800, Y + 1700)
    profile = {"crs": UTM, "transform": corner, "dtype": "float32"} | profile
    with rasterio.open(path, "w", "GTiff", 4, 4, len(values), **profile) as raster:
        raster.write(values.astype(profile["dtype"]))
        raster.units = ["m-3"] * len(values)
        if descriptions:
            raster.descriptions = descriptions
    return path


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        *[(t, ("per m3", 1)) for t in ("m-3", "1/m^3", "lus/m³", "# m**-3", "per cubic metre")],
        *[(t, ("per m3", 1)) for t in ("ind. m-3", "per_m3", "Number of lice per m3", "m⁻³")],
        *[(t, ("per m2", 1)) for t in ("copepodids m-2", "antall pr. m2", "1 m^{-2}")],
        ("L-1", ("per m3", 1000)),
        ("km-2", ("per m2", 1e-6)),
        ("count per grid cell", ("per cell", 1)),
        *[(t, None) for t in ("", "1", "count", "m2", "mg m-3", "1000 m-3", "m-2 day-1", "10/m3")],
    ],
)
def test_units(text, expected):
    assert count_units(text) == expected


def test_per_square_metre_is_spread_over_the_layer(tmp_path):
    path = saved(norkyst_like(levels(6), ["2021-06-01"], units="m-2"), tmp_path / "a.nc")
    assert series(open_copepodids(path), "2021-06-01", 1) == [3]
    assert series(open_copepodids(path, depth_m=3), "2021-06-01", 1) == [2]
    with pytest.warns(UserWarning, match="says 'm-2', but is read as"):
        assert series(open_copepodids(path, units="per m3"), "2021-06-01", 1) == [6]


@pytest.mark.parametrize(("units", "cause"), [(None, "no units"), ("kg", "unknown units 'kg'")])
def test_units_are_never_guessed(tmp_path, units, cause):
    path = saved(norkyst_like(levels(6), ["2021-06-01"], units=units), tmp_path / "a.nc")
    with pytest.raises(InputError, match=rf"a\.nc: C10 has .*{cause}.*concentration_units"):
        open_copepodids(path)


@pytest.mark.parametrize(
    ("stamp", "first"), [("start", "2021-06-07"), ("middle", "2021-06-04"), ("end", "2021-06-01")]
)
def test_a_file_per_week_in_the_roms_layout(tmp_path, stamp, first):
    folder = tmp_path / "lus [2021] på Ås"
    folder.mkdir()
    for name, level, day in [("b", 1, "2021-06-07"), ("a", 2, "2021-06-14")]:
        week = norkyst_like(levels(level), [day]).drop_vars(["X", "Y"])
        saved(week.rename(X="xi_rho", Y="eta_rho").reset_coords(), folder / f"{name}.nc")
    for paths in (folder, folder / "*.nc", [folder / "a.nc", folder / "b.nc"]):
        cube = open_copepodids(paths, stamp=stamp)
        assert series(pickle.loads(pickle.dumps(cube)), first, 14) == [1] * 7 + [2] * 7


def test_time_bounds_win_and_hours_are_averaged(tmp_path):
    weekly = norkyst_like(levels(1, 2), ["2021-06-04", "2021-06-09"])
    edges = pd.to_datetime(["2021-06-01", "2021-06-08", "2021-06-08", "2021-06-10"])
    weekly["time_bnds"] = (("time", "nv"), edges.values.reshape(2, 2))
    weekly.time.attrs["bounds"] = "time_bnds"
    weekly.time.encoding["units"] = "days since 2021-01-01"
    cube = open_copepodids(saved(weekly, tmp_path / "weekly.nc"))
    assert series(cube, "2021-06-01", 9) == [1] * 7 + [2] * 2

    hours = norkyst_like(levels(1, 3, 5, 9), pd.date_range("2021-06-01", periods=4, freq="12h"))
    assert series(open_copepodids(saved(hours, tmp_path / "h.nc")), "2021-06-01", 2) == [2, 7]


def test_zarr(tmp_path):
    norkyst_like(levels(1, 2), days("2021-06-01", 2)).to_zarr(
        tmp_path / "a.zarr", consolidated=False
    )
    assert series(open_copepodids(tmp_path / "a.zarr"), "2021-06-01", 2) == [1, 2]


def test_geotiffs_are_dated_by_name_or_band(tmp_path):
    write_tif(tmp_path / "lice_2021-W22.tif", levels(1))
    write_tif(tmp_path / "lice_2021-W23.tif", levels(2))
    assert series(open_copepodids(tmp_path / "lice_*"), "2021-05-31", 14) == [1] * 7 + [2] * 7
    bands = write_tif(tmp_path / "bands.tif", levels(4, 5), ["2021-06-01", "20210602"])
    assert series(open_copepodids(bands), "2021-06-01", 2) == [4, 5]
    with pytest.raises(InputError, match="band 1 has no date"):
        open_copepodids(write_tif(tmp_path / "undated.tif", levels(1)))
    with pytest.raises(InputError, match="has no CRS"):
        open_copepodids(write_tif(tmp_path / "2021-06-01.tif", levels(1), crs=None))


def test_zero_as_nodata_is_sea_without_lice(tmp_path):
    values = levels(0)
    values[0, 0, 0] = 5
    path = write_tif(tmp_path / "2021-06-01.tif", values, nodata=0)
    with pytest.warns(UserWarning, match="marks no land"):
        assert series(open_copepodids(path), "2021-06-01", 1) == [0]


def test_a_land_mask_turns_zeros_into_land(tmp_path):
    dataset = norkyst_like(levels(7), ["2021-06-01"])
    dataset["mask_rho"] = (("Y", "X"), np.ones((4, 4)))
    dataset["mask_rho"][2, 2] = dataset["C10"][0, 2, 2] = 0
    assert series(open_copepodids(saved(dataset, tmp_path / "a.nc")), "2021-06-01", 1) == [7]


def test_missing_dates_are_named(tmp_path):
    mondays = ["2021-06-07", "2021-06-14", "2021-06-28", "2021-07-05"]
    cube = open_copepodids(saved(norkyst_like(levels(1, 2, 3, 4), mondays), tmp_path / "a.nc"))
    with pytest.raises(InputError, match="7 of the days needed, from 2021-06-21 to 2021-06-27"):
        series(cube, "2021-06-07", 30)
    with pytest.raises(InputError, match="runs from 2021-06-07 to 2021-07-11"):
        series(cube, "2020-06-07", 3)


@pytest.mark.parametrize(("value", "message"), [(np.nan, "lacks values"), (-999, "-999 m-3")])
def test_holes_and_impossible_values_are_refused(tmp_path, value, message):
    values = levels(1, 1, 1)
    values[2, 2, 2] = value
    cube = open_copepodids(saved(norkyst_like(values, days("2021-06-01", 3)), tmp_path / "a.nc"))
    with pytest.raises(InputError, match=f"on 2021-06-03, C10 .*{message}"):
        series(cube, "2021-06-01", 3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: d.assign(other=d.C10), "one of: C10, other"),
        (lambda d: d.drop_vars(["lon", "lat"]), "no projection"),
        (lambda d: d.drop_vars(["lon", "lat", "X", "Y"]), "nothing places C10"),
        (lambda d: d.assign_coords(time=[1]), "has no dates"),
        (lambda d: d.assign(C10=d.C10.expand_dims(depth=[0, 1])), "2 layers along 'depth'"),
        (lambda d: d.assign(C10=d.C10.where(False)), "no values"),
    ],
)
def test_files_that_cannot_be_used(tmp_path, change, message):
    path = saved(change(norkyst_like(levels(1), ["2021-06-01"])), tmp_path / "a.nc")
    with pytest.raises(InputError, match=message):
        open_copepodids(path)


@pytest.mark.parametrize(
    ("day", "options", "message"),
    [
        ("2021-06-01", {}, "is also in a.nc"),
        ("2021-06-02", {"lon": 5.6}, "another grid"),
        ("2021-06-02", {"units": "m-2"}, "differ in units"),
    ],
)
def test_files_that_do_not_belong_together(tmp_path, day, options, message):
    saved(norkyst_like(levels(1), ["2021-06-01"]), tmp_path / "a.nc")
    saved(norkyst_like(levels(1), [day], **options), tmp_path / "b.nc")
    with pytest.raises(InputError, match=message):
        open_copepodids(tmp_path)


def test_absent_and_damaged_files(tmp_path):
    with pytest.raises(InputError, match="no NetCDF, Zarr or GeoTIFF file"):
        open_copepodids(tmp_path / "*.nc")
    (tmp_path / "a.nc").write_text("<html>Not found</html>", encoding="utf-8")
    with pytest.raises(InputError, match="cannot be read as NetCDF"):
        open_copepodids(tmp_path / "a.nc")


def test_temperature_is_read_at_the_surface_in_celsius(tmp_path):
    dataset = norkyst_like(levels(283.15), ["2021-06-01"], units="K")
    deep = dataset.C10.expand_dims(depth=[10.0, 0.0]).copy()
    deep[0] = 277
    cube = open_temperature(saved(dataset.assign(C10=deep), tmp_path / "a.nc"))
    assert series(cube, "2021-06-01", 1) == pytest.approx([10], abs=1e-4)
