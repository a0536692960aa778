"""Iterative proportional fitting."""

import numpy as np

from geomarkov.data.types import FloatArray


def with_margins(
    table: FloatArray, rows: FloatArray, columns: FloatArray, rounds: int, tolerance: float = 0.0
) -> FloatArray:
    """The nearest table, or stack of tables, with these row and column sums. Rows are met last.

    >>> with_margins(np.ones((2, 2)), np.array([0.2, 0.8]), np.array([0.5, 0.5]), 10)
    array([[0.1, 0.1],
           [0.4, 0.4]])
    """
    table = table.copy()
    for _ in range(rounds):
        table *= columns / np.maximum(table.sum(axis=-2, keepdims=True), 1e-300)
        sums = table.sum(axis=-1)
        table *= (rows / np.maximum(sums, 1e-300))[..., None]
        if np.abs(sums - rows).max(initial=0) < tolerance:
            break
    return table
