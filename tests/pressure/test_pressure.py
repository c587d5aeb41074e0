import json

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from shapely import Point, box

import fjordlice
from fjordlice.pressure.cubes import pressure_model
from fjordlice.pressure.presets import PRESETS
from spatial.grid import aligned_grid
from tests.coasts import CORNER, CRS, archipelago, at_sea, layer

BOUNDS = (*CORNER, *(CORNER + 12_800))
MONDAYS = pd.date_range("2021-05-03", periods=3, freq="7D")
ISLAND = layer(box(9000, 9000, 11_000, 11_050))


def larvae_at(places, values, mondays=MONDAYS):
    points = layer(*map(Point, places)).to_crs(4326).geometry
    coords = {"farm": [f"f{i}" for i in range(len(places))], "time": mondays}
    coords |= {"lon": ("farm", points.x), "lat": ("farm", points.y)}
    return xr.DataArray(np.array(values, float), coords, ("farm", "time"))


@pytest.fixture(scope="module")
def cube():
    larvae = larvae_at([(1100, 1100), (-48_900, 1100)], [[1e6, 0, 0], [0, 1e8, 0]])
    return fjordlice.pressure_cube(larvae, "vi2018", resolution_m=200, bounds=BOUNDS, coast=ISLAND)


def value(raster, x, y):
    return raster.sel(x=x + CORNER[0], y=y + CORNER[1]).values


def test_pressure_is_larvae_times_the_published_kernel(cube):
    assert cube.chunks is not None
    assert value(cube, 2100, 1100)[0] == pytest.approx(1e6 * 0.540214, rel=1e-3)
    assert value(cube, 11_100, 1100)[0] == pytest.approx(1e6 * 0.101482, rel=1e-3)
    # From a farm outside the bounds.
    assert value(cube, 1100, 1100)[1] == pytest.approx(1e8 * 0.003260, rel=2e-3)


def test_land_is_nan_and_sea_without_lice_is_zero(cube):
    assert np.isnan(value(cube, 10_100, 10_100)).all()
    assert float(cube[2].max()) == 0
    assert value(cube.water_fraction, 10_100, 11_100) == pytest.approx(0.75, abs=1e-4)


def test_chunked_equals_unchunked_to_the_last_bit():
    random = np.random.default_rng(0)
    places = random.uniform((200, 200), (1200, 12_000), (19, 2))
    larvae = larvae_at(
        places, random.uniform(0, 1e6, (19, 40)), pd.date_range("2021-01-04", periods=40, freq="7D")
    )
    preset = PRESETS["vi2018"].model_copy(update={"radius_m": 9000})
    wide = (*(CORNER - 12_800), *(CORNER + 25_600))
    sea = fjordlice.sea_grid(wide, coast=layer(*archipelago(1)))
    model = pressure_model(
        sea, aligned_grid(BOUNDS, 100, CRS), at_sea(sea, *places), larvae, preset
    )
    whole = model.block(np.arange(40), slice(0, 128), slice(0, 128))
    np.testing.assert_array_equal(model.lazy(chunk=45).compute(), whole)
    np.testing.assert_array_equal(
        model.block(np.array([33]), slice(5, 70), slice(9, 99))[0], whole[33, 5:70, 9:99]
    )
    assert np.nanmax(whole) > 1e6
    assert (whole[:, :, -1] == 0).all()


def test_attachment_follows_the_regression_and_adds_up_by_days(cube):
    weekly = fjordlice.attachment_cube(cube, "vi2018")
    by_hand = 7 * np.exp(-14.603) * value(cube, 2100, 1100).astype(float) ** 0.843
    np.testing.assert_allclose(value(weekly, 2100, 1100), by_hand, rtol=1e-5)
    total = fjordlice.accumulated_attachment(cube, "vi2018", "2021-05-08", "2021-05-12")
    assert value(total, 2100, 1100) == pytest.approx(by_hand @ [2 / 7, 3 / 7, 0], rel=1e-5)
    assert np.isnan(value(total, 10_100, 10_100))
    assert total.odc.geobox == cube.odc.geobox


def test_dates_outside_the_cube_and_another_presets_scale_are_refused(cube):
    with pytest.raises(fjordlice.InputError, match="lacks the week of 2021-05-24"):
        fjordlice.accumulated_attachment(cube, "vi2018", "2021-05-20", "2021-05-24")
    with pytest.raises(fjordlice.InputError, match="another scale"):
        fjordlice.attachment_cube(cube, "vi2022")
    with pytest.raises(fjordlice.InputError, match="already holds attachment"):
        fjordlice.attachment_cube(fjordlice.attachment_cube(cube, "vi2018"), "vi2018")


def test_a_stored_cube_opens_lazily_with_its_grid_also_in_gdal(cube, tmp_path):
    path = tmp_path / "cube.zarr"
    fjordlice.write_cube(cube, path)
    opened = fjordlice.open_cube(path)
    assert opened.chunks is not None
    assert opened.odc.geobox == cube.odc.geobox
    xr.testing.assert_equal(opened, cube)
    with rasterio.open(f'ZARR:"{path}":/pressure:0') as raster:
        assert raster.crs.to_epsg() == 25833
        np.testing.assert_array_equal(raster.read(1), cube[0])
    with pytest.raises(fjordlice.InputError, match="already exists"):
        fjordlice.write_cube(cube, path)
    fjordlice.write_cube(cube[:1], path, overwrite=True)
    assert fjordlice.open_cube(path).sizes["time"] == 1

    attrs = json.loads((path / ".zattrs").read_text(encoding="utf-8"))
    for change, cause in [
        ({"complete": False}, "never finished"),
        ({"fjordlice_format": 2}, "Upgrade"),
    ]:
        (path / ".zattrs").write_text(json.dumps(attrs | change), encoding="utf-8")
        with pytest.raises(fjordlice.InputError, match=cause):
            fjordlice.open_cube(path)
