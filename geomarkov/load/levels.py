"""The vertical columns: which they are, which way they count, and in what unit."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from geomarkov.data.messages import InputError, listing
from geomarkov.data.types import FloatArray, IntArray
from geomarkov.io.reading.headers import has_role, parse_header
from geomarkov.io.reading.table import Table
from geomarkov.load.asking import option
from geomarkov.load.reading import Reading

# A point stands for the hole halfway to its neighbour, unless that is more than this many of
# the usual steps away.
POINT_GAP = 3.0
CLEARLY = 3.0  # times nearer to one reading than to the other


class Ends(NamedTuple):
    """The columns that place a row in its hole."""

    top: str | None = None
    bottom: str | None = None
    thickness: str | None = None
    z: str | None = None


def _named_kind(column: str) -> str | None:
    header = parse_header(column)
    for kind in ("depth", "elevation"):
        if has_role([column], f"top_{kind}", f"bottom_{kind}", f"point_{kind}"):
            return header.vertical or (kind if header.words != "z" else None)
    return header.vertical


def _holds_dates(table: Table, column: str) -> bool:
    """Field forms have a "start" and an "end" too."""
    if parse_header(column).words not in ("start", "begin", "end"):
        return False
    first = next(filter(None, table.coded(column)[1]))
    return re.match(r"[0-9]{1,4}([-/.:])[0-9]{1,2}\1[0-9]{1,4}", first) is not None


def find_ends(reading: Reading, table: Table) -> Ends:
    """Of depths and elevations side by side, the depths; unless the user names the others."""
    data = reading.data
    if data.z:
        return Ends(z=reading.column(table, "z"))
    kind = data.vertical or _named_kind(data.top or data.bottom or "")
    found = []
    for key in ("top", "bottom"):
        roles = {"depth": f"{key}_depth", None: key, "elevation": f"{key}_elevation"}
        order = [kind, None] if kind else [None, "depth", "elevation"]
        if (
            kind is None
            and has_role(table.columns, "top_depth")
            and has_role(table.columns, "bottom_depth")
        ):
            order = ["depth"]
        column = reading.column(table, key, *(roles[one] for one in order))
        if column and key in reading.found and _holds_dates(table, column):
            column = None
            del reading.found[key]
        kind = kind or _named_kind(column or "")
        found.append(column)
    top, bottom = found
    thickness = None if top and bottom else reading.column(table, "thickness")
    if top and not (bottom or thickness):  # "Top" beside "Depth"
        bottom = reading.column(table, "bottom", "point_depth")
    return Ends(top, bottom, thickness)


def per_hole(values: FloatArray, hole: IntArray, how: str) -> FloatArray:
    """A statistic of each hole's finite values, by the hole's index."""
    statistic = pd.Series(values).groupby(hole).agg(how)
    return statistic.reindex(range(hole.max() + 1)).to_numpy(dtype=float, copy=True)


def _median(values: FloatArray) -> float:
    finite = values[np.isfinite(values)]
    return float(np.median(finite)) if len(finite) else np.nan


def _nearer_start(low: FloatArray, high: FloatArray, ground: FloatArray) -> str | None:
    """Judged by where each hole's values start: at 0 or at the ground."""
    from_zero = _median(np.minimum(np.abs(low), np.abs(high)))
    from_ground = _median(np.abs(ground - high))
    in_the_air = np.nanmin(low) >= 0 and _median(high - ground) > _median(high - low) / 10
    if in_the_air or from_zero * CLEARLY < from_ground:
        return "depth"
    return "elevation" if from_ground * CLEARLY <= from_zero else None


def _kind_of_values(
    low: FloatArray, high: FloatArray, ground: FloatArray, falling: bool | None, is_z: bool
) -> str | None:
    """Depth or elevation, from each hole's range of values; None if both are possible.

    `falling` says whether tops exceed bottoms, where there are both.
    """
    kind = _nearer_start(low, high, ground)
    shallow = _median(low) < _median(high - low)
    has_ground = bool(np.nan_to_num(ground).any())
    if falling is False:  # depths, unless they are elevations in swapped columns
        return "depth" if kind != "elevation" or shallow else None
    if np.nanmax(high) <= 0:  # below the ground, or below the datum
        return kind if has_ground else "elevation"
    if falling:  # elevations, unless they are depths in swapped columns
        return None if kind == "depth" and _median(low) == 0 else "elevation"
    if kind or has_ground:
        return kind
    if is_z:
        start_together = np.nanmax(low) - np.nanmin(low) < (np.nanmax(high) - np.nanmin(high)) / 10
        return None if shallow and start_together and np.nanmin(low) >= 0 else "elevation"
    return "depth" if shallow and np.nanmin(low) >= 0 else None


def vertical_kind(
    reading: Reading,
    table: Table,
    columns: dict[str, FloatArray],
    hole: IntArray,
    ground: FloatArray,
) -> tuple[str, int]:
    """Whether the columns hold depths or elevations, and the sign that makes them count down."""
    values = np.column_stack(list(columns.values()))
    low = per_hole(np.fmin.reduce(values, axis=1), hole, "min")
    high = per_hole(np.fmax.reduce(values, axis=1), hole, "max")
    if np.isnan(low).all():
        raise InputError(f"{table.label} has no numbers in {listing(columns)}.")
    negative = np.nanmax(high) <= 0 and np.nanmin(low) < 0
    trend = np.nansum(np.sign(np.diff(values)))
    falling = bool(trend < 0) if trend else None
    kind = next(filter(None, [reading.data.vertical, *map(_named_kind, columns)]), None)
    is_z = parse_header(next(iter(columns))).words == "z"
    kind = kind or _kind_of_values(low, high, per_hole(ground, hole, "median"), falling, is_z)
    if kind is None:
        raise InputError(
            f"The values in {listing(columns)} of {table.label} could be depths or elevations. "
            "Say which with --vertical depth or --vertical elevation."
        )
    reading.found["vertical"] = kind
    sign = -1 if kind == "elevation" or negative else 1
    if falling is not None and falling != (sign < 0):
        top, bottom = columns
        other = "depth" if kind == "elevation" else "elevation"
        raise InputError(
            f'As {kind}s, "{top}" lies below "{bottom}" in most rows of {table.label}. Either add '
            f"--vertical {other}, or swap them with {option('top', bottom)} "
            f"{option('bottom', top)}."
        )
    if kind == "elevation" or negative:
        counted = "elevations" if kind == "elevation" else "depths counted as negative"
        reading.notes.say(f"The values in {listing(columns)} are read as {counted}.")
    return kind, sign


def neighbour(values: FloatArray, hole: IntArray, step: int) -> FloatArray:
    """The next smaller (-1) or larger (1) value in the same hole; NaN if there is none."""
    known = np.flatnonzero(np.isfinite(values))
    keys, index = np.unique(hole[known] + 1j * values[known], return_inverse=True)
    keys = np.concatenate([keys, [-1]])  # stands before the first and after the last
    beside = keys[index + step]
    result = np.full(len(values), np.nan)
    result[known] = np.where(beside.real == hole[known], beside.imag, np.nan)
    return result


def around_points(down: FloatArray, hole: IntArray) -> tuple[FloatArray, FloatArray, float]:
    """The interval that each point stands for, and the usual step between points."""
    above, below = down - neighbour(down, hole, -1), neighbour(down, hole, 1) - down
    usual = _median(below)
    if np.isnan(usual):  # no two points share a hole
        usual = (np.nanmax(down) - np.nanmin(down)) / 50 or 1.0
    step = np.nan_to_num(per_hole(below, hole, "median"), nan=usual)[hole]
    up, under = (np.where(gap <= POINT_GAP * step, gap, step) / 2 for gap in (above, below))
    return down - up, down + under, usual


def is_regular(values: FloatArray, hole: IntArray) -> bool:
    """Whether nearly all of the values are one step from the next, as a sounding's are."""
    steps = neighbour(values, hole, 1) - values
    steps = steps[np.isfinite(steps)]
    return len(steps) > 3 and bool(np.isclose(steps, np.median(steps), rtol=0.02).mean() >= 0.8)


def complete_ends(
    down: dict[str, FloatArray],
    hole: IntArray,
    order: FloatArray,
) -> tuple[FloatArray, FloatArray]:
    """Both ends from any of top, bottom and thickness. Thicknesses alone stack in `order`.

    Bottoms alone leave each hole's first top NaN: it is the ground.

    >>> complete_ends({"bottom": np.array([5.0, 2.0])}, np.array([0, 0]), np.arange(2))[0]
    array([ 2., nan])
    """
    top, bottom, thickness = map(down.get, ("top", "bottom", "thickness"))
    if top is not None and bottom is not None:
        return top, bottom
    if top is not None:
        return top, neighbour(top, hole, 1) if thickness is None else top + thickness
    if bottom is not None and thickness is not None:
        return bottom - thickness, bottom
    if bottom is not None:
        return neighbour(bottom, hole, -1), bottom
    assert thickness is not None
    rank = np.lexsort((order, hole))
    # Below a missing thickness no depth is known.
    lost = pd.Series(~(thickness[rank] >= 0)).groupby(hole[rank]).cummax().to_numpy()
    bottom = np.empty(len(hole))
    bottom[rank] = np.where(lost, np.nan, pd.Series(thickness[rank]).groupby(hole[rank]).cumsum())
    return bottom - thickness, bottom
