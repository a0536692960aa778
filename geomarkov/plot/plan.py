"""Slices through the grid, and what all pictures in plan share."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geomarkov.data.categories import Categories
from geomarkov.data.grid import Grid, cell_number
from geomarkov.data.site import Site
from geomarkov.data.types import BoolArray, FloatArray, IntArray
from geomarkov.plot.fields import Field
from geomarkov.plot.marks import (
    INK,
    Axis,
    Dots,
    Mark,
    Panel,
    Raster,
)
from geomarkov.plot.text import number

MOST_DOTS = 5_000


@dataclass(frozen=True, eq=False)
class Level:
    """A surface to slice along."""

    label: str
    elevation: FloatArray  # (dip, strike)


def spread(count: int, most: int) -> IntArray:
    """At most `most` of range(count), from the middles of equal parts.

    >>> spread(10, 2), spread(3, 5)
    (array([2, 7]), array([0, 1, 2]))
    """
    kept = min(count, most)
    return ((np.arange(kept) + 0.5) * count / max(kept, 1)).astype(np.int64)


def layer_levels(grid: Grid, unit: str, most: int) -> list[Level]:
    """Some of the layers that hold cells, from the top down."""
    filled = np.flatnonzero(grid.active.any(axis=(1, 2)))[::-1]
    return [layer_level(grid, layer, unit) for layer in filled[spread(len(filled), most)]]


def layer_level(grid: Grid, layer: int, unit: str) -> Level:
    return Level(_layer_label(grid, layer, unit), grid.elevation(grid.levels[[layer]])[0])


def has_cells(grid: Grid, level: Level) -> bool:
    return bool(_cells_on(grid, level, 1_000)[1].any())


def _layer_label(grid: Grid, layer: int, unit: str) -> str:
    if grid.is_map:
        return ""
    layers = grid.shape[0]
    place = f"Layer {layers - layer} of {layers}"
    low, high = np.round(grid.edges[layer : layer + 2], 2)
    if grid.vertical == "depth":
        return f"{place}, depth {number(-high, 6)} to {number(-low, 6)} {unit}"
    if grid.vertical == "elevation":
        return f"{place}, elevation {number(low, 6)} to {number(high, 6)} {unit}"
    return f"{place} between the surfaces"


def layer_at(grid: Grid, column: IntArray, elevation: FloatArray) -> IntArray:
    """The layer at each elevation in flat columns; out of range where there is none."""
    with np.errstate(divide="ignore", invalid="ignore"):
        up = (grid.up_at(column, elevation) - grid.bottom) / grid.cell[2]
    return cell_number(np.nan_to_num(up, nan=-1.0).clip(-1, grid.shape[0]))


def _cells_on(grid: Grid, level: Level, pixels: int) -> tuple[tuple[IntArray, ...], BoolArray]:
    """The cell that each pixel shows, and whether it is active."""
    layers, rows, columns = grid.shape
    row, column = spread(rows, pixels)[:, None], spread(columns, pixels)[None, :]
    layer = layer_at(grid, row * columns + column, level.elevation[row, column])
    where = (np.clip(layer, 0, layers - 1), row, column)
    return where, (layer == where[0]) & grid.active[where]


def plan_axes(points: FloatArray, unit: str, margin: float = 0.02) -> tuple[Axis, Axis, float]:
    """Axes of equal scale round the points, and the panel's shape."""
    low, high = points.min(axis=0), points.max(axis=0)
    size = high - low + 2 * margin * max((high - low).max(), 1e-3)
    size = np.maximum(size, size[::-1] * (0.7, 0.3))
    (west, south), (east, north) = (low + high - size) / 2, (low + high + size) / 2
    shape = float(size[1] / size[0])
    return (
        Axis.over(f"Easting ({unit})", west, east, 5),
        Axis.over(f"Northing ({unit})", south, north, max(2, round(5 * shape)), turned=True),
        shape,
    )


def footprint(grid: Grid) -> BoolArray:
    """(dip, strike): the columns that hold cells."""
    return np.asarray(grid.active.any(axis=0))


def footprint_corners(grid: Grid) -> FloatArray:
    """South-west and north-east corners of the box round the columns that hold cells."""
    centres = grid.centres()[footprint(grid)]
    half = np.abs(grid.frame.axes * np.array(grid.cell[:2])[:, None]).sum(axis=0) / 2
    return np.array([centres.min(axis=0) - half, centres.max(axis=0) + half])


def category_dots(
    points: FloatArray, category: IntArray, categories: Categories, size: float
) -> list[Mark]:
    """The rarest categories come last, so that nothing hides them."""
    present, counts = np.unique(category, return_counts=True)
    return [
        Dots(points[category == index, :2], categories.colours[index], size, INK)
        for index in present[np.argsort(-counts, kind="stable")]
    ]


def dot_size(count: int) -> float:
    return float(np.clip(60 / np.sqrt(max(count, 1)), 2.0, 5.0))


def _data_on(site: Site, grid: Grid, level: Level) -> tuple[FloatArray, IntArray]:
    """Where the level meets the data, and what was seen there."""
    if site.logs is not None:
        logs = site.logs
        column = grid.column_at((logs.top + logs.bottom) / 2)
        height = level.elevation[np.divmod(np.maximum(column, 0), grid.shape[2])]
        met = (column >= 0) & (logs.top[:, 2] >= height) & (logs.bottom[:, 2] < height)
        rows = np.flatnonzero(met & (logs.weight >= 0.5))
        return logs.point_at(rows, height[rows]), logs.category[rows]
    if site.samples is not None:
        likely = site.samples.select(site.samples.weight >= 0.5)
        return likely.points, likely.category
    return np.empty((0, 3)), np.empty(0, dtype=np.int64)


def slice_panels(
    fields: Sequence[Field],
    grid: Grid,
    site: Site,
    levels: Sequence[Level],
    pixels: int = 2_000,
    most_dots: int = 500,
) -> list[list[Panel]]:
    """[level][field], north up. Data are marked unless they would hide the picture."""
    axes = plan_axes(footprint_corners(grid), site.unit)
    corners = grid.corners()[[0, 1, 3]]
    result = []
    for level in levels:
        where, active = _cells_on(grid, level, pixels)
        points, category = _data_on(site, grid, level)
        if len(points) > most_dots:
            points, category = points[:0], category[:0]
        size = 0.8 * dot_size(len(site.positions))
        logged = category_dots(points, category, site.categories, size)
        plain: list[Mark] = [Dots(points[:, :2], "#ffffff", 0.6 * size, INK)]
        result.append(
            [
                Panel(
                    [
                        Raster(field.read(where) * active, field.key, corners),
                        *(plain if field.key.edges else logged),
                    ],
                    *axes,
                    title=field.title,
                )
                for field in fields
            ]
        )
    return result


def uncrowded(points: FloatArray, room: FloatArray) -> list[int]:
    """The points that can be labelled, each label needing `room` along the two axes.

    >>> uncrowded(np.array([[0.0, 0], [1, 0], [3, 0]]), np.array([2.0, 2.0]))
    [0, 2]
    """
    kept: list[int] = []
    for index, point in enumerate(points):
        if not (np.abs(points[kept] - point) < room).all(axis=1).any():
            kept.append(index)
    return kept
