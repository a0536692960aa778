"""Cut-away and exploded block views, as CHUNK draws them.

The model is resampled to voxels whose corners fall on whole pixels of a 2:1 isometric view.
Every face then covers the same few pixels, and a depth buffer settles what hides what.
"""

import math
from collections.abc import Collection, Sequence

import numpy as np

from geomarkov.data.grid import Grid
from geomarkov.data.messages import InputError
from geomarkov.data.types import CellArray, FloatArray, IntArray
from geomarkov.plot.fields import Field
from geomarkov.plot.marks import (
    INK,
    Axis,
    Key,
    Label,
    Line,
    Mark,
    Panel,
    Raster,
    Sheet,
    round_ticks,
    strokes,
)
from geomarkov.plot.plan import layer_at
from geomarkov.plot.sections import round_exaggeration
from geomarkov.plot.text import number

VOXELS = 340  # along strike and dip together
MOST_LEVELS = 600
STEPS = np.array([[4, 2], [-4, 2], [0, 2]])  # pixels right and up, for strike, dip and up
# A voxel's height over its width, seen from 30° above.
FLATNESS = 2 / (4 * math.sqrt(2) * math.cos(math.radians(30)))
LIGHT = (0.72, 0.86, 1.0)  # on the faces that look back along strike, back along dip, and up


def block_sheet(
    field: Field,
    grid: Grid,
    unit: str,
    pieces: tuple[int, int, int] = (1, 1, 1),
    gap: float | tuple[float, float, float] = 0.3,
    cutaway: bool = False,
    hidden: Sequence[int] = (),
    exaggeration: float | None = None,
    removed: Collection[tuple[int, int, int]] = (),
    titles: tuple[str, str, str] = ("strike", "dip", "Elevation"),
) -> Sheet:
    """The model seen from above its origin.

    It is parted into `pieces` along strike, dip and up, `gap` times their size apart. A cut-away
    lacks its nearest upper corner. The `hidden` classes and `removed` pieces, both counted from
    0, are left out.
    """
    low, high = _elevation_range(grid)
    size = np.array([grid.shape[2] * grid.cell[0], grid.shape[1] * grid.cell[1], high - low])
    exaggeration = exaggeration or round_exaggeration(size[:2].mean(), size[2], 0.4)
    gaps = np.broadcast_to(gap, 3)
    spread = 1 + gaps * (1 - 1 / np.array(pieces))
    voxel = (size * spread)[:2].sum() / VOXELS * np.array([1, 1, FLATNESS / exaggeration])
    if size[2] * spread[2] / voxel[2] > MOST_LEVELS:
        voxel *= size[2] * spread[2] / voxel[2] / MOST_LEVELS
    places = [_places(*along) for along in zip(size / voxel, pieces, gaps, strict=True)]

    voxels = _voxels(field, grid, places[0], places[1], low + places[2] * size[2])
    if cutaway and voxels.any():
        strike, dip, up = places
        away = np.nan_to_num(np.maximum(dip[:, None], strike))
        # A quarter of the model's area, which need not reach the corner of its grid.
        near = away <= np.quantile(away[voxels.any(axis=0)], 0.25)
        voxels[(up > 0.3)[:, None, None] & near] = 0
    voxels[np.isin(voxels, np.array(hidden) + 1)] = 0
    for piece in removed:
        inside = [np.floor(places[axis] * pieces[axis]) == piece[axis] for axis in (2, 1, 0)]
        voxels[np.ix_(*inside)] = 0
    image, origin = _render(voxels, len(field.key.colours))

    shaded = tuple(_shade(colour, light) for light in LIGHT for colour in field.key.colours)
    corners = np.array([[0, 0], [image.shape[1], 0], [0, image.shape[0]]]) - origin
    marks = [
        Raster(image, Key(shaded, shaded), corners.astype(np.float64)),
        *_scales(places, size, low, grid.frame.azimuth, unit, titles),
    ]
    x = Axis("", corners[0, 0] - 150, corners[1, 0] + 60)
    y = Axis("", -50, corners[2, 1] + 10)
    panel = Panel(marks, x, y, (y.high - y.low) / (x.high - x.low), framed=False)
    view = "cut-away" if cutaway else "exploded" if max(pieces) > 1 else "block"
    caption = f"Vertical exaggeration {number(exaggeration)}×. The sides are shaded."
    if hidden:
        caption += f" Left out: {', '.join(field.key.labels[index] for index in hidden)}."
    width = 8.0 / max(1.0, panel.shape) ** 0.5
    return Sheet(f"{field.title}, {view} view", [panel], [field.key], caption=caption, width=width)


def _elevation_range(grid: Grid) -> tuple[float, float]:
    low, high = math.inf, -math.inf
    for layer, active in enumerate(grid.active):
        base, top = grid.elevation(grid.edges[layer : layer + 2])[:, active]
        low, high = base.min(initial=low), top.max(initial=high)
    if not low < high:
        raise InputError("The grid has no active cell to draw.")
    return float(low), float(high)


def _places(voxels: float, pieces: int, gap: float) -> FloatArray:
    """How far through the model, from 0 to 1, each voxel along an axis lies; NaN in a gap.

    >>> _places(4, 2, 0.5)
    array([0.125, 0.375,   nan, 0.625, 0.875])
    """
    each = max(1, round(voxels / pieces))
    inside = ((np.arange(each * pieces) + 0.5) / (each * pieces)).reshape(pieces, each)
    between = math.ceil(gap * each)
    parted = np.pad(inside, ((0, 0), (0, between)), constant_values=np.nan).ravel()
    return parted[: len(parted) - between]


def _voxels(
    field: Field, grid: Grid, strike: FloatArray, dip: FloatArray, elevations: FloatArray
) -> CellArray:
    layers, rows, columns = grid.shape
    row = (np.nan_to_num(dip) * rows).astype(np.int64)[:, None]
    column = (np.nan_to_num(strike) * columns).astype(np.int64)[None, :]
    solid = np.isfinite(dip[:, None] + strike)
    voxels = np.zeros((len(elevations), *solid.shape), dtype=np.uint8)
    for level in np.flatnonzero(np.isfinite(elevations)):
        layer = layer_at(grid, row * columns + column, np.full(solid.shape, elevations[level]))
        where = (layer.clip(0, layers - 1), row, column)
        voxels[level] = field.read(where) * (solid & (layer == where[0]) & grid.active[where])
    return voxels


def _face_pixels(axis: int) -> IntArray:
    """The pixels, from a voxel's lowest corner, of its visible face across `axis`."""
    pixels = np.mgrid[-4:4, 0:6].reshape(2, -1).T
    start = STEPS[2] * (axis == 2)
    along = (pixels + 0.5 - start) @ np.linalg.inv(np.delete(STEPS, axis, axis=0))
    return pixels[((along >= 0) & (along < 1)).all(axis=1)]


def _render(voxels: CellArray, classes: int) -> tuple[CellArray, IntArray]:
    """The picture, rows rising, as class + `classes` × face; and the pixel of the origin."""
    levels, rows, columns = voxels.shape
    origin = np.array([4 * rows, 0])
    shape = (2 * (levels + rows + columns), 4 * (rows + columns))
    nearest = np.zeros(shape[0] * shape[1], dtype=np.int64)
    solid = np.pad(voxels > 0, 1)
    in_front = (solid[1:-1, 1:-1, :-2], solid[1:-1, :-2, 1:-1], solid[2:, 1:-1, 1:-1])
    for axis, covered in enumerate(in_front):
        up, dip, strike = np.nonzero((voxels > 0) & ~covered)
        nearness = up - dip - strike + rows + columns
        value = nearness * 256 + voxels[up, dip, strike] + classes * axis
        corner = np.column_stack([strike, dip, up]) @ STEPS + origin
        for pixel in _face_pixels(axis):
            np.maximum.at(nearest, (corner + pixel) @ (1, shape[1]), value)
    return (nearest % 256).astype(np.uint8).reshape(shape), origin


def _shade(colour: str, light: float) -> str:
    return "#" + bytes(round(value * light) for value in bytes.fromhex(colour[1:])).hex()


def _scales(
    places: Sequence[FloatArray],
    size: FloatArray,
    low: float,
    azimuth: float,
    unit: str,
    titles: Sequence[str],
) -> list[Mark]:
    """The lengths of the two near edges, elevations up the left one, and a north arrow."""
    right, left, top = STEPS * np.array([len(along) for along in places])[:, None]
    edges = np.array([left + top, left, [0, 0], right], dtype=np.float64)
    marks: list[Mark] = [
        Line(edges, INK, 0.7),
        Label.at((right / 2 + (95, -50)), f"{titles[0]}, {number(size[0])} {unit}".strip(), 8),
        Label.at((left / 2 + (-95, -50)), f"{titles[1]}, {number(size[1])} {unit}".strip(), 8),
        Label.at((left + top + (-50, 20)), titles[2] + f" ({unit})" * bool(unit), 8),
    ]
    known = np.flatnonzero(np.isfinite(places[2]))
    for elevation, text in round_ticks(low, low + size[2], int(np.clip(top[1] / 50, 2, 6))):
        level = np.interp((elevation - low) / size[2], places[2][known], known + 0.5)
        at = left + STEPS[2] * level
        marks += [
            Line(at + np.array([[0, 0], [-10, 0]]), INK, 0.7),
            Label.at((at - (40, 18)), text),
        ]
    turn = math.radians(azimuth)
    north, east = np.array([[-math.sin(turn), math.cos(turn)], [math.cos(turn), math.sin(turn)]])
    arrow = np.array([[[-1, 0], [1, 0], [1, 0]], [[0.5, 0.25], [1, 0], [0.5, -0.25]]])
    arrow = np.array([right[0] - 40, 10]) + 9 * arrow @ np.array([north, east]) @ STEPS[:2]
    tip = arrow[0, 1]
    return [*marks, Line(strokes(arrow), INK, 1.0), Label(tip[0], arrow[..., 1].max(), "N", 8)]
