"""An approximate 12-nautical-mile line, for when the official one is not at hand."""

import shapely
from scipy.ndimage import distance_transform_edt

from spatial import bitmap, cutting
from spatial.coast import Land
from spatial.grid import Bounds, aligned_grid, bounds_of, origin, widened

TWELVE_MILES_M = 12 * 1852.0

#: Straight baselines bridge fjord mouths and skerries much as a disc of this radius does.
CLOSING_M = 60_000.0

_CELL_M = 1000.0


def derive_border(land: Land, bounds: Bounds, crs: object) -> shapely.Geometry:
    """The line 12 nm off the land after closing it by 60 km, within ``bounds``."""
    from skimage.measure import find_contours  # here, as most runs are given the line

    geobox = aligned_grid(widened(bounds, 2 * CLOSING_M), _CELL_M, crs, bitmap.WORD)
    shape, corner = (geobox.height, geobox.width), origin(geobox)[::-1]
    land = land.near(bounds_of(geobox))
    points = land.points / (_CELL_M, -_CELL_M) - corner
    edges = cutting.ring_edges(points, land.offsets)
    is_land = bitmap.unpacked(cutting.land_at_centres(edges, shape))
    # Baselines run between skerries far smaller than a cell.
    skerries = points[((points >= 0) & (points < shape[::-1])).all(axis=1)].astype(int)
    is_land[skerries[:, 1], skerries[:, 0]] = True

    offshore = distance_transform_edt(~is_land, sampling=_CELL_M) >= CLOSING_M
    if not (is_land.any() and offshore.any()):
        return shapely.MultiLineString()
    inward_m = distance_transform_edt(~offshore, sampling=_CELL_M)
    contours = find_contours(inward_m, CLOSING_M - TWELVE_MILES_M)
    lines = [(line[:, ::-1] + 0.5 + corner) * (_CELL_M, -_CELL_M) for line in contours]
    return shapely.clip_by_rect(shapely.MultiLineString(lines), *bounds)
