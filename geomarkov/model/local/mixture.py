"""Local proportions as the mixture of predictors that does best on held-out holes."""

from dataclasses import dataclass

import numpy as np

from geomarkov.data.types import FloatArray, IntArray, ShareArray
from geomarkov.model.local.evidence import Evidence, Places
from geomarkov.model.local.kernels import Kernel, nearest


@dataclass(frozen=True, eq=False)
class Mixture:
    evidence: Evidence
    members: list[Kernel]
    weights: FloatArray

    def predict(self, places: Places) -> ShareArray:
        near = nearest(self.evidence, places)
        result = sum(
            weight * member.predict(self.evidence, places, near)
            for member, weight in zip(self.members, self.weights, strict=True)
        )
        return (0.99 * result + 0.01 * self.evidence.proportions).astype(np.float32)


def probes(evidence: Evidence, most: int) -> IntArray:
    places = evidence.places
    stride = len(places) // most + 1
    return places.rows_of(np.arange(0, len(places.position), stride))


def learn(evidence: Evidence) -> Mixture:
    from scipy.optimize import nnls

    rows = probes(evidence, 10_000)
    places = evidence.places.select(rows)
    near = nearest(evidence, places)
    members = [
        Kernel(follow, lateral, vertical)
        for follow in ((0.0,) if evidence.is_map else (0.0, 1.0))
        for lateral in (0.5, 1, 2, 4, 100)
        for vertical in ((1.0,) if evidence.is_map else (1.0, 3.0, 10.0))
    ]
    truth = np.eye(len(evidence.proportions))[evidence.category[rows]]
    errors = np.array([(m.predict(evidence, places, near) - truth).ravel() for m in members])
    values, vectors = np.linalg.eigh(errors @ errors.T / len(rows))
    root = np.sqrt(np.maximum(values, 1e-12))[:, None] * vectors.T
    weights = nnls(np.vstack([root, np.ones(len(members))]), np.eye(len(members) + 1)[-1])[0]
    kept = np.flatnonzero(weights > 0.01 * weights.sum())
    return Mixture(evidence, [members[i] for i in kept], weights[kept] / weights[kept].sum())
