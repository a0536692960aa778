"""The parts of a direction's table that ask for values measured from the data."""

import math

import numpy as np

from geomarkov.data.frame import AxisName
from geomarkov.data.messages import InputError, listing
from geomarkov.data.rounding import rounded
from geomarkov.data.site import Site
from geomarkov.prepare.model.writing import by_name
from geomarkov.project.model import DirectionSettings
from geomarkov.stats.direction import Direction, Lags
from geomarkov.stats.lags import lateral_lags, level_step, vertical_lags
from geomarkov.stats.transitions import (
    Transiogram,
    level_samples,
    measure_samples,
    measure_upward,
)


def _measured(name: AxisName, site: Site, azimuth: float | None, lags: Lags | None) -> Transiogram:
    count, found = len(site.categories), None
    if name == "vertical" and site.logs is not None:
        found = measure_upward(site.logs, count, lags or vertical_lags(site.logs, count))
    elif name != "vertical" and site.has_data and (lags := lags or lateral_lags(site)):
        samples, band = site.samples, math.inf
        if site.logs is not None:
            step = level_step(site.logs, count)
            samples, band = level_samples(site.logs, step), step / 4
        assert samples is not None
        bearing = (azimuth or 0.0) + 90 * (name == "strike")
        tolerance = 90.0 if azimuth is None else 22.5
        direction = Direction(bearing, 0.0, tolerance, vertical_bandwidth=band, both_ways=True)
        found = measure_samples(samples, count, direction, lags)
    if found is None or not len(found.lags):
        raise InputError(
            f"model.{name} asks for measured transition probabilities, but the data have no "
            "pairs at that lag and direction. Choose another lag, or give the values."
        )
    return found


def with_matrix_at_lag(
    settings: DirectionSettings, name: AxisName, site: Site, azimuth: float | None
) -> DirectionSettings:
    """A `lag` that stands alone gets the transition probabilities measured there."""
    if settings.lag is None or settings.probabilities is not None:
        return settings
    found = _measured(name, site, azimuth, Lags(settings.lag, 1))
    names, matrix, lag = site.categories.names, found.probabilities[-1], float(found.lags[-1])
    lacking = np.isnan(matrix).any(axis=1)
    if lacking.any() or lag < settings.lag / 2:
        raise InputError(
            f"At model.{name}.lag = {settings.lag:g} the data have no pairs for "
            f"{listing(np.array(names)[lacking | ~lacking.any()])}. Choose another lag."
        )
    table = {one: by_name(names, row, 6) for one, row in zip(names, matrix, strict=True)}
    return settings.model_copy(update={"lag": rounded(lag, 6), "probabilities": table})


def with_curves(
    settings: DirectionSettings, name: AxisName, site: Site, azimuth: float | None, background: int
) -> DirectionSettings:
    """Interpolated curves that are not given pass through the measured points."""
    if settings.shape != "interpolated" or settings.curves is not None:
        return settings
    found = _measured(name, site, azimuth, None)
    lags = settings.lags or [rounded(lag) for lag in found.lags]
    names = site.categories.names
    curves: dict[str, dict[str, list[float]]] = {}
    for tail, head in np.ndindex(len(names), len(names)):
        values = found.probabilities[:, tail, head]
        seen = ~np.isnan(values)
        if head != background and seen.any():
            curve = np.interp(lags, [0, *found.lags[seen]], [tail == head, *values[seen]])
            curves.setdefault(names[tail], {})[names[head]] = np.round(curve, 4).tolist()
    return settings.model_copy(update={"lags": lags, "curves": curves})
