"""The last step of a run: GeoPackages, the workbook, the QGIS project and the report."""

import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from pathlib import Path

from fjordlice.outputs.atlas import BASEMAP, FORMAT_VERSION, RESULTS, Atlas, find_maps
from fjordlice.outputs.basemap import basemap_layers
from fjordlice.outputs.content import Captions, Content
from fjordlice.outputs.language import speaking
from fjordlice.outputs.qgis.geopackage import write_geopackage
from fjordlice.outputs.qgis.layout import layout_layers
from fjordlice.outputs.qgis.qgis_project import write_qgis_project
from fjordlice.outputs.report.html_page import write_report
from fjordlice.outputs.report.page_data import start_pictures
from fjordlice.outputs.result_layers import result_layers
from fjordlice.outputs.results_workbook import write_workbook
from spatial.grid import bounds_of


def present(folder: Path, content: Content) -> None:
    """Write what people open, into a run folder that already holds its ``maps``."""
    # Reading the maps releases the GIL, so it goes on while the rest is written.
    pool = ThreadPoolExecutor(2)
    try:
        pictures = start_pictures(find_maps(folder), pool)
        with speaking("en"):  # as the names of its columns are
            write_workbook(content, folder / "results.xlsx")
        with speaking(content.language):
            atlas = _write_layers(folder, content)
            write_qgis_project(atlas, folder / "project.qgz")
            write_report(atlas, content, pictures, folder / "report.html")
    finally:
        pool.shutdown(cancel_futures=True)


def _write_layers(folder: Path, content: Content) -> Atlas:
    results, captions = result_layers(content), Captions.of(content)
    basemap = basemap_layers(content, results)
    layers = results | basemap
    atlas = Atlas(folder, captions, layers, bounds_of(content.geobox))
    basemap |= layout_layers(atlas)
    layers |= basemap

    told = [captions.heading(), *captions.cautions(), *captions.marks(), *atlas.credits()]
    about = {"DESCRIPTION": ". ".join(told)}
    stamp = {"format_version": FORMAT_VERSION, "captions": asdict(captions), "grid": atlas.grid}
    write_geopackage(folder / RESULTS, results, metadata=about)
    write_geopackage(folder / BASEMAP, basemap, metadata=about | {"FJORDLICE": json.dumps(stamp)})
    return atlas
