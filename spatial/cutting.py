"""Cutting the coastline at every cell edge.

Here and in the other kernels, ``u`` counts columns eastward and ``v`` rows southward, as real
numbers. Sides are numbered north, east, south, west. The sea lies on the side of a segment to
which the normal ``(-dv, du)`` points.
"""

from typing import NamedTuple

import numpy as np

from spatial import bitmap
from spatial.compiled import leaf

NORTH, EAST, SOUTH, WEST = range(4)
NO_SIDE = -1


class Edges(NamedTuple):
    """The straight edges of all rings, and for each the index of the one that follows it."""

    start: np.ndarray
    end: np.ndarray
    following: np.ndarray


class Segments(NamedTuple):
    """Parts of edges, each within one cell, with ``ends`` as (u0, v0, u1, v1) from its corner."""

    row: np.ndarray
    col: np.ndarray
    ends: np.ndarray
    side_in: np.ndarray
    side_out: np.ndarray
    following: np.ndarray


def ring_edges(points: np.ndarray, offsets: np.ndarray) -> Edges:
    """The edges of closed rings that are stored end to end."""
    first = np.delete(np.arange(len(points)), offsets[1:] - 1)
    edge_offsets = offsets - np.arange(len(offsets))
    following = np.arange(len(first)) + 1
    following[edge_offsets[1:] - 1] = edge_offsets[:-1]
    return Edges(points.take(first, axis=0), points.take(first + 1, axis=0), following)


def land_at_centres(edges: Edges, shape: tuple[int, int]) -> np.ndarray:
    """A bitmap of the cells whose centre is on land, by the parity of crossings to its west."""
    (u0, v0), (u1, v1) = edges.start.T, edges.end.T
    first = np.clip(np.ceil(np.minimum(v0, v1) - 0.5), 0, shape[0]).astype(np.int64)
    count = np.clip(np.ceil(np.maximum(v0, v1) - 0.5), 0, shape[0]).astype(np.int64) - first
    edge = np.repeat(np.arange(len(first)), count)
    rows = np.arange(len(edge)) + (first - np.cumsum(count) + count)[edge]
    u = u0[edge] + (rows + 0.5 - v0[edge]) * (u1 - u0)[edge] / (v1 - v0)[edge]
    cols = np.clip(np.ceil(u - 0.5), 0, shape[1]).astype(np.int64)
    within = cols < shape[1]
    return bitmap.from_toggles(rows[within], cols[within], shape)


def convex_corners(edges: Edges, clearance: float, shape: tuple[int, int]) -> np.ndarray:
    """A point just off each headland's tip, as u+iv sorted by v. Shortest paths bend only there."""
    (u0, v0), (u, v) = edges.start.T, edges.end.T
    du, dv = u - u0, v - v0
    length = np.hypot(du, dv)
    du, dv = du / length, dv / length
    next_du, next_dv = du[edges.following], dv[edges.following]
    convex = du * next_dv - dv * next_du < -1e-9
    kept = np.flatnonzero(convex & (u >= 0) & (v >= 0) & (u < shape[1]) & (v < shape[0]))
    du, dv = (du - next_du)[kept], (dv - next_dv)[kept]
    outward = clearance / np.hypot(du, dv)
    u, v = u[kept] + du * outward, v[kept] + dv * outward
    return (u + 1j * v)[np.argsort(v, kind="stable")]


def cut_at_cells(edges: Edges, shape: tuple[int, int]) -> Segments:
    """The segments that lie within the grid, in reading order of their cells."""
    near, counts = np.ones(len(edges.start), bool), np.ones(len(edges.start), np.int64)
    for start, end, size in zip(edges.start.T, edges.end.T, shape[::-1], strict=True):
        near &= ((start >= 0) | (end >= 0)) & ((start < size) | (end < size))
        counts += np.abs(np.floor(end) - np.floor(start)).astype(np.int64)
    counts *= near
    offsets = np.append(0, np.cumsum(counts))
    total = offsets[-1]
    cut = Segments(
        np.empty(total, np.int32),
        np.empty(total, np.int32),
        np.empty((total, 4)),
        np.empty(total, np.int8),
        np.empty(total, np.int8),
        np.empty(total, np.int32),
    )
    _cut(edges, offsets, cut)
    within = (cut.row >= 0) & (cut.row < shape[0]) & (cut.col >= 0) & (cut.col < shape[1])
    kept = np.flatnonzero(within)
    kept = kept[_reading_order(cut.row[kept], cut.col[kept], shape)]
    new_index = np.zeros(total + 1, np.int32)
    new_index[kept] = np.arange(len(kept))
    cut = Segments(*(column.take(kept, axis=0) for column in cut))
    return cut._replace(following=new_index[cut.following])


def _reading_order(rows: np.ndarray, cols: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    """As a stable argsort by cell, but sorting plain numbers is several times as fast."""
    cells = rows.astype(np.int64) * shape[1] + cols
    return np.sort(cells << 31 | np.arange(len(cells))) & (2**31 - 1)


@leaf
def _cut(edges: Edges, offsets: np.ndarray, out: Segments) -> None:
    for edge in range(len(offsets) - 1):
        u0, v0 = edges.start[edge, 0], edges.start[edge, 1]
        u1, v1 = edges.end[edge, 0], edges.end[edge, 1]
        col, row = int(np.floor(u0)), int(np.floor(v0))
        last_col, last_row = int(np.floor(u1)), int(np.floor(v1))
        east, south = int(u1 > u0), int(v1 > v0)
        u, v, side = u0 - col, v0 - row, NO_SIDE
        for index in range(offsets[edge], offsets[edge + 1]):
            out.row[index], out.col[index], out.side_in[index] = row, col, side
            out.ends[index, 0], out.ends[index, 1] = u, v
            out.following[index] = index + 1
            to_col = (col + east - u0) / (u1 - u0) if col != last_col else np.inf
            to_row = (row + south - v0) / (v1 - v0) if row != last_row else np.inf
            if col == last_col and row == last_row:
                out.ends[index, 2], out.ends[index, 3] = u1 - col, v1 - row
                out.side_out[index] = NO_SIDE
                out.following[index] = offsets[edges.following[edge]]
            elif to_col < to_row:
                u, v = 1.0 - east, min(max(v0 + to_col * (v1 - v0) - row, 0.0), 1.0)
                out.ends[index, 2], out.ends[index, 3] = east, v
                out.side_out[index], side = (EAST, WEST) if east else (WEST, EAST)
                col += 2 * east - 1
            else:
                u, v = min(max(u0 + to_row * (u1 - u0) - col, 0.0), 1.0), 1.0 - south
                out.ends[index, 2], out.ends[index, 3] = u, south
                out.side_out[index], side = (SOUTH, NORTH) if south else (NORTH, SOUTH)
                row += 2 * south - 1
