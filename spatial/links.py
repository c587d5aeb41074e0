"""Links between coastal nodes and their neighbours, wherever water joins them."""

import itertools
from functools import partial
from typing import NamedTuple

import numpy as np

from spatial.compiled import inner, leaf
from spatial.cutting import EAST, NORTH, SOUTH, WEST
from spatial.pieces import Pieces
from spatial.sight import LAND, OPEN, Shore, cell_at
from spatial.threads import THREADS, side_by_side

#: Link lengths and offsets are stored in this fraction of a cell.
UNITS_PER_CELL = 8192
NO_WING = -1

#: ``node`` is the far end (or ``OPEN``), ``du`` and ``dv`` the offset to it, and ``length`` the way
#: there through the openings. A wing is the position, among the same node's links, of a neighbour
#: that closes a triangle of straight links; across it the front can move at any angle.
LINK = np.dtype(
    [
        ("node", "<i4"),
        ("du", "<i2"),
        ("dv", "<i2"),
        ("length", "<i2"),
        ("left_wing", "<i2"),
        ("right_wing", "<i2"),
        ("drow", "i1"),
        ("dcol", "i1"),
    ]
)


class Graph(NamedTuple):
    """Node ``i`` lies in cell ``(row[i], col[i])`` and owns ``links[offsets[i]:offsets[i+1]]``."""

    row: np.ndarray
    col: np.ndarray
    position: np.ndarray
    offsets: np.ndarray
    links: np.ndarray


def link_nodes(shore: Shore, pieces: Pieces, rows: np.ndarray, cols: np.ndarray) -> Graph:
    """Link every node to the nodes and open cells around it. ``rows, cols`` locate the cells."""
    nodes = len(pieces.cell)
    most_gates = int(np.diff(pieces.opening_offsets).max(initial=0)) + 1
    offsets, position = np.zeros(nodes + 1, np.int64), pieces.position
    graph = Graph(rows[pieces.cell], cols[pieces.cell], position, offsets, np.empty(0, LINK))
    cuts = np.linspace(0, nodes, THREADS + 1).astype(int).tolist()
    shares = list(itertools.pairwise(cuts))

    def link(first: int, stop: int, room: np.ndarray) -> np.ndarray | None:
        own = np.zeros(stop - first + 1, np.int64)
        share = Graph(graph.row[first:stop], graph.col[first:stop], position, own, room)
        return own if _link(shore, pieces, share, first, *np.empty((2, most_gates, 3))) else None

    size = 8 * (nodes // THREADS + 1) + 4 * most_gates * (1 + 2 * most_gates)
    while True:
        rooms = np.empty((THREADS, size), LINK)
        found = side_by_side(*(partial(link, *s, r) for s, r in zip(shares, rooms, strict=True)))
        if all(own is not None for own in found):
            break
        size *= 2
    # Closing the gaps in place spares a copy of what is most of a sea grid.
    words, width = rooms.reshape(-1).view(np.uint64), LINK.itemsize // 8
    for number, ((first, stop), own) in enumerate(zip(shares, found, strict=True)):
        offsets[first : stop + 1] = offsets[first] + own
        moved = words[number * size * width :][: own[-1] * width]
        words[offsets[first] * width :][: len(moved)] = moved
    graph = graph._replace(links=rooms.reshape(-1)[: offsets[-1]])
    side_by_side(*(partial(_find_wings, graph, *share) for share in shares))
    return graph


@inner
def _step(side: int) -> tuple[int, int]:
    return int(side == SOUTH) - int(side == NORTH), int(side == EAST) - int(side == WEST)


@inner
def _gates(
    shore: Shore, pieces: Pieces, node: int, row: int, col: int, side: int, out: np.ndarray
) -> int:
    """Fill ``out`` with (neighbour, start, stop) for each stretch of water on a node's side."""
    drow, dcol = _step(side)
    beyond = cell_at(shore, row + drow, col + dcol)
    if beyond == LAND:
        return 0
    if node == OPEN or beyond == OPEN:
        out[0, 0], out[0, 1], out[0, 2] = beyond, 0.0, 1.0
        return 1
    offsets, span, cell, count = pieces.opening_offsets, pieces.opening_span, pieces.cell[node], 0
    for mine in range(offsets[cell], offsets[cell + 1]):
        if pieces.opening_side[mine] != side or pieces.opening_node[mine] != node:
            continue
        for theirs in range(offsets[beyond], offsets[beyond + 1]):
            start, stop = max(span[mine, 0], span[theirs, 0]), min(span[mine, 1], span[theirs, 1])
            if pieces.opening_side[theirs] == (side + 2) % 4 and start < stop:
                out[count, 0], out[count, 1] = pieces.opening_node[theirs], start
                out[count, 2] = stop
                count += 1
                break
    return count


@inner
def _through(
    start: complex, end: complex, corner: complex, side: int, low: float, high: float
) -> complex:
    """Where the shortest way passes a gate on a side of the cell at ``corner``. Points are u+iv."""
    start, end = start - corner, end - corner
    across = 1.0 if side == EAST or side == SOUTH else 0.0  # noqa: SIM109
    if side % 2 == 0:
        start, end = complex(start.imag, start.real), complex(end.imag, end.real)
    before, after = abs(across - start.real), abs(end.real - across)
    along = start.imag + (end.imag - start.imag) * before / max(before + after, 1e-12)
    along = min(max(along, low), high)
    return corner + (complex(along, across) if side % 2 == 0 else complex(across, along))


@inner
def _place(graph: Graph, node: int, drow: int, dcol: int) -> complex:
    if node == OPEN:
        return complex(dcol + 0.5, drow + 0.5)
    return complex(dcol + graph.position[node, 0], drow + graph.position[node, 1])


@inner
def _norm(offset: complex) -> float:
    return np.sqrt(offset.real * offset.real + offset.imag * offset.imag)


@inner
def _add(
    graph: Graph, node: int, other: int, drow: int, dcol: int, offset: complex, length: float
) -> bool:
    """Add a link, or shorten the one that is there. False when the array is full."""
    units = max(1, min(int(length * UNITS_PER_CELL + 0.5), 32767))
    for index in range(graph.offsets[node], graph.offsets[node + 1]):
        link = graph.links[index]
        if link.node == other and link.drow == drow and link.dcol == dcol:
            link.length = min(link.length, units)
            return True
    if graph.offsets[node + 1] == len(graph.links):
        return False
    link = graph.links[graph.offsets[node + 1]]
    link.node, link.drow, link.dcol, link.length = other, drow, dcol, units
    link.du = np.rint(offset.real * UNITS_PER_CELL)
    link.dv = np.rint(offset.imag * UNITS_PER_CELL)
    link.left_wing = link.right_wing = NO_WING
    graph.offsets[node + 1] += 1
    return True


@leaf
def _link(
    shore: Shore, pieces: Pieces, graph: Graph, start_node: int, near: np.ndarray, far: np.ndarray
) -> bool:
    """Link a share of the nodes. All in ``graph`` but the positions starts at ``start_node``."""
    for own in range(len(graph.row)):
        graph.offsets[own + 1], node = graph.offsets[own], start_node + own
        row, col = np.int64(graph.row[own]), np.int64(graph.col[own])
        here = _place(graph, node, np.int64(0), np.int64(0))
        for side in range(4):
            drow, dcol = _step(side)
            for gate in range(_gates(shore, pieces, node, row, col, side, near)):
                beside, low, high = int(near[gate, 0]), near[gate, 1], near[gate, 2]
                there = _place(graph, beside, drow, dcol)
                first = _through(here, there, 0j, side, low, high)
                length = _norm(first - here) + _norm(there - first)
                if not _add(graph, own, beside, drow, dcol, there - here, length):
                    return False
                # A diagonal neighbour is reached through the one beside, never through a corner.
                for turn in range(1, 4, 2):
                    onward = (side + turn) % 4
                    down, right = _step(onward)
                    count = _gates(shore, pieces, beside, row + drow, col + dcol, onward, far)
                    for second_gate in range(count):
                        diagonal = int(far[second_gate, 0])
                        there = _place(graph, diagonal, drow + down, dcol + right)
                        first = _through(here, there, 0j, side, low, high)
                        start, stop = far[second_gate, 1], far[second_gate, 2]
                        second = _through(first, there, complex(dcol, drow), onward, start, stop)
                        length = _norm(first - here) + _norm(second - first) + _norm(there - second)
                        offset = there - here
                        if not _add(
                            graph, own, diagonal, drow + down, dcol + right, offset, length
                        ):
                            return False
    return True


@inner
def _is_straight(graph: Graph, index: int) -> bool:
    link = graph.links[index]
    slack = link.length - UNITS_PER_CELL // 200
    return slack < 0 or slack * slack <= link.du * link.du + link.dv * link.dv


@inner
def _joined(graph: Graph, first: int, second: int) -> bool:
    """Whether a straight link joins the far ends of two links of one node."""
    one, other = graph.links[first], graph.links[second]
    if max(abs(one.drow - other.drow), abs(one.dcol - other.dcol)) != 1:
        return False
    if one.node == OPEN or other.node == OPEN:
        return True
    for index in range(graph.offsets[one.node], graph.offsets[one.node + 1]):
        if graph.links[index].node == other.node:
            return _is_straight(graph, index)
    return False


@leaf
def _find_wings(graph: Graph, start_node: int, stop_node: int) -> None:
    """On each side of a link, choose the triangle that is narrowest at the link's far end."""
    for node in range(start_node, stop_node):
        first, stop = graph.offsets[node], graph.offsets[node + 1]
        for index in range(first, stop):
            if not _is_straight(graph, index):
                continue
            link, left, right = graph.links[index], -np.inf, -np.inf
            for other in range(first, stop):
                if not (_joined(graph, index, other) and _is_straight(graph, other)):
                    continue
                wing = graph.links[other]
                cross = link.du * wing.dv - link.dv * wing.du
                dot = link.du * (link.du - wing.du) + link.dv * (link.dv - wing.dv)
                if cross > 0 and dot / cross > left:
                    left, link.left_wing = dot / cross, other - first
                elif cross < 0 and -dot / cross > right:
                    right, link.right_wing = -dot / cross, other - first
