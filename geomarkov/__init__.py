"""Markov chain simulation of geology and land cover.

What is named here is public and keeps working. The modules inside are private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from geomarkov._kernel_cache import choose_kernel_cache
from geomarkov._version import __version__

if TYPE_CHECKING:
    from geomarkov.data.messages import InputError
    from geomarkov.io.result import Result
    from geomarkov.workflow.check import check
    from geomarkov.workflow.connectivity import Connectivity, connectivity
    from geomarkov.workflow.export.formats import export, to_xarray
    from geomarkov.workflow.measure.results import Measurements, measure
    from geomarkov.workflow.model.fit import fit
    from geomarkov.workflow.model.public import Model
    from geomarkov.workflow.plot.draw import draw
    from geomarkov.workflow.run import run
    from geomarkov.workflow.section.run import section
    from geomarkov.workflow.suggest import suggest
    from geomarkov.workflow.tprogs.programs import tprogs
    from geomarkov.workflow.validate import validate
    from geomarkov.workflow.validation_result import Validation

# Each is imported when first used, so that `geomarkov --help` loads nothing heavy.
_HOMES = {
    "Connectivity": "workflow.connectivity",
    "InputError": "data.messages",
    "Measurements": "workflow.measure.results",
    "Model": "workflow.model.public",
    "Result": "io.result",
    "Validation": "workflow.validation_result",
    "check": "workflow.check",
    "connectivity": "workflow.connectivity",
    "draw": "workflow.plot.draw",
    "export": "workflow.export.formats",
    "fit": "workflow.model.fit",
    "measure": "workflow.measure.results",
    "run": "workflow.run",
    "section": "workflow.section.run",
    "suggest": "workflow.suggest",
    "to_xarray": "workflow.export.formats",
    "tprogs": "workflow.tprogs.programs",
    "validate": "workflow.validate",
}

__all__ = [
    "Connectivity",
    "InputError",
    "Measurements",
    "Model",
    "Result",
    "Validation",
    "__version__",
    "check",
    "connectivity",
    "draw",
    "export",
    "fit",
    "measure",
    "run",
    "section",
    "suggest",
    "to_xarray",
    "tprogs",
    "validate",
]

choose_kernel_cache()


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'geomarkov' has no attribute {name!r}")
    return getattr(import_module(f"geomarkov.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
