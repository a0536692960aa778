"""A model's transition probabilities as covariances between cells, and the cokriging system."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geomarkov.data.kernel import kernel
from geomarkov.data.types import FloatArray, IntArray
from geomarkov.model.spatial import SpatialModel

# A pivot below this share of its variance repeats earlier unknowns, or shows that the model is
# not quite positive definite there. Solving for it would give wild weights.
SMALLEST_PIVOT = 0.004
# Where a category is over this many times less likely than at a neighbour, the neighbour's say
# in it shrinks accordingly. Otherwise a surface sand would seed bodies deep in the bedrock.
MOST_SPILL = 1.6


@dataclass(frozen=True, eq=False)
class CellModel:
    """A model whose lags are offsets [..., 3] in cells along (up, dip, strike)."""

    model: SpatialModel
    cell: tuple[float, float, float]  # strike, dip, up
    shape: tuple[int, int, int]

    @property
    def proportions(self) -> FloatArray:
        return self.model.proportions

    def transition(self, offsets: IntArray | FloatArray) -> FloatArray:
        return self.model.transition(offsets[..., ::-1] * np.array(self.cell))

    def covariance(self, offsets: IntArray) -> FloatArray:
        """Of category j's indicator at x and category k's at x + offset, as [..., j, k]."""
        return self.proportions[:, None] * (self.transition(offsets) - self.proportions)

    def closeness(self, offsets: IntArray) -> FloatArray:
        """The categories' mean autocorrelation, in which rare ones count for less."""
        p = self.proportions
        stay = np.diagonal(self.transition(offsets), axis1=-2, axis2=-1)
        return (stay - p) / np.maximum(1 - p, 1e-9) @ (np.sqrt(p) / np.sqrt(p).sum())

    @cached_property
    def along_axes(self) -> FloatArray:
        """(3, 16): closeness at 1, 2, 4, ... cells, never rising."""
        doubling = 2 ** np.arange(16)[:, None] * np.eye(3, dtype=np.int64)[:, None, :]
        inside = 2 ** np.arange(16) < np.array(self.shape)[:, None]
        values = np.zeros((3, 16))
        values[inside] = self.closeness(doubling[inside]) if inside.any() else 0
        return np.minimum.accumulate(np.clip(values, 0, 1), axis=1)

    def reach(self, closeness: float) -> IntArray:
        """The first power of two along each axis that is less close, or leaves the grid."""
        return 2 ** (self.along_axes >= closeness).sum(axis=1)

    @property
    def decay(self) -> FloatArray:
        """The reciprocal of the correlation length along each axis, in cells."""
        step = np.maximum((self.along_axes >= 0.4).sum(axis=1) - 1, 0)
        return -np.log(np.clip(self.along_axes[np.arange(3), step], 0.01, 0.9999)) / 2.0**step


@kernel(fastmath={"reassoc", "contract"})
def solve(matrix: FloatArray, sides: FloatArray, size: int) -> None:
    """Solve the leading `size` unknowns for each row of `sides`, in place, by Cholesky.

    Only the lower triangle is read. An unknown whose pivot is too small gets 0.
    """
    for i in range(size):
        row = matrix[i]
        for j in range(i + 1):
            other, total = matrix[j], 0.0
            for k in range(j):
                total += row[k] * other[k]
            if j < i:
                row[j] = (row[j] - total) * other[j]
            else:  # the diagonal keeps the reciprocal
                pivot = row[i] - total
                row[i] = 1 / np.sqrt(pivot) if pivot > SMALLEST_PIVOT * abs(row[i]) + 1e-12 else 0
    for number in range(len(sides)):
        side = sides[number]
        for i in range(size):
            row, total = matrix[i], 0.0
            for k in range(i):
                total += row[k] * side[k]
            side[i] = (side[i] - total) * row[i]
        for i in range(size - 1, -1, -1):
            row = matrix[i]
            value = side[i] * row[i]
            side[i] = value
            for k in range(i):
                side[k] -= row[k] * value
