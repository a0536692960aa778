"""What a known cell says about another, tabulated for every offset between them."""

from typing import NamedTuple

import numpy as np
from numba import njit

from geomarkov.data.grid import Grid
from geomarkov.data.types import FloatArray, IntArray
from geomarkov.model.spatial import SpatialModel
from geomarkov.simulate.impossible import ZERO
from geomarkov.simulate.lanes import Table, like_for, widened

MOST_VALUES = 500_000  # in the tables off the axes, which bounds their time and memory


class Evidence(NamedTuple):
    """`ratio[t, l, k]` is P(neighbour is l | cell is k) / P(l), at the offsets of table t."""

    ratio: Table  # with 0 where k is l
    toward: Table  # [t, k, l]: the same, transposed
    same: Table  # [t, l]: the ratio where k is l
    memory: Table  # [t, l]: correlation of l with itself
    on_axis: IntArray  # [axis, offset]: t; negative offsets count from the end
    off_axis: IntArray  # [axis, offset]: three terms that sum to t


@njit(inline="always")
def table_at(on_axis: IntArray, off_axis: IntArray, strike: int, dip: int, up: int) -> int:
    if dip == 0 and up == 0:
        return on_axis[0, strike]
    if strike == 0 and up == 0:
        return on_axis[1, dip]
    if strike == 0 and dip == 0:
        return on_axis[2, up]
    return off_axis[0, strike] + off_axis[1, dip] + off_axis[2, up]


def ranges(model: SpatialModel, grid: Grid) -> tuple[FloatArray, IntArray]:
    """In cells along each axis: the integral scale, and the lag beyond which nothing is felt."""
    steps = np.concatenate([[0], np.geomspace(0.25, 30_000, 70)])
    scale, reach = np.ones(3), np.zeros(3, dtype=np.int64)
    for axis, count in enumerate(grid.shape[::-1]):
        if count > 1:
            matrices = model.transition(steps[:, None] * np.eye(3)[axis] * grid.cell)
            excess = np.abs(matrices - matrices[-1]).max(axis=2)
            scale[axis] = max(np.trapezoid(excess @ model.proportions, steps), 0.1)
            felt = steps[excess.max(axis=1) > 0.01].max(initial=1.0)
            reach[axis] = count - 1 if not excess.any() else min(np.ceil(felt) + 1, count - 1)
    return scale, reach


def _levels(reach: int, exact: int) -> IntArray:
    """Offsets from -reach to reach: every one up to `exact`, then ever wider apart."""
    levels = [0]
    while levels[-1] < reach:
        levels.append(min(levels[-1] + max(1, levels[-1] // exact), reach))
    return np.array([-level for level in levels[:0:-1]] + levels)


def _nearest(levels: IntArray, longest: int) -> IntArray:
    """The place in `levels` for the offsets 0, 1, ... longest, -longest, ... -1."""
    offsets = np.roll(np.arange(-longest, longest + 1), -longest)
    place = np.rint(np.interp(np.abs(offsets), levels, np.arange(len(levels)) - len(levels) // 2))
    return place.astype(np.int64) * np.sign(offsets) + len(levels) // 2


def tabulate(
    model: SpatialModel,
    grid: Grid,
    reach: IntArray,
    stretch: FloatArray,
    most: int,
) -> Evidence:
    """Tables along the whole of each axis, and off the axes as far as `reach`.

    Lags are lengthened by `stretch` along each axis.
    """
    count, longest = len(model.proportions), max(grid.shape)
    for exact in (64, 32, 16, 8, 6, 4, 3, 2, 1):
        box = [_levels(int(cells), exact) for cells in reach]
        if np.prod([len(levels) for levels in box]) * count**2 <= most:
            break
    offsets = [np.stack(np.meshgrid(*box, indexing="ij"), axis=-1).reshape(-1, 3)]
    strides = len(box[1]) * len(box[2]), len(box[2]), 1
    off_axis = np.array([_nearest(v, longest) * s for v, s in zip(box, strides, strict=True)])
    on_axis = np.empty_like(off_axis)
    for axis, cells in enumerate(grid.shape[::-1]):
        levels = _levels(cells - 1, 4 * exact)
        on_axis[axis] = _nearest(levels, longest) + sum(map(len, offsets))
        offsets.append(levels[:, None] * np.eye(3, dtype=np.int64)[axis])
    matrices = model.transition(np.concatenate(offsets) * stretch * grid.cell)
    return _evidence(matrices, model.proportions, on_axis, off_axis)


def _evidence(matrices: FloatArray, p: FloatArray, on_axis: IntArray, off: IntArray) -> Evidence:
    p, like = np.maximum(p, 1e-9), like_for(len(p))
    # Rounding noise is no evidence, and products of it would leave the range of a float.
    ratio = np.where(matrices > ZERO, matrices / p, 0.0).swapaxes(1, 2)
    same = np.diagonal(ratio, axis1=1, axis2=2)
    memory = np.clip((same - 1) * p / np.maximum(1 - p, 1e-9), -1, 1)
    ratio = ratio * (1 - np.eye(len(p)))
    tables = (widened(one, like) for one in (ratio, ratio.swapaxes(1, 2), same, memory))
    return Evidence._make((*tables, on_axis, off))
