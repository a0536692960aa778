"""Summaries of an ensemble from its running counts."""

import numpy as np
from numpy.typing import NDArray

from geomarkov.data.types import CellArray, ShareArray

# (categories, ...): how many realizations have each category in each cell.
Counts = NDArray[np.uint16]
MOST_REALIZATIONS = 65_535


def add_to_counts(counts: Counts, cells: CellArray) -> None:
    """Count one more realization."""
    for index, count in enumerate(counts):
        count += cells == index + 1


def probability(counts: Counts) -> ShareArray:
    """Each category's share of the realizations; NaN in inactive cells."""
    with np.errstate(invalid="ignore"):
        return counts.astype(np.float32) / counts.sum(axis=0, dtype=np.float32)


def entropy(counts: Counts) -> ShareArray:
    """−Σ p ln p in nats; NaN in inactive cells.

    >>> entropy(np.array([[2, 4, 0], [2, 0, 0]], dtype=np.uint16)).round(3)
    array([0.693, 0.   ,   nan], dtype=float32)
    """
    shares = probability(counts)
    return np.abs((shares * np.log(np.where(shares > 0, shares, np.float32(1)))).sum(axis=0))


def most_likely(counts: Counts) -> CellArray:
    """The commonest category, the first of them in a tie, coded like simulated cells."""
    return np.where(counts.any(axis=0), counts.argmax(axis=0) + 1, 0).astype(np.uint8)
