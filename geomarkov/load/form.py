"""Whether a table of points holds logs or the samples of a map."""

import numpy as np
import pandas as pd

from geomarkov.data.messages import InputError, Notes, listing
from geomarkov.data.types import IntArray
from geomarkov.io.reading.headers import has_role, names_a_hole
from geomarkov.io.reading.numbers import read_numbers
from geomarkov.io.reading.table import Table
from geomarkov.load.levels import Ends, find_ends, is_regular, per_hole
from geomarkov.load.places import read_points
from geomarkov.load.reading import Reading, option, rows_of
from geomarkov.load.tables import Tables


def _stacks(reading: Reading, tables: Tables) -> tuple[IntArray, bool, bool]:
    """The rows grouped by hole name or position, whether by name, and whether their z varies."""
    table, trial = tables.main, Reading(reading.data, Notes())
    column = table.find(reading.data.hole or "") or next(filter(names_a_hole, table.columns), None)
    if tables.collars is not None:
        return table.coded(column)[0] if column else np.zeros(len(table), int), True, False
    points = read_points(trial, table, rows_of(table))
    group = (
        table.coded(column)[0]
        if column
        else pd.factorize(points[:, :2] @ [1, 1j], use_na_sentinel=False)[0]
    )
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
        f'The column "{column}" of {table.label} could hold the bottom of each interval, its top, '
        f"or the depth of a point. Say which with {option('bottom', column)}, "
        f"{option('top', column)} or {option('z', column)}."
    )


def log_columns(reading: Reading, tables: Tables) -> Ends | None:
    """The columns that place the rows down their holes; none if the points' z does.

    None if the table is a map.
    """
    table, data = tables.main, reading.data
    ends = find_ends(reading, table)
    if ends.top or ends.bottom or ends.z or data.thickness:
        return ends
    if data.z == "" and not ends.thickness:
        return None
    group, by_name, has_z = _stacks(reading, tables)
    sizes = np.bincount(group)
    if np.mean(sizes[group] > 1) < 0.5 and tables.collars is None:
        if reading.found.pop("thickness", None) or has_role(table.columns, "point_depth"):
            reading.notes.warn(
                f"{table.label} has one row a place, so it is read as a map and its depths are not "
                "used. To read it in 3-D, name their column with --z, --bottom or --thickness."
            )
        return None
    depth = _changing(reading, table, "point_depth", group)
    if ends.thickness:
        if depth:
            raise _lone_depth(table, depth)
        return ends
    if has_z:
        return Ends()
    if depth and not is_regular(read_numbers(table, depth, data.decimal).values, group):
        raise _lone_depth(table, depth)
    if level := depth or _changing(reading, table, "point_elevation", group):
        reading.found["z"] = level
        return Ends(z=level)
    if by_name or sizes.mean() > 2:
        raise InputError(
            f"{table.label} has several rows a hole, but no columns were recognized as their top "
            'and bottom. Name them with --top and --bottom, or add --z "" to read it as a map. '
            f"The columns are {listing(table.columns, most=30)}."
        )
    return None
