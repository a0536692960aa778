"""The CRS of the data's coordinates, and whether their axes are swapped."""

from contextlib import suppress
from pathlib import Path

import numpy as np
from pyproj import CRS

from geomarkov.data.messages import InputError
from geomarkov.data.types import FloatArray
from geomarkov.io.reading import crs as systems
from geomarkov.io.reading.headers import has_role
from geomarkov.io.reading.table import Table
from geomarkov.load.cleaning.problems import Kind, Rows
from geomarkov.load.grids import stated_crs
from geomarkov.load.reading import Reading


def _refuse(reading: Reading, kind: Kind, rows: Rows, detail: str) -> None:
    """A fault of the whole file. The reading goes on, so that `check` can list the rest."""
    reading.problems.add(kind, rows, np.flatnonzero(np.isfinite(rows.points[:, 0]))[:1], detail)


def _crs_nearby(path: Path, centre: FloatArray) -> str | None:
    """The CRS of a shapefile in the same folder, if the coordinates could be in it."""
    for other in sorted(path.parent.glob("*.prj"))[:10]:
        with suppress(OSError):
            crs = systems.declared_crs(other.read_text(errors="replace"))
            code = None if crs is None else crs.to_epsg()
            if code and systems.in_area(CRS.from_epsg(code), centre):
                return f"EPSG:{code} as in {other.name}"
    return None


def _missing_crs(path: Path, centre: FloatArray, could_be_degrees: bool) -> str:
    if could_be_degrees:
        example = "EPSG:4326 for longitude and latitude"
    else:
        example = _crs_nearby(path, centre) or "EPSG:32633 if they are in UTM zone 33N"
    return (
        f"no CRS is named for coordinates such as {centre[0]:.10g}, {centre[1]:.10g}. Give it with "
        f"--crs, such as --crs {example}, or --crs local for a site grid"
    )


def source_crs(
    reading: Reading, table: Table, rows: Rows, points: FloatArray, is_map: bool
) -> tuple[CRS | None, CRS | None]:
    """The CRS of the coordinates, and the one asked for. None is a site grid."""
    data, centre = reading.data, np.median(points, axis=0)
    is_local = (data.crs or "").strip().lower() == "local"
    asked = systems.parse_crs(data.crs).to_2d() if data.crs and not is_local else None
    could_be_degrees = bool(np.abs(centre).max() <= 360 and np.abs(centre).min() <= 90)
    source: CRS | None
    if data.input_crs:
        source = systems.parse_crs(data.input_crs).to_2d()
    else:
        source = stated_crs(table)
        if source is not None and source.is_geographic and not could_be_degrees:
            source = None  # GeoJSON claims degrees whatever it holds
        x = reading.resolved.x
        if x and could_be_degrees and has_role([x], "longitude", "latitude"):
            source = next((c for c in (source, asked) if c and c.is_geographic), None)
            if source is None:
                source, reading.found["input_crs"] = CRS.from_epsg(4326), "EPSG:4326"
                reading.notes.say("Longitude and latitude are taken to be WGS 84.")
    if is_local:
        if source is not None and source.is_geographic:
            raise InputError(
                f"{table.label} is in degrees, so it is no site grid. Drop --crs local."
            )
        return None, None
    if source is None and asked is not None:
        source = asked
        if asked.is_geographic:
            reading.found["input_crs"] = data.crs
    if source is not None:
        return source, asked
    # Coordinates that start at their own origin are in no CRS, and a map needs no unit. Logs do:
    # their depths must be set against their distances.
    at_origin = (np.abs(points).min(axis=0) < np.ptp(points, axis=0) / 2).all()
    if not (is_map and table.undefined_crs and at_origin):
        _refuse(reading, Kind.MISSING_CRS, rows, _missing_crs(data.path, centre, could_be_degrees))
        return None, None
    reading.found["crs"] = "local"
    reading.notes.warn(
        f"{table.label} declares no CRS and its coordinates start near 0, 0, so it is read as a "
        "site grid and the results have no CRS. --crs gives it one; --crs local confirms this."
    )
    return None, None


def needs_swap(reading: Reading, source: CRS, points: FloatArray, rows: Rows) -> bool:
    """Whether x and y must change places for the data to lie where their CRS is used."""
    centre = np.median(points, axis=0)
    spread = np.abs(points - centre).mean()
    in_degrees = abs(centre[0]) <= 180 and abs(centre[1]) <= 90 and 0 < spread < 1
    if source.is_projected and in_degrees and np.abs(centre).max() > 10 * spread:
        if reading.data.input_crs is None:
            raise InputError(
                f"The coordinates of {rows.source} ({centre[0]:g}, {centre[1]:g}) look like "
                f'degrees, but "{source.name}" is projected. If so, add --input-crs EPSG:4326.'
            )
        return bool(reading.data.swap_axes)
    given = reading.data.swap_axes
    if systems.in_area(source, centre[::-1] if given else centre):
        return bool(given)
    outside = f'({centre[0]:.10g}, {centre[1]:.10g}) is outside the area of "{source.name}"'
    if given is None and systems.in_area(source, centre[::-1]):
        remedy = (
            "Add --swap-axes if x and y are swapped; else correct the CRS, or add --no-swap-axes"
        )
        detail = f"{outside}, and inside it when swapped. {remedy}"
        _refuse(reading, Kind.SWAPPED_AXES, rows, detail)
        return True
    if any(one.kind is Kind.OTHER_GRID for one in reading.problems.found):
        return bool(given)
    if source.is_geographic and abs(centre[0 if given else 1]) > 90:
        raise InputError(f"{rows.source}: {outside}. Give the right CRS with --input-crs.")
    reading.notes.warn(f"{rows.source}: {outside}. Check the CRS; --input-crs replaces it.")
    return bool(given)
