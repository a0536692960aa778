"""Percentiles over an ensemble, from its counts alone."""

import numpy as np

from geomarkov.data.types import FloatArray, ShareArray
from geomarkov.ensemble.probability import Counts


def mean_of_counts(counts: Counts, values: FloatArray) -> ShareArray:
    """The mean over the realizations of each category's value; NaN in inactive cells."""
    total = np.zeros(counts.shape[1:])
    for count, value in zip(counts, values, strict=True):
        total += count * value
    with np.errstate(invalid="ignore"):
        return (total / counts.sum(axis=0)).astype(np.float32)


def percentile_of_counts(counts: Counts, values: FloatArray, percent: float) -> ShareArray:
    """What `numpy.percentile` gives over the realizations; NaN in inactive cells.

    >>> percentile_of_counts(np.array([[3], [1]], dtype=np.uint16), np.array([10.0, 2.0]), 25)
    array([8.], dtype=float32)
    """
    order = np.argsort(values)
    running = counts[order].cumsum(axis=0, dtype=np.uint16)
    place = (int(running[-1].max()) - 1) * percent / 100
    below, above = (
        values[order][(running[:-1] <= rank).sum(axis=0, dtype=np.uint8)]
        for rank in (int(np.floor(place)), int(np.ceil(place)))
    )
    result = below + (place % 1) * (above - below)
    return np.where(running[-1] > 0, result, np.nan).astype(np.float32)
