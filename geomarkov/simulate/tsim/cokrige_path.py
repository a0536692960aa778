"""Sequential simulation on ever finer lattices, so that cells share their cokriging weights.

Each realization lays the lattice at a random offset, so no pattern stays in the ensemble.
Cells of one pass do not see each other, which lets threads share a pass.
"""

import itertools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numba import njit

from geomarkov.data.kernel import kernel
from geomarkov.data.types import CellArray, FloatArray, IntArray
from geomarkov.simulate import lanes
from geomarkov.simulate.covariance import MOST_SPILL, CellModel, solve
from geomarkov.simulate.lanes import Like, Table
from geomarkov.simulate.streams import GOLDEN, scramble

UNRELATED = 0.05  # the closeness at which the first lattice's cells are drawn independently
SPARE_ROWS = 2  # after the last cell's means, so that a whole vector can be read there
NEAR = np.array(list(itertools.product(range(-3, 4), repeat=3)))


class Pass(NamedTuple):
    first: IntArray  # (up, dip, strike) of one of its cells
    step: IntArray
    informed: IntArray  # offsets from its cells to those of earlier passes


class Path(NamedTuple):
    """The passes, with their neighbours and weights."""

    first: IntArray  # (passes, 3)
    step: IntArray
    offsets: IntArray  # (passes, most neighbours, 3), closest first
    found: IntArray  # neighbours of each pass
    reach: IntArray  # (passes, 3): of the neighbours
    edge: int  # where a neighbour is missing, those present among the closest `edge` are used
    # (passes, rows, K + 1, lanes): what a neighbour's code adds to each probability. There are
    # `edge` rows for each subset of the closest neighbours, then the rows for all neighbours.
    # Code 0 holds each category's weight on itself.
    weights: Table
    indicators: Table  # (K + 1, lanes) of each code; code 0 holds the proportions


def passes_for(model: CellModel) -> list[Pass]:
    """Halve the spacing along the least correlated axis, until every cell is reached."""
    spacing = model.reach(UNRELATED)
    extended = np.array(model.shape) > 1
    passes = [Pass(np.zeros(3, dtype=np.int64), spacing.copy(), NEAR[:0])]
    while (spacing > 1).any():
        closeness = model.along_axes[np.arange(3), np.maximum(np.log2(spacing).astype(int) - 1, 0)]
        axis = int(np.where(spacing > 1, closeness, 2).argmin())
        spacing[axis] //= 2
        near = NEAR[(NEAR[:, ~extended] == 0).all(axis=1) & NEAR.any(axis=1)]
        near = near[(np.abs(np.delete(near, axis, axis=1)) <= 2).all(axis=1)]
        options = [(1,) if a == axis else (0, 1) if extended[a] else (0,) for a in range(3)]
        # Like a chessboard's colours: the second half of the new cells lies between the first.
        parities = sorted(itertools.product(*options), key=lambda parity: sum(parity) % 2 == 0)
        for number, parity in enumerate(parities):
            reached = (near + parity) % 2
            informed = reached[:, axis] == 0
            for earlier in parities[:number]:
                informed |= (reached == earlier).all(axis=1)
            passes.append(
                Pass(spacing * parity, spacing * (1 + extended), near[informed] * spacing)
            )
    return passes


def path_for(passes: list[Pass], model: CellModel, neighbours: int, fewest: int = 0) -> Path:
    p = model.proportions
    like = lanes.like_for(len(p))
    closeness = _for_each(model.closeness, [one.informed for one in passes])
    stencils = [
        _closest(one.informed, close, neighbours, fewest)
        for one, close in zip(passes, closeness, strict=True)
    ]
    found = np.array([len(stencil) for stencil in stencils])
    edge = 6 if min(model.shape) > 1 and len(p) <= 12 else 4
    most = max(found.max(), edge)
    offsets = np.zeros((len(passes), most, 3), dtype=np.int64)
    weights = np.zeros((len(passes), edge * 2**edge + most, len(p) + 1, len(like)), np.float32)
    places = [np.vstack([stencil, np.zeros((1, 3), dtype=np.int64)]) for stencil in stencils]
    between = _for_each(model.covariance, [(one - one[:, None]).reshape(-1, 3) for one in places])
    kept = np.argsort(p)[:-1]  # the commonest category follows from the others
    for number, count in enumerate(found):
        offsets[number, :count] = stencils[number]
        covariance = between[number].reshape(count + 1, count + 1, len(p), len(p))
        _weigh(covariance, kept, p, edge, weights[number])
    first, step = (np.array([one[part] for one in passes]) for part in (0, 1))
    own = np.arange(len(p))
    weights[:, :, 0, own] = weights[:, :, own + 1, own] / (1 - p)
    indicators = lanes.widened(np.vstack([p, np.eye(len(p))]), like)
    return Path(first, step, offsets, found, np.abs(offsets).max(axis=1), edge, weights, indicators)


def _for_each(
    function: Callable[[IntArray], FloatArray], groups: list[IntArray]
) -> list[FloatArray]:
    """One call of the model for all groups, with each distinct offset in it once."""
    offsets = np.vstack([*groups, np.zeros((1, 3), dtype=np.int64)])
    span = 2 * np.abs(offsets).max() + 1
    key = offsets @ np.array([span**2, span, 1])
    _, first, inverse = np.unique(key, return_index=True, return_inverse=True)
    return np.split(function(offsets[first])[inverse], np.cumsum([len(one) for one in groups]))[:-1]


def _closest(offsets: IntArray, closeness: FloatArray, neighbours: int, fewest: int) -> IntArray:
    """About that many neighbours. Mirror images go in or out together, or bodies would lean."""
    order = np.argsort(-closeness.round(9), kind="stable")
    order = order[closeness[order] > UNRELATED / 5]
    if len(order) < fewest:
        return offsets[:0]
    distance = -np.log(np.minimum(closeness[order], 1))
    same_shape = (np.diff(np.abs(offsets[order]), axis=0) == 0).all(axis=1)
    tied = (np.diff(distance) < 1e-6) | (same_shape & (np.diff(distance) < 0.1 * distance[1:]))
    ends = np.flatnonzero(np.append(~tied, True)) + 1
    return offsets[order[: ends[np.abs(ends - neighbours - 0.5).argmin()]]]


@kernel()
def _weigh(
    covariance: FloatArray, kept: IntArray, p: FloatArray, edge: int, weights: Table
) -> None:
    """Fill one pass's weights. The last place in `covariance` is the cell to be drawn."""
    count, kinds = len(covariance) - 1, len(kept)
    matrix, sides = np.empty((count * kinds, count * kinds)), np.empty((len(p), count * kinds))
    used = np.empty(count, np.int64)
    for subset in range(2**edge + 1):
        size = 0
        for i in range(count):
            if subset == 2**edge or (i < edge and subset >> i & 1):
                used[size] = i
                size += 1
        for row in range(size * kinds):
            i, one = used[row // kinds], kept[row % kinds]
            for column in range(row + 1):
                matrix[row, column] = covariance[
                    i, used[column // kinds], one, kept[column % kinds]
                ]
            for category in range(len(p)):
                sides[category, row] = covariance[i, count, one, category]
        solve(matrix, sides, size * kinds)
        for row in range(size * kinds):
            place, one = subset * edge + used[row // kinds], kept[row % kinds]
            for category in range(len(p)):
                weights[place, one + 1, category] += sides[category, row]
                for code in range(1, len(p) + 1):
                    weights[place, code, category] -= sides[category, row] * p[one]


@njit(inline="always")
def _pull(path: Path, row: int, code: int, means: Table, there: int, own: Any, like: Like) -> Any:
    """What a neighbour adds to each probability, where the means vary from cell to cell.

    Its say in a category shrinks where that is unlikely. Otherwise clipping would turn the
    neighbours' ups and downs into bodies of surface sand deep in the bedrock.
    """
    categories, term = means.shape[1], lanes.load(path.weights, row + code, like)
    for category in range(categories):
        weight = lanes.load(path.weights, row + 1 + category, like)
        expected = lanes.peek(means, there * categories + category)
        term = lanes.subtract(term, lanes.scale(weight, expected))
    theirs = lanes.load_from(means, there * categories, like)
    residual = lanes.subtract(lanes.load(path.indicators, code, like), theirs)
    direct = lanes.multiply(lanes.load(path.weights, row, like), residual)
    cross = lanes.subtract(term, direct)
    return lanes.add(
        lanes.multiply(direct, lanes.share_of(lanes.scale(own, MOST_SPILL), theirs)),
        lanes.multiply(cross, lanes.share_of(own, lanes.load(path.indicators, 0, like))),
    )


@njit(inline="always")
def _draw(chances: Table, means: Table, here: int, bits: np.uint64) -> int:
    """A code from chances that may be negative, or not add up to 1.

    What is negative is taken equally from the others. Scaling them instead would favour the
    rare categories, and strew them about.
    """
    categories, zero = means.shape[1], np.float32(0)
    missing, lacking, positive = np.float32(1), zero, np.float32(1e-6)
    for category in range(categories):
        missing -= lanes.peek(chances, category)
    for category in range(categories):  # a linear repair, which keeps the means
        chance = lanes.peek(chances, category) + missing * lanes.peek(means, here + category)
        chances[np.uint64(category)] = chance
        lacking += min(chance, zero)
        positive += np.float32(chance > 0)
    total, cut = zero, lacking / positive
    for category in range(categories):
        total += max(lanes.peek(chances, category) + cut, zero)
        chances[np.uint64(category)] = total
    draw, code = np.float32(np.int32(bits >> np.uint64(41))) * np.float32(2.0**-23) * total, 1
    for category in range(categories - 1):
        code += lanes.peek(chances, category) <= draw
    return code


@kernel(error_model="numpy")
def simulate(
    cells: CellArray,
    part: CellArray,
    label: int,
    means: Table,
    path: Path,
    passes: tuple[int, int],
    shift: IntArray,
    key: np.uint64,
    share: tuple[int, int],
    like: Like,
) -> None:
    """Draw those cells of a range of passes whose `part` is `label`.

    `means` has a row for each cell or one for all, and `SPARE_ROWS` more. Of share = (i, n),
    the i-th n-th of each pass is done.
    """
    layers, rows, columns = cells.shape
    flat, categories, varying = cells.ravel(), means.shape[1], len(means) > 1 + SPARE_ROWS
    weights, edge, codes = path.weights, path.edge, categories + 1
    chances, jumps = np.empty(len(like), np.float32), np.empty(path.offsets.shape[1], np.int64)
    for number in range(*passes):
        count, offsets, step = path.found[number], path.offsets[number], path.step[number]
        for i in range(count):
            jumps[i] = (offsets[i, 0] * rows + offsets[i, 1]) * columns + offsets[i, 2]
        z0 = (shift[0] + path.first[number, 0]) % step[0]
        y0 = (shift[1] + path.first[number, 1]) % step[1]
        x0 = (shift[2] + path.first[number, 2]) % step[2]
        z_rim, y_rim, x_rim = path.reach[number]
        across = (rows - y0 + step[1] - 1) // step[1]
        lines = (layers - z0 + step[0] - 1) // step[0] * across
        for line in range(lines * share[0] // share[1], lines * (share[0] + 1) // share[1]):
            z, y = z0 + line // across * step[0], y0 + line % across * step[1]
            inner = z_rim <= z < layers - z_rim and y_rim <= y < rows - y_rim
            for x in range(x0, columns, step[2]):
                cell = (z * rows + y) * columns + x
                if lanes.peek(part, cell) != label:
                    continue
                whole = inner and x_rim <= x < columns - x_rim
                if whole:
                    for i in range(count):
                        whole &= lanes.peek(flat, cell + lanes.peek(jumps, i)) != 0
                subset, used = 1 << edge, count
                if not whole:
                    subset, used = 0, min(count, edge)
                    for i in range(used):
                        up, dip, strike = z + offsets[i, 0], y + offsets[i, 1], x + offsets[i, 2]
                        if 0 <= up < layers and 0 <= dip < rows and 0 <= strike < columns:
                            subset |= (lanes.peek(flat, cell + jumps[i]) != 0) << i
                first = (number * weights.shape[1] + subset * edge) * codes
                here = cell * categories if varying else 0
                total = own = lanes.load_from(means, here, like)
                for i in range(used):
                    if whole or subset >> i & 1:
                        there, row = cell + lanes.peek(jumps, i), first + i * codes
                        code = lanes.peek(flat, there)
                        if varying:
                            term = _pull(path, row, code, means, there, own, like)
                        else:
                            term = lanes.load(weights, row + code, like)
                        total = lanes.add(total, term)
                lanes.store(chances, 0, total)
                bits = scramble(key + np.uint64(cell) * GOLDEN)
                flat[np.uint64(cell)] = _draw(chances, means, here, bits)
