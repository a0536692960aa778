"""Values for every cell of a grid, worked out on a coarser lattice where the grid is large."""

from collections.abc import Callable

import numpy as np

from geomarkov.data.grid import Grid
from geomarkov.data.types import FloatArray, IntArray, ShareArray
from geomarkov.model.local.evidence import Places

MOST_NODES = 600_000
NODES_AT_ONCE = 50_000


def on_grid(
    predict: Callable[[Places], ShareArray], grid: Grid, ground: FloatArray, count: int
) -> ShareArray:
    """(up, dip, strike, count) values, linear between the nodes."""
    nodes = _nodes(grid.shape)
    coarse = np.empty((*map(len, nodes), count), dtype=np.float32)
    plan = np.ix_(nodes[1], nodes[2])
    position, ground = grid.centres()[plan].reshape(-1, 2), ground[plan].ravel()
    elevation = np.stack([grid.elevation(grid.levels[[k]])[0][plan].ravel() for k in nodes[0]], 1)
    layers = len(nodes[0])
    columns = coarse.reshape(layers, -1, count)
    for first in range(0, len(position), NODES_AT_ONCE // layers + 1):
        block = slice(first, first + NODES_AT_ONCE // layers + 1)
        size = len(position[block])
        places = Places(
            position[block],
            ground[block],
            np.full(size, -1),
            np.arange(size + 1) * layers,
            elevation[block].ravel(),
            np.empty((size * layers, 0)),
        )
        columns[:, block] = predict(places).reshape(size, layers, count).swapaxes(0, 1)
    return _refine(coarse, nodes, grid.shape)


def _nodes(shape: tuple[int, int, int]) -> list[IntArray]:
    """The cells to evaluate along each axis. Plan is thinned first: contacts are sharp upward."""
    counts = np.array(shape, dtype=np.float64)
    counts[0] = min(counts[0], 200)
    while counts.prod() > MOST_NODES:
        counts[1:] = np.maximum(counts[1:] * 0.97, np.minimum(shape[1:], 2))
    return [
        np.unique(np.linspace(0, size - 1, int(count)).round().astype(np.int64))
        for size, count in zip(shape, counts, strict=True)
    ]


def _refine(coarse: ShareArray, nodes: list[IntArray], shape: tuple[int, int, int]) -> ShareArray:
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
