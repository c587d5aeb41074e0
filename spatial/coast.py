"""Land as plain rings that neither cross, touch nor enclose one another."""

from dataclasses import dataclass

import numpy as np
import pyproj
import shapely

from spatial.grid import Bounds, widened

#: Land that meets land in a single point is joined by a square this wide, so no water passes.
_PLUG_M = 0.2


@dataclass(frozen=True)
class Land:
    """Closed anticlockwise rings, end to end: ring ``i`` is ``points[offsets[i]:offsets[i+1]]``.

    All that lies outside them is connected sea.
    """

    points: np.ndarray
    offsets: np.ndarray

    def near(self, bounds: Bounds) -> "Land":
        """The whole rings whose own bounds meet ``bounds``."""
        if len(self.points) == 0:
            return self
        low = np.minimum.reduceat(self.points, self.offsets[:-1])
        high = np.maximum.reduceat(self.points, self.offsets[:-1])
        kept = (high >= bounds[:2]).all(axis=1) & (low <= bounds[2:]).all(axis=1)
        sizes = np.diff(self.offsets)
        return Land(self.points[np.repeat(kept, sizes)], np.append(0, np.cumsum(sizes[kept])))

    def polygons(self, bounds: Bounds) -> np.ndarray:
        """The land within ``bounds`` as shapely polygons."""
        near = self.near(bounds)
        ring = np.repeat(np.arange(len(near.offsets) - 1), np.diff(near.offsets))
        if len(ring) == 0:
            return np.empty(0, object)
        return _clipped(shapely.polygons(shapely.linearrings(near.points, indices=ring)), bounds)


def prepare_land(
    polygons: np.ndarray, source_crs: object, crs: object, region: Bounds | None = None
) -> Land:
    """Project and dissolve land polygons, and fill all water that they enclose.

    ``region``, in longitude and latitude, keeps the far side of the world out of the projection.
    """
    source = pyproj.CRS.from_user_input(source_crs)
    polygons = _polygon_parts(polygons)
    if region is not None and source.is_geographic:
        polygons = _clipped(polygons, region)
    if source != pyproj.CRS.from_user_input(crs):
        # Long edges bend when they are projected.
        polygons = _segmentized(polygons, 0.02 if source.is_geographic else 2000)
        project = pyproj.Transformer.from_crs(source, crs, always_xy=True).transform
        polygons = shapely.transform(polygons, project, interleaved=False)
    polygons = _dissolved(_valid(polygons))
    if len(touches := _shared_points(polygons)):
        polygons = _dissolved(np.concatenate([polygons, _plugs(touches)]), len(polygons))
    return Land(*oriented_rings(shapely.remove_repeated_points(polygons)))


def with_barriers(land: Land, barriers: shapely.Geometry, bounds: Bounds, cell_m: float) -> Land:
    """The land around ``bounds`` and the barriers, for a sea grid. Water that they enclose stays.

    Its rings are clockwise. Pools no wider than a cell are filled: a grid cannot hold them.
    """
    polygons = _polygon_parts(np.array([barriers]))
    polygons = _united(np.concatenate([land.polygons(widened(bounds, 2 * cell_m)), polygons]))
    if len(touches := _shared_points(shapely.get_rings(polygons))):
        polygons = _united(np.concatenate([polygons, _plugs(touches)]))
    rings, owner = shapely.get_rings(polygons, return_index=True)
    boxes = shapely.bounds(rings)
    small = (boxes[:, 2:] - boxes[:, :2] <= cell_m).all(axis=1)
    pools = small & (np.diff(owner, prepend=-1) == 0)
    if pools.any():
        polygons = _united(shapely.polygons(rings[~pools], indices=owner[~pools]))
    return Land(*oriented_rings(shapely.remove_repeated_points(polygons)))


def oriented_rings(polygons: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The points of all rings, with the polygon on their left, and where each ring starts."""
    rings, owner = shapely.get_rings(polygons, return_index=True)
    outer = np.diff(owner, prepend=-1) > 0
    rings = np.where(shapely.is_ccw(rings) == outer, rings, shapely.reverse(rings))
    offsets = np.append(0, np.cumsum(shapely.get_num_coordinates(rings)))
    return shapely.get_coordinates(rings), offsets


def _segmentized(polygons: np.ndarray, longest: float) -> np.ndarray:
    """Skerries too small for such an edge are spared it: GEOS checks each result."""
    boxes = shapely.bounds(polygons).reshape(-1, 4)
    large, polygons = np.hypot(*(boxes[:, 2:] - boxes[:, :2]).T) > longest, polygons.copy()
    polygons[large] = shapely.segmentize(polygons[large], longest)
    return polygons


def _plugs(points: np.ndarray) -> np.ndarray:
    return shapely.box(*(points - _PLUG_M / 2).T, *(points + _PLUG_M / 2).T)


def _united(polygons: np.ndarray) -> np.ndarray:
    """The union, in parts. Skerries that meet nothing are spared it."""
    first, second = shapely.STRtree(polygons).query(polygons, "intersects")
    meets = np.isin(np.arange(len(polygons)), first[first != second])
    joined = _polygon_parts(np.array([shapely.union_all(polygons[meets])]))
    return np.concatenate([polygons[~meets], joined])


def _polygon_parts(geometries: np.ndarray) -> np.ndarray:
    parts = np.asarray(geometries, object)
    while (shapely.get_type_id(parts) > shapely.GeometryType.POLYGON).any():
        parts = shapely.get_parts(parts)
    is_polygon = shapely.get_type_id(parts) == shapely.GeometryType.POLYGON
    return parts[is_polygon & ~shapely.is_empty(parts)]


def _valid(polygons: np.ndarray) -> np.ndarray:
    valid = shapely.is_valid(polygons)
    return np.concatenate([polygons[valid], _polygon_parts(shapely.make_valid(polygons[~valid]))])


def _clipped(polygons: np.ndarray, bounds: Bounds) -> np.ndarray:
    boxes = shapely.bounds(polygons).reshape(-1, 4)
    meets = (boxes[:, 2:] >= bounds[:2]).all(axis=1) & (boxes[:, :2] <= bounds[2:]).all(axis=1)
    inside = (boxes[:, :2] >= bounds[:2]).all(axis=1) & (boxes[:, 2:] <= bounds[2:]).all(axis=1)
    cut = shapely.intersection(_valid(polygons[meets & ~inside]), shapely.box(*bounds))
    return np.concatenate([polygons[inside], _polygon_parts(cut)])


def _dissolved(polygons: np.ndarray, apart: int = 0) -> np.ndarray:
    """Polygons without holes or overlaps. Only those that meet are united: few do.

    The first ``apart`` of them are known not to meet one another.
    """
    holed, polygons = shapely.get_num_interior_rings(polygons) > 0, polygons.copy()
    polygons[holed] = shapely.polygons(shapely.get_exterior_ring(polygons[holed]))
    first, second = shapely.STRtree(polygons).query(polygons[apart:])
    first, known = first + apart, second < apart
    first, second = np.append(first, second[known]), np.append(second, first[known])
    # Preparing the larger of each pair spares a pass over the mainland for every skerry.
    order = np.argsort(np.argsort(shapely.get_num_coordinates(polygons), kind="stable"))
    larger = order[first] > order[second]
    first, second = first[larger], second[larger]
    shapely.prepare(polygons[np.unique(first)])
    meet = shapely.intersects(polygons[first], polygons[second])
    shapely.destroy_prepared(polygons)
    if not meet.any():
        return polygons
    # Here, as a run with a cached coast would otherwise wait half a second for them.
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    pairs = coo_array((meet[meet], (first[meet], second[meet])), shape=(len(polygons),) * 2)
    _, group = connected_components(pairs, directed=False)
    alone = np.bincount(group)[group] == 1
    united = _polygon_parts(
        np.array([shapely.union_all(polygons[group == g]) for g in np.unique(group[~alone])])
    )
    dissolved = np.concatenate([polygons[alone], united])
    # A union can close a ring of land round water, and round the islands in it.
    return _dissolved(dissolved) if shapely.get_num_interior_rings(united).any() else dissolved


def _shared_points(polygons: np.ndarray) -> np.ndarray:
    points, owner = shapely.get_coordinates(polygons, return_index=True)
    order = np.lexsort(points.T)
    points, owner = points[order], owner[order]
    shared = (points[1:] == points[:-1]).all(axis=1) & (owner[1:] != owner[:-1])
    return points[1:][shared]
