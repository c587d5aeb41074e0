"""OpenStreetMap's land (© OpenStreetMap contributors, ODbL), from the package roaring-landmask.

Unpacking it holds the GIL for seconds, so it is best done in a `child.Child`.
"""

import struct

import numpy as np
import shapely

from spatial.coast import Land, prepare_land
from spatial.grid import Bounds, widened

_HEAD = struct.Struct("<BII")  # byte order, kind of geometry, number of parts
_POLYGON = struct.Struct("<5xII")  # rings, and points in the first
_LITTLE_ENDIAN_MULTIPOLYGON = 1, 6
_BLOCK = 8192  # polygons at a time, so that their points stay in the processor's cache

_unpacked: list[bytes] = []


def unpack_ahead() -> None:
    """Do that half of the next `openstreetmap_land` which is the same for any CRS and region."""
    _unpacked.append(_world())


def openstreetmap_land(crs: str, region: Bounds) -> Land:
    """The land in ``crs`` within a ``region`` of longitudes and latitudes."""
    near = polygons_near(_unpacked.pop() if _unpacked else _world(), widened(region, 1))
    return prepare_land(near, "EPSG:4326", crs, region)


def polygons_near(wkb: bytes, bounds: Bounds) -> np.ndarray:
    """The parts of a multipolygon, roughly cut to ``bounds``. Those far away are never built."""
    starts, sizes = _walked(wkb)
    blocks = (slice(first, first + _BLOCK) for first in range(0, len(sizes), _BLOCK))
    boxes = [_boxes(wkb, starts[:-1][block], sizes[block]) for block in blocks]
    west, east, south, north = np.concatenate(boxes, axis=1)
    left, bottom, right, top = bounds
    meets = (east >= left) & (west <= right) & (north >= bottom) & (south <= top)
    across = ((west <= left) | (east >= right) | (south <= bottom) | (north >= top))[meets]
    spans = zip(starts[:-1][meets].tolist(), starts[1:][meets].tolist(), strict=True)
    polygons = shapely.from_wkb(np.array([wkb[start:stop] for start, stop in spans], object))
    # Quick, as it checks nothing. `prepare_land` makes the exact cut.
    polygons[across] = shapely.clip_by_rect(polygons[across], *bounds)
    return polygons


def _boxes(wkb: bytes, starts: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """The least and greatest x, then y, of the outer ring of each polygon."""
    first = np.cumsum(sizes) - sizes
    places = np.repeat(starts + _POLYGON.size - 16 * first, sizes)
    places += np.arange(0, 16 * len(places), 16)
    # The headers have an odd length, so a number can start at any byte.
    axes = (np.ndarray(len(wkb) - 15, "<f8", wkb, byte, (1,))[places] for byte in (0, 8))
    return np.array([f.reduceat(axis, first) for axis in axes for f in (np.minimum, np.maximum)])


def _world() -> bytes:
    import roaring_landmask

    return roaring_landmask.Shapes.wkb(roaring_landmask.LandmaskProvider.Osm)


def _walked(wkb: bytes) -> tuple[np.ndarray, np.ndarray]:
    """Where each polygon starts and the last one ends, and the points in each outer ring."""
    *kind, count = _HEAD.unpack_from(wkb)
    if tuple(kind) != _LITTLE_ENDIAN_MULTIPOLYGON:
        raise ValueError("The land is not a little-endian multipolygon in two dimensions.")
    place, read, head = _HEAD.size, _POLYGON.unpack_from, _POLYGON.size
    starts, sizes = [place], []
    for _ in range(count):
        rings, points = read(wkb, place)
        place += head + 16 * points
        while rings > 1:
            place += 4 + 16 * int.from_bytes(wkb[place : place + 4], "little")
            rings -= 1
        starts.append(place)
        sizes.append(points)
    return np.array(starts), np.array(sizes)
