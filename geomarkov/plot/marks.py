"""A picture as plain data, so that matplotlib and the report's SVG draw the same thing.

Coordinates are those of the panel's axes. Sizes are in points.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, Self

import numpy as np

from geomarkov.data.rounding import leading_power, round_step
from geomarkov.data.types import CellArray, FloatArray

INK = "#1f2428"
GREY = "#8a9199"
PALE = "#d5d9dd"
LETTERING = 8.0  # of ticks and legends

Symbol = Literal["box", "line", "dashes", "dot"]


@dataclass(frozen=True)
class Key:
    """A legend. With `edges` it is a colour bar, whose classes lie between them."""

    labels: tuple[str, ...]
    colours: tuple[str, ...]
    symbols: tuple[Symbol, ...] = ()  # boxes, unless given
    title: str = ""
    edges: tuple[float, ...] = ()

    @classmethod
    def of(cls, entries: Sequence[tuple[str, str, Symbol]]) -> Self:
        """From the label, colour and symbol of each entry."""
        return cls(
            tuple(entry[0] for entry in entries),
            tuple(entry[1] for entry in entries),
            tuple(entry[2] for entry in entries),
        )

    @property
    def edge_labels(self) -> list[str]:
        """With as many decimals as the bar's length calls for."""
        decimals = max(0, 1 - leading_power((self.edges[-1] - self.edges[0]) / 5))
        return [
            f"{round(edge, decimals) + 0:.{decimals}f}".replace("-", "−") for edge in self.edges
        ]

    @property
    def entries(self) -> list[tuple[str, str, Symbol]]:
        box: Symbol = "box"
        symbols = self.symbols or [box] * len(self.labels)
        return list(zip(self.labels, self.colours, symbols, strict=True))


@dataclass(frozen=True, eq=False)
class Raster:
    values: CellArray  # (rows, columns): 0 is empty, n is the key's nth colour
    key: Key
    corners: FloatArray  # (3, 2): outer corners of pixels [0, 0], [0, -1] and [-1, 0]


@dataclass(frozen=True, eq=False)
class Line:
    points: FloatArray  # (n, 2); a row of NaN lifts the pen
    colour: str = INK
    width: float = 1.0
    dashed: bool = False


@dataclass(frozen=True, eq=False)
class Dots:
    points: FloatArray
    colour: str = INK
    size: float = 4.0
    rim: str | None = None


@dataclass(frozen=True, eq=False)
class Area:
    points: FloatArray  # rings, parted by rows of NaN
    colour: str = PALE
    opacity: float = 1.0


@dataclass(frozen=True)
class Label:
    """Text centred just above a point; if turned, it runs upward from there."""

    x: float
    y: float
    text: str
    size: float = 7.0
    turned: bool = False

    @classmethod
    def at(cls, point: FloatArray, text: str, size: float = 7.0, turned: bool = False) -> Self:
        return cls(float(point[0]), float(point[1]), text, size, turned)


Mark = Raster | Line | Dots | Area | Label


@dataclass(frozen=True)
class Axis:
    label: str
    low: float
    high: float
    ticks: tuple[tuple[float, str], ...] = ()
    headings: tuple[tuple[float, str], ...] = ()  # names along the opposite side
    turned: bool = False  # tick labels read upward

    @classmethod
    def over(cls, label: str, low: float, high: float, most: int = 7, turned: bool = False) -> Self:
        return cls(label, low, high, round_ticks(low, high, most), turned=turned)

    def room(self, across: bool) -> float:
        """What the label and ticks take, if the ticks read `across` the axis or along it."""
        longest = max((len(text) for _, text in self.ticks), default=0)
        ticks = 0.62 * LETTERING * longest if across else LETTERING * bool(longest)
        return 10 + ticks + 14 * bool(self.label)


@dataclass(frozen=True, eq=False)
class Panel:
    marks: Sequence[Mark]
    x: Axis
    y: Axis
    shape: float  # height over width
    title: str = ""
    framed: bool = True

    @property
    def margins(self) -> tuple[float, float, float, float]:
        """Room for the lettering on the left, right, top and bottom."""
        left, bottom = self.y.room(across=not self.y.turned), self.x.room(across=self.x.turned)
        top = 6 + 14 * bool(self.title) + 12 * bool(self.x.headings)
        return left, 12 + 8 * bool(self.y.headings), top, bottom


@dataclass(frozen=True, eq=False)
class Sheet:
    """One picture: panels in rows, with their legends."""

    title: str
    panels: Sequence[Panel]
    keys: Sequence[Key] = field(default_factory=list)
    columns: int = 1
    caption: str = ""
    width: float = 9.0  # inches


def round_ticks(low: float, high: float, most: int) -> tuple[tuple[float, str], ...]:
    """
    >>> round_ticks(-0.6, 0.7, 4)
    ((-0.5, '−0.5'), (0.0, '0'), (0.5, '0.5'))
    """
    low, high = sorted((low, high))
    step = round_step(high - low, most)
    numbers = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    return tuple((n * step, f"{n * step:.12g}".replace("-", "−")) for n in numbers)


def strokes(paths: FloatArray) -> FloatArray:
    """Paths (paths, points, 2) as the points of one Line or Area."""
    return np.concatenate([paths, np.full((len(paths), 1, 2), np.nan)], axis=1).reshape(-1, 2)


def boxes(low: FloatArray, high: FloatArray) -> FloatArray:
    """Closed rectangles between corners (n, 2), as the points of one Line or Area."""
    takes_high = np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]], dtype=bool)
    return strokes(np.where(takes_high, high[:, None], low[:, None]))


def pieces(points: FloatArray) -> list[FloatArray]:
    """The runs of two or more points between rows with a NaN."""
    edges = np.flatnonzero(np.diff(np.isfinite(points).all(axis=1), prepend=False, append=False))
    return [points[start:stop] for start, stop in edges.reshape(-1, 2) if stop - start > 1]
