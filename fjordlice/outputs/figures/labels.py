"""Names on a map, each placed where it covers no symbol and no other name."""

from functools import cache
from typing import Any

import numpy as np
import shapely
from matplotlib.font_manager import FontProperties
from matplotlib.patheffects import withStroke
from matplotlib.textpath import text_to_path

from fjordlice.outputs.catalogue import BOUNDARY, INK
from fjordlice.outputs.figures.panel import Panel

HALO = [withStroke(linewidth=1.8, foreground="white", alpha=0.85)]

#: Directions from a symbol to its name in degrees, the best first.
_DIRECTIONS = np.radians([0, 30, -30, 180, 150, -150, 60, -60, 120, -120, 90, -90])
_LINE_SPACING = 1.2


@cache
def width_pt(text: str, size: float, weight: str = "normal") -> float:
    """The width of the longest line."""
    font = FontProperties(size=size, weight=weight)
    lines = text.split("\n")
    return max(text_to_path.get_text_width_height_descent(line, font, False)[0] for line in lines)


class Labels:
    """What is taken of a panel, in points from its lower left corner."""

    def __init__(self, panel: Panel) -> None:
        self.panel = panel
        self.taken = np.empty(0, object)
        self.rivals = np.empty((0, 2))
        self.written: dict[tuple[str, shapely.Point], shapely.Polygon] = {}

    def keep_clear(self, shapes: Any) -> None:
        """Put no name on these geometries."""
        self.taken = np.append(self.taken, shapes)

    def release(self, shapes: np.ndarray) -> None:
        """Undo `keep_clear`."""
        self.taken = self.taken[~np.isin(self.taken, shapes)]

    def keep_off(self, places: np.ndarray, radius_pt: float) -> None:
        """Put no name on symbols at these coordinates of the run."""
        centres = self.panel.to_pt(places)
        self.keep_clear(shapely.box(*(centres - radius_pt).T, *(centres + radius_pt).T))

    def keep_away(self, places: np.ndarray) -> None:
        """Put no name so near these coordinates of the run that it would seem to be theirs."""
        self.rivals = np.vstack([self.rivals, self.panel.to_pt(places)])

    def add(
        self,
        text: str,
        place: shapely.Point,
        gaps_pt: tuple[float, ...],
        size: float,
        *,
        eastward: bool = False,
        **look: Any,
    ) -> bool:
        """Write ``text`` at the first of the distances that has room, and say whether it was.

        Beyond the first distance, a line leads to the place.
        """
        if (text, place) in self.written:
            return False
        anchor = self.panel.to_pt(shapely.get_coordinates(place))[0]
        half = np.array([width_pt(text, size), _LINE_SPACING * size * (text.count("\n") + 1)]) / 2
        half += 3 if "bbox" in look else (0.6, 0)
        steps = np.column_stack([np.cos(_DIRECTIONS), np.sin(_DIRECTIONS)])
        steps = steps[steps[:, 0] > 0.1] if eastward else steps
        for gap in gaps_pt:
            ends = anchor + gap * steps
            centres = ends + half * np.clip(2.5 * steps, -1, 1) * (gap > 0)
            low, high = centres - half, centres + half
            boxes = shapely.box(*low.T, *high.T)
            free = (low > 1).all(axis=1) & (high < self.panel.size_pt - 1).all(axis=1)
            free &= ~shapely.intersects(boxes[:, None], self.taken).any(axis=1)
            # Beside another's dot, a name would be read as that one's.
            rivals = self.rivals[np.hypot(*(self.rivals - anchor).T) > 3]
            near = np.abs(rivals - centres[:, None]) < np.add(half, (11, 1.5))
            free &= ~near.all(axis=2).any(axis=1)
            if gap != gaps_pt[0] and self.written:
                leaders = shapely.linestrings([(anchor, end) for end in ends])
                free &= ~shapely.intersects(leaders[:, None], [*self.written.values()]).any(axis=1)
            if free.any():
                best = free.argmax()
                self.keep_clear(boxes[best])
                self.written[text, place] = boxes[best]
                self._write(text, centres[best], size, look)
                if gap != gaps_pt[0]:
                    self._lead(anchor, np.clip(anchor, low[best], high[best]))
                return True
        return False

    def _write(self, text: str, centre: np.ndarray, size: float, look: dict[str, Any]) -> None:
        look = {"color": INK, "path_effects": [] if "bbox" in look else HALO, **look}
        look |= {"ha": "center", "va": "center", "linespacing": _LINE_SPACING, "parse_math": False}
        x, y = self.panel.from_pt(centre)
        self.panel.ax.text(x, y, text, size=size, zorder=8, in_layout=False, **look)

    def _lead(self, start: np.ndarray, end: np.ndarray) -> None:
        self.keep_clear(shapely.LineString([start, end]))
        line = self.panel.from_pt(np.array([start, end]))
        self.panel.ax.plot(*line.T, color=BOUNDARY, lw=0.4, zorder=5.5)
