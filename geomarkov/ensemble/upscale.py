"""How much of each category lies in the cells of another grid, and averages over that."""

from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np
import shapely
from numpy.typing import NDArray

from geomarkov.data.grid import Grid
from geomarkov.data.kernel import kernel
from geomarkov.data.logs import expand
from geomarkov.data.types import CellArray, FloatArray, IntArray

Mean = Literal["arithmetic", "harmonic", "geometric", "majority"]
Polygons = NDArray[Any]  # of shapely polygons

# Overlaps below this share of a cell are the rounding of coincident edges.
SLIVER = 1e-6
POLYGONS_AT_ONCE = 20_000


def column_stretch(grid: Grid) -> FloatArray:
    """(dip, strike): true thickness per unit of `up`; 0 where the grid has none."""
    if grid.stretch is None:
        return np.ones(grid.shape[1:])
    return np.maximum(np.nan_to_num(grid.stretch), 0.0)


def active_range(grid: Grid) -> tuple[FloatArray, FloatArray]:
    """(dip, strike): the elevations of the top and the base of each column's active cells."""
    edges = grid.elevation(grid.edges)
    highest = len(grid.active) - grid.active[::-1].argmax(axis=0)
    top, base = (
        np.take_along_axis(edges, layer[None], axis=0)[0]
        for layer in (highest, grid.active.argmax(axis=0))
    )
    return top, base


@dataclass(frozen=True, eq=False)
class Overlay:
    """Upright prisms laid over a grid: a footprint each in plan, and a top and bottom a layer."""

    grid: Grid
    footprint: IntArray  # of each piece that a footprint shares with a column of the grid
    column: IntArray
    area: FloatArray
    tops: FloatArray  # (footprints, layers), as elevations
    bottoms: FloatArray

    @classmethod
    def of_columns(cls, grid: Grid, top: FloatArray, bottom: FloatArray) -> Self:
        """The grid's own columns between two surfaces. Its volumes are thicknesses."""
        column = np.flatnonzero(grid.active.any(axis=0) & (top > bottom))
        ends = (np.array(end, dtype=np.float64).reshape(-1, 1) for end in (top, bottom))
        return cls(grid, column, column, np.ones(len(column)), *ends)

    def volumes(
        self, cells: CellArray, count: int, weights: FloatArray | None = None
    ) -> FloatArray:
        """(layers, footprints, categories): the volume of each category in each prism.

        A map has no vertical, so its category fills every prism from top to bottom.
        `weights` multiply the volume of each cell.
        """
        grid = self.grid
        result = np.zeros((*self.tops.shape, count))
        if grid.is_map:
            found = cells.ravel()[self.column]
            there = found > 0
            area = self.area if weights is None else self.area * weights.ravel()[self.column]
            np.add.at(result[:, 0], (self.footprint[there], found[there] - 1), area[there])
            result = result[:, :1] * np.nan_to_num(self.tops - self.bottoms).clip(0)[..., None]
        else:
            _add_volumes(
                result,
                _by_column(cells),
                np.empty((0, 0)) if weights is None else _by_column(weights),
                (self.footprint, self.column, self.area),
                (np.ascontiguousarray(self.tops), np.ascontiguousarray(self.bottoms)),
                np.array(grid.elevation(grid.edges[:1])).ravel(),
                grid.cell[2] * column_stretch(grid).ravel(),
            )
        return result.transpose(1, 0, 2)


def _by_column(array: NDArray[Any]) -> NDArray[Any]:
    return np.ascontiguousarray(array.reshape(len(array), -1).T)


@kernel()
def _add_volumes(
    result: FloatArray,
    stacks: CellArray,
    weights: FloatArray,
    pieces: tuple[IntArray, IntArray, FloatArray],
    ends: tuple[FloatArray, FloatArray],
    base: FloatArray,
    height: FloatArray,
) -> None:
    footprints, columns, areas = pieces
    for piece in range(len(areas)):
        footprint, column = footprints[piece], columns[piece]
        if not (height[column] > 0 and np.isfinite(base[column])):
            continue
        for layer in range(result.shape[1]):
            high = min((ends[0][footprint, layer] - base[column]) / height[column], stacks.shape[1])
            low = max((ends[1][footprint, layer] - base[column]) / height[column], 0.0)
            if not high > low:
                continue
            for level in range(int(low), int(np.ceil(high))):
                if stacks[column, level]:
                    thickness = (min(high, level + 1.0) - max(low, float(level))) * height[column]
                    if weights.size:
                        thickness *= weights[column, level]
                    result[footprint, layer, stacks[column, level] - 1] += areas[piece] * thickness


def plan_overlaps(grid: Grid, polygons: Polygons) -> tuple[IntArray, IntArray, FloatArray]:
    """Every (polygon, active column, shared area), for polygons in map coordinates."""
    # In units of cells the columns are unit squares, and far from the map's large numbers.
    polygons = shapely.transform(polygons, lambda xy: grid.frame.to_frame(xy) / grid.cell[:2])
    parts = []
    for first in range(0, len(polygons), POLYGONS_AT_ONCE):
        polygon, column, area = _overlaps_in_cells(grid, polygons[first : first + POLYGONS_AT_ONCE])
        parts.append((polygon + first, column, area * grid.cell[0] * grid.cell[1]))
    polygon, column, area = (np.concatenate(part) for part in zip(*parts, strict=True))
    return polygon, column, area


def _overlaps_in_cells(grid: Grid, polygons: Polygons) -> tuple[IntArray, IntArray, FloatArray]:
    _, rows, columns = grid.shape
    bounds = shapely.bounds(polygons).round(7)
    low = np.floor(bounds[:, :2]).clip(0, (columns, rows)).astype(np.int64)
    size = np.ceil(bounds[:, 2:]).clip(0, (columns, rows)).astype(np.int64) - low
    polygon, number = expand(size.prod(axis=1))
    dip, strike = np.divmod(number, size[polygon, 0])
    strike, dip = strike + low[polygon, 0], dip + low[polygon, 1]
    active = np.asarray(grid.active.any(axis=0))[dip, strike]
    polygon, strike, dip = polygon[active], strike[active], dip[active]

    squares = shapely.box(strike, dip, strike + 1, dip + 1)
    shapely.prepare(polygons)
    area = shapely.contains(polygons[polygon], squares).astype(np.float64)
    cut = np.flatnonzero(area == 0)
    cut = cut[shapely.intersects(polygons[polygon[cut]], squares[cut])]
    area[cut] = shapely.area(shapely.intersection(polygons[polygon[cut]], squares[cut]))
    real = area > SLIVER * np.minimum(shapely.area(polygons), 1.0)[polygon]
    return polygon[real], (dip * columns + strike)[real], area[real]


def average(volumes: FloatArray, values: FloatArray, mean: Mean) -> FloatArray:
    """The categories' values averaged by volumes [..., categories]; NaN where there is none.

    A tie for the majority goes to the first category.

    >>> average(np.array([1.0, 1.0]), np.array([1.0, 4.0]), "harmonic")
    array(1.6)
    """
    total = volumes.sum(axis=-1)
    with np.errstate(invalid="ignore", divide="ignore"):
        if mean == "arithmetic":
            result = volumes @ values / total
        elif mean == "harmonic":
            result = total / (volumes @ (1 / values))
        elif mean == "geometric":
            result = np.exp(volumes @ np.log(values) / total)
        else:
            result = values[(volumes / total[..., None]).round(9).argmax(axis=-1)]
    return np.where(total > 0, result, np.nan)
