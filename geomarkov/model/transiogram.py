"""The transiogram models of Li and Zhang (2008): a curve for each pair of categories."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from geomarkov.data.types import FloatArray
from geomarkov.model.chain import MarkovModel, exponential, mean_lengths, reverse
from geomarkov.model.spectral import determinant_range

Shape = Literal["exponential", "spherical"]

# At the origin a curve rises by this many sills in one range.
SLOPE = {"exponential": 3.0, "spherical": 1.5}


@dataclass(frozen=True, eq=False)
class Ranged:
    """Curves that reach the proportions at their ranges; exponential ones get 95% of the way."""

    shape: Shape
    ranges: FloatArray  # [from, to]

    def __call__(self, lags: FloatArray, rates: FloatArray, proportions: FloatArray) -> FloatArray:
        reduced = lags[..., None, None] / self.ranges
        if self.shape == "exponential":
            risen = -np.expm1(-3 * reduced)
        else:
            risen = np.where(reduced < 1, 1.5 * reduced - 0.5 * reduced**3, 1.0)
        identity = np.eye(len(proportions))
        return identity + (proportions - identity) * risen


@dataclass(frozen=True, eq=False)
class Interpolated:
    """Straight lines through given points. After the last, the chain leads on to the sills."""

    lags: FloatArray
    values: FloatArray  # [lag, from, to]

    def __call__(self, lags: FloatArray, rates: FloatArray, proportions: FloatArray) -> FloatArray:
        knots = np.append(0.0, self.lags)
        values = np.concatenate([np.eye(len(proportions))[None], self.values])
        place = np.interp(lags, knots, np.arange(len(knots)))
        before = np.minimum(place.astype(np.int64), len(knots) - 2)
        part = (place - before)[..., None, None]
        beyond = np.maximum(lags - knots[-1], 0.0)[..., None, None]
        return ((1 - part) * values[before] + part * values[before + 1]) @ exponential(
            rates * beyond
        )


Curves = Ranged | Interpolated


def ranges_from_rates(shape: Shape, rates: FloatArray, proportions: FloatArray) -> FloatArray:
    """Ranges that give each curve the chain's slope at the origin.

    A rare contact would never reach its sill, so no range exceeds twice the longest own range.
    """
    rise = SLOPE[shape] * np.abs(proportions - np.eye(len(proportions)))
    longest = 2 * np.max(np.diag(rise) * mean_lengths(rates))
    slopes = np.where(np.eye(len(rates), dtype=bool), -rates, rates)
    return rise / np.maximum(slopes, rise / longest)


def infer(values: FloatArray, background: int) -> FloatArray:
    """Each row's entry for the background as what the others leave (their equation 16)."""
    result = values.copy()
    result[..., background] += 1 - values.sum(axis=-1)
    return result


def _as_probabilities(values: FloatArray) -> FloatArray:
    """Rows with nothing negative that sum to 1, with the diagonal kept."""
    identity = np.eye(values.shape[-1])
    own = np.clip((values * identity).sum(axis=-1, keepdims=True), 0.0, 1.0)
    cross = (np.maximum(values, 0.0) + 1e-300) * (1 - identity)
    return own * identity + (1 - own) * (cross / cross.sum(axis=-1, keepdims=True))


@dataclass(frozen=True, eq=False)
class TransiogramModel:
    """Curves along strike, dip and up. An axis that has none follows the chain.

    Between the axes, each is read at the same distance in units of its own reach, and they are
    mixed by the squared direction cosines.
    """

    chain: MarkovModel
    curves: tuple[Curves | None, ...]

    @property
    def proportions(self) -> FloatArray:
        return self.chain.proportions

    @cached_property
    def rates(self) -> FloatArray:
        step = 1e-7 * determinant_range(self.chain.rates)
        return (self.transition(np.diag(step)) - np.eye(len(self.proportions))) / step[
            :, None, None
        ]

    @property
    def mean_lengths(self) -> FloatArray:
        return mean_lengths(self.rates)

    def along(self, axis: int, lags: FloatArray) -> FloatArray:
        """The curves of one axis at lags of zero or more. An inferred entry may be negative."""
        curves, rates = self.curves[axis], self.chain.rates[axis]
        if curves is None:
            return exponential(rates * lags[..., None, None])
        return infer(curves(lags, rates, self.proportions), self.chain.background)

    def transition(self, lags: FloatArray) -> FloatArray:
        reach = determinant_range(self.chain.rates)
        reduced = np.asarray(lags, dtype=np.float64).reshape(-1, 3) / reach
        distance = np.linalg.norm(reduced, axis=1)
        result = (distance == 0)[:, None, None] * np.eye(len(self.proportions))
        for axis in range(3):
            rows = np.flatnonzero(reduced[:, axis])
            values = _as_probabilities(self.along(axis, distance[rows] * reach[axis]))
            back = reduced[rows, axis] < 0
            values[back] = _as_probabilities(reverse(values[back], self.proportions))
            result[rows] += values * (reduced[rows, axis] / distance[rows])[:, None, None] ** 2
        return result.reshape(*np.shape(lags)[:-1], *result.shape[1:])
