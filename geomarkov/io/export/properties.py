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
from geomarkov.data.types import BoolArray, FloatArray
from geomarkov.ensemble.conductivity import Variation
from geomarkov.io.export.property_table import CONDUCTIVITIES, PropertyTable
from geomarkov.io.export.small_table import (
    Source,
    filled_numbers,
    missing_column,
    only,
    open_table,
    warn_of_doubts,
)
from geomarkov.io.export.units import (
    PER_LENGTH,
    RATE,
    length_named,
    length_ratio,
    rate_named,
    rate_ratio,
)
from geomarkov.io.reading.crs import METRES
from geomarkov.io.reading.headers import ranked
from geomarkov.io.reading.numbers import is_number, read_numbers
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
    "sd_between": "sdbetween",
    "sd_within": "sdwithin",
    "length": "(correlation|horizontal)?length",
    "length_strike": "lengthstrike|strikelength",
    "length_dip": "lengthdip|diplength",
    "length_vertical": "lengthvertical|verticallength",
}
FRACTIONS = ("porosity", "sy")
LENGTHS = ("length", "length_strike", "length_dip", "length_vertical")
VARIATION = ("sd_between", "sd_within", *LENGTHS)
# Three orders of magnitude: anything more is a conductivity or a percentage, not a logarithm.
LARGEST_SD = 3.0
_UNIT = re.compile(rf"[(\[](.*)[)\]]|[ _]({RATE}|{PER_LENGTH}|m|ft|%)$")


def read_properties(
    source: Properties | None, categories: Categories, notes: Notes, unit: str = "m"
) -> PropertyTable:
    """kh, kv and whichever others are given. `unit` is that of the run's lengths."""
    if source is None:
        return PropertyTable()
    if isinstance(source, Mapping):
        if not all(isinstance(row, Mapping) for row in source.values()):
            raise InputError('Give the properties like {"sand": {"kh": 10, "kv": 1}, ...}.')
        source = pd.DataFrame([{"category": name, **row} for name, row in source.items()])
    elif isinstance(source, pd.DataFrame) and source.index.name is not None:
        source = source.reset_index()
    table = _with_unit_row(open_table(source, "The table of properties", SPELLINGS))
    warn_of_doubts(table, notes)  # a guessed encoding may be why a name is not found
    columns = _columns(table, notes)
    rows = _rows(table, columns.pop("category"), categories, notes)
    used = {name: each[rows] for name, each in table.columns.items()}
    table = replace(table, columns=used, rows=table.rows[rows])
    spread = {name: columns.pop(name) for name in VARIATION if name in columns}
    by_row = columns.pop("unit", None)
    values = {name: _values(table, name, column) for name, column in columns.items()}
    stated = _unit(table, columns["kh"]) or _unit(table, columns["kv"])
    if by_row is not None:
        stated, factors = _row_units(table, by_row, stated)
        values |= {name: values[name] * factors for name in CONDUCTIVITIES}
    variation = _variation(table, spread, categories, unit)
    warn_of_doubts(table, notes)
    if (upright := values["kv"] > values["kh"]).any():
        notes.warn(
            f"kv is greater than kh for {listing(np.array(categories.names)[upright])}. Check that "
            "kv is a conductivity, not a ratio."
        )
    storage_unit = _unit(table, columns["ss"]) if "ss" in columns else ""
    return PropertyTable(values, stated, storage_unit, variation)


def _with_unit_row(table: Table) -> Table:
    """The reader knows a row of units under the headings only by units of length."""
    first = {name: "".join(table.text(name)[:1]) for name in table.columns}
    if not any(map(rate_named, first.values())) or any(map(is_number, first.values())):
        return table
    return replace(table.select(np.arange(1, len(table))), units=first)


def _row_units(table: Table, column: str, stated: str) -> tuple[str, FloatArray]:
    """The first row's unit, and what brings each row to it."""
    rates = []
    for row, text in zip(table.rows, table.text(column), strict=True):
        if (rate := rate_named(text or stated)) is None:
            raise InputError(
                f'{table.label}, row {row}: "{text}" in "{column}" is not a unit of conductivity. '
                "Write it like m/d."
            )
        rates.append(rate)
    _, length, time = rates[0]
    return f"{length}/{time}", np.array([rate_ratio(rate, length, time) for rate in rates])


def _variation(
    table: Table, columns: dict[str, str], categories: Categories, unit: str
) -> Variation | None:
    """A blank is no variation."""
    found = {name: np.zeros(len(table)) for name in VARIATION}
    for name, column in columns.items():
        values = found[name] = np.nan_to_num(filled_numbers(table, column, blanks=True))
        if name in LENGTHS:
            own = length_named(_unit(table, column)) or read_numbers(table, column).unit
            values *= length_ratio(own, METRES[unit])
            _refuse(table, column, values < 0, "above 0")
        else:
            rule = f"a standard deviation of log10 K, from 0 to {LARGEST_SD:g}"
            _refuse(table, column, (values < 0) | (values > LARGEST_SD), rule)
    between, within, plan, strike, dip, vertical = found.values()
    lengths = np.column_stack(
        [*(np.where(each > 0, each, plan) for each in (strike, dip)), vertical]
    )
    if (lacking := (within > 0) & (lengths == 0).any(axis=1)).any():
        raise InputError(
            f"{table.label}, row {table.rows[lacking][0]}: sd_within needs correlation lengths. "
            "Give length and length_vertical, or length_strike, length_dip and length_vertical."
        )
    return (
        Variation(categories.names, between, within, lengths) if (between + within).any() else None
    )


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
    for name in bare:  # a column "unit" may as well name formations
        if re.fullmatch("k?h?units?", bare[name]) and any(map(rate_named, table.text(name))):
            columns["unit"] = name
    units = {_unit(table, columns[name]) for name in CONDUCTIVITIES} - {""}
    if len({rate_named(unit) or unit for unit in units}) > 1:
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
    _refuse(table, column, wrong, rule)
    return values


def _refuse(table: Table, column: str, wrong: BoolArray, rule: str) -> None:
    if wrong.any():
        raise InputError(
            f'{table.label}, row {table.rows[wrong][0]}: "{column}" is '
            f"{table.text(column)[wrong][0]}, but must be {rule}."
        )
