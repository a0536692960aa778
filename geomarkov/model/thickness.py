"""A unit's thickness as a Gaussian field, fitted to holes that pass, lack or end in the unit.

A power of the thickness is a + b × ground + c × depth of the unit's top + the field. Where that
is negative the unit has pinched out. With b = 1 and c = −1 the base is level whatever lies above,
and with both 0 it is draped under the top. So surfaces cannot cross, and the logs say which
ones cut the others.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_solve, solve_triangular
from scipy.spatial.distance import cdist
from scipy.special import boxcox1p, expit, inv_boxcox1p

from geomarkov.data.frame import Frame
from geomarkov.data.types import FloatArray
from geomarkov.model.bounded import redraw

BEYOND_THICKEST = 1.1  # how far a skewed thickness may exceed the greatest that a hole shows
MOST_HOLES = 300  # that the fit looks at; all of them condition the surfaces
SETTLING, DRAWS, ROUNDS_A_DRAW, SWEEPS = 60, 10, 15, 3  # of the sampler
# Wide normal priors. The first is of the logarithm of the shortest length, in hole spacings beyond
# one: what is shorter belongs to the short share, whose logit is the second. The last two are half
# the logarithm of the ratio, as a vector at twice the azimuth.
USUAL, DOUBT = (1.0, -1.5), np.array([1.0, 1.5, 0.35, 0.35])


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


class ThicknessModel(NamedTuple):
    roughness: Roughness
    coefficients: FloatArray  # of `Logged.terms`
    spread: float  # standard deviation of the field


def fit_thickness(
    logged: Logged, spacing: float, grain: tuple[float, float], given: dict[str, float]
) -> list[ThicknessModel]:
    """Models drawn from what the holes leave open. The `given` fields of the roughness are fixed.

    `grain` is the site's azimuth and ratio, which the surface is expected to share in part.
    """
    angle = np.radians(2 * grain[0])
    usual = np.append(USUAL, np.log(grain[1]) / 2 * np.array([np.sin(angle), np.cos(angle)]))
    sampler = _Sampler(logged, spacing, usual, ({"power": 1.0} if logged.level else {}) | given)
    models = [sampler.step() for _ in range(SETTLING + DRAWS * ROUNDS_A_DRAW)]
    return models[:SETTLING:-ROUNDS_A_DRAW]


class _Sampler:
    """Draws in turn the coefficients, the covariance, the power and the unseen thicknesses."""

    def __init__(
        self, logged: Logged, spacing: float, usual: FloatArray, given: dict[str, float]
    ) -> None:
        self.logged, self.spacing, self.usual, self.given = logged, spacing, usual, given
        self.random = np.random.default_rng(0)
        telling = np.flatnonzero((logged.least > 0) | np.isfinite(logged.most))
        rows = np.sort(self.random.permutation(telling)[:MOST_HOLES])
        self.position = logged.position[rows] - logged.position[0]
        self.least, self.most = logged.least[rows], logged.most[rows]
        self.terms = logged.terms(logged.ground, logged.top)[rows]
        self.shape, self.power = usual, given.get("power", 0.5)
        self.root = self._root(self.shape)
        self.precision = cho_solve((self.root, True), np.eye(len(rows)))
        self.scores = logged.score(self.least, self.power)
        self.spread = self._standard(self.power)[1]

    def _roughness(self, shape: FloatArray) -> Roughness:
        azimuth = np.degrees(np.arctan2(*shape[2:])) / 2 % 180
        stretch = np.exp(np.hypot(*shape[2:]))
        length, share = self.spacing * (1 + np.exp(shape[0])) * stretch, expit(shape[1])
        return Roughness(self.power, length, share, azimuth, stretch**2)._replace(**self.given)

    def _root(self, shape: FloatArray) -> FloatArray:
        rough = self._roughness(shape)
        places = rough.reduced(self.position)
        covariance = (1 - rough.short_share) * np.exp(-cdist(places, places))
        np.fill_diagonal(covariance, 1 + 1e-6)
        return np.linalg.cholesky(covariance)

    def _standard(self, power: float) -> tuple[float, float]:
        scores = self.logged.score(self.least, power)
        return float(scores.mean()), max(float(scores.std()), 0.1)

    def step(self) -> ThicknessModel:
        if "power" not in self.given:
            self._draw_power(self.terms @ self._coefficients())
        coefficients = self._coefficients()
        mean = self.terms @ coefficients
        self._draw_covariance(self.scores - mean)
        ends = self.logged.bounds(self.least, self.most, self.power)
        field, low, high = ((one - mean) / self.spread for one in (self.scores, *ends))
        redraw(field, low, high, self.precision, SWEEPS, self.random)
        self.scores = mean + self.spread * field
        return ThicknessModel(self._roughness(self.shape), coefficients, self.spread)

    def _coefficients(self) -> FloatArray:
        """Vague priors on the scale of the data keep a unit that few holes pass within reason."""
        centre, variances = np.zeros(3), self.terms.var(axis=0)
        centre[0], scale = self._standard(self.power)
        firmness = np.append(0.25, variances[1:]) / scale**2
        firmness[1:][variances[1:] < 1e-12] = 1e12
        if self.logged.level:
            centre[1:], firmness[1:] = np.array([4, -4]) / self.logged.typical, 1e12
        weighed = self.terms.T @ self.precision / self.spread**2
        covariance = np.linalg.inv(weighed @ self.terms + np.diag(firmness))
        noise = np.linalg.cholesky(covariance) @ self.random.standard_normal(len(centre))
        return covariance @ (weighed @ self.scores + firmness * centre) + noise

    def _draw_covariance(self, field: FloatArray) -> None:
        count, least = len(field) + 1, self._standard(self.power)[1] ** 2 / 10

        def judged(shape: FloatArray, root: FloatArray) -> tuple[float, float]:
            whitened = solve_triangular(root, field, lower=True, check_finite=False)
            squares = whitened @ whitened + least
            prior = (((shape - self.usual) / DOUBT) ** 2).sum()
            return -np.log(np.diag(root)).sum() - (count * np.log(squares) + prior) / 2, squares

        (chance, squares), before = judged(self.shape, self.root), self.root
        for pair in np.repeat(np.eye(2), 2, axis=1):
            jump = DOUBT * pair * min(np.sqrt(30 / count), 1) * self.random.standard_normal(4)
            root = self._root(self.shape + jump)
            new = judged(self.shape + jump, root)
            if new[0] - chance > -self.random.exponential():
                self.shape, self.root, (chance, squares) = self.shape + jump, root, new
        if self.root is not before:
            self.precision = cho_solve((self.root, True), np.eye(len(field)), check_finite=False)
        self.spread = float(np.sqrt(squares / self.random.chisquare(count)))

    def _draw_power(self, mean: FloatArray) -> None:
        """The thicknesses stay, and so do the mean and spread in standard units."""
        there = self.scores > 0
        base, scale = self._standard(self.power)
        thickness = inv_boxcox1p(self.scores[there], self.power)

        def judged(power: float) -> tuple[float, FloatArray, float]:
            new_base, new_scale = self._standard(power)
            scores, stretch = self.scores.copy(), new_scale / scale
            scores[there] = boxcox1p(thickness, power)
            field = ((scores - new_base) / stretch + base - mean) / self.spread
            slopes = (power - 1) * np.log1p(thickness).sum() - len(field) * np.log(stretch)
            return slopes - field @ self.precision @ field / 2, scores, stretch

        power = self.power + self.random.standard_normal() * 2 / np.sqrt(len(mean))
        if 0 <= power < 1:
            chance, scores, stretch = judged(power)
            if chance - judged(self.power)[0] > -self.random.exponential():
                self.power, self.scores, self.spread = power, scores, self.spread * stretch
