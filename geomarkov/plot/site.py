"""The map of a site: its holes or samples, the grid and section lines."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from geomarkov.data.grid import Grid
from geomarkov.data.section import SectionLine
from geomarkov.data.site import Site
from geomarkov.plot.fields import category_key
from geomarkov.plot.marks import (
    GREY,
    INK,
    Dots,
    Key,
    Label,
    Line,
    Mark,
    Panel,
    Raster,
    Sheet,
    Symbol,
)
from geomarkov.plot.plan import (
    MOST_DOTS,
    category_dots,
    dot_size,
    footprint,
    plan_axes,
    spread,
    uncrowded,
)
from geomarkov.plot.text import number, shorten_all

MOST_NAMES = 100
SECTION_COLOUR = "#b3261e"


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
        return category_dots(shown.points, shown.category, site.categories, dot_size(len(shown)))
    if site.logs is None:
        return []
    holes = np.unique(site.logs.hole)
    collars = site.logs.collars[holes, :2]
    marks: list[Mark] = [Dots(collars, INK, 0.8 * dot_size(len(holes)))]
    if len(holes) <= MOST_NAMES:
        names = shorten_all([site.logs.names[hole] for hole in holes], 14)
        room = span * np.array([0.009 * max(map(len, names)), 0.02])
        marks += [Label.at(collars[i], names[i], 5.5) for i in uncrowded(collars, room)]
    return marks
