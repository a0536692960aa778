"""Which lags quenching looks at, and how often each contact should occur at them."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from geomarkov.data.conditioning import Conditioning
from geomarkov.data.kernel import kernel
from geomarkov.data.types import BoolArray, FloatArray, IntArray, ShareArray
from geomarkov.simulate.covariance import CellModel
from geomarkov.simulate.support import even_sample, logged_weight

UP = np.array([1, 0, 0])
HALF_CUBE = np.array([one for one in itertools.product((-1, 0, 1), repeat=3) if one > (0, 0, 0)])


def choose_lags(model: CellModel) -> IntArray:
    """Offsets (up, dip, strike): the axes' first, then the diagonals, then longer ones."""
    shape = np.array(model.shape)
    cube = HALF_CUBE[np.argsort(np.abs(HALF_CUBE).sum(axis=1), kind="stable")]
    axes, faces = cube[:3], cube[3:9]
    # Long bodies need long lags, but no more of them.
    stride = np.clip(np.round(0.3 / model.decay), 1, 8).astype(np.int64)
    longer = np.vstack(
        [2 * axes * stride, 4 * axes * stride, 8 * axes * stride, 3 * faces * stride]
    )
    longer = np.vstack([(axes * stride)[(axes * stride).sum(axis=1) > 2], longer])
    longer = longer[(2 * np.abs(longer) < shape).all(axis=1)]
    if len(longer):
        halves = np.sign(longer) * ((np.abs(longer) + 1) // 2)
        longer = longer[model.closeness(halves) > 0.15]
    lags = np.vstack([cube[(np.abs(cube) < shape).all(axis=1)], longer, *_oblique(model)])
    return lags[np.sort(np.unique(lags, axis=0, return_index=True)[1])]


def _oblique(model: CellModel) -> Iterator[IntArray]:
    """The closest offsets at a few distances in plan, which turned or dipping bodies need."""
    shape = np.array(model.shape)
    for ring in (1, 2, 4):
        offsets = np.mgrid[0:13, -ring : ring + 1, -ring : ring + 1].reshape(3, -1).T
        forward = offsets @ (100, 10, 1) > 0
        on_ring = np.abs(offsets[:, 1:]).max(axis=1) == ring
        offsets = offsets[forward & on_ring & (2 * np.abs(offsets) < shape).all(axis=1)]
        if len(offsets):
            closeness = model.closeness(offsets)
            best = offsets[closeness.argmax()]
            if closeness.max() > 0.1 and np.count_nonzero(best) > 1:
                yield best


@dataclass(frozen=True, eq=False)
class Targets:
    lags: IntArray
    joint: FloatArray  # (lags, K, K): share of the pairs; the diagonal is not used
    model: CellModel  # of what the local proportions leave unexplained
    trend: bool = False
    weight: FloatArray | float = 1.0  # of each lag, as (lags, 1, 1)


def stationary_targets(model: CellModel, lags: IntArray | None = None) -> Targets:
    lags = choose_lags(model) if lags is None else lags
    return Targets(lags, np.maximum(model.proportions[:, None] * model.transition(lags), 0), model)


def local_targets(
    model: CellModel,
    local: ShareArray,
    wanted: BoolArray,
    active: BoolArray,
    data: Conditioning,
    lags: IntArray | None = None,
) -> Targets:
    """mean[m(x) m(x+h)ᵀ] + (diag(p) − mean[m mᵀ]) T(h), with the model's bed thicknesses."""
    shares = np.ascontiguousarray(local.reshape(-1, local.shape[-1]), dtype=np.float32)
    sample = _Sample(shares, np.ascontiguousarray(active), even_sample(wanted))
    even = np.full(len(sample.cells), 1 / len(sample.cells))
    if model.shape[0] > 1:
        model = _slowed(model, sample, logged_weight(sample.cells, active, data))
    lags = choose_lags(model) if lags is None else lags
    joint = sample.joint(lags, even) + sample.unexplained(even) @ model.transition(lags)
    return Targets(lags, np.maximum(joint, 0), model, trend=True)


@dataclass(frozen=True, eq=False)
class _Sample:
    local: ShareArray  # (cells of the grid, K)
    active: BoolArray
    cells: IntArray

    def joint(self, lag: IntArray, weight: FloatArray) -> FloatArray:
        """mean[m(x) m(x + lag)ᵀ], for lags [..., 3]."""
        lags = np.array(lag, ndmin=2, dtype=np.int64)
        return _pair_means(self.local, self.active, self.cells, weight, lags).reshape(
            *np.shape(lag)[:-1], *[self.local.shape[1]] * 2
        )

    def unexplained(self, weight: FloatArray) -> FloatArray:
        both = self.joint(0 * UP, weight).astype(np.float64)
        return np.diag(both.sum(axis=1)) - both


@kernel(fastmath=True)
def _pair_means(
    local: ShareArray, active: BoolArray, cells: IntArray, weight: FloatArray, lags: IntArray
) -> FloatArray:
    layers, rows, columns = active.shape
    count = local.shape[1]
    sums, totals = np.zeros((len(lags), count, count)), np.full(len(lags), 1e-30)
    for index, tail in enumerate(cells):
        layer, row, column = tail // (rows * columns), tail // columns % rows, tail % columns
        for lag in range(len(lags)):
            z, y, x = layer + lags[lag, 0], row + lags[lag, 1], column + lags[lag, 2]
            if 0 <= z < layers and 0 <= y < rows and 0 <= x < columns and active[z, y, x]:
                head = (z * rows + y) * columns + x
                totals[lag] += weight[index]
                for j in range(count):
                    share = weight[index] * local[tail, j]
                    for k in range(count):
                        sums[lag, j, k] += share * local[head, k]
    for lag in range(len(lags)):
        sums[lag] /= totals[lag]
    return sums


def _off_diagonal(matrices: FloatArray) -> FloatArray:
    return matrices * (1 - np.eye(matrices.shape[-1]))


def _slowed(model: CellModel, sample: _Sample, weight: FloatArray) -> CellModel:
    """The model with its vertical rates scaled until, with the trend, beds keep their thickness."""
    contacts = _off_diagonal(model.proportions[:, None] * model.transition(UP)).sum()
    factors = np.geomspace(0.1, 8, 24)
    joint = sample.joint(UP, weight) + sample.unexplained(weight) @ model.transition(
        factors[:, None] * UP
    )
    totals = np.maximum.accumulate(_off_diagonal(joint).sum(axis=(1, 2)))
    factor = float(np.interp(contacts, totals, factors))
    return replace(model, cell=(*model.cell[:2], model.cell[2] * factor))
