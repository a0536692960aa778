"""A grid as a flat array with zeros round it, so that kernels need no bounds checks."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geomarkov.data.types import IntArray


@dataclass(frozen=True)
class Padding:
    """A flat layout in which every lag from a cell ends in the array."""

    shape: tuple[int, int, int]
    reach: tuple[int, int, int]

    @property
    def strides(self) -> IntArray:
        row = self.shape[2] + self.reach[2]
        return np.array([(self.shape[1] + self.reach[1]) * row, row, 1])

    @property
    def margin(self) -> int:
        return int(self.strides @ self.reach)

    @property
    def faces(self) -> tuple[int, ...]:
        """The step to the next cell along each axis; 0 where there is none."""
        return tuple((self.strides * (np.array(self.shape) > 1)).tolist())

    @property
    def size(self) -> int:
        return int(self.shape[0] * self.strides[0])

    def inside(self, flat: NDArray[Any]) -> NDArray[Any]:
        block = flat[self.margin : self.margin + self.size]
        return block.reshape(self.shape[0], -1, self.strides[1])[
            :, : self.shape[1], : self.shape[2]
        ]

    def padded(self, values: NDArray[Any]) -> NDArray[Any]:
        flat = np.zeros(((self.size + 2 * self.margin) // 64 + 3) * 64, dtype=values.dtype)
        self.inside(flat)[...] = values
        return flat
