"""Where new holes are expected to lower the entropy most.

A hole tells about a cell in its layer in proportion to the square of their correlation, given
the holes that are there already. That correlation is kriged from the variogram of the
realizations: counting it cell by cell in a hundred realizations gives mostly noise. The entropy
at stake is the ensemble's own.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from geomarkov.data.grid import Grid
from geomarkov.data.types import BoolArray, CellArray, FloatArray, IntArray, ShareArray
from geomarkov.ensemble.siting_covariance import PlanCovariance
from geomarkov.ensemble.upscale import column_stretch

SLABS = 8  # groups of layers that share one set of holes
CANDIDATES = 2_500
LATTICE = 6_000  # points at which the ensemble's entropy is compared with the kriging variance
NEIGHBOURS = 24
BATCH = 64


@dataclass(frozen=True, eq=False)
class Choice:
    """Gains are falls in the entropy, in nats, averaged over the grid's volume."""

    chosen: IntArray  # candidates, best first
    gains: FloatArray  # of each, given those before it
    alone: FloatArray  # of every candidate, were it the only new hole
    entropy: float  # before drilling


def thin(allowed: BoolArray, most: int = CANDIDATES) -> IntArray:
    """About `most` of the allowed (dip, strike) columns, flat and evenly spread."""
    places = np.argwhere(allowed)
    step = 1
    while len(places) > most * step ** np.count_nonzero(np.array(allowed.shape) > step):
        step += 1
    block = (places // step) @ (allowed.shape[1], 1)
    order = np.lexsort((np.abs(places % step - step // 2).sum(axis=1), block))
    return np.flatnonzero(allowed)[order[np.diff(block[order], prepend=-1) > 0]]


def choose_sites(
    grid: Grid,
    realizations: Iterable[CellArray],
    entropy: ShareArray,
    known: IntArray,
    candidates: IntArray,
    drilled: BoolArray,
    count: int,
    spacing: float = 0.0,
    progress: Callable[[int], None] | None = None,
) -> Choice:
    """Up to `count` candidate columns, each the best given the ones before it.

    `known` are the flat cells with data, and `drilled` (layers, candidates) the cells that a
    hole would log. New holes keep `spacing` apart. It stops early if no candidate has anything
    left to tell.
    """
    covariance = PlanCovariance.of(realizations, grid.shape[1:])
    volume: FloatArray = np.where(grid.active, column_stretch(grid), 0.0)
    volume /= volume.sum()
    places = np.column_stack(np.divmod(candidates, grid.shape[2]))
    slabs = _slabs(grid, covariance, np.nan_to_num(entropy), volume, known)
    reach = [_share_drilled(grid, layers, candidates, drilled) for layers, _ in slabs]

    def gain(rows: IntArray) -> FloatArray:
        total = np.zeros(len(rows))
        for (_, slab), share in zip(slabs, reach, strict=True):
            open_to = share[rows] > 0
            total[open_to] += share[rows[open_to]] * slab.gain(places[rows[open_to]])
        return total

    everyone = np.arange(len(candidates))
    alone = np.concatenate(
        [gain(rows) for rows in np.array_split(everyone, len(places) // 256 + 1)]
    )
    latest, fresh = alone.copy(), np.ones(len(alone), dtype=bool)
    chosen: list[int] = []
    gains: list[float] = []
    # A new hole hardly ever raises another's gain, so only the leaders need computing again.
    while len(chosen) < count and latest.max() > 1e-12:
        best = int(latest.argmax())
        if not fresh[best]:
            rows = np.argsort(np.where(fresh, np.inf, -latest), kind="stable")[:BATCH]
            rows = rows[latest[rows] > 0]
            latest[rows], fresh[rows] = gain(rows), True
            continue
        chosen.append(best)
        gains.append(latest[best])
        away = np.hypot(*((places - places[best]) * grid.cell[1::-1]).T)
        latest[away < spacing] = 0.0
        latest[best], fresh[:] = 0.0, False
        for (_, slab), share in zip(slabs, reach, strict=True):
            if share[best] > 0:
                slab.add(places[best])
        if progress:
            progress(len(chosen))
    before = float((np.nan_to_num(entropy) * volume).sum(dtype=np.float64))
    return Choice(np.array(chosen, dtype=np.int64), np.array(gains), alone, before)


@dataclass(eq=False)
class Slab:
    """Some neighbouring layers as one map, with the (dip, strike) columns of their holes."""

    covariance: PlanCovariance
    holes: IntArray
    tree: KDTree = field(init=False)
    spread: FloatArray = field(init=False)  # root of the entropy per unit of kriging variance
    sums: FloatArray = field(init=False)  # summed-area table of spread × volume

    def __post_init__(self) -> None:
        self.tree = KDTree(self.holes / self.covariance.lengths)

    def add(self, place: IntArray) -> None:
        self.holes = np.vstack([self.holes, place])
        self.__post_init__()

    def scale_to(self, entropy: FloatArray, volume: FloatArray) -> None:
        """Make the kriging variance stand for the ensemble's entropy around each place."""
        step = np.maximum(np.array(volume.shape) / np.sqrt(LATTICE), 1).round().astype(np.int64)
        lattice = tuple(slice(stride // 2, None, stride) for stride in step)
        inside = volume[lattice] > 0
        variance = np.zeros(inside.shape)
        variance[inside] = self.krige(np.argwhere(inside) * step + step // 2)[2]
        above, below = (ndimage.gaussian_filter(each, 1.5) for each in (entropy[lattice], variance))
        ratio = np.divide(above, below, out=np.zeros_like(below), where=below > 1e-6)
        rows, columns = (
            np.minimum(np.arange(size) // stride, last - 1)
            for size, stride, last in zip(volume.shape, step, inside.shape, strict=True)
        )
        self.spread = np.sqrt(ratio)[np.ix_(rows, columns)]
        self.sums = np.pad((self.spread * volume).cumsum(axis=0).cumsum(axis=1), (1, 0))

    def krige(self, places: IntArray) -> tuple[IntArray, FloatArray, FloatArray]:
        """The nearest holes of each place, their weights, and the variance that they leave."""
        count = min(NEIGHBOURS, len(self.holes))
        nearest = np.zeros((len(places), 0), dtype=np.int64)
        if count:
            nearest = self.tree.query(places / self.covariance.lengths, range(1, count + 1))[1]
        near = self.holes[nearest]
        among = self.covariance(near[:, :, None] - near[:, None]) + 1e-9 * np.eye(count)
        towards = self.covariance(near - places[:, None])
        weights = np.linalg.solve(among, towards[..., None])[..., 0].astype(np.float64)
        variance = self.covariance.table[0, 0] - (weights * towards).sum(axis=1)
        return near, weights, np.where(variance > 1e-7, variance, 0.0)

    def gain(self, places: IntArray) -> FloatArray:
        """The fall in entropy from a hole at each place, summed over blocks around it."""
        near, weights, variance = self.krige(places)
        edges = [
            (places[:, axis, None] + self.covariance.rings[axis]).clip(0, size)
            for axis, size in enumerate(self.spread.shape)
        ]
        corners = self.sums[edges[0][:, :, None], edges[1][:, None]]
        at_stake = np.diff(np.diff(corners, axis=1), axis=2).clip(0)
        rows, columns = (
            ((edge[:, :-1] + edge[:, 1:] - (ring[:-1] >= 0)) // 2).clip(0, size - 1)
            for edge, ring, size in zip(
                edges, self.covariance.rings, self.spread.shape, strict=True
            )
        )
        sources = np.concatenate([places[:, None], near], axis=1)
        prior = self.covariance.table[
            np.abs(rows[:, None] - sources[..., :1])[..., None],
            np.abs(columns[:, None] - sources[..., 1:])[..., None, :],
        ]
        left = prior[:, 0] - np.einsum("ph,phrc->prc", weights, prior[:, 1:])
        told = (at_stake * left**2).sum(axis=(1, 2)) * self.spread[tuple(places.T)]
        return np.divide(told, variance, out=np.zeros_like(told), where=variance > 0)


def _slabs(
    grid: Grid, covariance: PlanCovariance, entropy: ShareArray, volume: FloatArray, known: IntArray
) -> list[tuple[IntArray, Slab]]:
    layer, row, column = np.unravel_index(known, grid.shape)
    used = np.flatnonzero(grid.active.any(axis=(1, 2)))
    result = []
    for layers in np.array_split(used, min(SLABS, len(used))):
        within = np.isin(layer, layers)
        places, logged = np.unique(
            np.column_stack([row[within], column[within]]), axis=0, return_counts=True
        )
        # A hole counts where it logs half of the slab; an inclined one, at the slab's middle.
        enough = 2 * logged >= grid.active[layers].sum(axis=0)[tuple(places.T)]
        middle = layer == layers[len(layers) // 2]
        holes = np.vstack([places[enough], np.column_stack([row[middle], column[middle]])])
        slab = Slab(covariance, np.unique(holes, axis=0))
        total = volume[layers].sum(axis=0, dtype=np.float64)
        summed = (entropy[layers] * volume[layers]).sum(axis=0, dtype=np.float64)
        slab.scale_to(np.divide(summed, total, out=np.zeros_like(total), where=total > 0), total)
        result.append((layers, slab))
    return result


def _share_drilled(
    grid: Grid, layers: IntArray, candidates: IntArray, drilled: BoolArray
) -> FloatArray:
    """The share of a slab's layers that a hole at each candidate would log."""
    active = grid.active[layers].reshape(len(layers), -1)[:, candidates]
    return (active & drilled[layers]).mean(axis=0)
