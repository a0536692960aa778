"""Stepping a raster through its layers and realizations."""

from __future__ import annotations

import re
from array import array
from pathlib import Path
from typing import Any

from qgis.core import QgsDataProvider, QgsRasterLayer
from qgis.PyQt.QtXml import QDomDocument

from .folder import realization_file
from .tree import run_of

# A glance at the entropy is enough to choose a band.
MOST_BANDS_READ, PIXELS_READ = 60, 48


def band_edges(layer: Any) -> list[tuple[float, float]]:
    """Each band's top and bottom, from its description. Depths count as negative elevations."""
    edges = []
    for band in range(1, layer.bandCount() + 1):
        found = re.search(r"(elevation|depth) (-?[\d.]+) to (-?[\d.]+) ", layer.bandName(band))
        if found is None:
            return []
        sign = -1 if found.group(1) == "depth" else 1
        edges.append((sign * float(found.group(2)), sign * float(found.group(3))))
    return edges


def same_layers(one: Any, other: Any) -> bool:
    """Whether both are stacks of the same layers."""
    stacks = all(isinstance(x, QgsRasterLayer) and x.bandCount() > 1 for x in (one, other))
    return stacks and one.bandCount() == other.bandCount() and one.bandName(1) == other.bandName(1)


def busiest_band(entropy: Any) -> int:
    """The band with the most entropy. The top ones are mostly air, and deep ones all rock."""
    provider, count = entropy.dataProvider(), entropy.bandCount()

    def total(band: int) -> float:
        block = provider.block(band, entropy.extent(), PIXELS_READ, PIXELS_READ)
        return sum(value for value in array("f", bytes(block.data())) if value > 0)

    totals = {band: total(band) for band in range(1, count + 1, -(-count // MOST_BANDS_READ))}
    return max(totals, key=totals.__getitem__) if any(totals.values()) else shown_band(entropy)


def shown_band(layer: Any) -> int:
    bands = layer.renderer().usesBands() if layer.renderer() else []
    return bands[0] if bands else 1


def band_title(layer: Any, band: int) -> str:
    """The band's description, which QGIS puts after its number."""
    title = layer.bandName(band).partition(": ")[2] or f"layer {band}"
    title = re.sub("^layer", "model layer", title)
    return title[0].upper() + title[1:]


def show_band(layer: Any, band: int) -> None:
    """Through XML, which keeps whatever else the user has changed in the style."""
    renderer = layer.renderer()
    is_stack = isinstance(layer, QgsRasterLayer) and band <= layer.bandCount()
    if not is_stack or renderer is None or shown_band(layer) == band:
        return
    document = QDomDocument()
    holder = document.createElement("pipe")
    renderer.writeXml(document, holder)
    element = holder.firstChildElement("rasterrenderer")
    for name in ("band", "grayBand"):
        if element.hasAttribute(name):
            element.setAttribute(name, str(band))
            layer.setRenderer(type(renderer).create(element, layer.dataProvider()))
            layer.triggerRepaint()


def shown_realization(layer: Any) -> int:
    return int(Path(layer.source()).stem.rpartition("_")[2])


def show_realization(layer: Any, number: int) -> None:
    folder = run_of(layer)
    if folder is not None and shown_realization(layer) != number:
        path, options = folder / realization_file(number), QgsDataProvider.ProviderOptions()
        if path.is_file():
            layer.setDataSource(str(path), f"Realization {number}", "gdal", options)
            layer.triggerRepaint()


def repoint(layer: Any, old: Path, new: Path) -> None:
    """To the same file in another folder. The style stays."""
    file, bar, rest = layer.source().partition("|")
    source = f"{new / Path(file).resolve().relative_to(old)}{bar}{rest}"
    options = QgsDataProvider.ProviderOptions()
    layer.setDataSource(source, layer.name(), layer.providerType(), options)
