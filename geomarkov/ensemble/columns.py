"""What an ensemble says about whole columns of cells."""

import numpy as np

from geomarkov.data.grid import Grid
from geomarkov.data.types import FloatArray
from geomarkov.ensemble.probability import Counts, entropy


def plan_entropy(counts: Counts) -> FloatArray:
    """(dip, strike): the mean entropy of each column's cells; NaN where it has none."""
    total, cells = np.zeros((2, *counts.shape[2:]))
    for layer in counts.swapaxes(0, 1):  # one at a time, to spare memory
        values = entropy(layer)
        total += np.nan_to_num(values)
        cells += ~np.isnan(values)
    return total / np.where(cells > 0, cells, np.nan)


def total_thickness(counts: Counts, grid: Grid, realizations: int) -> FloatArray:
    """(categories, dip, strike): the mean over the realizations; NaN where there is no cell."""
    height = grid.cell[2] * (1.0 if grid.stretch is None else grid.stretch)
    total = counts.sum(axis=1, dtype=np.float64) * height / realizations
    return np.where(grid.active.any(axis=0), total, np.nan)
