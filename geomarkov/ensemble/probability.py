"""Summaries of an ensemble from its running counts."""

import numpy as np
from numpy.typing import NDArray

from geomarkov.data.types import CellArray, ShareArray

# (categories, ...): how many realizations have each category in each cell.
Counts = NDArray[np.uint16]
BLOCK = 32_768  # cells summarized at once, so that temporary arrays stay small


def add_to_counts(counts: Counts, cells: CellArray) -> list[int]:
    """Count one more realization, and return how many of its cells each category has."""
    totals = []
    for index, count in enumerate(counts):
        present = cells == index + 1
        count += present
        totals.append(int(np.count_nonzero(present)))
    return totals


def probability(counts: Counts) -> ShareArray:
    """Each category's share of the realizations; NaN in inactive cells."""
    with np.errstate(invalid="ignore"):
        return counts.astype(np.float32) / counts.sum(axis=0, dtype=np.float32)


def entropy(counts: Counts) -> ShareArray:
    """−Σ p ln p in nats; NaN in inactive cells.

    >>> entropy(np.array([[2, 4, 0], [2, 0, 0]], dtype=np.uint16)).round(3)
    array([0.693, 0.   ,   nan], dtype=float32)
    """
    flat = counts.reshape(len(counts), -1)
    result = np.empty(flat.shape[1], dtype=np.float32)
    for start in range(0, len(result), BLOCK):
        shares = probability(flat[:, start : start + BLOCK])
        terms = shares * np.log(np.maximum(shares, np.float32(1e-30)))
        result[start : start + BLOCK] = np.abs(terms.sum(axis=0))
    return result.reshape(counts.shape[1:])


def most_likely(counts: Counts) -> CellArray:
    """The commonest category, the first of them in a tie, coded like simulated cells."""
    highest = counts.max(axis=0)
    result = np.zeros(highest.shape, dtype=np.uint8)
    for index in range(len(counts), 0, -1):
        result += (counts[index - 1] == highest) * (np.uint8(index) - result)
    return result * (highest > 0)
