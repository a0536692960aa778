"""Whether a table of points holds logs or the samples of a map."""

import numpy as np
import pandas as pd

from geomarkov.data.messages import InputError, Notes
from geomarkov.data.types import BoolArray, IntArray
from geomarkov.io.reading.headers import has_role, names_a_hole
from geomarkov.io.reading.numbers import read_numbers
from geomarkov.io.reading.table import Table
from geomarkov.load.asking import numbers_in, offer, option, with_values
from geomarkov.load.layouts import are_contacts, is_uneven, with_other_end
from geomarkov.load.levels import Ends, find_ends, is_regular, per_hole
from geomarkov.load.places import read_points
from geomarkov.load.reading import Reading, rows_of
from geomarkov.load.tables import Tables


def _carried(codes: IntArray, is_blank: BoolArray) -> IntArray:
    """What is written only on a hole's first row holds for the rows below it."""
    return codes[np.maximum.accumulate(np.where(is_blank, 0, np.arange(len(codes))))]


def _stacks(reading: Reading, tables: Tables) -> tuple[IntArray, bool, bool]:
    """The rows grouped by hole name or position, whether by name, and whether their z varies."""
    table, trial = tables.main, Reading(reading.data, Notes())
    column = table.find(reading.data.hole or "") or next(filter(names_a_hole, table.columns), None)
    named = _carried(table.coded(column)[0], table.text(column) == "") if column else None
    if tables.collars is not None:
        return np.zeros(len(table), int) if named is None else named, True, False
    points = read_points(trial, table, rows_of(table))
    group = named
    if group is None:
        places = points[:, :2] @ np.array([1, 1j])
        group = _carried(pd.factorize(places, use_na_sentinel=False)[0], np.isnan(places))
    return group, column is not None, bool((per_hole(points[:, 2], group, "std") > 0).any())


def _changing(reading: Reading, table: Table, role: str, group: IntArray) -> str | None:
    """A column of that role whose values change within the groups."""
    for column in next(iter(reading.candidates(table, role)), []):
        levels = read_numbers(table, column, reading.data.decimal).values
        if (per_hole(levels, group, "std") > 0).any():
            return column
    return None


def _lone_depth(table: Table, column: str) -> InputError:
    return InputError(
        f"The column {with_values(table, [column])} of {table.label} could hold the bottom of each "
        f"interval, its top, or the level of a point. Say which with {option('bottom', column)}, "
        f"{option('top', column)} or {option('z', column)}."
    )


def _single_level(reading: Reading, table: Table, column: str, group: IntArray, sign: int) -> Ends:
    """Contacts or points, from one column of depths (`sign` 1) or of elevations (-1)."""
    down = sign * read_numbers(table, column, reading.data.decimal).values
    if are_contacts(reading, table, down, group):
        reading.found["top"] = column
        reading.notes.fact(
            "Layout",
            f'"{column}" lists contacts, each the top of a bed; for points, {option("z", column)}',
        )
        return Ends(top=column)
    if not is_regular(down, group) if sign > 0 else is_uneven(down, group):
        raise _lone_depth(table, column)
    reading.found["z"] = column
    return Ends(z=column)


def _unrecognized_ends(reading: Reading, table: Table, group: IntArray) -> InputError:
    numbers = {column: numbers_in(table, column) for column in reading.free_columns(table)}
    likely = [
        column
        for column, values in numbers.items()
        if values is not None and np.mean(per_hole(values, group, "std") > 0) > 0
    ]
    return InputError(
        f"{table.label} has several rows for each hole, but no columns were recognized as their "
        "top and bottom. Name them with --top and --bottom, or the level of points in a hole with "
        f'{option("z", likely[0] if len(likely) == 1 else "COLUMN")}; or add --z "" to read it as '
        f"a map. {offer(table, likely)}"
    )


def log_columns(reading: Reading, tables: Tables) -> Ends | None:
    """The columns that place the rows down their holes; none if the points' z does.

    None if the table is a map.
    """
    table, data = tables.main, reading.data
    ends = find_ends(reading, table)
    if sum(map(bool, ends)) == 1 and (ends.top or ends.bottom):
        return with_other_end(reading, table, ends, _stacks(reading, tables)[0])
    if ends.top or ends.bottom or ends.z or data.thickness:
        return ends
    if data.z == "" and not ends.thickness:
        return None
    group, by_name, has_z = _stacks(reading, tables)
    sizes = np.bincount(group)
    if np.mean(sizes[group] > 1) < 0.5 and tables.collars is None:
        if reading.found.pop("thickness", None) or has_role(table.columns, "point_depth"):
            reading.notes.warn(
                f"{table.label} has one row for each place, so it is read as a map and its depths "
                "are not used. To read it in 3-D, name their column with --z, --bottom or "
                "--thickness."
            )
        return None
    depth = _changing(reading, table, "point_depth", group)
    if ends.thickness:
        if depth:
            raise _lone_depth(table, depth)
        return ends
    if has_z:
        return Ends()
    if level := depth or _changing(reading, table, "point_elevation", group):
        return _single_level(reading, table, level, group, 1 if depth else -1)
    if by_name or sizes.mean() > 2:
        raise _unrecognized_ends(reading, table, group)
    return None
