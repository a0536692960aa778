"""The two-point statistics of Deutsch and Journel (1998), and transition probabilities."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numba import njit

from geomarkov.data.kernel import kernel
from geomarkov.data.types import FloatArray, IntArray
from geomarkov.stats.pairs import Pairs

# What is averaged over the pairs.
SQUARE, CROSS, PRODUCT, RELATIVE, LOGARITHM, ROOT, ABSOLUTE = range(7)

TERMS = {
    "variogram": SQUARE,
    "cross_variogram": CROSS,
    "covariance": PRODUCT,
    "correlogram": PRODUCT,
    "general_relative": SQUARE,
    "pairwise_relative": RELATIVE,
    "logarithmic": LOGARITHM,
    "rodogram": ROOT,
    "madogram": ABSOLUTE,
    "transition_probability": PRODUCT,
    "joint_probability": PRODUCT,
}


class Statistic(NamedTuple):
    kind: str  # a key of TERMS
    tail: int  # the variable taken at the pair's tail
    head: int


@dataclass(frozen=True, eq=False)
class Moments:
    """Means over the pairs, as [lag, statistic]; 0 where there are none."""

    pairs: FloatArray
    distance: FloatArray
    tail: FloatArray
    head: FloatArray
    tail_variance: FloatArray
    head_variance: FloatArray
    value: FloatArray  # the statistic; NaN where it is not defined


@njit(inline="always")
def _difference(term: int, tail: float, head: float) -> float:
    if term == SQUARE:
        return (tail - head) ** 2
    if term == RELATIVE:
        return (2 * (tail - head) / (tail + head)) ** 2 if tail + head != 0 else np.nan
    if term == LOGARITHM:
        return np.log(tail / head) ** 2 if tail > 0 and head > 0 else np.nan
    return np.sqrt(abs(tail - head)) if term == ROOT else abs(tail - head)


@kernel()
def _add(
    pairs: Pairs, weights: FloatArray, values: FloatArray, wanted: IntArray, sums: FloatArray
) -> None:
    tails, heads, lags, distances = pairs
    for pair in range(len(tails)):
        start, end, lag, weight = tails[pair], heads[pair], lags[pair], weights[pair]
        for index in range(len(wanted)):
            term, first, second = wanted[index, 0], wanted[index, 1], wanted[index, 2]
            tail, head = values[start, first], values[end, second]
            if term == PRODUCT:
                amount = tail * head
            elif term == CROSS:
                amount = (values[end, first] - tail) * (head - values[start, second])
                tail, head = (tail + values[end, first]) / 2, (head + values[start, second]) / 2
            else:
                amount = _difference(term, tail, head)
            if not np.isnan(amount):
                sums[lag, index, 0] += weight
                sums[lag, index, 1] += weight * distances[pair]
                sums[lag, index, 2] += weight * tail
                sums[lag, index, 3] += weight * head
                sums[lag, index, 4] += weight * tail * tail
                sums[lag, index, 5] += weight * head * head
                sums[lag, index, 6] += weight * amount


def _over(top: FloatArray, bottom: FloatArray) -> FloatArray:
    return top / np.where(bottom != 0, bottom, np.nan)


def moments(
    batches: Iterable[tuple[Pairs, FloatArray]],
    values: FloatArray,
    wanted: Sequence[Statistic],
    lags: int,
) -> Moments:
    """From weighted pairs of rows of `values` (points, variables), in which NaN is missing."""
    table = np.array([(TERMS[one.kind], one.tail, one.head) for one in wanted], dtype=np.int64)
    sums = np.zeros((lags, len(wanted), 7))
    values = np.ascontiguousarray(values, dtype=np.float64)
    for pairs, weights in batches:
        _add(Pairs._make(map(np.ascontiguousarray, pairs)), weights, values, table, sums)
    count = sums[..., 0]
    means = np.moveaxis(sums[..., 1:], -1, 0) / np.where(count > 0, count, 1)
    distance, tail, head, tail_square, head_square, mean = means
    tail_variance, head_variance = (
        np.where(square - first**2 > 1e-13 * square, square - first**2, 0.0)
        for first, square in ((tail, tail_square), (head, head_square))
    )
    covariance = mean - tail * head
    special = {
        "covariance": covariance,
        "correlogram": _over(covariance, np.sqrt(tail_variance * head_variance)),
        "general_relative": _over(mean, ((tail + head) / 2) ** 2),
        "transition_probability": _over(mean, tail),
        "joint_probability": mean,
    }
    half = mean / 2
    value = np.column_stack([special.get(one.kind, half)[:, i] for i, one in enumerate(wanted)])
    value[count == 0] = np.nan
    return Moments(count, distance, tail, head, tail_variance, head_variance, value)


def indicator_statistic(counts: FloatArray, kind: str) -> FloatArray:
    """A statistic of the indicators as [lag, tail, head], from a transiogram's counts."""
    size = counts.shape[-1]
    lag, tail, head = np.nonzero(counts)
    pairs = Pairs(tail, head, lag, np.zeros(len(lag)))
    wanted = [Statistic(kind, *pair) for pair in np.ndindex(size, size)]
    found = moments([(pairs, counts[lag, tail, head])], np.eye(size), wanted, len(counts))
    return found.value.reshape(counts.shape)
