"""Areas and a map's accuracy from a sample within its classes (Olofsson et al., 2014).

The estimators hold for a sample that is stratified by the map, and for a random or systematic one
that is stratified afterwards. Several classes may stand for one category.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from geomarkov.data.types import FloatArray, IntArray

FEWEST = 2  # samples in a class, for a variance


class Estimate(NamedTuple):
    value: FloatArray
    error: FloatArray  # standard error


@dataclass(frozen=True, eq=False)
class Strata:
    """The classes of a map."""

    counts: FloatArray  # (classes, categories) of the samples
    area: FloatArray
    meaning: IntArray  # the category that each stands for, or -1
    guess: FloatArray  # (classes, categories): shares, for classes with too few samples

    @property
    def samples(self) -> FloatArray:
        return self.counts.sum(axis=1).round(6)

    @property
    def _claims(self) -> FloatArray:
        return (self.meaning[:, None] == np.arange(self.counts.shape[1])).astype(np.float64)

    def _parts(self) -> tuple[FloatArray, FloatArray]:
        """The share of the map in each class and category, and its variance (equations 4, 10)."""
        weight, samples = self.area[:, None] / self.area.sum(), self.samples[:, None]
        shares = np.where(samples > 0, self.counts / np.maximum(samples, 1), self.guess)
        spread = np.where(samples >= FEWEST, shares, self.guess)
        return weight * shares, weight**2 * spread * (1 - spread) / np.maximum(samples - 1, 1)

    def shares(self) -> Estimate:
        """Of each category in the mapped area."""
        parts, variance = self._parts()
        return Estimate(parts.sum(axis=0), np.sqrt(variance.sum(axis=0)))

    def cautious_error(self) -> FloatArray:
        """Of `shares`. Samples that all agree have no variance, but do not prove a class pure."""
        weight, degrees = self.area / self.area.sum(), np.maximum(self.samples - 1, 1)
        smoothed = np.sqrt(weight**2 / degrees @ (self.guess * (1 - self.guess)))
        return np.maximum(self.shares().error, smoothed)

    @property
    def _judged(self) -> "Strata":
        """Where the map claims no category, it is neither right nor wrong."""
        claims = self.meaning >= 0
        return replace(self, area=self.area * claims) if claims.any() else self

    def _right(self) -> tuple[FloatArray, FloatArray]:
        parts, variance = self._judged._parts()
        return (parts * self._claims).sum(axis=0), (variance * self._claims).sum(axis=0)

    @property
    def mapped(self) -> FloatArray:
        """The area that the map gives each category."""
        return self.area @ self._claims

    def overall(self) -> Estimate:
        """The share of the area that the map has right (equations 1, 5)."""
        right, variance = self._right()
        return Estimate(right.sum(keepdims=True), np.sqrt(variance.sum(keepdims=True)))

    def users(self) -> Estimate:
        """Of the area mapped as each category, the share that is it (equations 2, 6)."""
        right, variance = self._right()
        share = self.mapped / self._judged.area.sum()
        mapped = np.where(self.samples @ self._claims > 0, share, np.nan)
        return Estimate(right / mapped, np.sqrt(variance) / mapped)

    def producers(self) -> Estimate:
        """Of each category's true area, the share that is mapped as it (equations 3, 7)."""
        (right, within), (share, error) = self._right(), self._judged.shares()
        share = np.where(share > 0, share, np.nan)
        found, omitted = right / share, np.maximum(error**2 - within, 0)
        return Estimate(found, np.sqrt((1 - found) ** 2 * within + found**2 * omitted) / share)
