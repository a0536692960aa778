"""Numbers as people write them."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from geomarkov.data.messages import InputError
from geomarkov.data.text import FULL_WIDTH
from geomarkov.data.types import BoolArray, FloatArray
from geomarkov.io.reading.lengths import unit_named
from geomarkov.io.reading.table import Table, as_text

_BLANK = re.compile(r"|[-–—?.]+|none|null|<?na>?|#?n/a|nan|n\.?d\.?|n\.a\.|unknown|unk|no ?data")
_NUMBER = re.compile(r"([-+]?)([0-9.,]*[0-9][.,]?)(e[-+]?[0-9]+)? ?([a-z]+|['°%])?")
_GROUP_GAP = re.compile(r"(?<=[0-9])[ '’](?=[0-9]{3}(?![0-9]))")
_ANGLE = re.compile(
    r"(-?)([0-9]+) ?[°:] ?([0-9]+(?:[.,][0-9]+)?)(?: ?['′:] ?([0-9]+(?:[.,][0-9]+)?)?)?"
    r"(?:[\"″]|'')? ?([nsew]?)"
)
_GROUPED = {
    ".": re.compile(r"[1-9][0-9]{0,2}(?:(?:,[0-9]{2,3})*,[0-9]{3})(?:\.[0-9]*)?"),
    ",": re.compile(r"[1-9][0-9]{0,2}(?:\.[0-9]{3})+(?:,[0-9]*)?"),
}
_PLAIN = {mark: re.compile(rf"[0-9]*[{mark}]?[0-9]*") for mark in ".,"}


class Numbers(NamedTuple):
    values: FloatArray  # NaN where blank or unreadable
    unreadable: BoolArray
    unit: str | None = None  # written after the values themselves


def _normal(text: str) -> str:
    text = text.translate(FULL_WIDTH).lower().replace("−", "-").replace("–", "-").lstrip("'")
    return _GROUP_GAP.sub("", re.sub(r"(?<=[0-9.])d(?=[-+]?[0-9]+$)", "e", text))  # Fortran's 1D-5


def _readings(digits: str) -> dict[str, str]:
    """The digits in Python's spelling, under each decimal mark that makes sense of them."""
    return {
        mark: digits.replace(other, "").replace(mark, ".")
        for mark, other in (".,", ",.")
        if _PLAIN[mark].fullmatch(digits) or _GROUPED[mark].fullmatch(digits)
    }


def is_number(text: str) -> bool:
    parts = _NUMBER.fullmatch(_normal(text.strip()))
    return parts is not None and not parts[4]


def _marks(texts: Iterable[str]) -> Counter[str]:
    """How many of the texts are numbers under one decimal mark only."""
    numbers = (_NUMBER.fullmatch(_normal(text.strip())) for text in texts)
    readings = (_readings(parts[2]) for parts in numbers if parts)
    return Counter(next(iter(reading)) for reading in readings if len(reading) == 1)


def usual_mark(texts: Iterable[str]) -> str | None:
    """The decimal mark that most numbers prove.

    >>> usual_mark(["1,234", "0,5"]), usual_mark(["1,234", "12"])
    (',', None)
    """
    marks = _marks(texts)
    return marks.most_common(1)[0][0] if marks else None


def _angle(text: str) -> float:
    parts = _ANGLE.fullmatch(text)
    if parts is None:
        return np.nan
    degrees, minutes, seconds = (float((parts[i] or "0").replace(",", ".")) for i in (2, 3, 4))
    sign = -1 if parts[1] or parts[5] in ("s", "w") else 1
    return sign * (degrees + minutes / 60 + seconds / 3600)


def read_numbers(
    table: Table, column: str, decimal: str | None = None, *, degrees: bool = False
) -> Numbers:
    """The column as numbers. "1,234" is read as the rest of the table suggests, or refused."""
    cells = table.columns[column]
    fine = np.zeros(len(cells), dtype=bool)
    if cells.dtype.kind in "iuf":
        # Through text, so that a single-precision 0.1 is 0.1.
        return Numbers((cells.astype(str) if cells.dtype == "f4" else cells).astype(float), fine)
    if cells.dtype == object and (decimal or table.decimal) != ",":
        try:
            return Numbers(np.where(cells == "", np.nan, cells).astype(float), fine)
        except (ValueError, TypeError, OverflowError):
            pass

    codes, distinct = pd.factorize(cells.astype(object))
    texts = [_normal(as_text(cell)) for cell in distinct]
    proven = _marks(t for t, cell in zip(texts, distinct, strict=True) if isinstance(cell, str))
    mark = decimal or (next(iter(proven)) if len(proven) == 1 else None)
    mark = mark or (None if proven else table.decimal)
    values, bad = np.full(len(texts) + 1, np.nan), np.zeros(len(texts) + 1, dtype=bool)
    units: dict[str, int] = {}
    guessed = ""
    for index, text in enumerate(texts):
        if isinstance(distinct[index], float):
            values[index] = distinct[index]
            continue
        parts = _NUMBER.fullmatch(text)
        readings = _readings(parts[2]) if parts else {}
        if parts is None or not readings:
            values[index] = _angle(text) if degrees else np.nan
            bad[index] = np.isnan(values[index]) and not _BLANK.fullmatch(text)
            continue
        if len(set(readings.values())) > 1 and not mark and (proven or "," in text):
            raise InputError(
                f'{table.label}, row {table.rows[codes == index][0]}: "{distinct[index]}" in '
                f'"{column}" could have decimals or thousands. Name the decimal mark with '
                '--decimal "," or --decimal ".".'
            )
        digits = readings.get(mark or ".") or next(iter(readings.values()))
        if len(set(readings.values())) > 1 and "." not in digits and not (decimal or proven):
            guessed = f'"{distinct[index]}" in "{column}" of {table.label} was read as {digits}'
        values[index] = float(parts[1] + digits + (parts[3] or ""))
        suffix = parts[4] or ""
        if unit := ("ft" if suffix == "'" else unit_named(suffix)):
            units.setdefault(unit, index)
        elif degrees and suffix in ("n", "s", "e", "w"):
            values[index] *= -1 if suffix in "sw" else 1
        elif suffix not in ("", "°", "%"):
            values[index], bad[index] = np.nan, True
    if len(units) > 1:
        first, second = (distinct[index] for index in list(units.values())[:2])
        raise InputError(
            f'The column "{column}" of {table.label} mixes units, as in "{first}" and '
            f'"{second}". Convert it to one unit.'
        )
    if guessed:
        table.doubts.append(f"{guessed}, going by the other columns. --decimal names the mark.")
    return Numbers(values[codes], bad[codes], next(iter(units), None))


def required_numbers(table: Table, column: str) -> FloatArray:
    """The column as numbers, NaN where blank. Anything else is refused."""
    values, unreadable, _ = read_numbers(table, column)
    if unreadable.any():
        row, text = table.rows[unreadable][0], table.text(column)[unreadable][0]
        raise InputError(
            f'{table.label}, row {row}: "{text}" in "{column}" is not a number. Correct it.'
        )
    return values
