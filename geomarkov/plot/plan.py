"""Pictures in plan: the holes with the frame, and slices through the grid."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from geomarkov.data.categories import Categories
from geomarkov.data.grid import Grid, cell_number
from geomarkov.data.section import SectionLine
from geomarkov.data.site import Site
from geomarkov.data.types import BoolArray, FloatArray, IntArray
from geomarkov.plot.fields import Field, category_key
from geomarkov.plot.marks import (
    GREY,
    INK,
    Axis,
    Dots,
    Key,
    Label,
    Line,
    Mark,
    Panel,
    Raster,
    Sheet,
    Symbol,
    number,
    shorten_all,
)

MOST_DOTS = 5_000
MOST_NAMES = 100
SECTION_COLOUR = "#b3261e"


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


def _dot_size(count: int) -> float:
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
        size = 0.8 * _dot_size(len(site.positions))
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


def site_sheet(
    site: Site, grid: Grid | None = None, lines: Mapping[str, SectionLine] | None = None
) -> Sheet:
    """The holes or samples, the grid with its strike and dip axes, and named section lines."""
    lines = lines or {}
    extent = [site.positions, *(line.vertices for line in lines.values())]
    marks: list[Mark] = []
    entries: list[tuple[str, str, Symbol]] = []
    if grid is not None:
        extent.append(grid.corners())
        marks += _frame_marks(grid)
        entries += [("simulated area", "#e8ecef", "box"), ("grid", GREY, "dashes")]
    for name, line in lines.items():
        marks.append(Line(line.vertices, SECTION_COLOUR, 1.2))
        marks += [Label.at(line.vertices[0], name, 9), Label.at(line.vertices[-1], f"{name}′", 9)]
    if lines:
        entries.append(("section", SECTION_COLOUR, "line"))
    if site.logs is not None:
        entries.append(("hole", INK, "dot"))
    axes = plan_axes(np.concatenate(extent), site.unit, margin=0.06)
    keys = [Key.of(entries)] if entries else []
    if site.samples is not None:
        keys.insert(0, category_key(site.categories))
    caption = "North is up."
    if grid is not None:
        caption += f" The dip axis bears {number(grid.frame.azimuth)}° from grid north."
    if site.samples is not None and len(site.samples) > MOST_DOTS:
        caption += f" {MOST_DOTS:,} of the {len(site.samples):,} samples are drawn."
    title = "Holes" if site.logs is not None else "Samples" if site.has_data else "Grid"
    panel = Panel([*marks, *_data_marks(site, axes[0].high - axes[0].low)], *axes)
    return Sheet(title, [panel], keys, caption=caption, width=7.5 / max(1.0, axes[2]) ** 0.5)


def line_sheet(site: Site, line: SectionLine) -> Sheet:
    """The line of a section run on the map, with the places that its holes were projected to."""
    if site.logs is not None:
        collars = site.logs.collars.copy()
        collars[:, :2] = line.point_at(collars[:, 0])
        site = replace(site, logs=replace(site.logs, collars=collars))
    sheet = site_sheet(site, lines={"A": line})
    caption = sheet.caption + " The holes are drawn where they were projected." * site.has_data
    return replace(sheet, title="Section line", caption=caption)


def _frame_marks(grid: Grid) -> list[Mark]:
    _, rows, columns = grid.shape
    covered = footprint(grid)[spread(rows, 400)][:, spread(columns, 400)]
    corners = grid.corners()
    marks: list[Mark] = [
        Raster(
            covered.astype(np.uint8), Key(("simulated area",), ("#e8ecef",)), corners[[0, 1, 3]]
        ),
        Line(corners[[0, 1, 2, 3, 0]], GREY, 0.8, dashed=True),
    ]
    length = 0.14 * np.ptp(corners, axis=0).max()
    for name, along, across in zip(
        ("strike", "dip"), grid.frame.axes, grid.frame.axes[::-1], strict=True
    ):
        shape = np.array([[0, 0], [1, 0], [np.nan, np.nan], [0.88, 0.06], [1, 0], [0.88, -0.06]])
        arrow = corners[0] + length * shape @ np.array([along, across])
        marks += [Line(arrow, INK, 1.2), Label.at(arrow[1], name, 8)]
    return marks


def _data_marks(site: Site, span: float) -> list[Mark]:
    if site.samples is not None:
        shown = site.samples.select(spread(len(site.samples), MOST_DOTS))
        return category_dots(shown.points, shown.category, site.categories, _dot_size(len(shown)))
    if site.logs is None:
        return []
    holes = np.unique(site.logs.hole)
    collars = site.logs.collars[holes, :2]
    marks: list[Mark] = [Dots(collars, INK, 0.8 * _dot_size(len(holes)))]
    if len(holes) <= MOST_NAMES:
        names = shorten_all([site.logs.names[hole] for hole in holes], 14)
        room = span * np.array([0.009 * max(map(len, names)), 0.02])
        marks += [Label.at(collars[i], names[i], 5.5) for i in uncrowded(collars, room)]
    return marks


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
