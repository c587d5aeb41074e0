"""Opens a project in real QGIS, renders weeks, and prints what it found as JSON.

Run by the Python that has QGIS: ``qgis_probe.py PROJECT PICTURE_FOLDER FRAME...``. With
``PROBE_DPI`` set, it also exports the atlas. A request to the network is recorded and goes nowhere.
"""

import json
import os
import sys
from pathlib import Path


def main(path, pictures, *frames):
    from qgis import core, gui
    from qgis.PyQt.QtCore import QSize, Qt, QUrl

    application = core.QgsApplication([], True, str(Path(pictures, "profile")))
    application.initQgis()
    requests = []

    def stop(request):
        requests.append(request.url().toString())
        request.setUrl(QUrl())

    core.QgsNetworkAccessManager.setRequestPreprocessor(stop)
    slider = gui.QgsTemporalControllerWidget()
    project = core.QgsProject.instance()
    opened = project.read(path)
    clock, tree = slider.temporalController(), project.layerTreeRoot()

    opening = clock.dateTimeRangeForFrameNumber(clock.currentFrameNumber())

    def legend(layer):
        renderer = layer.renderer()
        if isinstance(layer, core.QgsRasterLayer):
            return [label for label, _ in renderer.legendSymbologyItems()]
        return [item.label() for item in renderer.legendSymbolItems()]

    def described(layer):
        found = {"valid": layer.isValid(), "crs": layer.crs().authid(), "name": layer.name()}
        found["shown"] = tree.findLayer(layer).isVisible()
        if layer.providerType() == "wms":
            return found
        found |= {"renderer": layer.renderer().type(), "legend": legend(layer)}
        # Dragged in on its own, a layer must find its style without the project.
        alone = type(layer)(layer.source(), "alone", layer.providerType())
        found["legend_alone"] = legend(alone)
        if isinstance(layer, core.QgsVectorLayer) and "name" in layer.fields().names():
            found["names"] = [str(feature["name"]) for feature in layer.getFeatures()]
            found["aliases"] = layer.attributeAliases()
            context = layer.createExpressionContext()
            context.setFeature(next(layer.getFeatures()))
            found["tip"] = core.QgsExpression.replaceExpressionText(layer.mapTipTemplate(), context)
        return found

    def atlas_pages(dpi):
        """Each page's texts, and its picture as page1.png and so on."""
        (layout,) = project.layoutManager().printLayouts()
        atlas, pages = layout.atlas(), []
        atlas.beginRender()
        while atlas.next():
            settings = core.QgsLayoutExporter.ImageExportSettings()
            settings.dpi = dpi
            picture = Path(pictures, f"page{len(pages) + 1}.png")
            core.QgsLayoutExporter(layout).exportToImage(str(picture), settings)
            labels = [item for item in layout.items() if isinstance(item, core.QgsLayoutItemLabel)]
            page = {label.id(): label.currentText() for label in labels}
            legend = layout.itemById("legend")
            page["legend"] = [node.layerId() for node in legend.model().rootGroup().findLayers()]
            page["legend_bottom_mm"] = legend.sceneBoundingRect().bottom()
            page["monday"] = (
                layout.itemById("map").temporalRange().begin().toString(Qt.ISODate)[:10]
            )
            pages.append(page)
        return pages

    renders = []
    for frame in map(int, frames):
        settings = core.QgsMapSettings()
        settings.setDestinationCrs(project.crs())
        settings.setOutputSize(QSize(1100, 1000))
        settings.setExtent(project.viewSettings().defaultViewExtent())
        settings.setLayers([layer for layer in tree.layerOrder() if layer in tree.checkedLayers()])
        context = core.QgsExpressionContext()
        context.appendScope(core.QgsExpressionContextUtils.mapSettingsScope(settings))
        settings.setExpressionContext(context)
        week = clock.dateTimeRangeForFrameNumber(frame)
        settings.setIsTemporal(clock.navigationMode() == clock.Animated)
        settings.setTemporalRange(week)
        job = core.QgsMapRendererParallelJob(settings)
        job.start()
        job.waitForFinished()
        job.renderedImage().save(str(Path(pictures, f"frame{frame}.png")))
        labels = job.takeLabelingResults().labelsWithinRect(settings.visibleExtent())
        rasters = [layer for layer in settings.layers() if isinstance(layer, core.QgsRasterLayer)]
        renders.append(
            {
                "monday": week.begin().toString(Qt.ISODate)[:10],
                "errors": [error.message for error in job.errors()],
                "labels": [label.labelText for label in labels],
                "maps": [
                    layer.name()
                    for layer in rasters
                    if layer.temporalProperties().isVisibleInTemporalRange(week)
                ],
            }
        )
    layers = {layer.id(): described(layer) for layer in project.mapLayers().values()}
    found = {"opened": opened, "title": project.title(), "frames": clock.totalFrameCount()}
    themes = project.mapThemeCollection()
    found |= {
        "opens_on": opening.begin().toString(Qt.ISODate)[:10],
        "themes": {name: themes.mapThemeVisibleLayerIds(name) for name in themes.mapThemes()},
        "bookmarks": [bookmark.name() for bookmark in project.bookmarkManager().bookmarks()],
        "pages": atlas_pages(dpi) if (dpi := float(os.environ.get("PROBE_DPI", 0))) else [],
        "requests": requests,
    }
    print(json.dumps(found | {"layers": layers, "renders": renders}), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
    os._exit(0)  # QGIS may crash while Python tears it down
