"""Cells grouped by what cokriging expects of them.

Quenching holds each class near its expected make-up. That keeps the proportions, the trend and
the calibration of the probabilities, and it stops data from being stranded.
"""

import numpy as np
from numba import njit

from geomarkov.data.conditioning import Conditioning
from geomarkov.data.types import BoolArray, FloatArray, ShareArray
from geomarkov.simulate.quench_sweep import Kinds

LEVELS = 10


def classify(means: ShareArray, wanted: BoolArray, data: Conditioning) -> tuple[Kinds, FloatArray]:
    """Each wanted cell's class from 1, and each class's expected count of each category."""
    categories = means.shape[1]
    if len(means) == 1:
        return wanted.astype(np.uint16), means.astype(np.float64) * np.count_nonzero(wanted)
    keys = np.zeros(wanted.shape, dtype=np.uint16)
    beside = categories**2 * LEVELS + 1
    places, category = np.unravel_index(data.cells, wanted.shape), data.shares.argmax(axis=1)
    for axis in range(3):
        for step in (-1, 1):
            moved = list(places)
            moved[axis] = np.clip(places[axis] + step, 0, wanted.shape[axis] - 1)
            keys[tuple(moved)] = beside + axis * categories + category
    expected = np.zeros((beside + 3 * categories, categories))
    _tally(means, wanted.ravel(), keys.ravel(), expected)
    used = expected.any(axis=1)
    return np.cumsum(used).astype(np.uint16)[keys], expected[used]


@njit(cache=True, nogil=True)
def _tally(means: ShareArray, wanted: BoolArray, keys: Kinds, expected: FloatArray) -> None:
    """Key the remaining cells by their two likeliest categories and the chance of the first."""
    categories = means.shape[1]
    for cell in range(len(keys)):
        if not wanted[cell]:
            keys[cell] = 0
            continue
        if keys[cell] == 0:
            first, second = (0, 1) if means[cell, 0] >= means[cell, 1] else (1, 0)
            for category in range(2, categories):
                if means[cell, category] > means[cell, first]:
                    first, second = category, first
                elif means[cell, category] > means[cell, second]:
                    second = category
            # Finer toward certainty, where a few wrong cells show most.
            level = min(int(LEVELS * np.sqrt(max(1 - means[cell, first], 0.0))), LEVELS - 1)
            keys[cell] = 1 + (first * categories + second) * LEVELS + level
        for category in range(categories):
            expected[keys[cell], category] += means[cell, category]


def tilted(counts: FloatArray, totals: FloatArray, most: float) -> FloatArray:
    """The classes' counts with each category scaled, within limits, toward its total."""
    sizes, factor = counts.sum(axis=1, keepdims=True), np.ones(counts.shape[1])
    result = counts
    for _ in range(20):
        factor = np.clip(factor * (totals + 1e-9) / (result.sum(axis=0) + 1e-9), 1 / most, most)
        result = counts * factor
        result *= sizes / (result.sum(axis=1, keepdims=True) + 1e-30)
    return result
