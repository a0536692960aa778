"""Local proportions from a map of classes, as far as the samples bear it out.

The co-located chain multiplies what the neighbouring samples say by the chance of each category
within the map's class. Here each factor has an exponent that is fitted to held-out samples, and
two more kinds join them: the map's classes round the place, since its boundaries are seldom
exact, and its errors at the samples nearby, since errors come in patches.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.optimize import minimize
from scipy.sparse import csr_array
from scipy.spatial import KDTree
from scipy.special import log_softmax, softmax

from geomarkov.data.types import FloatArray, IntArray
from geomarkov.stats.confusion import Confusion
from geomarkov.trend.evidence import Evidence, Places
from geomarkov.trend.trial import Trial

NEIGHBOURS = 24
REACHES = (0.3, 0.8, 2.5)  # in spacings
FOLDS = 10
TRACE = 0.003  # keeps the logarithm of an absent category finite
DOUBT = 0.7  # standard deviation of an exponent before any sample is seen

_RING = np.array([(x, y) for x in (-1, 0, 1) for y in (-1, 0, 1) if x or y], dtype=np.float64)
# Where the map is read, in pixels from a place: there, and on two rings round it.
OFFSETS = np.vstack([(0, 0), _RING, 3 * _RING])
RINGS = (slice(1, 9), slice(9, 17))


@dataclass(frozen=True, eq=False)
class Checks:
    """The samples as checks of the map. Classes count from 0, and -1 is where it has none."""

    evidence: Evidence
    classes: IntArray  # at each of the evidence's columns
    meaning: IntArray  # the category that each class stands for, or -1

    @cached_property
    def found(self) -> FloatArray:
        """(columns, categories)"""
        data = self.evidence
        found = np.zeros((len(self.classes), len(data.proportions)))
        np.add.at(found, (data.places.column, data.category), data.weight)
        return found

    @cached_property
    def confusion(self) -> Confusion:
        return Confusion.counted(self.classes, self.found, self.meaning)

    @cached_property
    def _by_cluster(self) -> tuple[IntArray, FloatArray]:
        """The counts of each pair of a cluster and a class; the last row is empty."""
        keys = self._key(self.evidence.places.cluster, self.classes)
        keys, row = np.unique(keys, return_inverse=True)
        counts = np.zeros((len(keys) + 1, self.found.shape[1]))
        np.add.at(counts, row, self.found * (self.classes[:, None] >= 0))
        return np.append(keys, np.iinfo(np.int64).max), counts

    def _key(self, cluster: IntArray, classes: IntArray) -> IntArray:
        return cluster * (len(self.meaning) + 1) + classes + 1

    def shares(self, classes: IntArray, cluster: IntArray) -> FloatArray:
        """[..., categories] within the classes, without the samples of `cluster`."""
        if (cluster < 0).all():
            return self.confusion.shares(np.arange(len(self.meaning)))[classes]
        (keys, counts), wanted = self._by_cluster, self._key(cluster, classes)
        row = keys.searchsorted(wanted)
        return self.confusion.shares(classes, counts[np.where(keys[row] == wanted, row, -1)])

    @cached_property
    def expected(self) -> FloatArray:
        return self.shares(self.classes, self.evidence.places.cluster)

    @cached_property
    def _tree(self) -> tuple[KDTree, IntArray]:
        mapped = np.flatnonzero(self.classes >= 0)
        return KDTree(self.evidence.places.position[mapped]), mapped

    def nearest(self, places: Places) -> tuple[IntArray, FloatArray]:
        """The nearest samples on the map, and their distances in spacings. Held out is far."""
        tree, mapped = self._tree
        distance, index = tree.query(places.position, range(1, min(NEIGHBOURS, tree.n) + 1))
        near, distance = mapped[index], distance / self.evidence.spacing
        own = self.evidence.places.cluster[near] == places.cluster[:, None]
        return near[places.column], np.where(own, distance[:, -1:], distance)[places.column]

    def factors(
        self, places: Places, classes: IntArray, spatial: FloatArray
    ) -> tuple[list[FloatArray], FloatArray]:
        """Simple predictors, the map's own first, and the logarithms of the factors."""
        centre = classes[:, :1]
        classes = np.where(classes < 0, centre, classes)
        around = self.shares(classes, places.cluster[places.column, None])
        own = around[:, 0]
        log_own = np.log(own + TRACE)
        simple = [own]
        logs = [log_own, np.log(spatial + TRACE) - np.log(self.evidence.proportions + TRACE)]
        for ring in RINGS:
            mixed = (classes[:, ring] != centre).mean(axis=1, keepdims=True)
            logs += [2 * (around[:, ring].mean(axis=1) - own), mixed * log_own]
        near, distance = self.nearest(places)
        missed = self.found - self.expected
        surprise = -(missed * self.expected).sum(axis=1, keepdims=True)
        start, shape = np.arange(len(near) + 1) * near.shape[1], (len(near), len(self.classes))
        for reach in REACHES:
            # The farthest counts for nothing, so that no edge shows where it gives way.
            weight = np.exp(-distance / reach) - np.exp(-distance[:, -1:] / reach)
            alike = weight * (self.classes[near] == centre)
            every, same = (
                csr_array((w.ravel(), near.ravel(), start), shape) for w in (weight, alike)
            )
            total, total_alike = (w.sum(axis=1, keepdims=True) for w in (weight, alike))
            # The class's shares over the whole map count for more, the further the samples reach.
            simple.append((same @ self.found + reach * own) / (total_alike + reach))
            logs.append(np.log(simple[-1] + TRACE) - log_own)
            logs.append(2 * (every @ missed) / (total + reach))
            logs.append((every @ surprise) / (total + reach) * log_own)
        return simple, np.stack(logs, axis=-1)


@dataclass(frozen=True, eq=False)
class Update:
    """A mixture of the proportions as they were, the product, and the simple predictors."""

    checks: Checks
    exponents: FloatArray  # one fit without each fold of clusters, and a last one on all
    weights: FloatArray
    parts: FloatArray  # of its held-out score
    alone: float  # the held-out score of the map's confusion matrix

    @classmethod
    def learnt(cls, trial: Trial, checks: Checks, classes: IntArray, spatial: FloatArray) -> Self:
        """From the classes at `OFFSETS` from the trial's places, and the proportions there."""
        places, mapped = trial.places, classes[:, 0] >= 0
        logs = checks.factors(places, classes, spatial)[1]
        weight, fold = trial.evidence.declustered[trial.rows] * mapped, places.cluster % FOLDS
        fits = [
            _fit(logs, trial.truth, weight * (fold[places.column] != k)) for k in range(FOLDS + 1)
        ]
        draft = cls(checks, np.array(fits), np.empty(0), np.empty(0), 0.0)
        members = draft._members(places, classes, spatial)
        weights, parts = trial.mix(members)
        return replace(draft, weights=weights, parts=parts, alone=trial.score(members[2]))

    def _members(self, places: Places, classes: IntArray, spatial: FloatArray) -> list[FloatArray]:
        simple, logs = self.checks.factors(places, classes, spatial)
        cluster = places.cluster[places.column]
        exponents = self.exponents[np.where(cluster < 0, FOLDS, cluster % FOLDS)]
        product = softmax(np.einsum("nkf,nf->nk", logs, exponents), axis=1)
        mapped = classes[:, :1] >= 0
        return [np.where(mapped, one, spatial) for one in (spatial, product, *simple)]

    def at(self, places: Places, classes: IntArray, spatial: FloatArray) -> FloatArray:
        """Off the map, the proportions stay as they are."""
        return np.tensordot(self.weights, self._members(places, classes, spatial), 1)


def _fit(logs: FloatArray, truth: FloatArray, weight: FloatArray) -> FloatArray:
    """The likeliest exponents. Without samples they leave the map's own shares."""
    start = np.eye(logs.shape[-1])[0]

    def cost(exponents: FloatArray) -> tuple[float, FloatArray]:
        predicted, change = log_softmax(logs @ exponents, axis=1), (exponents - start) / DOUBT
        slope = np.tensordot((np.exp(predicted) - truth) * weight[:, None], logs, 2)
        loss = -weight @ (truth * predicted).sum(axis=1)
        return loss + change @ change / 2, slope + change / DOUBT

    return minimize(cost, start, jac=True, method="L-BFGS-B", options={"maxiter": 60}).x
