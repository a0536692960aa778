"""Borehole logs as clean intervals in map coordinates."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from geomarkov.data.samples import Samples
from geomarkov.data.types import BoolArray, FloatArray, IntArray

# Ends closer than this touch. Readers have already closed the gaps that rounding leaves.
TOUCHING = 1e-6


def expand(counts: IntArray) -> tuple[IntArray, IntArray]:
    """Each row repeated `counts` times, and the number of each repeat.

    >>> expand(np.array([2, 0, 1]))
    (array([0, 0, 2]), array([0, 1, 0]))
    """
    rows = np.repeat(np.arange(len(counts)), counts)
    return rows, np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows]


@dataclass(frozen=True, eq=False)
class Logs:
    """Intervals sorted by hole and then downward. What is not covered is unknown.

    Intervals of one hole never overlap, except that an uncertain interval is several rows
    with the same ends, whose weights sum to 1.
    """

    names: tuple[str, ...]  # of the holes, sorted as text
    collars: FloatArray  # (holes, 3): easting, northing, ground elevation
    hole: IntArray  # of each interval, as an index into `names`
    top: FloatArray  # (intervals, 3): easting, northing, elevation
    bottom: FloatArray
    category: IntArray
    weight: FloatArray

    @classmethod
    def vertical(
        cls,
        names: tuple[str, ...],
        collars: FloatArray,
        hole: IntArray,
        depths: FloatArray,
        category: IntArray,
    ) -> Self:
        """Certain logs of vertical holes, from each interval's (top, bottom) depth."""
        order = np.lexsort((depths[:, 0], hole))
        hole, down = hole[order], np.array([0.0, 0.0, -1.0])
        top, bottom = (collars[hole] + depths[order, end, None] * down for end in (0, 1))
        return cls(names, collars, hole, top, bottom, category[order], np.ones(len(hole)))

    def __repr__(self) -> str:
        return f"<Logs of {len(self.names):,} holes with {len(self):,} intervals>"

    def __len__(self) -> int:
        return len(self.hole)

    @property
    def thickness(self) -> FloatArray:
        """Vertical thickness of each interval."""
        return self.top[:, 2] - self.bottom[:, 2]

    @property
    def rests_on_next(self) -> BoolArray:
        """Whether an interval lies directly on the next row, both being certain."""
        certain = self.weight >= 1
        result = np.zeros(len(self), dtype=bool)
        result[:-1] = (
            (self.hole[:-1] == self.hole[1:])
            & (np.abs(self.bottom[:-1, 2] - self.top[1:, 2]) < TOUCHING)
            & certain[:-1]
            & certain[1:]
        )
        return result

    def select(self, rows: BoolArray | IntArray) -> Self:
        """Some of the intervals. Every collar stays, so holes keep their index."""
        return replace(
            self,
            hole=self.hole[rows],
            top=self.top[rows],
            bottom=self.bottom[rows],
            category=self.category[rows],
            weight=self.weight[rows],
        )

    def bed_numbers(self) -> IntArray:
        """The bed of each interval: touching intervals of one category share a number."""
        continues = self.rests_on_next[:-1] & (self.category[:-1] == self.category[1:])
        return np.concatenate([[0], np.cumsum(~continues)])[: len(self)]

    def beds(self) -> Self:
        """The logs with each bed as one interval."""
        bed = self.bed_numbers()
        first = np.flatnonzero(np.diff(bed, prepend=-1))
        last = np.flatnonzero(np.diff(bed, append=len(self)))
        return replace(self.select(first), bottom=self.bottom[last])

    def point_at(self, rows: IntArray, elevation: FloatArray) -> FloatArray:
        """Where the intervals `rows` pass these elevations."""
        top, bottom = self.top[rows], self.bottom[rows]
        along = (top[:, 2] - elevation) / np.maximum(top[:, 2] - bottom[:, 2], TOUCHING)
        points = top + along[:, None] * (bottom - top)
        points[:, 2] = elevation
        return points

    def sample(self, step: float) -> Samples:
        """The logs read at (k + ½) × step below each collar. A contact belongs to the lower bed."""
        ground = self.collars[self.hole, 2]
        first, stop = (
            np.ceil(np.round((ground - end[:, 2]) / step - 0.5, 6)).astype(np.int64)
            for end in (self.top, self.bottom)
        )
        rows, number = expand(stop - first)
        points = self.point_at(rows, ground[rows] - (first[rows] + number + 0.5) * step)
        return Samples(points, self.category[rows], self.weight[rows], self.hole[rows])
