"""Proportions over the whole site: in all, and level by level."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import gaussian_filter1d

from geomarkov.data.types import FloatArray, IntArray
from geomarkov.model.local.evidence import Evidence, Places

# A cluster is left out together with the others of its fold. The last fold holds no data.
FOLDS = 32


def normalised(amounts: FloatArray) -> FloatArray:
    """Shares on the last axis, with what is negative or nothing taken as next to nothing."""
    amounts = np.maximum(amounts, 1e-9)
    return amounts / amounts.sum(axis=-1, keepdims=True)


def _folds(places: Places) -> IntArray:
    return np.where(places.cluster < 0, FOLDS, places.cluster % FOLDS)[places.column]


@dataclass(frozen=True, eq=False)
class Overall:
    """The same proportions everywhere."""

    evidence: Evidence

    @cached_property
    def table(self) -> FloatArray:
        data = self.evidence
        counts = np.zeros((FOLDS + 1, len(data.proportions)))
        np.add.at(counts, (_folds(data.places), data.category), data.declustered)
        return normalised(counts.sum(axis=0) - counts)

    def at(self, places: Places) -> FloatArray:
        return self.table[_folds(places)]


@dataclass(frozen=True, eq=False)
class Profile:
    """Proportions by elevation or depth.

    Where few holes reach a level, they lean on a smoother profile, or on the overall proportions
    with the weight of `doubt` holes.
    """

    overall: Overall
    follow: float
    width: float  # in steps
    doubt: float = 0.0

    @cached_property
    def _span(self) -> tuple[float, float]:
        height = self.overall.evidence.places.height(self.follow)
        return float(height.min()), float(height.max())

    def _level(self, places: Places) -> FloatArray:
        low, high = self._span
        return (np.clip(places.height(self.follow), low, high) - low) / self.overall.evidence.step

    @cached_property
    def table(self) -> FloatArray:
        data, overall = self.overall.evidence, self.overall.table[:, None]
        level = self._level(data.places).round().astype(np.int64)
        counts = np.zeros((FOLDS + 1, level.max() + 2, len(data.proportions)))
        np.add.at(counts, (_folds(data.places), level, data.category), data.declustered)
        counts = counts.sum(axis=0) - counts

        def smoothed(width: float) -> FloatArray:
            return gaussian_filter1d(counts, width, axis=1, mode="constant")

        if self.doubt:
            return normalised(smoothed(self.width) + self.doubt * overall)
        return normalised(smoothed(self.width) + normalised(smoothed(4 * self.width) + overall / 2))

    def at(self, places: Places) -> FloatArray:
        fold, level = _folds(places), self._level(places)
        below = level.astype(np.int64)
        share = (level - below)[:, None]
        return (1 - share) * self.table[fold, below] + share * self.table[fold, below + 1]
