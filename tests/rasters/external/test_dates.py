"""What a drift model's file says of its own dates, sums and land."""

import numpy as np
import pytest

from fjordlice import Notes, open_concentration
from spatial.errors import InputError
from tests.rasters.external.cubes import UTM, days, norkyst_like, saved, to_utm
from tests.rasters.external.test_reading import levels, series


def dated(numbers, units, **attrs):
    dataset = norkyst_like(levels(*range(1, len(numbers) + 1)), days("2000-01-01", len(numbers)))
    return dataset.assign_coords(time=("time", numbers, {"units": units} | attrs))


def opened(dataset, folder, **options):
    notes = Notes()
    cube = open_concentration(
        saved(dataset, folder / "Sjøørret i Čáhci!.nc"), notes=notes, **options
    )
    return cube, " ".join(notes.warnings)


@pytest.mark.parametrize(
    ("numbers", "units", "first", "last", "warned"),
    [
        ([0.9999999, 1.9999998], "days since 2021-05-01", "05-02", "05-03", ""),
        (np.float32([1619913600, 1620000000]), "seconds since 1970-01-01", "05-02", "05-03", ""),
        ([86_399, 172_799], "seconds since 2021-05-01", "05-01", "05-02", ""),
        ([0, 1], "weeks since 2021-05-03", "05-03", "05-16", ""),
        ([0, 1], "months since 2021-02-01", "02-01", "03-31", ""),
        ([0, 1], "days since 2021-05-01 00:00:00 +02:00", "05-01", "05-02", ""),
        ([0, 24], "hours since 2021-04-30T19:00:00-05:00", "05-01", "05-02", ""),
        ([22, 46], "hours since 2021-04-30T00:00:00Z", "05-01", "05-02", "midnights in Norway"),
        ([3.5, 10.5], "days since 2021-05-03", "05-03", "05-16", "concentration_stamp"),
        ([0.5, 7.5], "days since 2021-05-03", "05-03", "05-16", ""),
        ([15.5, 46], "days since 2021-05-01", "05-01", "06-30", "concentration_stamp"),
    ],
)
def test_the_days_that_stamps_stand_for(tmp_path, numbers, units, first, last, warned):
    cube, warnings = opened(dated(numbers, units), tmp_path)
    assert tuple(map(str, cube.days)) == (f"2021-{first}", f"2021-{last}")
    assert series(cube, f"2021-{first}", 1) + series(cube, f"2021-{last}", 1) == [1, 2]
    assert warned in warnings if warned else not warnings


def test_a_forecast_belongs_to_its_valid_time(tmp_path):
    field = dated([3], "days since 2021-05-01").isel(time=0)
    issued = {"forecast_reference_time": ((), 0, field.time.attrs)}
    lead = {"forecast_period": ((), 72, {"units": "hours"})}
    for dataset in (field.assign(issued), field.drop_vars("time").assign(issued | lead)):
        cube, _ = opened(dataset, tmp_path)
        assert str(cube.days[0]) == "2021-05-04"
    unclear = field.rename(time="a").assign(b=issued["forecast_reference_time"])
    with pytest.raises(InputError, match="both a and b"):
        opened(unclear, tmp_path)


@pytest.mark.parametrize("last", ["2021-05-10", "10.05.2021", "2021-05-11 00:00:00"])
def test_fromdate_and_todate_give_the_period(tmp_path, last):
    dataset = dated([9], "days since 2021-05-01").assign_attrs(fromdate="2021-05-01", todate=last)
    cube, warnings = opened(dataset, tmp_path)
    assert tuple(map(str, cube.days)) == ("2021-05-01", "2021-05-10")
    assert "concentration_summed" in warnings
    cube, warnings = opened(dataset, tmp_path, summed=10)
    assert (series(cube, "2021-05-01", 10), warnings) == (pytest.approx([0.1] * 10), "")


@pytest.mark.parametrize(
    ("attrs", "count"),
    [
        ({"cell_methods": "time: sum"}, 7),
        ({"cell_methods": "time: sum (interval: 1 hour)"}, 168),
        ({"long_name": "Copepodids, summed over ten days"}, 10),
        ({"cell_methods": "depth: sum time: mean", "long_name": "Sum over the upper 2 m"}, 1),
    ],
)
def test_sums_become_means(tmp_path, attrs, count):
    dataset = dated([0, 7], "days since 2021-05-03")
    dataset["C10"].attrs |= attrs
    cube, _ = opened(dataset, tmp_path)
    assert series(cube, "2021-05-09", 2) == pytest.approx([1 / count, 2 / count])


def test_land_outside_the_valid_range_is_not_lice(tmp_path):
    dataset = dated([0], "days since 2021-05-03")
    dataset["C10"][0, 2, 2] = 9999
    dataset["C10"].attrs["valid_max"] = 1000
    assert series(opened(dataset, tmp_path)[0], "2021-05-03", 1) == [1]


def test_a_cut_file_of_the_old_format_is_not_read_as_zeros(tmp_path):
    dataset = norkyst_like(np.ones((2, 40, 40)), days("2021-05-03", 2))
    content = bytes(dataset.to_netcdf(engine="scipy"))
    (tmp_path / "a.nc").write_bytes(content[:-5000])
    with pytest.raises(InputError, match="cut short"):
        open_concentration(tmp_path / "a.nc")


def test_a_route_over_the_cubes_land_keeps_to_its_own_fjord(tmp_path):
    values = np.full((1, 9, 9), np.nan)
    values[0, 0], values[0, 8] = 100, 2
    dataset = norkyst_like(values, ["2021-05-03"])
    x, y = to_utm(dataset.lon.values[2:, 4], dataset.lat.values[2:, 4])
    cube, _ = opened(dataset, tmp_path)
    assert cube.sample(x, y, UTM, "2021-05-03")[0, 0] == 100
    assert (cube.sample(x, y, UTM, "2021-05-03", routes=np.array([0, 7])) == 2).all()
