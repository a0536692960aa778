"""A table as read from any file, before its columns are understood."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from geomarkov.data.messages import InputError
from geomarkov.data.text import folded, tidy
from geomarkov.data.types import IntArray

MOST_ROWS = 5_000_000
SHAPEFILE_NAME = 10  # characters that a shapefile keeps of a column's name


def check_size(label: str, count: int, things: str = "rows") -> None:
    if count > MOST_ROWS:
        raise InputError(
            f"{label} has {count:,} {things}, and the limit is {MOST_ROWS:,}. "
            "Save the part that covers your site as a file of its own."
        )


def as_text(value: object) -> str:
    """A cell as a person would read it.

    >>> as_text(7.0), as_text(" 007 "), as_text(None)
    ('7', '007', '')
    """
    if isinstance(value, float | np.floating):
        return "" if np.isnan(value) else f"{value:.15g}"
    return "" if value is None else tidy(str(value))


@dataclass(eq=False)
class Table:
    label: str  # the file, and the layer if it has several, for messages
    columns: dict[str, NDArray]
    rows: IntArray  # the number under which the user finds each row
    geometry: NDArray | None = None
    crs: str | None = None
    undefined_crs: bool = False  # the file has a place for a CRS, and says there that it has none
    units: dict[str, str] = field(default_factory=dict)  # from a row of units under the header
    halves: dict[str, str] = field(default_factory=dict)  # columns by a two-row name's lower half
    titles: tuple[str, ...] = ()  # the lines above the header
    decimal: str | None = None  # the mark that most numbers in text use
    doubts: list[str] = field(default_factory=list)  # warnings, due if the table is used
    misread: str = ""  # the likely cause, should its columns not be understood

    def __len__(self) -> int:
        return len(self.rows)

    def select(self, rows: IntArray) -> Self:
        columns = {name: cells[rows] for name, cells in self.columns.items()}
        geometry = None if self.geometry is None else self.geometry[rows]
        return replace(self, columns=columns, rows=self.rows[rows], geometry=geometry)

    def coded(self, column: str) -> tuple[IntArray, list[str]]:
        """The column as indices into its distinct texts."""
        codes, values = pd.factorize(self.columns[column])
        texts = [*map(as_text, values), ""]  # pandas gives empty cells the index -1
        merged, distinct = pd.factorize(np.array(texts[: len(values) + (codes < 0).any()], object))
        return merged[codes].astype(np.int64), list(distinct)

    def text(self, column: str) -> NDArray:
        codes, texts = self.coded(column)
        return np.array(texts, dtype=object)[codes]

    def is_blank(self, column: str) -> bool:
        return not any(
            as_text(value) for value in pd.unique(self.columns[column]) if value == value
        )

    def find(self, name: str) -> str | None:
        """The column that the user means, in any letter case and even if its name was cut."""
        if name in self.columns:
            return name
        for wanted in (folded(name), folded(name)[:SHAPEFILE_NAME]):
            for column in self.columns:
                if folded(column) == wanted:
                    return column
        return self.halves.get(name) if name else None


@dataclass(frozen=True)
class Layer:
    """A table that is read only if it is chosen."""

    name: str
    columns: tuple[str, ...]
    shape: str | None  # the type of its geometry
    read: Callable[[], Table]
    is_ags: bool = False

    @classmethod
    def holding(cls, name: str, table: Table) -> Self:
        return cls(name, tuple(table.columns), None, lambda: table)
