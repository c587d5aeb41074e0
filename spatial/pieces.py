"""Splitting the water of each coastal cell into its separate pieces.

Each piece becomes a node of the sea grid. So a cell that straddles an isthmus has a node on either
side, and a sound of any width keeps its own. The outline of a piece is found by following the
coast through the cell, then the cell's edge to where the coast next comes in, until it closes.
"""

from typing import Any, NamedTuple

import numpy as np

from spatial.compiled import inner, leaf
from spatial.cutting import EAST, NO_SIDE, NORTH, SOUTH, Segments
from spatial.sight import label_in_cell

_UNLABELLED = -1
_i64: Any = np.int64


class Pieces(NamedTuple):
    """Node ``i`` is the largest piece of cell ``i``. The lesser pieces follow, cell by cell.

    A node stands at ``position`` within its cell: the centre, or its water nearest to the centre.
    An opening is the stretch ``span`` of a cell's side along which a node's water reaches it.
    """

    cell: np.ndarray
    area: np.ndarray
    position: np.ndarray
    segment_node: np.ndarray
    opening_offsets: np.ndarray
    opening_node: np.ndarray
    opening_side: np.ndarray
    opening_span: np.ndarray


def split_cells(
    segments: Segments, narrow_ends: np.ndarray, offsets: np.ndarray, clearance: float
) -> Pieces:
    """The pieces of all coastal cells. ``narrow_ends`` is ``segments.ends`` as it is stored."""
    cells, entries = len(offsets) - 1, int((segments.side_in != NO_SIDE).sum())
    nodes, openings = cells + entries, 4 * cells + entries
    pieces = Pieces(
        np.arange(nodes, dtype=np.int32),
        np.zeros(nodes),
        np.full((nodes, 2), 0.5, np.float32),
        np.full(len(narrow_ends), _UNLABELLED, np.int32),
        np.zeros(cells + 1, np.int32),
        np.empty(openings, np.int32),
        np.empty(openings, np.int8),
        np.empty((openings, 2), np.float32),
    )
    most = int(np.diff(offsets).max(initial=0)) + 1
    nodes = _split(segments, narrow_ends, offsets, clearance, pieces, np.empty(most))
    return pieces._replace(
        cell=pieces.cell[:nodes], area=pieces.area[:nodes], position=pieces.position[:nodes]
    )


@leaf
def _split(
    segments: Segments,
    narrow_ends: np.ndarray,
    offsets: np.ndarray,
    clearance: float,
    out: Pieces,
    areas: np.ndarray,
) -> int:
    nodes = len(offsets) - 1
    for cell in range(len(offsets) - 1):
        first, stop = offsets[cell], offsets[cell + 1]
        out.opening_offsets[cell + 1] = out.opening_offsets[cell]
        count = largest = _i64(0)  # a plain 0 would have each callee compiled twice
        for index in range(first, stop):
            if segments.side_in[index] != NO_SIDE and out.segment_node[index] == _UNLABELLED:
                areas[count] = _outline(segments, first, stop, index, cell, count, out)
                largest = count if areas[count] > areas[largest] else largest
                count += 1
        if count == 0:
            areas[0] = 1.0
            for side in range(4):
                _add_opening(out, cell, count, side, 0.0, 1.0)
            count = 1
        _add_islets(segments, narrow_ends, first, stop, out.segment_node, areas)

        centre = label_in_cell(narrow_ends, out.segment_node, first, stop, 0.5, 0.5)
        for label in range(count):
            node = _node(label, largest, cell, nodes)
            out.cell[node], out.area[node] = cell, max(areas[label], 1e-9)
            if stop > first and label != centre:
                _place_near_centre(segments.ends, first, stop, label, node, clearance, out)
        for index in range(first, stop):
            out.segment_node[index] = _node(out.segment_node[index], largest, cell, nodes)
        for index in range(out.opening_offsets[cell], out.opening_offsets[cell + 1]):
            out.opening_node[index] = _node(out.opening_node[index], largest, cell, nodes)
        nodes += count - 1
    return nodes


@inner
def _node(label: int, largest: int, cell: int, next_free: int) -> int:
    return cell if label == largest else next_free + label - (label > largest)


@inner
def _round_cell(side: int, u: float, v: float) -> float:
    """A place on the cell's edge, from 0 to 4 clockwise from its north-west corner."""
    return u if side == NORTH else 1 + v if side == EAST else 3 - u if side == SOUTH else 4 - v


@inner
def _add_opening(out: Pieces, cell: int, label: int, side: int, start: float, stop: float) -> None:
    """Record a stretch of ``side``, given clockwise and stored eastward or southward."""
    index = out.opening_offsets[cell + 1]
    out.opening_node[index], out.opening_side[index] = label, side
    out.opening_span[index, 0] = start if side < SOUTH else 1 - stop
    out.opening_span[index, 1] = stop if side < SOUTH else 1 - start
    out.opening_offsets[cell + 1] += 1


@inner
def _outline(
    segments: Segments, first: int, stop: int, entry: int, cell: int, label: int, out: Pieces
) -> float:
    """Label the segments and openings round one piece, and return its area."""
    ends, index, twice_area = segments.ends, entry, 0.0
    while True:
        out.segment_node[index] = label
        twice_area += ends[index, 0] * ends[index, 3] - ends[index, 2] * ends[index, 1]
        if segments.side_out[index] == NO_SIDE:
            index = segments.following[index]
            continue
        place = _round_cell(segments.side_out[index], ends[index, 2], ends[index, 3])
        gap = np.inf
        for other in range(first, stop):
            free = other == entry or out.segment_node[other] == _UNLABELLED
            if free and segments.side_in[other] != NO_SIDE:
                ahead = _round_cell(segments.side_in[other], ends[other, 0], ends[other, 1]) - place
                if ahead % 4 < gap:
                    index, gap = other, ahead % 4
        for turn in range(int(place), int(np.ceil(place + gap))):
            start, end = max(place - turn, 0.0), min(place + gap - turn, 1.0)
            _add_opening(out, cell, label, turn % 4, start, end)
            # The north and west sides run through the origin, and so sweep no area.
            twice_area += end - start if turn % 4 == EAST or turn % 4 == SOUTH else 0.0
        if index == entry:
            return twice_area / 2


@inner
def _add_islets(
    segments: Segments,
    narrow_ends: np.ndarray,
    first: int,
    stop: int,
    labels: np.ndarray,
    areas: np.ndarray,
) -> None:
    """Give each ring that lies wholly within the cell to the piece around it."""
    ends = segments.ends
    for start in range(first, stop):
        if labels[start] == _UNLABELLED:
            around = label_in_cell(narrow_ends, labels, first, stop, ends[start, 0], ends[start, 1])
            label, index = max(around, 0), start
            while labels[index] == _UNLABELLED:
                labels[index] = label
                swept = ends[index, 0] * ends[index, 3] - ends[index, 2] * ends[index, 1]
                areas[label] += swept / 2
                index = segments.following[index]


@inner
def _place_near_centre(
    ends: np.ndarray, first: int, stop: int, label: int, node: int, clearance: float, out: Pieces
) -> None:
    nearest = np.inf
    for index in range(first, stop):
        du, dv = ends[index, 2] - ends[index, 0], ends[index, 3] - ends[index, 1]
        length = np.sqrt(du * du + dv * dv)
        if out.segment_node[index] != label or length == 0:
            continue
        along = ((0.5 - ends[index, 0]) * du + (0.5 - ends[index, 1]) * dv) / (length * length)
        # Clear of the segment's ends, where a creek may be narrower than the clearance.
        along = min(max(along, 0.05), 0.95)
        u = ends[index, 0] + along * du - dv * clearance / length
        v = ends[index, 1] + along * dv + du * clearance / length
        distance = (u - 0.5) * (u - 0.5) + (v - 0.5) * (v - 0.5)
        if distance < nearest:
            nearest = distance
            out.position[node, 0], out.position[node, 1] = u, v
