"""Points and polygons are places, not cells."""

import dask.array as da
import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given, strategies as st
from shapely import Point, box

from fjordlice import Notes, area_statistics, extract_points, sea_grid
from rasters.cube import as_cube
from spatial.coverage import covered
from spatial.grid import aligned_grid
from tests.coasts import CORNER, CRS, archipelago, filled, layer

GRID = aligned_grid((*CORNER, *(CORNER + 12_800)), 800, CRS)


def cube_with(land, values=1.0):
    sea = sea_grid(GRID.boundingbox.bbox, resolution_m=800, coast=layer(*land))
    cells = np.where(sea.is_sea(*sea.window(GRID)), values, np.nan).astype("float32")
    return as_cube(da.asarray(cells[None]), sea, GRID, pd.to_datetime(["2021-05-03"]), "pressure")


@given(st.lists(st.tuples(*[st.integers(-8, 24).map(lambda n: n / 4)] * 2), min_size=3, max_size=7))
def test_coverage_is_the_area_within_each_cell(corners):
    shape = shapely.Polygon(corners).buffer(0) - box(1.25, 1.25, 2, 1.75)
    rows, cols = np.indices((4, 3))
    exact = shapely.area(shapely.intersection(shape, shapely.box(cols, rows, cols + 1, rows + 1)))
    np.testing.assert_allclose(covered(shape, (4, 3)), exact, atol=1e-6)


def test_the_sea_of_any_polygon_is_its_area_less_the_land():
    land = archipelago(3)
    discs = shapely.buffer(
        shapely.points(np.random.default_rng(0).uniform(3000, 10_000, (8, 2))), 1300
    )
    shapes = [*discs, *(discs - filled(land))]
    table = area_statistics(cube_with(land), layer(*shapes, area=list("abcdefghijklmnop")))
    np.testing.assert_allclose(
        table["sea_km2"], shapely.area(shapely.difference(shapes, filled(land))) / 1e6, rtol=0.005
    )


def test_a_narrow_fjord_keeps_its_sea_even_without_the_coast():
    cube = cube_with([box(-1e5, -1e5, 1e5, 4500), box(-1e5, 5500, 1e5, 1e5)])
    fjord, notes = layer(box(1600, 4500, 9600, 5500), area=["fjord"]), Notes()
    for raster in (cube, cube.drop_attrs(deep=False)):
        assert area_statistics(raster, fjord, notes=notes)["sea_km2"][0] == pytest.approx(
            8, rel=0.005
        )
        assert bool(notes.warnings) == (raster is not cube)


def test_cells_need_not_be_square():
    cube = cube_with([box(-9000, -9000, -8000, -8000)]).drop_attrs(deep=False).coarsen(x=2).mean()
    table = area_statistics(cube, layer(box(0, 0, 2000, 1000), area=["a"]))
    assert table["sea_km2"][0] == pytest.approx(2, rel=1e-4)


def test_nothing_comes_across_an_isthmus():
    """The cells from 4000 to 4800 m have the value of the west, where most of their water is."""
    cube = cube_with([box(4450, -1e6, 4600, 1e6)], np.where(np.arange(16) <= 5, 9, 0))
    places = layer(*(Point(x, 6000) for x in (4400, 4500, 4580, 4700)), id=list("abcd"))
    table = extract_points(cube, places)
    assert table["pressure"].tolist() == [9, 9, 0, 0]
    assert table["snap_m"].tolist() == pytest.approx([0, 50, 620, 500], abs=1)
    east = area_statistics(cube, layer(box(4600, 4000, 6400, 8000), area=["east"]))
    assert east[["sea_km2", "mean", "max"]].iloc[0].tolist() == pytest.approx(
        [7.2, 0, 0], rel=0.005
    )
    extract_points(cube.assign_attrs(coast="another machine's"), places, notes=(notes := Notes()))
    assert "across a strip of land" in notes.warnings[0]
