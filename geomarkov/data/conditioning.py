"""Logs and samples moved onto the cells of a grid."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from geomarkov.data.grid import Grid, cell_number
from geomarkov.data.logs import Logs, expand
from geomarkov.data.samples import Samples
from geomarkov.data.site import Site
from geomarkov.data.types import BoolArray, FloatArray, IntArray

NO_SOURCE = -1  # of a cell that a surface map gives


@dataclass(frozen=True, eq=False)
class Conditioning:
    """The cells that hold data. One with several categories is drawn in each realization."""

    cells: IntArray  # flat indices into the grid, rising
    shares: FloatArray  # (cells, categories), rows summing to 1
    source: IntArray  # one of the holes or samples in each cell, for messages

    @classmethod
    def empty(cls, categories: int) -> Self:
        none = np.empty(0, dtype=np.int64)
        return cls(none, np.empty((0, categories)), none)

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def disputed(self) -> BoolArray:
        return np.count_nonzero(self.shares, axis=1) > 1

    def joined(self, cells: IntArray, shares: FloatArray) -> Self:
        """With further cells, which no hole or sample has."""
        every = np.append(self.cells, cells)
        order, source = np.argsort(every), np.append(self.source, np.full(len(cells), NO_SOURCE))
        return type(self)(every[order], np.vstack([self.shares, shares])[order], source[order])

    def select(self, rows: BoolArray) -> Self:
        return type(self)(self.cells[rows], self.shares[rows], self.source[rows])


def condition(site: Site, grid: Grid) -> Conditioning:
    """The data in the grid's box, active or not. Holes or samples in one cell count equally.

    Where the grid follows the geology, the logs must already be in its `up` coordinate.
    """
    count = len(site.categories)
    if site.logs is not None:
        return _pool(*_votes_of_logs(site.logs, grid), count)
    if site.samples is not None:
        return _pool(*_votes_of_samples(site.samples, grid), count)
    return Conditioning.empty(count)


Votes = tuple[IntArray, IntArray, FloatArray, IntArray]  # cell, category, weight, source


def _pool(
    cell: IntArray, category: IntArray, weight: FloatArray, source: IntArray, count: int
) -> Conditioning:
    cells, first, row = np.unique(cell, return_index=True, return_inverse=True)
    shares = np.zeros((len(cells), count))
    np.add.at(shares, (row, category), weight)
    shares /= shares.sum(axis=1, keepdims=True)
    return Conditioning(cells, shares, source[first])


def _votes_of_samples(samples: Samples, grid: Grid) -> Votes:
    cell = grid.cell_at(samples.points)
    inside = cell >= 0
    return cell[inside], samples.category[inside], samples.weight[inside], samples.group[inside]


def layers_cut(logs: Logs, grid: Grid) -> tuple[IntArray, IntArray]:
    """A row of the logs and a layer of the grid, for each layer that each interval cuts."""
    low, high = ((end[:, 2] - grid.bottom) / grid.cell[2] for end in (logs.bottom, logs.top))
    first = np.clip(cell_number(low), 0, grid.shape[0])
    stop = np.clip(-cell_number(-high), 0, grid.shape[0])
    row, number = expand(np.maximum(stop - first, 0))
    return row, first[row] + number


def _pieces(logs: Logs, grid: Grid) -> tuple[IntArray, IntArray, FloatArray]:
    """The intervals cut at the layers' boundaries: their row, cell and share of the layer."""
    _, rows, columns = grid.shape
    row, layer = layers_cut(logs, grid)
    low, high = ((end[row, 2] - grid.bottom) / grid.cell[2] for end in (logs.bottom, logs.top))
    low, high = np.maximum(low, layer), np.minimum(high, layer + 1)
    column = grid.column_at(logs.point_at(row, grid.bottom + (low + high) / 2 * grid.cell[2]))
    inside = column >= 0
    return row[inside], (layer * rows * columns + column)[inside], (high - low)[inside]


def _votes_of_logs(logs: Logs, grid: Grid) -> Votes:
    """Each hole's thickest category in each cell. A tie goes to the thicker bed, then the upper."""
    row, cell, share = _pieces(logs, grid)
    bed = logs.bed_numbers()
    bed_thickness = np.round(np.bincount(bed, logs.thickness)[bed], 6)

    # An uncertain interval competes as a whole, under the number of its first row.
    repeats = np.zeros(len(logs), dtype=bool)
    repeats[1:] = (logs.hole[1:] == logs.hole[:-1]) & (logs.top[1:, 2] == logs.top[:-1, 2])
    leader = np.maximum.accumulate(np.where(repeats, 0, np.arange(len(logs))))
    rival = np.where(logs.weight >= 1, -1 - logs.category, leader)

    visit = np.unique(cell * len(logs.names) + logs.hole[row], return_inverse=True)[1]
    span = len(logs) + 256
    entry = np.unique(visit * span + rival[row] + 256, return_inverse=True)[1]
    total = np.round(np.bincount(entry, share * logs.weight[row])[entry], 6)
    order = np.lexsort((row, -bed_thickness[row], -total, visit))
    winner = entry[order[np.flatnonzero(np.diff(visit[order], prepend=-1))]]

    won = entry == winner[visit]
    row, cell, visit = row[won], cell[won], visit[won]
    weight = logs.weight[row]
    return cell, logs.category[row], weight / np.bincount(visit, weight)[visit], logs.hole[row]
