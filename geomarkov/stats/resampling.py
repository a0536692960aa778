"""Confidence bands by resampling whole holes.

Where there are many holes they are dealt into bundles, which are resampled whole. That
estimates the same variance at a cost that does not grow with the data.
"""

import numpy as np

from geomarkov.data.types import FloatArray, IntArray

RESAMPLES = 200
CONFIDENCE = 0.9
MOST_BUNDLES = 64
FEWEST_GROUPS = 3


def bundles(group: IntArray, most: int = MOST_BUNDLES) -> tuple[IntArray, int]:
    """The bundle of each row, and the number of bundles."""
    used, index = np.unique(group, return_inverse=True)
    count = max(1, min(len(used), most))
    return np.random.default_rng(0).permutation(len(used))[index] % count, count


def draws(count: int) -> FloatArray:
    """(resamples, count): how often each bundle is drawn."""
    chances = np.full(count, 1 / count)
    return np.random.default_rng(0).multinomial(count, chances, RESAMPLES).astype(np.float64)


def band(values: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The central interval over the first axis; NaN where most resamples have no value."""
    ordered = np.sort(values, axis=0)
    known = np.count_nonzero(~np.isnan(values), axis=0)

    def quantile(share: float) -> FloatArray:
        rank = np.round(share * np.maximum(known - 1, 0)).astype(np.int64)
        found = np.take_along_axis(ordered, rank[None], axis=0)[0]
        return np.where(2 * known > len(values), found, np.nan)

    return quantile((1 - CONFIDENCE) / 2), quantile((1 + CONFIDENCE) / 2)
