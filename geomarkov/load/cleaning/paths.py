"""The courses of holes that are not vertical."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from geomarkov.data.logs import expand
from geomarkov.data.types import BoolArray, FloatArray, IntArray
from geomarkov.load.cleaning.intervals import starts

STRAIGHT_ON = 20_000.0  # a hole keeps its last direction this far
STEP = 2.0  # degrees of bend between the points at which an arc is kept


def _interpolate(
    known_hole: IntArray, known: FloatArray, values: FloatArray, hole: IntArray, at: FloatArray
) -> FloatArray:
    """Values linear between each hole's stations, constant beyond them, and 0 if it has none."""
    result = np.zeros((len(hole), values.shape[1]))
    low, stop = np.searchsorted(known_hole, hole), np.searchsorted(known_hole, hole, side="right")
    has = (low < stop) & np.isfinite(at)
    low, high, at = low[has], stop[has] - 1, at[has]
    place = np.searchsorted(known_hole + 1j * known, hole[has] + 1j * at)  # sorts by hole first
    before, after = np.clip(place - 1, low, high), np.clip(place, low, high)
    length = known[after] - known[before]
    share = np.divide(at - known[before], length, out=np.zeros(len(at)), where=length > 0)
    result[has] = values[before] + share[:, None] * (values[after] - values[before])
    return result


@dataclass(frozen=True, eq=False)
class Paths:
    """Stations sorted by hole and depth along it. A hole with none is vertical."""

    hole: IntArray
    along: FloatArray
    drift: FloatArray  # (stations, 3): east, north and up from where a vertical hole would be

    @classmethod
    def through(cls, hole: IntArray, depth: FloatArray, offset: FloatArray) -> Self:
        """Holes that pass points (east, north) from their collars at these vertical depths."""
        order = np.lexsort((*offset.T, depth, hole))
        return cls(hole[order], depth[order], np.column_stack([offset[order], np.zeros(len(hole))]))

    @classmethod
    def surveyed(
        cls, hole: IntArray, along: FloatArray, azimuth: FloatArray, dip: FloatArray
    ) -> Self:
        """Holes that follow circular arcs between stations (the minimum curvature method).

        `dip` is in degrees below the horizontal. Where `azimuth` is NaN the hole is given its
        true depth but stays under its collar.

        >>> paths = Paths.surveyed(*(np.array([value]) for value in (0, 0.0, 90.0, 30.0)))
        >>> paths.offsets(np.array([0]), np.array([10.0])).round(2)
        array([[ 8.66,  0.  , -5.  ]])
        """
        order = np.lexsort((dip, azimuth, along, hole))
        first = starts(hole[order])
        last = np.roll(first, -1)
        # Each hole's first direction also holds from the collar, and its last one further down.
        repeats = 1 + first + last
        source = np.repeat(order, repeats)
        hole, along = hole[source], np.maximum(along[source], 0)
        along[starts(hole)] = 0
        along[np.roll(starts(hole), -1)] += STRAIGHT_ON
        blind = np.isnan(azimuth[source])
        bearing, dip = np.radians(np.nan_to_num(azimuth[source])), np.radians(dip[source])
        heading = np.column_stack(
            [np.cos(dip) * np.sin(bearing), np.cos(dip) * np.cos(bearing), -np.sin(dip)]
        )
        hole, along, heading, blind = _along_arcs(hole, along, heading, blind)

        previous = np.roll(heading, 1, axis=0)
        half = _angle(previous, heading) / 2
        ratio = np.divide(np.tan(half), half, out=np.ones(len(half)), where=half > 1e-9)
        length = np.where(starts(hole), 0, np.diff(along, prepend=0))
        steps = length[:, None] * ((previous + heading) / 2 * ratio[:, None] + (0, 0, 1))
        steps[blind, :2] = 0
        holes = np.split(steps, np.flatnonzero(starts(hole))[1:])
        return cls(hole, along, np.concatenate([one.cumsum(axis=0) for one in holes]))

    def replaced_by(self, other: "Paths | None", holes: IntArray) -> "Paths":
        """These paths, but for the given holes those of `other`."""
        keep = ~np.isin(self.hole, holes)
        fields: list[np.ndarray] = [field[keep] for field in (self.hole, self.along, self.drift)]
        if other is not None:
            theirs = (other.hole, other.along, other.drift)
            fields = [np.concatenate(pair) for pair in zip(fields, theirs, strict=True)]
        order = np.argsort(fields[0], kind="stable")
        return Paths(*(field[order] for field in fields))

    def offsets(self, hole: IntArray, along: FloatArray) -> FloatArray:
        """East, north and up from the collar."""
        result = _interpolate(self.hole, self.along, self.drift, hole, along)
        result[:, 2] -= along
        return result

    def along_at(self, hole: IntArray, depth: FloatArray) -> FloatArray:
        """Depth along the hole at a vertical depth."""
        lag = self.drift[:, 2:]
        return depth + _interpolate(self.hole, self.along - lag[:, 0], lag, hole, depth)[:, 0]


def _angle(first: FloatArray, second: FloatArray) -> FloatArray:
    return np.arccos(np.clip((first * second).sum(axis=1), -1 + 1e-6, 1))


def _along_arcs(
    hole: IntArray, along: FloatArray, heading: FloatArray, blind: BoolArray
) -> tuple[IntArray, FloatArray, FloatArray, BoolArray]:
    """More stations where the hole bends, so that straight lines between them follow the arc."""
    before = np.where(starts(hole), np.arange(len(hole)), np.arange(len(hole)) - 1)
    bend = _angle(heading[before], heading)
    parts = 1 + (np.degrees(bend) // STEP).astype(np.int64)
    row, number = expand(parts)
    share, bend = (number + 1) / parts[row], np.maximum(bend[row], 1e-6)
    turned = np.sin((1 - share) * bend)[:, None] * heading[before[row]]
    turned += np.sin(share * bend)[:, None] * heading[row]
    turned /= np.maximum(np.linalg.norm(turned, axis=1, keepdims=True), 1e-30)
    between = along[before[row]] + share * (along[row] - along[before[row]])
    return hole[row], between, turned, blind[row]
