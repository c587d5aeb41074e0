"""``report.html``: one file with the map, the tables and every assumption. It needs no network."""

from importlib.resources import files
from pathlib import Path

import jinja2
from markupsafe import Markup

from fjordlice import __version__
from fjordlice.outputs.atlas import Atlas
from fjordlice.outputs.catalogue import CATEGORIES, UNASSESSED
from fjordlice.outputs.content import PUBLISHERS, Content
from fjordlice.outputs.report.page_data import Pictures, page_data
from fjordlice.outputs.report.page_tables import report_tables

_SCRIPTS = ("data.js", "map.js", "panel.js", "season.js", "tables.js", "main.js")


def write_report(atlas: Atlas, content: Content, pictures: Pictures, path: Path) -> None:
    """Write the report of a run."""

    def asset(name: str) -> str:
        return (files(__package__) / "page" / name).read_text(encoding="utf-8")

    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    page = environment.from_string(asset("report.html")).render(
        content=content,
        captions=atlas.captions,
        version=__version__,
        resolution_m=content.geobox.transform.a,
        counts={name: len(layer) for name, layer in atlas.layers.items()},
        categories=(*CATEGORIES, UNASSESSED),
        tables=report_tables(content),
        sources=[(*PUBLISHERS.get(key, (key, "")), file) for key, file in content.inputs.items()],
        data=page_data(atlas, content, pictures),
        style=Markup(asset("report.css")),
        script=Markup("\n".join(map(asset, _SCRIPTS))),
    )
    path.write_text(page, encoding="utf-8", errors="replace")
