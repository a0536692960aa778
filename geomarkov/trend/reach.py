"""Local proportions drawn to the data, so that a datum counts no further than a reach.

Proportions that were learnt from a map's samples have already spread each of them, and the chain
would spread it again. Once the proportions are drawn to a datum, the chain finds nothing
unexpected there, and bodies keep their length everywhere else.
"""

from dataclasses import replace

import numpy as np
from scipy.fft import irfft2, next_fast_len, rfft2

from geomarkov.data.conditioning import Conditioning
from geomarkov.data.grid import Grid
from geomarkov.data.types import FloatArray, ShareArray
from geomarkov.trend.kriging import Level
from geomarkov.trend.mixture import Learner
from geomarkov.trend.neighbours import Search

REACHES = np.geomspace(0.05, 1.0, 27)  # in spacings
# Bodies should hold on to their data, which is worth this share of the Brier score.
TOLERANCE = 0.004
SAME_PLACE = 0.1  # in spacings
STRONGEST = 0.98  # so that no category is impossible
CUT_OFF = 6  # in reaches


def held_out_reach(learner: Learner, expected: FloatArray) -> float:
    """The longest reach that predicts about as well as any; 0 if the data set it no limit.

    `expected` has the held-out local proportions at the trial's places.
    """
    trial, data = learner.trial, learner.evidence
    everyone = replace(trial.places, cluster=np.full_like(trial.places.cluster, -1))
    near, shares, _ = Level(learner.search, learner.unblurred, 0.0).at(everyone)
    theirs = data.places.start[near.column]
    other_cluster = data.cluster[theirs] != data.cluster[trial.rows, None]
    # Close samples are left out of each other's proportions, but say most about the reach.
    other_sample = (data.group[theirs] != data.group[trial.rows, None]) & (
        near.distance > SAME_PLACE
    )
    longest, plain = len(REACHES) - 1, trial.parts(expected)
    for usable in (other_cluster, other_sample):
        scores = np.empty(len(REACHES))
        for index, reach in enumerate(REACHES):
            weights = np.exp(-near.distance / reach) * usable
            parts = trial.parts(_drawn(expected, np.einsum("pn,pnk->pk", weights, shares)))
            # A standard error is added, or a few samples that are alike by luck would decide.
            scores[index] = parts.sum() + trial.gain(parts, plain).error
        longest = min(longest, np.flatnonzero(scores <= (1 + TOLERANCE) * scores.min())[-1])
    return 0.0 if longest == len(REACHES) - 1 else float(REACHES[longest] * data.spacing)


def _drawn(shares: FloatArray, pulls: FloatArray) -> FloatArray:
    total = pulls.sum(axis=-1, keepdims=True)
    scale = STRONGEST / np.maximum(total, 1)
    return (1 - scale * total) * shares + scale * pulls


def draw_to_data(
    local: ShareArray, grid: Grid, data: Conditioning, search: Search, reach: float
) -> None:
    """Draw each layer's proportions, in place, to its data with the weight exp(−distance/reach)."""
    layers, rows, columns = grid.shape
    kernel = _kernel(grid, search, reach)
    margin = np.array(kernel.shape) // 2
    shape = [next_fast_len(int(size), real=True) for size in 2 * margin + (rows, columns)]
    spectrum = rfft2(kernel, shape)
    inner = np.s_[margin[0] : margin[0] + rows, margin[1] : margin[1] + columns]
    limits = np.searchsorted(data.cells, np.arange(layers + 1) * rows * columns)
    for layer, first, stop in zip(local, limits, limits[1:], strict=False):
        place = np.divmod(data.cells[first:stop] % (rows * columns), columns)
        own, pulls = data.shares[first:stop], np.zeros_like(layer)
        for k in np.flatnonzero(own.any(axis=0)):
            pulls[*place, k] = own[:, k]
            pulls[..., k] = irfft2(rfft2(pulls[..., k], shape) * spectrum, shape)[inner].clip(0)
        pulls[place] = own
        for row in range(0, rows, 100):
            layer[row : row + 100] = _drawn(layer[row : row + 100], pulls[row : row + 100])


def _kernel(grid: Grid, search: Search, reach: float) -> ShareArray:
    """The weight at each (dip, strike) offset, round the middle of the array."""
    corners = search.coordinates(
        grid.frame.to_map(np.array([[0, 0], [1, 0], [0, 1]]) * grid.cell[:2])
    )
    steps = (corners[1:] - corners[0]) * search.evidence.spacing / reach
    radius = CUT_OFF * np.hypot(*np.linalg.inv(steps))
    strike, dip = (
        np.arange(-size, size + 1)
        for size in np.minimum(radius, np.array(grid.shape[:0:-1]) - 1).astype(int)
    )
    offsets = strike[None, :, None] * steps[0] + dip[:, None, None] * steps[1]
    return np.exp(-np.hypot(offsets[..., 0], offsets[..., 1])).astype(np.float32)
