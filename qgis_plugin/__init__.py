"""The QGIS plugin. It imports only QGIS and the standard library; the engine is a process."""

from typing import Any


def classFactory(iface: Any) -> Any:
    from .plugin import Plugin

    return Plugin(iface)
