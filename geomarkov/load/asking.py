"""Messages that ask for a column, and show what the likely ones hold."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from geomarkov.data.messages import InputError, listing
from geomarkov.data.types import FloatArray
from geomarkov.io.reading.numbers import read_numbers
from geomarkov.io.reading.table import Table

NUMERIC = {"x", "y", "ground", "top", "bottom", "thickness", "z"}
NUMERIC |= {"survey_depth", "hole_azimuth", "hole_dip"}
LOWEST_GROUND, HIGHEST_GROUND = -1000.0, 30_000.0  # whether in metres or in feet
MOST_SHOWN = 8


def option(key: str, value: str = "COLUMN") -> str:
    """How to give a setting on the command line.

    >>> option("depth_unit", "ft"), option("top", "From (m)")
    ('--depth-unit ft', '--top "From (m)"')
    """
    plain = re.sub("[_:.]", "", value).isalnum()
    return f"--{key.replace('_', '-')} " + (value if plain else f'"{value}"')


def numbers_in(table: Table, column: str, decimal: str | None = None) -> FloatArray | None:
    """The column's values if most are numbers. Nothing is reported, as it may go unused."""
    trial = replace(table, doubts=[])
    try:
        values, unreadable, _ = read_numbers(trial, column, decimal or table.decimal, degrees=True)
    except InputError:
        return None
    return values if np.isfinite(values).sum() > unreadable.sum() else None


def with_values(table: Table, columns: Sequence[str], last: str = "and") -> str:
    """The columns, each with its first few values."""
    parts = []
    for column in columns[:MOST_SHOWN]:
        texts = [text if len(text) < 25 else text[:22] + "..." for text in table.coded(column)[1]]
        glue = "; " if any("," in text for text in texts[:4]) else ", "
        parts.append(f'"{column}" ({glue.join([*filter(None, texts)][:3])})')
    if rest := len(columns) - len(parts):
        parts.append(f"{rest} more")
    return f" {last} ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def plausible(table: Table, key: str, columns: Sequence[str]) -> list[str]:
    """The columns whose values could be what the setting names."""

    def fits(column: str) -> bool:
        values = numbers_in(table, column)
        if key not in NUMERIC:  # names and classes are no fractions
            return not table.is_blank(column) and (values is None or not np.nansum(values % 1))
        if values is None or key != "ground":
            return values is not None
        return bool(LOWEST_GROUND < np.nanmedian(values) < HIGHEST_GROUND)

    with np.errstate(invalid="ignore"):
        return list(filter(fits, columns))


def offer(table: Table, likely: Sequence[str]) -> str:
    """Sentences that show the likely columns with their values, and name the others."""
    others = [column for column in table.columns if column not in likely[:MOST_SHOWN]]
    if not likely:
        return f"The columns are {listing(others, most=30)}." if others else "It has no columns."
    rest = f" The other columns are {listing(others, most=30)}." if others else ""
    return f"It could be {with_values(table, likely[:MOST_SHOWN], 'or')}.{rest}"
