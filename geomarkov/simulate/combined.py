"""Simulators that start from a given image, or run one after another."""

from dataclasses import dataclass

import numpy as np

from geomarkov.data.types import CellArray
from geomarkov.simulate.interface import Simulator
from geomarkov.simulate.realize import batches


def _fill(simulator: Simulator, cells: CellArray, seed: int, first: int, threads: int) -> None:
    for batch in batches(range(first, first + len(cells)), simulator.group):
        simulator.fill(cells[batch.start - first : batch.stop - first], seed, batch.start, threads)


@dataclass(frozen=True, eq=False)
class Given:
    """The same cells every time, with the data over them."""

    cells: CellArray
    group = 1

    def fill(self, cells: CellArray, seed: int, first: int, threads: int = 1) -> None:
        np.copyto(cells, self.cells, where=cells == 0)


@dataclass(frozen=True, eq=False)
class Finished:
    start: Simulator
    finish: Simulator

    @property
    def group(self) -> int:
        return self.start.group

    def fill(self, cells: CellArray, seed: int, first: int, threads: int = 1) -> None:
        self.start.fill(cells, seed, first, threads)
        # Another seed, in case both steps are one method with the same streams.
        _fill(self.finish, cells, seed + 2**63, first, threads)
