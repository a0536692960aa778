"""Packages that only some exports need."""

from importlib import import_module
from types import ModuleType

from geomarkov.data.messages import InputError

EXTRAS = {"flopy": "modflow", "xarray": "xarray", "netCDF4": "xarray"}


def require(package: str) -> ModuleType:
    try:
        return import_module(package)
    except ImportError as error:
        raise InputError(
            f"This needs the package {package}, which cannot be imported ({error}). Add it to "
            f"geomarkov's environment with `python -m pip install {package}`, or install "
            f'geomarkov with the extra "{EXTRAS[package]}".'
        ) from None
