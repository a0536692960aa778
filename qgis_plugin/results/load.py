"""Putting a run, and what is made from it, on the map."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Iterable

from qgis.core import QgsRasterLayer, QgsVectorLayer

from ..engine.process import EngineError
from . import bands, elevation, styles, tree
from .folder import OWN, Entry, entries, is_section, read_summary, title_of

LOGS = f"{OWN}/logs.gpkg"
SECTIONS = f"{OWN}/sections.gpkg"
WANTS_LOGS = "geomarkov/wants_logs"  # the results panel then has the engine write them


def open_layer(folder: Path, entry: Entry) -> Any:
    """A raster's style comes from the .qml file beside it."""
    file, source = entry.file.partition("|")[0], str(folder / entry.file)
    kind = QgsRasterLayer if file.endswith(".tif") else QgsVectorLayer
    options = kind.LayerOptions()
    options.skipCrsValidation = True  # a site grid has no CRS, and must not be given one
    if file.endswith(".csv"):  # else every column is text
        source += "|option:AUTODETECT_TYPE=YES"
    layer = kind(source, entry.title, "gdal" if kind is QgsRasterLayer else "ogr", options)
    if not layer.isValid():
        raise EngineError(f"{folder / file} is missing or damaged. Run the algorithm again.")
    layer.setCustomProperty(tree.ROLE, entry.role)
    layer.setCustomProperty(tree.DEPTH, file.count("/"))
    if kind is QgsRasterLayer:
        elevation.place_raster(layer, is_surface=entry.role == "surface")
    elif entry.role in styles.BY_ROLE:
        styles.BY_ROLE[entry.role](layer)
    return layer


def load_run(project: Any, folder: Path) -> None:
    """Add the run as a group, in place of an earlier load of it."""
    folder = folder.resolve()
    summary = read_summary(folder)
    if is_section(folder):
        line = open_layer(folder, Entry("section.gpkg|layername=line", "Section line", "line"))
        fence = open_fences(folder, "section.gpkg|layername=most_likely")
        layers = [(line, ""), (fence, "")]
    else:
        wanted = list(entries(folder, summary))
        if (folder / SECTIONS).is_file():
            wanted.insert(0, Entry(SECTIONS, "Section lines", "sections"))
        layers = [(open_layer(folder, one), one.group) for one in wanted]
    tree.unload_run(project, folder)
    root = project.layerTreeRoot()
    _fill(project, root.insertGroup(tree.below_the_marks(root), title_of(folder)), layers)
    tree.choose_run(project, folder)
    maps = tree.maps_of(project, folder)
    if maps:
        tree.bring_into_view(project, maps[0])
    for entropy in tree.layers_of(project, folder, "entropy"):
        if entropy.bandCount() > 1:
            band = bands.busiest_band(entropy)
            for layer in maps:
                bands.show_band(layer, band)
            elevation.widen_range(project, entropy)
        if len(summary["grid"]["cell"]) == 3:
            tree.anchor_of(project, folder).setCustomProperty(WANTS_LOGS, "yes")


def _fill(project: Any, group: Any, layers: list[tuple[Any, str]]) -> None:
    project.addMapLayers([layer for layer, _ in layers], False)
    for layer, inner in layers:
        parent = (group.findGroup(inner) or group.addGroup(inner)) if inner else group
        parent.addLayer(layer).setExpanded(False)


def open_fences(folder: Path, file: str) -> Any:
    layer = open_layer(folder, Entry(file, "Fences in 3-D", "fences"))
    categories = read_summary(folder)["categories"]
    styles.by_category(layer, categories)
    elevation.place_in_space(layer, categories)
    return layer


def load_logs(project: Any, folder: Path, corridor: float) -> None:
    categories = read_summary(folder)["categories"]
    logs = open_layer(folder, Entry(f"{LOGS}|layername=logs", "Logs in 3-D", "logs"))
    styles.by_category(logs, categories)
    elevation.place_in_space(logs, categories, corridor)
    tree.put_on_top(project, folder, logs)
    holes = open_layer(folder, Entry(f"{LOGS}|layername=holes", "Holes", "holes"))
    tree.put_on_top(project, folder, holes)


def load_derived(
    project: Any, run: Path | None, folder: Path, title: str, wanted: Iterable[Entry]
) -> None:
    """Those of the files that exist, as a group within the run's if that is on the map."""
    present = [one for one in wanted if (folder / one.file.partition("|")[0]).is_file()]
    layers = [open_layer(folder, one) for one in present]
    if not layers:
        return
    files, anchor = set(map(tree.path_of, layers)), tree.anchor_of(project, run)
    ours = [one for one in project.mapLayers().values() if tree.role_of(one)]
    tree.remove(project, [one for one in ours if tree.path_of(one) in files])
    for layer in layers:
        adopt(layer, anchor)
    parent = tree.group_of(project, run)
    group = parent.insertGroup(tree.below_the_marks(parent), title)
    _fill(project, group, [(layer, "") for layer in layers])
    rasters = [one for one in layers if isinstance(one, QgsRasterLayer)]
    for layer in rasters:
        group.findLayer(layer.id()).setItemVisibilityChecked(False)
        if anchor is not None and bands.same_layers(layer, anchor):
            bands.show_band(layer, bands.shown_band(anchor))
    if rasters:
        tree.bring_into_view(project, rasters[0])


def adopt(layer: Any, anchor: Any) -> None:
    """Mark a layer as made from the anchor's run, or with None from no run on the map."""
    layer.setCustomProperty(tree.MADE_FROM, "none" if anchor is None else anchor.id())
