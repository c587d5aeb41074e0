"""What stands round a map or a plot: titles above it, and legends and credits beneath."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.legend import Legend
from matplotlib.transforms import ScaledTranslation, Transform

from fjordlice.outputs.catalogue import CAUTION, INK, SHORE, SOFT
from fjordlice.outputs.figures.labels import width_pt
from fjordlice.outputs.language import decimals
from rasters.styles import Scale

_KEY_SIZE = 7.5


def draw_scale(ax: Axes, scale: Scale, label: str) -> None:
    """A bar of equal steps under the map, with the breaks between the classes."""
    colours, ticks = scale.colours, [decimals(tick) for tick in scale.ticks]
    steps = ScalarMappable(
        BoundaryNorm(range(len(colours) + 1), len(colours)), ListedColormap(colours)
    )
    width, height = _size_pt(ax)
    below = ax.inset_axes((0.08, -17 / height, 0.84, 8 / height))
    bar = ax.figure.colorbar(steps, cax=below, orientation="horizontal")
    every = 1 if 0.84 * width / len(colours) > 5.5 * max(map(len, ticks)) else 2
    bar.set_ticks(range(1, len(colours), every), labels=ticks[::every], size=_KEY_SIZE)
    bar.set_label(label, size=8, parse_math=False, labelpad=2)
    bar.ax.minorticks_off()
    bar.ax.tick_params(length=2, pad=2, color=SHORE)
    bar.ax.spines[:].set(color=SHORE, linewidth=0.5)


def draw_keys(ax: Axes, keys: dict[str, Any]) -> None:
    """Symbols and their meanings beneath the map, in as many rows as they need."""
    rows: list[dict[str, Any]] = []
    room = 0.0
    for label, key in keys.items():
        needed = width_pt(label, _KEY_SIZE) + 3 * _KEY_SIZE
        if needed > room:
            rows.append({})
            room = _size_pt(ax)[0]
        rows[-1][label], room = key, room - needed
    for row in rows:
        legend = Legend(
            ax,
            row.values(),
            row,
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            bbox_transform=_beneath(ax, 1),
            ncols=len(row),
            fontsize=_KEY_SIZE,
            frameon=False,
            borderaxespad=0,
            borderpad=0.3,
            handlelength=1.5,
            handletextpad=0.4,
            columnspacing=1.1,
        )
        ax.add_artist(legend).set_clip_on(False)


def caption(
    ax: Axes,
    title: str,
    marks: Sequence[str],
    *,
    headline: str = "",
    details: Sequence[str] = (),
    cautions: Sequence[str] = (),
    credits: Sequence[str] = (),
) -> None:
    """Put a title, a result and what qualifies them above ``ax``, and the credits beneath all."""
    width = max(_size_pt(ax)[0], 150)
    look: dict[str, Any] = {"textcoords": "offset points", "annotation_clip": False}
    look |= {"parse_math": False, "va": "bottom"}
    under: Any = "axes fraction"
    for text, size, weight, colour in (
        (" · ".join(cautions), 8, "normal", CAUTION),
        (" · ".join(marks), 8, "normal", SOFT),
        (" ".join(details), 8, "normal", INK),
        (headline, 10, "bold", INK),
        (title, 13, "bold", INK),
    ):
        if text:
            lines = _wrapped(text, width, size, weight)
            style: dict[str, Any] = {"size": size, "weight": weight, "color": colour}
            under = ax.annotate(lines, (0, 1), (0, 3.5), under, **style, **look)
    if credits:
        lines = _wrapped(". ".join(credits), width, 6.5, "normal")
        look |= {"va": "top", "size": 6.5, "color": SOFT}
        ax.annotate(lines, (0, 0), (0, 0), _beneath(ax, 4), **look)


def _wrapped(text: str, width: float, size: float, weight: str) -> str:
    lines = [""]
    for word in text.split(" "):
        longer = f"{lines[-1]} {word}".lstrip()
        # Hinting makes text a little wider at a low resolution.
        if lines[-1] and 1.03 * width_pt(longer, size, weight) > width:
            lines.append(word)
        else:
            lines[-1] = longer
    return "\n".join(lines)


def _size_pt(ax: Axes) -> tuple[float, float]:
    ax.apply_aspect()
    return ax.bbox.width * 72 / ax.figure.dpi, ax.bbox.height * 72 / ax.figure.dpi


def _beneath(ax: Axes, gap_pt: float) -> Transform:
    """Puts (0, 0) at the map's left edge, ``gap_pt`` under all that is beneath the map so far."""
    ax.apply_aspect()
    bars = [child for child in ax.child_axes if child.get_xlabel() or len(child.get_xticks())]
    parts = [*bars, *(artist for artist in ax.artists if isinstance(artist, Legend))]
    lowest = min([ax.bbox.y0, *(box.y0 for part in parts if (box := part.get_tightbbox()))])
    drop_inches = (ax.bbox.y0 - lowest) / ax.figure.dpi + gap_pt / 72
    return ax.transAxes + ScaledTranslation(0, -drop_inches, ax.figure.dpi_scale_trans)
