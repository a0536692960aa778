"""Which layers belong to which run. All of it is saved with the QGIS project."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProject, QgsRasterLayer, QgsVectorLayer, QgsWkbTypes

ROLE = "geomarkov/role"
DEPTH = "geomarkov/depth"  # how many folders lie between the run's and the layer's file
MADE_FROM = "geomarkov/made_from"  # for a file outside the run's folder: a layer of that run
CHOSEN = ("geomarkov", "run")  # in the project: a layer of the run that the panel shows


def role_of(layer: Any) -> str:
    return layer.customProperty(ROLE, "")


def path_of(layer: Any) -> Path:
    return Path(layer.source().partition("|")[0]).resolve()


def is_derived(layer: Any) -> bool:
    return bool(layer.customProperty(MADE_FROM, ""))


def run_of(layer: Any) -> Path | None:
    """The output folder that a layer was loaded or made from."""
    if layer is None or not role_of(layer):
        return None
    if is_derived(layer):
        return run_of(QgsProject.instance().mapLayer(layer.customProperty(MADE_FROM)))
    usual = role_of(layer) in ("realization", "probability")
    return path_of(layer).parents[int(layer.customProperty(DEPTH, int(usual)))]


def _in_order(project: Any) -> list[Any]:
    layers = (node.layer() for node in project.layerTreeRoot().findLayers())
    return [layer for layer in layers if layer is not None]


def runs_in(project: Any) -> list[Path]:
    """From the top of the layer tree."""
    runs = dict.fromkeys(run_of(layer) for layer in _in_order(project))
    return [run for run in runs if run is not None]


def layers_of(project: Any, folder: Path | None, *roles: str) -> list[Any]:
    ours = [layer for layer in _in_order(project) if folder and run_of(layer) == folder]
    return [layer for layer in ours if not roles or role_of(layer) in roles]


def anchor_of(project: Any, folder: Path | None) -> Any:
    """A layer that stands for the run. Unlike a path, its id survives a move of the folder."""
    own = [layer for layer in layers_of(project, folder) if not is_derived(layer)]
    main = [layer for layer in own if role_of(layer) in ("most_likely", "line")]
    return next(iter(main + own), None)


def chosen_run(project: Any) -> Path | None:
    chosen = run_of(project.mapLayer(project.readEntry(*CHOSEN)[0]))
    return chosen or next(iter(runs_in(project)), None)


def choose_run(project: Any, folder: Path) -> None:
    anchor = anchor_of(project, folder)
    if anchor is not None:
        project.writeEntry(*CHOSEN, anchor.id())


def group_of(project: Any, folder: Path | None) -> Any:
    """The root, if the run is not on the map."""
    root, anchor = project.layerTreeRoot(), anchor_of(project, folder)
    return root if anchor is None else root.findLayer(anchor.id()).parent()


def below_the_marks(group: Any) -> int:
    """The first place in a group where a raster hides none of the points and lines on top."""
    for place, node in enumerate(group.children()):
        layers = [node.layer()] if hasattr(node, "layer") else _within(node)
        if any(_covers(layer) for layer in layers if layer is not None):
            return place
    return len(group.children())


def _covers(layer: Any) -> bool:
    if not isinstance(layer, QgsVectorLayer):
        return True
    is_area = layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry
    return is_area and role_of(layer) != "fences"


def lift(project: Any, layer_id: str) -> None:
    """To the top of its run's group. Processing puts a layer wherever the selection is."""
    node = project.layerTreeRoot().findLayer(layer_id)
    if node is not None:
        group_of(project, run_of(node.layer())).insertChildNode(0, node.clone())
        node.parent().removeChildNode(node)


def put_on_top(project: Any, folder: Path, layer: Any) -> None:
    group = group_of(project, folder)
    project.addMapLayer(layer, False)
    group.insertLayer(0, layer).setExpanded(False)


def unload_run(project: Any, folder: Path) -> None:
    """What was made from the run stays, since it has files of its own."""
    group = group_of(project, folder)
    if group.parent() is not None and group.name() and any(map(is_derived, _within(group))):
        group.setName(f"From the earlier {group.name()}")
        group.setItemVisibilityChecked(False)
    remove(project, [one for one in layers_of(project, folder) if not is_derived(one)])


def _within(group: Any) -> list[Any]:
    return [node.layer() for node in group.findLayers() if node.layer() is not None]


def remove(project: Any, layers: list[Any]) -> None:
    """With the groups that they leave empty."""
    nodes = [project.layerTreeRoot().findLayer(layer.id()) for layer in layers]
    groups = {node.parent(): None for node in nodes if node is not None}
    project.removeMapLayers([layer.id() for layer in layers])
    for group in sorted(groups, key=lambda group: -group.depth()):
        if group.parent() is not None and not group.children():
            group.parent().removeChildNode(group)


def maps_of(project: Any, folder: Path | None) -> list[Any]:
    """The layers that cover the ground, of which one is seen at a time."""
    layers = layers_of(project, folder)
    return [one for one in layers if isinstance(one, QgsRasterLayer) or role_of(one) == "polygons"]


def map_in_view(project: Any, folder: Path | None) -> Any:
    root = project.layerTreeRoot()
    shown = (one for one in maps_of(project, folder) if root.findLayer(one.id()).isVisible())
    return next(shown, None)


def bring_into_view(project: Any, layer: Any) -> None:
    """Show the layer and its legend, in place of the other maps of its run."""
    root, run = project.layerTreeRoot(), run_of(layer)
    top = group_of(project, run)
    for other in maps_of(project, run):
        node = root.findLayer(other.id())
        if other.id() != layer.id():
            node.setItemVisibilityChecked(False)
            node.setExpanded(False)
            if node.parent().depth() > top.depth():
                node.parent().setExpanded(False)
    node = root.findLayer(layer.id())
    node.setItemVisibilityCheckedParentRecursive(True)
    node.setExpanded(True)
    node.parent().setExpanded(True)
