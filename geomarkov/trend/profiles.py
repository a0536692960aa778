"""Proportions over the whole site: in all, and level by level."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
from scipy.ndimage import gaussian_filter1d

from geomarkov.data.types import FloatArray, IntArray
from geomarkov.trend.evidence import Evidence, Places

# A cluster is left out together with the others of its fold. The last fold holds no data.
FOLDS = 32
# A category has a limit if this many holes went beyond it. Its furthest few show how firm that is.
WITNESSES, TAIL = 8, 5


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
    """Proportions by elevation or depth. Where few holes reach, they lean on a smoother profile."""

    overall: Overall
    follow: float
    width: float  # in steps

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

        return normalised(smoothed(self.width) + normalised(smoothed(4 * self.width) + overall / 2))

    def at(self, places: Places) -> FloatArray:
        fold, level = _folds(places), self._level(places)
        below = level.astype(np.int64)
        share = (level - below)[:, None]
        return (1 - share) * self.table[fold, below] + share * self.table[fold, below + 1]


@dataclass(frozen=True, eq=False)
class Envelope:
    """A factor that fades each category out beyond the levels at which any hole has it.

    It costs nothing in score, but keeps stray lenses of fill out of the bedrock.
    """

    evidence: Evidence

    @cached_property
    def _limits(self) -> FloatArray:
        """By vertical axis, side (top, base) and category: the limit and its tail's length."""
        data = self.evidence
        count = len(data.proportions)
        limits = np.full((len(data.follows), 2, count, 2), [np.inf, 1.0])
        for (axis, follow), (side, sign) in product(enumerate(data.follows), enumerate((1, -1))):
            furthest = np.full((data.clusters, count), -np.inf)
            np.maximum.at(
                furthest, (data.cluster, data.category), sign * data.places.height(follow)
            )
            for k, seen in enumerate(-np.sort(-furthest.T, axis=1)[:, :TAIL]):
                witnesses = np.count_nonzero(furthest.max(axis=1) > seen[0] + data.step)
                if witnesses >= WITNESSES and np.isfinite(seen).all():
                    limits[axis, side, k] = seen[0], max(np.mean(seen[:-1] - seen[-1]), data.step)
        return limits

    def at(self, places: Places) -> FloatArray:
        """A level counts as known by its elevation or by its depth."""
        beyond = []
        for follow, (top, base) in zip(self.evidence.follows, self._limits, strict=True):
            height = places.height(follow)[:, None]
            beyond.append(
                np.maximum((height - top[:, 0]) / top[:, 1], (-height - base[:, 0]) / base[:, 1])
            )
        return np.exp(-np.clip(np.min(beyond, axis=0), 0, 6))
