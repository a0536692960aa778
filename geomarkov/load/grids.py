"""Rows whose coordinates are in different zones or grids, or on both sides of 180°."""

import re
from collections import Counter

import numpy as np
from pyproj import CRS

from geomarkov.data.messages import InputError, listing
from geomarkov.data.types import BoolArray, FloatArray
from geomarkov.io.reading import crs as systems
from geomarkov.io.reading.headers import parse_header, ranked
from geomarkov.io.reading.lengths import STATED_METRES
from geomarkov.io.reading.table import Table
from geomarkov.load.cleaning.positions import CORE
from geomarkov.load.cleaning.problems import Kind, Rows
from geomarkov.load.reading import Reading

ZONE = 6.0  # degrees of longitude
# Two groups are no one site if they lie this many metres, and this many times their size, apart.
APART_METRES, APART = 100_000.0, 5.0


def _cells(table: Table, column: str, rows: Rows) -> np.ndarray:
    """The column's text for each of `rows`. A hole may give it on one row only."""
    texts = table.text(column)[rows.places]
    given = dict(zip(rows.holes[texts != ""], texts[texts != ""], strict=True)) | {"": ""}
    return np.array([t or given.get(h, "") for t, h in zip(texts, rows.holes, strict=True)], object)


def crs_column(table: Table) -> str | None:
    columns = next(iter(ranked("crs", table.columns)), [])
    return next((column for column in columns if not table.is_blank(column)), None)


def stated_crs(table: Table) -> CRS | None:
    """The file's CRS, or the commonest in its column of them."""
    if stated := systems.declared_crs(table.crs):
        return stated
    if not (column := crs_column(table)):
        return None
    counts = Counter(name for name in table.text(column) if name.upper() not in ("", "LOCAL"))
    named = {name: systems.named_crs(name) for name, _ in counts.most_common()}
    if len(named) > 1 and (unknown := [name for name, crs in named.items() if crs is None]):
        raise InputError(
            f'{table.label} mixes coordinate systems: "{column}" has {listing(named)}, and '
            f'"{unknown[0]}" is not known. Write them as EPSG codes, or convert them to one.'
        )
    return next(iter(named.values()), None)


def _shifted(points: FloatArray, crs: CRS, zones: float | FloatArray) -> FloatArray:
    """Points that belong to a UTM zone so many further east, in the coordinates of this one."""
    degrees = systems.transform(points, crs, crs.geodetic_crs)
    degrees[:, 0] += ZONE * zones
    return systems.transform(degrees, crs.geodetic_crs, crs)


def _from_zones(
    reading: Reading, table: Table, rows: Rows, points: FloatArray, source: CRS
) -> None:
    own = systems.utm_zone(source)
    for column in (one for tier in ranked("zone", table.columns) for one in tier):
        texts, index = np.unique(_cells(table, column, rows), return_inverse=True)
        parts = [re.fullmatch(r"(?i)(?:[a-z]+ ?)?([0-9]{1,2}) ?[a-z]?", text) for text in texts]
        zones = np.array([float(part[1]) if part else np.nan for part in parts])[index]
        distinct = np.unique(zones[np.isfinite(zones)])
        if len(distinct) < 2:
            continue
        if own is None or np.abs(distinct - own).max() > 3:
            if parse_header(column).words in ("zone", "zona"):  # of the site, most likely
                continue
            raise InputError(
                f'"{column}" of {table.label} names the zones {listing(map(int, distinct))}, and '
                f'"{source.name}" is not one of them. Give one of those zones as --input-crs.'
            )
        other = np.isfinite(zones + points[:, 0]) & (zones != own)
        longitude = systems.transform(points[other], source, source.geodetic_crs)[:, 0]
        # They may have been moved already, with the column left as it was.
        if other.any() and np.mean((longitude + 180) // ZONE + 1 == zones[other]) < 0.5:
            points[other] = _shifted(points[other], source, zones[other] - own)
            reading.notes.say(f'Positions are moved to zone {own} from the zones in "{column}".')
        return


def in_unit(reading: Reading, table: Table, points: FloatArray, metres: float) -> FloatArray:
    """Coordinates whose column names another unit, such as UTM in feet, in one of this length."""
    x = table.find(reading.resolved.x or "")
    unit = x and reading.stated_unit(table, x)
    if not unit or abs(STATED_METRES[unit] / metres - 1) < 1e-3:
        return points
    reading.notes.say(f'The coordinates are converted from {unit}, which "{x}" names.')
    return points * STATED_METRES[unit] / metres


def in_one_grid(
    reading: Reading, table: Table, rows: Rows, source: CRS, swapped: bool
) -> FloatArray:
    """The rows' points, all in `source`, with their axes as the file has them."""
    points = rows.points.copy()
    if source.is_projected:
        points = in_unit(reading, table, points, systems.length_unit(source)[1])
    usual = points[:, ::-1] if swapped else points
    column = None if reading.data.input_crs or table.crs else crs_column(table)
    names = _cells(table, column, rows) if column else np.array([])
    for name in sorted(set(names)):
        if (crs := systems.named_crs(name)) and crs != source:
            usual[names == name] = systems.transform(usual[names == name], crs, source)
            reading.notes.say(f'Positions in "{crs.name}" are moved to "{source.name}".')
    if source.is_geographic:
        east, known = usual[:, 0], np.abs(usual[:, 0]) <= 360
        middle = np.angle(np.exp(1j * np.radians(east[known])).sum(), deg=True)
        east -= 360 * np.sign(east - middle) * (known & (np.abs(east - middle) > 180))
    elif reading.resolved.x and not column:
        _from_zones(reading, table, rows, usual, source)
    return points


def _other_group(points: FloatArray, metres: float) -> BoolArray | None:
    """The smaller of two large groups that lie far apart, if the points fall into such."""
    known = np.isfinite(points).all(axis=1)
    places = np.unique(points[known], axis=0)
    for axis in (0, 1) if len(places) > 3 else ():
        ordered = np.sort(places[:, axis])
        cut = int(np.diff(ordered).argmax())
        below = places[:, axis] <= ordered[cut]
        size = max(np.hypot(*np.ptp(places[side], axis=0)) for side in (below, ~below))
        gap = ordered[cut + 1] - ordered[cut]
        if gap > max(APART_METRES / metres, APART * size) and 1 - CORE < below.mean() < CORE:
            return known & ((points[:, axis] <= ordered[cut]) == (below.mean() < 0.5))
    return None


def screen_grids(reading: Reading, rows: Rows, points: FloatArray, source: CRS) -> None:
    """Refuse points that can only be in another grid. A few are left to the check for strays.

    `points` have the easting first.
    """
    known = np.asarray(np.isfinite(points).all(axis=1) & points.any(axis=1))
    if reading.data.keep_far or not source.is_projected or not known.any():
        return
    places, index = np.unique(points[known] @ np.array([1, 1j]), return_inverse=True)
    inside = systems.within_area(source, np.column_stack([places.real, places.imag]))
    odd, cause = np.zeros(len(points), dtype=bool), ""
    other = _other_group(np.where(known[:, None], points, np.nan), systems.length_unit(source)[1])
    if inside.any() and (inside.mean() <= 1 - CORE or (other is not None and not inside.all())):
        odd[known], cause = ~inside[index], f'lie outside the area of "{source.name}"'
    elif other is not None:
        odd = other
        here, there = (np.median(points[side], axis=0) for side in (known & ~odd, odd))
        distance = np.hypot(*(here - there))
        cause = f"lie {distance * systems.length_unit(source)[1] / 1000:,.0f} km from the rest"
    if odd.any():
        names = listing(dict.fromkeys(rows.holes[odd] if rows.holes.any() else rows.numbers[odd]))
        remedy = (
            f"{'the holes' if rows.holes.any() else 'the rows'} {names} {cause}, so they may be in "
            'another zone or grid. Give each row\'s EPSG code in a column "crs", or remove them; '
            "--keep-far keeps them as they are"
        )
        first = odd.argmax()
        reading.problems.add(
            Kind.OTHER_GRID, rows, odd, lambda i: remedy if i == first else "", once_a_hole=True
        )
