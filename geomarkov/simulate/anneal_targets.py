"""The share of each pair of categories that a grid should hold at a lag."""

import numpy as np

from geomarkov.data.types import FloatArray, IntArray
from geomarkov.simulate.covariance import CellModel
from geomarkov.simulate.interface import Problem
from geomarkov.simulate.quench_targets import UP, local_targets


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


def pair_shares(problem: Problem, proportions: FloatArray, offsets: IntArray) -> FloatArray:
    """[offset, tail, head], for offsets along (up, dip, strike)."""
    grid = problem.grid
    model = CellModel(problem.model, grid.cell, grid.shape)
    if problem.local is None or not len(offsets) or not grid.active_cells:
        joint = proportions[:, None] * model.transition(offsets)
        return np.array([with_margins(one, proportions, proportions) for one in joint])
    data = problem.conditioning
    joint = local_targets(model, problem.local, grid.active, grid.active, data, offsets).joint
    for beds in np.flatnonzero((offsets == UP).all(axis=1)):  # given as contacts alone
        contacts = (joint[beds].sum(axis=0) + joint[beds].sum(axis=1)) / 2
        joint[beds] += np.diag(np.maximum(proportions - contacts, 0))
    return joint
