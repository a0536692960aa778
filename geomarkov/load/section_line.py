"""A section line from a file, from numbers, or from a Python object."""

from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from geomarkov.data.messages import InputError
from geomarkov.data.section import SectionLine
from geomarkov.io.reading.crs import parse_crs, transform
from geomarkov.project.section import SectionSettings

LINES = (shapely.GeometryType.LINESTRING, shapely.GeometryType.MULTILINESTRING)


def line_keys(line: Any) -> dict[str, Any]:
    """The [section] keys for a path, vertices, a shapely line, or a table of one line."""
    if isinstance(line, str | PathLike):
        return {"line": Path(line)}
    if isinstance(line, shapely.Geometry):
        return {"line": _one_line(np.array([line]), "The line").vertices.tolist()}
    if hasattr(line, "geometry"):
        keys = {"line": _one_line(line.geometry.to_numpy(), "The table").vertices.tolist()}
        return keys | ({} if line.crs is None else {"line_crs": line.crs.to_wkt()})
    return {"line": SectionLine.through(line).vertices.tolist()}


def read_line(settings: SectionSettings, crs: str | None) -> SectionLine:
    """The line in `crs`. One that names no CRS is taken to be in it."""
    source = parse_crs(settings.line_crs).to_wkt() if settings.line_crs else crs
    if isinstance(settings.line, Path):
        from geomarkov.io.shapes import read_shapes

        shapes = read_shapes(settings.line, source, "Line")
        line = _one_line(shapes.geometry.to_numpy(), settings.line.name)
    else:
        line = SectionLine.through(settings.line)
    moved = transform(line.vertices, source, crs)
    if not np.isfinite(moved).all():
        raise InputError(
            "The section line cannot be moved to the CRS of the data. Check the line's CRS, and "
            "that each point has its easting or longitude first."
        )
    return SectionLine.through(moved)


def _one_line(geometries: Any, label: str) -> SectionLine:
    """Pieces that join end to end are one line."""
    lines = shapely.get_parts(geometries[np.isin(shapely.get_type_id(geometries), LINES)])
    for directed in (True, False):
        if len(lines) > 1:
            joined = shapely.line_merge(shapely.multilinestrings(lines), directed=directed)
            lines = shapely.get_parts(joined)
    if not len(lines):
        raise InputError(
            f"{label} holds no line. Give a layer with one line, or the line's points as "
            '--line "EASTING,NORTHING EASTING,NORTHING".'
        )
    if len(lines) > 1:
        raise InputError(
            f"{label} holds {len(lines)} separate lines, and a section needs exactly one. "
            "Save the one that you want by itself."
        )
    return SectionLine.through(shapely.get_coordinates(lines[0]))
