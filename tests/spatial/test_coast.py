import numpy as np
import pytest
import shapely
from shapely import MultiPolygon, Polygon, box

from spatial.coast import prepare_land
from spatial.openstreetmap import polygons_near

CRS = "EPSG:25833"


def test_picking_from_the_bytes_equals_clipping_the_whole():
    lakes = box(1, 1, 4, 4) - box(2, 2, 2.5, 2.5) - box(3, 3, 3.5, 3.5)
    hook = Polygon([(20, 0), (20, 9), (8, 9), (8, 7), (15, 7), (15, 3), (8, 3), (8, 0)])
    far = [box(-9, -9, -5, -5) - box(-8, -8, -7, -7), box(5, 20, 6, 21), box(30, 5, 31, 6)]
    world = MultiPolygon([far[0], lakes, far[1], hook, box(5, 5, 6, 6), far[2]])
    near = polygons_near(shapely.to_wkb(world, byte_order=1), (0, -1, 10, 10))
    assert shapely.area(near).tolist() == [8.5, 10, 1]
    assert shapely.union_all(near).equals(world & box(0, -1, 10, 10))


def test_bytes_of_another_layout_are_refused():
    with pytest.raises(ValueError, match="little-endian multipolygon"):
        polygons_near(shapely.to_wkb(MultiPolygon([box(0, 0, 1, 1)]), byte_order=0), (0, 0, 1, 1))


def test_chains_of_overlapping_land_are_united_in_any_order():
    chains = [box(10 * i, y, 10 * i + 15, y + 5) for i in range(40) for y in (0, 100)]
    polygons = np.random.default_rng(1).permutation(np.array([*chains, box(0, 50, 5, 55)]))
    land = prepare_land(polygons, CRS, CRS).polygons((-10, -10, 500, 500))
    assert sorted(shapely.area(land)) == [25, 405 * 5, 405 * 5]
