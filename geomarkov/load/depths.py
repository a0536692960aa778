"""Each row's top and bottom as depths along its hole, however they were written or drawn."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from geomarkov.data.types import BoolArray, FloatArray
from geomarkov.io.reading.table import Table
from geomarkov.load.cleaning.intervals import starts
from geomarkov.load.cleaning.paths import Paths
from geomarkov.load.cleaning.problems import Rows
from geomarkov.load.ground import ground_levels, stated_ground
from geomarkov.load.holes import Holes
from geomarkov.load.layouts import are_contacts, closing_rows
from geomarkov.load.levels import Ends, around_points, complete_ends, per_hole, vertical_kind
from geomarkov.load.places import first_vertices, geometry_of, read_points
from geomarkov.load.reading import Reading
from geomarkov.load.survey import read_paths
from geomarkov.load.tables import Tables
from geomarkov.load.units import Units

DECIMALS = 6  # of lengths, so that depths and elevations of one log give the same numbers
Levels = dict[str, FloatArray]  # each row's values, by the fields of Ends


@dataclass(frozen=True, eq=False)
class Written:
    """The rows' levels as the file has them."""

    ends: Ends
    levels: Levels
    z: FloatArray  # of the geometry
    is_drawn: bool = False  # the levels are the geometry's
    lower: FloatArray | None = None  # (x, y) of the lower ends of lines

    @property
    def spans(self) -> FloatArray:
        """(rows, 2): both ends, or twice the one that is given."""
        ends = [values for key, values in self.levels.items() if key != "thickness"]
        return np.column_stack([ends[0], ends[-1]]) if ends else np.full((len(self.z), 2), np.nan)


class Depths(NamedTuple):
    collars: FloatArray  # (holes, 3)
    paths: Paths
    top: FloatArray  # of each kept row
    bottom: FloatArray
    closing: BoolArray  # the rows that only mark the end of a hole


def read_written(reading: Reading, tables: Tables, rows: Rows, ends: Ends) -> Written:
    """The levels, and into `rows` the positions. `ends` is empty if the geometry has the levels."""
    table = tables.main
    z = np.full(len(table), np.nan)
    if tables.collars is None:
        start = read_points(reading, table, rows)
        z, shapes = start[:, 2], geometry_of(reading, table)
        if shapes is not None and (shapely.get_dimensions(shapes) == 1).any():
            end = first_vertices(shapely.reverse(shapes))
            rising = (end[:, 2] > z)[:, None]
            upper, lower = np.where(rising, end, start), np.where(rising, start, end)
            # Depths beside 3-D lines run along the hole, so the lines themselves say more.
            if not any(ends) or (lower[:, 2] < upper[:, 2]).any():
                rows.points[:] = upper[:, :2]
                levels = {"top": upper[:, 2], "bottom": lower[:, 2]}
                return Written(Ends("top z", "bottom z"), levels, z, True, lower[:, :2])
    if not any(ends):
        stacks = pd.factorize(rows.points @ np.array([1, 1j]), use_na_sentinel=False)[0]
        if are_contacts(reading, table, -z, stacks):
            return Written(Ends(top="z"), {"top": z}, z, is_drawn=True)
        return Written(Ends(z="z"), {"z": z}, z, is_drawn=True)
    named = {key: column for key, column in ends._asdict().items() if column}
    return Written(ends, {key: reading.numbers(table, named[key], rows) for key in named}, z)


def _counted_down(
    units: Units, table: Table, written: Written, holes: Holes, ground: FloatArray
) -> tuple[Levels, bool, NDArray | None]:
    """The kept rows' levels downward in the map's unit, whether they are depths, and their unit."""
    reading = units.reading
    columns = {key: getattr(written.ends, key) for key in written.levels}
    levels = {key: values[holes.kept] for key, values in written.levels.items()}
    placed = {columns[key]: values for key, values in levels.items() if key != "thickness"}
    kind, sign = "depth", 1
    if placed:
        kind, sign = vertical_kind(reading, table, placed, holes.hole, ground)
    settings = {key: "depth_unit" if key == "thickness" else f"{kind}_unit" for key in columns}
    stated = (units.stated(settings[key], table, column) for key, column in columns.items())
    usual = next((one for one in stated if one is not None), None)
    if reading.data.depth_unit and usual is None:
        usual = np.array([reading.data.depth_unit], dtype=object)
    for key, column in columns.items():
        direction = 1 if key == "thickness" else sign
        levels[key] = levels[key] * direction * units.factor(settings[key], table, column, usual)
    return levels, kind == "depth", usual


def _both_ends(
    reading: Reading, table: Table, rows: Rows, holes: Holes, down: Levels
) -> FloatArray:
    if "z" in down:
        top, bottom, step = around_points(down["z"], holes.hole)
        reading.notes.say(
            f"Each row is a point, typically {step:.4g} {holes.placement.unit} from the next, and "
            "stands for the hole halfway to its neighbours. If the levels are the bottoms of "
            "intervals, name their column with --bottom."
        )
        return np.column_stack([top, bottom])
    order = np.arange(len(table), dtype=float)
    if set(down) == {"thickness"}:
        numbered = reading.candidates(table, "order")
        order = reading.numbers(table, numbered[0][0], rows) if numbered else order
        by = f'"{numbered[0][0]}"' if numbered else "the rows"
        reading.notes.say(f"Thicknesses are stacked from the ground down, in the order of {by}.")
    elif len(down) == 1:
        (given,) = down
        reading.notes.say(f"Only {given}s are given, so each interval reaches the next {given}.")
    return np.column_stack(complete_ends(down, holes.hole, order[holes.kept]))


def _drift(
    written: Written, rows: Rows, holes: Holes, collars: FloatArray, depths: FloatArray
) -> Paths:
    """Holes through their rows' own positions: the middle of each, or both ends of a line."""
    hole, offset, depth = holes.hole, holes.points - collars[holes.hole], depths.mean(axis=1)
    if written.lower is not None:
        upper, lower = (
            holes.placement.move(end[holes.kept]) for end in (rows.points, written.lower)
        )
        offset = np.vstack([offset, offset + (lower - upper)])
        hole, depth = np.tile(hole, 2), depths.T.ravel()
    known = np.isfinite(depth) & np.isfinite(offset).all(axis=1)
    known &= np.isin(hole, hole[known & offset.any(axis=1)])
    return Paths.through(hole[known], depth[known], offset[known])


def _blank_first_tops(table: Table, written: Written, holes: Holes, ends: FloatArray) -> BoolArray:
    """The rows whose top is left empty, and above whose bottom no other row of their hole lies."""
    if not (written.ends.top in table.columns and written.ends.bottom and np.isnan(ends).any()):
        return np.zeros(len(ends), dtype=bool)
    highest = per_hole(np.fmin.reduce(ends, axis=1), holes.hole, "min")[holes.hole]
    return (table.text(written.ends.top)[holes.kept] == "") & (ends[:, 1] == highest)


def read_depths(
    reading: Reading, tables: Tables, rows: Rows, written: Written, holes: Holes
) -> Depths:
    units = Units(reading, tables, holes)
    stated = stated_ground(reading, tables, rows, holes, units, z_is_ground=not written.is_drawn)
    down, are_depths, depth_unit = _counted_down(units, tables.main, written, holes, stated)
    ends = _both_ends(reading, tables.main, rows, holes, down)
    order = np.lexsort((*holes.points.T, ends[:, 1], holes.hole))
    collars = holes.points[order[starts(holes.hole[order])]]
    ground = ground_levels(
        reading, holes, collars, stated, ends if are_depths else -ends, are_depths
    )
    ground = np.round(ground, DECIMALS)
    paths = (
        None if written.is_drawn else read_paths(reading, tables, rows, holes, units, depth_unit)
    )

    shift = np.zeros(len(ends)) if are_depths else ground[holes.hole]
    depths = ends + shift[:, None]
    if set(down) == {"bottom"}:
        depths[np.isnan(depths[:, 0]), 0] = 0
    if (blank := _blank_first_tops(tables.main, written, holes, ends)).any():
        reading.notes.say(f"Logs whose first top is blank, and so is the ground: {blank.sum():,}.")
        depths[blank, 0] = 0
    closing = np.zeros(len(ends), dtype=bool)
    if set(down) == {"top"}:
        closing = closing_rows(reading, tables.main, down["top"], holes.hole, holes.kept)
    units.report(depths, ground)
    if "z" in down:  # a point in the ground stands for nothing above it
        depths[:, 0] = np.maximum(depths[:, 0], np.minimum(down["z"] + shift, 0))
    if paths is None:
        paths = _drift(written, rows, holes, collars, depths)
    elif not are_depths:
        depths = np.column_stack([paths.along_at(holes.hole, end) for end in depths.T])
    top, bottom = np.round(depths, DECIMALS).T
    return Depths(np.column_stack([collars, ground]), paths, top, bottom, closing)
