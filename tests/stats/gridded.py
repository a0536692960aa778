"""Statistics of realizations, for judging the simulators."""

import numpy as np
from numpy.typing import ArrayLike

from geomarkov.data.types import CellArray, FloatArray, IntArray
from geomarkov.stats.gridded import transition_counts
from geomarkov.stats.proportions import shares


def transition_probabilities(cells: CellArray, offsets: ArrayLike, count: int) -> FloatArray:
    """[..., from, to]; NaN in a row without pairs."""
    return shares(transition_counts(cells, offsets, count))


def axis_offsets(lags: int) -> IntArray:
    """(3, lags, 3): offsets of 1 to `lags` cells along strike, dip and up."""
    return np.eye(3, dtype=np.int64)[:, None, :] * np.arange(1, lags + 1)[:, None]


def mean_run_lengths(cells: CellArray, count: int) -> FloatArray:
    """(3, categories), in cells: 1 / (1 − t_kk) at one cell, which allows for cut-off runs.

    NaN where no run is seen to end.
    """
    counts = transition_counts(cells, np.eye(3), count)
    pairs = counts.sum(axis=-1)
    ends = pairs - np.diagonal(counts, axis1=1, axis2=2)
    return pairs / np.where(ends > 0, ends, np.nan)


def cell_proportions(cells: CellArray, count: int) -> FloatArray:
    """Each category's share of the active cells."""
    return shares(np.diagonal(transition_counts(cells, (0, 0, 0), count)))
