"""The share of each pair of categories that a grid should hold at a lag."""

import numpy as np

from geomarkov.data.types import FloatArray, IntArray
from geomarkov.simulate.covariance import CellModel
from geomarkov.simulate.interface import Problem
from geomarkov.simulate.targets import local_targets
from geomarkov.stats.margins import with_margins


def fitted_pairs(joint: FloatArray, tails: FloatArray, heads: FloatArray) -> FloatArray:
    """The nearest shares of pairs with these margins. Like may always meet like."""
    return with_margins(np.maximum(joint, 0) + 1e-14 * np.eye(len(joint)), tails, heads, 2000, 1e-9)


def pair_shares(problem: Problem, proportions: FloatArray, offsets: IntArray) -> FloatArray:
    """[offset, tail, head], for offsets along (up, dip, strike)."""
    grid = problem.grid
    model = CellModel(problem.model, grid.cell, grid.shape)
    if problem.local is None or not len(offsets) or not grid.active_cells:
        joint = proportions[:, None] * model.transition(offsets)
        return np.array([fitted_pairs(one, proportions, proportions) for one in joint])
    data = problem.conditioning
    return local_targets(model, problem.local, grid.active, grid.active, data, offsets).joint
