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

    Parameters
    ----------
    source : path or (Geo)DataFrame
        Borehole logs, or a project file.
    line : path, shapely line, GeoDataFrame or list
        One line, or its vertices as (easting, northing).
    output : path, optional
        The folder to write to. By default, a temporary one.
    width : float, optional
        Of the corridor whose holes are used. By default it is chosen from the holes.
    line_crs : str, optional
        The line's CRS, if it names none and is not in that of the results.
    **settings
        Those of `run`. `cell` is a length and a height.

    Returns
    -------
    Result
        Its arrays are (up, 1, distance).

    Examples
    --------
    >>> line = [(511_850, 5_803_150), (512_200, 5_802_900)]
    >>> result = geomarkov.section(geomarkov.sample(), line, cell=(10, 1), realizations=2)
    >>> result.grid.shape[1]
    1
    """
    given = {"width": width, "line_crs": line_crs}
    table = line_keys(line) | {key: value for key, value in given.items() if value is not None}
    return run(source, output, section=table, **settings)
