"""The share of each pair of categories that a grid should hold at a lag."""

import numpy as np

from geomarkov.data.types import FloatArray
from geomarkov.simulate.interface import Problem

MOST_PAIRS = 100_000  # of local proportions to average over


def with_margins(joint: FloatArray, tails: FloatArray, heads: FloatArray) -> FloatArray:
    """The nearest table with these row and column sums, by iterative proportional fitting.

    >>> with_margins(np.ones((2, 2)), np.array([0.2, 0.8]), np.array([0.5, 0.5]))
    array([[0.1, 0.1],
           [0.4, 0.4]])
    """
    joint = np.maximum(joint, 0) + 1e-14 * np.eye(len(joint))
    for _ in range(2000):
        joint *= heads / np.maximum(joint.sum(axis=0), 1e-300)
        rows = joint.sum(axis=1)
        joint *= (tails / np.maximum(rows, 1e-300))[:, None]
        if np.abs(rows - tails).max() < 1e-9:
            break
    return joint


def pair_shares(problem: Problem, axis: int, lag: int) -> FloatArray:
    """Sideways, the model describes what the local proportions leave; upward, the whole."""
    grid, p = problem.grid, problem.model.proportions
    transition = problem.model.transition(np.eye(3)[axis] * grid.cell[axis] * lag)
    joint, tails, heads = p[:, None] * transition, p, p
    if problem.local is not None:
        active = np.moveaxis(grid.active, 2 - axis, 0)
        local = np.moveaxis(problem.local, 2 - axis, 0)
        paired = np.flatnonzero(active[:-lag] & active[lag:])
        if len(paired) > MOST_PAIRS:
            paired = paired[(np.arange(MOST_PAIRS) * 0.6180339887 % 1 * len(paired)).astype(int)]
        if len(paired):
            where = np.unravel_index(paired, active[lag:].shape)
            tail, head = local[where].astype(np.float64), local[lag:][where].astype(np.float64)
            tails, heads = tail.mean(axis=0), head.mean(axis=0)
            if axis < 2:
                joint = (tail.T @ head - tail.T @ tail @ transition) / len(tail)
                joint += tails[:, None] * transition
    return with_margins(joint, tails, heads)
