"""Paths that fill a section row by row from the top, and a map from its far edge.

A 3-D grid is filled one strike section at a time, each halfway between two finished ones. Going
straight through it would give each cell three adjacent neighbours, whose majority erases every
new body.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numba import njit

from geomarkov.data.kernel import kernel
from geomarkov.data.types import BoolArray, IntArray
from geomarkov.simulate.chains.draw import ON_GROUND, UNDER_SKY, Steps, empty_steps
from geomarkov.simulate.chains.evidence import Evidence, table_at

# A datum in another row is heard by cell after cell, and the sum would swell its body. Counting
# the offset along strike this many times over confines its pull to the cells that face it.
NARROWING = 4
SETTLED = 200  # rows; steering hard on fewer would overshoot, and leave stripes
FORWARD, BACKWARD, BOTH_ENDS, MIDDLE, ALTERNATE = range(5)
ORDERS = {
    "forward": FORWARD,
    "backward": BACKWARD,
    "forward-backward": BOTH_ENDS,
    "middle": MIDDLE,
    "alternate": ALTERNATE,
}


class Walk(NamedTuple):
    """The state of a walk through the grid."""

    active: BoolArray
    known: BoolArray
    holed: BoolArray  # [dip, strike]: the columns that hold data
    reach: int  # in cells along dip
    aspect: float  # a cell along dip is as far as this many along strike


@dataclass(frozen=True)
class RowPath:
    order: int
    reach: int
    aspect: float

    def walk(
        self, active: BoolArray, known: BoolArray, evidence: Evidence, seed: int, group: int
    ) -> Iterator[tuple[Steps, int, float]]:
        """Stretches of the path, their length, and how firmly to steer after each, from 0 to 1."""
        layers, rows, columns = active.shape
        if layers == 1:
            # Turning from group to group evens out the pull of the samples ahead.
            turned = group % 2 and self.order not in (FORWARD, BACKWARD)
            sections = np.arange(rows) if turned else np.arange(rows)[::-1]
        else:
            sections = _halving(rows, group)
        lines = (np.arange(layers)[::-1] * rows + sections[:, None]).ravel()
        block = max(1, 4096 // columns)
        steps = empty_steps(block * columns)
        walk = Walk(
            active, known, np.asarray(known.any(axis=0)), self.reach, self.aspect / NARROWING
        )
        done = 0
        while done < len(lines):
            part = lines[done : done + min(block, 1 + done // 64)]
            yield steps, _plan(walk, part, self.order, evidence, steps), min(done / SETTLED, 0.7)
            done += len(part)


def _halving(count: int, group: int) -> IntArray:
    """0 to count - 1, in an order that keeps halving the gaps. Each group starts elsewhere.

    >>> _halving(7, 0)
    array([3, 1, 5, 0, 2, 4, 6])
    """
    numbers = np.arange(count) + 1 + group * 5
    return np.argsort(-(numbers & -numbers), kind="stable")


@kernel()
def _plan(walk: Walk, lines: IntArray, order: int, evidence: Evidence, steps: Steps) -> int:
    """Write the steps of some rows, and give their number."""
    layers, rows, columns = walk.active.shape
    line = np.empty((columns, 3), dtype=np.int64)
    across = np.zeros((2, columns, 2), dtype=np.int64)
    length = 0
    for number in lines:
        layer, row = divmod(number, rows)
        way = (layers - 1 - layer + row) % 2 if order == ALTERNATE else order
        count = _order_row(walk.active[layer, row], walk.known[layer, row], way, line)
        if count:
            for side in range(2):
                _look_across(walk, layer, row, 1 - 2 * side, across[side])
            _link_row(walk, layer, row, line[:count], across, evidence, steps, length)
        length += count
    return length


@njit(inline="always")
def _next_known(known: BoolArray, start: int, step: int) -> int:
    while 0 <= start < len(known):
        if known[start]:
            return start
        start += step
    return -1


@njit(nogil=True)
def _order_row(active: BoolArray, known: BoolArray, way: int, line: IntArray) -> int:
    """List a row's open cells in turn, each with the nearest known one to its left and right."""
    columns, count = len(active), 0
    gaps = np.empty((40, 4), dtype=np.int64)  # first, last, and the known cells either side
    step = -1 if way == BACKWARD else 1
    for place in range(columns):
        start = end = columns - 1 - place if way == BACKWARD else place
        if known[start] or not active[start]:
            continue
        while 0 <= end + step < columns and active[end + step] and not known[end + step]:
            end += step
        low, high = min(start, end), max(start, end)
        _keep(gaps, 0, low, high, _next_known(known, low - 1, -1), _next_known(known, high + 1, 1))
        waiting, turn = 1, 0
        while waiting:
            waiting -= 1
            low, high = gaps[waiting, 0], gaps[waiting, 1]
            left, right = gaps[waiting, 2], gaps[waiting, 3]
            if way == MIDDLE:
                column = (low + high + turn % 2) // 2
            else:
                column = high if way == BACKWARD or (way == BOTH_ENDS and turn % 2) else low
            line[count, 0], line[count, 1], line[count, 2] = column, left, right
            known[column] = True
            count, turn = count + 1, turn + 1
            if column < high:
                _keep(gaps, waiting, column + 1, high, column, right)
                waiting += 1
            if column > low:
                _keep(gaps, waiting, low, column - 1, left, column)
                waiting += 1
    return count


@njit(inline="always")
def _keep(gaps: IntArray, row: int, low: int, high: int, left: int, right: int) -> None:
    gaps[row, 0], gaps[row, 1], gaps[row, 2], gaps[row, 3] = low, high, left, right


@njit(nogil=True)
def _look_across(walk: Walk, layer: int, row: int, heading: int, found: IntArray) -> None:
    """The (strike, dip) offset of the nearest known cell of the layer on one side of each cell.

    It is first sought straight along dip, and then handed on from cell to cell. 0, 0 is none.
    """
    rows, columns = walk.known.shape[1:]
    straight = np.zeros(columns, dtype=np.int32)
    for distance in range(1, min(walk.reach, rows - 1 - row if heading > 0 else row) + 1):
        known, missing = walk.known[layer, row + heading * distance], 0
        for column in range(columns):
            straight[column] += distance * (known[column] & (straight[column] == 0))
            missing += straight[column] == 0
        if missing == 0:
            break
    for column in range(columns):
        found[column, 0], found[column, 1] = 0, heading * straight[column]
    weight = walk.aspect**2
    for step in (1, -1):
        for place in range(1, columns):
            column = place if step > 0 else columns - 1 - place
            strike, dip = found[column - step, 0] - step, found[column - step, 1]
            own = found[column, 0] ** 2 + weight * found[column, 1] ** 2
            if dip and (own == 0 or strike**2 + weight * dip**2 < own):
                found[column, 0], found[column, 1] = strike, dip


@njit(nogil=True)
def _link_row(
    walk: Walk,
    layer: int,
    row: int,
    line: IntArray,
    across: IntArray,
    evidence: Evidence,
    steps: Steps,
    start: int,
) -> None:
    """Give each cell of a row its neighbours: in the row, to either side, above and below."""
    active, known, holed = walk.active, walk.known, walk.holed
    layers, rows, columns = active.shape
    on_axis, off_axis = evidence.on_axis, evidence.off_axis
    cells, kinds, counts, neighbours, tables = steps
    for index in range(len(line)):
        column, step, count, kind = line[index, 0], start + index, 0, 0
        cell = (layer * rows + row) * columns + column
        for side in range(1, 3):
            if line[index, side] >= 0:
                strike = line[index, side] - column
                neighbours[step, count], tables[step, count] = cell + strike, on_axis[0, strike]
                count += 1
        kind += count > 0
        beside = False
        for side in range(2):
            strike, dip = across[side, column, 0], across[side, column, 1]
            if dip:
                neighbours[step, count] = cell + dip * columns + strike
                aside = min(max(NARROWING * strike, 1 - columns), columns - 1)
                tables[step, count] = table_at(on_axis, off_axis, aside, dip, 0)
                count += 1
                beside |= strike == 0 and abs(dip) == 1
        kind += beside
        if layer + 1 < layers and known[layer + 1, row, column]:
            neighbours[step, count], tables[step, count] = cell + rows * columns, on_axis[2, 1]
            count, kind = count + 1, kind + 1
        else:
            kind += UNDER_SKY
        if layer == 0 or not active[layer - 1, row, column]:
            kind += ON_GROUND
        if holed[row, column]:
            up = _next_known(known[:, row, column], layer - 1, -1) - layer
            if up + layer >= 0:
                neighbours[step, count] = cell + up * rows * columns
                tables[step, count] = on_axis[2, up]
                count += 1
        cells[step], kinds[step], counts[step] = cell, kind, count
