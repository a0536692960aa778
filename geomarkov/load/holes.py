"""Which hole each row belongs to, and where that hole is."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from geomarkov.data.types import BoolArray, FloatArray, IntArray
from geomarkov.io.reading.table import Table
from geomarkov.load.cleaning.intervals import starts
from geomarkov.load.cleaning.problems import Kind, Rows
from geomarkov.load.levels import per_hole
from geomarkov.load.names import find_names, named_rows, report_unmatched
from geomarkov.load.places import Placement, place, read_points
from geomarkov.load.reading import Reading

SAME_PLACE = 1.0  # metres by which the rows of one hole may differ without remark
MOST_DRIFT = 3.0  # sideways, for each unit down


@dataclass(frozen=True, eq=False)
class Holes:
    """The holes of the rows that have a name and a position."""

    placement: Placement
    names: tuple[str, ...]  # sorted
    kept: IntArray  # those rows
    hole: IntArray  # of each kept row
    points: FloatArray  # of each kept row, on the map; they differ along a hole that drifts
    z: FloatArray  # of each kept row's geometry, or of its collar's
    collar: IntArray | None  # of each kept row, in the table of collars
    origins: Rows  # for each hole, the row that gives its position


def _numbered(names: NDArray) -> tuple[tuple[str, ...], IntArray]:
    codes, distinct = pd.factorize(names, sort=True)
    return tuple(distinct), codes.astype(np.int64)


def holes_from_collars(reading: Reading, rows: Rows, table: Table) -> Holes:
    collars = named_rows(reading, table, "collar_hole", rows)
    z = read_points(reading, table, collars)[:, 2]
    index = find_names(rows.holes, collars.holes)
    rows.points[:] = np.where(index[:, None] < 0, np.nan, collars.points[index])
    report_unmatched(reading, Kind.LOG_WITHOUT_COLLAR, rows, collars)
    report_unmatched(reading, Kind.COLLAR_WITHOUT_LOG, collars, rows)
    first = find_names(collars.holes, collars.holes)

    def against_first(row: int) -> str:
        is_same = (collars.points[row] == collars.points[first[row]]).all()
        return f"{'as in' if is_same else 'at another position than'} row {table.rows[first[row]]}"

    again = (first >= 0) & (first != np.arange(len(table)))
    reading.problems.add(Kind.REPEATED_COLLAR, collars, again, against_first)
    used = np.unique(index[index >= 0])
    points = np.full((len(table) + 1, 2), np.nan)  # the last is for the rows without a collar
    placement, points[used] = place(reading, table, collars.select(used), is_map=False)
    kept = np.flatnonzero(np.isfinite(points[index, 0]))
    names, hole = _numbered(rows.holes[kept])
    collar = index[kept]
    origins = collars.select(collar[np.unique(hole, return_index=True)[1]])
    return Holes(placement, names, kept, hole, points[collar], z[collar], collar, origins)


def name_by_position(reading: Reading, rows: Rows) -> None:
    places, index = np.unique(rows.points @ np.array([1, 1j]), return_inverse=True)
    names = [f"at {one.real:.10g} {one.imag:.10g}" for one in places]
    rows.holes[:] = np.array(names, dtype=object)[index]
    rows.holes[np.isnan(rows.points).any(axis=1)] = ""  # they may carry on from the row above
    reading.notes.say(
        f"{rows.source} has no column of hole names, so the rows at each position are one hole."
    )


def _borrow_positions(reading: Reading, rows: Rows, hole: IntArray) -> None:
    """A row with no position of its own, or with 0, 0, is where the rest of its hole is."""
    zero = (rows.points == 0).all(axis=1)
    lacking = zero | np.isnan(rows.points).any(axis=1)
    if lacking.any():
        known = np.where(lacking[:, None], np.nan, rows.points)
        usual = np.column_stack([per_hole(axis, hole, "median") for axis in known.T])[hole]
        lacking &= np.isfinite(usual).all(axis=1) & ~(zero & (np.abs(usual).max(axis=1) < 1))
        reading.problems.add(Kind.VARYING_POSITION, rows, lacking & zero, "0, 0", once_a_hole=True)
        rows.points[lacking] = usual[lacking]


def holes_from_rows(
    reading: Reading, table: Table, rows: Rows, z: FloatArray, spans: FloatArray, traced: bool
) -> Holes:
    """`spans` are each row's two ends as written. `traced` holes are drawn, so may well drift."""
    kept = np.flatnonzero(rows.holes != "")
    named = rows.select(kept)
    _borrow_positions(reading, named, _numbered(named.holes)[1])
    rows.points[kept] = named.points
    placement, points = place(reading, table, named, is_map=False)
    placed = np.isfinite(points[:, 0])
    kept, points = kept[placed], points[placed]
    hole = _numbered(rows.holes[kept])[1]
    reach = [per_hole(axis, hole, "max") - per_hole(axis, hole, "min") for axis in points.T]
    scattered = np.flatnonzero((np.hypot(*reach) > SAME_PLACE / placement.metres)[hole])
    scattered = scattered[np.argsort(hole[scattered], kind="stable")]
    taken = set(rows.holes)
    for own in np.split(scattered, np.flatnonzero(starts(hole[scattered])))[1:]:
        points[own] = _untangle(
            reading, rows, kept[own], points[own], spans[kept[own]], traced, taken
        )
    names, hole = _numbered(rows.holes[kept])
    origins = rows.select(kept[np.unique(hole, return_index=True)[1]])
    return Holes(placement, names, kept, hole, points, z[kept], None, origins)


def _logged_twice(spans: FloatArray, place: IntArray, counts: IntArray) -> bool:
    """Whether the rows at the different places cover the same levels."""
    low, high = spans.min(axis=1), spans.max(axis=1)
    known: BoolArray = np.isfinite(low)
    if not known.any():
        return True
    whole = high[known].max() - low[known].min()
    if (high > low).any():
        return bool(np.nansum(high - low) > 1.1 * whole)
    ranges = [low[known & (place == index)] for index in np.flatnonzero(counts > 1)]
    return sum(np.ptp(levels) for levels in ranges if len(levels)) > whole


def _untangle(
    reading: Reading,
    rows: Rows,
    own: IntArray,
    points: FloatArray,
    spans: FloatArray,
    traced: bool,
    taken: set[str],
) -> FloatArray:
    """The rows of one name at several places: several holes, one that drifts, or a slip."""
    places, first, place, counts = np.unique(
        points @ np.array([1, 1j]), return_index=True, return_inverse=True, return_counts=True
    )
    height = np.ptp(spans[np.isfinite(spans)]) if np.isfinite(spans).any() else 0
    is_gradual = np.abs(places - places[0]).max() <= MOST_DRIFT * height
    if is_gradual and len(places) > max(len(own) / 2, 1 if traced else 2):
        return points
    if not _logged_twice(spans, place, counts):
        usual = counts.argmax()
        distance = np.abs(places - places[usual]).max()
        reading.problems.add(
            Kind.VARYING_POSITION,
            rows,
            own[place != usual],
            f"{distance:.6g} from row {rows.numbers[own[first[usual]]]}",
            once_a_hole=True,
        )
        return np.tile(points[first[usual]], (len(own), 1))
    name, number = rows.holes[own[0]], 1
    for index in range(1, len(places)):
        while f"{name} ({(number := number + 1)})" in taken:
            pass
        detail = f'now "{name} ({number})"; row {rows.numbers[own[first[0]]]} is elsewhere'
        reading.problems.add(Kind.REPEATED_HOLE, rows, own[first[index], None], detail)
        rows.holes[own[place == index]] = f"{name} ({number})"
    return points
