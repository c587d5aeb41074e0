"""Where the cells of somebody else's grid lie."""

from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from odc.geo.geobox import GeoBox
from pyproj import CRS, Geod, Transformer
from scipy import sparse

from rasters.external.overlap import corners, quadrilaterals, shared_areas
from spatial.grid import Bounds, Window

LONLAT = "EPSG:4326"
ELLIPSOID = Geod(ellps="WGS84")


@lru_cache(maxsize=16)
def _transformer(source: str, target: str) -> Transformer:
    return Transformer.from_crs(source, target, always_xy=True)


class SourceGrid:
    """Cell centres ``x`` and ``y`` in ``crs``: 2-D arrays, or a row and a column."""

    def __init__(self, x: np.ndarray, y: np.ndarray, crs: Any) -> None:
        self.x, self.y, self.crs = x.astype(float), y.astype(float), CRS(crs).to_wkt()
        self.shape = np.broadcast_shapes(x.shape, y.shape)
        self._thinned: dict[str, tuple[np.ndarray, np.ndarray]] = {}

    def centres(self, index: Any, crs: str) -> tuple[np.ndarray, np.ndarray]:
        """The centres of the cells at a NumPy ``index``, in ``crs``."""
        return _transformer(self.crs, crs).transform(*self._native(index))

    @cached_property
    def cell_m(self) -> float:
        """The longer side of the middle cell."""
        row, col = (self.shape[0] - 1) // 2, (self.shape[1] - 1) // 2
        lon, lat = self.centres(([row, row + 1, row], [col, col, col + 1]), LONLAT)
        return float(ELLIPSOID.inv(lon[[0, 0]], lat[[0, 0]], lon[1:], lat[1:])[2].max())

    def window(self, bounds: Bounds, crs: str) -> Window | None:
        """Rows and columns that hold every cell within ``bounds``, found on a thinned grid."""
        rows, cols = (np.unique(np.linspace(0, n - 1, 250).astype(int)) for n in self.shape)
        stride = int(max(np.diff(rows).max(), np.diff(cols).max()))
        if crs not in self._thinned:
            self._thinned[crs] = self.centres(np.ix_(rows, cols), crs)
        near_rows, near_cols = np.nonzero(
            _within(*self._thinned[crs], bounds, 1.5 * (stride + 1) * self.cell_m)
        )
        if not near_rows.size:
            return None
        down, across = (
            slice(max(int(near.min()) - stride, 0), min(int(near.max()) + stride + 1, size))
            for near, size in zip((rows[near_rows], cols[near_cols]), self.shape, strict=True)
        )
        return down, across

    def overlap(self, grid: GeoBox, wet: np.ndarray) -> tuple[np.ndarray, sparse.csr_array]:
        """The ``wet`` cells (flat) that reach into ``grid``, and their shares of its cells."""
        crs, size = str(grid.crs), grid.height * grid.width
        bounds = grid.boundingbox.bbox
        window = self.window(bounds, crs)
        if window is None:
            return np.empty(0, np.int64), sparse.csr_array((size, 0), dtype=np.float32)
        # The window's outermost cells lie beyond the bounds or at the grid's own edge, so corners
        # are the same whichever window they are taken from.
        x, y = map(corners, self._native(window))
        corner = _transformer(self.crs, crs).transform(x, y)
        x, y = map(quadrilaterals, corner)
        near = wet[window].ravel() & _within(x, y, bounds, 4 * self.cell_m).all(axis=0)
        inverse = np.reshape((~grid.affine)[:6], (2, 3))
        col, row = (a * x[:, near] + b * y[:, near] + c for a, b, c in inverse)
        cell, quad, share = shared_areas(col, row, (grid.height, grid.width))
        used, quad = np.unique(quad, return_inverse=True)
        rows, cols = np.divmod(np.flatnonzero(near)[used], window[1].stop - window[1].start)
        flat = (rows + window[0].start) * self.shape[1] + cols + window[1].start
        return flat, sparse.csr_array((share.astype(np.float32), (cell, quad)), (size, used.size))

    def area_m2(self, cells: np.ndarray) -> np.ndarray:
        """The true area of cells (flat). NorKyst's are 800 m wide only at 60 N."""
        rows, cols = np.divmod(cells, self.shape[1])

        def side(down: int, across: int) -> np.ndarray:
            ends = [
                (np.clip(rows + n * down, 0, self.shape[0] - 1),
                 np.clip(cols + n * across, 0, self.shape[1] - 1))
                for n in (-1, 1)
            ]  # fmt: skip
            before, after = (_geocentric(*self.centres(end, LONLAT)) for end in ends)
            return (after - before) / np.subtract(ends[1], ends[0]).sum(axis=0)[:, None]

        return np.linalg.norm(np.cross(side(1, 0), side(0, 1)), axis=1)

    def _native(self, index: Any) -> tuple[np.ndarray, np.ndarray]:
        x, y = np.broadcast_arrays(self.x, self.y)
        return np.array(x[index]), np.array(y[index])


def _geocentric(lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    to_space = _transformer("EPSG:4979", "EPSG:4978")
    return np.stack(to_space.transform(lon, lat, np.zeros_like(lon)), axis=1)


def _within(x: np.ndarray, y: np.ndarray, bounds: Bounds, margin: float) -> np.ndarray:
    left, bottom, right, top = bounds
    return (x > left - margin) & (x < right + margin) & (y > bottom - margin) & (y < top + margin)
