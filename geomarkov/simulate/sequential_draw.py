"""Drawing cells from the product of their neighbours' evidence, for a group of realizations."""

from typing import NamedTuple

import numpy as np
from numba import njit

from geomarkov.data.types import CellArray, FloatArray, IntArray, ShareArray
from geomarkov.simulate.evidence import Evidence
from geomarkov.simulate.streams import Stream, uniform

MOST_NEIGHBOURS = 6
# A cell's row in `Prior.factor` is the number of axes with a chain that leads to it, plus these.
UNDER_SKY, ON_GROUND, KINDS = 4, 8, 16
GAIN = 15.0  # a category 10% short of its due is made e^1.5 times likelier
RAREST = 1e-4  # local proportions are read as at least this where they divide


class Steps(NamedTuple):
    """A stretch of a path. It is the same for all the realizations of a group."""

    cell: IntArray
    prior: IntArray  # the row of `Prior.factor` for the cell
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

    proportions: FloatArray
    local: ShareArray  # [cell, k]; no rows if stationary
    factor: FloatArray  # [kind of cell, k]


class Steering(NamedTuple):
    """Weights that hold each realization to the proportions."""

    limit: float  # of the weights' logarithms; 0 leaves them at 1
    slack: FloatArray  # [k]: cells added to `due`, so that the first few steer gently
    due: FloatArray  # [k]: cells expected so far
    drawn: FloatArray  # [realization, k]
    weight: FloatArray  # [realization, k], at most 1


@njit(inline="always")
def _steer(steering: Steering) -> None:
    limit, slack, due, drawn, weight = steering
    for lane in range(len(weight)):
        top = 0.0
        for k in range(len(due)):
            lack = GAIN * (due[k] - drawn[lane, k]) / (due[k] + slack[k])
            weight[lane, k] = np.exp(min(max(lack, -limit), limit))
            top = max(top, weight[lane, k])
        for k in range(len(due)):
            weight[lane, k] /= top


@njit(cache=True, nogil=True, error_model="numpy")
def draw_steps(
    field: CellArray,
    steps: Steps,
    length: int,
    evidence: Evidence,
    prior: Prior,
    steering: Steering,
    streams: Stream,
) -> None:
    """Draw the first `length` steps in `field`, which is (cells, realizations)."""
    ratio, memory, doubt = evidence.ratio, evidence.memory, evidence.doubt
    proportions, local, factor = prior
    due, drawn, weight = steering.due, steering.drawn, steering.weight
    cells, kinds, counts, neighbours, tables = steps
    size = len(proportions)
    base, odds, bound = np.empty(size), np.empty(size), np.empty(size)
    steer_in = 0
    for step in range(length):
        if steering.limit > 0 and steer_in == 0:
            _steer(steering)
            steer_in = 1 + min(int(due.sum()) // 64, 512)
        steer_in -= 1
        cell, count = cells[step], counts[step]
        total = 0.0
        for k in range(size):
            share = max(local[cell, k], 1e-12) if len(local) else proportions[k]
            due[k] += share
            base[k] = share * factor[kinds[step], k]
            total += base[k]
        for k in range(size):
            bound[k] = (total - base[k]) / base[k]
        for n in range(count):
            for k in range(size):
                bound[k] *= doubt[tables[step, n], k]
        for lane in range(field.shape[1]):
            chance = uniform(streams[lane])
            # Most cells lie inside a body, where a bound on the odds against it settles the draw.
            code = field[neighbours[step, 0], lane] if count else np.uint8(1)
            agreed = count > 0
            for n in range(1, count):
                agreed &= field[neighbours[step, n], lane] == code
            pick = int(code) - 1
            if not (agreed and chance * (weight[lane, pick] + bound[pick]) < weight[lane, pick]):
                for k in range(size):
                    odds[k] = base[k] * weight[lane, k]
                for n in range(count):
                    other, table = neighbours[step, n], tables[step, n]
                    seen = np.int64(field[other, lane]) - 1
                    own = odds[seen]
                    for k in range(size):
                        odds[k] *= ratio[table, seen, k]
                    if len(local):  # a neighbour says less where its category is common
                        surprise = 1 / max(local[other, seen], RAREST) - 1 / proportions[seen]
                        odds[seen] += own * memory[table, seen] * surprise
                pick = _choose(odds, pick, chance)
            field[cell, lane] = pick + 1
            drawn[lane, pick] += 1


@njit(inline="always")
def _choose(odds: FloatArray, first: int, chance: float) -> int:
    """The category at `chance` in the cumulative odds, with `first` put first."""
    total = 0.0
    for k in range(len(odds)):
        total += odds[k]
    rest = chance * total - odds[first]
    if rest >= 0:
        for k in range(len(odds)):
            if k != first:
                rest -= odds[k]
                if rest < 0:
                    return k
    return first
