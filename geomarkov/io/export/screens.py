"""Well screens, from points or a table."""

from dataclasses import dataclass

import numpy as np
import shapely

from geomarkov.data.messages import InputError, Notes
from geomarkov.data.types import FloatArray
from geomarkov.io.export.small_table import (
    Source,
    filled_numbers,
    missing_column,
    only,
    open_table,
    warn_of_doubts,
)
from geomarkov.io.reading.crs import METRES, declared_crs, transform
from geomarkov.io.reading.headers import parse_header, ranked, unit_named
from geomarkov.io.reading.numbers import read_numbers, required_numbers
from geomarkov.io.reading.table import Table


@dataclass(frozen=True, eq=False)
class Screens:
    source: str  # for messages
    names: list[str]
    positions: FloatArray
    depths: FloatArray  # (screens, 2): of the top and the bottom; 0 on a map
    ground: FloatArray  # NaN where the table has none


def read_screens(source: Source, crs: str | None, unit: str | None, notes: Notes) -> Screens:
    """Positions in `crs`, and lengths in `unit`, which is None for a map: that has no depths."""
    table = open_table(source, "The table of screens", ("well", "x", "y", "top", "bottom"))
    if not len(table):
        raise InputError(f"{table.label} has no rows.")
    column = column_for(table, "well", "hole")
    given = [""] * len(table) if column is None else table.text(column)
    names = [name or f"row {row}" for name, row in zip(given, table.rows, strict=True)]
    positions = positions_in(table, crs)
    depths, ground = np.zeros((len(table), 2)), np.full(len(table), np.nan)
    if unit is not None:
        for index, end in enumerate(("top", "bottom")):
            if (column := column_for(table, end, f"{end}_depth", end)) is None:
                raise missing_column(table, end)
            depths[:, index] = filled_numbers(table, column) * length_scale(
                table, column, unit, notes
            )
        if (upturned := depths[:, 0] > depths[:, 1]).any():
            raise InputError(
                f"{table.label}, row {table.rows[upturned][0]}: the top is deeper than the bottom. "
                "Both must be depths below ground."
            )
        if column := column_for(table, "ground", "ground"):
            ground = required_numbers(table, column) * length_scale(table, column, unit, notes)
    warn_of_doubts(table, notes)
    return Screens(table.label, names, positions, depths, ground)


def column_for(table: Table, name: str, *roles: str) -> str | None:
    """By its own name, or else by one that a column of logs might have, "screen" aside."""
    plain = {each: parse_header(each).words.replace("screen", "") for each in table.columns}
    found = [tier for role in roles for tier in ranked(role, plain.values())]
    likeliest = [each for each in plain if found and plain[each] in found[0]]
    return table.find(name) or only(table, name, likeliest)


def length_scale(table: Table, column: str, unit: str, notes: Notes) -> float:
    own = parse_header(column).unit or unit_named(table.units.get(column, "").strip("()[]"))
    own = own or read_numbers(table, column).unit or unit
    if own not in METRES:
        raise InputError(f'"{column}" of {table.label} is in {own}. Convert it to {unit}.')
    if own != unit:
        notes.say(f'"{column}" of {table.label} was converted from {own} to {unit}.')
    return METRES[own] / METRES[unit]


def positions_in(table: Table, crs: str | None) -> FloatArray:
    if table.geometry is not None:
        single = shapely.get_num_coordinates(table.geometry) == 1
        if not single.all():
            raise InputError(
                f"{table.label}, row {table.rows[~single][0]}: a well needs a single point."
            )
        return transform(shapely.get_coordinates(table.geometry), declared_crs(table.crs), crs)
    for axes, own in (
        (("x", "y"), declared_crs(table.crs)),
        (("longitude", "latitude"), "EPSG:4326"),
    ):
        first, second = (column_for(table, axis, axis) for axis in axes)
        if first and second:
            points = np.column_stack([filled_numbers(table, first), filled_numbers(table, second)])
            return transform(points, own, crs)
    raise missing_column(table, "y" if column_for(table, "x", "x") else "x")
