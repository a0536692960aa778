"""The objective of annealing: histograms of an image against their targets (Parks's eq. 3, 4)."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from geomarkov.data.types import CellArray, FloatArray, IntArray
from geomarkov.simulate.anneal.kernel import Layout, Misfit, count

# How many times the proportions outweigh the pairs. Without them a rare class wastes away, since
# most of its contacts are with classes that it should meet less than once.
FIRMNESS = 5.0
FEWEST = 0.5  # a target is read as at least this where it divides, since it may be 0


@dataclass(frozen=True, eq=False)
class Target:
    """The share of each pair at a lag; or, with three indices, of each triple.

    A triple is a pair of adjacent cells, and the cell `lag` before its tail.
    """

    axis: int
    lag: int
    shares: FloatArray


@dataclass(frozen=True, eq=False)
class Objective:
    layout: Layout
    pairs: FloatArray  # [histogram, tail, head]: shares
    triples: FloatArray  # [histogram, earlier, tail, head]
    data_weight: float
    proportions: FloatArray | None = None  # of the open cells, if perturbations can change them

    @classmethod
    def of(
        cls, targets: list[Target], shape: tuple[int, ...], size: int, wrap: bool, weight: float
    ) -> Self:
        """For a grid of the given shape, with `size` categories."""
        counts = np.array(shape[::-1])
        strides = np.cumprod([1, *counts[:2]])
        place = np.arange(counts.max())

        def jumps(axis: int, offsets: IntArray) -> IntArray:
            there = np.add.outer(place, offsets)
            jump = np.moveaxis(np.moveaxis(there % counts[axis], 0, -1) - place, -1, 0)
            inside = wrap | ((there >= 0) & (there < counts[axis]))
            return np.where(inside, jump * strides[axis], counts.prod())

        pairs = [target for target in targets if target.shares.ndim == 2]
        triples = [target for target in targets if target.shares.ndim == 3]
        roles = [np.array([-target.lag, 0, 1]) for target in triples]
        layout = Layout(
            counts,
            np.concatenate([strides[counts > 1], -strides[counts > 1]]),
            np.array([target.axis for target in pairs], dtype=np.int64),
            np.array(
                [jumps(target.axis, np.array([target.lag, -target.lag])) for target in pairs],
                dtype=np.int64,
            ).reshape(-1, len(place), 2),
            np.array([target.axis for target in triples], dtype=np.int64),
            np.array(
                [jumps(t.axis, at - at[:, None]) for t, at in zip(triples, roles, strict=True)],
                dtype=np.int64,
            ).reshape(-1, len(place), 3, 3),
            np.array([0, *range(1, size + 1), *range(1, size + 1)], dtype=np.uint8),
        )
        return cls(
            layout,
            np.array([target.shares for target in pairs]).reshape(-1, size, size),
            np.array([target.shares for target in triples]).reshape(-1, size, size, size),
            weight,
        )

    def misfit(self, field: CellArray) -> Misfit:
        """A pair that holds one datum aims at the transitions from that datum's category."""
        size = self.pairs.shape[1]
        pairs = np.zeros((len(self.pairs), 2 * size + 1, 2 * size + 1))
        triples = np.zeros((len(self.triples), *[size + 1] * 3))
        count(field, self.layout, pairs, triples)
        pair_weight, triple_weight = np.zeros_like(pairs), np.zeros_like(triples)
        free, data = slice(1, size + 1), slice(size + 1, None)
        for found, weight, shares, fixed, importance in [
            (pairs[:, free, free], pair_weight[:, free, free], self.pairs, (1, 2), 1.0),
            (pairs[:, data, free], pair_weight[:, data, free], self.pairs, (2,), self.data_weight),
            (pairs[:, free, data], pair_weight[:, free, data], self.pairs, (1,), self.data_weight),
            (triples[:, 1:, 1:, 1:], triple_weight[:, 1:, 1:, 1:], self.triples, (1, 2, 3), 1.0),
        ]:
            totals = np.maximum(shares.sum(axis=fixed, keepdims=True), 1e-300)
            target = found.sum(axis=fixed, keepdims=True) * (shares / totals)
            found -= target
            weight[...] = importance / np.maximum(target, FEWEST)
        cells, cell_weight = np.zeros((2, size + 1))
        if self.proportions is not None:
            found = np.bincount(field, minlength=size + 1)[free]
            target = found.sum() * self.proportions
            cells[free] = found - target
            cell_weight[free] = FIRMNESS * len(self.pairs) / np.maximum(target, FEWEST)
        return Misfit(
            cells,
            cell_weight,
            pairs.ravel(),
            pair_weight.ravel(),
            triples.ravel(),
            triple_weight.ravel(),
        )


def value(misfit: Misfit) -> float:
    """The objective before it is normalized: a chi-square statistic."""
    terms = zip(misfit[::2], misfit[1::2], strict=True)
    return float(sum(weight @ excess**2 for excess, weight in terms))
