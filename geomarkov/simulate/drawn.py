"""What a realization draws before its cells: a model, and local proportions."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numba import njit
from scipy.ndimage import distance_transform_edt
from scipy.special import ndtr, ndtri

from geomarkov.data.grid import Grid
from geomarkov.data.kernel import kernel
from geomarkov.data.types import BoolArray, FloatArray, IntArray, ShareArray
from geomarkov.simulate import lanes
from geomarkov.simulate.lanes import Table

STEPS, WIDEST = 4096, 6.0  # of the tables of the normal distribution
_SCORES = ndtri(np.clip(np.arange(STEPS + 1) / STEPS, 1e-300, 1)).clip(-99, 99).astype(np.float32)
_CHANCES = np.r_[0, ndtr(np.linspace(-WIDEST, WIDEST, STEPS + 1))[1:-1], 1].astype(np.float32)


@dataclass(frozen=True, eq=False)
class Belts:
    """Smooth random departures from the local proportions, whose mean is nil.

    Each category takes its share of what the earlier ones leave. That share's normal score is
    moved by a Gaussian field, and sharpened by just as much as keeps its mean (a probit model).
    So what is certain or impossible stays so.
    """

    fields: Table  # (categories − 1, cells)
    weight: Table  # (cells,): of the fields in the scores

    @classmethod
    def drawn(
        cls,
        grid: Grid,
        categories: int,
        share: float,
        lengths: tuple[float, float, float],
        freedom: Table,
        random: np.random.Generator,
    ) -> Self:
        """`share` is of the variance of an even chance. `lengths` are along strike, dip and up."""
        strike, dip, up = map(_smoother, grid.shape[::-1], np.divide(lengths, grid.cell))
        nodes = (categories - 1, up.shape[1], dip.shape[1], strike.shape[1])
        plans = dip @ (random.standard_normal(nodes, dtype=np.float32) @ strike.T)
        fields = up @ plans.reshape(*nodes[:2], -1)
        weight = freedom * np.float32(np.sqrt(np.sin(np.pi * share / 2)))
        return cls(fields.reshape(categories - 1, -1), weight)


def freedom_of(grid: Grid, data: IntArray, lengths: tuple[float, float, float]) -> Table:
    """The share of a belt's spread that the nearest of the `data` cells leaves in each cell.

    A belt of sand that ran through a hole of clay would make that hole stand out as a pin.
    """
    unknown = np.ones(grid.shape, dtype=bool)
    unknown.ravel()[data] = False
    if unknown.all():
        return np.ones(unknown.size, dtype=np.float32)
    steps = np.divide(grid.cell, lengths)[::-1]
    # SciPy's own distances would take five times the memory.
    nearest = distance_transform_edt(unknown, steps, return_distances=False, return_indices=True)
    freedom, plan = np.empty(grid.shape, dtype=np.float32), np.indices(grid.shape[1:])
    for layer in range(grid.shape[0]):
        offsets = zip(nearest[:, layer], (layer, *plan), steps, strict=True)
        squares = sum(((there - here) * step) ** 2 for there, here, step in offsets)
        freedom[layer] = np.sqrt(-np.expm1(-2 * squares))
    return freedom.ravel()


def _smoother(count: int, length: float) -> Table:
    """(cells, nodes): turns white noise into a field with correlation exp(−(h/length)²)."""
    width = max(length, 1.0) / 2
    nodes = np.arange(-2 * width, count + 2 * width, 1.5 * width)
    weights = np.exp(-(((np.arange(count)[:, None] - nodes) / width) ** 2) / 2)
    weights[weights < 1e-6] = 0
    return (weights / np.linalg.norm(weights, axis=1, keepdims=True)).astype(np.float32)


@njit(inline="always")
def _looked_up(table: Table, position: np.float32) -> np.float32:
    return lanes.peek(
        table, np.int32(min(max(position, np.float32(0)), np.float32(STEPS)) + np.float32(0.5))
    )


@kernel(fastmath=True, error_model="numpy")
def _scale(shares: Table, factors: Table, active: BoolArray, result: Table) -> None:
    for cell in range(len(active)):
        if active[cell]:
            row, total = cell if len(shares) > 1 else 0, np.float32(1e-30)
            for k in range(len(factors)):
                total += shares[row, k] * factors[k]
            for k in range(len(factors)):
                result[cell, k] = shares[row, k] * factors[k] / total


@kernel(fastmath=True, error_model="numpy")
def _move(
    shares: Table,
    active: BoolArray,
    fields: Table,
    weights: Table,
    scores: Table,
    chances: Table,
) -> None:
    steps, scale = np.float32(STEPS), np.float32(STEPS / (2 * WIDEST))
    for cell in range(len(active)):
        if active[cell]:
            weight = weights[cell]
            stretch = scale / np.sqrt(np.float32(1) - weight * weight)
            left = kept = np.float32(1)
            for k in range(len(fields)):
                score = _looked_up(scores, steps * shares[cell, k] / max(left, np.float32(1e-6)))
                moved = (score + weight * fields[k, cell]) * stretch + steps * np.float32(0.5)
                left -= shares[cell, k]
                shares[cell, k] = kept * _looked_up(chances, moved)
                kept -= shares[cell, k]
            shares[cell, len(fields)] = kept


@dataclass(frozen=True, eq=False)
class Change:
    """How one realization's proportions differ from those that all share."""

    factors: FloatArray  # on each category
    belts: Belts | None
    active: BoolArray

    def applied(self, shares: ShareArray, spare: int = 0) -> ShareArray:
        """Shares (cells, K), or one row for all, with `spare` rows of zeros added."""
        rows = np.ascontiguousarray(shares.reshape(-1, shares.shape[-1]), dtype=np.float32)
        same_everywhere = len(rows) == 1 and self.belts is None
        active = np.ones(1, dtype=bool) if same_everywhere else self.active.ravel()
        result = np.zeros((len(active) + spare, rows.shape[1]), dtype=np.float32)
        _scale(rows, self.factors.astype(np.float32), active, result)
        if self.belts is not None:
            _move(result, active, self.belts.fields, self.belts.weight, _SCORES, _CHANCES)
        return result
