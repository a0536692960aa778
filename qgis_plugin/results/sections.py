"""A run's section lines: an ordinary line layer, with each section's settings as its fields."""

from __future__ import annotations

from contextlib import suppress
from itertools import count, product
from pathlib import Path
from string import ascii_uppercase
from typing import Any, NamedTuple

from qgis.core import (
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsGeometry,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from ..engine.process import EngineError
from . import tree
from .folder import Entry
from .load import SECTIONS, open_fences, open_layer
from .styles import is_lines

MOST_AT_ONCE = 26  # more is a layer of roads or rivers, chosen by mistake
FIELDS = "field=name:string&field=show:string&field=corridor:double&field=exaggeration:double"


class Section(NamedTuple):
    id: int
    name: str
    points: list[list[float]]
    show: str
    corridor: float  # 0 is automatic
    exaggeration: float


def lines_layer(project: Any, run: Path | None) -> Any:
    return next((one for one in tree.layers_of(project, run, "sections") if one.isValid()), None)


def sections_in(layer: Any) -> list[Section]:
    """Lines that were digitized with QGIS's own tools count too."""
    found = []
    for feature in layer.getFeatures() if layer is not None else ():
        points = [[point.x(), point.y()] for point in feature.geometry().vertices()]
        name, show = feature["name"] or str(abs(feature.id())), feature["show"] or "most-likely"
        sizes = (feature["corridor"] or 0.0, feature["exaggeration"] or 0.0)
        if len(points) > 1:
            found.append(Section(feature.id(), name, points, show, *sizes))
    return found


def line_layers(project: Any) -> list[Any]:
    layers = [one for one in project.mapLayers().values() if isinstance(one, QgsVectorLayer)]
    return [one for one in layers if is_lines(one) and not tree.role_of(one)]


def lines_of(project: Any, layer: Any, crs: Any) -> list[list[Any]]:
    """The selected lines, or else all, as points in `crs`. Each part is a line of its own."""
    transform, lines = QgsCoordinateTransform(layer.crs(), crs, project), []
    for feature in layer.selectedFeatures() or layer.getFeatures():
        for part in feature.geometry().asGeometryCollection():
            straight = QgsGeometry(part.constGet().segmentize())
            lines.append([transform.transform(point) for point in straight.asPolyline()])
        if len(lines) > MOST_AT_ONCE:
            raise EngineError(f'"{layer.name()}" has many lines. Select those to cut along.')
    if not lines:
        raise EngineError(f'"{layer.name()}" has no lines.')
    return lines


def replace_fences(project: Any, run: Path, path: Path) -> None:
    tree.remove(project, tree.layers_of(project, run, "fences"))
    for old in set(path.parent.glob("fences-*.gpkg")) - {path}:
        with suppress(OSError):
            old.unlink()
    layer, group = open_fences(run, path.relative_to(run).as_posix()), tree.group_of(project, run)
    project.addMapLayer(layer, False)
    group.insertLayer(tree.below_the_marks(group), layer).setExpanded(False)


def add_section(project: Any, run: Path, points: list[Any], crs: Any) -> str:
    """Returns its name: the first letter that is free."""
    layer = lines_layer(project, run)
    if layer is None:
        layer = _new_layer(project, run, crs)
    taken = {one.name for one in sections_in(layer)}
    names = ("".join(one) for size in count(1) for one in product(ascii_uppercase, repeat=size))
    feature = QgsFeature(layer.fields())
    feature["name"] = next(name for name in names if name not in taken)
    feature.setGeometry(QgsGeometry.fromPolylineXY(points))
    if not _editor(layer).addFeature(feature):
        raise EngineError(f"The line cannot be saved in {run / SECTIONS}.")
    layer.updateExtents()
    layer.triggerRepaint()
    return feature["name"]


def change_section(layer: Any, section: Section) -> None:
    keys = ("show", "corridor", "exaggeration")
    values = {layer.fields().indexOf(key): getattr(section, key) for key in keys}
    if layer.isEditable():
        layer.changeAttributeValues(section.id, values)
    else:
        layer.dataProvider().changeAttributeValues({section.id: values})


def remove_section(layer: Any, section: Section) -> None:
    _editor(layer).deleteFeatures([section.id])
    layer.triggerRepaint()


def _editor(layer: Any) -> Any:
    """While the user edits the layer, changes join theirs."""
    return layer if layer.isEditable() else layer.dataProvider()


def _new_layer(project: Any, run: Path, crs: Any) -> Any:
    path = run / SECTIONS
    if not path.exists():
        empty = QgsVectorLayer(f"LineString?crs=EPSG:4326&{FIELDS}", "sections", "memory")
        empty.setCrs(crs)
        options = QgsVectorFileWriter.SaveVectorOptions()
        options.driverName = "GPKG"
        try:
            path.parent.mkdir(exist_ok=True)
        except OSError as error:
            raise EngineError(f"The line cannot be saved in {run}: {error.strerror}.") from None
        context = QgsCoordinateTransformContext()
        fault, why = QgsVectorFileWriter.writeAsVectorFormatV3(empty, str(path), context, options)[
            :2
        ]
        if fault != QgsVectorFileWriter.WriterError.NoError:
            raise EngineError(f"The line cannot be saved in {path}: {why}")
    layer = open_layer(run, Entry(SECTIONS, "Section lines", "sections"))
    layer.setCrs(crs)
    tree.put_on_top(project, run, layer)
    return layer
