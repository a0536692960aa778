"""The short tables that exports take, in which every cell that is used must be filled."""

import re
from collections.abc import Collection
from os import PathLike
from pathlib import Path
from typing import TypeAlias

import geopandas as gpd
import numpy as np
import pandas as pd

from geomarkov.data.messages import InputError, Notes, listing
from geomarkov.data.types import FloatArray
from geomarkov.io.reading.layers import read_table
from geomarkov.io.reading.numbers import required_numbers
from geomarkov.io.reading.table import Table

Source: TypeAlias = str | PathLike[str] | pd.DataFrame

# The reader's remedies name options of `geomarkov run`, which these commands do not have.
_REMEDY = re.compile(r"(?<=\.) [^.]*--(decimal|encoding).*")


def open_table(source: Source, label: str, wanted: Collection[str]) -> Table:
    """`label` stands for a DataFrame in messages, and `wanted` names mark a file's header."""
    if not isinstance(source, pd.DataFrame):
        return read_table(Path(source), wanted)
    geometry = crs = None
    if isinstance(source, gpd.GeoDataFrame):
        geometry, crs = source.geometry.to_numpy(), source.crs and source.crs.to_wkt()
        source = source.drop(columns=source.geometry.name)
    columns = {str(name): each.to_numpy(object, na_value=None) for name, each in source.items()}
    return Table(label, columns, np.arange(1, len(source) + 1), geometry, crs)


def only(table: Table, role: str, found: list[str]) -> str | None:
    """The one column of those `found` for a role, if there is any."""
    if len(found) > 1:
        raise InputError(
            f"{table.label} has several columns that could be {role}: {listing(found)}. Keep one."
        )
    return found[0] if found else None


def missing_column(table: Table, name: str) -> InputError:
    return InputError(
        f'{table.label} has no column "{name}": it has {listing(table.columns, most=12)}.'
    )


def filled_numbers(table: Table, column: str, blanks: bool = False) -> FloatArray:
    """With `blanks`, a cell may be empty, and is then NaN."""
    try:
        values = required_numbers(table, column)
    except InputError as error:
        raise InputError(_REMEDY.sub(" Write it like 1.234 or 1234.", str(error))) from None
    if not (finite := np.isfinite(values) | (blanks & np.isnan(values))).all():
        raise InputError(
            f'{table.label}, row {table.rows[~finite][0]}: "{column}" has no number. Fill it in.'
        )
    return values


def warn_of_doubts(table: Table, notes: Notes) -> None:
    for doubt in table.doubts:
        notes.warn(_REMEDY.sub("", doubt))
