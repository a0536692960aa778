"""MCMOD's 3-D model file as a model that can be simulated."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from geomarkov.data.messages import InputError
from geomarkov.data.types import FloatArray, IntArray
from geomarkov.io.tprogs.grids import read_grid
from geomarkov.model.chain import MarkovModel, mean_lengths
from geomarkov.model.forms import rates_at_lag, stationary
from geomarkov.stats.margins import with_margins


@dataclass(frozen=True, eq=False)
class LagTable:
    """Transition probabilities at whole cells, brought to the given proportions."""

    values: FloatArray  # [x, y, z, from, to], with lag 0 in the middle
    cell: FloatArray
    proportions: FloatArray

    @property
    def reach(self) -> IntArray:
        return np.array(self.values.shape[:3]) // 2

    @cached_property
    def own_proportions(self) -> FloatArray:
        """Those that the table was made with."""
        mean = self.values.mean(axis=(0, 1, 2))
        return stationary(mean - np.eye(len(mean)))

    @property
    def rates(self) -> FloatArray:
        """The slopes over the first cell."""
        change = self.transition(np.diag(self.cell)) - np.eye(len(self.proportions))
        return change / self.cell[:, None, None]

    @property
    def mean_lengths(self) -> FloatArray:
        return mean_lengths(self.rates)

    def chain(self) -> MarkovModel:
        """The chain through the first lags, with the background that best gives oblique ones."""
        rates = np.zeros((3, *self.values.shape[3:]))
        for axis in np.flatnonzero(self.reach):
            first = self.transition(self.cell * np.eye(3)[axis])
            rates[axis] = rates_at_lag(first, self.cell[axis])
        chains = (MarkovModel(self.proportions, rates, index) for index in range(rates.shape[1]))
        return min(chains, key=self.misfit)

    def misfit(self, chain: MarkovModel) -> float:
        """The largest difference at the nearest lags and halfway to the table's edge."""
        around = np.indices((3, 3, 3)).reshape(3, -1).T - 1
        lags = np.vstack([around * np.minimum(self.reach, 1), around * (self.reach // 2)])
        return float(
            np.abs(chain.transition(lags * self.cell) - self.transition(lags * self.cell)).max()
        )

    def transition(self, lags: FloatArray) -> FloatArray:
        """Between whole cells the table is interpolated."""
        steps = np.round(np.asarray(lags) / self.cell, 6)
        below, past = np.divmod(steps.reshape(-1, 3), 1)
        found = np.zeros((len(below), *self.values.shape[3:]))
        for corner in np.ndindex(2, 2, 2):
            weight = np.where(corner, past, 1 - past).prod(axis=1)
            if (used := weight > 0).any():
                whole = below[used].astype(np.int64) + corner
                found[used] += weight[used, None, None] * self._at(whole)
        if np.abs(self.own_proportions - self.proportions).max() > 1e-5:
            found = _with_proportions(found, self.own_proportions, self.proportions)
        return found.reshape(*steps.shape[:-1], *found.shape[1:])

    def _at(self, steps: IntArray) -> FloatArray:
        """Beyond the table, a chain goes on as the product of two halves of the lag.

        Cutting it off there, as TSIM does, would leave a step in the covariances.
        """
        inside = (np.abs(steps) <= self.reach).all(axis=1)
        uncorrelated = steps[:, self.reach == 0].any(axis=1)
        found = np.empty((len(steps), *self.values.shape[3:]))
        found[inside] = self.values[*(steps[inside] + self.reach).T]
        found[uncorrelated] = self.own_proportions
        far = ~inside & ~uncorrelated
        if far.any():
            half = np.trunc(steps[far] / 2).astype(np.int64)
            parts, index = np.unique(
                np.vstack([half, steps[far] - half]), axis=0, return_inverse=True
            )
            first, second = np.split(self._at(parts)[index.ravel()], 2)
            found[far] = (first @ second + second @ first) / 2
        return found


def _with_proportions(transitions: FloatArray, own: FloatArray, wanted: FloatArray) -> FloatArray:
    """The nearest pairs with other proportions."""
    joint = np.maximum(own[:, None] * transitions, 0)
    return with_margins(joint, wanted, wanted, 200, 1e-8) / wanted[:, None]


def read_lag_table(path: Path, cell: FloatArray, proportions: FloatArray) -> LagTable:
    with np.errstate(invalid="ignore"):
        values = read_grid(path, 5, "f").transpose(4, 3, 2, 0, 1).astype(np.float64, order="C")
    count = len(proportions)
    if values.shape[3:] != (count, count):
        raise InputError(
            f"{path} is a model of {values.shape[3]} categories, but the parameters have {count}."
        )
    table = LagTable(values, cell, proportions / proportions.sum())
    if (
        not all(size % 2 for size in values.shape[:3])
        or not (np.abs(values) < 2).all()
        or np.abs(values.sum(axis=-1) - 1).max() > 0.02
        or np.abs(values[*table.reach] - np.eye(count)).max() > 1e-3
        or np.abs(values - np.eye(count)).max() < 1e-7
        or table.own_proportions.min() <= 0
    ):
        raise InputError(
            f"{path} holds no transition probabilities around lag 0. Run MCMOD again, with a "
            "determinant limit that reaches at least one cell."
        )
    return table
