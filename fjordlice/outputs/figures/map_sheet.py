"""Maps for a page: one area and week, an atlas of all areas, or the season as an animation."""

import io
import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox
from PIL import Image

from fjordlice.base.weeks import week_index
from fjordlice.outputs.atlas import Atlas, MapFile, open_atlas
from fjordlice.outputs.figures.run_map import TALLEST, RunMap
from fjordlice.outputs.language import speaking
from fjordlice.storage.damage import require_whole
from fjordlice.storage.safe_files import new_file
from spatial.errors import InputError
from spatial.grid import Bounds

_FORMATS = (".png", ".pdf", ".svg", ".gif")
_A4_INCHES = (8.27, 11.69)
_WIDTH_INCHES, _ABOVE_INCHES, _PAD_INCHES = 6.7, 1.9, 0.12
_FRAME_MS = 500
_MOST_ANIMATION_DPI = 300


def print_map(
    run: str | PathLike[str],
    path: str | PathLike[str],
    *,
    area: str | None = None,
    week: int | str | None = None,
    quantity: str | None = None,
    bounds: Bounds | None = None,
    language: str | None = None,
    dpi: int = 300,
    overwrite: bool = False,
) -> None:
    """Draw a run's map with its results, names, legend, scale bar and credits, 17 cm wide.

    Parameters
    ----------
    run : path or Run
        The folder of a finished run.
    path : path
        The file to write: ``.png``, ``.pdf`` or ``.svg``, or ``.gif`` for every week in turn.
    area : str, optional
        Show this area, its rivers and its result. ``"all"`` gives a PDF with an A4 page for each
        area. By default the whole run.
    week : int or str, optional
        ISO week, as ``21`` or ``"2017-W21"``. By default the week when most smolts leave,
        or in a season in progress the first week past the reports.
    quantity : str, optional
        The start of a file name in the run's ``maps`` folder, such as ``"pressure"``. By default
        attachment.
    bounds : tuple of float, optional
        Show at least this left, bottom, right and top, in metres in the run's CRS.
    language : {"en", "nb"}, optional
        English or Norwegian Bokmål. By default the run's.
    dpi : int
        Dots per inch.
    overwrite : bool
        Replace ``path`` if it exists.
    """
    suffix = Path(path).suffix.lower()
    if suffix not in _FORMATS:
        raise InputError(f"{path}: a print map's name must end in {', '.join(_FORMATS)}.")
    atlas = open_atlas(run)
    every_area = str(area).lower() == "all" and area not in atlas.area_ids
    if every_area and (suffix != ".pdf" or bounds is not None):
        raise InputError("All areas make a page each. Name a .pdf file, and give no bounds.")
    areas = atlas.area_ids if every_area else [area]
    sheets = [chosen_sheet(atlas, each, week, quantity, bounds) for each in areas or [area]]
    with speaking(language, otherwise=atlas.captions.language), new_file(path, overwrite) as new:
        if every_area:
            with PdfPages(new, metadata={"Title": atlas.captions.heading()}) as pages:
                for sheet in sheets:
                    pages.savefig(_page(sheet), dpi=dpi)
        elif suffix == ".gif":
            _animate(_each_week(sheets[0], week), new, dpi)
        else:
            _page(sheets[0]).savefig(new, dpi=dpi, bbox_inches="tight", pad_inches=_PAD_INCHES)


def chosen_sheet(
    atlas: Atlas,
    area: str | None,
    week: int | str | None,
    quantity: str | None,
    bounds: Bounds | None,
) -> RunMap:
    """The picture that a user's choices mean."""
    require_whole(atlas.folder, "maps")
    area = known_area(atlas, area)
    bounds = None if bounds is None else _checked_bounds(atlas, bounds)
    return RunMap(
        atlas, _chosen_map(atlas, week, quantity, atlas.default_week(area, bounds)), area, bounds
    )


def known_area(atlas: Atlas, area: object) -> str | None:
    """``area`` as the run names it."""
    if area is None:
        return None
    if str(area) not in (known := atlas.area_ids):
        choice = f"Choose one of {', '.join(known)}." if known else "Leave the area out."
        raise InputError(f"The run in {atlas.folder} has no area {str(area)!r}. {choice}")
    return str(area)


def _page(sheet: RunMap) -> Figure:
    figure = Figure(figsize=_A4_INCHES)
    width, height = _WIDTH_INCHES / _A4_INCHES[0], TALLEST * _WIDTH_INCHES / _A4_INCHES[1]
    place = (1 - width) / 2, 1 - _ABOVE_INCHES / _A4_INCHES[1] - height, width, height
    sheet.draw(figure.add_axes(place, anchor="N"), may_turn=True)
    return figure


def _each_week(sheet: RunMap, week: int | str | None) -> list[RunMap]:
    if week is not None:
        raise InputError("An animation shows every week. Leave the week out, or name a .png file.")
    if sheet.file is None or not sheet.file.week:
        raise InputError("An animation needs weekly maps, such as attachment or pressure.")
    return [replace(sheet, file=file) for file in sheet.atlas.maps[sheet.file.name]]


def _animate(sheets: Sequence[RunMap], path: Path, dpi: int) -> None:
    if dpi > _MOST_ANIMATION_DPI:
        raise InputError(f"An animation can have at most {_MOST_ANIMATION_DPI} dpi. Ask for fewer.")
    # The last week's caption is the longest if it is a forecast.
    ends = [_page(sheet).get_tightbbox() for sheet in (sheets[0], sheets[-1])]
    box = Bbox.union(ends).padded(_PAD_INCHES)

    def frames() -> Iterable[Image.Image]:
        for sheet in sheets:
            _page(sheet).savefig(picture := io.BytesIO(), format="tiff", dpi=dpi, bbox_inches=box)
            yield Image.open(picture).convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE)

    first, *others = frames()
    first.save(path, "GIF", save_all=True, append_images=others, duration=_FRAME_MS, loop=0)


def _checked_bounds(atlas: Atlas, bounds: Bounds) -> Bounds:
    grid, frame = atlas.grid, atlas.frame
    if len(bounds) == 4 and all(map(math.isfinite, bounds)):
        left, bottom = map(max, bounds[:2], frame[:2])
        right, top = map(min, bounds[2:], frame[2:])
        meets = left < grid[2] and right > grid[0] and bottom < grid[3] and top > grid[1]
        if meets and min(right - left, top - bottom) >= 100:
            return left, bottom, right, top
    raise InputError(
        "The bounds show nothing of the run. Give left, bottom, right and top in metres, "
        f"within {tuple(map(round, grid))}."
    )


def _chosen_map(
    atlas: Atlas, week: int | str | None, quantity: str | None, default_week: str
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
    wanted = default_week if week is None else week
    return files[week_index(weeks, wanted, f"The run in {atlas.folder}")]
