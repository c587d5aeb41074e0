"""scikit-image's ``MCP_Geometric`` steps between eight neighbours. In open water that makes a way
up to 8.24 % too long, at 22.5 degrees to an axis, and never too short."""

import numpy as np
import pytest
import shapely
from skimage.graph import MCP_Geometric

from routes.tracing import destination, trace_route
from spatial.distance import distance_field
from tests.coasts import CORNER, archipelago, at_sea, filled, placed, sea_with

CELL_M, SIZE_M = 25, 12_800
EIGHT_NEIGHBOURS = np.sqrt(4 - 2 * np.sqrt(2))
ROWS, COLS = np.indices((SIZE_M // CELL_M,) * 2)
X, Y = (COLS + 0.5) * CELL_M, SIZE_M - (ROWS + 0.5) * CELL_M
START = (260, 500)


def reference(land, cost=1.0):
    costs = np.where(shapely.contains_xy(filled(land), X, Y), np.inf, cost * CELL_M)
    return MCP_Geometric(costs).find_costs([START])[0]


def assert_within_its_error(ours, theirs):
    # It sees the coast only at cell centres, and our own error is under 2 %.
    assert (ours < theirs * 1.02 + 2 * CELL_M).all()
    assert (theirs < ours * EIGHT_NEIGHBOURS * 1.02 + 2 * CELL_M).all()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("costly", [False, True])
def test_distances(seed, costly):
    def cost(geobox):
        x = geobox.coordinates["x"].values - CORNER[0]
        return np.broadcast_to(1 + np.abs(x) / SIZE_M, geobox.shape).astype("float32")

    land = archipelago(seed, count=12)
    sea, theirs = sea_with(*land), reference(land, 1 + X / SIZE_M if costly else 1.0)
    cells = np.random.default_rng(seed).permutation(np.argwhere(np.isfinite(theirs)))[:200].T
    start, ends = (
        at_sea(sea, (X[START], Y[START])),
        at_sea(sea, *zip(X[*cells], Y[*cells], strict=True)),
    )
    ours = distance_field(sea, start, 1e5, cost=cost if costly else None).at(ends)
    assert_within_its_error(ours, theirs[*cells])


@pytest.mark.parametrize("seed", range(3))
def test_routes(seed):
    land = archipelago(seed, count=12)
    sea, line = sea_with(*land), shapely.LineString([(X[0, 20], 0), (X[0, 20], SIZE_M)])
    route = trace_route(sea, at_sea(sea, (X[START], Y[START])), destination(sea, placed(line)))
    assert_within_its_error(np.array(route.length), reference(land)[:, 20].min())
