"""How much sea a computation covers: its maps, the farms that reach them, and its sea grid."""

import math
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
from odc.geo.geobox import GeoBox

from spatial.grid import Bounds, aligned_grid, enclosing, widened
from spatial.sea import sea_geobox

#: Extents are multiples of this, so that maps at 100 m and 800 m cover the same ground, and a small
#: change of the inputs keeps its cached sea grid.
_STEP_M = 25_600


@dataclass(frozen=True)
class Extent:
    """The rules for farms whose lice go ``radius_m``, on a grid of ``resolution_m`` in ``crs``."""

    radius_m: float
    max_snap_m: float
    resolution_m: float
    crs: object

    def around(self, points: gpd.GeoDataFrame, margin_m: float | None = None) -> Bounds:
        """The bounds of any features, widened by the radius or by ``margin_m``."""
        return widened(tuple(points.to_crs(self.crs).total_bounds), margin_m or self.radius_m)

    def map_grid(self, *boxes: Bounds) -> GeoBox:
        """A grid over at least ``boxes``, with the same extent at each of the usual cell sizes."""
        block = _STEP_M / self.resolution_m
        cells = int(block) if block.is_integer() else 1
        return aligned_grid(enclosing(*boxes), self.resolution_m, self.crs, cells)

    def reaching(self, farms: gpd.GeoDataFrame, bounds: Bounds) -> np.ndarray:
        """Which farms may send lice into ``bounds``."""
        return within_reach(*projected(farms, self.crs), bounds, self.radius_m + self.max_snap_m)

    def sea_bounds(self, farms: gpd.GeoDataFrame, bounds: Bounds) -> Bounds:
        """``bounds``, and the whole reach of each farm that reaches them."""
        if not (near := self.reaching(farms, bounds)).any():
            return bounds
        return enclosing(bounds, reach_of(farms[near], self.radius_m, self.resolution_m, self.crs))


def sea_extent(bounds: Bounds, resolution_m: float, crs: object) -> GeoBox:
    """The grid that ``sea_grid`` builds for ``bounds``."""
    sea_geobox(bounds, resolution_m, crs)  # refuses bad values
    step = min(_STEP_M, 512 * resolution_m)
    low = [math.floor(edge / step) * step for edge in bounds[:2]]
    high = [math.ceil(edge / step) * step for edge in bounds[2:]]
    return sea_geobox((low[0], low[1], high[0], high[1]), resolution_m, crs)


def reach_of(points: gpd.GeoDataFrame, radius_m: float, resolution_m: float, crs: object) -> Bounds:
    """Bounds that hold everything within ``radius_m`` of points, also after they are snapped."""
    x, y = projected(points, crs)
    box = float(x.min()), float(y.min()), float(x.max()), float(y.max())
    return widened(box, radius_m + min(radius_m, 10_000) + 16 * resolution_m)


def projected(points: gpd.GeoDataFrame, crs: object) -> tuple[np.ndarray, np.ndarray]:
    """The x and y of points in ``crs``."""
    geometry = points.geometry.to_crs(crs)
    return geometry.x.to_numpy(), geometry.y.to_numpy()


def within_reach(x: np.ndarray, y: np.ndarray, bounds: Bounds, radius_m: float) -> np.ndarray:
    """Which points lie within ``radius_m`` of ``bounds``."""
    left, bottom, right, top = bounds
    return np.hypot(x - x.clip(left, right), y - y.clip(bottom, top)) <= radius_m
