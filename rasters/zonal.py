"""How much of a polygon's sea each cell stands for."""

import numpy as np
import shapely
from odc.geo.geobox import GeoBox

from spatial.coverage import covered
from spatial.sea import SeaGrid
from spatial.sight import LAND

#: Points that probe a cell with both a shore and the polygon's edge: two Fibonacci numbers.
_LATTICES = {False: (89, 55), True: (610, 377)}
_CELLS_AT_ONCE = 2048


def sea_weights(
    polygon: shapely.Geometry, grid: GeoBox, water: np.ndarray, sea: SeaGrid | None
) -> tuple[np.ndarray, np.ndarray]:
    """The polygon's sea in each cell, as a share of a cell; and the part of that on its shores.

    ``water`` is each cell's share of sea. Where the polygon covers only some of a cell, ``sea``
    says where that water lies. Without it, the water lies toward the wetter neighbours.
    """
    in_cells = shapely.affinity.affine_transform(polygon, (~grid.transform).to_shapely())
    cover = covered(in_cells, water.shape)
    unsure = (cover > 0) & (cover < 1) & (water > 0) & (water < 1)
    shores, cells = np.zeros(water.shape), np.argwhere(unsure)
    count, stride = _LATTICES[grid.transform.a >= 400]
    lattice = (np.stack([np.arange(count), np.arange(count) * stride % count]) + 0.5) / count
    shapely.prepare(in_cells)
    for first in range(0, len(cells), _CELLS_AT_ONCE):
        rows, cols = cells[first : first + _CELLS_AT_ONCE].T
        u, v = cols[:, None] + lattice[0], rows[:, None] + lattice[1]
        rows, cols = np.broadcast_arrays(rows[:, None], cols[:, None], u)[:2]
        if sea is None:
            wet, to_rows, to_cols = _toward_the_water(water, rows, cols, lattice), rows, cols
        else:
            top, left = (part.start for part in sea.window(grid))
            nodes = sea.locate((u + left).ravel(), (v + top).ravel()).reshape(u.shape)
            down, right = _step_to_own_water(sea, nodes)
            wet, to_rows, to_cols = nodes != LAND, rows + down, cols + right
        # Water too narrow for any probe is taken to be spread over its cell.
        wet |= ~wet.any(axis=1, keepdims=True)
        each = water[rows, cols] / wet.sum(axis=1, keepdims=True)
        wet &= (to_rows >= 0) & (to_rows < grid.height) & (to_cols >= 0) & (to_cols < grid.width)
        wet[wet] = shapely.contains_xy(in_cells, u[wet], v[wet])
        np.add.at(shores, (to_rows[wet], to_cols[wet]), each[wet])
    return np.where(unsure, 0, cover * water) + shores, shores


def _toward_the_water(
    water: np.ndarray, rows: np.ndarray, cols: np.ndarray, lattice: np.ndarray
) -> np.ndarray:
    """Which probes are wet, if the shore runs straight across the slope of the water's share."""
    around, row, col = np.pad(water, 1, "edge"), rows[:, :1] + 1, cols[:, :1] + 1
    beside = (-1, 0, 0, 1)
    east = sum(around[row + k, col + 1] - around[row + k, col - 1] for k in beside)
    south = sum(around[row + 1, col + k] - around[row - 1, col + k] for k in beside)
    rank = np.argsort(np.argsort(-(east * lattice[0] + south * lattice[1]), axis=1), axis=1)
    return (rank + 0.5 < water[rows, cols] * lattice.shape[1]) | (np.hypot(east, south) < 1e-6)


def _step_to_own_water(sea: SeaGrid, nodes: np.ndarray) -> np.ndarray:
    """Rows and columns from each node's cell to one whose value is that of the node's water.

    A cell has the value of its largest piece. A lesser piece takes the nearest that it opens into.
    """
    steps, lesser = np.zeros((2, *nodes.shape), int), nodes >= sea.coastal_cells
    pieces, which = np.unique(nodes[lesser], return_inverse=True)
    found = np.zeros((2, len(pieces)), int)
    for index, piece in enumerate(pieces):
        links = sea.graph.links[slice(*sea.graph.offsets[piece : piece + 2])]
        if len(links := links[links["node"] < sea.coastal_cells]):
            link = links[links["length"].argmin()]
            found[:, index] = link["drow"], link["dcol"]
    steps[:, lesser] = found[:, which]
    return steps
