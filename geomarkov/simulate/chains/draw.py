"""Drawing cells from the product of their neighbours' evidence, for a group of realizations."""

from typing import Any, NamedTuple

import numpy as np
from numba import njit

from geomarkov.data.kernel import kernel
from geomarkov.data.types import CellArray, IntArray, ShareArray
from geomarkov.simulate.chains.evidence import Evidence
from geomarkov.simulate.chains.steering import Tally
from geomarkov.simulate.chains.vectors import at_least, choose, divide, load_across, prefetch
from geomarkov.simulate.lanes import (
    Like,
    Table,
    add,
    load,
    multiply,
    peek,
    scale,
    store,
    subtract,
    zeros,
)
from geomarkov.simulate.streams import Stream, uniform

MOST_NEIGHBOURS = 6
# A cell's row in `Prior.factor` is the number of axes with a chain that leads to it, plus these.
UNDER_SKY, ON_GROUND, KINDS = 4, 8, 16
AHEAD = 6  # steps; on a random path, waiting for memory would take most of the time
RAREST = 1e-4  # local proportions are read as at least this where they divide
BROKEN = 1e-30  # the odds of a broken rule, where every category breaks one


class Steps(NamedTuple):
    """A stretch of a path. It is the same for all the realizations of a group."""

    cell: IntArray
    kind: IntArray  # the row of `Prior.factor` for the cell
    heard: IntArray  # the number of its neighbours
    neighbour: IntArray  # [step, n]: their cells
    table: IntArray  # [step, n]: their tables of evidence


def empty_steps(size: int) -> Steps:
    return Steps(
        *(np.zeros(size, dtype=np.int64) for _ in range(3)),
        *(np.zeros((size, MOST_NEIGHBOURS), dtype=np.int64) for _ in range(2)),
    )


class Prior(NamedTuple):
    """The weights of the categories before any neighbour is heard."""

    proportions: Table
    local: ShareArray  # [cell, k], not widened; no rows if stationary
    groups: CellArray  # of the cells, for the tally; as many as there are rows in `local`
    factor: Table  # [kind of cell, k]
    identity: Table


@njit(inline="always")
def _local_at(local: ShareArray, cell: int, spare: Table, like: Like) -> Any:
    """A cell's proportions. The lanes beyond them hold those of the next cells, or 0."""
    size = local.shape[1]
    if cell * size + len(like) <= local.size:
        return load_across(local, cell * size, like)
    for k in range(size):
        spare[k] = local[cell, k]
    return load(spare, 0, like)


@njit(inline="always")
def _localize(
    evidence: Evidence, table: int, shares: Any, work: Table, size: int, like: Like
) -> None:
    """Refit a table to the proportions at a neighbour, keeping each category's correlation.

    Row 0 of `work` gets the ratio for the neighbour's own category, and row 1 the factor on the
    other ratios that makes its probabilities sum to 1 again. Row 2 holds ones.
    """
    store(work, 0, shares)
    total, leaving = np.float32(0), zeros(like)
    for k in range(size):
        total += peek(work, k)
        leaving = add(leaving, scale(load(evidence.toward, table * size + k, like), peek(work, k)))
    memory = load(evidence.memory, table, like)
    fading = subtract(load(work, 2, like), memory)
    others = subtract(scale(load(work, 2, like), total), shares)
    store(work, 0, at_least(add(fading, divide(memory, shares)), 0.0))
    store(work, 1, divide(multiply(fading, others), at_least(leaving, 1e-9)))


@kernel(error_model="numpy")
def draw_steps(
    field: CellArray,
    steps: Steps,
    length: int,
    evidence: Evidence,
    prior: Prior,
    tally: Tally,
    streams: Stream,
    like: Like,
) -> None:
    """Draw the first `length` steps in `field`, which is (cells, realizations)."""
    ratio = evidence.ratio
    proportions, local, groups, factor, identity = prior
    due, drawn, weight = tally
    cells, kinds, heard, neighbours, tables = steps
    count, size, width = field.shape[1], drawn.shape[2], len(like)
    odds, work = np.empty((count, width), np.float32), np.empty((3, width), np.float32)
    spare, state = np.empty(width, np.float32), np.empty(1, dtype=np.uint64)
    for k in range(width):
        spare[k], work[2, k] = 0.0, 1.0
    share, group = load(proportions, 0, like), 0
    for step in range(length):
        soon = min(step + AHEAD, length - 1)
        prefetch(field, peek(cells, soon) * count)
        prefetch(local, peek(cells, soon) * size)
        prefetch(groups, peek(cells, soon))
        for n in range(soon * MOST_NEIGHBOURS, (soon + 1) * MOST_NEIGHBOURS):
            prefetch(field, peek(neighbours, n) * count)
            prefetch(local, peek(neighbours, n) * size)
            prefetch(local, peek(neighbours, n) * size + width - 1)
        cell = peek(cells, step)
        if len(local):
            share, group = _local_at(local, cell, spare, like), peek(groups, cell)
        store(due, group, add(load(due, group, like), share))
        base = multiply(share, load(factor, peek(kinds, step), like))
        for one in range(count):
            store(odds, one, multiply(base, load(weight, group * count + one, like)))
        for n in range(step * MOST_NEIGHBOURS, step * MOST_NEIGHBOURS + peek(heard, step)):
            other, table = peek(neighbours, n), peek(tables, n)
            if len(local):
                there = at_least(_local_at(local, other, spare, like), RAREST)
                _localize(evidence, table, there, work, size, like)
            same = load(work, 0, like) if len(local) else load(evidence.same, table, like)
            for one in range(count):
                seen = peek(field, other * count + one) - 1
                said = load(ratio, table * size + seen, like)
                if len(local):
                    said = scale(said, peek(work, width + seen))
                said = add(said, multiply(load(identity, seen, like), same))
                store(odds, one, multiply(load(odds, one, like), said))
        for one in range(count):
            state[0] = peek(streams, one)
            chance = uniform(state)
            streams[np.uint64(one)] = state[0]
            pick = choose(load(odds, one, like), chance)
            if pick >= size:
                store(work, 0, base)
                pick = _least_wrong(field, one, steps, step, evidence, work, chance)
            field[np.uint64(cell), np.uint64(one)] = pick + 1
            drawn[np.uint64(group), np.uint64(one), np.uint64(pick)] += 1


@njit(nogil=True, error_model="numpy")
def _least_wrong(
    field: CellArray, one: int, steps: Steps, step: int, evidence: Evidence, base: Table, at: float
) -> int:
    """Where nothing is possible, draw among the categories that break the fewest rules."""
    size = evidence.ratio.shape[1]
    totals, total = np.empty(size), 0.0
    for k in range(size):
        odds = max(np.float64(base[0, k]), BROKEN)
        for n in range(steps.heard[step]):
            table, seen = steps.table[step, n], field[steps.neighbour[step, n], one] - 1
            said = evidence.same[table, k] if seen == k else evidence.ratio[table, seen, k]
            odds *= max(said, BROKEN)
        total += odds
        totals[k] = total
    pick = 0
    while pick < size - 1 and totals[pick] <= at * total:
        pick += 1
    return pick
