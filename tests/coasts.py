"""Small made-up coasts, in metres from a corner that lies off Norway in EPSG:25833."""

import geopandas as gpd
import numpy as np
import shapely
from scipy.sparse.csgraph import dijkstra

from spatial import packing
from spatial.coast import prepare_land
from spatial.grid import overlap
from spatial.sea import build_sea_grid, sea_geobox
from spatial.snapping import snap_to_sea

CRS = "EPSG:25833"
CORNER = np.array([0.0, 7_168_000.0])


def placed(geometry):
    return shapely.transform(geometry, lambda xy: xy + CORNER)


def layer(*shapes, **columns):
    return gpd.GeoDataFrame(columns, geometry=[placed(shape) for shape in shapes], crs=CRS)


def sea_with(*land, resolution_m=100, size_m=12_800):
    polygons = np.array([placed(polygon) for polygon in land], object)
    geobox = sea_geobox((*CORNER, *(CORNER + size_m)), resolution_m, CRS)
    return build_sea_grid(prepare_land(polygons, CRS, CRS), geobox)


def at_sea(sea, *points, max_snap_m=0):
    return snap_to_sea(sea, *(np.array(points, float) + CORNER).T, max_snap_m)


def archipelago(seed, count=25):
    """Jagged islands that may overlap, clear of the edge of a 12.8 km square."""
    random, islands = np.random.default_rng(seed), []
    for centre in random.uniform(2500, 10_300, (count, 2)):
        angles = np.linspace(0, 2 * np.pi, 9, endpoint=False) + random.uniform(0, 0.6, 9)
        radii = random.uniform(0.3, 1, 9) * random.choice([40, 300, 900, 1200])
        outline = np.column_stack([np.cos(angles), np.sin(angles)]) * radii[:, None]
        islands.append(shapely.Polygon(centre + outline))
    return islands


def filled(land):
    """The union of land, with enclosed water filled."""
    parts = shapely.get_parts(shapely.union_all(land))
    return shapely.union_all(shapely.polygons(shapely.get_exterior_ring(parts)))


def exact_distances(land, source, targets):
    """The slow reference: shortest paths on the full visibility graph of the polygons."""
    land = filled(land)
    corners = np.unique(shapely.get_coordinates(land), axis=0)
    points = np.vstack([source, targets, corners])
    first, second = np.triu_indices(len(points), 1)
    lines = shapely.linestrings(np.stack([points[first], points[second]], axis=1))
    inland = land.buffer(-0.001)
    shapely.prepare(inland)
    lengths = np.zeros((len(points), len(points)))
    lengths[first, second] = shapely.length(lines) * ~shapely.intersects(inland, lines)
    return dijkstra(lengths, directed=False, indices=0)[1 : len(targets) + 1]


def unpacked(sea, arrays, radius_m):
    """The metres that a packed field holds for the grid's cells of sea, and its lesser pieces."""
    side, shape = packing.tile_cells(sea.resolution_m), sea.geobox.shape.yx
    cells, steps = np.full(shape, packing.UNREACHED), np.empty((side, side), np.uint16)
    for row, col in packing.tiles_over(*sea.origin, shape, side):
        if (name := packing.tile_name(row, col)) in arrays:
            packing.decode_tile(arrays[name], steps)
            here, there = overlap(sea.origin, shape, (row * side, col * side), steps.shape)
            cells[here] = np.where(sea.is_sea(*here), steps[there], packing.UNREACHED)
    lesser = np.full(len(sea.lesser_keys), packing.UNREACHED)
    lesser[np.searchsorted(sea.lesser_keys, arrays["lesser_keys"])] = arrays["lesser_steps"]
    return packing.step_distances(radius_m)[cells], packing.step_distances(radius_m)[lesser]
