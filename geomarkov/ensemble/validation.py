"""Scores of predicted probabilities against held-out observations."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from geomarkov.data.samples import Samples
from geomarkov.data.types import FloatArray, IntArray

BINS = 10
# Log loss spreads this share evenly over the categories, or one miss at 0 would be infinite.
SMOOTHING = 0.01
SCORES = ("accuracy", "brier", "log_loss")


class Estimate(NamedTuple):
    value: float
    error: float  # its standard error


class Reliability(NamedTuple):
    """Every category's probability at every point, in bins of equal width."""

    points: FloatArray
    predicted: FloatArray  # NaN in an empty bin
    observed: FloatArray
    error: FloatArray  # of observed − predicted


def mean_with_error(values: FloatArray, weight: FloatArray, unit: IntArray) -> Estimate:
    """The weighted mean. Its error takes each unit, such as a hole, as one observation.

    >>> mean_with_error(np.array([1.0, 1, 3, 3]), np.ones(4), np.array([0, 0, 1, 1]))
    Estimate(value=2.0, error=1.0)
    """
    if not weight.sum() > 0:
        return Estimate(np.nan, np.nan)
    mean = float(np.average(values, weights=weight))
    scatter = np.bincount(unit, (values - mean) * weight) / weight.sum()
    count = np.count_nonzero(np.bincount(unit, weight))
    variance = (scatter**2).sum() * count / (count - 1) if count > 1 else np.nan
    return Estimate(mean, float(np.sqrt(variance)))


@dataclass(frozen=True, eq=False)
class Forecast:
    """One predictor's probabilities at the held-out points."""

    observed: Samples
    unit: IntArray  # what was held out as one: points in it are not independent
    probability: FloatArray  # (points, categories)

    @cached_property
    def _truth(self) -> FloatArray:
        return np.eye(self.probability.shape[1])[self.observed.category]

    @cached_property
    def _chosen(self) -> FloatArray:
        """The most likely category. Tied ones share the choice."""
        best = self.probability == self.probability.max(axis=1, keepdims=True)
        return best / best.sum(axis=1, keepdims=True)

    @cached_property
    def points(self) -> dict[str, FloatArray]:
        """Each of SCORES at each point."""
        right = (self.probability * self._truth).sum(axis=1)
        return {
            "accuracy": (self._chosen * self._truth).sum(axis=1),
            "brier": ((self.probability - self._truth) ** 2).sum(axis=1),
            "log_loss": -np.log((1 - SMOOTHING) * right + SMOOTHING / self._truth.shape[1]),
        }

    def _mean(self, values: FloatArray) -> Estimate:
        return mean_with_error(values, self.observed.weight, self.unit)

    def score(self, name: str) -> Estimate:
        return self._mean(self.points[name])

    def gain_over(self, other: "Forecast") -> Estimate:
        """How much lower the Brier score is, compared point by point."""
        return self._mean(other.points["brier"] - self.points["brier"])

    def sampling_noise(self, realizations: int) -> float:
        """The part of the Brier score that endless realizations would remove."""
        spread = (self.probability * (1 - self.probability)).sum(axis=1)
        return self._mean(spread).value / (realizations - 1) if realizations > 1 else np.nan

    def confusion(self) -> FloatArray:
        """Points by observed category (rows) and most likely one (columns)."""
        return (self._truth * self.observed.weight[:, None]).T @ self._chosen

    def reliability(self) -> Reliability:
        count = self.probability.shape[1]
        said, happened = self.probability.ravel(), self._truth.ravel()
        weight, unit = self.observed.weight.repeat(count), self.unit.repeat(count)
        number = np.minimum(np.round(said * BINS, 5).astype(np.int64), BINS - 1)
        table = []
        for rows in number == np.arange(BINS)[:, None]:
            mean = mean_with_error(said[rows], weight[rows], unit[rows]).value
            miss = mean_with_error((happened - said)[rows], weight[rows], unit[rows])
            table.append((weight[rows].sum(), mean, mean + miss.value, miss.error))
        return Reliability(*np.transpose(table))
