"""The lateral covariance of categories, measured on realizations."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, product
from typing import Self

import numpy as np
from scipy.optimize import nnls

from geomarkov.data.types import CellArray, FloatArray, IntArray

REALIZATIONS = 8  # enough for a variogram
CELLS = 400_000  # compared in each realization, at each lag
GROWTH = 1.5  # of successive lags and blocks


def _growing(limit: float) -> IntArray:
    """
    >>> _growing(12)
    array([ 1,  2,  3,  5,  8, 11])
    """
    steps = np.unique((GROWTH ** np.arange(60)).round().astype(np.int64))
    return steps[steps <= limit]


@dataclass(frozen=True, eq=False)
class PlanCovariance:
    """The indicator covariances of all the categories, summed, at lags of whole cells."""

    table: FloatArray  # (dip lag, strike lag)

    @classmethod
    def of(cls, realizations: Iterable[CellArray], shape: tuple[int, ...]) -> Self:
        """Exponentials of many lengths, mixed to fit the chance that two cells differ.

        A trend in the proportions shows as a long one, as it should: a new hole tells about
        the trend too. Weights that are not negative make the mixture a valid covariance.
        """
        steps = [[0, *_growing(size / 2)] for size in shape]
        lags = np.array([(a, b) for a, b in product(*steps) if _worth_measuring(a, b)], dtype=int)
        lags = lags.reshape(-1, 2)
        counts = sum(_differences(cells, lags) for cells in islice(realizations, REALIZATIONS))
        differ, pairs = np.reshape(counts, (-1, 2)).T
        lags, variogram = lags[pairs > 0], differ[pairs > 0] / pairs[pairs > 0]
        table = np.zeros(shape)
        if variogram.any():
            lengths = np.array(list(product(*([0.3, *_growing(size)] for size in shape))))
            weights = nnls(1 - _correlation(lags[:, None] / lengths), variogram, maxiter=10_000)[0]
            everywhere = np.moveaxis(np.indices(shape), 0, -1)
            for weight, length in zip(weights[weights > 0], lengths[weights > 0], strict=True):
                table += weight * _correlation(everywhere / length)
        return cls(table)

    def __call__(self, lags: IntArray) -> FloatArray:
        return self.table[np.abs(lags[..., 0]), np.abs(lags[..., 1])]

    @cached_property
    def lengths(self) -> FloatArray:
        """Integral scales along dip and strike, in cells."""
        if self.table[0, 0] == 0:
            return np.ones(2)
        return np.array([self.table[:, 0].sum(), self.table[0].sum()]) / self.table[0, 0]

    @cached_property
    def rings(self) -> list[IntArray]:
        """For each axis, the edges of blocks around cell 0 that widen with distance."""
        outward = [_growing(size * GROWTH + 1) for size in self.table.shape]
        return [np.concatenate([1 - edges[::-1], edges]) for edges in outward]


def _worth_measuring(dip: int, strike: int) -> bool:
    """Lags along the axes, and some between them."""
    return dip + strike > 0 and (dip == 0 or strike == 0 or dip / strike in (0.25, 0.5, 1, 2, 4))


def _correlation(scaled: FloatArray) -> FloatArray:
    return np.exp(-np.hypot(scaled[..., 0], scaled[..., 1]))


def _differences(cells: CellArray, lags: IntArray) -> IntArray:
    """For each lag, how many pairs of active cells differ, and how many there are."""
    _, rows, columns = cells.shape
    every = max(1, cells.size // CELLS)
    result = np.zeros((len(lags), 2), dtype=np.int64)
    for count, (dip, strike) in zip(result, lags, strict=True):
        for view in (cells, cells[:, :, ::-1])[: 2 if dip and strike else 1]:
            tail = view[:, : rows - dip : every, : columns - strike]
            head = view[:, dip::every, strike:]
            both = (tail > 0) & (head > 0)
            count += np.count_nonzero(both & (tail != head)), np.count_nonzero(both)
    return result
