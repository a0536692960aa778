"""The list of algorithms."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..about import ICON, VERSION
from .export import Connectivity, Export, ExportGeotiff, Suggest
from .flow import ExportMesh, ExportModflow, Flow
from .prepare import Check, Fit, Validate
from .simulate import Run, Section, Simulate, SimulateSamples

ALGORITHMS = (
    *(Simulate, SimulateSamples, Section, Run),
    *(Check, Fit, Validate),
    *(Suggest, Connectivity, ExportModflow, Flow, ExportGeotiff, ExportMesh, Export),
)


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "geomarkov"

    def name(self) -> str:
        return "geomarkov"

    def versionInfo(self) -> str:
        return VERSION

    def icon(self) -> Any:
        return QIcon(ICON)

    def svgIconPath(self) -> str:
        return ICON

    def supportsNonFileBasedOutput(self) -> bool:
        return False

    def supportedOutputVectorLayerExtensions(self) -> list[str]:
        return ["gpkg"]

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())
