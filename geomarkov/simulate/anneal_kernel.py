"""Histograms of an image, and perturbations that update them as they go.

In a `field`, 0 is no cell, 1 to K are open cells and K + 1 to 2K are data, so that the pairs
which hold a datum are counted apart. One more 0 at the end stands for all that lies outside.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from geomarkov.data.types import CellArray, FloatArray, IntArray, ShareArray
from geomarkov.simulate.streams import Stream, below, uniform

GAP = 32  # contacts are tried at random gaps up to this: evenly, yet in the order of memory


class Layout(NamedTuple):
    """Where the other cells of each pair and triple lie."""

    counts: IntArray  # of cells along strike, dip and up
    strides: IntArray  # to the next cell, both ways along each axis that has more than one
    pair_axis: IntArray
    pair_jump: IntArray  # [histogram, place along its axis, (ahead, behind)]
    triple_axis: IntArray
    triple_jump: IntArray  # [histogram, place along its axis, own role, role]
    category: CellArray  # [code]: the same code for a datum as for an open cell


class Misfit(NamedTuple):
    """The objective is the sum of weight × excess², with excess = count − target."""

    pair_excess: FloatArray  # [histogram, tail, head]
    pair_weight: FloatArray
    triple_excess: FloatArray  # [histogram, earlier, tail, head]
    triple_weight: FloatArray


class Round(NamedTuple):
    """A run of perturbations at one temperature, and when it ends."""

    swap: bool
    temperature: float  # in the units of the objective; 0 takes improvements only
    tries: int
    accepts: int
    goal: float


@njit(inline="always")
def _at(field: CellArray, cell: int) -> np.uint8:
    return field[min(np.uint64(cell), np.uint64(len(field) - 1))]


@njit(inline="always")
def _locate(counts: IntArray, cell: int, place: IntArray) -> None:
    rest = np.uint32(cell) // np.uint32(counts[0])
    place[2] = rest // np.uint32(counts[1])
    place[1], place[0] = rest - place[2] * counts[1], cell - rest * counts[0]


@njit(cache=True, nogil=True)
def count(field: CellArray, layout: Layout, pairs: FloatArray, triples: FloatArray) -> None:
    """Add the field's pairs and triples to the histograms."""
    counts, _, pair_axis, pair_jump, triple_axis, triple_jump, category = layout
    place = np.empty(3, dtype=np.int64)
    for cell in range(len(field) - 1):
        code = field[cell]
        if code == 0:
            continue
        _locate(counts, cell, place)
        for t in range(len(pair_axis)):
            pairs[t, code, _at(field, cell + pair_jump[t, place[pair_axis[t]], 0])] += 1
        for t in range(len(triple_axis)):
            earlier = category[_at(field, cell + triple_jump[t, place[triple_axis[t]], 1, 0])]
            head = category[_at(field, cell + triple_jump[t, place[triple_axis[t]], 1, 2])]
            triples[t, earlier, category[code], head] += 1


@njit(inline="always")
def _shift(excess: FloatArray, weight: FloatArray, old: tuple, new: tuple) -> float:
    """Move one count between two entries, and give the change in the objective."""
    change = weight[old] * (1 - 2 * excess[old])
    excess[old] -= 1
    change += weight[new] * (1 + 2 * excess[new])
    excess[new] += 1
    return change


@njit(nogil=True, error_model="numpy")
def _set(
    field: CellArray, cell: int, new: np.uint8, layout: Layout, misfit: Misfit, place: IntArray
) -> float:
    """Change one open cell, and give the exact change in the objective."""
    counts, _, pair_axis, pair_jump, triple_axis, triple_jump, category = layout
    pairs, pair_weight, triples, triple_weight = misfit
    _locate(counts, cell, place)
    old, change = field[cell], 0.0
    for t in range(len(pair_axis)):
        head = _at(field, cell + pair_jump[t, place[pair_axis[t]], 0])
        tail = _at(field, cell + pair_jump[t, place[pair_axis[t]], 1])
        change += _shift(pairs, pair_weight, (t, old, head), (t, new, head))
        change += _shift(pairs, pair_weight, (t, tail, old), (t, tail, new))
    for t in range(len(triple_axis)):
        for role in range(3):
            i = category[_at(field, cell + triple_jump[t, place[triple_axis[t]], role, 0])]
            j = category[_at(field, cell + triple_jump[t, place[triple_axis[t]], role, 1])]
            k = category[_at(field, cell + triple_jump[t, place[triple_axis[t]], role, 2])]
            after = t, new if role == 0 else i, new if role == 1 else j, new if role == 2 else k
            change += _shift(triples, triple_weight, (t, i, j, k), after)
    field[cell] = new
    return change


@njit(cache=True, nogil=True, error_model="numpy")
def perturb(
    field: CellArray,
    layout: Layout,
    misfit: Misfit,
    open_cells: IntArray,
    local: ShareArray,
    mean: FloatArray,
    rules: Round,
    objective: float,
    stream: Stream,
) -> tuple[float, int, int, int]:
    """Run one round. Gives the objective, and the numbers tried, perturbed and accepted.

    `local` is (cells, K), or has no rows; `mean` is its mean. Only swaps need `open_cells`.
    """
    counts, strides, pair_axis, pair_jump, triple_axis, _, category = layout
    excess, weight = misfit.pair_excess, misfit.pair_weight
    size, kinds = len(field) - 1, len(mean)
    place = np.empty(3, dtype=np.int64)
    tried = perturbed = accepted = 0
    cell = below(stream, size)
    while tried < rules.tries and accepted < rules.accepts and objective > rules.goal:
        tried += 1
        if rules.swap:
            cell = other = open_cells[below(stream, len(open_cells))]
            while field[other] == field[cell]:
                cell = open_cells[below(stream, len(open_cells))]
                other = open_cells[below(stream, len(open_cells))]
        else:
            draw = below(stream, GAP * len(strides))
            cell += 1 + draw % GAP
            if cell >= size:
                cell %= size
            other = cell + strides[draw // GAP]
        old, new = field[cell], category[_at(field, other)]
        if old == new or old == 0 or old > kinds or new == 0:
            continue
        if not rules.swap:
            _locate(counts, cell, place)
            step = strides[draw // GAP]
            axis = int(abs(step) >= counts[0]) + int(abs(step) >= counts[0] * counts[1])
            if place[axis] == (counts[axis] - 1 if step > 0 else 0):
                continue
        perturbed += 1
        allowed = -rules.temperature * np.log(1 - uniform(stream)) if rules.temperature else 0.0
        if not rules.swap and len(triple_axis) == 0:
            # The slope of a convex objective is a lower bound on its change, and costs no writes.
            slope = 0.0
            for t in range(len(pair_axis)):
                head = _at(field, cell + pair_jump[t, place[pair_axis[t]], 0])
                tail = _at(field, cell + pair_jump[t, place[pair_axis[t]], 1])
                slope += (
                    weight[t, new, head] * excess[t, new, head]
                    - weight[t, old, head] * excess[t, old, head]
                    + weight[t, tail, new] * excess[t, tail, new]
                    - weight[t, tail, old] * excess[t, tail, old]
                )
            if 2 * slope > allowed:
                continue
        if len(local):  # a category moves against the trend only as often as the odds allow
            there = other if rules.swap else -1
            gain = local[cell, new - 1] * (local[there, old - 1] if rules.swap else mean[old - 1])
            loss = local[cell, old - 1] * (local[there, new - 1] if rules.swap else mean[new - 1])
            if gain < uniform(stream) * loss:
                continue
        change = _set(field, cell, new, layout, misfit, place)
        if rules.swap:
            change += _set(field, other, old, layout, misfit, place)
        if change <= allowed:
            objective += change
            accepted += 1
        else:
            _set(field, cell, old, layout, misfit, place)
            if rules.swap:
                _set(field, other, new, layout, misfit, place)
    return objective, tried, perturbed, accepted
