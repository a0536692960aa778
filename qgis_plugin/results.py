"""A run's output folder as a group of layers."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsDataProvider,
    QgsFillSymbol,
    QgsGraduatedSymbolRenderer,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsRasterLayer,
    QgsRendererCategory,
    QgsRendererRange,
    QgsVectorLayer,
)
from qgis.PyQt.QtXml import QDomDocument

from .engine.process import EngineError

FORMAT = 1
# Kept on each layer, so that the slider finds its runs again in a saved QGIS project.
ROLE = "geomarkov/role"
IN_SUBFOLDER = ("realization", "probability")
BRIER_CLASSES = (
    (0, 0.25, "#fcfdbf"),
    (0.25, 0.5, "#fc8961"),
    (0.5, 0.75, "#b73779"),
    (0.75, 1, "#51127c"),
    (1, 2, "#000004"),
)


def read_summary(folder: Path) -> dict[str, Any]:
    try:
        summary = json.loads((folder / "run.json").read_text(encoding="utf-8"))
        newer = int(summary["format"]) > FORMAT
    except (OSError, ValueError, KeyError, TypeError):
        raise EngineError(
            f"{folder} holds no finished run: it has no readable run.json. Choose the output "
            "folder of a simulation."
        ) from None
    if newer:
        raise EngineError(f"{folder} was written by a newer geomarkov. Update the plugin.")
    return summary


def is_section(folder: Path) -> bool:
    """Such a run has no place on the map but its line."""
    return (folder / "section.gpkg").is_file()


def title_of(folder: Path) -> str:
    """Processing calls every temporary folder OUTPUT."""
    if folder.name == "OUTPUT":
        return f"Temporary run {folder.parent.name[:4]}"
    return folder.name


def realization_path(folder: Path, number: int) -> Path:
    return folder / "realizations" / f"realization_{number:04}.tif"


def run_of(layer: Any) -> Path | None:
    """The output folder that a layer was loaded from."""
    role = layer.customProperty(ROLE, "")
    if not role:
        return None
    return Path(layer.source().partition("|layername=")[0]).resolve().parents[role in IN_SUBFOLDER]


def runs_in(project: Any) -> list[Path]:
    """From the top of the layer tree, where the newest lies."""
    layers = [node.layer() for node in project.layerTreeRoot().findLayers()]
    runs = dict.fromkeys(run_of(layer) for layer in layers if layer is not None)
    return [run for run in runs if run is not None]


def layers_of(project: Any, folder: Path | None) -> list[Any]:
    return [layer for layer in project.mapLayers().values() if run_of(layer) == folder]


def load_run(project: Any, folder: Path) -> Any:
    """Add the run as a group with its entropy showing, in place of an earlier load of it."""
    folder = folder.resolve()
    summary = read_summary(folder)
    if is_section(folder):
        layers, chances = [_line(folder / "section.gpkg")], []
    else:
        layers = [
            _raster(folder / "entropy.tif", "Entropy", "entropy"),
            _raster(folder / "most_likely.tif", "Most likely category", "most_likely"),
            _raster(realization_path(folder, 1), "Realization 1", "realization"),
            *_map_extras(folder),
        ]
        chances = [
            _raster(folder / row["probability"], row["name"], "probability")
            for row in summary["categories"]
        ]
        chances.append(_raster(folder / "max_probability.tif", "Highest", "max_probability"))
    unload_run(project, folder)
    root = project.layerTreeRoot()
    # Below the vector layers on top, so that the holes stay in sight.
    above = 0
    for node in root.children():
        if not hasattr(node, "layer") or isinstance(node.layer(), QgsRasterLayer):
            break
        above += 1
    group = root.insertGroup(above, title_of(folder))
    project.addMapLayers(layers + chances, False)
    for number, layer in enumerate(layers):
        node = group.addLayer(layer)
        node.setItemVisibilityChecked(number == 0)
        node.setExpanded(number < 2)
    if chances:
        inner = group.addGroup("Probability")
        for layer in chances:
            inner.addLayer(layer).setExpanded(False)
        inner.setIsMutuallyExclusive(True, 0)
        inner.setItemVisibilityChecked(False)
        inner.setExpanded(False)
    return group


def unload_run(project: Any, folder: Path) -> None:
    root, layers = project.layerTreeRoot(), layers_of(project, folder)
    nodes = [root.findLayer(layer.id()) for layer in layers]
    groups = {node.parent(): None for node in nodes if node is not None}
    project.removeMapLayers([layer.id() for layer in layers])
    for group in sorted(groups, key=lambda group: -group.depth()):
        if group.parent() is not None and not group.children():
            group.parent().removeChildNode(group)


def bring_into_view(project: Any, layer: Any) -> None:
    """Show the layer, and hide those of its run that would cover it."""
    ours = {one.id() for one in layers_of(project, run_of(layer))}
    for node in project.layerTreeRoot().findLayers():
        if node.layerId() == layer.id():
            node.setItemVisibilityCheckedParentRecursive(True)
            return
        if node.layerId() in ours:
            node.setItemVisibilityChecked(False)


def _raster(path: Path, name: str, role: str) -> Any:
    """The style comes from the .qml file beside it."""
    options = QgsRasterLayer.LayerOptions()
    options.skipCrsValidation = True  # a site grid has no CRS, and must not be given one
    layer = QgsRasterLayer(str(path), name, "gdal", options)
    if not layer.isValid():
        raise EngineError(f"{path} is missing or damaged. Run the simulation again.")
    layer.setCustomProperty(ROLE, role)
    return layer


def _map_extras(folder: Path) -> list[Any]:
    """The polygons and the class areas, which only a 2-D map may have."""
    options = QgsVectorLayer.LayerOptions()
    options.skipCrsValidation = True
    layers = []
    for file, name, role in (
        ("most_likely.gpkg", "Most likely polygons", "polygons"),
        ("areas.csv", "Class areas", "areas"),
    ):
        if not (folder / file).is_file():
            continue
        layer = QgsVectorLayer(str(folder / file), name, "ogr", options)
        if not layer.isValid():
            raise EngineError(f"{folder / file} is damaged. Run the simulation again.")
        layer.setCustomProperty(ROLE, role)
        if layer.isSpatial():
            _colour_by_category(layer)
        layers.append(layer)
    return layers


def _colour_by_category(layer: Any) -> None:
    classes = {(one["code"], one["category"], one["colour"]) for one in layer.getFeatures()}
    categories = [
        QgsRendererCategory(code, QgsFillSymbol.createSimple({"color": colour}), name)
        for code, name, colour in sorted(classes)
    ]
    layer.setRenderer(QgsCategorizedSymbolRenderer("code", categories))


def _line(path: Path) -> Any:
    layer = QgsVectorLayer(f"{path}|layername=line", "Section line", "ogr")
    if not layer.isValid():
        raise EngineError(f"{path} is damaged. Run the simulation again.")
    layer.setCustomProperty(ROLE, "line")
    layer.renderer().setSymbol(QgsLineSymbol.createSimple({"color": "#d0451b", "width": "0.7"}))
    return layer


def load_errors(project: Any, path: Path) -> None:
    """A validation's points, darker where the held-out data were predicted worse."""
    layer = QgsVectorLayer(f"{path}|layername=errors", "Held-out Brier score", "ogr")
    ranges = []
    for low, high, colour in BRIER_CLASSES:
        symbol = QgsMarkerSymbol.createSimple({"color": colour, "size": "3"})
        ranges.append(QgsRendererRange(low, high, symbol, f"{low:g} to {high:g}"))
    layer.setRenderer(QgsGraduatedSymbolRenderer("brier", ranges))
    project.addMapLayer(layer)


def shown_band(layer: Any) -> int:
    bands = layer.renderer().usesBands() if layer.renderer() else []
    return bands[0] if bands else 1


def band_title(layer: Any, band: int) -> str:
    """The band's description, which QGIS puts after its number."""
    title = layer.bandName(band).partition(": ")[2] or f"layer {band}"
    return title[0].upper() + title[1:]


def show_band(layer: Any, band: int) -> None:
    """Through XML, which keeps whatever else the user has changed in the style."""
    renderer = layer.renderer()
    if renderer is None or shown_band(layer) == band or band > layer.bandCount():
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
        path, options = realization_path(folder, number), QgsDataProvider.ProviderOptions()
        if path.is_file():
            layer.setDataSource(str(path), f"Realization {number}", "gdal", options)
            layer.triggerRepaint()
