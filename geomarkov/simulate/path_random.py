"""A random path, on which each cell hears the nearest known cell in each sector around it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numba import njit
from numpy.typing import NDArray

from geomarkov.data.types import BoolArray, FloatArray, IntArray
from geomarkov.simulate.evidence import Evidence, table_at
from geomarkov.simulate.sequential_draw import Steps, empty_steps
from geomarkov.simulate.streams import generator

MOST_OFFSETS = 2_000_000
PATIENCE = 8  # a search ends where it should have met this many simulated cells


class Sectors(NamedTuple):
    """Offsets in the cone around each axis, nearest first. The opposite cone mirrors them."""

    offsets: NDArray[np.int32]  # [n, (strike, dip, up)]
    starts: IntArray  # of the three axes' runs in `offsets`, and the end


@dataclass(frozen=True, eq=False)
class RandomPath:
    sectors: Sectors

    @classmethod
    def within(cls, scale: FloatArray, reach: IntArray) -> Self:
        """Distances are counted in integral scales, so that the cones follow the anisotropy."""
        while np.prod(2 * reach + 1) > MOST_OFFSETS:
            reach = np.ceil(reach * 0.9 - 0.5).astype(np.int64)
        box = (np.indices(tuple(2 * reach + 1)).reshape(3, -1).T - reach).astype(np.int32)
        scaled = box / scale
        axis = np.abs(np.round(scaled, 9)).argmax(axis=1)
        if reach[0] and reach[1]:  # share the diagonals out, as in a pinwheel
            axis[np.isclose(scaled[:, 0], -scaled[:, 1]) & (axis == 0)] = 1
        kept = np.flatnonzero(box[np.arange(len(box)), axis] > 0)
        kept = kept[np.lexsort((np.round((scaled[kept] ** 2).sum(axis=1), 9), axis[kept]))]
        return cls(Sectors(box[kept], np.searchsorted(axis[kept], np.arange(4))))

    def walk(
        self,
        active: BoolArray,
        known: BoolArray,
        evidence: Evidence,
        seed: int,
        group: int,
    ) -> Iterator[tuple[Steps, int]]:
        path = np.flatnonzero(active & ~known)
        generator(seed, "path", group).shuffle(path)
        steps = empty_steps(4096)
        for done in range(0, len(path), 4096):
            part = path[done : done + 4096]
            _plan(known, part, done, len(path), self.sectors, evidence, steps)
            yield steps, len(part)


@njit(cache=True, nogil=True)
def _plan(
    known: BoolArray,
    path: IntArray,
    done: int,
    total: int,
    sectors: Sectors,
    evidence: Evidence,
    steps: Steps,
) -> None:
    layers, rows, columns = known.shape
    flat = known.reshape(-1)
    offsets, starts = sectors
    on_axis, off_axis = evidence.on_axis, evidence.off_axis
    cells, _, counts, neighbours, tables = steps
    for step in range(len(path)):
        cell, count = path[step], 0
        rest, column = divmod(cell, columns)
        layer, row = divmod(rest, rows)
        most = PATIENCE * total // (done + step + 1)
        for axis in range(3):
            for sign in (1, -1):
                for index in range(starts[axis], min(starts[axis + 1], starts[axis] + most)):
                    strike, dip = sign * offsets[index, 0], sign * offsets[index, 1]
                    up = sign * offsets[index, 2]
                    inside = (
                        (np.uint64(column + strike) < np.uint64(columns))
                        & (np.uint64(row + dip) < np.uint64(rows))
                        & (np.uint64(layer + up) < np.uint64(layers))
                    )
                    other = cell + (up * rows + dip) * columns + strike
                    if inside and flat[np.uint64(other)]:
                        neighbours[step, count] = other
                        tables[step, count] = table_at(on_axis, off_axis, strike, dip, up)
                        count += 1
                        break
        cells[step], counts[step], flat[cell] = cell, count, True
