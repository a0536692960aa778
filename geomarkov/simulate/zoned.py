"""Parts of a grid that are simulated apart: no body crosses the boundary between two.

A zone's boundaries are fixed. Those of a stratigraphic unit are drawn in each realization, so the
unit is simulated wherever it may lie, and then cut to its surfaces.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, Protocol, runtime_checkable

import numpy as np

from geomarkov.data.kernel import kernel
from geomarkov.data.types import BoolArray, CellArray, IntArray
from geomarkov.simulate.interface import Problem, Simulator
from geomarkov.simulate.realize import realize
from geomarkov.simulate.surfaces import Strata


@runtime_checkable
class Confinable(Protocol):
    """A simulator that is made ready anew for each realization, and so may skip some cells."""

    def within(self, cells: BoolArray) -> Simulator: ...


@dataclass(frozen=True)
class Seat:
    """Where a unit's own grid lies in the whole one."""

    unit: int
    follows: Literal["grid", "top", "base"]
    # The number of its first layer: in the whole grid, or counted from the unit's top or base.
    first: int

    def first_layers(self, layers_below: IntArray) -> IntArray:
        if self.follows == "grid":
            return np.full_like(layers_below[0], self.first)
        return layers_below[self.unit + (self.follows == "base")] + self.first

    def filled(self, layers_below: IntArray, layers: int) -> BoolArray:
        """The cells of its own grid that the unit fills between these surfaces."""
        ends = layers_below[self.unit : self.unit + 2] - self.first_layers(layers_below)
        (top, base), layer = ends.astype(np.int16), np.arange(layers, dtype=np.int16)[:, None, None]
        return (layer >= base) & (layer < top)


@dataclass(frozen=True, eq=False)
class Zone:
    cells: BoolArray  # that it may fill
    categories: IntArray  # those of the site that its simulator knows, rising
    filling: int  # the site's category wherever the simulator gives none
    problem: Problem | None = None
    simulator: Simulator | None = None
    seat: Seat | None = None  # of a unit


@dataclass(frozen=True, eq=False)
class Zoned:
    zones: tuple[Zone, ...]
    strata: Strata | None
    # Cells in which logs disagree. They are left to their unit, or they would break the order.
    open_cells: IntArray

    @property
    def group(self) -> int:
        return max((one.simulator.group for one in self.zones if one.simulator), default=1)

    def fill(self, cells: CellArray, seed: int, first: int, threads: int = 1) -> None:
        numbers, strata = range(first, first + len(cells)), self.strata
        cells.reshape(len(cells), -1)[:, self.open_cells] = 0
        below = [strata.layers_below(strata.draw(seed, n)) for n in numbers] if strata else []
        nothing = np.zeros(cells.shape[2:], dtype=np.int64)
        for index, zone in enumerate(self.zones):
            codes = (np.append(zone.filling, zone.categories) + 1).astype(np.uint8)
            for n, own in enumerate(_filled(zone, below, seed + index * 2**64, numbers, threads)):
                limits = (nothing, nothing + cells.shape[1], nothing)
                if (seat := zone.seat) is not None:
                    top, base = below[n][seat.unit : seat.unit + 2]
                    limits = (base, top, seat.first_layers(below[n]))
                _paste(cells[n], zone.cells, own, codes, *limits)


def _filled(
    zone: Zone, below: list[IntArray], seed: int, numbers: range, threads: int
) -> Iterator[CellArray]:
    """Each realization of the zone, on its own grid."""
    problem, simulator = zone.problem, zone.simulator
    if problem is None or simulator is None:
        yield from np.zeros((len(numbers), 0, 0, 0), dtype=np.uint8)
    elif zone.seat is None or not isinstance(simulator, Confinable):
        yield from realize(problem, simulator, seed, numbers, threads)
    else:
        for number, layers_below in zip(numbers, below, strict=True):
            confined = simulator.within(zone.seat.filled(layers_below, problem.grid.shape[0]))
            yield realize(problem, confined, seed, range(number, number + 1), threads)[0]


@kernel()
def _paste(
    cells: CellArray,
    allowed: BoolArray,
    own: CellArray,
    codes: CellArray,
    start: IntArray,
    stop: IntArray,
    first: IntArray,
) -> None:
    """Fill the empty cells from layer `start` to `stop`, with `own` laid from layer `first`."""
    for row in range(cells.shape[1]):
        starts, stops, firsts = start[row], stop[row], first[row]
        for layer in range(starts.min(), stops.max()):
            line, free = cells[layer, row], allowed[layer, row]
            for column in range(len(line)):
                inside = (starts[column] <= layer) & (layer < stops[column])
                if inside & free[column] & (line[column] == 0):
                    there = np.uint64(layer - firsts[column])
                    line[column] = codes[own[there, row, column] if there < len(own) else 0]
