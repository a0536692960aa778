"""Vertical sections through a grid, with the logs drawn on them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geomarkov.data.frame import AXES
from geomarkov.data.grid import Grid
from geomarkov.data.messages import InputError
from geomarkov.data.rounding import round_step, rounded
from geomarkov.data.section import SectionLine, project_logs
from geomarkov.data.site import Site
from geomarkov.data.types import BoolArray, FloatArray, IntArray
from geomarkov.io.unit_maps import UnitMaps
from geomarkov.plot.fields import Field, category_key
from geomarkov.plot.logs import log_marks
from geomarkov.plot.marks import (
    GREY,
    INK,
    Axis,
    Key,
    Label,
    Line,
    Mark,
    Panel,
    Raster,
    Sheet,
    strokes,
)
from geomarkov.plot.plan import footprint, layer_at, uncrowded
from geomarkov.plot.text import number, shorten_all

SURFACE_KEY = Key.of([("top of a unit, median", INK, "line"), ("10 to 90%", INK, "dashes")])


@dataclass(frozen=True, eq=False)
class Cut:
    """The cell that each pixel of a section shows. Rows rise from `low` to `high`."""

    where: tuple[IntArray, IntArray, IntArray]
    active: BoolArray
    low: float
    high: float
    ground: FloatArray  # of each pixel column; NaN where unknown


def default_width(site: Site, grid: Grid) -> float:
    """A corridor narrow enough that its logs still resemble the cells behind them."""
    return rounded(max(site.spacing or 0.0, 2 * max(grid.cell[:2])), 2)


def default_lines(site: Site, grid: Grid, direction: str | None = None) -> dict[str, SectionLine]:
    """Section A along strike and B along dip, each near the middle and past many holes."""
    covered = footprint(grid)
    holes = grid.frame.to_frame(site.positions)
    lines = {}
    for along, plan in enumerate((covered, covered.T)):
        if (plan.shape[1] == 1 and len(plan) > 1) or direction not in (None, AXES[along]):
            continue
        across = (np.arange(len(plan)) + 0.5) * grid.cell[1 - along]
        places = np.sort(holes[:, 1 - along])
        near = sum(
            np.searchsorted(places, across + reach) - np.searchsorted(places, across - reach)
            for reach in default_width(site, grid) * np.array([0.15, 0.5])
        )
        middle = np.sin(np.pi * across / (across[0] + across[-1]))
        best = np.argmax((near + 1) * middle * plan.sum(axis=1))
        filled = np.flatnonzero(plan[best])
        ends = np.full((2, 2), across[best])
        ends[:, along] = np.array([filled[0], filled[-1] + 1]) * grid.cell[along]
        lines["AB"[along]] = SectionLine(grid.frame.to_map(ends))
    return lines


def cut_along(grid: Grid, line: SectionLine, pixels: int) -> Cut:
    layers, _, columns = grid.shape
    cells = line.length / min(grid.cell[:2])
    count = pixels if cells > pixels else max(1, round(cells)) * int(pixels / max(1, round(cells)))
    column = grid.column_at(line.point_at((np.arange(count) + 0.5) * line.length / count))
    row, place = np.divmod(np.maximum(column, 0), columns)
    filled = grid.active[:, row, place] & (column >= 0)
    if not filled.any():
        (west, south), (east, north) = grid.corners().min(axis=0), grid.corners().max(axis=0)
        raise InputError(
            f"The section line, which starts at {line.vertices[0, 0]:.8g}, "
            f"{line.vertices[0, 1]:.8g}, misses the model. That lies between eastings {west:.0f} "
            f"and {east:.0f} and northings {south:.0f} and {north:.0f}: give the line in its CRS."
        )
    base, top = grid.elevation(grid.edges[[0, -1]])[:, row, place]
    edges = base + (top - base) * np.linspace(0, 1, layers + 1)[:, None]
    low, high = float(edges[:-1][filled].min()), float(edges[1:][filled].max())
    flat = grid.datum is None and grid.stretch is None
    rows = min(round((high - low) / grid.cell[2]), pixels) if flat else pixels // 2
    elevation = low + (np.arange(rows)[:, None] + 0.5) * (high - low) / rows
    layer = np.broadcast_to(layer_at(grid, np.maximum(column, 0), elevation), (rows, count))
    where = (layer.clip(0, layers - 1), row, place)
    active = (layer == where[0]) & filled[where[0], np.arange(count)]
    ground = np.full(count, np.nan) if grid.ground is None else grid.ground[row, place]
    return Cut(where, active, low, high, np.where(filled.any(axis=0), ground, np.nan))


def round_exaggeration(length: float, height: float, shape: float) -> float:
    """The round vertical exaggeration that makes a picture about `shape` times as high as wide.

    >>> round_exaggeration(1000, 30, 0.3), round_exaggeration(100, 40, 0.3)
    (10.0, 1.0)
    """
    wanted = shape * length / height
    step = round_step(wanted, 5)
    return 1.0 if 0.4 < wanted < 1.5 else round(wanted / step) * step


def section_sheet(
    fields: Sequence[Field],
    grid: Grid,
    site: Site,
    line: SectionLine,
    name: str = "",
    width: float | None = None,
    exaggeration: float | None = None,
    pixels: int = 1_600,
    units: UnitMaps | None = None,
) -> Sheet:
    """One panel a field. `site` has true elevations; holes within half of `width` are drawn."""
    cut = cut_along(grid, line, pixels)
    width = width or default_width(site, grid)
    height = cut.high - cut.low
    over, names = _log_marks(site, line, width)
    # The cells already show the ground; a line through their steps shows what was meant.
    known = np.flatnonzero(np.diff(cut.ground, prepend=np.nan, append=np.nan) != 0)
    middles = (known[:-1] + known[1:]) / 2
    ground = np.column_stack([middles * line.length / len(cut.ground), cut.ground[known[:-1]]])
    y = Axis.over(
        f"Elevation ({site.unit})",
        cut.low - 0.02 * height,
        cut.high + (0.04 + 0.05 * max((len(name.text) for name in names), default=0)) * height,
    )
    x = Axis.over(f"Distance ({site.unit})", -0.012 * line.length, 1.012 * line.length, 10)
    bends = [[[at, y.low], [at, y.high]] for at in line.distances[1:-1]]
    guides: list[Mark] = [Line(ground, INK, 0.7)]
    if 0 < len(bends) <= 20:
        guides.append(Line(strokes(np.array(bends)), GREY, 0.7, dashed=True))
    surfaces = _surface_marks(units, cut, line.length) if units else []
    suited = round_exaggeration(x.high - x.low, y.high - y.low, 0.28)
    exaggeration = exaggeration or suited
    shape = exaggeration * (y.high - y.low) / (x.high - x.low)
    if not 0.01 <= shape <= 4 and exaggeration != suited:
        raise InputError(
            f"A vertical exaggeration of {number(exaggeration)} makes this section too "
            f"{'tall' if shape > 1 else 'flat'} to draw. About {number(suited)} suits it."
        )
    corners = np.array([[0, cut.low], [line.length, cut.low], [0, cut.high]])
    panels = [
        Panel(
            [
                Raster(field.read(cut.where) * cut.active, field.key, corners),
                *surfaces,
                *guides,
                *over,
                *names,
            ],
            x,
            y,
            shape,
            field.title,
        )
        for field in fields
    ]
    caption = f"Vertical exaggeration {number(exaggeration)}×."
    if over and grid.shape[1] > 1:
        caption += (
            f" Logs within {number(width / 2)} {site.unit} of the line are projected onto it, so"
            " they may differ from the cells behind them."
        )
    if len(guides) > 1:
        caption += " Dashes mark the bends."
    keys = [category_key(site.categories)] * bool(over) + [field.key for field in fields]
    keys += [SURFACE_KEY] * bool(surfaces)
    title = f"Section {name}–{name}′" if name else "Section"
    return Sheet(title, panels, list(dict.fromkeys(keys)), caption=caption)


def _surface_marks(units: UnitMaps, cut: Cut, length: float) -> list[Mark]:
    """The top of each unit but the first, through the middles of the columns that are cut."""
    _, row, place = cut.where
    inside = cut.active.sum(axis=0) > 0
    changes = np.diff([row, place, inside], axis=1).any(axis=0)
    edges = np.flatnonzero(np.r_[True, changes, True])
    first, distance = edges[:-1], (edges[:-1] + edges[1:]) / 2 * length / len(row)
    lines: list[Mark] = []
    for unit in range(1, len(units.names)):
        tops = [units.maps[f"top_p{one}"][unit, row[first], place[first]] for one in (10, 50, 90)]
        levels = np.where(inside[first], np.clip(tops, cut.low, cut.high), np.nan)
        low, middle, high = (np.column_stack([distance, one]) for one in levels)
        for points in (low, middle, high):
            points[points[:, 1] <= cut.low] = np.nan  # below the grid
            is_median = points is middle
            lines.append(Line(points, INK, 1.0 if is_median else 0.5, dashed=not is_median))
    return lines


def _log_marks(site: Site, line: SectionLine, width: float) -> tuple[list[Mark], list[Label]]:
    """The logs in the corridor, and the names that there is room for."""
    if site.logs is None or not len(logs := project_logs(site.logs, line, width).beds()):
        return [], []
    ends = np.stack([logs.top[:, ::2], logs.bottom[:, ::2]], axis=1)
    stick = line.length * float(np.clip(0.25 / len(logs.names), 0.003, 0.009))
    shown = uncrowded(logs.collars[:, :2], np.array([0.014 * line.length, 1.0]))
    names = shorten_all(logs.names, 9)
    return log_marks(logs, ends, stick, site.categories), [
        Label.at(logs.collars[hole, ::2], names[hole], 6, turned=True) for hole in shown
    ]
