"""`geomarkov section` from Python."""

from os import PathLike
from typing import Any

from geomarkov.io.result import Result
from geomarkov.workflow.api import Source
from geomarkov.workflow.run import run
from geomarkov.workflow.section.line import line_keys


def section(
    source: Source,
    line: Any,
    output: str | PathLike[str] | None = None,
    *,
    width: float | None = None,
    line_crs: str | None = None,
    **settings: Any,
) -> Result:
    """Project the holes within half of `width` onto a line, and simulate that section.

    `line` is a file, a shapely line, a GeoDataFrame of one line, or vertices as (easting,
    northing). `settings` are those of `run`. The result's arrays are (up, 1, distance).
    """
    given = {"width": width, "line_crs": line_crs}
    table = line_keys(line) | {key: value for key, value in given.items() if value is not None}
    return run(source, output, section=table, **settings)
