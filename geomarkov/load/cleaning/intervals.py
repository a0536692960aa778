"""From intervals as logged to intervals that never overlap."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from geomarkov.data.logs import expand
from geomarkov.data.messages import InputError
from geomarkov.data.types import BoolArray, FloatArray, IntArray
from geomarkov.load.cleaning.problems import Kind, Problems, Rows

# Metres. Feet that were converted and rounded to a decimetre miss each other by this much.
ROUNDING = 0.0501
ROCKHEAD = 0.1  # metres of rock under a hole that stopped on it
MOST_PIECES = 30_000_000
UNKNOWN = -1


class Intervals(NamedTuple):
    """Depths are along the hole. Rows with the same ends are rival readings of one interval."""

    hole: IntArray
    top: FloatArray
    bottom: FloatArray
    label: IntArray  # what was logged, or UNKNOWN
    row: IntArray  # index into the rows that were read

    def select(self, which: BoolArray | IntArray) -> "Intervals":
        return Intervals(*(field[which] for field in self))  # type: ignore[arg-type]


def starts(*keys: np.ndarray) -> BoolArray:
    """Marks each row whose keys differ from those of the row before.

    >>> starts(np.array([4, 4, 7]))
    array([ True, False,  True])
    """
    result = np.ones(len(keys[0]), dtype=bool)
    result[1:] = np.any([key[1:] != key[:-1] for key in keys], axis=0)
    return result


def _number_ends(logged: Intervals, tolerance: float) -> tuple[FloatArray, IntArray, IntArray]:
    """The depths at which anything starts or ends, and each top and bottom as an index into them.

    Ends within rounding of each other become one, unless that would eat into a thin bed.
    """
    hole, depth = np.tile(logged.hole, 2), np.concatenate([logged.top, logged.bottom])
    order = np.lexsort((depth, hole))
    hole, depth = hole[order], depth[order]
    distinct = starts(hole, depth)
    reach = np.tile(np.minimum((logged.bottom - logged.top) / 4, tolerance), 2)[order]
    reach = np.minimum.reduceat(reach, np.flatnonzero(distinct))
    hole, depth = hole[distinct], depth[distinct]
    apart = starts(hole)
    apart[1:] |= np.diff(depth) > np.minimum(reach[1:], reach[:-1])
    number = np.empty(len(order), dtype=np.int64)
    number[order] = (np.cumsum(apart) - 1)[np.cumsum(distinct) - 1]
    return depth[apart], number[: len(logged.hole)], number[len(logged.hole) :]


def with_rockhead(
    logged: Intervals, is_rock: BoolArray, rows: Rows, problems: Problems, metres: float
) -> Intervals:
    """Drillers close a log with "rock at 31 m", which has no thickness but gives the rockhead."""
    is_bed = logged.bottom > logged.top
    end = np.full(logged.hole.max(initial=0) + 1, np.nan)
    np.fmax.at(end, logged.hole[is_bed], logged.bottom[is_bed])
    stops = is_rock & (np.isnan(logged.bottom) | (logged.bottom == logged.top))
    stops &= np.abs(logged.top - end[logged.hole]) < ROUNDING / metres
    problems.add(Kind.STOP_ON_ROCK, rows, logged.row[stops])
    top = np.where(stops, end[logged.hole], logged.top)
    return logged._replace(top=top, bottom=np.where(stops, top + ROCKHEAD / metres, logged.bottom))


def clean_intervals(
    logged: Intervals, rows: Rows, problems: Problems, metres: float, shown: list[FloatArray]
) -> Intervals:
    """The known intervals, sorted by hole and downward.

    `metres` is the length of the depths' unit. `shown` holds each row's ends as the user wrote
    them, for messages.
    """

    def span(row: int) -> str:
        return " to ".join(f"{end[row]:.6g}" for end in shown)

    thickness = logged.bottom - logged.top
    problems.add(Kind.MISSING_DEPTH, rows, logged.row[np.isnan(thickness)])
    problems.add(Kind.REVERSED_INTERVAL, rows, logged.row[thickness < 0], span)
    problems.add(Kind.EMPTY_INTERVAL, rows, logged.row[thickness == 0], span)
    logged = logged.select(thickness > 0)
    if not len(logged.row):
        return logged
    problems.add(Kind.ABOVE_GROUND, rows, logged.row[logged.top < -ROUNDING / metres], span)

    depths, first, last = _number_ends(logged, ROUNDING / metres)
    problems.add(Kind.EMPTY_INTERVAL, rows, logged.row[first == last], span)
    order = np.lexsort((logged.row, logged.label, last, first))
    order = order[first[order] < last[order]]
    fresh = starts(first[order], last[order], logged.label[order])
    problems.add(Kind.REPEATED_ROW, rows, logged.row[order[~fresh]], span)
    logged, first, last = logged.select(order[fresh]), first[order[fresh]], last[order[fresh]]
    _report_neighbours(logged, first, last, rows, problems, span)

    if (last - first).sum() > MOST_PIECES:
        raise InputError(
            f"Nearly all intervals of {rows.source} overlap. Check that the hole, top and bottom "
            "are read from the right columns: --hole, --top and --bottom name them."
        )
    # Cut every interval at every end. In each piece the thinnest wins, and a known one in a tie.
    owner, step = expand(last - first)
    piece = first[owner] + step
    size = np.round(depths[last] - depths[first], 6)[owner]
    label = logged.label[owner]
    order = np.lexsort((label, label == UNKNOWN, size, piece))
    owner, piece, size, label = owner[order], piece[order], size[order], label[order]
    best = np.flatnonzero(starts(piece))[np.cumsum(starts(piece)) - 1]
    wins = (size == size[best]) & (label != UNKNOWN) & starts(piece, size, label)
    won = logged.select(owner[wins])
    return won._replace(top=depths[piece[wins]], bottom=depths[piece[wins] + 1])


def _report_neighbours(
    logged: Intervals,
    first: IntArray,
    last: IntArray,
    rows: Rows,
    problems: Problems,
    span: Callable[[int], str],
) -> None:
    """Gaps, overlaps and conflicts between each interval and the deepest one before it."""
    reached = np.maximum.accumulate(last)
    deepest = np.maximum.accumulate(np.where(last == reached, np.arange(len(last)), 0))
    follows = ~starts(logged.hole)
    twin = ~starts(first, last)
    before = np.where(twin, np.arange(len(last)) - 1, np.roll(deepest, 1))
    other = np.zeros(len(rows), dtype=np.int64)
    other[logged.row] = logged.row[before]

    def beside(word: str) -> Callable[[int], str]:
        return lambda i: f"{span(i)} {word} row {rows.numbers[other[i]]}, {span(other[i])}"

    rivals = twin & (logged.label[before] != UNKNOWN)
    problems.add(Kind.CONFLICT, rows, logged.row[rivals], beside("against"))
    overlaps = follows & ~twin & (first < last[before])
    problems.add(Kind.OVERLAP, rows, logged.row[overlaps], beside("overlaps"))
    problems.add(Kind.GAP, rows, logged.row[follows & (first > last[before])], beside("follows"))
