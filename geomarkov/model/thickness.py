"""A unit's thickness as a Gaussian field, fitted to holes that pass, lack or end in the unit.

A power of the thickness is a + b × ground + c × depth of the unit's top + the field. Where that
is negative the unit has pinched out. With b = 1 and c = −1 the base is level whatever lies above,
and with both 0 it is draped under the top. So surfaces cannot cross, and the logs say which
ones cut the others.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import boxcox1p, inv_boxcox1p, log_ndtr, logsumexp

from geomarkov.data.frame import Frame
from geomarkov.data.types import FloatArray
from geomarkov.model.bounded import redraw

POWERS = (1.0, 0.5, 0.0)  # 0 is the logarithm
LENGTHS = (0.5, 1.0, 2.0, 4.0, 8.0, 16.0)  # in hole spacings
SHORT_SHARES = (0.01, 0.03, 0.1, 0.2, 0.35, 0.5, 0.7, 0.9)
BEYOND_THICKEST = 1.1  # how far a skewed thickness may exceed the greatest that a hole shows
MOST_HOLES = 500  # that the fit looks at; all of them condition the surfaces
ROUNDS, SETTLING, SWEEPS = 60, 20, 3


class Roughness(NamedTuple):
    power: float
    length: float  # of the exponential covariance
    short_share: float  # of the variance, at distances shorter than those between the holes
    azimuth: float = 0.0
    ratio: float = 1.0  # the length is √ratio times longer along the azimuth, and shorter across

    def reduced(self, points: FloatArray) -> FloatArray:
        """Map offsets in lengths."""
        stretch = self.ratio ** np.array([0.5, -0.5]) / self.length
        return points @ Frame(azimuth=self.azimuth).axes.T * stretch


@dataclass(frozen=True, eq=False)
class Logged:
    """The holes that pass a unit's top."""

    position: FloatArray
    ground: FloatArray
    top: FloatArray
    least: FloatArray  # thickness
    most: FloatArray  # infinite if the hole ends in the unit
    level: bool = False  # the base owes nothing to the top, which has eroded the unit

    @cached_property
    def typical(self) -> float:
        """Thickness, where there is any."""
        return float(np.median(self.least[self.least > 0])) if self.least.any() else 1.0

    @cached_property
    def limit(self) -> float:
        return BEYOND_THICKEST * max(
            self.least.max(), self.most[self.most < np.inf].max(initial=1e-9)
        )

    def score(self, thickness: FloatArray, power: float) -> FloatArray:
        """Thickness on the scale on which it is Gaussian. A quarter of the typical one is 1.

        A power below 1 has a long tail, which is bent so that it ends at `limit`.
        """
        if power < 1:
            with np.errstate(divide="ignore"):
                thickness = -self.limit * np.log1p(-np.minimum(thickness / self.limit, 1))
        return boxcox1p(4 * thickness / self.typical, power)

    def thickness(self, score: FloatArray, power: float) -> FloatArray:
        thickness = self.typical / 4 * inv_boxcox1p(np.maximum(score, 0), power)
        return -self.limit * np.expm1(-thickness / self.limit) if power < 1 else thickness

    def bounds(
        self, least: FloatArray, most: FloatArray, power: float
    ) -> tuple[FloatArray, FloatArray]:
        low = np.where(least > 0, self.score(least, power), -np.inf)
        return low, self.score(most, power)

    def terms(self, ground: FloatArray, top: FloatArray) -> FloatArray:
        """[..., 3]: what the coefficients multiply."""
        usual = (self.ground.mean(), (self.ground - self.top).mean())
        return np.stack([np.ones_like(top), ground - usual[0], ground - top - usual[1]], axis=-1)


@dataclass(frozen=True, eq=False)
class ThicknessModel:
    logged: Logged
    roughness: Roughness
    coefficients: FloatArray  # (draws, 3), from what the holes leave open
    spreads: FloatArray  # (draws,): standard deviation of the field


def choose_roughness(
    logged: Logged, spacing: float, grains: list[tuple[float, float]], given: dict[str, float]
) -> Roughness:
    """Of those with the `given` fields, the one that best predicts each hole from the others."""
    shapes = [
        Roughness(1.0, float(f"{length * spacing:.3g}"), 0.0, *grain)._replace(**given)
        for length, grain in product(LENGTHS, grains)
    ]
    shares = [given["short_share"]] if "short_share" in given else SHORT_SHARES
    sampler = _Sampler(logged, list(dict.fromkeys(shapes)), np.array(shares))
    powers = [given["power"]] if "power" in given else POWERS[: 1 if logged.level else None]
    return max((sampler.run(power) for power in powers), key=lambda one: one[0])[1].roughness


def fit_thickness(logged: Logged, roughness: Roughness) -> ThicknessModel:
    sampler = _Sampler(logged, [roughness], np.array([roughness.short_share]))
    return sampler.run(roughness.power, rounds=3 * ROUNDS)[1]


class _Sampler:
    """Draws in turn the unseen thicknesses, the coefficients and the covariance."""

    def __init__(self, logged: Logged, shapes: list[Roughness], shares: FloatArray) -> None:
        self.logged, self.shapes, self.shares = logged, shapes, shares
        telling = np.flatnonzero((logged.least > 0) | np.isfinite(logged.most))
        self.rows = np.sort(np.random.default_rng(0).permutation(telling)[:MOST_HOLES])
        position = logged.position[self.rows] - logged.position[0]
        places = [shape.reduced(position) for shape in shapes]
        values, vectors = zip(*(np.linalg.eigh(np.exp(-cdist(p, p))) for p in places), strict=True)
        self.vectors = np.array(vectors)
        # [shape, short share, mode]
        self.variances = np.array(values)[:, None] * (1 - shares[:, None]) + shares[:, None] + 1e-6
        self.precision = cache(self._precision)

    def _precision(self, shape: int, share: int) -> FloatArray:
        return self.vectors[shape] / self.variances[shape, share] @ self.vectors[shape].T

    def run(self, power: float, rounds: int = ROUNDS) -> tuple[float, ThicknessModel]:
        """Also the log likelihood of the holes, each held out in turn."""
        logged, random = self.logged, np.random.default_rng(0)
        low, high = (end[self.rows] for end in logged.bounds(logged.least, logged.most, power))
        terms = logged.terms(logged.ground, logged.top)[self.rows]
        scores = np.where(np.isfinite(low), low, np.minimum(high, 0.0))
        scale = max(float(scores.std()), 0.1)
        # Vague priors on the scale of the data keep a unit that few holes pass within reason.
        centre = np.array([scores.mean(), 0.0, 0.0])
        firmness = np.append(0.25, terms[:, 1:].var(axis=0) + 1e-9 / scale**2) / scale**2
        firmness[1:] = np.where(terms[:, 1:].std(axis=0) > 1e-6, firmness[1:], 1e12)
        if logged.level:
            centre[1:], firmness[1:] = np.array([4, -4]) / logged.typical, 1e12
        sizes = np.log(self.variances).sum(axis=-1)
        choice, spread = (0, len(self.shares) - 1), scale
        coefficients, spreads, chances, held_out = [], [], [], []
        for _ in range(rounds):
            precision = self.precision(*choice)
            weighed = terms.T @ precision / spread**2
            covariance = np.linalg.inv(weighed @ terms + np.diag(firmness))
            drawn = covariance @ (weighed @ scores + firmness * centre)
            drawn += np.linalg.cholesky(covariance) @ random.standard_normal(3)
            mean = terms @ drawn

            modes = (scores - mean) @ self.vectors
            squares = (modes[:, None] ** 2 / self.variances).sum(axis=-1) + scale**2 / 10
            chance = -(sizes + (len(scores) + 1) * np.log(squares)) / 2
            chance = np.exp(chance - logsumexp(chance))
            choice = divmod(int(random.choice(chance.size, p=chance.ravel())), len(self.shares))
            spread = float(np.sqrt(squares[choice] / random.chisquare(len(scores) + 1)))

            field, under, over = ((one - mean) / spread for one in (scores, low, high))
            redraw(field, under, over, self.precision(*choice), SWEEPS, random)
            scores = mean + spread * field
            coefficients.append(drawn)
            spreads.append(spread)
            chances.append(chance)
            held_out.append(_held_out(field, under, over, self.precision(*choice), spread))

        # The mean of 1 / likelihood over such draws is 1 / likelihood without the hole.
        likelihood = -logsumexp(-np.array(held_out[SETTLING:]), axis=0).sum()
        seen, step = logged.least[self.rows][low == high], 1e-6 * logged.typical
        likelihood += np.log((logged.score(seen + step, power) - low[low == high]) / step).sum()
        chance = np.mean(chances[SETTLING:], axis=0)
        shape = int(chance.sum(axis=1).argmax())
        share = round(float(np.average(self.shares, weights=chance[shape])), 3)
        roughness = self.shapes[shape]._replace(power=power, short_share=share)
        kept = np.array(coefficients[SETTLING:]), np.array(spreads[SETTLING:])
        return float(likelihood), ThicknessModel(logged, roughness, *kept)


def _held_out(
    field: FloatArray, low: FloatArray, high: FloatArray, precision: FloatArray, spread: float
) -> FloatArray:
    """The log likelihood of what each hole shows, given the field at the others."""
    error = 1 / np.sqrt(np.diag(precision))
    mean = field - precision @ field * error**2
    low, high = (low - mean) / error, (high - mean) / error
    exact = -(((field - mean) / error) ** 2) / 2 - np.log(error * spread)
    # Of two bounds, the one that says more.
    return np.where(low == high, exact, log_ndtr(np.minimum(high, -low)))
