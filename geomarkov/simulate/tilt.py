"""Local proportions moved to another mean, keeping their pattern."""

import numpy as np

from geomarkov.data.conditioning import Conditioning
from geomarkov.data.types import BoolArray, FloatArray, ShareArray
from geomarkov.simulate.support import even_sample, logged_weight

CLOSE_ENOUGH = 3e-4  # more than a project file's rounding


def _sample(
    local: ShareArray, active: BoolArray, data: Conditioning
) -> tuple[FloatArray, FloatArray]:
    cells = even_sample(active)
    shares = local.reshape(-1, local.shape[-1])[cells].astype(np.float64)
    return shares, logged_weight(cells, active, data)


def logged_mean(local: ShareArray, active: BoolArray, data: Conditioning) -> FloatArray:
    """The mean over the grid, down to where the logs reach: what a model's proportions are."""
    shares, weight = _sample(local, active, data)
    return weight @ shares


def tilt(local: ShareArray, active: BoolArray, data: Conditioning, mean: FloatArray) -> ShareArray:
    """Each category scaled by one factor, so that the logged mean becomes `mean`."""
    shares, weight = _sample(local, active, data)
    if np.abs(weight @ shares - mean).max() < CLOSE_ENOUGH:
        return local
    trace, factor = np.float32(1e-6), np.ones(len(mean))
    for _ in range(60):
        scaled = (shares + trace) * factor
        factor *= mean / (weight @ (scaled / scaled.sum(axis=1, keepdims=True)))
    result = local + trace
    result *= (factor / factor.max()).astype(np.float32)
    result /= result.sum(axis=-1, keepdims=True)
    return result
