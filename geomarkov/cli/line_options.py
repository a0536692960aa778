"""The options that give a section line."""

import re
from pathlib import Path
from typing import Any

import click

from geomarkov.cli.common_options import (
    stacked,
)

NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
POINT = rf"({NUMBER}),({NUMBER})"
WKT = re.compile(r"(?:MULTI)?LINESTRING\s*(?:ZM?|M)?\s*\(+([^()]*)\)+", re.IGNORECASE)


def parse_line(text: str) -> list[tuple[float, float]] | Path:
    """Points or WKT as vertices; anything else is a file.

    >>> parse_line("-10,5; 20.5, 5"), parse_line("LineString Z (0 1 9, 2 3 9)")
    ([(-10.0, 5.0), (20.5, 5.0)], [(0.0, 1.0), (2.0, 3.0)])
    """
    given = text.strip()
    if wkt := WKT.fullmatch(given):
        points = [",".join(point.split()[:2]) for point in wkt[1].split(",")]
    elif re.fullmatch(r"[-+\d.,;eE\s]*|(?i:(MULTI)?LINESTRING\b.*[(].*)", given, re.DOTALL):
        points = re.split(r"[;\s]+", re.sub(r"\s*,\s*", ",", given).strip("; "))
    else:
        return Path(text)
    pairs = [match for point in points if (match := re.fullmatch(POINT, point))]
    if len(pairs) < max(2, len(points)):
        raise click.BadParameter(
            'give one line of two or more points as "EASTING,NORTHING EASTING,NORTHING", with '
            "decimal points, or a file that holds it."
        )
    return [(float(pair[1]), float(pair[2])) for pair in pairs]


def _line(context: click.Context, option: click.Parameter, text: str | None) -> Any:
    return None if text is None else parse_line(text)


line_options = stacked(
    click.option(
        "--line",
        metavar="LINE",
        callback=_line,
        help='A file with one line, WKT, or points as "E,N E,N ...".',
    ),
    click.option("--line-crs", metavar="CRS", help="The line's CRS, if not that of the run."),
    click.option(
        "--width",
        type=float,
        metavar="W",
        help="Width of the corridor whose holes are projected onto the line.",
    ),
)
