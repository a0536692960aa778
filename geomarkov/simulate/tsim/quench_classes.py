"""Cells grouped by what cokriging expects of them.

Quenching holds each class near its expected make-up. That keeps the proportions, the trend and
the calibration of the probabilities, and it stops data from being stranded.
"""

import numpy as np
from numpy.typing import NDArray

from geomarkov.data.conditioning import Conditioning
from geomarkov.data.kernel import kernel
from geomarkov.data.types import BoolArray, FloatArray, ShareArray
from geomarkov.simulate.tsim.quench_sweep import Kinds

LEVELS = 16  # of the likeliest category's chance
RESTS = 3  # of what the two likeliest leave
MOST_CLASSES = 2**16 - 1


def classify(
    means: ShareArray, wanted: BoolArray, data: Conditioning, most: int
) -> tuple[Kinds, FloatArray]:
    """Each wanted cell's class from 1, and each class's expected count of each category.

    Cells beside a datum have classes of their own. So have those on the grid's faces, which
    are in fewer pairs and would otherwise collect whatever is hard to place.
    """
    categories = means.shape[1]
    usual = categories**2 * LEVELS * RESTS
    keys = np.zeros(wanted.shape, dtype=np.int32)
    places, category = np.unravel_index(data.cells, wanted.shape), data.shares.argmax(axis=1)
    for axis in (axis for axis in range(3) if wanted.shape[axis] > 2):
        np.moveaxis(keys, axis, 0)[[0, -1]] = usual * (2 if axis == 0 else 1)
    for axis in range(3):
        for step in (-1, 1):
            moved = list(places)
            moved[axis] = np.clip(places[axis] + step, 0, wanted.shape[axis] - 1)
            keys[tuple(moved)] = 3 * usual + axis * categories + category
    _add_keys(means, wanted.ravel(), keys.ravel(), usual)
    sizes = np.bincount(keys[wanted])
    # The smallest classes are pooled in the last one.
    own = np.argsort(-sizes, kind="stable")[: min(np.count_nonzero(sizes), most)]
    number = np.full(len(sizes), len(own), dtype=np.uint16)
    number[own] = np.arange(len(own)) + 1
    kinds = np.zeros(wanted.shape, dtype=np.uint16)
    expected = np.zeros((len(own) + 1, categories))
    _add_means(means, wanted.ravel(), keys.ravel(), number, kinds.ravel(), expected)
    return kinds, expected[1:]


@kernel()
def _add_keys(means: ShareArray, wanted: BoolArray, keys: NDArray[np.int32], usual: int) -> None:
    """Key cells by their two likeliest categories and the chances of those."""
    categories = means.shape[1]
    for cell in range(len(keys)):
        if not wanted[cell]:
            keys[cell] = 0
        elif keys[cell] < 3 * usual and len(means) > 1:
            first, second = (0, 1) if means[cell, 0] >= means[cell, 1] else (1, 0)
            for category in range(2, categories):
                if means[cell, category] > means[cell, first]:
                    first, second = category, first
                elif means[cell, category] > means[cell, second]:
                    second = category
            # Finer toward certainty, where a few wrong cells show most.
            level = min(int(LEVELS * np.sqrt(max(1 - means[cell, first], 0.0))), LEVELS - 1)
            rest = 1 - means[cell, first] - means[cell, second]
            level = level * RESTS + (rest > 0.02) + (rest > 0.2)
            keys[cell] += (first * categories + second) * LEVELS * RESTS + level


@kernel()
def _add_means(
    means: ShareArray,
    wanted: BoolArray,
    keys: NDArray[np.int32],
    number: Kinds,
    kinds: Kinds,
    expected: FloatArray,
) -> None:
    """Also sets the `kinds`, from each key's number."""
    for cell in range(len(kinds)):
        if wanted[cell]:
            kinds[cell] = kind = number[keys[cell]]
            for category in range(means.shape[1]):
                expected[kind, category] += means[cell if len(means) > 1 else 0, category]


def tilted(counts: FloatArray, totals: FloatArray, most: float) -> FloatArray:
    """The classes' counts with each category scaled, within limits, toward its total."""
    sizes, factor = counts.sum(axis=1, keepdims=True), np.ones(counts.shape[1])
    result = counts
    for _ in range(20):
        factor = np.clip(factor * (totals + 1e-9) / (result.sum(axis=0) + 1e-9), 1 / most, most)
        result = counts * factor
        result *= sizes / (result.sum(axis=1, keepdims=True) + 1e-30)
    return result
