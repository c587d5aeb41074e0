"""Distances and paths as users ask for them: over cost rasters, and in any CRS."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
import shapely
from affine import Affine

import fjordlice
from fjordlice import InputError, Notes
from tests.coasts import CORNER, CRS, layer, placed

ISLET = layer(shapely.box(-9000, -9000, -8000, -8000))
WEST, EAST = (
    layer(shapely.Point(5000, 10_000), id=["w"]),
    layer(shapely.Point(15_000, 10_000), id=["e"]),
)


@pytest.fixture
def raster(tmp_path):
    """Writes costs over 20 by 20 km."""

    def write(values, scale=1, left=0, **profile):
        values = np.array(values, ndmin=3)
        size, path = 20_000 / values.shape[1], tmp_path / "Kostnad på sjø!.tif"
        corner = Affine(size, 0, CORNER[0] + left, 0, -size, CORNER[1] + 20_000)
        with rasterio.open(
            path, "w", "GTiff", *values.shape[::-1], CRS, corner, values.dtype, **profile
        ) as file:
            file.write(values)
            file.scales = [scale] * len(values)
        return path

    return write


def across(cost, **options):
    options = {"resolution_m": 800, "coast": ISLET, "max_km": 100} | options
    return fjordlice.seaway_distances(WEST, EAST, cost=cost, **options)


@pytest.mark.parametrize(("gaps", "metres"), [(None, 50_000), ("nearest", 50_000), ("0,5", 0)])
def test_a_gap_is_no_shortcut_unless_chosen(raster, gaps, metres):
    values, notes = np.full((25, 25), 500, "int16"), Notes()
    values[10] = -1
    found = across(raster(values, 0.01, nodata=-1), cost_gaps=gaps, notes=notes)["distance_m"][0]
    # At 0.5, the way goes 1.2 km to the gap and back at 5, and refracts along it.
    assert found == pytest.approx(metres or 5000 + 2400 * np.sqrt(25 - 0.25), rel=0.03)
    assert any("nearest cost" in text for text in notes.warnings) == (gaps is None)


@pytest.mark.parametrize(("wall", "gaps"), [(np.inf, "nearest"), (np.nan, "barrier")])
def test_a_thin_barrier_is_rounded_and_a_diagonal_one_is_tight(raster, wall, gaps):
    values = np.ones((400, 400), "float32")
    values[100:, 200] = wall
    values[-1] = wall
    way = across(raster(values), cost_gaps=gaps, paths=True)
    assert way["path_m"][0] == pytest.approx(
        np.hypot(5000, 5000) + 50 + np.hypot(4950, 5000), rel=0.01
    )
    assert not way.geometry[0].intersects(placed(shapely.box(10_000, 0, 10_050, 15_000)))
    values = np.where(np.eye(400), wall, 1).astype("float32")
    values[[0, -1]] = values[:, [0, -1]] = wall
    assert across(raster(values), cost_gaps=gaps)["distance_m"].isna().all()


@pytest.mark.parametrize(
    ("values", "left", "gaps", "cause"),
    [
        (np.ones((3, 4, 4), "uint8"), 0, None, "3 bands"),
        (np.ones((4, 4)), 40_000, None, "beside all the points"),
        (np.full((4, 4), np.nan), 0, None, "no costs"),
        (np.ones((4, 4)), 0, "-1", "cannot cost"),
    ],
)
def test_cost_rasters_that_cannot_be_meant(raster, values, left, gaps, cause):
    with pytest.raises(InputError, match=cause):
        across(raster(values, left=left), cost_gaps=gaps)


def test_paths_bend_at_headlands_and_match_the_table():
    wall = layer(shapely.box(10_000, -1e6, 10_010, 15_100))
    lines = fjordlice.seaway_distances(
        pd.concat([WEST, EAST]), coast=wall, max_km=20, resolution_m=400, paths=True
    )
    assert lines[["from_id", "to_id"]].to_numpy().tolist() == [["w", "e"], ["e", "w"]]
    np.testing.assert_allclose(
        lines.length, np.hypot(5000, 5100) + 10 + np.hypot(4990, 5100), atol=0.5
    )
    np.testing.assert_allclose(lines["distance_m"], lines["path_m"], rtol=0.02)
    np.testing.assert_allclose(lines.geometry[0].coords[0] - CORNER, (5000, 10_000))


def test_scottish_points_are_measured_true_or_warned_of():
    points = pd.DataFrame({"id": ["a", "b"], "lon": [-6.0, -6.2], "lat": [58.0, 58.1]})
    islet = gpd.GeoDataFrame(geometry=[shapely.box(-6.5, 57.8, -6.49, 57.81)], crs=4326)
    options = {"coast": islet, "resolution_m": 400, "max_km": 20}
    true_m = pyproj.Geod(ellps="WGS84").line_length(points["lon"], points["lat"])
    found = fjordlice.seaway_distances(points, **options)["distance_m"][1]
    assert found == pytest.approx(true_m, rel=0.005)
    fjordlice.distance_raster(points, notes=(notes := Notes()), **options)
    assert "by up to 1.8 %" in notes.warnings[0]
    assert "EPSG:32629" in notes.warnings[0]
    with pytest.raises(InputError, match="stretches distances"):
        fjordlice.seaway_distances(points, crs="EPSG:4087", **options)


def test_coarse_cells_are_warned_of_and_absurd_ones_refused():
    across(None, resolution_m=5000, notes=(notes := Notes()))
    assert "wider than most fjords" in notes.warnings[0]
    for resolution_m in (80_000, 0.001):
        with pytest.raises(InputError, match="no usable result"):
            across(None, resolution_m=resolution_m)
