"""Short ways to declare parameters. `DEPTH_UNIT` stands for the option `--depth-unit`."""

from __future__ import annotations

from typing import Any, Sequence

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterMapLayer,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
    QgsProcessingParameterVectorDestination,
)

TABLE = QgsProcessing.SourceType.TypeVector
POINTS = QgsProcessing.SourceType.TypeVectorPoint
LINES = QgsProcessing.SourceType.TypeVectorLine
POLYGONS = QgsProcessing.SourceType.TypeVectorPolygon


def marked(parameter: Any, **marks: Any) -> Any:
    """Marks tell `Call` how to pass a parameter.

    positional: with no option. own: not at all. repeat: once for each part between these.
    instead_of: as that parameter's option. key: as that key of the project file.
    value: what a switch passes. suffix: of the file that a layer is copied to.
    lines: the key that each line "name: value" sets. many: that value is a list.
    needed: if left empty, the properties saved in the project must serve.
    """
    parameter.setMetadata({**parameter.metadata(), **marks})
    return parameter


def helped(parameter: Any, tip: str) -> Any:
    parameter.setHelp(tip)
    return parameter


def advanced(*parameters: Any) -> list[Any]:
    for parameter in parameters:
        parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    return list(parameters)


def source(name: str, label: str, tip: str, kind: Any = TABLE, optional: bool = True) -> Any:
    return helped(QgsProcessingParameterFeatureSource(name, label, [kind], optional=optional), tip)


def raster(name: str, label: str, tip: str) -> Any:
    return helped(QgsProcessingParameterRasterLayer(name, label, optional=True), tip)


def class_map(name: str, label: str, tip: str) -> Any:
    kinds = [QgsProcessing.SourceType.TypeRaster, POLYGONS]
    return helped(QgsProcessingParameterMapLayer(name, label, None, True, kinds), tip)


def lines(name: str, label: str, tip: str, key: str, many: bool = False) -> Any:
    parameter = QgsProcessingParameterString(name, label, multiLine=True, optional=True)
    return marked(helped(parameter, tip), lines=key, many=many)


def field(name: str, label: str, tip: str = "") -> Any:
    parameter = QgsProcessingParameterField(name, label, None, "INPUT", optional=True)
    return helped(parameter, f"{tip} Left empty, it is guessed, and the log says how.".strip())


def integer(name: str, label: str, tip: str, least: int = 1, default: int | None = None) -> Any:
    kind = QgsProcessingParameterNumber.Type.Integer
    parameter = QgsProcessingParameterNumber(name, label, kind, default, default is None, least)
    return helped(parameter, tip)


def number(name: str, label: str, tip: str, least: float = 0.0, most: float = 1e9) -> Any:
    kind = QgsProcessingParameterNumber.Type.Double
    return helped(QgsProcessingParameterNumber(name, label, kind, None, True, least, most), tip)


def text(name: str, label: str, tip: str, optional: bool = True) -> Any:
    return helped(QgsProcessingParameterString(name, label, optional=optional), tip)


def choice(
    name: str, label: str, tip: str, words: Sequence[str], default: str | None = None
) -> Any:
    parameter = QgsProcessingParameterEnum(name, label, list(words), False, default, not default)
    parameter.setUsesStaticStrings(True)
    return helped(parameter, tip)


def switch(name: str, label: str, tip: str, default: bool = False) -> Any:
    return helped(QgsProcessingParameterBoolean(name, label, default), tip)


def file(name: str, label: str, tip: str, kinds: str = "", optional: bool = True) -> Any:
    kinds = f"{kinds};;All files (*)".lstrip(";")
    return helped(QgsProcessingParameterFile(name, label, optional=optional, fileFilter=kinds), tip)


def folder(name: str, label: str, tip: str) -> Any:
    behaviour = QgsProcessingParameterFile.Behavior.Folder
    return helped(QgsProcessingParameterFile(name, label, behaviour), tip)


def output_folder() -> Any:
    parameter = QgsProcessingParameterFolderDestination("OUTPUT", "Output folder")
    return helped(parameter, "A temporary one is lost when QGIS closes, unless you keep it.")


def output_points(label: str) -> Any:
    return QgsProcessingParameterVectorDestination("OUTPUT", label, POINTS)


def overwrite() -> Any:
    tip = "Without this, a folder that holds different results is left alone."
    return switch("OVERWRITE", "Replace earlier results in the output folder", tip)


def load() -> Any:
    return marked(switch("LOAD", "Add the results to the map", "As styled layers.", True), own=True)
