"""One map within a figure, which may be turned to follow the coast."""

import math
from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.transforms import Affine2D, Transform

from fjordlice.outputs.catalogue import BOUNDARY, OUTSIDE
from spatial.grid import Bounds

_GAP = 0.012  # between two panels, as a share of the width of both
_LABEL_ROOM = 0.11  # beside the coast in each panel, likewise


@dataclass(frozen=True)
class Panel:
    """``ax`` shows ``bounds`` of the map after it has been turned anticlockwise by ``turn_deg``."""

    ax: Axes
    bounds: Bounds
    turn_deg: float = 0

    def __post_init__(self) -> None:
        left, bottom, right, top = self.bounds
        self.ax.set(xlim=(left, right), ylim=(bottom, top), xticks=[], yticks=[], aspect="equal")
        self.ax.autoscale(False)
        self.ax.set_facecolor(OUTSIDE)
        self.ax.spines[:].set(color=BOUNDARY, linewidth=0.6, zorder=10)
        self.ax.apply_aspect()

    @cached_property
    def transform(self) -> Transform:
        """From the run's coordinates to the figure."""
        return Affine2D().rotate_deg(self.turn_deg) + self.ax.transData

    @cached_property
    def outline(self) -> shapely.Polygon:
        """What it shows, in the run's coordinates."""
        corners = shapely.get_coordinates(shapely.box(*self.bounds))
        return shapely.Polygon(_turned(corners, -self.turn_deg))

    @cached_property
    def metres_per_pt(self) -> float:
        """The scale."""
        return (self.bounds[2] - self.bounds[0]) / (self.ax.bbox.width * 72 / self.ax.figure.dpi)

    @property
    def size_pt(self) -> np.ndarray:
        """Width and height."""
        return np.subtract(self.bounds[2:], self.bounds[:2]) / self.metres_per_pt

    def to_pt(self, xy: np.ndarray) -> np.ndarray:
        """Rows of the run's coordinates, as points from the lower left corner."""
        return (_turned(xy, self.turn_deg) - self.bounds[:2]) / self.metres_per_pt

    def from_pt(self, xy: np.ndarray) -> np.ndarray:
        """Points from the lower left corner, as the coordinates of the axes."""
        return np.asarray(xy) * self.metres_per_pt + self.bounds[:2]

    def within(
        self, layer: gpd.GeoDataFrame | None, area: str | None = None
    ) -> gpd.GeoDataFrame | None:
        """The features that may be in view, of one area or of all. None if there are none."""
        if layer is None:
            return None
        meets = shapely.intersects(self.outline, shapely.envelope(layer.geometry.to_numpy()))
        if area is not None and "area" in layer:
            meets &= (layer["area"] == area).to_numpy(bool)
        return layer[meets] if meets.any() else None

    def lines(self, layer: gpd.GeoDataFrame) -> list[np.ndarray]:
        """The vertices of each line, or of each ring of polygons, less those too close to see."""
        shapes = layer.geometry.to_numpy()
        shapes = np.where(shapely.get_dimensions(shapes) == 2, shapely.boundary(shapes), shapes)
        lines = shapely.get_parts(shapes)
        lines = shapely.simplify(lines, self.metres_per_pt / 7, preserve_topology=False)
        ends = np.cumsum(shapely.get_num_coordinates(lines))
        return np.split(shapely.get_coordinates(lines), ends)[:-1]


def coast_panels(ax: Axes, places: np.ndarray) -> list[Panel]:
    """Fill ``ax`` with the two halves of a long coast, each turned upright, at one scale."""
    centred = places - places.mean(axis=0)
    direction = np.linalg.eigh(np.cov(centred.T))[1][:, -1]
    along = centred @ (direction * math.copysign(1, direction[1]))
    middle, overlap = (along.min() + along.max()) / 2, 0.01 * np.ptp(along)
    halves = places[along < middle + overlap], places[along > middle - overlap]
    turns = [_narrowest_turn(half) for half in halves]
    turned = [_turned(half, turn) for half, turn in zip(halves, turns, strict=True)]
    sizes = 1.05 * np.array([np.ptp(half, axis=0) for half in turned])

    shape = ax.bbox.height / ax.bbox.width
    whole_m = max(sizes[:, 0].sum() / (1 - _GAP - 2 * _LABEL_ROOM), sizes[:, 1].max() / shape)
    spare_m = (whole_m * (1 - _GAP) - sizes[:, 0].sum()) / 2
    ax.set_axis_off()
    panels, start = [], 0.0
    for half, turn, width_m in zip(turned, turns, sizes[:, 0] + spare_m, strict=True):
        size = np.array([width_m, whole_m * shape])
        # The spare room goes to the right, where Norway's land is, so that labels hide no sea.
        low = (half.min(axis=0) + half.max(axis=0) - size) / 2 + (0.35 * spare_m, 0)
        inset = ax.inset_axes((start, 0, width_m / whole_m, 1))
        panels.append(Panel(inset, (*low, *(low + size)), turn))
        start += width_m / whole_m + _GAP
    return panels


def _narrowest_turn(places: np.ndarray) -> float:
    """North stays up unless turning gains much."""
    return min(
        range(-60, 61, 5),
        key=lambda turn: np.ptp(_turned(places, turn)[:, 0]) * (1 + abs(turn) / 150),
    )


def _turned(xy: np.ndarray, degrees: float) -> np.ndarray:
    return Affine2D().rotate_deg(degrees).transform(xy)
