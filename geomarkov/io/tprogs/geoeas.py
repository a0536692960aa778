"""GEOEAS tables: a title, the number of columns, a name a line, then rows of numbers."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from geomarkov.data.messages import InputError
from geomarkov.data.types import FloatArray
from geomarkov.io.atomic import write_text
from geomarkov.io.tprogs.lines import LARGEST, Lines, numbers_in


@dataclass(frozen=True, eq=False)
class Table:
    path: Path
    title: str
    names: tuple[str, ...]
    values: FloatArray  # (rows, columns)

    def columns(self, count: int, what: str) -> FloatArray:
        """The first `count` columns."""
        if len(self.names) < count:
            raise InputError(f"{self.path} has {len(self.names)} columns, but {what} take {count}.")
        return self.values[:, :count]

    def curves(self, count: int) -> tuple[FloatArray, FloatArray]:
        """Lags and [lag, from, to], from the output of GAMEAS or MCMOD."""
        if len(self.names) != 1 + count**2:
            raise InputError(
                f"{self.path} has {len(self.names)} columns, but a lag and {count} × {count} "
                f"values take {1 + count**2}. Check the number of categories."
            )
        return self.values[:, 0], self.values[:, 1:].reshape(-1, count, count)

    @property
    def means(self) -> FloatArray:
        """The proportions that GAMEAS and MCMOD put in the title."""
        return np.array(numbers_in(self.title))


def read_table(path: Path) -> Table:
    lines = Lines(path)
    title = lines.line("the title")
    # The Fortran wraps a long list of proportions.
    while numbers_in(title) and lines.peek() and 0 <= lines.peek()[0] < 1:
        title += " " + lines.line("the title", blank=False)
    count = lines.integer("the number of columns, below the title", 1, len(lines.lines))
    names = tuple(lines.line("the names of the columns").strip() for _ in range(count))
    values = _plain_rows(lines.lines[lines.position :], count)
    if values is None:
        rows = []
        while not lines.finished:
            rows.append(lines.numbers(count, "a row of the table"))
        values = np.array(rows).reshape(-1, count)
    return Table(path, title, names, values)


def _plain_rows(lines: list[str], count: int) -> FloatArray | None:
    """The usual file at NumPy's speed; None for any other."""
    for separator in (None, ","):
        try:
            with warnings.catch_warnings(action="ignore"):
                values = np.loadtxt(lines, delimiter=separator, comments=None, ndmin=2)
        except ValueError:
            continue
        if values.shape[1] == count and (np.abs(values) <= LARGEST).all():
            return values
    return None


def write_table(path: Path, title: str, names: Sequence[str], rows: Iterable[str]) -> None:
    header = [" ".join(line.splitlines()) for line in (title, f"{len(names):3}", *names)]
    write_text(path, "\n".join([*header, *rows]) + "\n")


def fixed(values: FloatArray, width: int, decimals: int) -> str:
    """Columns of one width that stay apart, and keep their digits, however large a value is.

    >>> fixed(np.array([0.5, -1e-9, 12345.0]), 8, 4)
    '  0.5000  0.0000 12345.0000'
    """
    return "".join(f" {value:z{width - 1}.{decimals}f}" for value in values.ravel().tolist())
