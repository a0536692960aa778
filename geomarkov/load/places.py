"""Where the data lie: their coordinates, their CRS, and the CRS of the results."""

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS

from geomarkov.data.messages import InputError
from geomarkov.data.types import FloatArray
from geomarkov.io.reading import crs as systems
from geomarkov.io.reading.headers import has_role, ranked
from geomarkov.io.reading.lengths import METRES, unit_of_size
from geomarkov.io.reading.table import Table
from geomarkov.load.cleaning.positions import screen_positions
from geomarkov.load.cleaning.problems import Kind, Rows
from geomarkov.load.grids import in_one_grid, in_unit, screen_grids, stated_crs
from geomarkov.load.reading import PLACEHOLDERS, Reading
from geomarkov.load.source_crs import needs_swap, source_crs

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


def _names_crs(reading: Reading, table: Table) -> bool:
    """Eastings are exact, but of no use until their CRS is known."""
    return bool(reading.data.crs or reading.data.input_crs or table.crs or stated_crs(table))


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
        is_flat = (shapely.get_dimensions(shapes) < 1).all() and not shapely.has_z(shapes).any()
        has_degrees = all(has_role(table.columns, role) for role in ("longitude", "latitude"))
        if is_flat and has_degrees and not _names_crs(reading, table):
            return None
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
        degrees = not _names_crs(reading, table) or (data.crs or "").upper() in (
            "EPSG:4326",
            "4326",
        )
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


def place(
    reading: Reading, table: Table, rows: Rows, *, is_map: bool, screen: bool = True
) -> tuple[Placement, FloatArray]:
    """The rows' points in the CRS of the results; NaN for those that are left out."""
    data, points = reading.data, rows.points
    usable = points[np.isfinite(points).all(axis=1)]
    usable = usable[usable.any(axis=1)] if usable.any() else usable
    if not len(usable):
        raise InputError(f"No row of {table.label} has a position. Check --x and --y.")
    source, target = source_crs(reading, table, rows, usable, is_map)
    if source is not None:
        points = in_one_grid(reading, table, rows, source, bool(data.swap_axes))
        placed = np.isfinite(points).all(axis=1) & rows.points.any(axis=1)
        usable = points[placed] if placed.any() else usable
        if screen:
            screen_grids(reading, rows, points[:, ::-1] if data.swap_axes else points, source)
    reading.source_crs = source.to_wkt() if source else None
    swapped = needs_swap(reading, source, usable, rows) if source else bool(data.swap_axes)
    if source is None:
        x = reading.resolved.x
        unit = data.map_unit or (x and reading.stated_unit(table, x)) or "m"
        if unit not in METRES:
            unit, points = "m", in_unit(reading, table, points, 1.0)
        size = METRES[unit]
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
            "the lateral lengths, but areas are corrected. Choose a local CRS with --crs, or if "
            "the file names a wrong one, set data.input_crs."
        )
    return placement, moved
