from dataclasses import replace

import numpy as np
import pytest
from shapely import LineString, box

from routes.tracing import destination, trace_route
from spatial.distance import field_in
from tests.coasts import archipelago, at_sea, placed, sea_with

BORDER = placed(LineString([(500, 0), (500, 12_800)]))


def guided(*land, resolution_m=100):
    def at_resolution(size):
        return sea_with(*land, resolution_m=size)

    sea = replace(at_resolution(resolution_m), at_resolution=at_resolution)
    return sea, destination(sea, BORDER, guided=True)


@pytest.mark.parametrize(("seed", "resolution_m"), [(0, 100), (1, 200), (2, 50)])
def test_a_guide_changes_no_route(seed, resolution_m):
    sea, goal = guided(*archipelago(seed), resolution_m=resolution_m)
    for point in np.random.default_rng(seed).uniform(100, 12_700, (20, 2)):
        start = at_sea(sea, point, max_snap_m=3000)
        plain = trace_route(sea, start, replace(goal, guide=None))
        assert trace_route(sea, start, goal).equals_exact(plain, 1e-6)


def test_a_guided_front_keeps_to_the_short_ways():
    sea, goal = guided()
    start = at_sea(sea, (8000, 6000))
    field = field_in(sea, goal.guide.window(sea, start, 8500, goal.memory), start, 8500)
    ahead, behind, aside = field.at(at_sea(sea, (600, 6000), (9500, 6000), (6000, 10_500)))
    assert ahead == pytest.approx(7400, rel=0.002)
    assert behind == aside == np.inf


@pytest.mark.parametrize("end", [4000, 5500, 11_000])
def test_a_start_behind_a_thin_wall_goes_round_it(end):
    sea, goal = guided(box(5000, -1e6, 5010, end))
    line = trace_route(sea, at_sea(sea, (5020, 3000)), goal)
    assert line.length == pytest.approx(end - 3000 + 10 + 4500, abs=0.5)


@pytest.mark.parametrize("x", [5020, 9000])
def test_a_start_with_no_way_out_has_no_route(x):
    sea, goal = guided(box(5000, -1e6, 5010, 1e6))
    assert trace_route(sea, at_sea(sea, (x, 3000)), goal) is None
