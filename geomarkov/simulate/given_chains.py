"""Transition matrices that the user gives at one lag, in place of the model's."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from geomarkov.data.categories import Categories
from geomarkov.data.frame import AXES, AxisName
from geomarkov.data.grid import Grid
from geomarkov.data.messages import InputError, listing
from geomarkov.data.types import FloatArray
from geomarkov.model.chain import reverse
from geomarkov.model.spatial import SpatialModel
from geomarkov.simulate.given_options import NamedMatrix
from geomarkov.simulate.interface import Problem


def read_row(row: Mapping[str, float], names: Categories, key: str) -> FloatArray:
    """Probabilities written by name. Those left out are 0, and rounding errors are shared out."""
    values = np.nan_to_num(names.vector(row, key))
    if values.min() < 0 or abs(values.sum() - 1) > 0.02:
        raise InputError(
            f"{key} sums to {values.sum():.3g}. "
            "Its probabilities must not be negative, and must sum to 1."
        )
    return values / values.sum()


def in_order(table: Mapping[str, object], names: Categories, key: str) -> list[str]:
    """The keys of a table that must name every category, in the categories' order."""
    found = {names.index(name, key): name for name in table}
    missing = [name for index, name in enumerate(names.names) if index not in found]
    if missing:
        raise InputError(f"{key} has nothing for {listing(missing)}. Give every category.")
    return [found[index] for index in range(len(names))]


def read_matrix(rows: NamedMatrix, names: Categories, key: str) -> FloatArray:
    return np.array([read_row(rows[j], names, f"{key}.{j}") for j in in_order(rows, names, key)])


def powers(matrix: FloatArray, steps: FloatArray) -> FloatArray:
    """The matrix to each of the powers `steps`, interpolated linearly between whole ones.

    Unlike a route through the logarithm, this keeps zeros and suits absorbing states.

    >>> powers(np.array([[0.5, 0.5], [0.0, 1.0]]), np.array([0.5, 2.0]))[:, 0]
    array([[0.75, 0.25],
           [0.25, 0.75]])
    """
    whole = np.floor(np.round(steps, 9)).astype(np.int64)
    identity = np.eye(len(matrix))
    result = identity + np.clip(steps - whole, 0, 1)[..., None, None] * (matrix - identity)
    while whole.any():
        odd = whole % 2 == 1
        result[odd] = result[odd] @ matrix
        matrix, whole = matrix @ matrix, whole // 2
    return result


@dataclass(frozen=True, eq=False)
class Chain:
    """A transition matrix over `lag` along one axis. A negative lag runs against the axis."""

    matrix: FloatArray
    lag: float

    def transition(self, lags: FloatArray, proportions: FloatArray) -> FloatArray:
        steps = lags / self.lag
        along = powers(self.matrix, np.abs(steps))
        return np.where(steps[..., None, None] >= 0, along, reverse(along, proportions))


@dataclass(frozen=True, eq=False)
class GivenChains:
    """A model with its chains replaced along some axes."""

    base: SpatialModel
    chains: tuple[Chain | None, ...]  # strike, dip, up
    cell: tuple[float, float, float]
    proportions: FloatArray

    @property
    def rates(self) -> FloatArray:
        """The mean slopes over one cell."""
        change = self.transition(np.diag(self.cell)) - np.eye(len(self.proportions))
        return change / np.array(self.cell)[:, None, None]

    @property
    def mean_lengths(self) -> FloatArray:
        return -1.0 / np.minimum(np.diagonal(self.rates, axis1=1, axis2=2), -1e-12)

    def transition(self, lags: FloatArray) -> FloatArray:
        """Off the axes, a step along each in turn, shortened so that ranges form an ellipsoid."""
        lags = np.asarray(lags, dtype=np.float64)
        one_step = [self._along(axis, np.array([size]))[0] for axis, size in enumerate(self.cell)]
        change = 1 - np.diagonal(one_step, axis1=1, axis2=2).mean(axis=1)
        scaled = np.abs(lags) * np.maximum(change, 1e-9) / self.cell
        parts = lags * scaled / np.maximum(np.linalg.norm(scaled, axis=-1, keepdims=True), 1e-300)
        strike, dip, up = (self._along(axis, parts[..., axis].ravel()) for axis in range(3))
        return (strike @ dip @ up).reshape(*lags.shape[:-1], *up.shape[1:])

    def _along(self, axis: int, lags: FloatArray) -> FloatArray:
        chain = self.chains[axis]
        if chain is not None:
            return chain.transition(lags, np.maximum(self.proportions, 1e-9))
        return self.base.transition(lags[:, None] * np.eye(3)[axis])


def with_chains(model: SpatialModel, grid: Grid, chains: list[Chain | None]) -> SpatialModel:
    if not any(chains):
        return model
    return GivenChains(model, tuple(chains), grid.cell, model.proportions)


def check_axes(given: Collection[AxisName], grid: Grid, key: str) -> None:
    for axis, count in zip(AXES, grid.shape[::-1], strict=True):
        if axis in given and count == 1:
            raise InputError(f"{key}.{axis} is of no use: the grid is one cell long that way.")


def read_chains(
    matrices: Mapping[AxisName, NamedMatrix],
    lags: Mapping[AxisName, float],
    problem: Problem,
    table: str,
) -> list[Chain | None]:
    """The options `matrices` and `matrix_lags` of a method, as a chain or None for each axis."""
    check_axes(matrices, problem.grid, f"{table}.matrices")
    chains: list[Chain | None] = [None, None, None]
    for axis, rows in matrices.items():
        matrix = read_matrix(rows, problem.site.categories, f"{table}.matrices.{axis}")
        chains[AXES.index(axis)] = Chain(
            matrix, lags.get(axis, problem.grid.cell[AXES.index(axis)])
        )
    return chains
