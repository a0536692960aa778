"""Histograms of an image, and perturbations that update them as they go.

In a `field`, 0 is no cell, 1 to K are open cells and K + 1 to 2K are data, so that the pairs
which hold a datum are counted apart. One more 0 at the end stands for all that lies outside.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from geomarkov.data.kernel import kernel
from geomarkov.data.types import CellArray, FloatArray, IntArray, ShareArray
from geomarkov.simulate.lanes import peek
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

    cell_excess: FloatArray  # [code]
    cell_weight: FloatArray
    pair_excess: FloatArray  # [histogram, tail, head], flattened
    pair_weight: FloatArray
    triple_excess: FloatArray  # [histogram, earlier, tail, head], flattened
    triple_weight: FloatArray


class Round(NamedTuple):
    """A run of perturbations at one temperature, and when it ends."""

    swap: bool
    temperature: float  # in the units of the objective; 0 takes improvements only
    tries: int
    accepts: int
    goal: float


@njit(inline="always")
def _at(field: CellArray, cell: int) -> int:
    return int(np.int64(peek(field, min(np.uint64(cell), np.uint64(len(field) - 1)))))


@njit(inline="always")
def _locate(counts: IntArray, cell: int, place: IntArray) -> None:
    rest = np.int64(np.uint64(cell) // np.uint64(counts[0]))
    place[2] = np.uint64(rest) // np.uint64(counts[1])
    place[1], place[0] = rest - place[2] * counts[1], cell - rest * counts[0]


@njit(inline="always")
def _ends(
    field: CellArray, cell: int, jumps: IntArray, axes: IntArray, place: IntArray, t: int
) -> tuple[int, int]:
    """The codes ahead of a cell and behind it, at the lag of histogram `t`."""
    row = 2 * (t * jumps.shape[1] + peek(place, peek(axes, t)))
    return _at(field, cell + peek(jumps, row)), _at(field, cell + peek(jumps, row + 1))


@kernel(error_model="numpy")
def count(field: CellArray, layout: Layout, pairs: FloatArray, triples: FloatArray) -> None:
    """Add the field's pairs and triples to the histograms."""
    counts, _, pair_axis, pair_jump, triple_axis, triple_jump, category = layout
    place, codes, flat = np.empty(3, dtype=np.int64), len(category), pairs.reshape(-1)
    for start in range(0, len(field) - 1, counts[0]):
        _locate(counts, start, place)
        for t in range(len(pair_axis)):
            jump, moves = 2 * (t * pair_jump.shape[1] + place[pair_axis[t]]), pair_axis[t] == 0
            for cell in range(start, start + counts[0]):
                head = _at(field, cell + peek(pair_jump, jump))
                flat[np.uint64((t * codes + _at(field, cell)) * codes + head)] += 1
                jump += 2 * moves
        for t in range(len(triple_axis)):
            for column in range(counts[0]):
                cell, along = start + column, place[triple_axis[t]] if triple_axis[t] else column
                earlier = category[_at(field, cell + triple_jump[t, along, 1, 0])]
                head = category[_at(field, cell + triple_jump[t, along, 1, 2])]
                triples[t, earlier, category[field[cell]], head] += 1


@njit(inline="always")
def _shift(excess: FloatArray, weight: FloatArray, old: int, new: int) -> float:
    """Move one count between two entries, and give the change in the objective."""
    change = peek(weight, old) * (1 - 2 * peek(excess, old))
    excess[np.uint64(old)] -= 1
    change += peek(weight, new) * (1 + 2 * peek(excess, new))
    excess[np.uint64(new)] += 1
    return change


@njit(nogil=True, error_model="numpy")
def _set(
    field: CellArray, cell: int, new: int, layout: Layout, misfit: Misfit, place: IntArray
) -> float:
    """Change one open cell, and give the change in the objective."""
    counts, _, pair_axis, pair_jump, triple_axis, triple_jump, category = layout
    cells, cell_weight, pairs, pair_weight, triples, triple_weight = misfit
    _locate(counts, cell, place)
    old, codes = _at(field, cell), len(category)
    change = _shift(cells, cell_weight, old, new)
    for t in range(len(pair_axis)):
        head, tail = _ends(field, cell, pair_jump, pair_axis, place, t)
        column, row = t * codes * codes + head, (t * codes + tail) * codes
        change += _shift(pairs, pair_weight, column + old * codes, column + new * codes)
        change += _shift(pairs, pair_weight, row + old, row + new)
    kinds = codes // 2 + 1
    for t in range(len(triple_axis)):
        for role in range(3):
            entry, step = t, 0
            for other in range(3):
                jump = triple_jump[t, place[triple_axis[t]], role, other]
                entry = entry * kinds + peek(category, _at(field, cell + jump))
                step = step * kinds + (other == role)
            change += _shift(triples, triple_weight, entry, entry + (new - old) * step)
    field[cell] = new
    return change


@njit(nogil=True, error_model="numpy", fastmath={"reassoc", "contract"})
def _foresee(
    field: CellArray, cell: int, new: int, layout: Layout, misfit: Misfit, place: IntArray
) -> float:
    """What `_set` would give if there are no triples, for a cell that `place` locates."""
    excess, weight = misfit.pair_excess, misfit.pair_weight
    old, codes = _at(field, cell), len(layout.category)
    change = misfit.cell_weight[old] * (0.5 - misfit.cell_excess[old])
    change += misfit.cell_weight[new] * (0.5 + misfit.cell_excess[new])
    for t in range(len(layout.pair_axis)):
        head, tail = _ends(field, cell, layout.pair_jump, layout.pair_axis, place, t)
        column, row = t * codes * codes + head, (t * codes + tail) * codes
        lost, gained = column + old * codes, column + new * codes
        change += peek(weight, lost) * (0.5 - peek(excess, lost))
        change += peek(weight, gained) * (0.5 + peek(excess, gained))
        change += peek(weight, row + old) * (0.5 - peek(excess, row + old))
        change += peek(weight, row + new) * (0.5 + peek(excess, row + new))
        # Two of those four entries may be the same one.
        both = (int(head == new) - int(head == old)) * (int(tail == new) - int(tail == old))
        change += both * peek(weight, row + head)
    return 2 * change


@kernel(error_model="numpy")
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
    counts, strides, category = layout.counts, layout.strides, layout.category
    foreseeable = not rules.swap and len(layout.triple_axis) == 0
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
            other = cell + peek(strides, draw // GAP)
        old, new = _at(field, cell), _at(category, _at(field, other))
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
        if len(local):  # a category moves against the trend only as often as the odds allow
            there = other if rules.swap else -1
            gain = local[cell, new - 1] * (local[there, old - 1] if rules.swap else mean[old - 1])
            loss = local[cell, old - 1] * (local[there, new - 1] if rules.swap else mean[new - 1])
            if gain < uniform(stream) * loss:
                continue
        if foreseeable and _foresee(field, cell, new, layout, misfit, place) > allowed:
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
