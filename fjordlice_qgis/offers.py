"""A message with a button, in the bar above the map."""

from collections.abc import Callable

from qgis import utils
from qgis.core import Qgis
from qgis.PyQt.QtWidgets import QPushButton


def offer(text: str, label: str, action: Callable[[], None]) -> None:
    """The message stays until it is closed or its button is pressed."""
    bar = utils.iface.messageBar()
    message = bar.createMessage("fjordlice", text)
    button = QPushButton(label, message)
    message.layout().addWidget(button)

    def accept() -> None:
        message.dismiss()
        action()

    button.clicked.connect(accept)
    bar.pushWidget(message, Qgis.MessageLevel.Info, 0)
