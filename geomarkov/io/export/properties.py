"""The table of hydraulic properties by category."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import TypeAlias

import numpy as np
import pandas as pd

from geomarkov.data.categories import Categories
from geomarkov.data.messages import InputError, Notes, listing
from geomarkov.data.text import folded
from geomarkov.data.types import FloatArray
from geomarkov.io.export.small_table import (
    Source,
    filled_numbers,
    missing_column,
    only,
    open_table,
    warn_of_doubts,
)
from geomarkov.io.reading.headers import ranked
from geomarkov.io.reading.table import Table

Properties: TypeAlias = Source | Mapping[str, Mapping[str, float]]

# Each column's spellings, without spaces, punctuation or units.
SPELLINGS = {
    "category": "category",
    "kh": "kh|hk|k|kx|kxx|k11|horizontal(k|(hydraulic)?conductivity)",
    "kv": "kv|vk|kz|kzz|k33|vertical(k|(hydraulic)?conductivity)",
    "porosity": "(effective|total)?porosity|poro?|ne?",
    "ss": "ss|specificstorage",
    "sy": "sy|specificyield",
}
FRACTIONS = ("porosity", "sy")
_UNIT = re.compile(r"[(\[](.*)[)\]]|[ _]((?:c?m|ft|1)[/_ ]?(?:per_?)?(?:d|day|s|sec|m|ft)|%)$")


def read_properties(
    source: Properties | None, categories: Categories, notes: Notes
) -> dict[str, FloatArray]:
    """kh, kv and whichever others are given, each in the order of `categories`."""
    if source is None:
        return {}
    if isinstance(source, Mapping):
        if not all(isinstance(row, Mapping) for row in source.values()):
            raise InputError('Give the properties like {"sand": {"kh": 10, "kv": 1}, ...}.')
        source = pd.DataFrame([{"category": name, **row} for name, row in source.items()])
    elif isinstance(source, pd.DataFrame) and source.index.name is not None:
        source = source.reset_index()
    table = open_table(source, "The table of properties", SPELLINGS)
    warn_of_doubts(table, notes)  # a guessed encoding may be why a name is not found
    columns = _columns(table, notes)
    rows = _rows(table, columns.pop("category"), categories, notes)
    used = {name: each[rows] for name, each in table.columns.items()}
    table = replace(table, columns=used, rows=table.rows[rows])
    values = {name: _values(table, name, column) for name, column in columns.items()}
    warn_of_doubts(table, notes)
    if (upright := values["kv"] > values["kh"]).any():
        notes.warn(
            f"kv is greater than kh for {listing(np.array(categories.names)[upright])}. Check that "
            "kv is a conductivity, not a ratio."
        )
    return values


def _unit(table: Table, column: str) -> str:
    found = _UNIT.search(folded(column))
    return (found[1] or found[2] or "") if found else folded(table.units.get(column, ""))


def _columns(table: Table, notes: Notes) -> dict[str, str]:
    bare = {name: re.sub(r"[\W_]", "", _UNIT.sub("", folded(name))) for name in table.columns}
    columns = {}
    for role, pattern in SPELLINGS.items():
        found = [name for name in bare if bare[name] == role]
        found = found or [name for name in bare if re.fullmatch(pattern, bare[name])]
        if role == "category" and not found:
            found = [*ranked("category", bare), *ranked("label", bare), []][0]
        column = only(table, role, found)
        if role in ("category", "kh", "kv"):
            if column is None:
                raise missing_column(table, role)
        elif column is None or table.is_blank(column):
            continue
        columns[role] = column
    units = {re.sub(r"\W|_|per|ay|ec", "", _unit(table, columns[name])) for name in ("kh", "kv")}
    if len(units - {""}) > 1:
        raise InputError(f"{table.label} gives kh and kv in different units. Convert one of them.")
    unused = [name for name in bare if name not in columns.values() and not table.is_blank(name)]
    if unused:
        notes.say(
            f"Columns of {table.label} that are not used: {listing(unused)}. "
            f"The known ones are {', '.join(SPELLINGS)}."
        )
    return columns


def _rows(table: Table, column: str, categories: Categories, notes: Notes) -> list[int]:
    """Each category's row. A table that names no category may give their codes instead."""
    texts = list(table.text(column))
    keys = [folded(text) for text in texts]
    wanted = [folded(name) for name in categories.names]
    codes = [str(code) for code in categories.codes]
    if not set(wanted) & set(keys) and set(codes) <= set(keys):
        wanted = codes
        pairs = (f"{code} is {name}" for code, name in zip(codes, categories.names, strict=True))
        notes.say(f"{table.label} gives the categories by their codes: {', '.join(pairs)}.")
    unknown = [text for text, key in zip(texts, keys, strict=True) if key and key not in wanted]
    absent = [name for name, key in zip(categories.names, wanted, strict=True) if key not in keys]
    if absent:
        instead = f", though it has {listing(unknown)}" if unknown else ""
        raise InputError(
            f"{table.label} has no row for {listing(absent, most=64)}{instead}. "
            "Every category of the run needs one."
        )
    for key in wanted:
        rows = [row for row, each in enumerate(keys) if each == key]
        if len(rows) > 1:
            raise InputError(
                f'{table.label} has "{texts[rows[0]]}" in row {table.rows[rows[0]]} and again in '
                f"row {table.rows[rows[1]]}. Keep one."
            )
    if unknown:
        notes.say(f"The run has no {listing(unknown)}: those rows of properties are not used.")
    return [keys.index(key) for key in wanted]


def _values(table: Table, name: str, column: str) -> FloatArray:
    values, texts = filled_numbers(table, column), table.text(column)
    if name in FRACTIONS:
        percent = [text.endswith("%") or "%" in _unit(table, column) for text in texts]
        values = np.where(percent, values / 100, values)
        wrong, rule = (values < 0) | (values > 1), "a fraction from 0 to 1, or marked with %"
    elif name == "ss":
        wrong, rule = values < 0, "0 or more"
    else:
        wrong, rule = values <= 0, "above 0, and not a logarithm"
    if wrong.any():
        raise InputError(
            f'{table.label}, row {table.rows[wrong][0]}: "{column}" is {texts[wrong][0]}, '
            f"but must be {rule}."
        )
    return values
