"""Exact questions about the coastline: is this point at sea, and is that line clear?"""

from typing import NamedTuple

import numpy as np

from spatial.bitmap import set_bits_below
from spatial.compiled import inner, leaf

#: What stands for a node where there is none: in open water, and on land or off the grid.
OPEN, LAND = -1, -2


class Shore(NamedTuple):
    """Which cells hold sea, and the coastline within them.

    Coastal cells hold coastline, or border a cell that is not all sea. They are numbered in
    reading order. Cell ``i`` owns ``segments[segment_offsets[i]:segment_offsets[i + 1]]``.
    """

    sea: np.ndarray
    coastal: np.ndarray
    coastal_rank: np.ndarray
    segment_offsets: np.ndarray
    segments: np.ndarray
    segment_node: np.ndarray


@inner
def cell_at(shore: Shore, row: int, col: int) -> int:
    """The number of a coastal cell, or ``OPEN`` or ``LAND``."""
    if row < 0 or col < 0 or row >= shore.sea.shape[0] or col >> 6 >= shore.sea.shape[1]:
        return LAND
    word, bit = shore.coastal[row, col >> 6], np.uint64(col & 63)
    if (word >> bit) & np.uint64(1):
        return shore.coastal_rank[row, col >> 6] + set_bits_below(word, bit)
    return OPEN if (shore.sea[row, col >> 6] >> bit) & np.uint64(1) else LAND


@inner
def _crossing(segments: np.ndarray, index: int, u: float, v: float, du: float, dv: float) -> float:
    """How far along ``(du, dv)`` the line from ``(u, v)`` meets a segment; infinite if never."""
    u0, v0 = segments[index, 0] - u, segments[index, 1] - v
    u1, v1 = segments[index, 2] - u, segments[index, 3] - v
    before, after = du * v0 - dv * u0, du * v1 - dv * u1
    if before * after > 0 or before == after:
        return np.inf
    along = (u0 * v1 - v0 * u1) / (after - before)
    return along if along >= 0 else np.inf


@inner
def label_in_cell(
    segments: np.ndarray, labels: np.ndarray, first: int, stop: int, u: float, v: float
) -> int:
    """The label of the water at ``(u, v)`` in a cell, or ``LAND``; ``OPEN`` without a coast.

    Looks toward the longest segment and asks the first one in the way, skipping unlabelled ones.
    """
    seen, longest = -1, 0.0
    for index in range(first, stop):
        length = abs(segments[index, 2] - segments[index, 0])
        length += abs(segments[index, 3] - segments[index, 1])
        if labels[index] >= 0 and length > longest:
            seen, longest = index, length
    if seen < 0:
        return OPEN
    # Off the middle, so that round coordinates do not aim the ray through a vertex.
    du = 0.4871 * segments[seen, 0] + 0.5129 * segments[seen, 2] - u
    dv = 0.4871 * segments[seen, 1] + 0.5129 * segments[seen, 3] - v
    nearest = 1.0
    for index in range(first, stop):
        along = _crossing(segments, index, u, v, du, dv)
        if labels[index] >= 0 and along < nearest:
            seen, nearest = index, along
    side = (segments[seen, 2] - segments[seen, 0]) * (v - segments[seen, 1])
    side -= (segments[seen, 3] - segments[seen, 1]) * (u - segments[seen, 0])
    return labels[seen] if side > 0 else LAND


@leaf
def locate(shore: Shore, u: np.ndarray, v: np.ndarray, nodes: np.ndarray) -> None:
    """Fill ``nodes`` with the node whose water holds each point, or ``OPEN`` or ``LAND``."""
    for point in range(len(u)):
        row, col = int(np.floor(v[point])), int(np.floor(u[point]))
        cell = nodes[point] = cell_at(shore, row, col)
        if cell >= 0:
            first, stop = shore.segment_offsets[cell], shore.segment_offsets[cell + 1]
            node = label_in_cell(
                shore.segments, shore.segment_node, first, stop, u[point] - col, v[point] - row
            )
            nodes[point] = cell if node == OPEN else node


@inner
def is_clear(shore: Shore, u0: float, v0: float, u1: float, v1: float) -> bool:
    """Whether the straight line from a point at sea stays at sea and on the grid."""
    du, dv = u1 - u0, v1 - v0
    col, row = int(np.floor(u0)), int(np.floor(v0))
    last_col, last_row = int(np.floor(u1)), int(np.floor(v1))
    east, south = int(du > 0), int(dv > 0)
    while True:
        cell = cell_at(shore, row, col)
        if cell == LAND:
            return False
        if cell >= 0:
            for index in range(shore.segment_offsets[cell], shore.segment_offsets[cell + 1]):
                if _crossing(shore.segments, np.int64(index), u0 - col, v0 - row, du, dv) <= 1:
                    return False
        if col == last_col and row == last_row:
            return True
        if row == last_row or (
            col != last_col and abs((col + east - u0) * dv) < abs((row + south - v0) * du)
        ):
            col += 2 * east - 1
        else:
            row += 2 * south - 1


@leaf
def are_clear(shore: Shore, starts: np.ndarray, ends: np.ndarray, clear: np.ndarray) -> None:
    """Fill ``clear`` with `is_clear` for each line. Its start and end are u+iv."""
    for line in range(len(clear)):
        start, end = starts[line], ends[line]
        clear[line] = is_clear(shore, start.real, start.imag, end.real, end.imag)
