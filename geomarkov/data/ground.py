"""The ground surface between collars."""

import numpy as np

from geomarkov.data.types import FloatArray

NEIGHBOURS = 24
SOLVED_AT_ONCE = 1_000


def interpolate_ground(collars: FloatArray, points: FloatArray) -> FloatArray:
    """Ground elevation at points [..., 2] from collars (n, 3).

    Linear radial basis functions pass through every collar without the bull's-eyes of inverse
    distance, and level out beyond the holes where a spline would overshoot.
    """
    from scipy.interpolate import RBFInterpolator

    places, index = np.unique(np.round(collars[:, :2], 2), axis=0, return_inverse=True)
    levels = np.bincount(index.ravel(), collars[:, 2]) / np.bincount(index.ravel())
    if np.ptp(levels) == 0:
        return np.full(points.shape[:-1], levels[0])
    centre = places.mean(axis=0)
    neighbours = NEIGHBOURS if len(places) > SOLVED_AT_ONCE else None
    surface = RBFInterpolator(places - centre, levels, neighbors=neighbours, kernel="linear")
    values = surface(points.reshape(-1, 2) - centre)
    return np.clip(values, levels.min(), levels.max()).reshape(points.shape[:-1])
