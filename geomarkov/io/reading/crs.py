"""Coordinate reference systems: reading them, and moving points between them."""

import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import CRSError, ProjError

from geomarkov.data.messages import InputError
from geomarkov.data.types import FloatArray

METRES = {"m": 1.0, "cm": 0.01, "ft": 0.3048, "us-ft": 1200 / 3937}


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
