"""The pairs of points in a direction, found without trying them all.

Points are sorted into tubes that run along the direction, and by position within each. A
point's partners then lie in one short run of each of the tubes around it.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numba import njit

from geomarkov.data.kernel import kernel
from geomarkov.data.types import BoolArray, FloatArray, IntArray
from geomarkov.stats.direction import COINCIDENT, Direction, Lags, Window, classify, window

BATCH = 1 << 16
MOST_TUBES = 1 << 30  # on each axis, so that a tube's number fits an integer


class Pairs(NamedTuple):
    tail: IntArray
    head: IntArray
    lag: IntArray
    distance: FloatArray

    def select(self, rows: BoolArray | slice) -> "Pairs":
        return Pairs(self.tail[rows], self.head[rows], self.lag[rows], self.distance[rows])

    def reversed(self) -> "Pairs":
        return Pairs(self.head, self.tail, self.lag, self.distance)


class Tubes(NamedTuple):
    points: FloatArray  # in the tubes' order
    along: FloatArray  # position of each point along the direction
    row: IntArray  # of each point in the caller's array
    tube: IntArray  # of each point
    starts: IntArray  # first point of each tube, and the end of the last
    around: IntArray  # (tubes, 9): the tubes that touch each; -1 for an empty one


def _tubes(points: FloatArray, view: Window) -> Tubes:
    points = points - points.min(axis=0)
    forward = points[:, 0] * view.east + points[:, 1] * view.north
    along = forward * view.level + points[:, 2] * view.rise
    sideways = points[:, 0] * view.north - points[:, 1] * view.east
    across = points[:, 2] * view.level - forward * view.rise

    def slot(values: FloatArray, width: float) -> IntArray:
        width = max(width * 1.000001, np.ptp(values) / MOST_TUBES)
        return ((values - values.min()) / width).astype(np.int64) + 1

    stride = 2 * MOST_TUBES
    key = slot(across, view.vertical_bandwidth + abs(view.rise) * view.bandwidth) * stride
    key += slot(sideways, view.bandwidth)
    row = np.lexsort((along, key))
    is_first = np.diff(key[row], prepend=-1) > 0
    keys = key[row][is_first]
    wanted = keys[:, None] + (np.arange(-1, 2)[:, None] * stride + np.arange(-1, 2)).ravel()
    found = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    return Tubes(
        points[row],
        along[row],
        row,
        np.cumsum(is_first) - 1,
        np.append(np.flatnonzero(is_first), len(row)),
        np.where(keys[found] == wanted, found, -1),
    )


@njit(inline="always")
def _first_ahead(along: FloatArray, low: int, high: int, point: int) -> int:
    """The first of a tube's points that comes after `point`, so that a pair is met once."""
    while low < high:
        middle = (low + high) // 2
        if along[middle] > along[point] or (along[middle] == along[point] and middle > point):
            high = middle
        else:
            low = middle + 1
    return low


@kernel(error_model="numpy")
def _collect(
    tubes: Tubes, view: Window, reach: float, origins: IntArray, pairs: Pairs
) -> tuple[int, int]:
    """Fill a batch. Returns how many origins are done and how many pairs were found."""
    points, along, row, tube_of, starts, around = tubes
    tails, heads, lags, distances = pairs
    found = 0
    for done in range(len(origins)):
        if found >= BATCH:
            return done, found
        one = origins[done]
        east, north, up = points[one, 0], points[one, 1], points[one, 2]
        limit = along[one] + reach
        for side in range(9):
            tube = around[tube_of[one], side]
            if tube < 0:
                continue
            stop = starts[tube + 1]
            for other in range(_first_ahead(along, starts[tube], stop, one), stop):
                if along[other] > limit:
                    break
                lag, length = classify(
                    view, points[other, 0] - east, points[other, 1] - north, points[other, 2] - up
                )
                if lag >= 0:
                    tails[found] = row[one if length >= 0 else other]
                    heads[found] = row[other if length >= 0 else one]
                    lags[found] = lag
                    distances[found] = abs(length)
                    found += 1
    return len(origins), found


def find_pairs(points: FloatArray, direction: Direction, lags: Lags) -> Iterator[Pairs]:
    """Batches of pairs of rows of `points` (n, 3). Use each before asking for the next.

    Points at one place make a pair each way at lag 0. A point is not paired with itself.
    """
    if len(points) < 2:
        return
    view = window(direction, lags)
    tubes = _tubes(np.asarray(points, dtype=np.float64), view)
    size = BATCH + len(points)
    tail, head, lag = np.empty((3, size), dtype=np.int64)
    buffer = Pairs(tail, head, lag, np.empty(size))
    origins = np.arange(len(points))
    while len(origins):
        done, found = _collect(tubes, view, lags.reach + COINCIDENT, origins, buffer)
        origins = origins[done:]
        batch = buffer.select(slice(found))
        yield batch
        yield (batch if direction.both_ways else batch.select(batch.distance == 0)).reversed()
