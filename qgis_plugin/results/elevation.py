"""Telling QGIS's elevation controller, profile tool and 3-D view where the layers lie.

Each came with a later QGIS than 3.22, so each is used only where it exists.
"""

from __future__ import annotations

from typing import Any

from qgis.core import Qgis, QgsDoubleRange, QgsLineSymbol
from qgis.PyQt.QtGui import QColor

from .bands import band_edges
from .styles import is_lines

LOG_PIXELS = 5
IN_PROFILES = "_include_in_elevation_profiles"  # QGIS's own property


def place_raster(layer: Any, is_surface: bool) -> None:
    properties, edges = layer.elevationProperties(), band_edges(layer)
    if is_surface and hasattr(properties, "setProfileLineSymbol"):
        properties.setEnabled(True)
        symbol = QgsLineSymbol.createSimple({"color": "#333333", "width": "0.5"})
        properties.setProfileLineSymbol(symbol)
    elif edges and hasattr(properties, "setFixedRangePerBand"):
        properties.setEnabled(True)
        properties.setMode(Qgis.RasterElevationMode.FixedRangePerBand)
        layer.setCustomProperty(IN_PROFILES, False)  # its values are no elevations
        # Open ends, so that a range of just one layer does not touch its neighbours.
        ranges = [QgsDoubleRange(low, high, False, False) for high, low in edges]
        properties.setFixedRangePerBand(dict(enumerate(ranges, 1)))


def widen_range(project: Any, stack: Any) -> None:
    """The controller's slider spans the project's range of elevations."""
    edges = band_edges(stack)
    if edges and hasattr(stack.elevationProperties(), "setFixedRangePerBand"):
        properties, low, high = project.elevationProperties(), edges[-1][1], edges[0][0]
        known = properties.elevationRange()
        if not known.isInfinite():
            low, high = min(low, known.lower()), max(high, known.upper())
        properties.setElevationRange(QgsDoubleRange(low, high))


def controlled_band(canvas: Any, stack: Any) -> int | None:
    """The band that the elevation controller shows, if it is on."""
    properties = stack.elevationProperties()
    if not hasattr(properties, "bandForElevationRange") or canvas.zRange().isInfinite():
        return None
    band = properties.bandForElevationRange(stack, canvas.zRange())
    return band if band > 0 else None


def move_controller(canvas: Any, stack: Any, band: int) -> None:
    """While it is on, it overrules the band of a layer's style."""
    from qgis import gui

    edges = band_edges(stack)
    if edges and hasattr(gui, "QgsElevationControllerWidget"):
        for controller in canvas.findChildren(gui.QgsElevationControllerWidget):
            high, low = edges[band - 1]
            margin = (high - low) / 10
            controller.setRange(QgsDoubleRange(low + margin, high - margin))


def place_in_space(layer: Any, categories: list[dict[str, Any]], corridor: float = 0) -> None:
    """For lines and polygons whose vertices have true elevations."""
    properties = layer.elevationProperties()
    if hasattr(properties, "setClamping"):
        properties.setClamping(Qgis.AltitudeClamping.Absolute)
        properties.setRespectLayerSymbology(True)
    # The profile tool makes specks of upright polygons, or fails on them.
    layer.setCustomProperty(IN_PROFILES, is_lines(layer))
    if corridor and hasattr(properties, "setCustomTolerance"):
        properties.setCustomToleranceEnabled(True)
        properties.setCustomTolerance(corridor / 2)
    try:
        from qgis import _3d
    except ImportError:  # a QGIS that was built without the 3-D view
        return
    root = _3d.QgsRuleBased3DRenderer.Rule(None)
    for row in categories:
        symbol = _solid(_3d, QColor(row["colour"]), is_lines(layer))
        rule = _3d.QgsRuleBased3DRenderer.Rule(symbol, f'"code" = {row["code"]}', row["name"])
        root.appendChild(rule)
    layer.setRenderer3D(_3d.QgsRuleBased3DRenderer(root))


def _solid(module: Any, colour: Any, is_line: bool) -> Any:
    if is_line:
        symbol, material = module.QgsLine3DSymbol(), module.QgsSimpleLineMaterialSettings()
        symbol.setRenderAsSimpleLines(True)
        symbol.setWidth(LOG_PIXELS)
    else:
        symbol, material = module.QgsPolygon3DSymbol(), module.QgsPhongMaterialSettings()
        # Unlit, so that a category has its legend's colour from every side.
        material.setDiffuse(QColor("black"))
        material.setSpecular(QColor("black"))
    material.setAmbient(colour)
    (getattr(symbol, "setMaterialSettings", None) or symbol.setMaterial)(material)
    names = Qgis if hasattr(Qgis, "AltitudeClamping") else None
    symbol.setAltitudeClamping(
        names.AltitudeClamping.Absolute if names else module.Qgs3DTypes.AltClampAbsolute
    )
    return symbol
