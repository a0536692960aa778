"""Scores of predictors at the data, each cluster being held out in turn."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy.optimize import nnls

from geomarkov.data.types import FloatArray, IntArray
from geomarkov.trend.evidence import Evidence, Places

MOST_COLUMNS = 3_000
MOST_POINTS = 6_000
MOST_GROUPS = 100
# The groups are dealt this often into this many parts, and each resample leaves out one part.
DEALS, PARTS = 4, 10
LEAST_WEIGHT = 0.025


class Gain(NamedTuple):
    """How much lower one Brier score is than another, and the standard error of that."""

    size: float
    error: float

    def exceeds(self, errors: float) -> bool:
        return self.size > errors * self.error + 1e-9


@dataclass(frozen=True, eq=False)
class Trial:
    """The samples on which predictors are scored. Scores come in parts, one a group of clusters."""

    evidence: Evidence
    rows: IntArray

    @classmethod
    def on(cls, evidence: Evidence, points: int = MOST_POINTS) -> Self:
        places = evidence.places
        rows = np.flatnonzero(places.column % -(-len(places.position) // MOST_COLUMNS) == 0)
        if len(rows) > points:
            rows = np.sort(np.random.default_rng(0).choice(rows, points, replace=False))
        return cls(evidence, rows)

    @cached_property
    def places(self) -> Places:
        return self.evidence.places.select(self.rows)

    @cached_property
    def truth(self) -> FloatArray:
        return np.eye(len(self.evidence.proportions))[self.evidence.category[self.rows]]

    @cached_property
    def weight(self) -> FloatArray:
        return self.evidence.declustered[self.rows] / self.evidence.declustered[self.rows].sum()

    @cached_property
    def group(self) -> IntArray:
        """Clusters are numbered from west to east, so a group of several is a strip of the site."""
        cluster = np.unique(self.evidence.cluster[self.rows], return_inverse=True)[1]
        count = cluster.max() + 1
        return cluster * min(count, MOST_GROUPS) // count

    def parts(self, predicted: FloatArray) -> FloatArray:
        """Each group's part of the Brier score."""
        errors = ((predicted - self.truth) ** 2).sum(axis=1)
        return np.bincount(self.group, self.weight * errors).astype(np.float64)

    def score(self, predicted: FloatArray) -> float:
        return float(self.parts(predicted).sum())

    def gain(self, parts: FloatArray, over: FloatArray) -> Gain:
        difference, count = over - parts, len(parts)
        scatter = difference - difference.sum() * np.bincount(self.group, self.weight)
        variance = (scatter**2).sum() * count / (count - 1) if count > 1 else np.inf
        return Gain(float(difference.sum()), float(np.sqrt(variance)))

    def mix(self, predictions: Sequence[FloatArray]) -> tuple[FloatArray, FloatArray]:
        """The weights with the least Brier score, and the parts of the score that they earn.

        The weights are a mean over resamples of the groups, which steadies them when holes are
        few. Each group is scored with those of the resamples that left it out, so that the
        score owes nothing to their fit.
        """
        products = []
        for group in range(self.group.max() + 1):
            own = np.flatnonzero(self.group == group)
            errors = np.array([predicted[own] for predicted in predictions]) - self.truth[own]
            errors = (errors * np.sqrt(self.weight[own])[:, None]).reshape(len(predictions), -1)
            products.append(errors @ errors.T)
        count = len(products)
        random = np.random.default_rng(0)
        deals = [random.permutation(count) % PARTS for _ in range(DEALS)]
        left_out = np.array([deal == part for deal in deals for part in range(PARTS)])
        draws = random.exponential(size=left_out.shape) * ~left_out
        weights = np.array([best_weights(one) for one in np.tensordot(draws, products, 1)])
        unseen = left_out.T @ weights / left_out.sum(axis=0)[:, None]
        mean = weights.mean(axis=0)
        mean[mean < min(LEAST_WEIGHT, mean.max())] = 0
        return mean / mean.sum(), np.einsum("gi,gij,gj->g", unseen, products, unseen)


def best_weights(products: FloatArray) -> FloatArray:
    """The w ≥ 0 with sum 1 that minimises wᵀ `products` w.

    >>> best_weights(np.diag([1.0, 3.0])).round(3)
    array([0.75, 0.25])
    """
    count = len(products)
    scaled = products / max(np.trace(products) / count, 1e-300) + 1e-4 * np.eye(count)
    system = np.vstack([np.linalg.cholesky(scaled).T, np.ones(count)])
    weights = nnls(system, np.eye(count + 1)[-1], maxiter=100 * count)[0]
    return weights / weights.sum()
