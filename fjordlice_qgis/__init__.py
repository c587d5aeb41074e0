"""The QGIS plugin: a Processing provider that calls fjordlice in its own environment.

It runs in QGIS's Python, from 3.9 on, and so imports nothing from fjordlice.
"""


def classFactory(iface: object) -> object:
    """What QGIS calls to load the plugin."""
    from .provider import Plugin

    return Plugin()
