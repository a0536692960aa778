"""A random path, on which each cell hears the nearest known cell in each sector around it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numba import njit
from numpy.typing import NDArray

from geomarkov.data.kernel import kernel
from geomarkov.data.types import BoolArray, FloatArray, IntArray
from geomarkov.simulate.chains.draw import Steps, empty_steps
from geomarkov.simulate.chains.evidence import Evidence, table_at
from geomarkov.simulate.lanes import peek
from geomarkov.simulate.streams import generator

MOST_OFFSETS = 2_000_000
STRETCH = 4096  # steps planned at a time
STAGE = 32  # each stage adds one cell for so many that are done
PATIENCE = 8  # a search ends where it should have met this many simulated cells


class Sectors(NamedTuple):
    """Offsets in the cone around each axis, nearest first. The opposite cone mirrors them."""

    offsets: NDArray[np.int32]  # [n, (strike, dip, up)]
    jumps: IntArray  # the same in a flat array
    starts: IntArray  # of the three axes' runs in `offsets`, and the end
    unit: FloatArray  # of distance: a cell along each axis, in integral scales
    screening: bool  # see `_is_screened`


@dataclass(frozen=True, eq=False)
class RandomPath:
    sectors: Sectors

    @classmethod
    def within(
        cls, shape: tuple[int, int, int], scale: FloatArray, reach: IntArray, screening: bool
    ) -> Self:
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
        jumps = box[kept] @ np.array([1, shape[2], shape[1] * shape[2]])
        return cls(
            Sectors(
                box[kept], jumps, np.searchsorted(axis[kept], np.arange(4)), 1 / scale, screening
            )
        )

    def walk(
        self, active: BoolArray, known: BoolArray, evidence: Evidence, seed: int, group: int
    ) -> Iterator[tuple[Steps, int, float]]:
        """Stretches of the path, their length, and how firmly to steer after each, from 0 to 1.

        The cells of one stage are too few to feel their order, so they go in that of memory.
        Only a whole stage is spread evenly enough to steer by.
        """
        path = np.flatnonzero(active & ~known)
        generator(seed, "path", group).shuffle(path)
        steps, done = empty_steps(STRETCH), 0
        while done < len(path):
            stage = np.sort(path[done : done + 4 + done // STAGE])
            most = PATIENCE * len(path) // (done + 1)
            for start in range(0, len(stage), STRETCH):
                part = stage[start : start + STRETCH]
                _plan(known, part, most, self.sectors, evidence, steps)
                yield steps, len(part), float(start + STRETCH >= len(stage))
            done += len(stage)


@kernel(error_model="numpy")
def _plan(
    known: BoolArray, path: IntArray, most: int, sectors: Sectors, evidence: Evidence, steps: Steps
) -> None:
    _, rows, columns = known.shape
    flat = known.reshape(-1).view(np.uint8)
    offsets, jumps, starts, unit, screening = sectors
    on_axis, off_axis = evidence.on_axis, evidence.off_axis
    cells, _, heard, neighbours, tables = steps
    found, points = np.empty((6, 2), dtype=np.int64), np.zeros((6, 4))
    for step in range(len(path)):
        cell, count = path[step], 0
        rest = np.int64(np.uint64(cell) // np.uint64(columns))
        layer = np.int64(np.uint64(rest) // np.uint64(rows))
        row, column = rest - layer * rows, cell - rest * columns
        for sector in range(6):
            axis, sign = sector >> 1, 1 - 2 * (sector & 1)
            for index in range(starts[axis], min(starts[axis + 1], starts[axis] + most)):
                other = cell + sign * peek(jumps, index)
                if np.uint64(other) >= np.uint64(len(flat)) or not peek(flat, other):
                    continue
                strike, dip = sign * peek(offsets, 3 * index), sign * peek(offsets, 3 * index + 1)
                # The jump may have run over an edge, into another row or layer.
                if 0 <= column + strike < columns and 0 <= row + dip < rows:
                    up = sign * peek(offsets, 3 * index + 2)
                    x, y, z = strike * unit[0], dip * unit[1], up * unit[2]
                    points[count, 0], points[count, 1], points[count, 2] = x, y, z
                    points[count, 3] = x * x + y * y + z * z
                    found[count, 0] = other
                    found[count, 1] = table_at(on_axis, off_axis, strike, dip, up)
                    count += 1
                    break
        kept = 0
        for n in range(count):
            neighbours[step, kept], tables[step, kept] = found[n, 0], found[n, 1]
            kept += not (screening and _is_screened(points, count, n))
        cells[step], heard[step], flat[cell] = cell, kept, 1


@njit(inline="always")
def _is_screened(points: FloatArray, count: int, n: int) -> bool:
    """Whether a nearer neighbour lies closer to this one than the cell does, and so speaks for it.

    Rows of `points` are offsets and their squared length. Without this, a hole is heard three
    times: from the side, from above and from below.
    """
    screened = False
    for m in range(count):
        dot = (
            points[m, 0] * points[n, 0] + points[m, 1] * points[n, 1] + points[m, 2] * points[n, 2]
        )
        apart = points[m, 3] + points[n, 3] - 2 * dot
        screened |= (points[m, 3] < points[n, 3]) & (apart < 0.99 * points[n, 3])
    return screened
