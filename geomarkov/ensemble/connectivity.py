"""Connected bodies of chosen categories in one realization."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, sparse

from geomarkov.data.grid import Grid, cell_number
from geomarkov.data.types import BoolArray, CellArray, FloatArray, IntArray
from geomarkov.ensemble.upscale import column_stretch

Touch = Literal["faces", "edges", "corners"]
TOUCHES: tuple[Touch, ...] = ("faces", "edges", "corners")

# A site is rarely a box: its side is the part of its outline in this outer share of its extent.
OUTER_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class Bodies:
    """Body n is the cells where `labels` is n, and row n − 1 of the rest. The largest is 1."""

    labels: NDArray[np.int32]
    cells: IntArray
    volume: FloatArray  # area on a map
    spans: BoolArray  # (bodies, 3): whether it joins opposite sides along each of AXES

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def connectivity(self) -> float:
        """The chance that two random points of the chosen categories lie in one body."""
        return float((self.volume**2).sum() / self.volume.sum() ** 2) if len(self) else 0.0

    def joined(self, screens: Sequence[IntArray]) -> BoolArray:
        """Whether each pair of screens, given as flat cells, cuts a common body.

        The diagonal says whether a screen cuts any body. A third well is not a connection.
        """
        screen = np.repeat(np.arange(len(screens)), [len(cells) for cells in screens])
        body = self.labels.ravel()[np.concatenate(screens)]
        cuts = sparse.csr_array(
            (np.ones(len(body)), (screen, body)), shape=(len(screens), len(self) + 1)
        )[:, 1:]
        return (cuts @ cuts.T).toarray() > 0


class BodyFinder:
    """Finds the bodies of the chosen categories, by index, in realizations on one grid."""

    def __init__(self, grid: Grid, chosen: Sequence[int], touch: Touch = "faces") -> None:
        self.is_chosen = np.isin(np.arange(256) - 1, chosen)
        self.structure = ndimage.generate_binary_structure(3, TOUCHES.index(touch) + 1)
        height = 1.0 if grid.is_map else grid.cell[2]
        self.cell_volume = grid.cell[0] * grid.cell[1] * height * column_stretch(grid)
        self.total_volume = float((grid.active.sum(axis=0) * self.cell_volume).sum())
        self.sides = [_sides(grid.active, axis) for axis in (2, 1, 0)]

    def __call__(self, cells: CellArray) -> Bodies:
        labels, count = ndimage.label(self.is_chosen[cells], self.structure)
        where = np.flatnonzero(labels)
        body = labels.ravel()[where] - 1
        sizes = self.cell_volume.ravel()[where % self.cell_volume.size]
        volume = np.bincount(body, sizes, count).astype(np.float64)
        order = np.argsort(-volume, kind="stable")
        number = np.zeros(count + 1, dtype=np.int32)
        number[order + 1] = np.arange(1, count + 1)
        labels = number[labels]
        spans = np.zeros((count + 1, 3), dtype=bool)
        for axis, (low, high) in enumerate(self.sides):
            spans[np.intersect1d(labels.ravel()[low], labels.ravel()[high]), axis] = True
        return Bodies(labels, np.bincount(body, minlength=count)[order], volume[order], spans[1:])


def _sides(active: BoolArray, axis: int) -> tuple[IntArray, IntArray]:
    """Flat cells on the two opposite sides of the site along an array axis."""
    lines = np.nonzero(active.any(axis=axis))
    first = active.argmax(axis=axis)[lines]
    last = active.shape[axis] - 1 - np.flip(active, axis).argmax(axis=axis)[lines]
    reach = np.inf if axis == 0 else OUTER_SHARE * (last.max() - first.min())
    low, high = (
        np.ravel_multi_index((*lines[:axis], end, *lines[axis:]), active.shape)[outer]
        for end, outer in (
            (first, first <= first.min() + reach),
            (last, last >= last.max() - reach),
        )
    )
    return low, high


def screen_cells(grid: Grid, position: FloatArray, top: float, bottom: float) -> IntArray:
    """The flat active cells that a vertical screen between two elevations is open to."""
    column = grid.column_at(position[None])
    if column[0] < 0 or not grid.active.any(axis=0).ravel()[column[0]]:
        return np.empty(0, dtype=np.int64)
    if grid.is_map:
        return column
    layers, rows, columns = grid.shape
    low, high = (grid.up_at(column, np.array([bottom, top])) - grid.bottom) / grid.cell[2]
    first = int(cell_number(low))
    stop = max(-int(cell_number(-high)), first + 1)
    cells = np.arange(max(first, 0), min(stop, layers)) * rows * columns + column[0]
    return cells[grid.active.ravel()[cells]]


def cases(count: int) -> dict[str, int]:
    """The places, in a rising order of `count` realizations, of the 10th, 50th and 90th percentile.

    >>> cases(101)
    {'low': 10, 'middle': 50, 'high': 90}
    """
    low = round(0.1 * (count - 1))
    return {"low": low, "middle": (count - 1) // 2, "high": count - 1 - low}
