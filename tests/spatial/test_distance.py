import numpy as np
import pytest
import shapely
from shapely import box

from rasters.nearest import nearest_distance
from spatial import packing
from spatial.distance import distance_field
from tests.coasts import CORNER, archipelago, at_sea, exact_distances, filled, sea_with, unpacked


def distance(sea, start, end, radius_m=1e5, **options):
    return distance_field(sea, at_sea(sea, start), radius_m, **options).at(at_sea(sea, end))[0]


def test_open_water_gives_circles_and_stops_at_the_radius():
    sea = sea_with(resolution_m=50)
    field = distance_field(sea, at_sea(sea, (6412, 6377)), 5000)
    values = field.read(slice(0, 256), slice(0, 256))
    rows, cols = np.indices(values.shape)
    straight = np.hypot((cols + 0.5) * 50 - 6412, 12_800 - (rows + 0.5) * 50 - 6377)
    np.testing.assert_allclose(values[straight < 4950], straight[straight < 4950], rtol=0.005)
    assert np.isinf(values[straight > 5000]).all()


@pytest.mark.parametrize("seed", range(4))
def test_distances_among_islands_match_the_visibility_graph(seed):
    land = archipelago(seed)
    points = np.random.default_rng(seed).uniform(3000, 12_000, (60, 2))
    points = points[~shapely.contains_xy(filled(land), *points.T)]
    sea = sea_with(*land)
    found = distance_field(sea, at_sea(sea, (900, 1100)), 1e5).at(at_sea(sea, *points))
    error = found / exact_distances(land, (900, 1100), points) - 1
    assert np.median(np.abs(error)) < 0.005
    assert np.abs(error).max() < 0.02


@pytest.mark.parametrize("resolution_m", [100, 200, 800])
class TestConnections:
    def test_no_leak_through_a_thin_isthmus(self, resolution_m):
        sea = sea_with(box(6430, -1e6, 6432, 10_000), resolution_m=resolution_m)
        # Both points lie in one cell, 20 m apart, with 2 m of land between them.
        found = distance(sea, (6420, 2050), (6440, 2050))
        assert found == pytest.approx(2 * 7950, abs=1.5 * resolution_m)

    def test_no_leak_through_a_diagonal_wall(self, resolution_m):
        wall = shapely.LineString([(-1e5, -1e5), (1e5, 1e5)]).buffer(0.5)
        assert (
            distance(sea_with(wall, resolution_m=resolution_m), (5000, 5100), (5100, 5000))
            == np.inf
        )

    def test_no_leak_between_squares_that_touch_at_their_corners(self, resolution_m):
        squares = [box(i, i, i + 400, i + 400) for i in range(-800, 52_000, 400)]
        sea = sea_with(*squares, resolution_m=resolution_m)
        assert distance(sea, (4000, 6000), (6000, 4000), 2e5) == np.inf

    def test_a_sound_two_metres_wide_stays_open(self, resolution_m):
        sound = shapely.LineString([(3000, 3030), (9000, 7030)]).buffer(1)
        sea = sea_with(box(4000, -1e6, 8000, 1e6) - sound, resolution_m=resolution_m)
        found = distance(sea, (3000, 3030), (9000, 7030))
        assert found == pytest.approx(np.hypot(6000, 4000), rel=0.02 * resolution_m / 200)


def test_many_sources_give_the_nearest_and_chunks_change_nothing():
    sea = sea_with(*archipelago(5))
    sources = at_sea(sea, (900, 1100), (12_000, 1500), (1500, 12_000))
    whole = nearest_distance(sea, sea.geobox, sources, 7000).compute()
    chunked = nearest_distance(sea, sea.geobox, sources, 7000, chunk=37).compute()
    singles = [nearest_distance(sea, sea.geobox, sources[i], 7000).compute() for i in range(3)]
    np.testing.assert_allclose(chunked, whole, rtol=1e-6)
    # Where two fronts meet, the update across them undercuts by a part of a cell.
    inside = whole < 6900
    np.testing.assert_allclose(whole[inside], np.fmin.reduce(singles)[inside], atol=30)


def cost_by_x(west, east, edge_m):
    def read(geobox):
        x = geobox.coordinates["x"].values - CORNER[0]
        return np.broadcast_to(np.where(x < edge_m, west, east), geobox.shape.yx)

    return read


@pytest.mark.parametrize(("west", "east"), [(1, 3), (0.2, 1), (50, 1)])
def test_over_a_cost_the_front_refracts_by_snells_law(west, east):
    crossing = np.linspace(0, 12_800, 100_001)
    exact = (
        west * np.hypot(4400, crossing - 2000) + east * np.hypot(4600, 11_000 - crossing)
    ).min()
    cost = cost_by_x(west, east, 6400)
    found = distance(sea_with(), (2000, 2000), (11_000, 11_000), 1.05 * exact, cost=cost)
    assert found == pytest.approx(exact, rel=0.01)


def test_a_packed_field_comes_back_within_a_step_on_another_extent():
    land = archipelago(6)
    small, large = (sea_with(*land, size_m=size_m) for size_m in (19_200, 40_000))
    packed = packing.pack_field(distance_field(small, at_sea(small, (900, 1100)), 11_000))
    source = at_sea(large, (900, 1100))
    direct = distance_field(large, source, 11_000)
    cells, lesser = unpacked(large, packed, 11_000)
    whole = slice(0, cells.shape[0]), slice(0, cells.shape[1])
    is_sea = large.is_sea(*whole)
    np.testing.assert_allclose(cells[is_sea], direct.read(*whole)[is_sea], atol=0.1)
    beside = direct.window.values[direct.window.cells :]
    assert np.isfinite(lesser).any()
    np.testing.assert_allclose(lesser[np.isfinite(lesser)], beside[beside <= 11_000], atol=0.1)
