"""Lateral lengths, contacts and direction, from pairs of neighbours and a geological prior."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from geomarkov.data.frame import Frame
from geomarkov.data.types import FloatArray, IntArray
from geomarkov.model.likelihood import (
    LENGTH,
    OVERALL,
    SCALE,
    SHARE,
    SHEAR,
    STRETCH,
    Likelihood,
    Sectors,
    gather,
)
from geomarkov.model.neighbours import Neighbours
from geomarkov.model.scales import slope_share

# Gains in log likelihood that count as evidence, after allowing for pairs that repeat each other.
CORRELATED = 3.0
ANISOTROPIC = 2.0  # low, because the prior shrinks it and each realization draws its own
TWO_SCALES = 4.0
OWN_SHAPES = 0.5  # low, because the prior already holds them together
LEAST_RATIO = 1.25
# A length is resolved if the standard deviation of its logarithm is less than this.
RESOLVED = 0.45
ANISOTROPY_SPREAD = 0.5
SHAPE_SPREAD = 0.3
ANGLES = 18
# Neighbouring blocks share holes, so their scatter understates the variance by about this much.
SHARED = 1.5


class Prior(NamedTuple):
    """What is believed before the pairs are seen. Spreads are of natural logarithms."""

    contacts: FloatArray  # symmetric, on any scale
    length: float  # of a body, over all categories
    length_spread: float
    category_spread: float
    contact_spread: float
    ratio: float = 1.0  # of dip to strike lengths


class Lateral(NamedTuple):
    contacts: FloatArray  # each contact's share of all contacts
    lengths: FloatArray  # of a body over all categories, along strike and dip
    share: float = 0.0  # of the broad scale
    scale: float = 1.0
    spread: float = 0.0  # of the logarithm of the lengths
    correlated: bool = False  # whether neighbours are more alike than chance
    resolved: bool = False  # whether the data, and not the prior, set the lengths
    shapes: FloatArray | None = None  # how much more elongated each category is, as in `Sectors`
    elongation: float = ANISOTROPY_SPREAD  # the spread of half the logarithm of dip over strike
    direction: float = ANISOTROPY_SPREAD  # that of the same at 45° to them

    def along(self, axis: int) -> FloatArray:
        """Contacts per unit length along strike (0) or dip (1)."""
        contacts = self.contacts
        if self.shapes is not None:
            contacts = contacts * np.exp((1 - 2 * axis) * np.add.outer(self.shapes, self.shapes))
        return contacts / contacts.sum() / self.lengths[axis]


class Anisotropy(NamedTuple):
    azimuth: float
    ratio: float
    error: float  # standard error of the azimuth, in degrees


@dataclass(frozen=True, eq=False)
class _Posterior:
    likelihood: Likelihood | Sectors
    centre: FloatArray
    spreads: FloatArray  # 0 holds a parameter at its centre
    repeats: float  # how many pairs count as one

    def freeing(self, spreads: dict[int, float]) -> "_Posterior":
        changed = self.spreads.copy()
        changed[list(spreads)] = list(spreads.values())
        return replace(self, spreads=changed)

    def cost(self, parameters: FloatArray) -> tuple[float, FloatArray]:
        gain, gradient = self.likelihood.gain(parameters)
        pull = (parameters - self.centre) / np.where(self.spreads > 0, self.spreads, np.inf) ** 2
        cost = pull @ (parameters - self.centre) / 2 - gain / self.repeats
        return cost, pull - gradient / self.repeats

    def best(self, start: FloatArray) -> tuple[FloatArray, float]:
        from scipy.optimize import minimize

        low, high = self.centre - 8, self.centre + 8
        low[STRETCH:OVERALL] = -1.7, -1.7, 0.05, np.log(3)
        high[STRETCH:OVERALL] = 1.7, 1.7, 0.9, np.log(100)
        free = self.spreads > 0
        parameters = start.copy()

        def cost(values: FloatArray) -> tuple[float, FloatArray]:
            parameters[free] = values
            value, gradient = self.cost(parameters)
            return value, gradient[free]

        bounds = np.column_stack([low, high])[free]
        options = {"maxiter": 80, "ftol": 1e-7}
        found = minimize(
            cost, start[free], jac=True, method="L-BFGS-B", bounds=bounds, options=options
        )
        parameters[free] = found.x
        return parameters, float(found.fun)

    def covariance(self, parameters: FloatArray) -> FloatArray:
        """Of the overall parameters."""
        assert isinstance(self.likelihood, Likelihood)
        scores = self.likelihood.scores(parameters).reshape(-1, OVERALL)
        information = (scores.T * self.likelihood.classes.counts.ravel()) @ scores / self.repeats
        prior = np.maximum(self.spreads[:OVERALL], 1e-6) ** -2.0
        return np.linalg.inv(information + np.diag(prior)).astype(np.float64)


def _first_fit(
    pairs: Neighbours, likelihood: Likelihood, prior: Prior, stretch: float = 0.0
) -> tuple[_Posterior, FloatArray]:
    """The length alone, and from its scatter between blocks what the pairs are worth."""
    centre, spreads = np.zeros((2, likelihood.size))
    centre[LENGTH], centre[STRETCH] = np.log(prior.length), stretch
    spreads[LENGTH] = prior.length_spread
    posterior = _Posterior(likelihood, centre, spreads, 2 * pairs.repeats)
    starts = np.tile(centre, (6, 1))
    starts[1:, LENGTH] = np.log(pairs.spacing * 3.0 ** np.arange(-2, 3))
    parameters, _ = posterior.best(min(starts, key=lambda start: posterior.cost(start)[0]))
    return replace(posterior, repeats=_repeats(pairs, likelihood, parameters, [LENGTH])), parameters


def _repeats(
    pairs: Neighbours, likelihood: Likelihood, parameters: FloatArray, which: list[int]
) -> float:
    """The variance of the score between blocks, over what independent pairs would give."""
    tail, head = pairs.category[pairs.ends].T
    scores = likelihood.scores(parameters)[..., which][likelihood.classes.member, tail, head]
    scores -= scores.mean(axis=0)
    between = sum(np.sum(np.bincount(pairs.block, score) ** 2) for score in scores.T)
    return max(pairs.repeats, SHARED * float(between / max(np.sum(scores**2), 1e-300)))


def _rings(distance: FloatArray, spacing: float, ratio: float) -> IntArray:
    return np.round(np.log1p(distance / (0.1 * spacing)) / np.log(ratio)).astype(np.int64)


def find_anisotropy(pairs: Neighbours, proportions: FloatArray, prior: Prior) -> Anisotropy | None:
    """The direction in which bodies are longest, if the pairs show one."""
    if pairs.on_a_line:
        return None
    sector = np.round(np.arctan2(*pairs.offsets.T) / np.pi * ANGLES).astype(np.int64) % (2 * ANGLES)
    lags = np.where(sector[:, None] < ANGLES, pairs.offsets, -pairs.offsets)
    label = _rings(np.hypot(*lags.T), pairs.spacing, 1.4) * ANGLES + sector % ANGLES
    likelihood = Likelihood(
        gather(pairs, lags, label, len(proportions)), proportions, prior.contacts
    )
    posterior, round_bodies = _first_fit(pairs, likelihood, prior)
    repeats = _repeats(pairs, likelihood, round_bodies, [STRETCH, SHEAR])
    posterior = replace(posterior, repeats=repeats)
    round_bodies, cost = posterior.best(round_bodies)
    posterior = posterior.freeing({STRETCH: ANISOTROPY_SPREAD, SHEAR: ANISOTROPY_SPREAD})
    parameters, lower = posterior.best(round_bodies)
    stretch, shear = parameters[STRETCH], parameters[SHEAR]
    size = float(np.hypot(stretch, shear))
    if cost - lower < ANISOTROPIC or np.exp(2 * size) < LEAST_RATIO:
        return None
    across = np.array([-shear, stretch]) / size
    variance = across @ posterior.covariance(parameters)[STRETCH:SHARE, STRETCH:SHARE] @ across
    return Anisotropy(
        float(np.degrees(np.arctan2(shear, stretch) / 2) % 180),
        float(np.exp(2 * size)),
        float(np.degrees(np.sqrt(variance) / size / 2)),
    )


def assumed(prior: Prior, ratio: float | None = None) -> Lateral:
    """The prior alone."""
    lengths = prior.length * (ratio or prior.ratio) ** np.array([-0.5, 0.5])
    return Lateral(prior.contacts / prior.contacts.sum(), lengths, spread=prior.length_spread)


def fit_lateral(
    pairs: Neighbours,
    proportions: FloatArray,
    prior: Prior,
    *,
    azimuth: float = 0.0,
    ratio: float | None = 1.0,
    broad: tuple[float, float] | None = None,
) -> Lateral:
    """The most probable chain. `ratio` (dip over strike) and `broad` are fitted where None.

    `broad` is the share and scale of a second scale. It is kept only if the pairs demand it.
    """
    if ratio is None and pairs.on_a_line:
        ratio = 1.0
    lags = pairs.offsets @ Frame(azimuth=azimuth).axes.T
    lags *= np.where(lags[:, :1] < 0, -1, 1)
    label = _rings(np.abs(lags), pairs.spacing, 1.5) @ np.array([2000, 2]) + (lags[:, 1] < 0)
    count = len(proportions)
    likelihood = Likelihood(gather(pairs, lags, label, count), proportions, prior.contacts)
    posterior, parameters = _first_fit(pairs, likelihood, prior, np.log(ratio or prior.ratio) / 2)
    if broad is not None:
        parameters[SHARE], parameters[SCALE] = broad[0], np.log(broad[1])
    posterior = posterior.freeing(
        {STRETCH: ANISOTROPY_SPREAD if ratio is None else 0.0}
        | dict.fromkeys(range(OVERALL, OVERALL + count), prior.category_spread)
        | dict.fromkeys(range(OVERALL + count, likelihood.size), prior.contact_spread)
    )
    parameters, cost = posterior.best(parameters)
    correlated = likelihood.gain(parameters)[0] / posterior.repeats > CORRELATED

    if broad is None and correlated:
        centre, start = posterior.centre.copy(), parameters.copy()
        centre[SHARE:OVERALL] = start[SHARE:OVERALL] = 0.4, np.log(8)
        start[LENGTH] -= 0.7
        wider = replace(posterior, centre=centre).freeing({SHARE: 0.3, SCALE: 1.0})
        second, lower = wider.best(start)
        if cost - lower > TWO_SCALES:
            posterior, parameters, cost = wider, second, lower

    spread = float(np.sqrt(posterior.covariance(parameters)[LENGTH, LENGTH]))
    # Round bodies are only the best guess, unless the pairs would have shown any others.
    loose = posterior.freeing({STRETCH: ANISOTROPY_SPREAD, SHEAR: ANISOTROPY_SPREAD})
    grain = np.sqrt(np.diag(loose.covariance(parameters))[STRETCH:SHARE])
    resolved = bool(correlated and spread < RESOLVED)
    shapes = None
    if resolved and ratio is None and count > 2 and prior.category_spread:
        own, lower = replace(
            posterior,
            likelihood=Sectors.of(likelihood, parameters),
            centre=np.append(posterior.centre, np.zeros(count)),
            spreads=np.append(posterior.spreads, np.full(count, SHAPE_SPREAD)),
        ).best(np.append(parameters, np.zeros(count)))
        if cost - lower > OWN_SHAPES:
            parameters, shapes = own[:-count], own[-count:]

    share, scale = float(parameters[SHARE]), float(np.exp(parameters[SCALE]))
    first = np.exp(parameters[LENGTH] + parameters[STRETCH] * np.array([-1, 1]))
    return Lateral(
        likelihood.contacts(parameters),
        first / slope_share(share, scale),
        share,
        scale,
        spread if resolved else max(spread, RESOLVED),
        correlated,
        resolved,
        shapes,
        *grain.tolist(),
    )
