"""The exact share of each cell of a grid that a polygon covers."""

import numpy as np
import shapely

from spatial import cutting
from spatial.coast import oriented_rings


def covered(polygon: shapely.Geometry, shape: tuple[int, int]) -> np.ndarray:
    """For a polygon in real column and row numbers. Each edge adds the area to the east of it.

    >>> covered(shapely.box(0.5, 0, 2, 1.5), (2, 2))
    array([[0.5 , 1.  ],
           [0.25, 0.5 ]])
    """
    parts = shapely.get_parts(
        shapely.clip_by_rect(polygon, -0.5, -0.5, shape[1] + 0.5, shape[0] + 0.5)
    )
    points, offsets = oriented_rings(parts)
    # With a border of one cell, which holds the edges that the clipping made.
    framed = shape[0] + 2, shape[1] + 2
    cut = cutting.cut_at_cells(cutting.ring_edges(points + 1, offsets), framed)
    fall, middle = cut.ends[:, 1] - cut.ends[:, 3], (cut.ends[:, 0] + cut.ends[:, 2]) / 2
    steps = np.zeros((framed[0], framed[1] + 1))
    np.add.at(steps, (cut.row, cut.col), fall * (1 - middle))
    np.add.at(steps, (cut.row, cut.col + 1), fall * middle)
    return steps.cumsum(axis=1)[1:-1, 1:-2].round(7).clip(0, 1) + 0.0
