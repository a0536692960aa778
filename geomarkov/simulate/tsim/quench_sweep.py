"""The kernels of quenching, on a flat grid padded with zeros so that no lag leaves it."""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from geomarkov.data.kernel import kernel
from geomarkov.data.types import CellArray, FloatArray, IntArray
from geomarkov.simulate import lanes
from geomarkov.simulate.lanes import Like, Table
from geomarkov.simulate.streams import scramble

Kinds = NDArray[np.uint16]  # the class of each cell that may change; 0 for any other
Bits = NDArray[np.uint64]

PHASES = 5  # a sweep visits every fifth cell five times over, so that change spreads evenly


class Objective(NamedTuple):
    """Σ weight × excess², where an excess is a count minus its target."""

    pair_weight: Table  # (lags, K, K)
    pair_excess: Table
    class_weight: Table  # (classes, lanes); class 0 stands for all of them together
    class_excess: Table


class Visit(NamedTuple):
    start: int
    stop: int
    chunk: int  # cells visited in a row, before jumping elsewhere
    phase: int
    key: np.uint64
    refresh: int  # changes between updates of the pairs' excess
    lowest: int  # the range of classes that may change
    highest: int


@kernel()
def count_pairs(planes: Bits, free: Bits, jumps: IntArray) -> FloatArray:
    """(lags, K, K) pairs with a free end, from one bit a cell and category."""
    counts = np.zeros((len(jumps), len(planes), len(planes)))
    heads, wanted = np.empty(2048, np.uint64), np.empty(2048, np.uint64)
    words = len(free) - jumps.max() // 64 - 1
    for start in range(0, words, len(heads)):
        size = min(len(heads), words - start)
        for lag in range(len(jumps)):
            ahead, low = start + jumps[lag] // 64, np.uint64(jumps[lag] % 64)
            for i in range(size):
                wanted[i] = lanes.peek(free, start + i) | _shifted(free, ahead + i, low)
            for head in range(len(planes)):
                for i in range(size):
                    heads[i] = _shifted(planes, head * len(free) + ahead + i, low) & wanted[i]
                for tail in range(len(planes)):
                    total, first = 0, tail * len(free) + start
                    for i in range(size):
                        total += lanes.bits_set(lanes.peek(planes, first + i) & heads[i])
                    counts[lag, tail, head] += total
    return counts


@njit(inline="always")
def _shifted(words: Bits, index: int, low: np.uint64) -> np.uint64:
    high = lanes.peek(words, index + 1) << np.uint64(1) << (np.uint64(63) - low)
    return lanes.peek(words, index) >> low | high


@kernel()
def count_classes(cells: CellArray, kinds: Kinds, classes: int, categories: int) -> IntArray:
    """(classes, K + 1): how many cells of each class have each code."""
    counts = np.zeros(classes * (categories + 1), np.int64)
    for i in range(len(cells)):
        counts[np.uint64(lanes.peek(kinds, i) * (categories + 1) + lanes.peek(cells, i))] += 1
    return counts.reshape(classes, categories + 1)


@njit(inline="always")
def _refresh(objective: Objective, pending: Table, slopes: Table) -> None:
    """Move pending changes into the excess, and tabulate what each neighbour's code costs."""
    lags, categories, _ = objective.pair_excess.shape
    for lag in range(lags):
        for tail in range(categories):
            for head in range(categories):
                change = pending[2 * lag, head + 1, tail] + pending[2 * lag + 1, tail + 1, head]
                pending[2 * lag, head + 1, tail] = pending[2 * lag + 1, tail + 1, head] = 0
                objective.pair_excess[lag, tail, head] += change
                slope = (
                    objective.pair_excess[lag, tail, head] * objective.pair_weight[lag, tail, head]
                )
                slopes[2 * lag, head + 1, tail] = slopes[2 * lag + 1, tail + 1, head] = slope


@kernel()
def sweep(
    cells: CellArray,
    kinds: Kinds,
    jumps: IntArray,
    faces: tuple[int, ...],
    objective: Objective,
    visit: Visit,
    like: Like,
) -> None:
    """One phase: each visited cell takes a neighbour's category if that lowers the objective.

    Taking only what touches the cell keeps specks out, and skips the insides of bodies.
    """
    lags, categories, _ = objective.pair_excess.shape
    width, codes = len(like), categories + 1
    slopes = np.zeros((2 * lags, codes, width), np.float32)
    pending = np.zeros_like(slopes)
    unit = np.zeros((codes, width), np.float32)
    barrier = np.zeros((codes, codes), np.float32)
    for one in range(categories):
        unit[one + 1, one] = 1
        for two in range(categories):
            for lag in range(lags):
                weight = objective.pair_weight[lag, one, two] + objective.pair_weight[lag, two, one]
                barrier[one + 1, two + 1] += weight / 2
    cost = np.full(2 * width, np.inf, np.float32)  # a code's is at width − 1 + code
    class_weight, class_excess = objective.class_weight, objective.class_excess
    chunks = (visit.stop - visit.start + visit.chunk - 1) // visit.chunk
    leap = int(chunks * 0.618) + 1
    while np.gcd(leap, chunks) > 1:
        leap += 1
    first = np.int64(scramble(visit.key + np.uint64(visit.phase)) >> np.uint64(33))
    changes, due = 0, 0
    for number in range(chunks):
        chunk = (first + number * leap) % chunks
        start = int(visit.start + chunk * visit.chunk)
        turn = np.int64(scramble(visit.key ^ np.uint64(start)) >> np.uint64(33))
        for cell in range(
            start + (turn + visit.phase) % PHASES, min(start + visit.chunk, visit.stop), PHASES
        ):
            kind, old = np.int64(lanes.peek(kinds, cell)), np.int64(lanes.peek(cells, cell))
            if (kind < visit.lowest) | (kind > visit.highest):
                continue
            touching = (
                np.int64(lanes.peek(cells, cell + faces[0])),
                np.int64(lanes.peek(cells, cell - faces[0])),
                np.int64(lanes.peek(cells, cell + faces[1])),
                np.int64(lanes.peek(cells, cell - faces[1])),
                np.int64(lanes.peek(cells, cell + faces[2])),
                np.int64(lanes.peek(cells, cell - faces[2])),
            )
            differs = np.int64(0)
            for side in range(6):
                differs |= touching[side] ^ old
            if not differs:
                continue
            if changes >= due:
                _refresh(objective, pending, slopes)
                due = changes + visit.refresh

            stiffness = lanes.load(class_weight, kind, like)
            ahead = lanes.multiply(stiffness, lanes.load(class_excess, kind, like))
            overall = lanes.load(class_weight, 0, like)
            behind = lanes.multiply(overall, lanes.load(class_excess, 0, like))
            behind = lanes.add(behind, lanes.scale(lanes.add(stiffness, overall), 0.5))
            for lag in range(lags):
                jump, row = lanes.peek(jumps, lag), 2 * lag * codes
                ahead = lanes.add(
                    ahead, lanes.load(slopes, row + lanes.peek(cells, cell + jump), like)
                )
                row += codes
                behind = lanes.add(
                    behind, lanes.load(slopes, row + lanes.peek(cells, cell - jump), like)
                )
            lanes.store(cost, 1, lanes.add(ahead, behind))
            best = lanes.peek(cost, width - 1 + old) - lanes.peek(class_weight, old - 1)
            best -= lanes.peek(class_weight, kind * width + old - 1)
            new = old
            for side in range(6):
                code = touching[side]
                value = lanes.peek(cost, width - 1 + code) + lanes.peek(barrier, old * codes + code)
                new = code if value < best else new
                best = min(value, best)
            if new == old:
                continue

            changes += 1
            cells[np.uint64(cell)] = new
            change = lanes.subtract(lanes.load(unit, new, like), lanes.load(unit, old, like))
            lanes.store(class_excess, kind, lanes.add(lanes.load(class_excess, kind, like), change))
            lanes.store(class_excess, 0, lanes.add(lanes.load(class_excess, 0, like), change))
            for lag in range(lags):
                jump, row = lanes.peek(jumps, lag), 2 * lag * codes
                one = row + lanes.peek(cells, cell + jump)
                two = row + codes + lanes.peek(cells, cell - jump)
                lanes.store(pending, one, lanes.add(lanes.load(pending, one, like), change))
                lanes.store(pending, two, lanes.add(lanes.load(pending, two, like), change))
    _refresh(objective, pending, slopes)
