"""Snapping, routes and far distances on the real coast, between grids and against exact lines."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import fjordlice
from benchmarks.measure import data_folder
from spatial import packing
from spatial.distance import distance_field
from spatial.far import NEAR_M, far_field, two_grids
from spatial.grid import widened
from spatial.snapping import snap_to_sea

_RADIUS_M = 100_000


def main() -> None:
    data = data_folder()
    rivers, border = fjordlice.read_rivers(data / "rivers.csv"), data / "territorial_border.geojson"
    fine, coarse = (fjordlice.river_routes(rivers, border, resolution_m=m) for m in (100, 800))
    derived = fjordlice.river_routes(rivers, resolution_m=800)
    narrow = pd.read_csv(data / "narrow_mouths.csv").merge(fine, on="river_id")
    change = (coarse["route_km"] / fine["route_km"] - 1).abs()
    official = gpd.read_file(border).union_all()
    off_km = shapely.distance(shapely.get_point(derived.geometry.to_numpy(), -1), official) / 1000
    longer_km = (derived["route_km"] - coarse["route_km"]).abs()

    print("| Check | Median | 95th percentile | Largest |\n|---|---|---|---|")
    for label, values in {
        f"Snap of {len(narrow)} narrow mouths beyond their distance to the sea, m": (
            narrow["snap_m"] - narrow["polygon_snap_m"]
        ).abs(),
        "Route length at 800 m against 100 m, %": 100 * change,
        "End of a route on the derived line, from the official line, km": off_km,
        "Route length to the derived line against the official one, km": longer_km,
        **_far_errors(fine),
    }.items():
        figures = " | ".join(f"{v:.2f}" for v in np.percentile(values, [50, 95, 100]))
        print(f"| {label} | {figures} |")


def _far_errors(routes: gpd.GeoDataFrame) -> dict[str, np.ndarray]:
    """Up each route to its mouth, from at most 95 km down it. A route is taut against the coast."""
    routes = routes[routes.length > 1.1 * NEAR_M]
    lines, exact_m = routes.geometry.to_numpy(), np.minimum(routes.length.to_numpy(), 95_000)
    sea = fjordlice.sea_grid(widened(tuple(routes.total_bounds), 1.1 * _RADIUS_M))
    starts, mouths = (
        snap_to_sea(sea, *shapely.get_coordinates(shapely.line_interpolate_point(lines, along)).T)
        for along in (exact_m, 0)
    )
    grids, found, apart = two_grids(sea, _RADIUS_M), [], []
    for river in range(len(routes)):
        marched = distance_field(sea, starts[river], _RADIUS_M)
        far = far_field(grids, starts[river], _RADIUS_M)
        found.append([field.at(mouths[river])[0] for field in (marched, far)])
        one, other = _in_all_water(packing.pack_field(marched), far.packed())
        out_there = (one > NEAR_M) & (one < 98_000)
        error = np.abs(other[out_there] / one[out_there] - 1)
        apart.append(np.append(error[::1000], error.max(initial=0)))
    errors = 100 * np.abs(np.array(found).T / exact_m - 1)
    return {
        f"Distance to {len(routes)} mouths, 33 to 95 km, every cell marched, %": errors[0],
        "The same with the far sea on 400 m cells, %": errors[1],
        "All water from 30 to 98 km, the second against the first, %": 100 * np.concatenate(apart),
    }


def _in_all_water(first: dict[str, np.ndarray], second: dict[str, np.ndarray]) -> np.ndarray:
    """The metres of two packed fields, in the tiles and the lesser pieces that both reach."""
    _, *shared = np.intersect1d(first["lesser_keys"], second["lesser_keys"], return_indices=True)
    names = [name for name in first if name in second and "lesser" not in name]
    steps, side = [], packing.tile_cells(100)
    for packed, lesser in zip((first, second), shared, strict=True):
        cells = np.empty((len(names), side, side), np.uint16)
        for name, tile in zip(names, cells, strict=True):
            packing.decode_tile(packed[name], tile)
        steps.append(np.append(cells, packed["lesser_steps"][lesser]))
    return packing.step_distances(_RADIUS_M)[np.array(steps)]
