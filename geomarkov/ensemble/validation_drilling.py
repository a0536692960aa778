"""Held-out holes beside the same holes drilled through the realizations."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from geomarkov.data.logs import Logs
from geomarkov.data.samples import Samples
from geomarkov.data.types import BoolArray, CellArray, FloatArray, IntArray
from geomarkov.ensemble.validation import Estimate, mean_with_error

ONE_SIDED = 9  # a category belongs above another if it is logged so this many times as often
TAIL = 0.1  # on each side of the interval of a thickness
UNSURE = 0.05  # a category that fills less of a hole, or all but that, has no interval to test


class Measure(NamedTuple):
    """One figure of the real holes, and the same of each realization's."""

    logged: float
    simulated: FloatArray

    @property
    def mean(self) -> float:
        known = self.simulated[np.isfinite(self.simulated)]
        return float(known.mean()) if len(known) else np.nan

    @property
    def is_matched(self) -> bool:
        """Whether the real figure could be that of one more realization."""
        return bool((self.simulated <= self.logged).any() and (self.simulated >= self.logged).any())


def certain_points(logs: Logs, step: float) -> Samples:
    return logs.select(logs.weight >= 1).sample(step)


def belongs_above(points: Samples, count: int) -> BoolArray:
    """[a, b]: whether a nearly always lies above b in holes that have both."""
    pairs = np.zeros((count, count))
    for column in np.split(points.category, np.flatnonzero(np.diff(points.group)) + 1):
        present = np.eye(count)[column]
        pairs += present.cumsum(axis=0).T @ present / max(len(column), 1)
    return pairs > ONE_SIDED * pairs.T


def nearest_logged(training: Logs, wanted: Samples, step: float, by_depth: bool) -> IntArray:
    """The category at each point's level in the nearest other hole; −1 where that has none."""
    known, collars = certain_points(training, step), training.collars
    if not len(known):
        return np.full(len(wanted), -1)
    holes = np.unique(known.group)
    nearest = holes[KDTree(collars[holes, :2]).query(collars[wanted.group, :2])[1]]
    own, asked = (one.points[:, 2] - by_depth * collars[one.group, 2] for one in (known, wanted))
    # Holes are set a whole step apart, so that a search within half a step stays in one.
    distance, row = KDTree(np.column_stack([known.group * step, own])).query(
        np.column_stack([nearest * step, asked])
    )
    return np.where(distance <= 0.501 * step, known.category[row], -1)


@dataclass(frozen=True, eq=False)
class Drilling:
    """Points run down each hole in turn, a `step` apart unless the log has a gap."""

    observed: Samples
    drawn: CellArray  # (realizations, points): category indices, like those observed
    neighbour: IntArray  # see `nearest_logged`
    order: BoolArray  # see `belongs_above`
    unit: IntArray  # what was held out as one
    step: float

    @cached_property
    def _holes(self) -> list[slice]:
        starts = np.flatnonzero(np.diff(self.observed.group, prepend=-1, append=-1))
        return list(map(slice, starts[:-1], starts[1:]))

    @cached_property
    def _both(self) -> CellArray:
        """The real holes, then the simulated ones."""
        return np.vstack([self.observed.category.astype(np.uint8), self.drawn])

    def upside_down(self) -> Measure:
        """Share of the length that lies beneath a category which belongs beneath it."""
        wrong = np.zeros(self._both.shape, dtype=bool)
        for lower in np.flatnonzero(self.order.any(axis=0)):
            for hole in self._holes:
                holes = self._both[:, hole]
                passed = np.logical_or.accumulate(holes == lower, axis=1)
                wrong[:, hole] |= passed & self.order[holes, lower]
        return _measure(wrong.sum(axis=1), np.array(len(self.observed)))

    def bed_thickness(self, category: int | None = None) -> Measure:
        """Length over the number of beds. A hole's ends and gaps cut both kinds of hole alike."""
        drop = -np.diff(self.observed.points[:, 2])
        begins = np.ones(self._both.shape, dtype=bool)
        begins[:, 1:] = self._both[:, 1:] != self._both[:, :-1]
        begins[:, 1:] |= (np.diff(self.observed.group) != 0) | (drop > 1.5 * self.step)
        within = np.ones_like(begins) if category is None else self._both == category
        return _measure(self.step * within.sum(axis=1), (begins & within).sum(axis=1))

    def disagreement(self) -> Measure:
        """Share of the length at which a hole differs from the nearest real one."""
        paired = self.neighbour >= 0
        return _measure((self._both[:, paired] != self.neighbour[paired]).sum(axis=1), paired.sum())

    def coverage(self) -> Estimate:
        """How often a category's total thickness in a hole lies in the realizations' interval.

        In an honest ensemble the real thickness takes any rank with equal chance. Spreading it
        evenly over the ranks that it ties for keeps that true, however few the realizations.
        """
        inside, units = [], []
        for hole in self._holes:
            for category in range(len(self.order)):
                real, *others = (self._both[:, hole] == category).mean(axis=1)
                drawn = np.array(others)
                if UNSURE < drawn.mean() < 1 - UNSURE:
                    ranks = np.array([(drawn < real).sum(), (drawn <= real).sum() + 1])
                    ends = ranks / (len(drawn) + 1)
                    inside.append(np.ptp(ends.clip(TAIL, 1 - TAIL)) / np.ptp(ends))
                    units.append(self.unit[hole.start])
        return mean_with_error(np.array(inside), np.ones(len(inside)), np.array(units))


def _measure(amount: FloatArray, whole: IntArray) -> Measure:
    values = amount / np.where(whole > 0, whole, np.nan)
    return Measure(float(values[0]), values[1:])
