"""The rotated grid that is simulated."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np

from geomarkov.data.frame import Frame
from geomarkov.data.types import BoolArray, FloatArray, IntArray

Vertical = Literal["none", "elevation", "depth", "surfaces"]


def cell_number(distance: FloatArray) -> IntArray:
    """The cell at a distance counted in cells. An edge belongs to the cell after it.

    Rounding first makes that rule hold at every azimuth and origin.
    """
    return np.floor(np.round(distance, 6)).astype(np.int64)


@dataclass(frozen=True, eq=False)
class Grid:
    """Equal cells, held in arrays of shape (up, dip, strike) that rise with each axis.

    The frame's origin is the outer corner of cell [:, 0, 0]. A map has `vertical` "none" and
    one layer, a section one row. The coordinate `up` is the elevation, unless the grid follows
    the geology: then elevation = datum + stretch × up in each column.
    """

    frame: Frame
    cell: tuple[float, float, float]  # strike, dip, up
    bottom: float  # `up` at the base of layer 0
    active: BoolArray
    vertical: Vertical = "elevation"
    ground: FloatArray | None = None  # (dip, strike): elevation of the ground, if known
    datum: FloatArray | None = None  # (dip, strike)
    stretch: FloatArray | None = None  # (dip, strike)

    @classmethod
    def box(
        cls,
        counts: tuple[int, int, int],
        cell: tuple[float, float, float],
        frame: Frame | None = None,
        bottom: float = 0.0,
    ) -> Self:
        """A grid with every cell active; `counts` run along strike, dip and up."""
        return cls(frame or Frame(), cell, bottom, np.ones(counts[::-1], dtype=bool))

    def __repr__(self) -> str:
        axes = 2 if self.is_map else 3
        counts = " × ".join(str(count) for count in self.shape[::-1][:axes])
        sizes = " × ".join(f"{size:g}" for size in self.cell[:axes])
        turn = f"azimuth {self.frame.azimuth:g}°"
        return f"<Grid of {counts} cells of {sizes}, {turn}, {self.active_cells:,} active>"

    @property
    def shape(self) -> tuple[int, int, int]:
        layers, rows, columns = self.active.shape
        return layers, rows, columns

    @property
    def is_map(self) -> bool:
        return self.vertical == "none"

    @property
    def flat(self) -> Self:
        """The grid as flattened logs see it: `up` stands for the elevation."""
        if self.datum is None:
            return self
        ground = self.ground
        if ground is not None:
            ground = self.up_at(np.arange(ground.size).reshape(ground.shape), ground)
        return replace(self, vertical="elevation", ground=ground, datum=None, stretch=None)

    @cached_property
    def active_cells(self) -> int:
        return int(np.count_nonzero(self.active))

    @property
    def edges(self) -> FloatArray:
        """`up` at the layers' boundaries, from the base."""
        return self.bottom + self.cell[2] * np.arange(self.shape[0] + 1)

    @property
    def levels(self) -> FloatArray:
        """`up` at the layers' centres."""
        return self.edges[:-1] + self.cell[2] / 2

    def elevation(self, up: FloatArray) -> FloatArray:
        """True elevations of the given levels in every column: (len(up), dip, strike)."""
        result = up[:, None, None] * (1.0 if self.stretch is None else self.stretch)
        result = result + (0.0 if self.datum is None else self.datum)
        return np.broadcast_to(result, (len(up), *self.shape[1:]))

    def centres(self) -> FloatArray:
        """Map coordinates of the columns' centres: (dip, strike, 2)."""
        _, rows, columns = self.shape
        strike, dip = np.meshgrid(np.arange(columns) + 0.5, np.arange(rows) + 0.5)
        return self.frame.to_map(np.stack([strike, dip], axis=-1) * self.cell[:2])

    def corners(self) -> FloatArray:
        """Map coordinates of the outline, anticlockwise from the origin."""
        _, rows, columns = self.shape
        outline = np.array([[0, 0], [columns, 0], [columns, rows], [0, rows]])
        return self.frame.to_map(outline * np.array(self.cell[:2]))

    def column_at(self, points: FloatArray) -> IntArray:
        """Flat (dip, strike) index of the column under each map point; -1 outside.

        On a north-up grid an edge belongs to the cell east or south of it, as in a GIS.
        """
        _, rows, columns = self.shape
        distance = self.frame.to_frame(points[..., :2]) / self.cell[:2]
        index = cell_number(distance)
        backward = (self.frame.axes[:, 0] == -1) | (self.frame.axes[:, 1] == 1)
        index -= backward & (np.round(distance, 6) == index) & (index > 0)
        strike, dip = index[..., 0], index[..., 1]
        inside = (strike >= 0) & (strike < columns) & (dip >= 0) & (dip < rows)
        return np.where(inside, dip * columns + strike, -1)

    def up_at(self, column: IntArray, elevation: FloatArray) -> FloatArray:
        """The coordinate `up` of elevations in the given columns."""
        if self.datum is not None:
            elevation = elevation - self.datum.ravel()[column]
        if self.stretch is not None:
            elevation = elevation / self.stretch.ravel()[column]
        return elevation

    def elevation_at(self, column: IntArray, up: FloatArray) -> FloatArray:
        """The inverse of `up_at`."""
        if self.stretch is not None:
            up = up * self.stretch.ravel()[column]
        return up if self.datum is None else up + self.datum.ravel()[column]

    def cell_at(self, points: FloatArray) -> IntArray:
        """Flat index of the cell at each (easting, northing, elevation); -1 outside the box."""
        column = self.column_at(points)
        if self.is_map:
            return column
        layers, rows, columns = self.shape
        layer = cell_number((self.up_at(column, points[..., 2]) - self.bottom) / self.cell[2])
        inside = (column >= 0) & (layer >= 0) & (layer < layers)
        return np.where(inside, layer * rows * columns + column, -1)
