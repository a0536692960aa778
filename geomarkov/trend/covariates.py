"""Local proportions refined by covariates, such as terrain, geophysics or imagery."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_softmax, softmax

from geomarkov.data.types import FloatArray, IntArray
from geomarkov.trend.trees import Examples, Growth, Trees
from geomarkov.trend.trial import Trial

TREES = 120
FOLDS = 5
TRACE = 0.01  # keeps the logarithm of an absent category finite
FURTHEST = 4.0  # standard deviations to which a regression is trusted


@dataclass(frozen=True, eq=False)
class Regression:
    """Multinomial logistic regression on the covariates and the logarithm of the proportions."""

    centre: FloatArray
    spread: FloatArray
    # One fit without each fold of clusters, and a last one on all.
    coefficients: FloatArray

    @classmethod
    def fitted(cls, shares: FloatArray, values: FloatArray, data: Examples, of: IntArray) -> Self:
        """`of` is each example's cluster."""
        centre, spread = values.mean(axis=0), values.std(axis=0) + 1e-12
        design, logs = _design(values, centre, spread), np.log(shares + TRACE)
        # A cluster counts as one observation against the prior, however long its logs.
        weight = data.weight * len(np.unique(of)) / data.weight.sum()
        truth = np.eye(shares.shape[1])[data.category]
        fits = [_fit(design, logs, truth, weight * (of % FOLDS != k)) for k in range(FOLDS + 1)]
        return cls(centre, spread, np.array(fits))

    def predict(self, shares: FloatArray, values: FloatArray, cluster: IntArray) -> FloatArray:
        design, logs = _design(values, self.centre, self.spread), np.log(shares + TRACE)
        fold, result = np.where(cluster < 0, FOLDS, cluster % FOLDS), np.empty(shares.shape)
        for number in np.unique(fold):
            rows = fold == number
            result[rows] = softmax(_logits(self.coefficients[number], design[rows], logs[rows]), 1)
        return result


def _design(values: FloatArray, centre: FloatArray, spread: FloatArray) -> FloatArray:
    standard = np.clip((values - centre) / spread, -FURTHEST, FURTHEST)
    return np.column_stack([np.ones(len(values)), standard])


def _logits(coefficients: FloatArray, design: FloatArray, logs: FloatArray) -> FloatArray:
    """With all coefficients 0, the proportions are left as they are."""
    return (1 + coefficients[0]) * logs + design @ coefficients[1:].reshape(design.shape[1], -1)


def _fit(design: FloatArray, logs: FloatArray, truth: FloatArray, weight: FloatArray) -> FloatArray:
    def cost(coefficients: FloatArray) -> tuple[float, FloatArray]:
        predicted = log_softmax(_logits(coefficients, design, logs), axis=1)
        error = (np.exp(predicted) - truth) * weight[:, None]
        slope = np.append((error * logs).sum(), design.T @ error)
        loss = -weight @ (truth * predicted).sum(axis=1)
        return loss + coefficients @ coefficients / 2, slope + coefficients

    start = np.zeros(1 + design.shape[1] * truth.shape[1])
    return minimize(cost, start, jac=True, method="L-BFGS-B", options={"maxiter": 60}).x


@dataclass(frozen=True, eq=False)
class Refinement:
    """A mixture of the proportions as they were, a regression and a forest.

    Both learn from the held-out proportions and the covariates together, so a covariate counts
    only for what the neighbouring data do not already say.
    """

    regression: Regression
    trees: Trees
    weights: FloatArray
    parts: FloatArray  # of its held-out score

    @classmethod
    def learnt(cls, trial: Trial, shares: FloatArray, values: FloatArray) -> Self:
        """From the held-out proportions and the covariates at the trial's places."""
        data, places = trial.evidence, trial.places
        known = np.isfinite(values).all(axis=1)
        cluster, depth = data.cluster[trial.rows], -places.height(1.0)
        features = _features(shares, values, depth)[known]
        rows = trial.rows[known]
        examples = Examples(features.T.copy(), data.category[rows], data.declustered[rows])
        count = features.shape[1]
        # Covariates are tried as often as the proportions, however many categories there are.
        repeats = -(-shares.shape[1] // values.shape[1]) - 1
        allowed = np.append(np.arange(count), np.tile(np.arange(values.shape[1]), repeats))
        growth = Growth(1.5, 6, 3.0) if data.is_map else Growth(10.0, 6, 20.0)
        trees = Trees.grown(
            examples, cluster[known], shares.shape[1], growth, lambda _: allowed, TREES
        )
        regression = Regression.fitted(shares[known], values[known], examples, cluster[known])
        draft = cls(regression, trees, np.ones(3), np.empty(0))
        members = [draft._member(number, shares, values, depth, cluster) for number in range(3)]
        return cls(regression, trees, *trial.mix(members))

    def _member(
        self, number: int, shares: FloatArray, values: FloatArray, depth: FloatArray, of: IntArray
    ) -> FloatArray:
        result, known = np.array(shares, dtype=np.float64), np.isfinite(values).all(axis=1)
        if number == 1 and known.any():
            result[known] = self.regression.predict(shares[known], values[known], of[known])
        elif number == 2 and known.any():
            features = _features(shares, values, depth)[known]
            result[known] = self.trees.predict(features, of[known])
        return result

    def refined(
        self, shares: FloatArray, values: FloatArray, depth: FloatArray, cluster: IntArray
    ) -> FloatArray:
        """Where a covariate is missing, the proportions stay as they are."""
        used = np.flatnonzero(self.weights).tolist()
        members = [self._member(number, shares, values, depth, cluster) for number in used]
        return np.tensordot(self.weights[used], members, 1)


def _features(shares: FloatArray, values: FloatArray, depth: FloatArray) -> FloatArray:
    return np.column_stack([values, shares, depth])
