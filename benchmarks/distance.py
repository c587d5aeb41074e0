"""One farm, 100 km, 100 m cells, one thread: our engine beside three others, on the real coast.

Each engine starts from its own ready-made input and is timed until it has its array of distances.
The peers get a mask of the cells that are mostly sea, cut to the 100 km disc, so that none of
them works on cells that are out of reach in a straight line. Ours is timed as it makes a farm's
field, with the far sea marched on larger cells, and as it marches every cell for routes and tables.
"""

import time
from collections.abc import Callable
from functools import partial
from importlib.metadata import PackageNotFoundError, version

import numpy as np
import pandas as pd
import xarray as xr

from benchmarks.measure import data_folder, measure
from fjordlice.inputs.frames import as_points
from fjordlice.seaway.extent import reach_of
from fjordlice.seaway.sea_grids import place_at_sea, sea_grid
from spatial import packing
from spatial.distance import distance_field
from spatial.far import FarField, TwoGrids, far_field, two_grids
from spatial.grid import DEFAULT_CRS
from spatial.sea import SeaGrid
from spatial.snapping import SeaPoints

RADIUS_M, CELL_M, REACH = 100_000, 100, 1000
OTHER_FARMS = 11

Solver = Callable[[], np.ndarray]


def scikit_image(is_sea: np.ndarray) -> Solver:
    from skimage.graph import MCP_Geometric

    costs = np.where(is_sea, float(CELL_M), -1)
    return lambda: MCP_Geometric(costs).find_costs([(REACH, REACH)])[0]


def scikit_fmm(is_sea: np.ndarray) -> Solver:
    import skfmm

    level = np.ma.array(np.ones(is_sea.shape), mask=~is_sea)
    level[REACH, REACH] = 0
    return lambda: np.ma.filled(skfmm.distance(level, dx=CELL_M, narrow=RADIUS_M), np.inf)


def xarray_spatial(is_sea: np.ndarray) -> Solver:
    from xrspatial import cost_distance

    axis = np.arange(len(is_sea)) * float(CELL_M)
    friction = xr.DataArray(np.where(is_sea, 1, np.nan), {"y": axis, "x": axis}, ("y", "x"))
    source = xr.zeros_like(friction)
    source[REACH, REACH] = 1
    return lambda: cost_distance(source, friction, max_cost=RADIUS_M).to_numpy()


def as_for_a_farm(grids: TwoGrids, source: SeaPoints) -> FarField:
    """With the value of every cell, as the peers give it: the tiles are packed and unpacked."""
    field, side = far_field(grids, source, RADIUS_M), packing.tile_cells(CELL_M)
    tiles = [tile for name, tile in field.packed().items() if "lesser" not in name]
    for tile, steps in zip(tiles, np.empty((len(tiles), side, side), np.uint16), strict=True):
        packing.decode_tile(tile, steps)
    return field


PEERS = {"xarray-spatial": xarray_spatial, "scikit-fmm": scikit_fmm, "scikit-image": scikit_image}
OURS = {
    "fjordlice": as_for_a_farm,
    "fjordlice every cell": lambda grids, source: distance_field(grids.fine, source, RADIUS_M),
}


def cases() -> tuple[SeaGrid, list[tuple[SeaPoints, SeaPoints, np.ndarray]]]:
    """Each farm with its reference pairs, and farms without any, evenly from south to north."""
    pairs = pd.read_csv(data_folder() / "seaway_pairs.csv")
    farms = pd.read_csv(data_folder() / "lice_2017.csv").drop_duplicates("Lokalitetsnummer")
    farms = farms.rename(columns=str.lower).sort_values("lat")
    farms = as_points(farms.iloc[np.linspace(0, len(farms) - 1, OTHER_FARMS).astype(int)])
    sea = sea_grid(reach_of(farms, RADIUS_M, CELL_M, DEFAULT_CRS), resolution_m=CELL_M)

    def at_sea(table: pd.DataFrame, end: str) -> SeaPoints:
        places = table.rename(columns={f"{end}_lon": "lon", f"{end}_lat": "lat"})
        return place_at_sea(sea, as_points(places), "farm")

    found = [
        (at_sea(group[:1], "from"), at_sea(group, "to"), group["distance_m"].to_numpy())
        for _, group in pairs.groupby("from_id")
    ]
    others = place_at_sea(sea, farms, "farm")
    return sea, found + [(others[i], others[:0], np.empty(0)) for i in range(len(others))]


def solve_all(engine: str) -> tuple[list[float], np.ndarray]:
    """The better of two timings for each farm, and the relative errors."""
    sea, farms = cases()
    seconds, errors, grids = [], [], two_grids(sea, RADIUS_M)
    for source, targets, reference_m in farms:
        if engine in PEERS:
            col, row = (int(axis[0]) - REACH for axis in sea.to_grid(source.x, source.y))
            window = slice(row, row + 2 * REACH + 1), slice(col, col + 2 * REACH + 1)
            is_sea = sea.water_fraction(*window) > 0.5
            is_sea &= np.hypot(*np.ogrid[-REACH : REACH + 1, -REACH : REACH + 1]) <= REACH
            is_sea[REACH, REACH] = True
            best, values = _best_of_two(PEERS[engine](is_sea))
            cols, rows = np.array(sea.to_grid(targets.x, targets.y)).astype(int)
            found_m = values[rows - row, cols - col]
        else:
            best, field = _best_of_two(partial(OURS[engine], grids, source))
            found_m = field.at(targets)
        seconds.append(best)
        errors.append(np.nan_to_num(np.abs(found_m / reference_m - 1), nan=1, posinf=1))
    return seconds, np.concatenate(errors)


def _best_of_two(solve: Callable) -> tuple:
    timings = []
    for _ in range(2):
        started = time.perf_counter()
        result = solve()
        timings.append(time.perf_counter() - started)
    return min(timings), result


def main() -> None:
    print(f"{len(cases()[1])} farms. Peak memory includes the sea grid, in every row.\n")
    print("| Engine | Seconds a farm | Against ours | Peak GB | Median error | 95th percentile |")
    print("|---|---|---|---|---|---|")
    names = {}
    for engine in (*OURS, *PEERS):
        try:
            names[engine] = engine if engine in OURS else f"{engine} {version(engine)}"
        except PackageNotFoundError:
            print(f"| {engine} | not installed: see docs/performance.md | | | | |")
    # In rounds, since a shared machine's speed drifts from one engine's turn to the next.
    rounds = [{engine: measure(solve_all, engine) for engine in names} for _ in range(2)]
    best = {e: np.min([runs[e].result[0] for runs in rounds], axis=0).mean() for e in names}
    for engine, run in rounds[-1].items():
        median, high = np.percentile(run.result[1], [50, 95])
        print(
            f"| {names[engine]} | {best[engine]:.3f} | {best[engine] / best['fjordlice']:.1f} "
            f"| {run.peak_gb:.2f} | {median:.2%} | {high:.2%} |"
        )
