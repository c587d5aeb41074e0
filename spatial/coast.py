"""Land as plain rings that neither cross, touch nor enclose one another."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pyproj
import shapely

from spatial.grid import Bounds, widened
from spatial.threads import side_by_side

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
        meets = (high >= bounds[:2]) & (low <= bounds[2:])
        return self.only(meets[:, 0] & meets[:, 1])

    def only(self, kept: np.ndarray) -> "Land":
        """The rings for which ``kept`` is true."""
        sizes = np.diff(self.offsets)
        points = self.points.compress(np.repeat(kept, sizes), axis=0)
        return Land(points, np.append(0, np.cumsum(sizes[kept])))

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
    source, target = pyproj.CRS.from_user_input(source_crs), pyproj.CRS.from_user_input(crs)
    polygons = _polygon_parts(polygons)
    region = region if source.is_geographic else None
    inside = _placed(polygons, region)[1] if region else np.ones(len(polygons), bool)

    def projected(part: np.ndarray, cut_to: Bounds | None) -> tuple[np.ndarray, np.ndarray]:
        part = _clipped(part, cut_to) if cut_to else part
        if source != target:
            # Long edges bend when they are projected.
            part = _segmentized(part, 0.02 if source.is_geographic else 2000)
            project = pyproj.Transformer.from_crs(source, target, always_xy=True).transform
            part = shapely.transform(part, project, interleaved=False)
        return part, shapely.is_valid(part)

    # The mainland, which the region cuts, takes as long as all the islands.
    parts = side_by_side(
        lambda: projected(polygons[inside], None), lambda: projected(polygons[~inside], region)
    )
    polygons = _dissolved(_repaired(*map(np.concatenate, zip(*parts, strict=True))))
    if len(touches := _shared_points(polygons)):
        polygons = _dissolved(np.concatenate([polygons, _plugs(touches)]), len(polygons))
    return _as_land(polygons)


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
    return _as_land(polygons)


def oriented_rings(polygons: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The points of all rings, with the polygon on their left, and where each ring starts."""
    rings, owner = shapely.get_rings(polygons, return_index=True)
    outer = np.diff(owner, prepend=-1) > 0
    sizes = shapely.get_num_coordinates(rings)
    offsets = np.append(0, np.cumsum(sizes))
    index = np.arange(offsets[-1])
    mirrored = np.repeat(offsets[:-1] + offsets[1:] - 1, sizes) - index
    index = np.where(np.repeat(shapely.is_ccw(rings) == outer, sizes), index, mirrored)
    return shapely.get_coordinates(rings).take(index, axis=0), offsets


def _as_land(polygons: np.ndarray) -> Land:
    points, offsets = oriented_rings(polygons)
    repeated = (points[1:, 0] == points[:-1, 0]) & (points[1:, 1] == points[:-1, 1])
    if repeated.any():  # seldom, and GEOS would copy every polygon to find out
        points, offsets = oriented_rings(shapely.remove_repeated_points(polygons))
    return Land(points, offsets)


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
    while (several := shapely.get_type_id(parts) > shapely.GeometryType.POLYGON).any():
        # Only these, as `get_parts` copies all that it is given.
        counts = np.where(several, shapely.get_num_geometries(parts), 1)
        members, parts = shapely.get_parts(parts[several]), np.repeat(parts, counts)
        parts[np.repeat(several, counts)] = members
    is_polygon = shapely.get_type_id(parts) == shapely.GeometryType.POLYGON
    return parts[is_polygon & ~shapely.is_empty(parts)]


def _repaired(polygons: np.ndarray, valid: np.ndarray) -> np.ndarray:
    return np.concatenate([polygons[valid], _polygon_parts(shapely.make_valid(polygons[~valid]))])


def _placed(polygons: np.ndarray, bounds: Bounds) -> tuple[np.ndarray, np.ndarray]:
    """Whether the box of each polygon meets ``bounds``, and whether it lies within them."""
    boxes = shapely.bounds(polygons).reshape(-1, 4)
    meets = (boxes[:, 2:] >= bounds[:2]).all(axis=1) & (boxes[:, :2] <= bounds[2:]).all(axis=1)
    inside = (boxes[:, :2] >= bounds[:2]).all(axis=1) & (boxes[:, 2:] <= bounds[2:]).all(axis=1)
    return meets, inside


def _clipped(polygons: np.ndarray, bounds: Bounds) -> np.ndarray:
    meets, inside = _placed(polygons, bounds)
    across = polygons[meets & ~inside]
    cut = shapely.intersection(_repaired(across, shapely.is_valid(across)), shapely.box(*bounds))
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
    shares = zip(np.array_split(first, 2), np.array_split(second, 2), strict=True)
    meet = np.concatenate(side_by_side(*(partial(_meet, polygons, *pairs) for pairs in shares)))
    if not meet.any():
        return polygons
    group = _groups(len(polygons), first[meet], second[meet])
    alone = np.bincount(group)[group] == 1
    united = _polygon_parts(
        np.array([shapely.union_all(polygons[group == g]) for g in np.unique(group[~alone])])
    )
    dissolved = np.concatenate([polygons[alone], united])
    # A union can close a ring of land round water, and round the islands in it.
    return _dissolved(dissolved) if shapely.get_num_interior_rings(united).any() else dissolved


def _meet(polygons: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Whether each pair intersects. Threads cannot share prepared polygons, hence the copies."""
    used, which = np.unique(first, return_inverse=True)
    copies = shapely.force_2d(polygons[used])
    shapely.prepare(copies)
    return shapely.intersects(copies[which], polygons[second])


def _groups(count: int, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """For each item, the lowest that a chain of pairs joins it to. scipy is slow to import."""
    group = np.arange(count)
    while (group[first] != group[second]).any():
        one, other = group[first], group[second]
        np.minimum.at(group, np.maximum(one, other), np.minimum(one, other))
        while (group[group] != group).any():
            group = group[group]
    return group


def _shared_points(polygons: np.ndarray) -> np.ndarray:
    points, owner = shapely.get_coordinates(polygons, return_index=True)
    # Few share even their x, and sorting by one number is several times as fast.
    order = np.argsort(points[:, 0])
    tied = np.flatnonzero((np.diff(points[order, 0]) == 0) & (np.diff(owner[order]) != 0))
    order = np.flatnonzero(np.isin(points[:, 0], points[order[tied], 0]))
    order = order[np.lexsort(points[order].T)]
    points, owner = points[order], owner[order]
    shared = (points[1:] == points[:-1]).all(axis=1) & (owner[1:] != owner[:-1])
    return points[1:][shared]
