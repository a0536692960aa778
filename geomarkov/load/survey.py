"""The directions of inclined holes, from their collars or from a survey table."""

import numpy as np
from numpy.typing import NDArray

from geomarkov.data.messages import InputError
from geomarkov.data.types import FloatArray, IntArray
from geomarkov.io.reading.headers import parse_header, ranked
from geomarkov.io.reading.numbers import read_numbers
from geomarkov.io.reading.table import Table
from geomarkov.load.cleaning.intervals import starts
from geomarkov.load.cleaning.paths import Paths
from geomarkov.load.cleaning.problems import Kind, Rows
from geomarkov.load.holes import Holes
from geomarkov.load.levels import per_hole
from geomarkov.load.names import find_names, named_rows, report_unmatched
from geomarkov.load.reading import Reading
from geomarkov.load.tables import Tables
from geomarkov.load.units import Units

STEEP = 15.0  # degrees from the vertical within which an angle shows how it is measured
CORNER = 1e-4  # the length within which a hole turns from one straight section to the next


def _is_dip(column: str) -> bool:
    """Whether the name says that angles are from the horizontal, as all of AGS's are."""
    words = parse_header(column).words
    return "inc" not in words or words.startswith(("hole incl", "horn", "loca"))


def _below_horizontal(reading: Reading, table: Table, column: str, angle: FloatArray) -> FloatArray:
    """Dips of either sign point down. An inclination may be measured from either axis."""
    if (angle < 0).any() and (angle > 0).any():
        reading.notes.warn(f'"{column}" in {table.label} has both signs. All are read as downward.')
    angle, origin = np.abs(angle), reading.data.dip_from
    typical = np.nanmedian(angle)
    if origin is None:
        is_dip = _is_dip(column)
        if typical >= 90 - STEEP or (is_dip and typical > STEEP) or np.nanmax(angle) == 90:
            origin = "horizontal"
        elif typical <= STEEP and (not is_dip or np.nanmax(angle) == 0):
            origin = "vertical"
        else:
            raise InputError(
                f'The angles in "{column}" of {table.label} (typically {typical:g}°) could be '
                "measured from the horizontal or the vertical. Say which with --dip-from, or add "
                '--hole-dip "" if they are not the holes\' dips.'
            )
    reading.found["dip_from"] = origin
    return angle if origin == "horizontal" else 90 - angle


def _stations(
    reading: Reading,
    table: Table,
    rows: Rows,
    hole: IntArray,
    along: FloatArray,
    column: str,
    base: FloatArray | None = None,
) -> Paths | None:
    """`hole` is -1 for the rows that are not wanted. With `base`, rows are straight sections."""
    angle = reading.numbers(table, column, rows)
    angle[hole < 0] = np.nan
    if np.isnan(angle).all():
        return None
    bearing = reading.column(table, "hole_azimuth")
    azimuth = reading.numbers(table, bearing, rows) if bearing else np.full(len(table), np.nan)
    # No log runs level, so such a 0 stands for a field that was not filled in.
    blank = (angle == 0) & (np.nan_to_num(azimuth) == 0) & _is_dip(column)
    if np.isnan(angle[~blank]).all():
        return None
    dip = _below_horizontal(reading, table, column, np.where(blank, np.nan, angle))
    if reading.found["dip_from"] == "horizontal":
        reading.problems.add(Kind.BLANK_DIP, rows, blank, once_a_hole=True)
    blank |= (hole >= 0) & np.isnan(angle) & (base is not None)
    dip[blank] = angle[blank] = 90
    usable = np.isfinite(dip) & np.isfinite(along) & (np.abs(angle) <= 180)
    lost = (hole >= 0) & ~usable & (np.isfinite(dip) | (np.nan_to_num(azimuth) != 0))
    reading.problems.add(Kind.BAD_DIRECTION, rows, lost)
    blind = usable & np.isnan(azimuth) & (dip != 90)
    reading.problems.add(Kind.MISSING_AZIMUTH, rows, blind, once_a_hole=True)
    inclined = np.unique(hole[usable & (dip != 90)])
    if not len(inclined):
        return None
    reading.notes.say(
        f'Inclined holes: {len(inclined):,}. "{column}" is measured from the '
        f"{reading.found['dip_from']}, and depths along the hole."
    )
    usable &= np.isin(hole, inclined)
    azimuth[dip == 90] = 0
    row, at = np.flatnonzero(usable), along[usable]
    if base is not None:
        ended = np.flatnonzero(usable & (base - along > CORNER))
        row, at = np.concatenate([row, ended]), np.concatenate([at, base[ended] - CORNER])
    return Paths.surveyed(hole[row], at, azimuth[row], dip[row])


def read_paths(
    reading: Reading,
    tables: Tables,
    rows: Rows,
    holes: Holes,
    units: Units,
    depth_unit: NDArray | None,
) -> Paths | None:
    """The courses of the holes, unless all are vertical. A survey overrides a hole's collar."""
    plain = _from_collars(reading, tables, holes)
    table = tables.survey
    if table is None or not len(table):
        return plain
    dips = [column for tier in ranked("hole_dip", table.columns) for column in tier]
    if dips and not reading.data.hole_dip and all(map(table.is_blank, dips)):
        return plain
    stations = named_rows(reading, table, "survey_hole", rows)
    # AGS gives a direction for every test's location. One without a log is noted only once.
    noted = [one.hole for one in reading.problems.found if one.kind is Kind.COLLAR_WITHOUT_LOG]
    is_new = find_names(stations.holes, np.array(noted, dtype=object)) < 0
    report_unmatched(reading, Kind.SURVEY_WITHOUT_LOG, stations.select(is_new), rows)
    hole = find_names(stations.holes, np.array(holes.names, dtype=object))
    stations.points[hole >= 0] = holes.origins.points[hole[hole >= 0]]
    depth, dip = (reading.column(table, key) for key in ("survey_depth", "hole_dip"))
    if depth is None or dip is None:
        raise reading.missing(table, "hole_dip" if depth else "survey_depth")
    if depth_unit is not None and len(depth_unit) > 1:  # each hole's, from its first row
        depth_unit = depth_unit[np.unique(holes.hole, return_index=True)[1]][hole]
    factor = units.factor("depth_unit", table, depth, depth_unit)
    along = reading.numbers(table, depth, stations) * factor
    end = table.find("HORN_BASE")
    base = reading.numbers(table, end, stations) * factor if end else None
    surveyed = _stations(reading, table, stations, hole, along, dip, base)
    return surveyed if plain is None else plain.replaced_by(surveyed, hole)


def _from_collars(reading: Reading, tables: Tables, holes: Holes) -> Paths | None:
    """One direction a hole, beside its position."""
    if tables.survey is not None:
        # The settings name the survey's columns, so the collars' are only ever recognized.
        unset = reading.data.model_copy(update={"hole_dip": None, "hole_azimuth": None})
        reading = Reading(unset, reading.notes, reading.problems)
    places = [tables.collars, tables.main] if tables.collars else [tables.main]
    located = reading.column_in(places, "hole_dip")
    if located is None:
        return None
    table, column = located
    first = np.unique(holes.hole, return_index=True)[1]
    if table is tables.collars and holes.collar is not None:
        table = table.select(holes.collar[first])
    else:
        angle = read_numbers(table, column, reading.data.decimal).values[holes.kept]
        if (per_hole(angle, holes.hole, "max") > per_hole(angle, holes.hole, "min")).any():
            reading.found.pop("hole_dip", None)
            reading.notes.warn(
                f'"{column}" changes within holes of {table.label}, so it is not their dip. '
                "Give directions that change in a table of their own, with --survey."
            )
            return None
        order = np.lexsort((np.isnan(angle), holes.hole))  # it may be written on one row only
        table = table.select(holes.kept[order[starts(holes.hole[order])]])
    count = len(table)
    return _stations(reading, table, holes.origins, np.arange(count), np.zeros(count), column)
