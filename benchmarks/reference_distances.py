"""Make the reference distances by sea: scikit-fmm on OpenStreetMap's coast, in cells of 20 m.

    python -m benchmarks.reference_distances PAIRS.csv [FROM_ID ...] > seaway_pairs.csv

PAIRS.csv has ``from_id``, ``from_lon``, ``from_lat`` and the same for ``to``. If it also has
``distance_m``, the differences go to standard error. No code of fjordlice's is used.
"""

import argparse
import sys

import geopandas as gpd
import numpy as np
import pandas as pd
import roaring_landmask
import shapely
import skfmm
from rasterio.features import geometry_mask
from rasterio.transform import from_origin

CRS, CELL_M = "EPSG:25833", 20
#: A way by sea may stray this far outside the box round a source and its targets.
DETOUR_M = 15_000
#: The front starts as a circle, since fast marching is least exact around a point.
START_M = 2 * CELL_M


def distances_m(land: gpd.GeoSeries, source: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """From one (x, y) to several. A cell is sea if its centre is. NaN for a target on land."""
    points = np.vstack([source, targets])
    left, bottom = (points.min(axis=0) - DETOUR_M) // CELL_M * CELL_M
    right, top = (points.max(axis=0) + DETOUR_M) // CELL_M * CELL_M
    x, y = np.arange(left, right, CELL_M) + CELL_M / 2, np.arange(top, bottom, -CELL_M) - CELL_M / 2
    box = gpd.GeoSeries([shapely.box(left, bottom, right, top).segmentize(1000)], crs=CRS)
    near = land.clip_by_rect(*box.buffer(1000).to_crs(land.crs).total_bounds)
    near = near[~near.is_empty].segmentize(0.01).to_crs(CRS)
    is_land = geometry_mask(
        near, (len(y), len(x)), from_origin(left, top, CELL_M, CELL_M), invert=True
    )
    circle = np.hypot(x - source[0], (y - source[1])[:, None]) - START_M
    field = skfmm.distance(np.ma.array(circle, mask=is_land), dx=CELL_M)
    cols, rows = ((targets - (left, top)) // (CELL_M, -CELL_M)).astype(int).T
    return np.ma.filled(field[rows, cols], np.nan) + START_M


def _projected(pairs: pd.DataFrame, end: str) -> np.ndarray:
    points = gpd.points_from_xy(pairs[f"{end}_lon"], pairs[f"{end}_lat"], crs=4326).to_crs(CRS)
    return np.column_stack([points.x, points.y])


def main() -> None:
    parser = argparse.ArgumentParser(description="Reference distances by sea, as CSV.")
    parser.add_argument("pairs")
    parser.add_argument("sources", nargs="*", metavar="FROM_ID", help="default: all")
    given = parser.parse_args()
    pairs = pd.read_csv(given.pairs, dtype={"from_id": str, "to_id": str})
    if unknown := set(given.sources) - set(pairs["from_id"]):
        parser.error(f"no pair starts at {min(unknown)}")
    pairs = pairs[pairs["from_id"].isin(given.sources or pairs["from_id"])]
    wkb = roaring_landmask.Shapes.wkb(roaring_landmask.LandmaskProvider.Osm)
    land = gpd.GeoSeries(shapely.get_parts(shapely.from_wkb(wkb)), crs=4326)

    found = pd.Series(np.nan, pairs.index)
    for _, group in pairs.groupby("from_id"):
        found[group.index] = distances_m(
            land, _projected(group, "from")[0], _projected(group, "to")
        )
    pairs.assign(distance_m=found.round().astype("Int64")).to_csv(sys.stdout, index=False)
    print(f"{len(found)} pairs, {found.isna().sum()} without a distance.", file=sys.stderr)
    if "distance_m" in pairs:
        off = (found / pairs["distance_m"] - 1).abs()
        print(f"Off the given by {off.median():.2%}, at most {off.max():.2%}.", file=sys.stderr)


if __name__ == "__main__":
    main()
