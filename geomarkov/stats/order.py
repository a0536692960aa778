"""The order in which categories lie in the logs, and where each hole passes from unit to unit."""

from dataclasses import dataclass

import numpy as np

from geomarkov.data.logs import TOUCHING, Logs
from geomarkov.data.types import BoolArray, FloatArray, IntArray

# Two sets of categories are units if at most this share of their pairs in a hole is upside down.
MOST_UPSIDE_DOWN = 1 / 6
# Standard errors by which the holes must agree on that. Six holes that all do just suffice.
AGREEMENT = 2.4


def pairs_by_hole(logs: Logs, count: int) -> FloatArray:
    """[hole, a, b]: the share of a hole's pairs of points that have a above b.

    Holes count alike, or a few deep ones would set the order for all the rest.
    """
    amounts = np.eye(count)[logs.category] * (logs.thickness * logs.weight)[:, None]
    pairs = np.zeros((len(logs.names), count, count))
    for rows in _holes(logs):
        own = amounts[rows]
        pairs[logs.hole[rows.start]] = (own.cumsum(axis=0) - own).T @ own / own.sum() ** 2
    return pairs


def _holes(logs: Logs) -> list[slice]:
    starts = np.flatnonzero(np.diff(logs.hole, prepend=-1)).tolist()
    return list(map(slice, starts, [*starts[1:], len(logs)]))


def stacking_order(pairs: FloatArray) -> IntArray:
    """The categories, from the one that most often lies above the others to the lowest."""
    total = pairs.sum(axis=0)
    beneath = (total.T - total) / (total + total.T + 1e-9 + total.mean() / 100)
    return np.argsort(beneath.sum(axis=1), kind="stable")


def find_sequence(pairs: FloatArray) -> list[IntArray]:
    """The categories of each unit, from the top down. `pairs` has one table for each place.

    The categories are split where the places agree best on the order, and each part again.
    """

    def split(order: IntArray) -> list[IntArray]:
        support = [_support(pairs, order[:cut], order[cut:]) for cut in range(1, len(order))]
        if max(support, default=0) < AGREEMENT:
            return [np.sort(order)]
        cut = int(np.argmax(support)) + 1
        return split(order[:cut]) + split(order[cut:])

    groups: list[IntArray] = []
    for group in split(stacking_order(pairs)):
        # An order that holds between two large sets need not hold between their nearest parts.
        while groups and _interfinger(pairs, groups[-1], group):
            group = np.union1d(groups.pop(), group)
        groups.append(group)
    return groups


def _amounts(pairs: FloatArray, upper: IntArray, lower: IntArray) -> FloatArray:
    return pairs[:, upper][:, :, lower].sum(axis=(1, 2))


def _interfinger(pairs: FloatArray, upper: IntArray, lower: IntArray) -> bool:
    right, wrong = _amounts(pairs, upper, lower).sum(), _amounts(pairs, lower, upper).sum()
    return bool(wrong > MOST_UPSIDE_DOWN * (right + wrong))


def _support(pairs: FloatArray, upper: IntArray, lower: IntArray) -> float:
    """How well the order that the other places show foretells each place's, in standard errors."""
    right, wrong = _amounts(pairs, upper, lower), _amounts(pairs, lower, upper)
    if not right.any() or _interfinger(pairs, upper, lower):
        return 0.0
    votes = (right - wrong) / np.maximum(right + wrong, 1e-300)
    hits = votes * np.sign(votes.sum() - votes) * np.sign(votes.sum())
    return float(hits.sum() / np.sqrt((votes**2).sum()))


def units_of_intervals(logs: Logs, members: BoolArray) -> IntArray:
    """The unit of each interval that never goes back up a hole, and leaves least out of place.

    `members` is [unit, category]. Of equally good readings, the one with later contacts wins.
    """
    fit = members.T[logs.category] * (logs.thickness * logs.weight)[:, None]
    unit = np.zeros(len(logs), dtype=np.int64)
    for rows in _holes(logs):
        # The rows of an uncertain interval share its ends, and so its unit.
        interval = np.unique(-logs.top[rows, 2], return_inverse=True)[1]
        best = np.zeros((interval.max() + 1, len(members)))
        np.add.at(best, interval, fit[rows])
        for step in range(1, len(best)):
            best[step] += np.maximum.accumulate(best[step - 1])
        chosen, lowest = np.empty(len(best), dtype=np.int64), len(members) - 1
        for step in reversed(range(len(best))):
            chosen[step] = lowest = int(best[step, : lowest + 1].round(6).argmax())
        unit[rows] = chosen[interval]
    return unit


@dataclass(frozen=True, eq=False)
class Picks:
    """What each logged hole says of the base of each unit but the last. Arrays are (bases, holes).

    The base lies from `lower` to `upper`. They are equal where it is logged, and `lower` is −∞
    where the hole ends above it.
    """

    hole: IntArray
    ground: FloatArray
    position: FloatArray  # (bases, holes, 2), which differ in an inclined hole
    upper: FloatArray
    lower: FloatArray

    @property
    def reached(self) -> BoolArray:
        return np.isfinite(self.lower)

    @property
    def levels(self) -> FloatArray:
        """The ground and then each base. One that is not reached is −∞."""
        return np.vstack([self.ground, (self.upper + self.lower) / 2])

    def thickness(self, unit: int) -> tuple[BoolArray, FloatArray, FloatArray]:
        """The holes that pass the unit's top, and the least and most thickness in those."""
        top = self.levels[unit]
        known = np.isfinite(top)
        least, most = (top[known] - end[unit, known] for end in (self.upper, self.lower))
        return known, np.where(least > TOUCHING, least, 0.0), np.where(most > TOUCHING, most, 0.0)


def pick(logs: Logs, unit: IntArray, count: int) -> Picks:
    """The bases of `count` units, from each interval's unit."""
    holes, index = np.unique(logs.hole, return_inverse=True)
    ground = logs.collars[holes, 2]
    position = np.tile(logs.collars[holes, :2], (count - 1, 1, 1))
    upper, lower = np.tile(ground, (count - 1, 1)), np.full((count - 1, len(holes)), -np.inf)
    for base in range(count - 1):
        above = np.flatnonzero(unit <= base)
        np.minimum.at(upper[base], index[above], logs.bottom[above, 2])
        last = above[logs.bottom[above, 2] == upper[base, index[above]]]
        position[base, index[last]] = logs.bottom[last, :2]
        np.maximum.at(lower[base], index[unit > base], logs.top[unit > base, 2])
    return Picks(holes, ground, position, upper, np.minimum(lower, upper))
