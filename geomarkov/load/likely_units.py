"""Signs that lengths without a unit are not in metres."""

import re

import numpy as np
import shapely

from geomarkov.data.types import FloatArray, IntArray
from geomarkov.io.reading.crs import transform
from geomarkov.io.reading.lengths import METRES

HIGHEST_TOWNS = 4500.0  # metres; few holes are drilled higher
ROUND_STEP, ROUND_SHARE = 5, 0.7  # drillers in feet and soil surveyors in centimetres round to 5
ROUND_DEPTH = 50.0  # from which such round numbers are a sign
_HORIZON = re.compile(r"[0-9]?[OHAEBCR][OAEBC/]{0,2}[a-z]{0,3}[0-9]?")
# Longitude and latitude, true to about 100 km.
_USA = shapely.from_wkt(
    "MULTIPOLYGON (((-125 48.3, -123.2 48.3, -123 49, -95 49, -88 48, -84.5 46.5, -82.4 45,"
    "-82.5 42.7, -83.1 42.1, -82.5 41.7, -79 42.8, -79 43.5, -76.5 43.7, -74.8 45, -71.3 45,"
    "-69.2 47.4, -67.8 47.1, -66.9 44.7, -69.5 41, -75 35, -79.8 27, -80 24.4, -83 24.4,"
    "-97.1 25.9, -99 26.4, -101.4 29.8, -103.2 29, -106.5 31.7, -111 31.3, -114.8 32.5,"
    "-117.5 32.5, -121 34, -125 40, -125 48.3)),"
    "((-141 60, -141 71, -168 71.5, -168 53, -141 60)),"
    "((-161 18, -154 18, -154 23, -161 23, -161 18)))"
)


def is_in_usa(points: FloatArray, crs: str | None) -> bool:
    if crs is None:
        return False
    centre = transform(np.median(points, axis=0)[None], crs, "EPSG:4326")[0]
    return bool(shapely.contains_xy(_USA, *centre))


def were_feet(lengths: FloatArray) -> bool:
    """Whether metres were converted from whole feet, and so are metres.

    >>> were_feet(np.array([1.52, 3.05, 9.14, 12.8])), were_feet(np.array([1.5, 3, 9, 12.5]))
    (True, False)
    """
    distinct = np.unique(lengths[np.isfinite(lengths) & (lengths != 0)])
    missed = np.abs(distinct - np.round(distinct / METRES["ft"]) * METRES["ft"])
    rounding = 0.0501 if len(distinct) > 20 else 0.0051  # a few fit a decimetre by chance
    return len(distinct) > 2 and bool(np.mean(missed < rounding) > 0.7)


def doubt_about_depths(depths: FloatArray, hole: IntArray, classes: list[str]) -> str | None:
    """Why these depths (rows, 2) look like feet or centimetres, if they do."""
    deepest = np.full(hole.max() + 1, np.nan)
    np.fmax.at(deepest, hole, depths[:, 1])
    values = depths[np.isfinite(depths) & (depths != 0)]
    if not np.isfinite(deepest).any() or (typical := np.nanmedian(deepest)) < ROUND_DEPTH:
        return None
    if np.mean(np.abs(values - np.round(values)) < 1e-4) < 0.95:
        return None
    horizons = [name for name in classes if _HORIZON.fullmatch(name)]
    if len(horizons) > len(classes) / 2 and any(name.startswith("B") for name in horizons):
        return f"soil horizons that reach {typical:,.0f} are more likely in centimetres"
    if np.mean(np.round(values) % ROUND_STEP == 0) >= ROUND_SHARE:
        return f"round depths to {typical:,.0f} are as likely in feet or centimetres"
    return None


def doubt_about_ground(ground: FloatArray) -> str | None:
    typical = np.median(ground)
    return f"ground at {typical:,.0f} is more likely in feet" if typical > HIGHEST_TOWNS else None
