"""The plugin, and the provider that it adds to the toolbox."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from . import program
from .algorithms import Command, SetUp
from .language import tr
from .offers import offer
from .tools import TOOLS


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "fjordlice"

    def name(self) -> str:
        return "fjordlice"

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        return str(Path(__file__).with_name("icon.svg"))

    def versionInfo(self) -> str:
        return program.plugin_version()

    def loadAlgorithms(self) -> None:
        for algorithm in (SetUp(), *map(Command, TOOLS)):
            self.addAlgorithm(algorithm)

    def supportsNonFileBasedOutput(self) -> bool:
        return False

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return ["tif"]

    def supportedOutputVectorLayerExtensions(self) -> list[str]:
        return ["gpkg", "geojson", "csv", "xlsx"]


class Plugin:
    def __init__(self) -> None:
        self.provider: Provider | None = None

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()
        if program.find() is None:
            offer(tr("The fjordlice program is not installed."), tr("Set up fjordlice"), _set_up)

    def unload(self) -> None:
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider("fjordlice")
            self.provider = None


def _set_up() -> None:
    import processing  # a plugin too, which may be loaded after this one

    processing.execAlgorithmDialog("fjordlice:setup")
