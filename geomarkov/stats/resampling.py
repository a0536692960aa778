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

Band = tuple[FloatArray, FloatArray]  # lower and upper limits


def bundles(group: IntArray, most: int = MOST_BUNDLES) -> tuple[IntArray, int]:
    """The bundle of each row, and the number of bundles."""
    used, index = np.unique(group, return_inverse=True)
    count = max(1, min(len(used), most))
    return np.random.default_rng(0).permutation(len(used))[index] % count, count


def draws(count: int) -> FloatArray:
    """(resamples, count): how often each bundle is drawn."""
    chances = np.full(count, 1 / count)
    return np.random.default_rng(0).multinomial(count, chances, RESAMPLES).astype(np.float64)


def band(values: FloatArray) -> Band:
    """The central interval over the first axis; NaN where most resamples have no value."""
    ordered = np.sort(values, axis=0)
    known = np.count_nonzero(~np.isnan(values), axis=0)

    def quantile(share: float) -> FloatArray:
        rank = np.round(share * np.maximum(known - 1, 0)).astype(np.int64)
        found = np.take_along_axis(ordered, rank[None], axis=0)[0]
        return np.where(2 * known > len(values), found, np.nan)

    return quantile((1 - CONFIDENCE) / 2), quantile((1 + CONFIDENCE) / 2)


class Resampler:
    """Sums over the holes that each resample draws."""

    def __init__(self, group: IntArray) -> None:
        bundle, self.count = bundles(group)
        self._bundle_of = np.zeros(group.max() + 1, dtype=np.int64)
        self._bundle_of[group] = bundle

    def totals(
        self, group: IntArray, label: IntArray, size: int, amount: FloatArray | None = None
    ) -> FloatArray:
        """(resamples, size): the number of rows with each label, or the sum of their amounts."""
        table = np.bincount(self._bundle_of[group] * size + label, amount, self.count * size)
        return draws(self.count) @ table.reshape(self.count, size)

    def band(self, values: FloatArray) -> Band | None:
        return band(values) if self.count >= FEWEST_GROUPS else None
