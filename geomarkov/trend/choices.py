"""What held-out data say about the options of a run."""

from itertools import product
from typing import NamedTuple

import numpy as np

from geomarkov.data.types import FloatArray
from geomarkov.trend.kernels import Blurred
from geomarkov.trend.kriging import Kriging, Level
from geomarkov.trend.mixture import Learner

LENGTHS = (0.25, 0.5, 1.0, 2.0, 4.0, 8.0, 16.0, 64.0)  # in spacings
# Local proportions must lower the Brier score by this share, and by one standard error.
LEAST_GAIN = 0.02
# Bodies longer than this share of the site cannot be told from a trend.
LONGEST_BODIES = 0.3


class Stationary(NamedTuple):
    """What one stationary chain can do."""

    parts: FloatArray  # of its held-out score
    spans_site: bool  # whether it needs bodies nearly as long as the site


def best_stationary(learner: Learner) -> Stationary:
    """Simple kriging with the best exponential covariance stands in for the chain.

    So the likeness of neighbouring holes, which a chain explains, is not taken for a trend.
    """
    trial, data = learner.trial, learner.evidence
    tried = []

    def attempt(level: Level, length: float) -> None:
        predicted = Kriging(level, learner.overall, length).at(trial.places)
        tried.append((trial.parts(predicted), level, length))

    searches = dict.fromkeys([learner.isotropic, learner.search])
    for search, follow in product(searches, data.follows):
        level = Level(search, learner.unblurred, follow)
        for length in LENGTHS:
            attempt(level, length)
    _, level, length = min(tried, key=lambda one: one[0].sum())
    # In 3-D a chain also draws on the levels above and below.
    for width in () if data.is_map else (1.0, 3.0):
        blurred = Level(level.search, Blurred(data, width), level.follow)
        for longer in (1, 2):
            attempt(blurred, length * longer)

    constant = trial.parts(trial.places.get(learner.overall))
    best = min([constant, *(one[0] for one in tried)], key=np.sum)
    spans = [
        length / _extent(level)
        for parts, level, length in tried
        if parts.sum() <= 1.02 * best.sum()
    ]
    correlated = is_better(learner, best, constant)
    return Stationary(best, correlated and min(spans) > LONGEST_BODIES)


def _extent(level: Level) -> float:
    """Of the site, in the direction of the longest bodies."""
    across, along = np.ptp(level.search.tree.data, axis=0)
    return max(along if level.search.ratio > 1 else max(across, along), 1e-9)


def is_better(learner: Learner, parts: FloatArray, other: FloatArray) -> bool:
    gain = learner.trial.gain(parts, other)
    return gain.exceeds(1) and gain.size > LEAST_GAIN * other.sum()


def axis_parts(learner: Learner, follow: float) -> FloatArray:
    """The held-out score of the predictors that compare logs at one elevation (0) or depth (1)."""
    profiles = [one for one in learner.profiles if one.follow == follow]
    kernels = [one for one in learner.kernels if one.follow == follow]
    return learner.mixed([learner.overall, *profiles, *kernels]).parts
