"""Transition probabilities of realizations along the grid's axes, beside those of their model."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from geomarkov.data.frame import AXES
from geomarkov.data.grid import Grid
from geomarkov.data.types import BoolArray, CellArray, FloatArray, IntArray, ShareArray
from geomarkov.model.spatial import SpatialModel
from geomarkov.stats.gridded import transition_counts
from geomarkov.stats.proportions import shares

MOST_CELLS = 300_000  # of one realization, along one axis
MOST_SHARES = 200_000  # of the local proportions


@dataclass(frozen=True, eq=False)
class Reproduction:
    """Along one axis. The first lag is one cell."""

    lags: FloatArray
    counts: FloatArray  # pairs of cells as [lag, from, to]
    expected: FloatArray  # transition probabilities of the model, with its local proportions

    @property
    def simulated(self) -> FloatArray:
        return shares(self.counts)

    @property
    def misfit(self) -> float:
        """Root mean square difference, each category counting by its share of the cells."""
        weights = shares(self.counts.sum(axis=2))
        squares = ((self.simulated - self.expected) ** 2).mean(axis=2)
        return math.sqrt(np.nansum(weights * squares) / max(np.nansum(weights), 1))

    @property
    def run_lengths(self) -> tuple[FloatArray, FloatArray]:
        """Mean lengths of unbroken runs of cells: in the model, and in the realizations.

        A run is counted at whichever end is seen more often, since nothing lies on the top unit.
        """
        staying = np.fmin(np.diag(self.simulated[0]), np.diag(shares(self.counts[0].T)))
        leaving = 1 - np.array([np.diag(self.expected[0]), staying])
        expected, simulated = self.lags[0] / np.where(leaving > 1e-9, leaving, np.nan)
        return expected, simulated


def reproduce(
    realizations: Iterable[CellArray],
    grid: Grid,
    model: SpatialModel,
    local: ShareArray | None,
    reach: Mapping[str, float],
) -> dict[str, Reproduction]:
    """For each axis in `reach` that is more than one cell long, up to that lag."""
    count = len(model.proportions)
    steps = {
        axis: _steps(min(reach[name] / grid.cell[axis], 0.75 * grid.shape[2 - axis]))
        for axis, name in enumerate(AXES)
        if name in reach and grid.shape[2 - axis] > 1
    }
    counts = {axis: np.zeros((len(along), count, count)) for axis, along in steps.items()}
    for cells in realizations:
        for axis, along in steps.items():
            lines = cells[_some_lines(grid, axis, MOST_CELLS)]
            counts[axis] += transition_counts(lines, np.outer(along, np.eye(3)[axis]), count)
    return {
        AXES[axis]: Reproduction(
            along * np.float64(grid.cell[axis]),
            counts[axis],
            _expected(model, local, grid, axis, along),
        )
        for axis, along in steps.items()
    }


def pooled(each: Sequence[Reproduction]) -> Reproduction:
    """Of realizations with a model each. A model counts by the pairs of cells that it made."""
    counts = np.sum([one.counts for one in each], axis=0)
    # A category that is missing from them all still has its expected curves.
    weighted = [
        np.nan_to_num(one.expected) * (one.counts.sum(axis=2, keepdims=True) + 1e-9) for one in each
    ]
    return Reproduction(each[0].lags, counts, shares(np.sum(weighted, axis=0)))


def _steps(most: float) -> IntArray:
    """Lags in cells, closer together where the curves are steep."""
    return np.unique(np.round(1 + (max(most, 1) - 1) * np.linspace(0, 1, 14) ** 2)).astype(np.int64)


def _some_lines(grid: Grid, axis: int, most: int) -> tuple[slice, ...]:
    """Evenly spaced whole lines along the axis, about `most` cells in all."""
    others = [size for index, size in enumerate(grid.shape) if index != 2 - axis and size > 1]
    stride = math.ceil((grid.active.size / most) ** (1 / max(len(others), 1)))
    return tuple(
        slice(None) if index == 2 - axis else slice(min(stride, size) // 2, None, stride)
        for index, size in enumerate(grid.shape)
    )


def _expected(
    model: SpatialModel, local: ShareArray | None, grid: Grid, axis: int, steps: IntArray
) -> FloatArray:
    """With local proportions m: mean[m(x) m(x + h)ᵀ] + mean[diag(m) − m mᵀ] T(h), by rows."""
    chain = model.transition(np.outer(steps * grid.cell[axis], np.eye(3)[axis]))
    if local is None or axis == 2:
        return chain
    lines = _some_lines(grid, axis, max(MOST_SHARES // local.shape[-1], 20_000))
    active: BoolArray = np.moveaxis(grid.active[lines], 2 - axis, 0)
    trend = np.moveaxis(local[lines], 2 - axis, 0)
    joint = []
    for step, transition in zip(steps, chain, strict=True):
        paired = active[:-step] & active[step:]
        tails, heads = (part[paired].astype(np.float64) for part in (trend[:-step], trend[step:]))
        scatter = np.diag(tails.sum(axis=0)) - tails.T @ tails
        joint.append(tails.T @ heads + scatter @ transition)
    return shares(np.array(joint))
