"""The parameter files of GRAFXX and CHUNK. Their page layout is read past, not kept."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from geomarkov.data.categories import MOST_CATEGORIES
from geomarkov.data.types import FloatArray
from geomarkov.io.tprogs.lines import Lines

MOST_COLOURS = 84
MOST_CHUNKS = 20  # along an axis


@dataclass(frozen=True)
class Series:
    file: str
    markers: bool
    line: bool
    dashed: bool
    grey: float  # 0 is black
    label: str


@dataclass(frozen=True)
class Grafxx:
    lower_triangle: bool
    zero_line: bool
    series: tuple[Series, ...]
    output: str
    categories: int
    lag_limits: tuple[float, float]
    value_limits: tuple[float, float]
    factor: float
    axis_titles: tuple[str, str]
    columns: tuple[str, ...]  # their headings
    rows: tuple[str, ...]
    graphs: tuple[str, ...]  # a title for each, row by row, in place of headings
    title: str
    legend: bool


def _title(lines: Lines) -> str:
    return ", ".join(filter(None, [lines.text("the title"), lines.text("the title")]))


def _flag(lines: Lines, what: str) -> bool:
    """A switch near the end, where a file may stop early."""
    return not lines.finished and lines.integer(what) != 0


def read_grafxx(path: Path) -> Grafxx:
    lines = Lines(path)
    lower = lines.integer("the symmetry flag") == 1
    lines.numbers(2, "the spacing between the graphs")
    zero = lines.integer("the flag for a line at zero") == 1
    files = [
        (lines.name("an input file"), lines.numbers(4, "its marker, line width, dash and grey"))
        for _ in range(lines.integer("the number of input files", 1))
    ]
    output = lines.name("the output file")
    count = lines.integer("the number of categories", 1, MOST_CATEGORIES)
    left, right, low, high = lines.numbers(4, "the least and greatest X and Y")
    lines.require(min(right - left, high - low) > 1e-30, "each limit must be below the next.")
    lines.numbers(2, "the decimal places")
    lines.numbers(2, "the scales")
    factor = lines.number("the data scale factor")
    lines.number("the grey of the axes", more=True)
    lines.numbers(2, "the label increments")
    lines.numbers(2, "the ticks per label")
    axis_titles = lines.text("the X title"), lines.text("the Y title")
    each = lines.integer("the flag for a title on each graph") == 1
    titles = tuple(lines.text("a title") for _ in range(count**2 if each else 2 * count))
    title = _title(lines)
    legend = _flag(lines, "the legend flag")
    if legend:
        lines.text("the legend's width")
    series = tuple(
        Series(name, marker != 0, marker >= 0, dash > 0, grey, lines.text("a label") or name)
        for name, (marker, _, dash, grey) in files
    )
    headings = (("",) * count,) * 2 if each else (titles[::2], titles[1::2])
    return Grafxx(
        lower,
        zero,
        series,
        output,
        count,
        (left, right),
        (low, high),
        factor,
        axis_titles,
        columns=headings[0],
        rows=headings[1],
        graphs=titles if each else (),
        title=title,
        legend=legend,
    )


@dataclass(frozen=True, eq=False)
class Chunk:
    """Triples run along x, y and z."""

    grid: str
    pieces: tuple[int, int, int]
    gaps: FloatArray
    removed: tuple[tuple[int, int, int], ...]  # pieces, counted from the origin
    output: str
    cuts: FloatArray  # rising; a value takes the colour of the first that it does not exceed
    colours: tuple[str, ...]
    origin: FloatArray
    cell: FloatArray
    cropped: tuple[tuple[int, int], ...]  # cells taken off the low and the high side
    exaggeration: float
    axis_titles: tuple[str, ...]
    factor: float
    title: str
    legend: tuple[tuple[int, str], ...]  # places in `colours`, and their labels


def read_chunk(path: Path) -> Chunk:
    lines = Lines(path)
    lines.number("the page's orientation", more=True)
    lines.numbers(2, "the picture's position")
    lines.numbers(2, "the legend's position")
    bits = lines.integer("the bits for each colour", 1, 8)
    lines.number("the colours of the background, title and axes", more=True)
    grid = lines.name("the grid file")
    x, y, z = (
        lines.whole(one, "a number of chunks", 1, MOST_CHUNKS)
        for one in lines.numbers(3, "the chunks along x, y and z")
    )
    gaps = np.array(lines.numbers(3, "the spaces between chunks"))
    count = lines.integer("the number of chunks to leave out", 0, x * y * z)
    removed = []
    for number in lines.numbers(max(count, 1), "the chunks to leave out")[:count]:
        up, back, along = np.unravel_index(
            lines.whole(number, "a chunk", 1, x * y * z) - 1, (z, y, x)
        )
        removed.append((int(along), y - 1 - int(back), int(up)))
    output = lines.name("the output file")
    if len(lines.peek()) > 1:  # some versions have a line of trimming limits here
        lines.numbers(2, "the least and greatest value")
    cuts, colours = _colours(lines, 2**bits)
    lines.numbers(3, "the shading")
    origin = np.array(lines.numbers(3, "the grid's least x, y and z"))
    cell = np.array(lines.positive(3, "the cell sizes"))
    crop = [lines.whole(one, "a crop", 0) for one in lines.numbers(6, "the cells to crop")]
    scales = lines.positive(3, "the scales")
    for what in ("the label increments", "the decimal places", "the ticks per label"):
        lines.numbers(3, what)
    axis_titles = tuple(lines.text(f"the {axis} title") for axis in "XYZ")
    factor = lines.number("the data scale factor")
    title = _title(lines)
    lines.text("the perspective")
    legend = []
    if _flag(lines, "the legend flag"):
        entries = lines.integer("the number of legend entries", 0, len(cuts))
        lines.text("the legend's size")
        for _ in range(entries):
            place = lines.integer("a legend entry's place among the colours", 1, len(cuts))
            legend.append((place - 1, lines.text("its label")))
    return Chunk(
        grid,
        (x, y, z),
        gaps,
        tuple(removed),
        output,
        cuts,
        colours,
        origin,
        cell,
        cropped=tuple(zip(crop[::2], crop[1::2], strict=True)),
        exaggeration=(scales[0] + scales[1]) / 2 / scales[2],
        axis_titles=axis_titles,
        factor=factor,
        title=title,
        legend=tuple(legend),
    )


def _colours(lines: Lines, levels: int) -> tuple[FloatArray, tuple[str, ...]]:
    """Each cut-off has one grey, or red, green and blue, from 1 to `levels`."""
    cuts: list[float] = []
    colours = []
    for _ in range(lines.integer("the number of colours", 1, MOST_COLOURS)):
        cut, *shades = lines.numbers(4 if len(lines.peek()) > 2 else 2, "a value and its colour")
        lines.require(not cuts or cut > cuts[-1], "the values of the colours must rise.")
        steps = [lines.whole(one, "an intensity", 1, levels) - 1 for one in (shades * 3)[:3]]
        cuts.append(cut)
        colours.append("#" + bytes(round(255 * step / (levels - 1)) for step in steps).hex())
    return np.array(cuts), tuple(colours)
