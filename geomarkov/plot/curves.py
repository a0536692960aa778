"""A K × K matrix of curves, as GRAFXX draws it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from geomarkov.data.types import FloatArray, IntArray
from geomarkov.plot.marks import (
    GREY,
    INK,
    Area,
    Axis,
    Dots,
    Key,
    Line,
    Mark,
    Panel,
    Sheet,
    Symbol,
    boxes,
    round_ticks,
    strokes,
)
from geomarkov.plot.text import shorten

FILLED = 0.86  # of the room that each small graph has; the rest parts it from the next
BAND = "#d3d7db"


@dataclass(frozen=True, eq=False)
class Curves:
    """One value for each pair of categories at each lag. NaN is not drawn."""

    label: str
    lags: FloatArray
    values: FloatArray  # [lag, from, to]
    symbol: Symbol = "line"
    colour: str = INK
    band: tuple[FloatArray, FloatArray] | None = None
    band_label: str = "90% band"

    def between(self, kept: IntArray) -> Self:
        """The curves among some of the categories."""
        part = (slice(None), kept[:, None], kept)
        band = self.band and (self.band[0][part], self.band[1][part])
        return replace(self, values=self.values[part], band=band)


def matrix_sheet(
    title: str,
    names: Sequence[str],
    curves: Sequence[Curves],
    lag_label: str,
    sills: FloatArray | None = None,
    limits: tuple[float, float] = (0.0, 1.0),
    value_label: str = "Transition probability",
    reach: float | None = None,
) -> Sheet:
    """Rows are the category left and columns the one entered. `sills` has one value a column.

    Lags are drawn up to `reach`, by default all.
    The whole matrix is one panel: 900 matplotlib axes for 30 classes would take a minute.
    """
    count = len(names)
    reach = reach or max((float(one.lags.max(initial=0)) for one in curves), default=0.0) or 1.0
    start = min((float(one.lags.min(initial=0)) for one in curves), default=0.0)
    row, column = np.divmod(np.arange(count**2), count)
    corner = np.column_stack([column, count - 1 - row]).astype(np.float64)

    def across(lags: FloatArray | float) -> FloatArray:
        share = (np.asarray(lags) - start) / (reach - start)
        return FILLED * np.where(share <= 1 + 1e-9, share, np.nan)

    def upward(values: FloatArray | float) -> FloatArray:
        return FILLED * np.clip((np.asarray(values) - limits[0]) / (limits[1] - limits[0]), 0, 1)

    def placed(lags: FloatArray, values: FloatArray) -> FloatArray:
        """(pairs, lags, 2) on the panel."""
        x, y = np.broadcast_arrays(across(lags), upward(values.reshape(len(lags), count**2).T))
        return corner[:, None] + np.stack([x, y], axis=-1)

    marks: list[Mark] = []
    entries: list[tuple[str, str, Symbol]] = []
    for one in curves:
        entries.append((one.label, one.colour, one.symbol))
        if one.band is not None:
            marks.append(Area(_ribbons(*(placed(one.lags, side) for side in one.band)), BAND))
            entries.append((one.band_label, BAND, "box"))
    marks.append(Line(boxes(corner, corner + FILLED), GREY, 0.6))
    if sills is not None:
        level = placed(np.array([start, reach]), np.broadcast_to(sills, (2, count, count)))
        marks.append(Line(strokes(level), GREY, 0.8, dashed=True))
        entries.append(("proportion", GREY, "dashes"))
    for one in sorted(curves, key=lambda one: one.symbol == "dot"):
        points = strokes(placed(one.lags, one.values))
        if one.symbol == "dot":
            marks.append(Dots(points, one.colour, 2.8 if count <= 5 else 2.0))
        else:
            marks.append(Line(points, one.colour, 1.3, dashed=one.symbol == "dashes"))

    width = float(np.clip(1.2 + 1.6 * count, 5.5, max(9.0, 0.75 * count)))
    letters = int(16 * (width - 1.2) / count)
    x = _axis(lag_label, names, letters, round_ticks(start, reach, 3), across)
    y = _axis(value_label, names[::-1], int(0.75 * letters), round_ticks(*limits, 2), upward)
    return Sheet(
        title,
        [Panel(marks, x, y, 0.75, framed=False)],
        [Key.of(entries)],
        caption="Each graph is from the category of its row to that of its column.",
        width=width,
    )


def _axis(
    label: str,
    names: Sequence[str],
    letters: int,
    ticks: tuple[tuple[float, str], ...],
    place: Callable[[float], FloatArray],
) -> Axis:
    """The same ticks on each graph. One at the far end would run into the next graph's first."""
    inside = [(float(place(at)), text) for at, text in ticks]
    if len(names) > 4 and len(inside) > 2:
        inside = inside[:2] if inside[-1][0] > 0.7 else inside[::2]
    return Axis(
        label,
        -0.02,
        len(names) - 1 + FILLED + 0.02,
        tuple((index + at, text) for index in range(len(names)) for at, text in inside),
        tuple((index + FILLED / 2, shorten(name, letters)) for index, name in enumerate(names)),
    )


def _ribbons(low: FloatArray, high: FloatArray) -> FloatArray:
    """A ring for each pair, over the lags at which both limits are known."""
    rings = [np.empty((0, 2))]
    for below, above in zip(low, high, strict=True):
        known = np.isfinite(below + above).all(axis=1)
        rings += [below[known], above[known][::-1], np.full((1, 2), np.nan)]
    return np.concatenate(rings)
