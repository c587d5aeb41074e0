"""Adding a folder of results to the open project, with its styles and its weeks."""

from __future__ import annotations

from html import escape
from pathlib import Path

from qgis import core, utils
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal, pyqtSlot
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QDockWidget
from qgis.PyQt.QtXml import QDomDocument

from .language import tr
from .offers import offer

#: The property of a group that names the folder it was loaded from.
_FOLDER = "fjordlice/folder"
_TABLES = ("areas", "rivers", "plan", "quota", "quotas")
#: The fields to colour a tool's layer by.
_VALUES = (
    *("mean", "pressure", "attachment", "concentration_mean", "trout_lice_first"),
    *("trout_lice_second", "route_km", "distance_m"),
)
_COLOURS = ("#fdc070", "#8c1a11")
#: 4 January is always in ISO week 1.
_MONDAY = """make_date("year", 1, 4) + make_interval(
    days:=7 * ("week" - 1) - (day_of_week(make_date("year", 1, 4)) + 6) % 7)"""


class _Loader(QObject):
    """Only the main thread may change the project, and a model runs on another."""

    wanted = pyqtSignal(object, str)
    unwanted = pyqtSignal(object, str)

    def __init__(self) -> None:
        super().__init__()
        self.wanted.connect(self._load)
        self.unwanted.connect(self._unload)

    @pyqtSlot(object, str)
    def _load(self, project: core.QgsProject, folder: str) -> None:
        load_folder(project, Path(folder))

    @pyqtSlot(object, str)
    def _unload(self, project: core.QgsProject, folder: str) -> None:
        unload_folder(project, Path(folder))


LOADER = _Loader()


def load_folder(project: core.QgsProject, folder: Path) -> None:
    """Add the layers of the folder's QGIS project as one group, or else its maps and tables."""
    group = project.layerTreeRoot().insertGroup(0, folder.name)
    group.setCustomProperty(_FOLDER, str(folder))
    saved, in_order = core.QgsProject(), []
    saved.layerWasAdded.connect(in_order.append)
    if not ((folder / "project.qgz").is_file() and saved.read(str(folder / "project.qgz"))):
        _add_files(project, group, folder)
        return
    if not project.mapLayers():
        project.setCrs(saved.crs())
    # Before the layers, or the time slider takes minutes to work it out from every farm's weeks.
    season = saved.timeSettings().temporalRange()
    if season.begin().isValid():
        project.timeSettings().setTemporalRange(season)
    # As a layer definition, the layers get new ids, so that two runs can lie side by side.
    # A document without a name would be copied on its way to QGIS, and come back empty.
    document, context = QDomDocument("layers"), core.QgsReadWriteContext()
    core.QgsLayerDefinition.exportLayerDefinition(
        document, saved.layerTreeRoot().children(), context
    )
    core.QgsLayerDefinition.loadLayerDefinition(document, project, group, context)
    group.setName(" · ".join(filter(None, [folder.name, saved.title()])))
    # QGIS folds up a long legend as it loads the layer.
    for node, original in zip(group.findLayers(), saved.layerTreeRoot().findLayers()):  # noqa: B905
        node.setExpanded(original.isExpanded())
    if utils.iface is not None and project is core.QgsProject.instance():
        _show(saved, in_order[0])
        _offer_project(saved.fileName(), saved.readEntry("fjordlice", "cautions")[0])


def unload_folder(project: core.QgsProject, folder: Path) -> None:
    """Remove what `load_folder` added, as Windows cannot replace a file that is open."""
    root = project.layerTreeRoot()
    for group in root.findGroups():
        if group.customProperty(_FOLDER) != str(folder):
            continue
        layers = [node.layer() for node in group.findLayers() if node.layer() is not None]
        ours = [
            layer.id()
            for layer in layers
            if layer.providerType() == "wms" or folder in Path(layer.source()).parents
        ]
        project.removeMapLayers(ours)
        if len(ours) == len(layers):
            root.removeChildNode(group)


def _offer_project(path: str, cautions: str) -> None:
    """Layers bring no layout or theme with them, nor the cautions in a corner of the map."""

    def open_project() -> None:
        if utils.iface.newProject(True):  # asks whether to save the present one
            utils.iface.addProject(path)

    offer(escape(cautions), tr("Open the results' own project"), open_project)


def _add_files(project: core.QgsProject, group: core.QgsLayerTreeGroup, folder: Path) -> None:
    """QGIS finds the style that lies beside each file, and a map's week is in it."""
    maps = sorted([*folder.glob("*.tif"), *folder.glob("maps/*.tif")])
    tables = [path for path in sorted(folder.glob("*.csv")) if path.stem in _TABLES]
    layers = [core.QgsVectorLayer(str(path), path.stem, "ogr") for path in tables]
    layers += [core.QgsRasterLayer(str(path), path.stem) for path in maps]
    for layer in layers:
        project.addMapLayer(layer, False)
        node = group.addLayer(layer)
        if layer.isSpatial() and layer.source() != str(maps[0]):
            node.setItemVisibilityChecked(False)
            node.setExpanded(False)


def _show(saved: core.QgsProject, first: core.QgsMapLayer) -> None:
    """Zoom as the results' own project does. Its ``first`` layer has the week to open on."""
    canvas, season = utils.iface.mapCanvas(), saved.timeSettings().temporalRange()
    if not (view := saved.viewSettings().defaultViewExtent()).isEmpty():
        # Later, since QGIS is about to zoom out to all of a project's first layers.
        QTimer.singleShot(0, lambda: (canvas.setReferencedExtent(view), canvas.refresh()))
    if season.begin().isValid():
        slider = canvas.temporalController()
        slider.setNavigationMode(core.QgsTemporalNavigationObject.NavigationMode.Animated)
        slider.setTemporalExtents(season)
        slider.setFrameDuration(core.QgsInterval(1, saved.timeSettings().timeStepUnit()))
        if isinstance(first, core.QgsRasterLayer):
            monday = first.temporalProperties().fixedTemporalRange().begin()
            slider.setCurrentFrameNumber(season.begin().daysTo(monday) // 7)
        if dock := utils.iface.mainWindow().findChild(QDockWidget, "Temporal Controller"):
            dock.show()
    canvas.refresh()


class _Styler(core.QgsProcessingLayerPostProcessorInterface):
    """Gives a layer that a tool has written its colours, and its weeks for the time slider."""

    def postProcessLayer(self, layer: core.QgsMapLayer, *_: object) -> None:
        if isinstance(layer, core.QgsRasterLayer):
            layer.loadDefaultStyle()  # Processing skips the style that lies beside the file
        if not (isinstance(layer, core.QgsVectorLayer) and layer.isSpatial()):
            return
        names = layer.fields().names()
        if {"year", "week"} <= set(names):
            weeks = layer.temporalProperties()
            weeks.setMode(weeks.TemporalMode.ModeFeatureDateTimeStartAndEndFromExpressions)
            weeks.setStartExpression(f"to_datetime({_MONDAY})")
            weeks.setEndExpression(f"to_datetime({_MONDAY}) + make_interval(days:=7, seconds:=-1)")
            weeks.setIsActive(True)
        if value := next((name for name in _VALUES if name in names), None):
            colours = core.QgsGraduatedSymbolRenderer(value)
            colours.setSourceSymbol(core.QgsSymbol.defaultSymbol(layer.geometryType()))
            colours.setSourceColorRamp(core.QgsGradientColorRamp(*map(QColor, _COLOURS)))
            colours.setClassificationMethod(core.QgsClassificationPrettyBreaks())
            colours.updateClasses(layer, 5)
            if colours.ranges():
                layer.setRenderer(colours)


def style_when_loaded(path: str, context: core.QgsProcessingContext) -> None:
    """Does nothing unless the user has asked QGIS to open the output."""
    if context.willLoadLayerOnCompletion(path):
        _STYLERS.append(styler := _Styler())  # QGIS owns it, but Python must keep its half
        context.layerToLoadOnCompletionDetails(path).setPostProcessor(styler)


_STYLERS: list[_Styler] = []
