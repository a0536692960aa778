"""Coordinate reference systems: reading them, and moving points between them."""

import re

import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import CRSError, ProjError

from geomarkov.data.messages import InputError
from geomarkov.data.types import BoolArray, FloatArray
from geomarkov.io.reading.lengths import METRES, unit_of_size

# Grids by the names that AGS files and tables give them. OSI is the Irish Grid.
_GRIDS = {
    "OSGB(36)?|BNG|BRITISHNATIONALGRID": "EPSG:27700",
    "OSN?I|IRISH(NATIONAL)?GRID": "EPSG:29903",
    "ITM": "EPSG:2157",
    "HK(19)?80(GRID)?": "EPSG:2326",
    "NZTM(2000)?": "EPSG:2193",
    "SVY21": "EPSG:3414",
    "RD(NEW)?": "EPSG:28992",
    "LV03": "EPSG:21781",
    "LV95": "EPSG:2056",
}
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


def named_crs(text: str) -> CRS | None:
    """The CRS that a cell names, by a code or as a national grid. Other names are not guessed."""
    name = re.sub(r"[\W_]", "", text).upper()
    code = next((code for names, code in _GRIDS.items() if re.fullmatch(names, name)), text)
    crs = declared_crs(code)
    # PROJ takes the nearest name that it knows, however far that is.
    is_guess = crs and not re.search("[0-9]{2}", code) and crs.name.casefold() != text.casefold()
    return None if is_guess else crs


def height_unit(text: str | None) -> str | None:
    """The unit of a compound CRS's heights."""
    try:
        parts = CRS.from_user_input(text).sub_crs_list if text else []
    except CRSError:
        return None
    sizes = (part.axis_info[0].unit_conversion_factor for part in parts if part.is_vertical)
    return next(map(unit_of_size, sizes), None)


def utm_zone(crs: CRS) -> int | None:
    """The zone of any CRS that is laid out as UTM is, whatever its name and datum."""
    operation = (crs.source_crs if crs.is_bound and crs.source_crs else crs).coordinate_operation
    given = {one.code: one.value for one in operation.params} if operation else {}
    zone = (float(given.get("8802", 0)) + 183) / 6  # from the central meridian
    return int(zone) if given.get("8805") == 0.9996 and zone == int(zone) else None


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
    return bool(within_area(crs, point[None])[0])


def within_area(crs: CRS, points: FloatArray, margin: float = AREA_MARGIN) -> BoolArray:
    longitude, latitude = transform(points, crs, crs.geodetic_crs).T
    inside = np.abs(latitude) <= 90
    area = crs.area_of_use
    if area is None or area.east - area.west > 360 - 2 * margin:
        return inside
    width = (area.east - area.west) % 360 + 2 * margin
    inside &= (np.where(inside, longitude, 0) - area.west + margin) % 360 <= width
    return inside & (area.south - margin <= latitude) & (latitude <= area.north + margin)


def stretch_at(crs: CRS, point: FloatArray) -> float:
    """Map distance over true distance, eastward from a point in a projected CRS."""
    ends = transform(point + np.array([[0.0, 0.0], [100.0, 0.0]]), crs, crs.geodetic_crs)
    geod = crs.get_geod()
    true = geod.inv(*ends[0], *ends[1])[2] if geod else np.nan
    return 100 * length_unit(crs)[1] / true if true > 0 else 1.0
