"""Layouts that the columns' names do not give away: lists of contacts, and ends by other names."""

import re

import numpy as np

from geomarkov.data.types import BoolArray, FloatArray, IntArray
from geomarkov.io.reading.table import Table
from geomarkov.load.asking import numbers_in, option, with_values
from geomarkov.load.cleaning.groups import is_unknown
from geomarkov.load.levels import Ends, neighbour, per_hole
from geomarkov.load.reading import Reading

NEARLY_ALL = 0.9
_HINTS = {"top": "top|beg|start|from|upp|min|t$", "bottom": "bot|bas|end|to$|low|max|b$"}
_CLOSING = re.compile(r"eo[hb]|td|end|end of (bore)?hole|total depth", re.IGNORECASE)


def is_uneven(levels: FloatArray, hole: IntArray) -> bool:
    """Whether the steps down the holes vary, as between contacts but not between readings."""
    steps = neighbour(levels, hole, 1) - levels
    usual, known = per_hole(steps, hole, "median")[hole], np.isfinite(steps)
    return bool(known.any()) and bool(np.isclose(steps, usual, rtol=0.05)[known].mean() < 0.7)


def _changes(
    reading: Reading, table: Table, down: FloatArray, hole: IntArray, rows: IntArray
) -> tuple[BoolArray, BoolArray]:
    """Which rows are the last of their holes, and which name another class than the one above."""
    tiers = reading.candidates(table, "category")
    column = table.find(reading.resolved.category or "") or (tiers[0][0] if tiers else None)
    last, changes = np.isfinite(down) & np.isnan(neighbour(down, hole, 1)), np.ones(len(rows), bool)
    if column:
        codes, texts = table.coded(column)
        is_class = np.array([not (is_unknown(t) or _CLOSING.fullmatch(t)) for t in texts])
        order = np.lexsort((down, hole))
        codes = codes[rows][order]
        differs = (codes != np.roll(codes, 1)) | (np.diff(hole[order], prepend=-1) != 0)
        changes[order] = differs & is_class[codes]
    return last, changes


def closing_rows(
    reading: Reading, table: Table, tops: FloatArray, hole: IntArray, rows: IntArray
) -> BoolArray:
    """Of `rows` with only a top, those that just mark the end of their hole."""
    last, changes = _changes(reading, table, tops, hole, rows)
    return last & ~changes


def are_contacts(reading: Reading, table: Table, down: FloatArray, hole: IntArray) -> bool:
    """Whether each level starts a new bed and the last closes the hole, as GMS keeps logs."""
    last, changes = _changes(reading, table, down, hole, np.arange(len(table)))
    inner = ~last & np.isfinite(neighbour(down, hole, -1))
    if not (inner.any() and is_uneven(down, hole)):
        return False
    return bool(min(changes[inner].mean(), 1 - changes[last].mean()) >= NEARLY_ALL)


def with_other_end(reading: Reading, table: Table, ends: Ends, hole: IntArray) -> Ends:
    """Where only one end was recognized, the other too if a column of any name fits as that."""
    key, known = ("top", ends.bottom) if ends.bottom else ("bottom", ends.top)
    values = numbers_in(table, known, reading.data.decimal) if known else None
    if values is None or getattr(reading.data, key) == "":
        return ends
    doubtful = []
    for column in reading.free_columns(table):
        other = numbers_in(table, column, reading.data.decimal)
        if other is None or np.isfinite(other).mean() < 0.5:
            continue
        for side in (-1, 1):  # depths or elevations
            beside = neighbour(values, hole, side)
            share = ((other - values) / (beside - values))[np.isfinite(other + beside)]
            if len(share) < 2 or np.mean((share > 0) & (share < 1.05)) < NEARLY_ALL:
                continue
            if np.mean(share > 0.95) > 0.5 or re.search(_HINTS[key], column.casefold()):
                reading.found[key] = column
                return ends._replace(**{key: column})
            doubtful += [column] * bool(np.mean(np.abs(share - 0.5) > 0.05) > 0.5)  # no midpoint
    if doubtful:
        reading.notes.warn(
            f"{with_values(table, doubtful, 'or')} may hold the {key} of each interval, and is not "
            f"used. If it does, add {option(key, doubtful[0])}; if not, {option(key, '')}."
        )
    return ends
