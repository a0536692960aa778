"""The quenching lags of T-PROGS, which a limit on the determinant sets (Carle, 1999)."""

from dataclasses import replace

import numpy as np

from geomarkov.data.types import FloatArray, IntArray
from geomarkov.simulate.covariance import CellModel
from geomarkov.simulate.targets import Targets, choose_lags
from geomarkov.simulate.tsim.options import Options

MOST_LAGS = 200  # as in TSIM
LOWERED = 0.9  # TSIM's limit, as a share of the determinant of an axis that it would leave out
AROUND = np.indices((3, 3, 3)).reshape(3, -1).T - 1


def asked_lags(model: CellModel, options: Options) -> IntArray | None:
    """None if the options leave the choice to the method."""
    limit, adjacent = options.determinant_limit, options.weighting == "adjacent"
    if limit is None and not adjacent:
        return None
    lags = choose_lags(model) if limit is None else lags_within(model, limit)
    return lags[np.abs(lags).max(axis=1) == 1] if adjacent else lags


def weighted(targets: Targets, options: Options) -> Targets:
    """TSIM squares the determinants. Their mean is 1, or the proportions would weigh more."""
    if options.weighting != "determinant" or not len(targets.lags):
        return targets
    squares = determinants(targets.model, targets.lags)[:, None, None] ** 2 + 1e-12
    return replace(targets, weight=squares / squares.mean())


def determinants(model: CellModel, lags: IntArray) -> FloatArray:
    """det(T)^(1/(K−1)): 1 at lag zero, and 0 without correlation."""
    found = np.linalg.det(model.transition(lags))
    return np.maximum(found, 0) ** (1 / (len(model.proportions) - 1))


def lags_within(model: CellModel, limit: float) -> IntArray:
    """The offsets (up, dip, strike) whose determinant reaches the limit, closest first."""
    shape = np.array(model.shape)
    axes = np.eye(3, dtype=np.int64)[shape > 1]
    for value in determinants(model, axes)[::-1]:
        if 1e-6 < value < limit:
            limit = LOWERED * value
    lags = axes
    while len(lags):  # grown outward, since bodies that are oblique fit no box along the axes
        near = np.unique((np.vstack([lags, 0 * axes])[:, None] + AROUND).reshape(-1, 3), axis=0)
        forward = np.sign(near) @ (4, 2, 1) > 0
        near = near[forward & (np.abs(near) < shape).all(axis=1)]
        closeness = np.where(np.abs(near).sum(axis=1) == 1, 2, determinants(model, near)).round(9)
        order = np.argsort(-closeness, kind="stable")[:MOST_LAGS]
        grown = near[order[closeness[order] >= limit]]
        if np.array_equal(grown, lags):
            break
        lags = grown
    return lags
