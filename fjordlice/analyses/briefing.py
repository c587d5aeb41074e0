"""What every analysis gives people to open: a short report, and layers for QGIS."""

import base64
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from importlib.resources import files
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import geopandas as gpd
import jinja2
import pandas as pd
from markupsafe import Markup

from fjordlice import __version__
from fjordlice.base.notes import Notes
from fjordlice.outputs.atlas import BASEMAP, RESULTS
from fjordlice.outputs.content import NOT_OFFICIAL, STATUS_CAVEATS, SYNTHETIC
from fjordlice.outputs.language import decimals, retold, speaking, spoken, tr
from fjordlice.outputs.qgis.analysis_project import write_analysis_project
from fjordlice.run.results import Run
from fjordlice.storage.csv_files import readable
from fjordlice.storage.portable import folder_remover, paths_in
from fjordlice.storage.result_folder import result_folder
from fjordlice.storage.safe_files import StrPath

_MOST_ROWS = 500


@dataclass(frozen=True, kw_only=True)
class Briefing:
    """An analysis in short. The paragraphs come first, and should give the answer.

    ``tables`` are by heading, with columns named for a reader. ``charts`` and ``rasters`` give the
    captions of PNG and GeoTIFF files that are already in the folder.
    """

    title: str
    paragraphs: Sequence[str]
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    charts: Mapping[str, str] = field(default_factory=dict)
    layers: Mapping[str, gpd.GeoDataFrame] = field(default_factory=dict)
    rasters: Mapping[str, str] = field(default_factory=dict)


@contextmanager
def analysis_folder(
    out: StrPath,
    name: str,
    record: Mapping[str, Any],
    tables: Mapping[str, pd.DataFrame | None],
    *,
    decimal_comma: bool = False,
    overwrite: bool = False,
) -> Iterator[Path]:
    """A `result_folder` for a record from `provenance`, drawn in the language of its runs."""
    with (
        result_folder(out, name, record, tables, (), decimal_comma, overwrite) as folder,
        speaking(None, otherwise=record["language"]),
    ):
        yield folder


def write_briefing(folder: Path, run: Run, record: Mapping[str, Any], briefing: Briefing) -> None:
    """Write report.html, results.gpkg and project.qgz into an `analysis_folder`.

    The layers are drawn on the coast of ``run``.
    """
    layers = {name: readable(layer) for name, layer in briefing.layers.items()}
    marks = marks_of(record)
    if all((run.folder / name).is_file() for name in (RESULTS, BASEMAP)):
        write_analysis_project(folder, briefing.title, marks, layers, briefing.rasters, run.folder)
    else:
        Notes(warnings=record["warnings"]).warn(
            "Without the run's GeoPackages, there are no layers."
        )
    page = _page(folder, record, briefing, [tr(NOT_OFFICIAL), *marks])
    (folder / "report.html").write_text(page, encoding="utf-8", errors="replace")


def marks_of(record: Mapping[str, Any]) -> list[str]:
    """What a reader must know before quoting anything from a record's analysis."""
    marks = [tr(SYNTHETIC)] if record["synthetic"] else []
    for status in dict.fromkeys(run["status"] for run in record["runs"]):
        marks += map(tr, STATUS_CAVEATS.get(status, ()))
    presets = dict.fromkeys(retold(run["preset"]) for run in record["runs"])
    return [*marks, tr("Preset {preset}", preset=", ".join(presets))]


def places(table: pd.DataFrame) -> gpd.GeoDataFrame:
    """A table with ``lon`` and ``lat`` as a layer of points."""
    return gpd.GeoDataFrame(
        table, geometry=gpd.points_from_xy(table["lon"], table["lat"]), crs=4326
    )


def _page(folder: Path, record: Mapping[str, Any], briefing: Briefing, marks: list[str]) -> str:
    remove = folder_remover(paths_in(record))

    def notes(kind: str, sources: Sequence[Mapping[str, Any]]) -> list[str]:
        return list(dict.fromkeys(retold(remove(text)) for one in sources for text in one[kind]))

    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    style = files("fjordlice.outputs.report") / "page" / "report.css"
    template = (files(__package__) / "briefing.html").read_text(encoding="utf-8")
    return environment.from_string(template).render(
        briefing=briefing,
        language=spoken(),
        marks=marks,
        charts={
            base64.b64encode((folder / name).read_bytes()).decode(): caption
            for name, caption in briefing.charts.items()
        },
        tables={name: _cells(table) for name, table in briefing.tables.items() if len(table)},
        warnings=notes("warnings", [record]),
        folded={
            tr("Assumptions"): notes("assumptions", [record]),
            tr("Warnings of the runs"): notes("warnings", record["runs"]),
            tr("Assumptions of the runs"): notes("assumptions", record["runs"]),
        },
        cut=tr("The first {rows} rows. The CSV files have all.", rows=_MOST_ROWS),
        version=__version__,
        style=Markup(style.read_text(encoding="utf-8")),
    )


def _cells(table: pd.DataFrame) -> dict[str, Any]:
    shown = table.head(_MOST_ROWS).astype(object)
    return {
        "columns": [(name, kind.kind in "iuf") for name, kind in table.dtypes.items()],
        "rows": [list(map(_text, row)) for row in shown.itertuples(index=False)],
        "is_cut": len(table) > _MOST_ROWS,
    }


def _text(value: Any) -> str:
    """
    >>> [_text(value) for value in (12.345, -0.001, 0.256, 1234567.0, 2021, None)]
    ['12.3', '0.00', '0.26', '1,234,567', '2021', '']
    """
    if pd.isna(value):
        return ""
    if isinstance(value, Integral) or not isinstance(value, Real):
        return str(value)
    size = abs(float(value))
    return decimals(f"{value:z,.{0 if size >= 1000 else 1 if size >= 10 else 2}f}")
