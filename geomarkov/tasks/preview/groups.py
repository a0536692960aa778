"""A draft of the groups of descriptions, for the table in QGIS."""

from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from geomarkov.data.messages import InputError, Notes
from geomarkov.data.types import FloatArray
from geomarkov.io.reading.table import Table
from geomarkov.load.categories import description_key
from geomarkov.load.cleaning.groups import is_unknown
from geomarkov.load.drafting import draft_categories
from geomarkov.load.legend import Legend, settle_categories
from geomarkov.load.levels import Ends, find_ends
from geomarkov.load.reading import Reading, rows_of
from geomarkov.load.tables import open_tables
from geomarkov.project.file import open_project


def draft_table(source: Path, given: dict[str, Any]) -> dict[str, Any]:
    """Each description with the category that `init` gives it, the most logged first."""
    settings = open_project(source, {"data": given}).data
    assert settings is not None
    reading = Reading(settings, Notes())
    tables = open_tables(reading)
    table, ends = tables.main, find_ends(reading, tables.main)
    is_logs = tables.collars is not None or any(ends)
    drafted = draft_categories(reading, table, is_logs, Notes())
    if drafted is None:
        raise reading.missing(table, "category")
    column = drafted.column
    draft = drafted.groups or {text: "" if is_unknown(text) else text for text in drafted.counts}
    lengths, depths = _intervals(reading, table, ends)
    amount: Counter[str] = Counter()
    moment: Counter[str] = Counter()
    for text, length, depth in zip(table.text(column), lengths, depths, strict=True):
        amount[description_key(text)] += length
        moment[description_key(text)] += length * depth
    rows: list[dict[str, Any]] = []
    for text in sorted(draft, key=lambda text: (-amount[description_key(text)], text)):
        key = description_key(text)
        category = "" if draft[text] == "unknown" else draft[text]
        depth = moment[key] / (amount[key] or 1)
        rows.append({"text": text, "category": category, "amount": amount[key], "depth": depth})
    return {
        "field": column,
        "rows": rows,
        "is_logs": is_logs,
        "colours": colours_for(sorted({row["category"] for row in rows} - {""})),
    }


def _intervals(reading: Reading, table: Table, ends: Ends) -> tuple[FloatArray, FloatArray]:
    """Each row's length and how far down it lies. A sample counts as 1."""
    rows = rows_of(table)
    top, bottom, thickness = (
        reading.numbers(table, column, rows) if column else None for column in ends[:3]
    )
    if top is not None and bottom is not None:
        downward = 1 if np.nansum(bottom - top) >= 0 else -1
        return np.nan_to_num(np.abs(bottom - top)), np.nan_to_num(downward * (top + bottom) / 2)
    lengths = np.ones(len(table)) if thickness is None else np.nan_to_num(thickness)
    return lengths, np.zeros(len(table))


def colours_for(names: list[str]) -> dict[str, str]:
    """Those that a run would give these categories."""
    try:
        found = settle_categories(Legend(names), names, {}, Notes())
    except InputError:  # too many as yet, which the run will say
        return {}
    return dict(zip(found.names, found.colours, strict=True))
