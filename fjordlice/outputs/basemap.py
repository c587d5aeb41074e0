"""The backdrop of every map: a frame of sea, and land thinned to what can be seen."""

from collections.abc import Callable, Mapping

import geopandas as gpd
import numpy as np
import shapely

from fjordlice.outputs.content import Content
from fjordlice.storage.cache import Arrays, Entry, content_key
from spatial.coast import Land
from spatial.grid import Bounds, bounds_of, enclosing

#: Sideways and up, as shares of the longer side: enough to fill a wide screen.
_MARGINS = (0.5, 0.1)
_LARGEST = 2000


def basemap_layers(
    content: Content, results: Mapping[str, gpd.GeoDataFrame]
) -> tuple[dict[str, gpd.GeoDataFrame], Land, str]:
    """Layers ``sea``, ``land`` and ``border``, over the grid, the rivers and their routes.

    That ``land`` has only the largest islands, which labels are put on, since a polygon for each
    takes long to make. With the layers come the rings of all, and a key that stands for them.
    """
    crs = str(content.geobox.crs)
    shown = [tuple(results[name].total_bounds) for name in ("routes", "rivers") if name in results]
    left, bottom, right, top = enclosing(bounds_of(content.geobox), *shown)
    span_m = max(right - left, top - bottom)
    east, north = (margin * span_m for margin in _MARGINS)
    frame = (left - east, bottom - north, right + east, top + north)
    tolerance_m = min(content.geobox.transform.a / 4, span_m / 12_000)
    key = content_key("thinned", content.land_key, tuple(map(float, frame)), float(tolerance_m))
    land = _cached_rings(key, lambda: thin_land(content.land(), frame, tolerance_m))
    layers = {
        "sea": gpd.GeoDataFrame(geometry=[shapely.box(*frame)], crs=crs),
        "land": land_layer(_largest(land), crs),
    }
    if content.border is not None:
        lines = shapely.clip_by_rect(content.border.to_crs(crs).geometry.to_numpy(), *frame)
        lines = shapely.get_parts(shapely.simplify(lines, tolerance_m))
        layers["border"] = gpd.GeoDataFrame(geometry=lines[shapely.length(lines) > 0], crs=crs)
    return {name: layer for name, layer in layers.items() if len(layer)}, land, key


def land_layer(land: Land, crs: str) -> gpd.GeoDataFrame:
    """A polygon for each ring."""
    offsets = land.offsets, np.arange(len(land.offsets))
    polygons = shapely.from_ragged_array(shapely.GeometryType.POLYGON, land.points, offsets)
    return gpd.GeoDataFrame(geometry=gpd.array.GeometryArray(polygons), crs=crs)


def _largest(land: Land) -> Land:
    sizes = np.diff(land.offsets)
    return land.only(sizes >= np.sort(sizes)[-_LARGEST:].min(initial=len(land.points)))


def _cached_rings(key: str, make: Callable[[], np.ndarray]) -> Land:
    def build() -> Arrays:
        polygons = make()
        offsets = np.append(0, np.cumsum(shapely.get_num_coordinates(polygons)))
        return {"points": shapely.get_coordinates(polygons), "offsets": offsets}

    return Land(**Entry.named("coast", key).get(build))


def thin_land(land: Land, frame: Bounds, tolerance_m: float) -> np.ndarray:
    """Polygons for drawing only: skerries are left out, and a shore may cross itself."""
    if len(land.points) == 0:
        return np.empty(0, object)
    starts, sizes = land.offsets[:-1], np.diff(land.offsets)
    kept, wide = np.ones(len(sizes), bool), np.zeros(len(sizes), bool)
    for axis, values in enumerate(np.ascontiguousarray(land.points.T)):
        low, high = np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)
        kept &= (high >= frame[axis]) & (low <= frame[axis + 2])
        wide |= high - low > 3 * tolerance_m
    kept &= wide
    if not kept.any():
        return np.empty(0, object)
    rings = shapely.linearrings(
        land.points[np.repeat(kept, sizes)], indices=np.repeat(np.arange(kept.sum()), sizes[kept])
    )
    polygons = shapely.get_parts(shapely.clip_by_rect(shapely.polygons(rings), *frame))
    # Thinning the rings as lines spares GEOS from repairing each polygon, which takes longest.
    rings = shapely.simplify(
        shapely.get_exterior_ring(polygons), tolerance_m, preserve_topology=False
    )
    points, owner = shapely.get_coordinates(rings, return_index=True)
    whole = np.bincount(owner)[owner] >= 4
    if not whole.any():
        return np.empty(0, object)
    owner = np.unique(owner[whole], return_inverse=True)[1]
    return shapely.polygons(shapely.linearrings(points[whole], indices=owner))
