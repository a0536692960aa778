"""Formats that are not read, each named with the way to convert it."""

import re

from geomarkov.data.messages import InputError

_AS_TABLE = "Export the logs as CSV or Excel, with a row for each interval."
_CURVES = (
    "Save its classes as CSV, with the columns hole, x, y, ground, depth and facies, and give "
    "--z depth."
)
# How each starts, what it is, and what to do.
_FORMATS = (
    (rb"(?i)(\xef\xbb\xbf)?(\s*#[^\n]*\n)*\s*~v", "a LAS file of geophysical logs", _CURVES),
    (rb"[ 0-9]{4}V1\.00RECORD", "a DLIS file of geophysical logs", _CURVES),
    (rb"LASF", "a LAS point cloud", "For the ground, grid it and give the raster with --dem."),
    (rb"%PDF", "a PDF document", "Copy the logs into a table, with a row for each interval."),
    (rb"(?s).{4}Standard (Jet|ACE) DB", "an Access or gINT database", _AS_TABLE),
    (rb"(?is)[^<]{0,9}<.{0,999}diggs", "a DIGGS file", _AS_TABLE),
    (rb"AC10[0-9]{2}\x00|\s*0\s+SECTION\s", "a CAD drawing", "Save it as a GeoPackage in QGIS."),
    (rb"CDF[\x01\x02\x05]|\x89HDF", "a NetCDF or HDF file", "Save it as CSV or GeoTIFF."),
    (rb"\x1f\x8b|7z\xbc\xaf|Rar!\x1a|\xfd7zXZ", "an archive other than zip", "Unpack it first."),
    (rb"\x89PNG|\xff\xd8\xff", "a picture", "Give a table, a layer or a GeoTIFF of classes."),
)


def refuse_unread(start: bytes, label: str) -> None:
    """Raise if a file that starts with these bytes is in a known format that is not read."""
    for pattern, name, remedy in _FORMATS:
        if re.match(pattern, start):
            raise InputError(f"{label} is {name}, which geomarkov does not read. {remedy}")
