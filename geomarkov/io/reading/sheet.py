"""From rows of cells, as in a spreadsheet or a text file, to a table with a header."""

import re
from collections.abc import Collection, Sequence
from itertools import zip_longest

import numpy as np
from numpy.typing import NDArray

from geomarkov.data.text import folded
from geomarkov.io.reading.headers import has_role, is_usual_name, parse_header
from geomarkov.io.reading.numbers import is_number, usual_mark
from geomarkov.io.reading.table import Table, as_text

HEADER_WITHIN = 100  # filled rows
_GROUPED = ("top_depth", "bottom_depth", "top_elevation", "bottom_elevation")  # under one name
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


def _continues_header(upper: Row, lower: Row, data: Row) -> bool:
    """Whether a row holds the lower halves of the names: words, over columns of numbers."""
    texts = [as_text(cell) for cell in lower]
    names = (
        text
        for text, above, cell in zip(texts, [*upper, *[""] * len(texts)], data, strict=False)
        if is_number(as_text(cell)) and text and text != as_text(above)
    )
    return not any(map(is_number, texts)) and any(map(is_usual_name, names))


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    """Names from a header of two rows. A name in the upper one reaches over the blanks after it.

    >>> _joined(["Hole", "Depth (ft)", "", ""], ["", "From", "To", "Soil"])
    ['Hole', 'Depth From (ft)', 'Depth To (ft)', 'Soil']
    """
    names, over, is_title = [], "", sum(map(bool, upper)) < 2
    for above, name in zip_longest(upper, lower, fillvalue=""):
        over = above or over
        group, bracket, unit = over.partition("(")
        both = " ".join(filter(None, [group.strip(), name, bracket + unit]))
        is_pair = above and not is_title and (is_usual_name(above) or not is_usual_name(name))
        is_end = has_role([both], *_GROUPED) and has_role([name], "top", "bottom")
        adds = is_end or (is_pair and is_usual_name(both))
        if not name:
            names.append("" if is_title else above)
        elif over not in ("", name) and (adds or (lower.count(name) > 1 and not is_title)):
            names.append(both)
        else:
            names.append(name)
    return names


def table_under(label: str, rows: Sequence[Row], numbers: Sequence[int], header: int) -> Table:
    """The rows below the header, without a row of units or the header's repeats."""
    below = rows[header + 1 : header + 4]
    if len(below) > 1 and _continues_header(rows[header], below[0], below[-1]):
        header += 1
    own = [re.sub(r"^(#|//) ?(?=\w)", "", as_text(cell)) for cell in rows[header]]
    names = _joined([as_text(cell) for cell in rows[header - 1]], own) if header else [*own]
    start, units = header + 1, []
    if start < len(rows) and _is_units(rows[start]):
        start, units = start + 1, [as_text(cell) for cell in rows[start]]
    repeats = (tuple(rows[header][1:]), tuple(rows[start - 1][1:]))
    keep = [i for i in range(start, len(rows)) if len(names) < 2 or rows[i][1:] not in repeats]
    body = [rows[index] for index in keep]
    names += [""] * (max(map(len, body), default=0) - len(names))
    columns = to_columns(names, body)
    probe = (cell for row in body[:: len(body) // 500 + 1] for cell in row)
    return Table(
        label,
        columns,
        np.array([numbers[index] for index in keep], dtype=np.int64),
        units=dict(zip(columns, units, strict=False)),
        titles=tuple(", ".join(filter(None, map(as_text, row))) for row in rows[:header]),
        halves={half: name for half, name in zip(own, columns, strict=False) if half != name},
        decimal=usual_mark(cell for cell in probe if isinstance(cell, str)),
    )
