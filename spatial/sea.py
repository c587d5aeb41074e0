"""The sea grid: a regular grid that keeps the exact connections of the coast's polygons."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from odc.geo.geobox import GeoBox

from spatial import bitmap, cutting, sight
from spatial.coast import Land
from spatial.grid import Bounds, aligned_grid, bounds_of, origin
from spatial.links import Graph, link_nodes
from spatial.pieces import split_cells
from spatial.sight import Shore
from spatial.threads import side_by_side

#: How far from the shore nodes, snapped points and the bends of routes are put.
CLEARANCE_M = 0.05

# Moves the cells by a few millionths of their size, so that no vertex lies on a cell's edge.
_NUDGE = np.array([math.pi, math.e]) * 1e-6


@dataclass(frozen=True, eq=False, repr=False)
class SeaGrid:
    """Where the sea is on a grid, and how its cells are joined.

    Open water is one bit a cell. Only cells at the coast have nodes and links, so the whole
    Norwegian coast at 100 m fits in memory. ``geobox`` and ``water_fraction`` are for users; the
    other members serve the distance engine and may change.
    """

    geobox: GeoBox
    shore: Shore
    #: The graph, without its links if there is a ``read_graph``.
    nodes: Graph
    coastal_fraction: np.ndarray
    corners: np.ndarray
    #: Names the coast, CRS and cell size, which with its source fix a bounded distance field.
    token: str = ""
    #: Names the coast alone.
    coast: str = ""
    #: Gets this grid again in another process, which then need not be sent the arrays.
    reopen: Callable[[], "SeaGrid"] | None = None
    #: Links are most of a grid, and a run whose distances are cached needs none.
    read_graph: Callable[[], Graph] | None = None
    #: Frees what ``read_graph`` holds, also in the grids from ``at_resolution``.
    forget_links: Callable[[], None] | None = None
    #: Gets the same sea on cells of another size.
    at_resolution: Callable[[float], "SeaGrid"] | None = None

    @property
    def graph(self) -> Graph:
        """The nodes and their links."""
        return self.read_graph() if self.read_graph else self.nodes

    @cached_property
    def origin(self) -> tuple[int, int]:
        """Row and column of the first cell, counted from the origin of the CRS."""
        return origin(self.geobox)

    @cached_property
    def resolution_m(self) -> float:
        """The cell size."""
        return self.geobox.transform.a

    @property
    def coastal_cells(self) -> int:
        """The number of coastal cells. Nodes from this number on are lesser pieces."""
        return len(self.coastal_fraction)

    @cached_property
    def most_links(self) -> int:
        """The most links that any node has."""
        return int(np.diff(self.graph.offsets).max())

    @cached_property
    def lesser_keys(self) -> np.ndarray:
        """A rising number for each lesser piece, the same on any extent of the grid."""
        row, col = self.origin
        rows = self.nodes.row[self.coastal_cells :].astype(np.int64) + row
        cells = (rows << 38) + ((self.nodes.col[self.coastal_cells :] + np.int64(col)) << 10)
        return cells + np.arange(len(cells)) - np.searchsorted(cells, cells)

    def to_grid(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Map coordinates as real column and row numbers."""
        row, col = self.origin
        size = self.resolution_m
        u, v = np.asarray(x, float) / size, np.asarray(y, float) / -size
        return u + (_NUDGE[0] - col), v + (_NUDGE[1] - row)

    def to_map(self, u: np.ndarray, v: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Real column and row numbers as map coordinates."""
        (row, col), size = self.origin, self.resolution_m
        return (u + (col - _NUDGE[0])) * size, (v + (row - _NUDGE[1])) * -size

    def locate(self, u: np.ndarray, v: np.ndarray) -> np.ndarray:
        """The node whose water holds each point, or ``OPEN`` or ``LAND``."""
        u, v = np.array(u, float, ndmin=1), np.array(v, float, ndmin=1)
        nodes = np.empty(len(u), np.int32)
        sight.locate(self.shore, u, v, nodes)
        return nodes

    def cells_at(self, rows: np.ndarray, cols: np.ndarray) -> np.ndarray:
        """The number of each coastal cell among some of the grid, or ``OPEN`` or ``LAND``."""
        word, bit = (rows, cols // bitmap.WORD), np.uint64(1) << (cols % bitmap.WORD).astype("u8")
        coastal = self.shore.coastal[word]
        number = self.shore.coastal_rank[word] + np.bitwise_count(coastal & (bit - np.uint64(1)))
        plain = np.where(self.shore.sea[word] & bit, sight.OPEN, sight.LAND)
        return np.where(coastal & bit, number, plain)

    def visible(self, u0: float, v0: float, u: np.ndarray, v: np.ndarray) -> np.ndarray:
        """Whether a straight line at sea joins ``(u0, v0)`` to each point."""
        visible = np.empty(len(u), bool)
        ends = np.asarray(u, float) + 1j * np.asarray(v, float)
        sight.are_clear(self.shore, np.full(len(u), complex(u0, v0)), ends, visible)
        return visible

    def window(self, geobox: GeoBox) -> tuple[slice, slice]:
        """The rows and columns of this grid that an aligned ``geobox`` covers."""
        (row, col), (own_row, own_col) = origin(geobox), self.origin
        row, col = row - own_row, col - own_col
        return slice(row, row + geobox.height), slice(col, col + geobox.width)

    def is_sea(self, rows: slice, cols: slice) -> np.ndarray:
        """Whether each cell of a window holds any sea."""
        return self._unpacked(self.shore.sea, rows, cols)

    def water_fraction(self, rows: slice = slice(None), cols: slice = slice(None)) -> np.ndarray:
        """The share of each cell of a window that is sea, from 0 to 1."""
        fraction = self.is_sea(rows, cols).astype(np.float32)
        top, bottom, _ = rows.indices(self.geobox.height)
        left, right, _ = cols.indices(self.geobox.width)
        cells = self.coastal_cells_in(top, bottom, left, right)
        fraction[self.nodes.row[cells] - top, self.nodes.col[cells] - left] = self.coastal_fraction[
            cells
        ]
        return fraction

    def corners_in(self, top: float, bottom: float, left: float, right: float) -> np.ndarray:
        """The points just off the headlands in a window, as u+iv sorted by v."""
        first, stop = np.searchsorted(self._corner_rows, [top, bottom])
        band = self.corners[first:stop]
        return band[(band.real >= left) & (band.real <= right)]

    @cached_property
    def _corner_rows(self) -> np.ndarray:
        return self.corners.imag.copy()

    def coastal_cells_in(self, top: int, bottom: int, left: int, right: int) -> np.ndarray:
        """The numbers of the coastal cells in a window."""
        return self._nodes_in(0, self.coastal_cells, top, bottom, left, right)

    def lesser_nodes_in(self, top: int, bottom: int, left: int, right: int) -> np.ndarray:
        """The nodes in a window that are not the largest piece of their cell."""
        return self._nodes_in(self.coastal_cells, len(self.nodes.row), top, bottom, left, right)

    def _nodes_in(
        self, first: int, stop: int, top: int, bottom: int, left: int, right: int
    ) -> np.ndarray:
        limits = np.array([top, bottom], np.int32)
        first, stop = first + np.searchsorted(self.nodes.row[first:stop], limits)
        cols = self.nodes.col[first:stop]
        return first + np.flatnonzero((cols >= left) & (cols < right))

    def _unpacked(self, words: np.ndarray, rows: slice, cols: slice) -> np.ndarray:
        left, right, _ = cols.indices(self.geobox.width)
        first = left // bitmap.WORD
        bits = bitmap.unpacked(words[rows, first : -(-right // bitmap.WORD)])
        return bits[:, left - first * bitmap.WORD : right - first * bitmap.WORD]

    def __reduce_ex__(self, protocol: Any) -> Any:
        return (self.reopen, ()) if self.reopen else super().__reduce_ex__(protocol)

    def __dask_tokenize__(self) -> tuple:
        return self.token or id(self), bounds_of(self.geobox)

    def __repr__(self) -> str:
        rows, cols = self.geobox.shape
        return f"<SeaGrid of {rows} x {cols} cells of {self.resolution_m:g} m>"


def sea_geobox(bounds: Bounds, resolution_m: float, crs: object) -> GeoBox:
    """The grid that a sea grid over ``bounds`` has: whole words of its bitmaps."""
    return aligned_grid(bounds, resolution_m, crs, bitmap.WORD)


def build_sea_grid(land: Land, geobox: GeoBox) -> SeaGrid:
    """Cut ``land``, given in the CRS of a ``sea_geobox``, into a sea grid."""
    shape, size = (geobox.height, geobox.width), geobox.transform.a
    land = land.near(bounds_of(geobox))
    (row, col), points = origin(geobox), land.points.copy()
    points[:, 0] = points[:, 0] / size - col + _NUDGE[0]
    points[:, 1] = points[:, 1] / -size - row + _NUDGE[1]
    edges, clearance = cutting.ring_edges(points, land.offsets), CLEARANCE_M / size
    segments, corners, on_land = side_by_side(
        partial(cutting.cut_at_cells, edges, shape),
        partial(cutting.convex_corners, edges, clearance, shape),
        partial(cutting.land_at_centres, edges, shape),
    )
    del land, points, edges

    cut = bitmap.from_cells(segments.row, segments.col, shape)
    all_sea = ~(on_land | cut)
    sea = all_sea | cut
    coastal = sea & ~bitmap.eroded(all_sea)
    del on_land, cut, all_sea
    rows, cols = bitmap.set_cells(coastal)
    offsets = np.searchsorted(
        segments.row.astype(np.int64) * shape[1] + segments.col,
        np.append(rows.astype(np.int64) * shape[1] + cols, shape[0] * shape[1]),
    )

    narrow_ends = segments.ends.astype(np.float32)
    pieces = split_cells(segments, narrow_ends, offsets, clearance)
    del segments
    fraction = np.minimum(np.bincount(pieces.cell, pieces.area), 1).round(6).astype(np.float32)
    # Land whose edge lay on a cell's edge has left a sliver of water there.
    fraction[sliver := fraction < 2 * _NUDGE.sum()] = 0
    sea &= ~bitmap.from_cells(rows[sliver], cols[sliver], shape)
    shore = Shore(sea, coastal, bitmap.ranks(coastal), offsets, narrow_ends, pieces.segment_node)
    return SeaGrid(geobox, shore, link_nodes(shore, pieces, rows, cols), fraction, corners)
