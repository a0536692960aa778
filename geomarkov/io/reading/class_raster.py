"""A raster of classes, as a table of its filled pixels."""

import json
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np
from rasterio.enums import ColorInterp

from geomarkov.data.messages import InputError
from geomarkov.data.types import FloatArray
from geomarkov.io.attribute_table import class_names
from geomarkov.io.reading.table import Table, check_size
from geomarkov.io.surfaces import open_raster


class ClassRaster(NamedTuple):
    table: Table  # the columns "class", "code" and "colour"
    centres: FloatArray


def _sidecar(path: Path) -> ElementTree.Element:
    with suppress(OSError, ElementTree.ParseError):
        return ElementTree.parse(path).getroot()
    return ElementTree.Element("none")


def raster_legend(path: Path, tags: dict[str, str]) -> tuple[dict[str, str], dict[str, str]]:
    """Names and colours by code, from GDAL's sidecar, an attribute table, tags and a QGIS style."""
    listed = _sidecar(path.with_name(path.name + ".aux.xml")).iter("Category")
    names = {str(code): entry.text or "" for code, entry in enumerate(listed)}
    names |= class_names(path)
    for tag in ("CATEGORIES", "classes"):
        with suppress(ValueError, AttributeError):
            names |= {code: str(name) for code, name in json.loads(tags.get(tag, "")).items()}
    colours = {}
    for entry in _sidecar(path.with_suffix(".qml")).iter("paletteEntry"):
        code = entry.get("value", "")
        colours[code] = entry.get("color", "")
        if entry.get("label", code) != code:
            names[code] = entry.get("label", "")
    return names, colours


def read_class_raster(path: Path) -> ClassRaster:
    with open_raster(path) as raster:
        check_size(path.name, raster.width * raster.height, "pixels")
        if raster.count - (ColorInterp.alpha in raster.colorinterp) != 1:
            raise InputError(
                f"{path.name} has {raster.count} bands. A map of classes has one, of whole numbers."
            )
        band = np.ma.masked_invalid(raster.read(1, masked=True))
        names, colours = raster_legend(path, raster.tags(1) | raster.tags())
        with suppress(ValueError):  # no colour table
            palette = raster.colormap(1).items()
            colours = {str(code): "#" + bytes(rgba[:3]).hex() for code, rgba in palette} | colours
        crs, transform = raster.crs.to_wkt() if raster.crs else None, raster.transform
    row, column = np.nonzero(~np.ma.getmaskarray(band))
    values, index = np.unique(band.data[row, column], return_inverse=True)
    if (values != np.round(values)).any():
        raise InputError(
            f"{path.name} holds fractions, so it is not a map of classes. If it is the ground's "
            "elevation, give the logs as INPUT and this file with --dem."
        )
    codes = [str(int(value)) for value in values]
    legend = {
        "class": [names.get(code) or code for code in codes],
        "code": codes,
        "colour": [colours.get(code, "") for code in codes],
    }
    columns = {name: np.array(texts, dtype=object)[index] for name, texts in legend.items()}
    table = Table(path.name, columns, row + 1, crs=crs, undefined_crs=crs is None)
    matrix = np.reshape(tuple(transform)[:6], (2, 3))
    centres = (np.column_stack([column, row]) + 0.5) @ matrix[:, :2].T + matrix[:, 2]
    return ClassRaster(table, centres)
