"""A message with a button, in the bar above the map."""

from collections.abc import Callable

from qgis import utils
from qgis.core import Qgis
from qgis.PyQt.QtWidgets import QPushButton

#: Python would otherwise collect a button's function while it is shown, and a click crash QGIS.
_KEPT: list[Callable[[], None]] = []


def offer(text: str, label: str, action: Callable[[], None]) -> None:
    """The message stays until it is closed or its button is pressed."""
    bar = utils.iface.messageBar()
    message = bar.createMessage("fjordlice", text)
    button = QPushButton(label, message)
    message.layout().addWidget(button)

    def accept() -> None:
        message.dismiss()
        action()

    _KEPT.append(accept)
    button.clicked.connect(accept)
    bar.pushWidget(message, Qgis.MessageLevel.Info, 0)
