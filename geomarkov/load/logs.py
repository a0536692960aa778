"""From a table of intervals, 3-D points or lines to clean logs."""

import numpy as np

from geomarkov.data.logs import TOUCHING, Logs
from geomarkov.data.messages import InputError
from geomarkov.data.site import Site
from geomarkov.load.cleaning.intervals import Intervals, clean_intervals, starts, with_rockhead
from geomarkov.load.cleaning.positions import report_shared_positions
from geomarkov.load.cleaning.problems import Kind, Rows
from geomarkov.load.depths import DECIMALS, Written, read_depths, read_written
from geomarkov.load.holes import (
    Holes,
    holes_from_collars,
    holes_from_rows,
    name_by_position,
)
from geomarkov.load.labels import read_labels
from geomarkov.load.legend import Given
from geomarkov.load.levels import Ends
from geomarkov.load.names import continue_names, read_names
from geomarkov.load.reading import Reading, rows_of
from geomarkov.load.tables import Tables


def _read_holes(reading: Reading, tables: Tables, ends: Ends) -> tuple[Rows, Written, Holes]:
    table, rows = tables.main, rows_of(tables.main)
    names = read_names(reading, table, is_placed=tables.collars is None)
    rows.holes[:] = "" if names is None else names
    written = read_written(reading, tables, rows, ends)
    if names is None:
        name_by_position(reading, rows)
    continue_names(reading, rows, written.spans)
    if tables.collars is not None:
        return rows, written, holes_from_collars(reading, rows, tables.collars)
    traced = written.is_drawn or "z" in written.levels
    return rows, written, holes_from_rows(reading, table, rows, written.z, written.spans, traced)


def read_logs(reading: Reading, tables: Tables, ends: Ends, given: Given) -> Site:
    """`ends` names no column if the levels are in the geometry."""
    rows, written, holes = _read_holes(reading, tables, ends)
    labels = read_labels(reading, tables.main, rows, given)
    collars, paths, top, bottom, closing = read_depths(reading, tables, rows, written, holes)
    logged = Intervals(holes.hole, top, bottom, labels.of_row[holes.kept], holes.kept).select(
        ~closing
    )
    metres, shown = holes.placement.metres, list(written.levels.values())
    logged = with_rockhead(logged, labels.are_rock(logged.label), rows, reading.problems, metres)
    clean = clean_intervals(logged, rows, reading.problems, metres, shown)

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
    place = np.cumsum(fresh) - 1
    categories, at, category, weight = labels.settle(reading, given, place, clean.label)
    row = np.flatnonzero(fresh)[at]
    used, hole = np.unique(clean.hole[row], return_inverse=True)
    names = tuple(holes.names[index] for index in used)
    logs = Logs(names, collars[used], hole, top[row], bottom[row], category, weight)
    report_shared_positions(logs, holes.origins.select(used), reading.problems)
    return Site(categories, logs=logs, crs=holes.placement.wkt, unit=holes.placement.unit)
