"""Where the data lie: their coordinates, their CRS, and the CRS of the results."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS

from geomarkov.data.messages import InputError
from geomarkov.data.types import FloatArray
from geomarkov.io.reading import crs as systems
from geomarkov.io.reading.headers import has_role, ranked
from geomarkov.io.reading.lengths import STATED_METRES, unit_of_size
from geomarkov.io.reading.table import Table
from geomarkov.load.cleaning.positions import screen_positions
from geomarkov.load.cleaning.problems import Kind, Rows
from geomarkov.load.grids import in_one_grid, screen_grids, stated_crs
from geomarkov.load.reading import PLACEHOLDERS, Reading

METRES_A_DEGREE = 111_000.0
MOST_STRETCH = 1.05


@dataclass(frozen=True)
class Placement:
    """From the file's coordinates to those of the results."""

    source: CRS | None
    target: CRS | None
    unit: str
    metres: float  # in that unit
    swapped: bool
    height_unit: str | None = None  # if the data's CRS has a vertical part

    @property
    def source_unit(self) -> str | None:
        """The unit of the data's own coordinates, if they are moved to a CRS in another."""
        if self.source is None or not self.source.is_projected:
            return None
        metres = systems.length_unit(self.source)[1]
        return None if metres == self.metres else unit_of_size(metres)

    @property
    def wkt(self) -> str | None:
        return None if self.target is None else self.target.to_wkt()

    def move(self, points: FloatArray) -> FloatArray:
        return systems.transform(
            points[:, ::-1] if self.swapped else points, self.source, self.target
        )


def geometry_of(reading: Reading, table: Table) -> NDArray | None:
    """The rows' shapes, unless columns give the positions."""
    if reading.data.x or reading.data.y:
        return None
    shapes = table.geometry
    if (
        shapes is None
        and not has_role(table.columns, "x")
        and (wkt := ranked("wkt", table.columns))
    ):
        shapes = shapely.from_wkt(table.text(wkt[0][0]), on_invalid="ignore")
    if shapes is None or (shapely.get_num_coordinates(shapes) == 0).all():
        return None
    return shapes


def first_vertices(shapes: NDArray) -> FloatArray:
    """(x, y, z) of each shape's start; NaN if it is empty or has no z."""
    vertices, owner = shapely.get_coordinates(shapes, include_z=True, return_index=True)
    result = np.full((len(shapes), 3), np.nan)
    result[owner[::-1]] = vertices[::-1]
    result[np.isin(result, PLACEHOLDERS) | (np.abs(result) > 1e30)] = np.nan
    return result


def read_points(reading: Reading, table: Table, rows: Rows) -> FloatArray:
    """(x, y, z) of each row as the file has them. They are noted in `rows` too."""
    shapes = geometry_of(reading, table)
    if shapes is not None:
        points = first_vertices(shapes)
    else:
        data = reading.data
        # Eastings are exact, but of no use until their CRS is known.
        known = data.crs or data.input_crs or table.crs or stated_crs(table)
        degrees = not known or (data.crs and data.crs.upper() in ("EPSG:4326", "4326"))
        x, y = (
            reading.column(table, key, *((angle, key) if degrees else (key, angle)))
            for key, angle in (("x", "longitude"), ("y", "latitude"))
        )
        if x is None or y is None:
            missing = reading.missing(table, "y" if x else "x")
            if has_role(table.columns, "hole") and not (x or y or data.collars):
                raise InputError(
                    f"{missing} If another file has the positions, add --collars FILE."
                )
            raise missing
        columns = [reading.numbers(table, column, rows, position=True) for column in (x, y)]
        points = np.column_stack([*columns, np.full(len(table), np.nan)])
    rows.points[:] = points[:, :2]
    return points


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
        example = _crs_nearby(path, centre) or "EPSG:32633"
    return (
        f"no CRS is named for coordinates such as {centre[0]:.10g}, {centre[1]:.10g}. Give it with "
        f"--crs, such as --crs {example}, or --crs local for a site grid"
    )


def _source_crs(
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


def _needs_swap(reading: Reading, source: CRS, points: FloatArray, rows: Rows) -> bool:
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


def place(
    reading: Reading, table: Table, rows: Rows, *, is_map: bool, screen: bool = True
) -> tuple[Placement, FloatArray]:
    """The rows' points in the CRS of the results; NaN for those that are left out."""
    data, points = reading.data, rows.points
    usable = points[np.isfinite(points).all(axis=1)]
    usable = usable[usable.any(axis=1)] if usable.any() else usable
    if not len(usable):
        raise InputError(f"No row of {table.label} has a position. Check --x and --y.")
    source, target = _source_crs(reading, table, rows, usable, is_map)
    if source is not None:
        points = in_one_grid(reading, table, rows, source, bool(data.swap_axes))
        placed = np.isfinite(points).all(axis=1) & rows.points.any(axis=1)
        usable = points[placed] if placed.any() else usable
        if screen:
            screen_grids(reading, rows, points[:, ::-1] if data.swap_axes else points, source)
    reading.source_crs = source.to_wkt() if source else None
    swapped = _needs_swap(reading, source, usable, rows) if source else bool(data.swap_axes)
    if source is None:
        x = reading.resolved.x
        unit = data.map_unit or (x and reading.stated_unit(table, x)) or "m"
        size = STATED_METRES[unit]
    else:
        size = METRES_A_DEGREE if source.is_geographic else systems.length_unit(source)[1]
    if screen:
        points = screen_positions(points, rows, reading.problems, size, bool(data.keep_far))
    if source is None:
        placement = Placement(None, None, unit, size, swapped)
        return placement, placement.move(points)

    if target is not None and target.is_geographic and source.is_projected:
        reading.notes.warn(f'Results cannot be in degrees, so they stay in "{source.name}".')
    target = target if target is not None and target.is_projected else source
    if target.is_geographic:
        kept = (points[:, ::-1] if swapped else points)[np.isfinite(points).all(axis=1)]
        degrees = systems.transform(kept[np.abs(kept[:, 1]) <= 90], source, "EPSG:4326")
        reading.found["crs"] = systems.projection_for(degrees if len(degrees) else usable * 0)
        target = systems.parse_crs(reading.found["crs"])
    if target != source:
        name = target.name if target.name != "unknown" else target.srs
        reading.notes.say(f'Coordinates are moved from "{source.name}" to "{name}".')
    heights = systems.height_unit(data.input_crs or table.crs or data.crs)
    placement = Placement(source, target, *systems.length_unit(target), swapped, heights)
    moved = placement.move(points)
    lost = np.isfinite(points).all(axis=1) & ~np.isfinite(moved).all(axis=1)
    reading.problems.add(Kind.MISSING_POSITION, rows, lost, "outside the CRS", once_a_hole=True)
    moved = np.where(np.isfinite(moved).all(axis=1, keepdims=True), moved, np.nan)
    if np.isnan(moved).all():
        raise InputError(f'No position in {table.label} lies within "{target.name}". Check --crs.')
    stretch = systems.stretch_at(target, np.nanmedian(moved, axis=0))
    if not 1 / MOST_STRETCH < stretch < MOST_STRETCH:
        reading.notes.warn(
            f'Distances in "{target.name}" are {stretch:.2f} times the true ones here, and so are '
            "the lateral lengths. Choose a local CRS with --crs."
        )
    return placement, moved
