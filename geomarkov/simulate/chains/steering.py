"""Holding each realization to the proportions while it is drawn."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from geomarkov.data.types import CellArray, FloatArray, IntArray, ShareArray
from geomarkov.simulate.lanes import Table, like_for, widened

CERTAINTIES = (0.5, 0.75, 0.92)  # of a cell's likeliest category: where its groups are cut
GAIN = 20.0  # a category 5% short of its due is made e times likelier
FEW = 30.0  # cells added to every due, so that the first few steer gently
BLOCK = 1 << 18


class Tally(NamedTuple):
    """By group of cells: what is due, what each realization has drawn, and its weights."""

    due: Table  # [group, k], since it was last collected
    drawn: IntArray  # [group, realization, k]
    weight: Table  # [group, realization, k]


@dataclass(frozen=True, eq=False)
class Steering:
    """Cells with like local proportions form a group, and each group is held to its own.

    One tally for the whole grid would let a category make up in one unit what it lacks in another.
    """

    groups: CellArray  # of each cell; empty if there is one group
    slack: FloatArray  # [group, k]
    limit: float  # most that is added to log odds; twice this may be taken off. 0 is none

    @classmethod
    def of(cls, p: FloatArray, local: ShareArray, data: IntArray, cells: int, limit: float) -> Self:
        """Where data fill much of the grid, the gaps need not have the proportions of the whole."""
        groups = np.empty(len(local), dtype=np.uint8)
        for start in range(0, len(local), BLOCK):
            part = local[start : start + BLOCK]
            first = part.argmax(axis=1)
            level = np.searchsorted(CERTAINTIES, part[np.arange(len(part)), first])
            groups[start : start + BLOCK] = first * (len(CERTAINTIES) + 1) + level
        known = p[None] * len(data)
        if len(local):
            size = int(groups.max()) + 1
            known = np.zeros((size, len(p)))
            np.add.at(known, groups[data], local[data])
        return cls(groups, FEW + known * len(data) / max(cells, 1), limit)

    def start(self, count: int) -> tuple[Tally, FloatArray]:
        """The tally for `count` realizations, and the whole of their due."""
        groups, size = self.slack.shape
        drawn, due = np.zeros((groups, count, size), dtype=np.int64), np.zeros((groups, size))
        like = like_for(size)
        return Tally(widened(due, like), drawn, widened(np.ones(drawn.shape), like)), due

    def update(self, tally: Tally, due: FloatArray, firmness: float) -> None:
        size = due.shape[1]
        due += tally.due[:, :size]
        tally.due[:] = 0
        lack = (due[:, None] - tally.drawn) * (GAIN * firmness / (due + self.slack))[:, None]
        tally.weight[..., :size] = np.exp(lack.astype(np.float32).clip(-2 * self.limit, self.limit))
