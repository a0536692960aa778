"""Statistics of cells held as (up, dip, strike), with 0 for no cell.

Offsets and results run along strike, dip and up, like a model's lags.
"""

import numpy as np
from numpy.typing import ArrayLike

from geomarkov.data.kernel import kernel
from geomarkov.data.types import CellArray, FloatArray, IntArray


@kernel()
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
