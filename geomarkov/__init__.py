"""Markov chain simulation of geology and land cover.

Start with `run(sample("boreholes"), "out")`, and see `help(geomarkov.run)`.

What is named here is public and keeps working. The modules inside are private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from geomarkov._kernel_cache import choose_kernel_cache
from geomarkov._version import __version__

if TYPE_CHECKING:
    from geomarkov.data.messages import InputError
    from geomarkov.tasks.check import check
    from geomarkov.tasks.connectivity import Connectivity, connectivity
    from geomarkov.tasks.export.formats import export, to_xarray
    from geomarkov.tasks.fit.fit import fit
    from geomarkov.tasks.fit.model import Model
    from geomarkov.tasks.flow.flow import flow
    from geomarkov.tasks.flow.result import Flow
    from geomarkov.tasks.measure.results import Measurements, measure
    from geomarkov.tasks.plot.draw import draw
    from geomarkov.tasks.result import Result
    from geomarkov.tasks.run import run
    from geomarkov.tasks.sample import sample
    from geomarkov.tasks.section import section
    from geomarkov.tasks.suggest import suggest
    from geomarkov.tasks.tprogs.programs import tprogs
    from geomarkov.tasks.validate.result import Validation
    from geomarkov.tasks.validate.validate import validate

# Each is imported when first used, so that `geomarkov --help` loads nothing heavy.
_HOMES = {
    "Connectivity": "tasks.connectivity",
    "Flow": "tasks.flow.result",
    "InputError": "data.messages",
    "Measurements": "tasks.measure.results",
    "Model": "tasks.fit.model",
    "Result": "tasks.result",
    "Validation": "tasks.validate.result",
    "check": "tasks.check",
    "connectivity": "tasks.connectivity",
    "draw": "tasks.plot.draw",
    "export": "tasks.export.formats",
    "fit": "tasks.fit.fit",
    "flow": "tasks.flow.flow",
    "measure": "tasks.measure.results",
    "run": "tasks.run",
    "sample": "tasks.sample",
    "section": "tasks.section",
    "suggest": "tasks.suggest",
    "to_xarray": "tasks.export.formats",
    "tprogs": "tasks.tprogs.programs",
    "validate": "tasks.validate.validate",
}

__all__ = [
    "Connectivity",
    "Flow",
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
    "flow",
    "measure",
    "run",
    "sample",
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
