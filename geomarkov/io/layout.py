"""Which cell each pixel of a GeoTIFF shows."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from geomarkov.data.grid import Grid, cell_number
from geomarkov.data.reshape import by_layer, flattened
from geomarkov.data.rounding import leading_power, rounded
from geomarkov.data.site import Site
from geomarkov.data.types import FloatArray, IntArray

# Below 1/√2 of a cell's shorter side, the pixel at each cell's centre is sure to be that cell's.
PIXEL = 0.7
Transform = tuple[float, float, float, float, float, float]  # in the order of `affine.Affine`


def raster_shape(grid: Grid, rotated: bool) -> tuple[int, int]:
    """Rows and columns of pixels."""
    _, rows, columns = grid.shape
    if rotated or grid.frame.azimuth % 180 == 0:
        return rows, columns
    if grid.frame.azimuth % 90 == 0:
        return columns, rows
    width, height = np.ceil(np.ptp(grid.corners(), axis=0) / _pixel(grid))
    return int(height), int(width)


def _pixel(grid: Grid) -> float:
    size = PIXEL * min(grid.cell[:2])
    step = 10.0 ** (leading_power(size) - 2)
    return min(rounded(math.floor(size / step) * step, 3), size)


@dataclass(frozen=True, eq=False)
class Layout:
    grid: Grid
    transform: Transform
    column: NDArray[np.intp]  # of each pixel; one past the last where there is none
    # Where inclined holes pass: the layer (rising), the flat pixel and the column to show there.
    passing: IntArray

    @classmethod
    def of(cls, grid: Grid, site: Site, rotated: bool) -> Self:
        _, rows, columns = grid.shape
        corners, none = grid.corners(), np.empty((3, 0), dtype=np.int64)
        turned = grid.frame.azimuth % 90 != 0
        index = np.arange(rows * columns, dtype=np.intp).reshape(rows, columns)[::-1]
        if rotated and grid.frame.azimuth % 360:
            (a, d), (b, e) = (
                grid.frame.axes * np.array([[grid.cell[0]], [-grid.cell[1]]])
            ).tolist()
            return cls(grid, (a, b, corners[3, 0], d, e, corners[3, 1]), index, none)
        west, north = float(corners[:, 0].min()), float(corners[:, 1].max())
        if not turned:
            quarters = int(grid.frame.azimuth // 90)
            width, height = grid.cell[1::-1] if quarters % 2 else grid.cell[:2]
            return cls(grid, (width, 0, west, 0, -height, north), np.rot90(index, -quarters), none)

        size, shape = _pixel(grid), raster_shape(grid, False)
        column = np.empty(shape, dtype=np.intp)
        eastings = west + (np.arange(shape[1]) + 0.5) * size
        for row in range(shape[0]):
            northings = np.full(shape[1], north - (row + 0.5) * size)
            column[row] = grid.column_at(np.column_stack([eastings, northings]))
        column[column < 0] = rows * columns

        def pixel_at(points: FloatArray) -> IntArray:
            place = np.floor((points[:, :2] - (west, north)) / (size, -size)).astype(np.int64)
            return np.ravel_multi_index((place[:, 1], place[:, 0]), shape, mode="clip")

        under = grid.column_at(site.positions)
        column.ravel()[pixel_at(site.positions)[under >= 0]] = under[under >= 0]
        points = _off_the_collars(site, grid)
        layer, under = np.divmod(grid.cell_at(points), rows * columns)
        passing = np.array([layer, pixel_at(points), under])[:, np.argsort(layer, kind="stable")]
        return cls(grid, (size, 0, west, 0, -size, north), column, passing)

    @cached_property
    def edges(self) -> FloatArray:
        """The bands' boundaries from the top: depths on a grid in depth, else elevations."""
        grid = self.grid
        if grid.vertical != "surfaces":
            return np.round(grid.edges[::-1] * (-1 if grid.vertical == "depth" else 1), 9) + 0.0
        assert grid.stretch is not None
        inside = grid.active.any(axis=0)
        low, high = (one[inside] for one in grid.elevation(grid.edges[[0, -1]]))
        # As thin as most cells, so that few fall between two bands.
        thin = grid.cell[2] * max(np.quantile(grid.stretch[inside], 0.1), 0.3)
        step = rounded(max(thin, (high.max() - low.min()) / 2000), 2)
        return np.round(step * np.arange(np.ceil(high.max() / step), low.min() / step - 1, -1), 9)

    @property
    def bands(self) -> int:
        return len(self.edges) - 1

    def plan(self, values: NDArray[Any], nodata: float) -> NDArray[Any]:
        """(dip, strike) values as pixels."""
        return np.append(values.ravel(), values.dtype.type(nodata)).take(self.column)

    def band(self, values: NDArray[Any], band: int, nodata: float) -> NDArray[Any]:
        """The pixels of a band, counted from 0 at the top, for (up, dip, strike) values."""
        grid = self.grid
        if grid.vertical == "surfaces":
            up = grid.up_at(np.arange(values[0].size), self.edges[band : band + 2].mean())
            layers = cell_number((up - grid.bottom) / grid.cell[2])
            inside = (layers >= 0) & (layers < len(values))
            level = values.reshape(len(values), -1)[layers * inside, np.arange(len(layers))]
            return self.plan(np.where(inside, level, values.dtype.type(nodata)), nodata)
        layer = len(values) - 1 - band
        pixels = self.plan(values[layer], nodata)
        _, pixel, column = self.passing[:, slice(*self.passing[0].searchsorted([layer, layer + 1]))]
        pixels.flat[pixel] = values[layer].ravel()[column]
        return pixels

    @cached_property
    def first_full_band(self) -> int:
        """Counted from 1: the band to open on, since the top ones are mostly air."""
        filled = self._totals(self.grid.active.view(np.uint8))
        return int(np.argmax(filled >= 0.95 * filled.max())) + 1

    def richest_band(self, entropy: NDArray[Any]) -> int:
        """The band to open summaries on. The first full one often lies in a single unit."""
        totals = self._totals(entropy)
        return int(totals.argmax()) + 1 if totals.any() else self.first_full_band

    def _totals(self, values: NDArray[Any]) -> FloatArray:
        if self.grid.vertical == "surfaces":
            return np.array([np.nansum(self.band(values, band, 0)) for band in range(self.bands)])
        return np.array([np.nansum(layer) for layer in values[::-1]])


def _off_the_collars(site: Site, grid: Grid) -> FloatArray:
    """A point in each layer of each inclined hole, in true elevations."""
    logs = flattened(site, grid).logs
    if logs is None:
        return np.empty((0, 3))
    pieces = by_layer(
        logs.select((logs.bottom != logs.collars[logs.hole])[:, :2].any(axis=1)), grid
    )
    points = (pieces.top + pieces.bottom) / 2
    points = points[grid.column_at(points) >= 0]
    if grid.datum is not None:
        points[:, 2] += grid.datum.ravel()[grid.column_at(points)]
    return points
