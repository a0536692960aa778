"""Each cell's probabilities given the data alone, by cokriging. All realizations share them."""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from geomarkov.data.conditioning import Conditioning
from geomarkov.data.kernel import kernel
from geomarkov.data.types import BoolArray, FloatArray, IntArray, ShareArray
from geomarkov.model.chain import blocks
from geomarkov.simulate import lanes
from geomarkov.simulate.covariance import MOST_SPILL, CellModel, solve
from geomarkov.simulate.lanes import Like, Table
from geomarkov.simulate.streams import scramble

COLUMNS_AT_ONCE = 16_384
MOST_UNKNOWNS = 96
CACHED_SOLUTIONS = 2048


class Lookup(NamedTuple):
    """Covariances at lags that thin out with distance, to be interpolated."""

    table: Table  # (up, dip, strike nodes, K, lanes)
    node: IntArray  # (3, offsets): the node at or below each offset, counted from −reach
    beyond: NDArray[np.float32]  # (3, offsets): how far the offset lies toward the next node
    reach: IntArray


class Data(NamedTuple):
    place: IntArray  # (n, 3): up, dip, strike
    prior: Table  # (n, lanes), but no less than the proportions
    residual: FloatArray  # (n, K): shares minus the prior
    present: NDArray[np.uint64]  # a bit for each category that the datum may be
    below: NDArray[np.int32]  # (columns with data, layers): the nearest datum at or below, or −1
    above: NDArray[np.int32]


def cokrige_data(
    means: ShareArray, wanted: BoolArray, data: Conditioning, model: CellModel, neighbours: int
) -> None:
    """Add to the prior `means` (cells, K), in the `wanted` cells, what the data say beyond it."""
    from scipy.spatial import KDTree

    layers, rows, columns = model.shape
    like = lanes.like_for(means.shape[1])
    lookup, decay = _lookup(model, like), model.decay
    holes, indexed = _indexed(data, means, model)
    tree = KDTree(np.column_stack(np.divmod(holes, columns)) * decay[1:])
    # Short and inclined holes pass few layers, so more columns than neighbours are searched.
    searched = min(len(holes), neighbours * (3 if layers > 1 else 1))
    wanted = wanted.reshape(layers, -1)
    needed = np.flatnonzero(wanted.any(axis=0))
    for start in range(0, len(needed), COLUMNS_AT_ONCE):
        block = needed[start : start + COLUMNS_AT_ONCE]
        places = np.column_stack(np.divmod(block, columns))
        distance, near = tree.query(places * decay[1:], k=np.arange(searched) + 1)
        search = (block, places, near, distance**2, float(decay[0]), neighbours)
        _estimate(means, wanted, rows * columns, *search, indexed, lookup, like)


def table_bytes(shape: tuple[int, int, int], categories: int) -> int:
    """The size of the table of covariances, if the model reaches halfway across the grid."""
    lags = np.prod([2 * len(_nodes(count // 2)) - 1 for count in shape])
    return int(lags) * categories * len(lanes.like_for(categories)) * 4


def _nodes(far: int) -> IntArray:
    return np.unique(np.minimum(np.round(1.25 ** np.arange(-4, 60)), far)).astype(np.int64)


def _lookup(model: CellModel, like: Like) -> Lookup:
    reach = np.minimum(2 * model.reach(0.05), np.array(model.shape) - 1)
    node = np.zeros((3, 2 * reach.max() + 1), dtype=np.int64)
    beyond = np.zeros(node.shape, dtype=np.float32)
    axes = []
    for axis, far in enumerate(reach):
        half = _nodes(far)
        axes.append(np.concatenate([-half[:0:-1], half]))
        position = np.interp(np.arange(-far, far + 1), axes[-1], np.arange(len(axes[-1])))
        beyond[axis, : len(position)], node[axis, : len(position)] = np.modf(position)
    offsets = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
    lags, size = offsets.reshape(-1, 3), len(model.proportions)
    table = np.zeros((len(lags), size, len(like)), dtype=np.float32)
    for rows in blocks(np.arange(len(lags) // 2, len(lags)), size):
        covariance = model.covariance(lags[rows])
        table[-1 - rows, :, :size] = covariance.swapaxes(1, 2)
        table[rows, :, :size] = covariance
    return Lookup(table.reshape(*offsets.shape[:3], size, len(like)), node, beyond, reach)


def _indexed(data: Conditioning, means: ShareArray, model: CellModel) -> tuple[IntArray, Data]:
    shape, p = model.shape, model.proportions
    layer, column = np.divmod(data.cells, shape[1] * shape[2])
    holes, hole = np.unique(column, return_inverse=True)
    # The cells are sorted, so within a column the data's numbers rise with the layer.
    below = np.full((len(holes), shape[0]), -1, dtype=np.int32)
    below[hole, layer] = np.arange(len(data))
    above = np.minimum.accumulate(np.where(below < 0, len(data), below)[:, ::-1], axis=1)[:, ::-1]
    bit = np.uint64(1) << np.arange(means.shape[1], dtype=np.uint64)
    return holes, Data(
        np.column_stack([layer, *np.divmod(column, shape[2])]),
        lanes.widened(np.maximum(means[data.cells], p), lanes.like_for(means.shape[1])),
        data.shares - means[data.cells],
        np.bitwise_or.reduce(np.where(data.shares > 0, bit, np.uint64(0)), axis=1),
        np.maximum.accumulate(below, axis=1),
        np.ascontiguousarray(np.where(above == len(data), -1, above), dtype=np.int32),
    )


@njit(inline="always")
def _corners(lookup: Lookup, up: int, dip: int, strike: int, rows: IntArray, shares: Table) -> int:
    """The table's rows round an offset, and their shares in it. None beyond its reach."""
    if abs(up) > lookup.reach[0] or abs(dip) > lookup.reach[1] or abs(strike) > lookup.reach[2]:
        return 0
    up, dip, strike = up + lookup.reach[0], dip + lookup.reach[1], strike + lookup.reach[2]
    _, dips, strikes, categories, _ = lookup.table.shape
    first = (lookup.node[0, up] * dips + lookup.node[1, dip]) * strikes + lookup.node[2, strike]
    u, d, s = lookup.beyond[0, up], lookup.beyond[1, dip], lookup.beyond[2, strike]
    count = 0
    for z in range(2 if u > 0 else 1):
        for y in range(2 if d > 0 else 1):
            for x in range(2 if s > 0 else 1):
                rows[count] = (first + (z * dips + y) * strikes + x) * categories
                shares[count] = (u if z else 1 - u) * (d if y else 1 - d) * (s if x else 1 - s)
                count += 1
    return count


@kernel()
def _estimate(
    means: ShareArray,
    wanted: BoolArray,
    layer_size: int,
    block: IntArray,
    places: IntArray,
    near: IntArray,
    squares: FloatArray,
    decay: float,
    neighbours: int,
    data: Data,
    lookup: Lookup,
    like: Like,
) -> None:
    """Dual cokriging: the solution depends only on which data are used, so cells share it.

    Only the categories found among those data are unknowns, which keeps thirty classes cheap.
    """
    categories = means.shape[1]
    table, place = lookup.table, data.place
    chosen, distance = np.empty(neighbours + 1, np.int64), np.empty(neighbours + 1)
    used, rows, shares = np.empty(64, np.int64), np.empty(8, np.int64), np.empty(8, np.float32)
    keys = np.zeros(CACHED_SOLUTIONS, np.uint64)
    solutions = np.empty((CACHED_SOLUTIONS, MOST_UNKNOWNS))
    matrix, values = np.empty((MOST_UNKNOWNS, MOST_UNKNOWNS)), np.empty(len(like), np.float32)
    for layer in range(len(wanted)):
        for column in range(len(block)):
            if not wanted[layer, block[column]]:
                continue
            found = 0
            for rank in range(near.shape[1]):
                if found == neighbours and squares[column, rank] >= distance[found - 1]:
                    break
                lower = data.below[near[column, rank], layer]
                upper = data.above[near[column, rank], layer]
                for side in range(1 if lower == upper else 2):
                    datum = upper if side else lower
                    if datum < 0:
                        continue
                    square = squares[column, rank] + (decay * (place[datum, 0] - layer)) ** 2
                    if square > 25:  # five correlation lengths
                        continue
                    slot = found
                    while slot and distance[slot - 1] > square:
                        chosen[slot], distance[slot] = chosen[slot - 1], distance[slot - 1]
                        slot -= 1
                    chosen[slot], distance[slot] = datum, square
                    found = min(found + 1, neighbours)

            present, key = np.uint64(0), np.uint64(0)
            for i in range(found):
                more = present | data.present[chosen[i]]
                if (i + 1) * min(lanes.bits_set(more), categories - 1) > MOST_UNKNOWNS:
                    found = i
                    break
                present = more
                key += scramble(np.uint64(chosen[i] + 1))
            if found == 0:
                continue
            kinds = 0
            for category in range(categories):
                if present >> np.uint64(category) & np.uint64(1) and kinds < categories - 1:
                    used[kinds] = category
                    kinds += 1
            for i in range(1, found):
                while i and chosen[i - 1] > chosen[i]:
                    chosen[i - 1], chosen[i] = chosen[i], chosen[i - 1]
                    i -= 1

            entry = np.int64(key % np.uint64(CACHED_SOLUTIONS))
            if keys[entry] != key:
                keys[entry] = key
                for i in range(found):
                    for j in range(i + 1):
                        a, b = chosen[i], chosen[j]
                        up, dip = place[b, 0] - place[a, 0], place[b, 1] - place[a, 1]
                        corners = _corners(lookup, up, dip, place[b, 2] - place[a, 2], rows, shares)
                        for one in range(kinds):
                            total = lanes.zeros(like)
                            for corner in range(corners):
                                row = lanes.load(table, rows[corner] + used[one], like)
                                total = lanes.add(total, lanes.scale(row, shares[corner]))
                            lanes.store(values, 0, total)
                            for two in range(kinds):
                                matrix[i * kinds + one, j * kinds + two] = values[used[two]]
                    for one in range(kinds):
                        solutions[entry, i * kinds + one] = data.residual[chosen[i], used[one]]
                solve(matrix, solutions[entry : entry + 1], found * kinds)

            total = usual = lanes.zeros(like)
            for i in range(found):
                a = chosen[i]
                usual = lanes.add(usual, lanes.load(data.prior, a, like))
                dip, strike = places[column, 0] - place[a, 1], places[column, 1] - place[a, 2]
                for corner in range(
                    _corners(lookup, layer - place[a, 0], dip, strike, rows, shares)
                ):
                    for one in range(kinds):
                        row = lanes.load(table, rows[corner] + used[one], like)
                        weight = shares[corner] * solutions[entry, i * kinds + one]
                        total = lanes.add(total, lanes.scale(row, weight))
            cell, whole = layer * layer_size + block[column], 0.0
            own = lanes.scale(lanes.load_from(means, cell * categories, like), MOST_SPILL * found)
            lanes.store(values, 0, lanes.multiply(total, lanes.share_of(own, usual)))
            for category in range(categories):
                values[category] = max(means[cell, category] + values[category], 0.0)
                whole += values[category]
            for category in range(categories):
                means[cell, category] = values[category] / whole
