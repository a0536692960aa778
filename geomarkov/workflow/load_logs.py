"""From a table of intervals, 3-D points or lines to clean logs."""

import numpy as np
import shapely
from numpy.typing import NDArray

from geomarkov.data.cleaning_intervals import Intervals, clean_intervals, starts
from geomarkov.data.cleaning_paths import Paths
from geomarkov.data.cleaning_positions import report_shared_positions
from geomarkov.data.cleaning_problems import Kind, Rows
from geomarkov.data.logs import TOUCHING, Logs
from geomarkov.data.messages import InputError
from geomarkov.data.site import Site
from geomarkov.data.types import FloatArray
from geomarkov.io.reading.table import Table
from geomarkov.workflow.load_categories import Given
from geomarkov.workflow.load_ground import ground_levels, stated_ground
from geomarkov.workflow.load_holes import (
    Holes,
    holes_from_collars,
    holes_from_rows,
    name_by_position,
)
from geomarkov.workflow.load_labels import Labels, read_labels
from geomarkov.workflow.load_levels import Ends, Units, around_points, complete_ends, vertical_kind
from geomarkov.workflow.load_names import continue_names, read_names
from geomarkov.workflow.load_places import first_vertices, geometry_of, read_points
from geomarkov.workflow.load_reading import Reading, rows_of
from geomarkov.workflow.load_survey import read_paths
from geomarkov.workflow.load_tables import Tables

DECIMALS = 6  # of lengths, so that depths and elevations of one log give the same numbers
Levels = dict[str, FloatArray]  # each row's values, by the fields of Ends
_FROM_LINES = Ends("top elevation", "bottom elevation")


def _line_ends(shapes: NDArray) -> tuple[FloatArray, FloatArray]:
    """The upper and the lower end of each line."""
    first, last = first_vertices(shapes), first_vertices(shapely.reverse(shapes))
    rising = (last[:, 2] > first[:, 2])[:, None]
    return np.where(rising, last, first), np.where(rising, first, last)


def _in_map_units(
    reading: Reading,
    table: Table,
    ends: Ends,
    levels: Levels,
    holes: Holes,
    ground: FloatArray,
    units: Units,
) -> tuple[Levels, bool, str | None]:
    """The kept rows' levels counted downward, whether they are depths, and their stated unit."""
    columns = {key: column for key, column in ends._asdict().items() if column}
    placed = {columns[key]: v[holes.kept] for key, v in levels.items() if key != "thickness"}
    kind, sign = (
        vertical_kind(reading, table, placed, holes.hole, ground) if placed else ("depth", 1)
    )
    stated = (reading.stated_unit(table, column) for column in columns.values())
    usual = next(filter(None, [reading.data.depth_unit, *stated]), None)
    down = {}
    for key, column in columns.items():
        setting = "depth_unit" if key == "thickness" else f"{kind}_unit"
        factor = units.factor(setting, table, column, usual) * (1 if key == "thickness" else sign)
        down[key] = levels[key][holes.kept] * factor
    return down, kind == "depth", usual


def _intervals_of(
    reading: Reading, table: Table, rows: Rows, holes: Holes, down: Levels
) -> FloatArray:
    """(kept rows, 2): both ends counted downward. NaN as a top stands for the ground."""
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
    holes: Holes, collars: FloatArray, depths: FloatArray, lower: FloatArray | None
) -> Paths:
    """Holes through their rows' own positions: the middle of each, or both ends of a line."""
    hole, offset, depth = holes.hole, holes.points - collars[holes.hole], depths.mean(axis=1)
    if lower is not None:
        offset = np.vstack([offset, offset + lower])
        hole, depth = np.tile(hole, 2), depths.T.ravel()
    known = np.isfinite(depth) & np.isfinite(offset).all(axis=1)
    known &= np.isin(hole, hole[known & offset.any(axis=1)])
    return Paths.through(hole[known], depth[known], offset[known])


def read_logs(reading: Reading, tables: Tables, ends: Ends, given: Given) -> Site:
    """`ends` names no column if the levels are in the geometry."""
    table, rows = tables.main, rows_of(tables.main)
    names = read_names(reading, table, is_placed=tables.collars is None)
    rows.holes[:] = "" if names is None else names
    upper = lower = None
    if tables.collars is None:
        upper = read_points(reading, table, rows)
        shapes = geometry_of(reading, table)
        if shapes is not None and (shapely.get_dimensions(shapes) == 1).any():
            upper, lower = _line_ends(shapes)
            rows.points[:] = upper[:, :2]
    # Depths beside 3-D lines run along the hole, so the lines themselves say more.
    drawn = upper is not None and (
        not any(ends) or (lower is not None and bool((lower[:, 2] < upper[:, 2]).any()))
    )
    if drawn and upper is not None:
        ends = Ends(z="z") if lower is None else _FROM_LINES
        levels = (
            {"z": upper[:, 2]} if lower is None else {"top": upper[:, 2], "bottom": lower[:, 2]}
        )
    else:
        lower = None
        levels = {
            k: reading.numbers(table, name, rows) for k, name in ends._asdict().items() if name
        }
    placing = [values for key, values in levels.items() if key != "thickness"]
    spans = (
        np.column_stack([placing[0], placing[-1]]) if placing else np.full((len(rows), 2), np.nan)
    )
    if names is None:
        name_by_position(reading, rows)
    continue_names(reading, rows, spans[:, 0], spans[:, 1], is_sheet=table.geometry is None)
    if tables.collars is not None:
        holes = holes_from_collars(reading, rows, tables.collars)
    else:
        assert upper is not None
        holes = holes_from_rows(reading, table, rows, upper[:, 2], spans, drawn or "z" in levels)
    labels = read_labels(reading, table, rows, given)

    units = Units(reading, holes.placement)
    stated = stated_ground(reading, tables, rows, holes, units, z_is_ground=not drawn)
    down, are_depths, depth_unit = _in_map_units(reading, table, ends, levels, holes, stated, units)
    depths = _intervals_of(reading, table, rows, holes, down)
    order = np.lexsort((*holes.points.T, depths[:, 1], holes.hole))
    collars = holes.points[order[starts(holes.hole[order])]]
    ground = ground_levels(
        reading, holes, collars, stated, depths * (1 if are_depths else -1), are_depths
    )
    ground = np.round(ground, DECIMALS)
    paths = None if drawn else read_paths(reading, tables, rows, holes, units, depth_unit)
    units.report()

    below = 0.0 if are_depths else ground[holes.hole]
    depths += np.reshape(below, (-1, 1))
    if set(down) == {"bottom"}:
        depths[np.isnan(depths[:, 0]), 0] = 0
    if "z" in down:
        depths[:, 0] = np.maximum(depths[:, 0], np.minimum(down["z"] + below, 0))
    if paths is None:
        moved = (
            None
            if lower is None
            else (holes.placement.move(lower[:, :2]) - holes.placement.move(rows.points))[
                holes.kept
            ]
        )
        paths = _drift(holes, collars, depths, moved)
    elif not are_depths:
        depths = np.column_stack([paths.along_at(holes.hole, end) for end in depths.T])
    top, bottom = np.round(depths, DECIMALS).T
    logged = Intervals(holes.hole, top, bottom, labels.of_row[holes.kept], holes.kept)
    clean = clean_intervals(
        logged, rows, reading.problems, holes.placement.metres, list(levels.values())
    )
    return _site(
        reading, rows, holes, np.column_stack([collars, ground]), clean, paths, labels, given
    )


def _site(
    reading: Reading,
    rows: Rows,
    holes: Holes,
    collars: FloatArray,
    clean: Intervals,
    paths: Paths,
    labels: Labels,
    given: Given,
) -> Site:
    top, bottom = (
        collars[clean.hole] + paths.offsets(clean.hole, end) for end in (clean.top, clean.bottom)
    )
    top[:, 2], bottom[:, 2] = np.round(top[:, 2], DECIMALS), np.round(bottom[:, 2], DECIMALS)
    descends = top[:, 2] - bottom[:, 2] > TOUCHING
    reading.problems.add(Kind.NOT_DESCENDING, rows, clean.row[~descends])
    clean, top, bottom = clean.select(descends), top[descends], bottom[descends]
    if not len(clean.row):
        raise InputError(
            f"No interval of {rows.source} has both a known category and a usable top and bottom. "
            "geomarkov check lists the reasons."
        )
    fresh = starts(clean.hole, clean.top)
    categories, at, category, weight = labels.settle(
        reading, given, np.cumsum(fresh) - 1, clean.label
    )
    row = np.flatnonzero(fresh)[at]
    used, hole = np.unique(clean.hole[row], return_inverse=True)
    names = tuple(holes.names[index] for index in used)
    logs = Logs(names, collars[used], hole, top[row], bottom[row], category, weight)
    report_shared_positions(logs, holes.origins.select(used), reading.problems)
    return Site(categories, logs=logs, crs=holes.placement.wkt, unit=holes.placement.unit)
