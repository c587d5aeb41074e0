"""The slope of a distance field at its nodes, which gives values between them."""

import numpy as np

from spatial.bitmap import set_bits_below
from spatial.compiled import inlined, leaf, prefetch
from spatial.links import UNITS_PER_CELL, Graph
from spatial.marching import Window, slot_of

#: A slope of one metre a metre, as `fit_planes` gives it.
FULL_SLOPE = 127


@inlined
def _slope(window: Window, graph: Graph, node: int, cell: int, steepest: float) -> complex:
    """The rise for a cell, as u+iv, of a least-squares plane through a node's neighbours."""
    values, width = window.values, window.width
    here = values[slot_of(window, node, cell)]
    # The small start keeps it level across a channel one node wide.
    uu, vv, uv, rise_u, rise_v = 0.02, 0.02, 0.0, 0.0, 0.0
    first, stop = (graph.offsets[node], graph.offsets[node + 1]) if node >= 0 else (0, 4)
    for index in range(first, stop):
        if node >= 0:
            link = graph.links[index]
            du, dv = link.du / UNITS_PER_CELL, link.dv / UNITS_PER_CELL
            slot = slot_of(window, np.int64(link.node), cell + link.drow * width + link.dcol)
        else:
            dcol, drow = int(index == 1) - int(index == 3), int(index == 2) - int(index == 0)
            du, dv, slot = float(dcol), float(drow), cell + drow * width + dcol
        if values[slot] != np.inf:
            uu, vv, uv = uu + du * du, vv + dv * dv, uv + du * dv
            rise_u += du * (values[slot] - here)
            rise_v += dv * (values[slot] - here)
    slope_u = (vv * rise_u - uv * rise_v) / (uu * vv - uv * uv)
    slope_v = (uu * rise_v - uv * rise_u) / (uu * vv - uv * uv)
    scale = min(1.0, steepest / np.sqrt(slope_u * slope_u + slope_v * slope_v + 1e-12))
    return complex(scale * slope_u, scale * slope_v)


@leaf
def interpolate(
    window: Window, graph: Graph, u: np.ndarray, v: np.ndarray, nodes: np.ndarray, out: np.ndarray
) -> None:
    """Values at points in the water of ``nodes``, from each node's value and slope."""
    last = len(u) - 1
    for point in range(len(u)):
        # All that a point needs lies far apart in memory, and its links are found in two steps.
        later, soon = min(point + 16, last), min(point + 8, last)
        prefetch(graph.offsets, np.int64(nodes[later]))
        prefetch(graph.position, 2 * np.int64(nodes[later]))
        link = graph.offsets[np.uint64(max(nodes[soon], 0))]
        cell = (int(v[soon]) - window.top) * window.width + int(u[soon]) - window.left
        for side in range(3):
            prefetch(graph.links, link + 4 * side)
            prefetch(window.values, cell + (side - 1) * window.width)
        out[point] = np.inf
        row, col, node = int(v[point]), int(u[point]), np.int64(nodes[point])
        cell = (row - window.top) * window.width + col - window.left
        if not (0 <= col - window.left < window.width and 0 <= cell < window.cells):
            continue
        here = window.values[slot_of(window, node, cell)]
        if here == np.inf:
            continue
        steepest = window.resolution_m * (window.cost[cell] if len(window.cost) else 1.0)
        slope = _slope(window, graph, node, cell, steepest)
        du = u[point] - col - (graph.position[node, 0] if node >= 0 else 0.5)
        dv = v[point] - row - (graph.position[node, 1] if node >= 0 else 0.5)
        out[point] = max(here + slope.real * du + slope.imag * dv, 0.0)


@leaf
def fit_planes(
    window: Window,
    graph: Graph,
    limit_m: float,
    top: int,
    left: int,
    centres: np.ndarray,
    slopes: np.ndarray,
    reached: np.ndarray,
) -> None:
    """A plane for each cell within the limit: its value at the centre, and its two slopes.

    The results are by tile, with the first one's corner at ``top, left`` of the grid.
    """
    values, width, size, count = window.values, window.width, window.resolution_m, centres.shape[2]
    bottom, right = window.top + window.cells // width, window.left + width
    for tile in range(reached.size):
        down, across = divmod(tile, reached.shape[1])
        row0, col0 = top + down * count, left + across * count
        levels, tilts = centres[down, across], slopes[down, across]
        for row in range(max(row0, window.top), min(row0 + count, bottom)):
            for col in range(max(col0, window.left), min(col0 + count, right)):
                cell = (row - window.top) * width + col - window.left
                here = np.float64(values[np.uint64(cell)])
                if here > limit_m:
                    continue
                word, bit = window.coastal[cell >> 6], np.uint64(cell & 63)
                if (word >> bit) & np.uint64(1):
                    node = window.coastal_rank[cell >> 6] + set_bits_below(word, bit)
                    slope = _slope(window, graph, node, cell, size)
                    du, dv = slope.real, slope.imag
                    here += du * (0.5 - graph.position[node, 0])
                    here += dv * (0.5 - graph.position[node, 1])
                else:
                    du = min(max(0.5 * (values[cell + 1] - values[cell - 1]), -size), size)
                    dv = min(max(0.5 * (values[cell + width] - values[cell - width]), -size), size)
                at = np.uint64(row - row0), np.uint64(col - col0)
                levels[at[0], at[1]], reached[down, across] = max(here, 0.0), True
                tilts[0, at[0], at[1]] = np.rint(du * (FULL_SLOPE / size))
                tilts[1, at[0], at[1]] = np.rint(dv * (FULL_SLOPE / size))
