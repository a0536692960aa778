"""The area of each class of a map, with an interval."""

from dataclasses import dataclass

import numpy as np

from geomarkov.data.grid import Grid
from geomarkov.data.site import Site
from geomarkov.data.types import FloatArray
from geomarkov.ensemble.training_areas import training_areas
from geomarkov.stats.proportions import group_weights

Z90 = 1.645


@dataclass(frozen=True, eq=False)
class Areas:
    """Shares of the mapped area, with a 90% interval."""

    total: float
    share: FloatArray
    low: FloatArray
    high: FloatArray


def class_areas(shares: FloatArray, site: Site, grid: Grid) -> Areas:
    """From each realization's shares (realizations, classes).

    Realizations are held close to the model's proportions, so their spread alone would be far
    too narrow. The error of those proportions is added to it, for the cells without a sample.
    """
    mean = shares.mean(axis=0)
    spread = Z90 * shares.std(axis=0, ddof=1) if len(shares) > 1 else np.zeros(len(mean))
    below = above = np.zeros(len(mean))
    if site.samples is not None:
        weights = group_weights(site)
        if (area := training_areas(site)) is not None:
            each = weights[site.samples.group] * site.samples.weight
            weights = np.bincount(area, each).astype(np.float64)
        low, high = wilson_interval(mean, weights.sum() ** 2 / (weights**2).sum())
        cells = np.unique(grid.cell_at(site.samples.points))
        unsampled = 1 - grid.active.ravel()[cells[cells >= 0]].sum() / grid.active_cells
        below, above = unsampled * (mean - low), unsampled * (high - mean)
    return Areas(
        grid.active_cells * grid.cell[0] * grid.cell[1],
        mean,
        np.maximum(mean - np.hypot(spread, below), 0),
        np.minimum(mean + np.hypot(spread, above), 1),
    )


def wilson_interval(share: FloatArray, samples: float) -> tuple[FloatArray, FloatArray]:
    """Wilson's 90% score interval, which also holds for rare classes."""
    extra = Z90**2 / samples
    half = np.sqrt(extra * share * (1 - share) + extra**2 / 4)
    return (share + extra / 2 - half) / (1 + extra), (share + extra / 2 + half) / (1 + extra)
