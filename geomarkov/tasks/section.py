"""`geomarkov section` from Python."""

from os import PathLike
from typing import Any

from geomarkov.load.section_line import line_keys
from geomarkov.tasks.arguments import Source
from geomarkov.tasks.result import Result
from geomarkov.tasks.run import run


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
