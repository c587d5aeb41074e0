"""A small QGIS project for what an analysis has made of a run."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import geopandas as gpd

from fjordlice.outputs.atlas import BASEMAP, RESULTS, map_file, open_atlas
from fjordlice.outputs.content import NOT_OFFICIAL
from fjordlice.outputs.language import tr, tr_later
from fjordlice.outputs.qgis.geopackage import write_geopackage
from fjordlice.outputs.qgis.layer_tree import LayerTree
from fjordlice.outputs.qgis.project_xml import project_root, save_project

_TITLES = {
    "rivers": tr_later("Mortality by river"),
    "areas": tr_later("Mortality by area"),
    "rivers_change": tr_later("Change by river (points)"),
    "areas_change": tr_later("Change by area (points)"),
    "trout_rivers_change": tr_later("Sea trout: change by river (points)"),
    "trout_areas_change": tr_later("Sea trout: change by area (points)"),
    "altered_farms": tr_later("Altered farms"),
}


def write_analysis_project(
    folder: Path,
    title: str,
    marks: Sequence[str],
    layers: Mapping[str, gpd.GeoDataFrame],
    rasters: Mapping[str, str],
    basemap_from: Path,
) -> None:
    """Write ``results.gpkg``, ``basemap.gpkg`` and ``project.qgz`` into ``folder``.

    ``layers`` go on top in their order. ``rasters`` maps the GeoTIFFs that are already in
    ``folder`` to their titles; the first is shown. ``basemap_from`` is the folder of a run.
    """
    run, marks = open_atlas(basemap_from), [tr(NOT_OFFICIAL), *marks]
    crs = run.layers["sea"].crs
    results = {name: layer.to_crs(crs) for name, layer in layers.items() if len(layer)}
    backdrop = {name: run.layers.get(name) for name in ("sea", "land")} | {"towns": run.towns}
    backdrop = {name: layer for name, layer in backdrop.items() if layer is not None and len(layer)}
    about = {"DESCRIPTION": ". ".join([title, *marks, *run.credits()])}
    if results:
        write_geopackage(folder / RESULTS, results, metadata=about)
    write_geopackage(folder / BASEMAP, backdrop, metadata=about)

    tree = LayerTree(replace(run, folder=folder, layers=results | backdrop))
    for name in results:
        tree.vector(tree.root, name, tr(_TITLES.get(name, name.replace("_", " ").capitalize())))
    tree.vector(tree.root, "towns", tr("Towns"))
    for number, (name, heading) in enumerate(rasters.items()):
        # Without its week, so that it shows wherever a time slider stands.
        file = replace(map_file(folder / name), week="")
        tree.raster(tree.root, file, heading, shown=number == 0, open=number == 0)
    tree.vector(tree.root, "land", tr("Land"))
    tree.vector(tree.root, "sea", tr("Sea outside the maps"))
    save_project(
        project_root(tree, title, run.view(), marks, run.credits()), folder / "project.qgz"
    )
