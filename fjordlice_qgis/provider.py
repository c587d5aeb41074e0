"""The plugin, and the provider that it adds to the toolbox."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import Qgis, QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QPushButton

from . import program
from .algorithms import Command, SetUp
from .language import tr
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
    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.provider: Provider | None = None

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()
        if program.find() is None:
            self._offer_to_install()

    def unload(self) -> None:
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider("fjordlice")
            self.provider = None

    def _offer_to_install(self) -> None:
        bar = self.iface.messageBar()
        message = bar.createMessage("fjordlice", tr("The fjordlice program is not installed."))
        button = QPushButton(tr("Set up fjordlice"), message)
        message.layout().addWidget(button)

        def set_up() -> None:
            import processing  # a plugin too, which may be loaded after this one

            message.dismiss()
            processing.execAlgorithmDialog("fjordlice:setup")

        button.clicked.connect(set_up)
        bar.pushWidget(message, Qgis.MessageLevel.Info, 0)
