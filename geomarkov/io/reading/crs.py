"""Coordinate reference systems: reading them, and moving points between them."""

import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import CRSError, ProjError

from geomarkov.data.messages import InputError
from geomarkov.data.types import FloatArray

METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "us-ft": 1200 / 3937, "in": 0.0254}
# Degrees by which people stretch a CRS beyond its official area.
AREA_MARGIN = 5.0
# Degrees of longitude up to which one UTM zone keeps distances true to a few in a thousand.
UTM_SPAN = 10.0


def parse_crs(text: str) -> CRS:
    try:
        crs = CRS.from_user_input(text.strip())
    except CRSError:
        crs = None
    if crs is None or not on_earth(crs):
        raise InputError(
            f'"{text[:60]}" is not a known map CRS. Give a code such as --crs EPSG:32633, '
            "or --crs local for a site grid."
        )
    return crs


def on_earth(crs: CRS) -> bool:
    """False for the engineering and undefined systems that some files name instead of none."""
    return (crs.is_projected or crs.is_geographic) and not crs.name.lower().startswith("undefined")


def transform(points: FloatArray, source: str | CRS | None, target: str | CRS | None) -> FloatArray:
    """Points (n, 2), easting first, in another CRS. Unchanged if either is not on the Earth."""
    if source is None or target is None:
        return points
    source, target = CRS(source), CRS(target)
    if source == target or not (on_earth(source) and on_earth(target)):
        return points
    try:
        mover = Transformer.from_crs(source, target, always_xy=True)
    except ProjError:
        raise InputError(
            f'Coordinates cannot be moved from "{source.name}" to "{target.name}". Check --crs.'
        ) from None
    if len(points) == 1:  # pyproj would take arrays of one number for scalars
        return np.array([mover.transform(*points[0])])
    return np.column_stack(mover.transform(points[:, 0], points[:, 1]))


def declared_crs(text: str | None) -> CRS | None:
    """The horizontal CRS that a file names, if it is a usable one."""
    try:
        crs = CRS.from_user_input(text) if text else None
    except CRSError:
        return None
    return crs.to_2d() if crs is not None and on_earth(crs) else None


def length_unit(crs: CRS) -> tuple[str, float]:
    """The name of a projected CRS's unit, and its length in metres."""
    axis = crs.axis_info[0]
    metres = axis.unit_conversion_factor
    known = (name for name, size in METRES.items() if abs(size / metres - 1) < 1e-7)
    return next(known, axis.unit_name), metres


def projection_for(degrees: FloatArray) -> str:
    """A projected CRS for points given as longitude and latitude.

    >>> projection_for(np.array([[149.4, -35.2]]))
    'EPSG:32755'
    """
    east = (degrees[:, 0] - degrees[:, 0].min() + 180) % 360 - 180  # safe across the date line
    longitude = (degrees[:, 0].min() + (east.min() + east.max()) / 2 + 180) % 360 - 180
    latitude = (degrees[:, 1].min() + degrees[:, 1].max()) / 2
    if np.ptp(east) > UTM_SPAN or not -80 < latitude < 84:
        return f"+proj=laea +lat_0={latitude:.0f} +lon_0={longitude:.0f} +datum=WGS84 +units=m"
    return f"EPSG:{(32601 if latitude >= 0 else 32701) + int((longitude + 180) // 6) % 60}"


def in_area(crs: CRS, point: FloatArray) -> bool:
    """Whether the point lies in or near the region that the CRS is meant for."""
    longitude, latitude = transform(point[None], crs, crs.geodetic_crs)[0]
    if not abs(latitude) <= 90:
        return False
    area = crs.area_of_use
    if area is None or area.east - area.west > 360 - 2 * AREA_MARGIN:
        return True
    width = (area.east - area.west) % 360 + 2 * AREA_MARGIN
    return bool(
        (longitude - area.west + AREA_MARGIN) % 360 <= width
        and area.south - AREA_MARGIN <= latitude <= area.north + AREA_MARGIN
    )


def stretch_at(crs: CRS, point: FloatArray) -> float:
    """Map distance over true distance, eastward from a point in a projected CRS."""
    ends = transform(point + np.array([[0.0, 0.0], [100.0, 0.0]]), crs, crs.geodetic_crs)
    geod = crs.get_geod()
    true = geod.inv(*ends[0], *ends[1])[2] if geod else np.nan
    return 100 * length_unit(crs)[1] / true if true > 0 else 1.0
