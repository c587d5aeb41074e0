import numpy as np
import pytest
import xarray as xr
from affine import Affine
from hypothesis import given, settings, strategies as st
from odc.geo.geobox import GeoBox
from odc.geo.xr import xr_coords

from rasters import regrid as regrid_module
from rasters.regrid import regrid
from spatial.errors import InputError


def random_cube(cell_m, shape, left=3, top=-5, crs="EPSG:25833"):
    random = np.random.default_rng(0)
    water = np.clip(random.uniform(-1, 2, shape), 0, 1).astype("float32")
    values = np.where(water > 0, random.random((2, *shape)), np.nan).astype("float32")
    grid = GeoBox(shape, Affine(cell_m, 0, left * cell_m, 0, -cell_m, top * cell_m), crs)
    coords = xr_coords(grid) | {"time": [1, 2], "water_fraction": (("y", "x"), water)}
    return xr.DataArray(values, coords, ("time", "y", "x"), "pressure", {"units": "1"})


def totals(cube):
    return (cube * cube.water_fraction).sum(["y", "x"]).values * cube.odc.geobox.resolution.x**2


@settings(max_examples=15)
@given(
    st.sampled_from([(100, 800), (800, 100), (250, 100), (100, 250), (100, 100)]),
    st.integers(-20, 20),
    st.integers(-20, 20),
)
def test_the_total_over_the_water_is_conserved(sizes, left, top):
    cube = random_cube(sizes[0], (19, 11), left, top)
    result = regrid(cube, sizes[1]).compute()
    np.testing.assert_allclose(totals(result), totals(cube), rtol=1e-5)
    np.testing.assert_array_equal(result[0].isnull(), result.water_fraction == 0)
    assert result.odc.geobox.extent.contains(cube.odc.geobox.extent)


def test_coarsening_matches_xarray():
    cube = random_cube(100, (24, 32), left=8, top=16)
    blocks = {"y": 8, "x": 8}
    water = cube.water_fraction
    expected = (cube * water).coarsen(blocks).sum() / water.coarsen(blocks).sum()
    result = regrid(cube, 800)
    np.testing.assert_allclose(result, expected, rtol=1e-5)
    np.testing.assert_array_equal(result.x, expected.x)
    np.testing.assert_array_equal(result.y, expected.y)
    assert (result.name, result.attrs, result.dtype) == ("pressure", {"units": "1"}, "float32")


def test_it_is_lazy_and_chunks_do_not_matter(monkeypatch):
    cube = random_cube(100, (50, 70))
    whole = regrid(cube, 800).compute()
    monkeypatch.setattr(regrid_module, "_CHUNK_CELLS", 16)
    pieces = regrid(cube.chunk(time=1, y=7, x=33), 800)
    assert pieces.data.npartitions > 20
    xr.testing.assert_allclose(pieces.compute(), whole)


def test_like_brings_back_the_fine_coast_and_keeps_the_total():
    fine = random_cube(100, (50, 70))
    back = regrid(regrid(fine, 800), like=fine).compute()
    assert back.odc.geobox == fine.odc.geobox
    np.testing.assert_array_equal(back.isnull(), fine.isnull())
    np.testing.assert_allclose(totals(back), totals(fine), rtol=1e-5)


def test_like_beyond_the_cube_is_missing():
    coarse = random_cube(800, (2, 2), left=1, top=-1).fillna(1).drop_vars("water_fraction")
    wide = random_cube(100, (40, 40), left=0, top=0).drop_vars("water_fraction")
    result = regrid(coarse, like=wide)[0].values
    np.testing.assert_array_equal(result[8:24, 8:24], np.kron(coarse[0], np.ones((8, 8))))
    assert np.isfinite(result).sum() == 256


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda cube: regrid(cube), "either a cell size"),
        (lambda cube: regrid(cube, 314.159), "seldom share an edge"),
        (lambda cube: regrid(cube.drop_vars("spatial_ref").drop_attrs(), 800), "coordinate system"),
        (lambda cube: regrid(cube[:, ::2], 800), "square"),
        (lambda cube: regrid(cube, like=random_cube(800, (2, 2), crs="EPSG:25832")), "25832"),
        (lambda cube: regrid(cube, like=random_cube(800, (2, 2), left=99)), "no cell in common"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call(random_cube(100, (8, 8)))
