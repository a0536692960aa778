"""From rows of cells, as in a spreadsheet or a text file, to a table with a header."""

import re
from collections.abc import Collection, Sequence
from itertools import zip_longest

import numpy as np
from numpy.typing import NDArray

from geomarkov.data.text import folded
from geomarkov.io.reading.headers import is_usual_name, parse_header
from geomarkov.io.reading.numbers import is_number, usual_mark
from geomarkov.io.reading.table import Table, as_text

HEADER_WITHIN = 100  # filled rows
Row = Sequence[object]


def find_header(rows: Sequence[Row], wanted: Collection[str]) -> tuple[int, int]:
    """The header's index, and how many of its cells are usual or `wanted` column names."""
    texts = [[text for text in map(as_text, row[:500]) if text] for row in rows[:HEADER_WITHIN]]
    wanted = {folded(name) for name in wanted}
    scores = [
        len({text for text in row if folded(text) in wanted or is_usual_name(text)})
        - sum(map(is_number, row)) // 2
        for row in texts
    ]
    if max(scores) >= 2:
        return scores.index(max(scores)), max(scores)
    widest = max(map(len, texts))
    return next(i for i, row in enumerate(texts) if len(row) > widest / 2 or not widest), 0


def _is_units(row: Row) -> bool:
    texts = [text for text in map(as_text, row) if text]
    headers = [parse_header(f"_{text}") for text in texts]
    return any(h.unit and not h.words for h in headers) and not any(map(is_number, texts))


def distinct_names(names: Sequence[str]) -> list[str]:
    """Names for columns that have none or share one.

    >>> distinct_names(["", "lith", "lith"])
    ['column 1', 'lith', 'lith (2)']
    """
    result: dict[str, str] = {}
    for place, name in enumerate(names, start=1):
        name = unique = name or f"column {place}"
        count = 1
        while unique.casefold() in result:
            count += 1
            unique = f"{name} ({count})"
        result[unique.casefold()] = unique
    return list(result.values())


def to_columns(names: Sequence[str], rows: Sequence[Row]) -> dict[str, NDArray]:
    cells = np.full((len(rows), len(names)), "", dtype=object)
    for index, row in enumerate(rows):
        cells[index, : len(row)] = row[: len(names)]
    return dict(zip(distinct_names(names), cells.T, strict=True))


def table_under(label: str, rows: Sequence[Row], numbers: Sequence[int], header: int) -> Table:
    """The rows below the header, without a row of units or the header's repeats."""
    names = [re.sub(r"^(#|//) ?(?=\w)", "", as_text(cell)) for cell in rows[header]]
    start, units = header + 1, []
    if start < len(rows) and _is_units(rows[start]):
        start, units = start + 1, [as_text(cell) for cell in rows[start]]
    repeats = (tuple(rows[header][1:]), tuple(rows[start - 1][1:]))
    keep = [i for i in range(start, len(rows)) if len(names) < 2 or rows[i][1:] not in repeats]
    body = [rows[index] for index in keep]
    # A header cell that is merged over two columns leaves their own names to the row above.
    above = [as_text(cell) for cell in rows[header - 1]] if header else []
    if sum(map(bool, above)) > 1:
        names = [name or upper for name, upper in zip_longest(names, above, fillvalue="")]
    names += [""] * (max(map(len, body), default=0) - len(names))
    columns = to_columns(names, body)
    probe = (cell for row in body[:: len(body) // 500 + 1] for cell in row)
    return Table(
        label,
        columns,
        np.array([numbers[index] for index in keep], dtype=np.int64),
        units=dict(zip(columns, units, strict=False)),
        decimal=usual_mark(cell for cell in probe if isinstance(cell, str)),
    )
