"""A map of one area and week for a page, as PNG, PDF or SVG."""

import textwrap
from os import PathLike
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fjordlice.base.weeks import week_days, week_index
from fjordlice.inputs.production_areas import in_order
from fjordlice.outputs.atlas import Atlas, MapFile, open_atlas
from fjordlice.outputs.catalogue import INK
from fjordlice.outputs.figures import drawing
from fjordlice.storage.safe_files import new_file
from spatial.errors import InputError
from spatial.grid import Bounds

_FORMATS = (".png", ".pdf", ".svg")
_WIDTH_INCHES = 6.7  # the text width of an A4 page
_MOST_CELLS = 9e6


def print_map(
    run: str | PathLike[str],
    path: str | PathLike[str],
    *,
    area: str | None = None,
    week: int | str | None = None,
    quantity: str | None = None,
    dpi: int = 300,
    overwrite: bool = False,
) -> None:
    """Draw a run's map with routes, farms, rivers, legend and scale bar, 17 cm wide.

    Parameters
    ----------
    run : path or Run
        The folder of a finished run.
    path : path
        The file to write: ``.png``, ``.pdf`` or ``.svg``.
    area : str, optional
        Show this area and its rivers. By default the whole run.
    week : int or str, optional
        ISO week, as ``21`` or ``"2017-W21"``. By default the week when most smolts leave.
    quantity : str, optional
        The start of a file name in the run's ``maps`` folder, such as ``"pressure"``. By default
        attachment.
    dpi : int
        Dots per inch.
    overwrite : bool
        Replace ``path`` if it exists.
    """
    if Path(path).suffix.lower() not in _FORMATS:
        raise InputError(f"{path}: a print map's name must end in {', '.join(_FORMATS)}.")
    atlas = open_atlas(run)
    with new_file(path, overwrite) as temporary:
        figure = Figure(figsize=(_WIDTH_INCHES, 9))
        draw_run(figure.add_axes((0, 0, 1, 1)), atlas, area=area, week=week, quantity=quantity)
        figure.savefig(temporary, dpi=dpi, bbox_inches="tight", pad_inches=0.12)


def draw_run(
    ax: Axes, atlas: Atlas, *, area: str | None, week: int | str | None, quantity: str | None
) -> None:
    """Draw a run on ``ax``, with its title above and its legend and credits beneath."""
    area = None if area is None else _known_area(atlas, str(area))
    file = _chosen_map(atlas, area, week, quantity)
    view = _roomy(atlas.view(area), atlas.frame)
    rivers = atlas.layers.get("rivers", ())
    trout = file.is_trout if file else "mortality_pct" not in rivers and "trout_first_pct" in rivers

    subtitle = [f"Season {atlas.captions.year}"]
    drawing.frame_map(ax, view)
    if file:
        scale = file.quantity.scale
        drawing.draw_classes(ax, *file.classes(_MOST_CELLS, view), scale.colours)
        drawing.draw_scale(ax, scale.colours, scale.ticks, file.quantity.label)
        subtitle = (
            [f"Week {int(file.week[-2:])}, {week_days(file.week)}"] if file.week else subtitle
        )
    drawing.draw_coast(ax, atlas, view)
    species = "trout" if trout else "salmon"
    drawing.draw_results(
        ax, atlas, view, week=file.week if file else "", area=area, species=species
    )
    subtitle += atlas.captions.marks(salmon=not trout, trout=trout)
    caption(ax, _title(atlas, area), " · ".join(subtitle), atlas.captions.credit)


def caption(ax: Axes, title: str, subtitle: str, credit: str) -> None:
    """Put a title and a subtitle above a map, and the credit beneath its colour bar."""
    ax.apply_aspect()
    points_wide = ax.bbox.width * 72 / ax.figure.dpi
    look: dict[str, Any] = {
        "textcoords": "offset points",
        "parse_math": False,
        "annotation_clip": False,
    }

    def wrapped(text: str, size: float) -> str:
        return textwrap.fill(text, max(20, int(points_wide / (0.56 * size))))

    above = ax.annotate(
        wrapped(subtitle, 8.5), (0, 1), (0, 5), "axes fraction", size=8.5, va="bottom", **look
    )
    heading: dict[str, Any] = {"size": 12, "weight": "bold", "color": INK, "va": "bottom"}
    ax.annotate(wrapped(title, 14), (0, 1), (0, 3), above, **heading, **look)
    small: dict[str, Any] = {"size": 6.5, "color": "#646c75", "va": "top"}
    ax.annotate(wrapped(credit, 6.5), (0, 0), (0, 0), drawing.beneath(ax, 5), **small, **look)


def _title(atlas: Atlas, area: str | None) -> str:
    if area is None:
        return atlas.captions.title
    areas = atlas.layers.get("areas")
    names = areas.loc[areas["area"] == area, "name"].dropna() if areas is not None else ()
    return next(
        (f"Area {area}: {name}" for name in names if name not in ("", area)), f"Area {area}"
    )


def _known_area(atlas: Atlas, area: str) -> str:
    layers = [atlas.layers[name] for name in ("areas", "rivers") if name in atlas.layers]
    known = in_order(a for layer in layers if "area" in layer for a in layer["area"].dropna())
    if area not in known:
        choice = f"Choose one of {', '.join(known)}." if known else "Leave the area out."
        raise InputError(f"The run in {atlas.folder} has no area {area!r}. {choice}")
    return area


def _chosen_map(
    atlas: Atlas, area: str | None, week: int | str | None, quantity: str | None
) -> MapFile | None:
    if not atlas.maps:
        if week is None and quantity is None:
            return None
        raise InputError(f"The run in {atlas.folder} has no maps. Run it without --no-maps.")
    quantity = quantity or next(iter(atlas.maps))
    if quantity not in atlas.maps:
        raise InputError(
            f"The run in {atlas.folder} has no map of {quantity!r}. "
            f"Choose one of {', '.join(atlas.maps)}."
        )
    files = atlas.maps[quantity]
    if not files[0].week:
        if week is not None:
            raise InputError(f"The map {quantity} is for the whole season. Leave the week out.")
        return files[0]
    weeks = [file.week for file in files]
    wanted = atlas.peak_week(area) if week is None else week
    return files[week_index(weeks, wanted, f"The run in {atlas.folder}")]


def _roomy(view: Bounds, frame: Bounds) -> Bounds:
    """``view`` widened, as far as ``frame`` allows, to a shape that suits a page."""
    low, high = list(view[:2]), list(view[2:])
    width, height = high[0] - low[0], high[1] - low[1]
    for axis, wanted in enumerate((max(width, 0.8 * height), max(height, 0.8 * width))):
        size = min(wanted, frame[axis + 2] - frame[axis])
        start = (low[axis] + high[axis] - size) / 2
        low[axis] = max(frame[axis], min(start, frame[axis + 2] - size))
        high[axis] = low[axis] + size
    return low[0], low[1], high[0], high[1]
