"""GAMEAS's parameter file, output and debugging file."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from geomarkov.data.types import FloatArray
from geomarkov.io.atomic import write_text
from geomarkov.io.tprogs.geoeas import fixed, write_table
from geomarkov.io.tprogs.lines import Lines, parameter_text
from geomarkov.stats.bivariate import Moments, Statistic
from geomarkov.stats.direction import Direction, Lags

DEBUG_FILE = "gameas.dbg"
MOST_VALUES = 10_000_000
INDICATOR, TRANSITION = 10, 11

# Each type's statistic, and its heading in the output.
TYPES = {
    1: ("variogram", "Semivariogram"),
    2: ("cross_variogram", "Cross Semivario."),
    3: ("covariance", "Covariance"),
    4: ("correlogram", "Correlogram"),
    5: ("general_relative", "General Relative"),
    6: ("pairwise_relative", "Pairwise Relat."),
    7: ("logarithmic", "Variogram of Log"),
    8: ("rodogram", "Rodogram (sqrt)"),
    9: ("madogram", "Madogram (abs)"),
    INDICATOR: ("variogram", "Indicator Vario"),
    TRANSITION: ("transition_probability", "Transition Prob"),
    12: ("joint_probability", "Joint Prob"),
}


@dataclass(frozen=True)
class Gameas:
    """Columns and variables count from 0."""

    data: str
    coordinates: tuple[int, ...]  # columns of x, y and, unless the data are 2-D, z
    variables: tuple[int, ...]  # their columns
    limits: tuple[float, float]  # values outside are missing
    output: str
    lags: Lags
    directions: tuple[Direction, ...]
    statistics: tuple[Statistic, ...]
    headings: tuple[str, ...]  # of the statistics
    cuts: tuple[tuple[int, float], ...]  # further variables: whether a variable reaches a value


def read_gameas(path: Path) -> Gameas:
    lines = Lines(path)
    start = 'the line "START OF PARAMETERS" that a GAMEAS file begins with'
    while not lines.line(start).lstrip().upper().startswith("STAR"):
        pass
    data = lines.name("the data file")
    x, y, z = lines.numbers(3, "the columns of x, y and z")
    axes = tuple(lines.whole(one, "a column", 1) - 1 for one in ((x, y, z) if z > 0 else (x, y)))
    before = lines.position
    count = lines.integer("the number of variables", 1)
    lines.position = before
    listed = lines.numbers(count + 1, "the number of variables and their columns")
    variables = tuple(lines.whole(one, "a column", 1) - 1 for one in listed[1:])
    low, high = lines.numbers(2, "the trimming limits")
    lines.require(low < high, "the lower trimming limit must be below the upper.")
    output = lines.name("the output file")
    last = lines.integer("the number of lags", 1, MOST_VALUES)
    [spacing] = lines.positive(1, "the lag spacing")
    tolerance = lines.number("the lag tolerance")
    lags = Lags(spacing, last, tolerance if tolerance > 0 else spacing / 2)
    directions = tuple(
        _direction(lines) for _ in range(lines.integer("the number of directions", 1))
    )

    statistics, headings, cuts = [], [], []
    most = MOST_VALUES // (last * len(directions))
    for _ in range(lines.integer("the number of statistics", 1, most)):
        is_cut = lines.peek()[2:3] == [INDICATOR]
        row = lines.numbers(3 + is_cut, "a statistic's tail, head, type" + ", cut-off" * is_cut)
        tail, head = (
            lines.whole(one, "a variable's place in the list", 1, count) for one in row[:2]
        )
        kind, heading = TYPES[lines.whole(row[2], "a statistic's type", 1, len(TYPES))]
        if is_cut:
            cuts.append((tail - 1, row[3]))
            tail = head = count + len(cuts)
        statistics.append(Statistic(kind, tail - 1, head - 1))
        headings.append(heading)
    wanted = tuple(statistics), tuple(headings), tuple(cuts)
    return Gameas(data, axes, variables, (low, high), output, lags, directions, *wanted)


def _direction(lines: Lines) -> Direction:
    azimuth, turn, width, dip, tilt, height = lines.numbers(
        6, "a direction's azimuth, tolerance and bandwidth, and the same for its dip"
    )
    lines.require(min(width, height) >= 0, "a bandwidth cannot be negative.")
    lines.require(abs(dip) <= 90, f"a dip lies between -90 and 90, not {dip:g}.")
    tolerances = turn if turn > 0 else 45.0, tilt if tilt > 0 else 45.0
    return Direction(azimuth, dip, *tolerances, width, height, both_ways=turn > 90)


def write_output(path: Path, job: Gameas, means: FloatArray, found: Sequence[Moments]) -> None:
    """One row a lag, direction after direction. What is not defined is 0."""
    names = [
        f"{one.tail + 1:2}-{one.head + 1:2}     {heading:16}"
        for one, heading in zip(job.statistics, job.headings, strict=True)
    ]
    rows = (
        _scientific(lag[0], 11) + fixed(np.nan_to_num(values), 8, 4)
        for one in found
        for lag, values in zip(one.distance, one.value, strict=True)
    )
    write_table(path, "".join(_scientific(mean, 12) for mean in means), [" lag", *names], rows)


def _scientific(value: float, width: int) -> str:
    """Fortran's E format, with four digits.

    >>> _scientific(37.164, 11), _scientific(0, 11)
    (' 0.3716E+02', ' 0.0000E+00')
    """
    digits, power = f"{abs(value):.3e}".replace(".", "").split("e")
    text = f"{'-' * bool(value < 0)}0.{digits}E{int(power) + bool(value):+03}"
    return f" {text:>{width - 1}}"


def write_debug(path: Path, job: Gameas, names: Sequence[str], found: Sequence[Moments]) -> None:
    """For each statistic and direction: lag, distance, value, pairs, and the two means."""
    lines = []
    for index, (statistic, heading) in enumerate(zip(job.statistics, job.headings, strict=True)):
        tail, head = names[statistic.tail], names[statistic.head]
        for number, one in enumerate(found, start=1):
            lines.append(f"{heading:16} tail:{tail:21.21}   head:{head:21.21}  dir {number:2}")
            sides = [one.tail, one.head]
            if statistic.kind == "correlogram":
                sides += [one.tail_variance, one.head_variance]
            means, values = np.stack(sides, axis=-1)[:, index], np.nan_to_num(one.value[:, index])
            lines += [
                f" {lag + 1:3} {one.distance[lag, index]:12.3f} {value:z12.5f} "
                f"{one.pairs[lag, index]:8.0f}{fixed(means[lag], 15, 5)}"
                for lag, value in enumerate(values)
            ]
    write_text(path, "\n".join(lines) + "\n")


def upward_text(data: str, output: str, count: int, lags: Lags, bandwidth: float) -> str:
    """A parameter file that measures all upward transition probabilities."""
    return "START OF PARAMETERS\n" + parameter_text(
        [
            (data, "data"),
            ((1, 2, 3), "columns of x, y, z"),
            ((count, *range(4, 4 + count)), "number of variables, their columns"),
            ((-1, 2), "trimming limits"),
            (output, "output"),
            (lags.count, "number of lags"),
            (lags.spacing, "lag spacing"),
            (lags.spacing / 2, "lag tolerance"),
            (1, "number of directions"),
            (
                (0, 90, bandwidth, 90, 22.5, bandwidth),
                "azimuth, tolerance, bandwidth; same for dip",
            ),
            (count**2, "number of statistics"),
            *(
                ((j + 1, k + 1, TRANSITION), "tail, head, type")
                for j, k in np.ndindex(count, count)
            ),
        ]
    )
