"""Areas on the ground, in a CRS that distorts them."""

import numpy as np
from pyproj import CRS

from geomarkov.data.grid import Grid
from geomarkov.data.types import FloatArray
from geomarkov.io.reading.crs import declared_crs, length_unit, transform

# UTM and national grids stay within this, and their areas are the ones that a GIS shows.
TOLERATED = 0.01
STEP = 10.0


def ground_share(points: FloatArray, crs: str | None) -> FloatArray:
    """True area over map area at points (n, 2); exactly 1 where the CRS is good for all."""
    system, ones = declared_crs(crs), np.ones(len(points))
    if system is None or not len(points):
        return ones
    low, high = points.min(axis=0), points.max(axis=0)
    probes = np.array([low, high, (low[0], high[1]), (high[0], low[1]), (low + high) / 2])
    if not (np.abs(_share(probes, system) - 1) > TOLERATED).any():
        return ones
    return np.nan_to_num(_share(points, system), nan=1.0)


def _share(points: FloatArray, crs: CRS) -> FloatArray:
    """By way of an equal-area projection round the points."""
    east, north = transform(points.mean(axis=0, keepdims=True), crs, "EPSG:4326")[0]
    if not abs(north) <= 90:
        return np.ones(len(points))
    equal = f"+proj=laea +lat_0={north} +lon_0={east} +datum=WGS84 +units=m"
    here, right, up = (transform(points + d, crs, equal) for d in ((0, 0), (STEP, 0), (0, STEP)))
    with np.errstate(invalid="ignore"):
        (a, b), (c, d) = (right - here).T, (up - here).T
        return np.abs(a * d - b * c) / (STEP * length_unit(crs)[1]) ** 2


def cell_areas(grid: Grid, crs: str | None) -> FloatArray:
    """(dip, strike)"""
    share = ground_share(grid.centres().reshape(-1, 2), crs)
    return share.reshape(grid.shape[1:]) * grid.cell[0] * grid.cell[1]
