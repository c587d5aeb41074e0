"""The last step of a run: GeoPackages, the workbook, the QGIS project and the report."""

import json
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from functools import partial
from pathlib import Path

from fjordlice.outputs.atlas import BASEMAP, FORMAT_VERSION, RESULTS, Atlas
from fjordlice.outputs.basemap import basemap_layers, land_layer
from fjordlice.outputs.content import Captions, Content
from fjordlice.outputs.language import speaking
from fjordlice.outputs.qgis.geopackage import write_geopackage
from fjordlice.outputs.qgis.layout import layout_layers
from fjordlice.outputs.qgis.qgis_project import write_qgis_project
from fjordlice.outputs.report.html_page import begin_report
from fjordlice.outputs.report.page_data import start_pictures
from fjordlice.outputs.result_layers import result_layers
from fjordlice.outputs.results_workbook import workbook_sheets
from fjordlice.storage.reuse import Writer, file_key
from fjordlice.storage.xlsx_files import write_xlsx
from spatial.coast import Land
from spatial.grid import bounds_of


def begin_presenting(
    folder: Path, content: Content, weeks: Sequence[str], write: Writer
) -> Callable[[], None]:
    """Write what people open, as far as that needs no map.

    Returns a function that writes the rest, once ``folder`` holds the ``maps`` of these ``weeks``.
    """
    with speaking("en"):  # as the names of its columns are
        sheets = workbook_sheets(content)
    write("results.xlsx", file_key("workbook", sheets), partial(write_xlsx, sheets))
    with speaking(content.language):
        atlas, land = _write_layers(folder, content, weeks, write)
        finish_report = begin_report(atlas, content, land)

    def finish() -> None:
        # Reading the maps releases the GIL, so it goes on while the rest is written.
        pool = ThreadPoolExecutor(2)
        try:
            pictures = start_pictures(atlas.maps, pool)
            with speaking(content.language):
                write_qgis_project(atlas, folder / "project.qgz")
                finish_report(pictures, folder / "report.html")
        finally:
            pool.shutdown(cancel_futures=True)

    return finish


def _write_layers(
    folder: Path, content: Content, weeks: Sequence[str], write: Writer
) -> tuple[Atlas, Land]:
    results, captions = result_layers(content), Captions.of(content)
    basemap, land, land_key = basemap_layers(content, results)
    layers = results | basemap
    atlas = Atlas(folder, captions, layers, bounds_of(content.geobox), weeks)
    basemap |= layout_layers(atlas)
    layers |= basemap

    told = [captions.heading(), *captions.cautions(), *captions.marks(), *atlas.credits()]
    about = {"DESCRIPTION": ". ".join(told)}
    stamp = {"format_version": FORMAT_VERSION, "captions": asdict(captions), "grid": atlas.grid}
    stamped = about | {"FJORDLICE": json.dumps(stamp)}
    write_geopackage(folder / RESULTS, results, metadata=about)
    key = file_key(BASEMAP, basemap | {"land": land_key}, stamped, content.language)

    def write_basemap(path: Path) -> None:
        whole = {"land": land_layer(land, layers["sea"].crs)} if "land" in basemap else {}
        write_geopackage(path, basemap | whole, metadata=stamped)

    write(BASEMAP, key, write_basemap)
    return atlas, land
