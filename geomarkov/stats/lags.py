"""Lags and sampling steps chosen from the data."""

import math

import numpy as np

from geomarkov.data.logs import Logs
from geomarkov.data.rounding import round_number, rounded
from geomarkov.data.site import Site
from geomarkov.stats.beds import mean_thicknesses
from geomarkov.stats.direction import Lags

MOST_SAMPLES = 1_000_000
LATERAL_LAGS = 15
VERTICAL_LAGS = 30


def hole_length(logs: Logs) -> float:
    """The median logged thickness of a hole."""
    lengths = np.bincount(logs.hole, logs.thickness * logs.weight)
    return float(np.median(lengths[lengths > 0]))


def vertical_lags(logs: Logs, count: int) -> Lags:
    """Lags that resolve the thinner beds and reach the sill, within half a hole's length."""
    thickness = mean_thicknesses(logs, count)
    reach = min(4 * float(np.nanmedian(thickness)), hole_length(logs) / 2)
    spacing = round_number(max(min(np.nanmin(thickness) / 4, reach / 20), reach / VERTICAL_LAGS))
    return Lags(spacing, round(reach / spacing))


def level_step(logs: Logs, count: int) -> float:
    """How often logs are read for pairs between holes: less often when there are very many."""
    logged = float(logs.thickness @ logs.weight)
    affordable = min(logged / MOST_SAMPLES, hole_length(logs) / 4)
    return round_number(max(vertical_lags(logs, count).spacing, affordable))


def lateral_lags(site: Site) -> Lags | None:
    """Lags of about the spacing of the data, up to half the site's width; None for one place."""
    if site.spacing is None:
        return None
    reach = float(np.hypot(*np.ptp(site.positions, axis=0))) / 2
    even = reach / math.sqrt(len(site.positions))
    # Twinned holes make the nearest neighbour much nearer than the site's real spacing.
    spacing = max(site.spacing, even / 2)
    plain = rounded(spacing, 3)  # as a raster or a drilling pattern has it
    spacing = plain if math.isclose(spacing, plain, rel_tol=1e-6) else round_number(spacing)
    return Lags(spacing, min(LATERAL_LAGS, max(2, math.ceil(reach / spacing))))
