"""The one look of all charts: colours, panels, bands, titles and legends."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import Formatter, ScalarFormatter

from fjordlice.outputs.catalogue import INK
from fjordlice.outputs.language import decimals, month_name, speaking, spoken, tr

#: Okabe and Ito's colours, which the colour-blind can tell apart.
SERIES = (INK, "#e69f00", "#56b4e9", "#009e73", "#0072b2", "#d55e00", "#cc79a7")
AMBER, BLUE, ORANGE = SERIES[1], SERIES[4], SERIES[5]


def dress(axes: Axes) -> None:
    """A light grid, and no box."""
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=8)
    axes.grid(color="#e9e9e9")
    axes.set_axisbelow(True)


def new_chart(
    titles: Sequence[str], columns: int, x_label: str = "", y_label: str = "", **shared: Any
) -> tuple[Figure, list[Axes]]:
    """A figure with a panel for each title, row by row. ``shared`` is sharex and sharey."""
    columns = min(columns, len(titles))
    rows = -(-len(titles) // columns)
    width, height = max(3.4 * columns + 0.9, 9), max(2.3 * rows + 1.3, 5)
    figure = Figure((width, height), dpi=120)
    # Fixed margins: a layout engine would take longer than all the numerics.
    sides = 0.85 / width, 0.7 / height, 1 - 0.2 / width, 1 - 1.05 / height
    figure.subplots_adjust(*sides, wspace=0.2, hspace=0.4)
    panels = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
    for axes, title in zip(panels, titles, strict=False):
        axes.set_title(title, loc="left", y=1, size=10, weight="bold", parse_math=False)
        dress(axes)
    for spare in panels[len(titles) :]:
        spare.remove()
    figure.supxlabel(x_label, y=0.12 / height, size=10)
    figure.supylabel(y_label, x=0.12 / width, size=10)
    return figure, panels[: len(titles)]


def band(axes: Axes, x: Any, values: Sequence[Any], label: str, colour: str = BLUE) -> None:
    """A line within its 90 % interval, over dates. ``values`` are the line, low and high."""
    middle, low, high = values
    axes.fill_between(x, low, high, color=colour, alpha=0.2, lw=0)
    axes.plot(x, middle, color=colour, label=tr("{line}, with 90 % interval", line=label))
    if len(x) == 1:
        axes.vlines(x, low, high, color=colour)
    axes.xaxis.set_major_locator(locator := AutoDateLocator(minticks=3, maxticks=7))
    # Months by number, for `localise_ticks` to name: strftime would go by the computer's locale.
    steps = ["%Y", "<%m>", "%d", "%H:%M", "%H:%M", "%S.%f"]
    offsets = ["", "%Y", *["<%m> %Y"] * 4]
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, None, steps, offsets))


def localise_ticks(axes: Axes) -> None:
    """Write the numbers and months on both axes in the language now in use."""
    for axis in (axes.xaxis, axes.yaxis):
        if isinstance(plain := axis.get_major_formatter(), ScalarFormatter | ConciseDateFormatter):
            axis.set_major_formatter(_LocalTicks(plain))


class _LocalTicks(Formatter):
    """It keeps its language, as a figure may be drawn long after it was made."""

    def __init__(self, plain: Formatter) -> None:
        self.plain, self.language = plain, spoken()

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self._local(self.plain(x, pos))

    def format_ticks(self, values: list[float]) -> list[str]:
        return [self._local(text) for text in self.plain.format_ticks(values)]

    def get_offset(self) -> str:
        return self._local(self.plain.get_offset())

    def _local(self, text: str) -> str:
        with speaking(self.language):
            return re.sub(r"<(\d\d)>", lambda month: month_name(int(month[1])), decimals(text))


def save_chart(figure: Figure, title: str, path: Path) -> None:
    """Add the title and one legend for all panels, and write a PNG."""
    inch = 1 / figure.get_figheight()
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        localise_ticks(axes)
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    figure.suptitle(title, y=1 - 0.12 * inch, parse_math=False)
    place: Any = {"loc": "upper center", "bbox_to_anchor": (0.5, 1 - 0.35 * inch), "ncols": 8}
    figure.legend(entries.values(), entries, frameon=False, fontsize=9, **place)
    figure.savefig(path, pil_kwargs={"compress_level": 3})
