"""Drawing cells from the product of their neighbours' evidence, for a group of realizations."""

from typing import Any, NamedTuple

import numpy as np
from numba import njit

from geomarkov.data.types import CellArray, FloatArray, IntArray, ShareArray
from geomarkov.simulate.evidence import Evidence
from geomarkov.simulate.lanes import Like, Table, add, load, multiply, peek, store, subtract
from geomarkov.simulate.sequential_lanes import choose, load_across, prefetch, reciprocal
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
    factor: Table  # [kind of cell, k]


class Tally(NamedTuple):
    """What each realization has drawn, against its due, and the weights that follow."""

    due: FloatArray  # [k]
    drawn: IntArray  # [realization, k]
    weight: Table  # [realization, k]


@njit(inline="always")
def _local_at(local: ShareArray, cell: int, spare: Table, like: Like) -> Any:
    """A cell's proportions. The lanes beyond them hold those of the next cells, or 0."""
    size = local.shape[1]
    if cell * size + len(like) <= local.size:
        return load_across(local, cell * size, like)
    for k in range(size):
        spare[k] = local[cell, k]
    return load(spare, 0, like)


@njit(cache=True, nogil=True, error_model="numpy")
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
    ratio, memory = evidence.ratio, evidence.memory
    proportions, local, factor = prior
    due, drawn, weight = tally
    cells, kinds, heard, neighbours, tables = steps
    size, group, width = len(due), field.shape[1], len(like)
    spare, identity = np.zeros(width, np.float32), np.eye(width, dtype=np.float32)
    odds, state = np.empty_like(weight), np.empty(1, dtype=np.uint64)
    share = load(proportions, 0, like)
    usual, expected = reciprocal(share, 1e-9), subtract(share, share)
    for step in range(length):
        soon = min(step + AHEAD, length - 1)
        prefetch(field, peek(cells, soon) * group)
        prefetch(local, peek(cells, soon) * size)
        for n in range(soon * MOST_NEIGHBOURS, (soon + 1) * MOST_NEIGHBOURS):
            prefetch(field, peek(neighbours, n) * group)
            prefetch(local, peek(neighbours, n) * size)
        cell = peek(cells, step)
        if len(local):
            share = _local_at(local, cell, spare, like)
        expected = add(expected, share)
        base = multiply(share, load(factor, peek(kinds, step), like))
        for one in range(group):
            store(odds, one, multiply(base, load(weight, one, like)))
        for n in range(step * MOST_NEIGHBOURS, step * MOST_NEIGHBOURS + peek(heard, step)):
            other, table = peek(neighbours, n), peek(tables, n)
            if len(local):  # a neighbour says less where its category is common
                rarity = reciprocal(_local_at(local, other, spare, like), RAREST)
                surprise = multiply(subtract(rarity, usual), load(memory, table, like))
                for one in range(group):
                    seen = peek(field, other * group + one) - 1
                    own = multiply(load(identity, seen, like), surprise)
                    said = add(load(ratio, table * size + seen, like), own)
                    store(odds, one, multiply(load(odds, one, like), said))
            else:
                for one in range(group):
                    said = load(ratio, table * size + peek(field, other * group + one) - 1, like)
                    store(odds, one, multiply(load(odds, one, like), said))
        for one in range(group):
            state[0] = streams[one]
            chance = uniform(state)
            streams[one] = state[0]
            pick = choose(load(odds, one, like), chance)
            if pick >= size:
                store(spare, 0, base)
                pick = _least_wrong(field[:, one], steps, step, ratio, spare[:size], chance)
            field[np.uint64(cell), np.uint64(one)] = pick + 1
            drawn[np.uint64(one), np.uint64(pick)] += 1
    store(spare, 0, expected)
    for k in range(size):
        due[k] += spare[k]


@njit(nogil=True, error_model="numpy")
def _least_wrong(
    codes: CellArray, steps: Steps, step: int, ratio: Table, base: Table, chance: float
) -> int:
    """Where nothing is possible, draw among the categories that break the fewest rules."""
    totals, total = np.empty(len(base)), 0.0
    for k in range(len(base)):
        odds = max(np.float64(base[k]), BROKEN)
        for n in range(steps.heard[step]):
            odds *= max(ratio[steps.table[step, n], codes[steps.neighbour[step, n]] - 1, k], BROKEN)
        total += odds
        totals[k] = total
    pick = 0
    while pick < len(base) - 1 and totals[pick] <= chance * total:
        pick += 1
    return pick
