"""Point observations of a category."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from geomarkov.data.types import BoolArray, FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class Samples:
    """One row an observation.

    An uncertain observation is several rows of one `group` at one point, with weights that
    sum to 1.
    """

    points: FloatArray  # (n, 3): easting, northing, elevation (0 on a map)
    category: IntArray
    weight: FloatArray
    group: IntArray  # the hole, or on a map the sample: what is held out or resampled as one

    @classmethod
    def at(cls, points: FloatArray, category: IntArray) -> Self:
        """Certain, independent samples at points with two or three coordinates."""
        count = len(points)
        padded = np.zeros((count, 3))
        padded[:, : points.shape[1]] = points
        return cls(padded, np.asarray(category, dtype=np.int64), np.ones(count), np.arange(count))

    def __repr__(self) -> str:
        return f"<{len(self):,} samples>"

    def __len__(self) -> int:
        return len(self.category)

    def select(self, rows: BoolArray | IntArray) -> Self:
        return type(self)(
            self.points[rows], self.category[rows], self.weight[rows], self.group[rows]
        )
