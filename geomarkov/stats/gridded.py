"""Statistics of cells held as (up, dip, strike), with 0 for no cell.

Offsets and results run along strike, dip and up, like a model's lags.
"""

import numpy as np
from numba import njit
from numpy.typing import ArrayLike

from geomarkov.data.types import CellArray, FloatArray, IntArray
from geomarkov.stats.proportions import shares


@njit(cache=True, nogil=True)
def _tally(cells: CellArray, offsets: IntArray, counts: IntArray) -> None:
    layers, rows, columns = cells.shape
    for index in range(len(offsets)):
        strike, dip, up = offsets[index]
        table = counts[index]
        first, stop = max(0, -strike), min(columns, columns - strike)
        for layer in range(max(0, -up), min(layers, layers - up)):
            for row in range(max(0, -dip), min(rows, rows - dip)):
                tails, heads = cells[layer, row], cells[layer + up, row + dip]
                for column in range(first, stop):
                    table[tails[column], heads[column + strike]] += 1


def transition_counts(cells: CellArray, offsets: ArrayLike, count: int) -> FloatArray:
    """Pairs of cells as [..., from, to], at whole-cell offsets [..., 3].

    >>> transition_counts(np.array([[[1, 1, 2, 0, 2]]], dtype=np.uint8), (1, 0, 0), 2)
    array([[1., 1.],
           [0., 0.]])
    """
    if cells.max(initial=0) > count:
        raise ValueError(f"The cells hold more than {count} categories.")
    steps = np.array(offsets, dtype=np.int64)
    counts = np.zeros((steps.size // 3, count + 1, count + 1), dtype=np.int64)
    _tally(np.ascontiguousarray(cells, dtype=np.uint8), steps.reshape(-1, 3), counts)
    return counts[:, 1:, 1:].reshape(*steps.shape[:-1], count, count).astype(np.float64)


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
