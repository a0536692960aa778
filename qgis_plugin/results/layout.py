"""A print layout of a section, under a map that shows its line."""

from __future__ import annotations

import base64
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemPicture,
    QgsLayoutItemScaleBar,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsLegendStyle,
    QgsMapLayerLegendUtils,
    QgsPrintLayout,
    QgsRasterLayer,
    QgsRectangle,
    QgsSimpleLegendNode,
)

from . import tree
from .bands import band_title, shown_band

# Left, top, width and height in mm, on QGIS's default page: A4, lying.
MAP, LEGEND, SCALE = (12, 10, 150, 78), (168, 10, 110, 62), (168, 76, 80, 12)
PICTURE = (12, 92, 273, 110)


def section_layout(project: Any, run: Path, title: str, png: bytes) -> Any:
    """The picture is stored in the project, so the layout needs no other file for it."""
    layout, manager = QgsPrintLayout(project), project.layoutManager()
    layout.initializeDefaults()
    name, number = title, 1
    while manager.layoutByName(name) is not None:
        number += 1
        name = f"{title} ({number})"
    layout.setName(name)

    shown = tree.map_in_view(project, run)
    layers = tree.layers_of(project, run, "sections", "line", "holes")
    layers += [] if shown is None else [shown]
    plan = _placed(layout, QgsLayoutItemMap(layout), MAP)
    extent = QgsRectangle(layers[0].extent())
    for layer in layers:
        extent.combineExtentWith(layer.extent())
    plan.setCrs(layers[0].crs())
    plan.setLayers(layers)
    plan.setKeepLayerSet(True)
    plan.setFrameEnabled(True)
    plan.zoomToExtent(extent.buffered(0.06 * max(extent.width(), extent.height())))

    legend = _placed(layout, QgsLayoutItemLegend(layout), LEGEND)
    legend.setLinkedMap(plan)
    legend.setAutoUpdateModel(False)
    root = legend.model().rootGroup()
    root.clear()
    for layer in layers:
        node = root.addLayer(layer)
        if isinstance(layer, QgsRasterLayer):
            _name_plainly(legend.model(), node)
    for part in (QgsLegendStyle.Subgroup, QgsLegendStyle.SymbolLabel):
        font = legend.styleFont(part)
        font.setPointSize(9)
        legend.setStyleFont(part, font)

    bar = QgsLayoutItemScaleBar(layout)
    bar.setLinkedMap(plan)
    bar.applyDefaultSettings()
    bar.applyDefaultSize(bar.guessUnits())
    _placed(layout, bar, SCALE)

    picture = _placed(layout, QgsLayoutItemPicture(layout), PICTURE)
    picture.setId(title)
    embedded = "base64:" + base64.b64encode(png).decode()
    picture.setPicturePath(embedded, QgsLayoutItemPicture.FormatRaster)
    layout.undoStack().stack().clear()
    manager.addLayout(layout)
    return layout


def _name_plainly(model: Any, node: Any) -> None:
    """One heading that says the level or the unit, in place of "Band 1: … (Gray)"."""
    layer, entries = node.layer(), model.layerLegendNodes(node)
    title = band_title(layer, shown_band(layer))
    if layer.bandCount() > 1:
        title = f"{layer.name()}: {title.lower()}"
    elif "(" not in title:
        title = layer.name()
    node.setCustomProperty("legend/title-label", title)
    if entries and isinstance(entries[0], QgsSimpleLegendNode):
        QgsMapLayerLegendUtils.setLegendNodeOrder(node, list(range(1, len(entries))))
        model.refreshLayerLegend(node)


def _placed(layout: Any, item: Any, box: tuple[int, int, int, int]) -> Any:
    layout.addLayoutItem(item)
    item.attemptMove(QgsLayoutPoint(*box[:2]))
    item.attemptResize(QgsLayoutSize(*box[2:]))
    return item
