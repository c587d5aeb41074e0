"""``report.html``: one file with the map, the tables and every assumption. It needs no network."""

import re
import uuid
from collections.abc import Callable
from functools import partial
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
from jinja2.utils import htmlsafe_json_dumps
from markupsafe import Markup

from fjordlice import __version__
from fjordlice.outputs.atlas import Atlas
from fjordlice.outputs.catalogue import CATEGORIES, INCOMPLETE
from fjordlice.outputs.content import PUBLISHERS, Content
from fjordlice.outputs.language import retold, spoken, tr
from fjordlice.outputs.report.page_data import Pictures, map_data, page_data
from fjordlice.outputs.report.page_tables import report_tables
from fjordlice.outputs.report.this_week import hot_spots
from fjordlice.outputs.verdicts import INDICATORS
from spatial.coast import Land

_JSON: dict[str, Any] = {"separators": (",", ":"), "allow_nan": False}
_SCRIPTS = (
    "data.js",
    "view.js",
    "names.js",
    "map.js",
    "panel.js",
    "search.js",
    "season.js",
    "spread.js",
    "trout.js",
    "tables.js",
    "main.js",
)


def script_texts(script: str) -> list[str]:
    """The texts that a script asks `tr` for."""
    return re.findall(r'\btr\("([^"]+)"', script)


def begin_report(atlas: Atlas, content: Content, land: Land) -> Callable[[Pictures, Path], None]:
    """Prepare the report of a run. Returns a function that adds the maps to it, and writes it."""

    def asset(name: str) -> str:
        return (files(__package__) / "page" / name).read_text(encoding="utf-8")

    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.policies["json.dumps_kwargs"] = _JSON
    script = "\n".join(map(asset, _SCRIPTS))
    words = {text: tr(text) for text in script_texts(script)}
    tables = report_tables(atlas, {**content.tables, "skipped": content.skipped_rivers})
    # The pictures are put into the finished text, in place of a mark that no input can hold.
    mark = uuid.uuid4().hex
    render = partial(
        environment.from_string(asset("report.html")).render,
        content=content,
        captions=atlas.captions,
        credits=atlas.credits(),
        language=spoken(),
        tr=tr,
        retold=retold,
        version=__version__,
        resolution_m=content.geobox.transform.a,
        counts={name: len(layer) for name, layer in atlas.layers.items()},
        categories=(*CATEGORIES, INCOMPLETE),
        incomplete=_incomplete(atlas),
        fish_error=content.farms.attrs.get("fish_error", ""),
        files=[(*PUBLISHERS.get(key, (key, "")), file) for key, file in content.inputs.items()],
        data=page_data(atlas, content, land) | {"maps": mark, "words": words},
        style=Markup(asset("report.css")),
        script=Markup(script),
    )

    # Only a season in progress has hot spots, which are read off a map.
    early = "" if atlas.captions.this_week else render(tables=tables)

    def finish(pictures: Pictures, path: Path) -> None:
        page = early or render(
            tables=tables | report_tables(atlas, {"hot_spots": hot_spots(atlas)})
        )
        before, after = page.split(f'"{mark}"')
        maps = htmlsafe_json_dumps(map_data(atlas, pictures), **_JSON)
        with path.open("w", encoding="utf-8", errors="replace") as file:
            file.writelines([before, maps, after])

    return finish


def _incomplete(atlas: Atlas) -> list[str]:
    """A sentence for each area without a result, and one for each model's rivers."""
    told = []
    for shown in INDICATORS.values():
        for area in atlas.area_ids:
            if shown.category(row := atlas.area_row(area)) is INCOMPLETE:
                told.append(
                    " ".join(
                        [f"{atlas.area_title(area)}. {shown.headline(row)}.", *shown.details(row)]
                    )
                )
        rivers = atlas.layers.get("rivers")
        if count := 0 if rivers is None else shown.categories(rivers).count(INCOMPLETE):
            text = tr("Incomplete rivers, which cannot be ranked: {count}", count=count)
            told.append(f"{tr(shown.title)}. {text}.")
    return told
