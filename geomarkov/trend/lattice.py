"""Values for every cell of a grid, worked out in blocks, and on a lattice if the grid is fine."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from geomarkov.data.grid import Grid
from geomarkov.data.types import BoolArray, FloatArray, IntArray, ShareArray
from geomarkov.trend.evidence import Evidence, Places, Predictor
from geomarkov.trend.profiles import normalised

VALUES_AT_ONCE = 400_000
COLUMNS_AT_ONCE = 10_000
MOST_LAYERS = 250
# Finer lattices than this show nothing new of a field that is smooth between the data.
COLUMNS_A_DATUM = 25
FEWEST_COLUMNS = {"map": 50_000, "logs": 6_000}

Nodes = list[IntArray]  # the cells that are evaluated along up, dip and strike


class Block(NamedTuple):
    """Some columns of an array (up, dip, strike, K), as places."""

    columns: slice
    places: Places

    def _view(self, values: ShareArray) -> ShareArray:
        return values.reshape(len(values), -1, values.shape[-1])[::-1, self.columns].swapaxes(0, 1)

    def of(self, mask: BoolArray) -> BoolArray:
        return mask.reshape(len(mask), -1)[::-1, self.columns].T.ravel()

    def read(self, values: ShareArray) -> FloatArray:
        return self._view(values).reshape(len(self.places), -1).astype(np.float64)

    def write(self, values: ShareArray, shares: FloatArray) -> None:
        view = self._view(values)
        view[:] = shares.reshape(view.shape)


def blocks(
    grid: Grid, ground: FloatArray, count: int, nodes: Nodes | None = None
) -> Iterator[Block]:
    """The grid's cells, or its `nodes`, few enough at a time to hold `count` values for each."""
    up, dip, strike = nodes or [np.arange(size) for size in grid.shape]
    levels, total = grid.levels[up][::-1], len(dip) * len(strike)
    size = min(VALUES_AT_ONCE // (count * len(up)) + 1, COLUMNS_AT_ONCE)
    for first in range(0, total, size):
        row, column = np.divmod(np.arange(first, min(first + size, total)), len(strike))
        plan = dip[row], strike[column]
        position = grid.frame.to_map((np.column_stack(plan[::-1]) + 0.5) * grid.cell[:2])
        datum = np.zeros(len(row)) if grid.datum is None else grid.datum[plan]
        stretch = np.ones(len(row)) if grid.stretch is None else grid.stretch[plan]
        elevation = (datum[:, None] + stretch[:, None] * levels).ravel() * (not grid.is_map)
        start = np.arange(len(row) + 1) * len(up)
        places = Places(position, ground[plan], np.full(len(row), -1), start, elevation)
        yield Block(slice(first, first + size), places)


def on_grid(predictor: Predictor, evidence: Evidence, grid: Grid, ground: FloatArray) -> ShareArray:
    """(up, dip, strike, K) proportions, linear between the nodes."""
    nodes, count = _nodes(evidence, grid), len(evidence.proportions)
    coarse = np.empty((*map(len, nodes), count), dtype=np.float32)
    for block in blocks(grid, ground, count, nodes):
        block.write(coarse, predictor.at(block.places))
    return _refine(coarse, nodes, grid.shape)


def mean_shares(local: ShareArray, grid: Grid) -> FloatArray:
    """Over the active cells."""
    sums = [
        shares.sum(axis=(0, 1), where=active[..., None], dtype=np.float64)
        for shares, active in zip(local, grid.active, strict=True)
    ]
    return normalised(np.sum(sums, axis=0))


def _nodes(evidence: Evidence, grid: Grid) -> Nodes:
    """Layers are kept where they can be, since contacts are sharp upward."""
    layers, rows, columns = grid.shape
    fewest = FEWEST_COLUMNS["map" if grid.is_map else "logs"]
    wanted = max(fewest, COLUMNS_A_DATUM * evidence.clusters, rows * columns // 16)
    counts = np.array([min(layers, max(MOST_LAYERS, layers // 3)), rows, columns], dtype=np.float64)
    while counts[1] * counts[2] > wanted:
        counts[1:] = np.maximum(counts[1:] * 0.98, np.minimum([rows, columns], 2))
    return [
        np.unique(np.linspace(0, size - 1, int(count)).round().astype(np.int64))
        for size, count in zip(grid.shape, counts, strict=True)
    ]


def _refine(coarse: ShareArray, nodes: Nodes, shape: tuple[int, int, int]) -> ShareArray:
    if coarse.shape[:3] == shape:
        return coarse
    result = np.empty((*shape, coarse.shape[-1]), dtype=np.float32)
    rows = max(1, 1_000_000 // (shape[2] * coarse.shape[-1]))
    for layer in range(shape[0]):
        plan = _between(coarse, nodes[0], np.array([layer]), 0)[0]
        for first in range(0, shape[1], rows):
            strip = _between(plan, nodes[1], np.arange(first, min(first + rows, shape[1])), 0)
            result[layer, first : first + rows] = _between(strip, nodes[2], np.arange(shape[2]), 1)
    return result


def _between(values: ShareArray, nodes: IntArray, cells: IntArray, axis: int) -> ShareArray:
    place = np.interp(cells, nodes, np.arange(len(nodes)))
    before = place.astype(np.int64)
    share = (place - before).astype(np.float32).reshape(-1, *[1] * (values.ndim - axis - 1))
    after = np.minimum(before + 1, len(nodes) - 1)
    return values.take(before, axis) * (1 - share) + values.take(after, axis) * share
