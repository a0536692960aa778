"""Which pairs of points count as lying in a direction, and at which lag."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from numba import njit

COINCIDENT = 1e-7  # shorter distances are rounding
SLACK = 1e-9  # keeps a pair that lies exactly on a limit


@dataclass(frozen=True)
class Direction:
    """A direction with the tolerances of Deutsch and Journel (1998). Angles are in degrees.

    `azimuth` is clockwise from north and `dip` is positive upward. A bandwidth is the greatest
    distance from the line: sideways in plan, or across it in the vertical plane.
    """

    azimuth: float = 0.0
    dip: float = 0.0
    azimuth_tolerance: float = 22.5
    dip_tolerance: float = 22.5
    bandwidth: float = math.inf
    vertical_bandwidth: float = math.inf
    both_ways: bool = False


@dataclass(frozen=True)
class Lags:
    """Classes of distance around 0, 1, ... `count` spacings.

    A pair goes to the nearest, and to the longer of two that are equally near.
    """

    spacing: float
    count: int
    tolerance: float = math.inf

    @property
    def reach(self) -> float:
        return self.spacing * self.count + min(self.tolerance, self.spacing / 2)


class Window(NamedTuple):
    """A direction and its lags as kernels take them."""

    east: float
    north: float
    level: float  # cosine of the dip
    rise: float  # its sine
    azimuth_square: float  # of the tolerance's cosine
    dip_cosine: float
    bandwidth: float
    vertical_bandwidth: float
    spacing: float
    last: int
    tolerance: float


def _sine(degrees: float) -> float:
    return round(math.sin(math.radians(degrees)), 15)


def window(direction: Direction, lags: Lags) -> Window:
    """The bandwidths come out no wider than the angles and the last lag allow."""
    level, rise = _sine(90 - direction.dip), _sine(direction.dip)
    azimuth_tolerance = min(direction.azimuth_tolerance, 90)
    dip_tolerance = min(direction.dip_tolerance, 90)
    across = min(direction.vertical_bandwidth, lags.reach * _sine(dip_tolerance))
    in_plan = min(lags.reach, lags.reach * abs(level) + across * abs(rise))
    sideways = min(direction.bandwidth, in_plan * _sine(azimuth_tolerance))
    return Window(
        _sine(direction.azimuth),
        _sine(90 - direction.azimuth),
        level,
        rise,
        _sine(90 - azimuth_tolerance) ** 2 - SLACK,
        _sine(90 - dip_tolerance) - SLACK,
        sideways + COINCIDENT,
        across + COINCIDENT,
        float(lags.spacing),
        int(lags.count),
        lags.tolerance + COINCIDENT,
    )


@njit(inline="always")
def classify(window: Window, east: float, north: float, up: float) -> tuple[int, float]:
    """The lag class of an offset, or -1, and its length: negative if it points backward."""
    if abs(east * window.north - north * window.east) > window.bandwidth:
        return -1, 0.0
    along = east * window.east + north * window.north
    square = east * east + north * north
    if along * along < window.azimuth_square * square and square > COINCIDENT**2:
        return -1, 0.0
    in_plan = math.sqrt(square) if along >= 0 else -math.sqrt(square)
    if abs(up * window.level - in_plan * window.rise) > window.vertical_bandwidth:
        return -1, 0.0
    distance = math.sqrt(square + up * up)
    if distance <= COINCIDENT:
        return 0, 0.0
    forward = in_plan * window.level + up * window.rise
    lag = int(distance / window.spacing + 0.5 + SLACK)
    if (
        abs(forward) < window.dip_cosine * distance
        or lag > window.last
        or abs(distance - lag * window.spacing) > window.tolerance
    ):
        return -1, 0.0
    return lag, distance if forward >= 0 else -distance
