"""Averages of the nearest logs or samples, weighted by distance."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from geomarkov.data.kernel import kernel
from geomarkov.data.types import FloatArray, IntArray
from geomarkov.trend.evidence import Evidence, Places, Predictor
from geomarkov.trend.neighbours import Search
from geomarkov.trend.profiles import normalised

# The prior counts for this share of the weight that neighbours have at a typical hole.
PRIOR = 0.08


class Heights(NamedTuple):
    start: IntArray
    height: FloatArray  # in steps, falling in each column


@dataclass(frozen=True, eq=False)
class Blurred:
    """Each log's own proportions around each of its samples."""

    evidence: Evidence
    width: float  # in steps

    @cached_property
    def shares(self) -> FloatArray:
        data = self.evidence
        amounts = np.zeros((len(data.places), len(data.proportions)))
        amounts[np.arange(len(amounts)), data.category] = data.weight
        return normalised(_blur(_heights(data, data.places, 0.0), amounts, self.width))


@dataclass(frozen=True, eq=False)
class Kernel:
    """The neighbours' mean at the same elevation or depth, leaning on `prior` far from them."""

    search: Search
    logs: Blurred
    prior: Predictor
    follow: float
    reach: float  # in spacings

    def _weights(self, places: Places) -> FloatArray:
        near = places.get(self.search)
        weight = self.search.evidence.column_weight[near.column]
        return weight * near.taper / (1 + (near.distance / self.reach) ** 2) ** 2

    @cached_property
    def _prior_weight(self) -> float:
        typical = np.median(self._weights(self.search.evidence.places).sum(axis=1))
        return max(PRIOR * float(typical), 1e-9)

    def at(self, places: Places) -> FloatArray:
        data = self.search.evidence
        values, prior = self.logs.shares, places.get(self.prior)
        sums, total = _pool(
            _heights(data, data.places, self.follow),
            values,
            _heights(data, places, self.follow),
            places.get(self.search).column,
            self._weights(places),
            self.logs.width,
        )
        return (sums + self._prior_weight * prior) / (total + self._prior_weight)[:, None]


def _heights(evidence: Evidence, places: Places, follow: float) -> Heights:
    return Heights(places.start, places.height(follow) / (evidence.step or 1.0))


@kernel()
def _blur(logs: Heights, amounts: FloatArray, width: float) -> FloatArray:
    """Sums along each column with the weight exp(−distance / width)."""
    above, below = amounts.copy(), amounts.copy()
    for column in range(len(logs.start) - 1):
        first, last = logs.start[column], logs.start[column + 1] - 1
        for offset in range(last - first):
            down, up = first + offset + 1, last - offset - 1
            from_above = np.exp((logs.height[down] - logs.height[down - 1]) / width)
            from_below = np.exp((logs.height[up + 1] - logs.height[up]) / width)
            for k in range(amounts.shape[1]):
                above[down, k] += from_above * above[down - 1, k]
                below[up, k] += from_below * below[up + 1, k]
    return above + below - amounts


@kernel(fastmath=True)
def _pool(
    logs: Heights,
    values: FloatArray,
    wanted: Heights,
    neighbours: IntArray,
    weights: FloatArray,
    fade: float,
) -> tuple[FloatArray, FloatArray]:
    """Weighted sums of each neighbour's nearest value, which fades beyond the end of its log."""
    sums = np.zeros((len(wanted.height), values.shape[1]))
    total = np.zeros(len(wanted.height))
    for column in range(len(neighbours)):
        for slot in range(neighbours.shape[1]):
            other = neighbours[column, slot]
            row, last = logs.start[other], logs.start[other + 1] - 1
            for point in range(wanted.start[column], wanted.start[column + 1]):
                height = wanted.height[point]
                while row < last and logs.height[row] + logs.height[row + 1] >= 2 * height:
                    row += 1
                beyond = max(abs(logs.height[row] - height) - 0.5, 0.0) / fade
                weight = weights[column, slot] / (1 + beyond * beyond) ** 2
                total[point] += weight
                for k in range(values.shape[1]):
                    sums[point, k] += weight * values[row, k]
    return sums, total
