"""The simulator that anneals images, and the random images that it may start from."""

from dataclasses import dataclass

import numpy as np

from geomarkov.data.types import BoolArray, CellArray, FloatArray, IntArray, ShareArray
from geomarkov.simulate.anneal.objective import Objective
from geomarkov.simulate.anneal.schedule import Cooling, Schedule, Trajectory
from geomarkov.simulate.interface import Simulator
from geomarkov.simulate.streams import generator, stream


@dataclass(frozen=True, eq=False)
class Scatter:
    """Random images: with exact proportions, or drawn cell by cell from the local ones."""

    active: BoolArray
    proportions: FloatArray
    local: ShareArray  # [cell, k]; no rows if stationary
    group: int = 1

    def fill(self, cells: CellArray, seed: int, first: int, threads: int = 1) -> None:
        for number, image in enumerate(cells, first):
            random, empty = generator(seed, "scatter", number), self.active & (image == 0)
            count = np.count_nonzero(empty)
            if len(self.local):
                totals = self.local[empty.ravel()].cumsum(axis=1)[:, :-1]
                image[empty] = 1 + (totals <= random.random((count, 1))).sum(axis=1)
            else:
                evenly = (random.permutation(count) + 0.5) / max(count, 1)
                image[empty] = 1 + np.searchsorted(self.proportions.cumsum()[:-1], evenly)


@dataclass(frozen=True, eq=False)
class Annealer:
    initial: Simulator | None  # None if images arrive whole
    objective: Objective
    schedule: Schedule
    data: IntArray
    local: ShareArray
    proportions: FloatArray

    @property
    def group(self) -> int:
        return self.initial.group if self.initial else 1

    def fill(self, cells: CellArray, seed: int, first: int, threads: int = 1) -> None:
        self.trace(cells, seed, first)

    def trace(self, cells: CellArray, seed: int, first: int) -> list[Trajectory]:
        """Do as `fill` does, and tell how each image converged."""
        if self.initial:
            self.initial.fill(cells, seed, first)
        size, trajectories = np.uint8(len(self.proportions)), []
        for number, image in enumerate(cells, first):
            field = np.append(image, np.uint8(0))
            field[self.data] += size
            random = stream(seed, "anneal", number)
            cooling = Cooling(
                field, self.objective, self.local, self.proportions, self.schedule, random
            )
            trajectories.append(cooling.run())
            field[self.data] -= size
            image[...] = field[:-1].reshape(image.shape)
        return trajectories
