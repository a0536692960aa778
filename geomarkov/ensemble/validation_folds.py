"""Which data are held out together, and the points at which they are scored."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.spatial import KDTree

from geomarkov.data.rounding import rounded
from geomarkov.data.samples import Samples
from geomarkov.data.site import Site
from geomarkov.data.types import BoolArray, FloatArray, IntArray
from geomarkov.ensemble.training_areas import training_areas
from geomarkov.trend.evidence import clusters

MOST_POINTS = 200_000
BLOCKS_A_FOLD = 5


@dataclass(frozen=True, eq=False)
class Folds:
    """Arrays run over the site's holes, or its sample groups. One with no data is in fold −1."""

    position: FloatArray
    fold: IntArray
    unit: IntArray  # the hole, cluster or block
    scored: BoolArray

    @classmethod
    def by_hole(cls, site: Site, count: int) -> Self:
        """Holes are dealt in the order of their names, and samples at random.

        A hole with a twin among the training holes is too easy, and is not scored. Twin samples
        are held out together, and so are the pixels of a training area.
        """
        position, has_data = _positions(site)
        fold, unit = np.full(len(position), -1), np.arange(len(position))
        cluster, spacing = clusters(position[has_data])
        if site.samples is not None:
            unit[has_data] = cluster
            if (area := training_areas(site)) is not None:
                unit[site.samples.group] = area
                cluster = unit[has_data]
            fold[has_data] = (
                np.random.default_rng(0).permutation(cluster.max() + 1)[cluster] % count
            )
            return cls(position, fold, unit, has_data)
        fold[has_data] = np.arange(has_data.sum()) % count
        twin = min(np.hypot(*np.ptp(position[has_data], axis=0)) / 100, spacing * 2 / 3)
        scored = np.zeros(len(position), dtype=bool)
        for number in range(fold.max() + 1):
            held = fold == number
            scored[held] = KDTree(position[has_data & ~held]).query(position[held])[0] > twin
        return cls(position, fold, unit, scored)

    @classmethod
    def by_block(cls, site: Site, count: int, size: float) -> Self:
        """Square blocks in random order, each given to the fold that has least so far."""
        position, has_data = _positions(site)
        fold, unit = np.full(len(position), -1), np.zeros(len(position), dtype=np.int64)
        east, north = np.floor((position[has_data] - position[has_data].min(axis=0)) / size).T
        _, block, sizes = np.unique(east + 1j * north, return_inverse=True, return_counts=True)
        home, filled = np.empty(len(sizes), dtype=np.int64), [0] * count
        for one in np.random.default_rng(0).permutation(len(sizes)):
            home[one] = least = filled.index(min(filled))
            filled[least] += sizes[one]
        fold[has_data], unit[has_data] = home[block], block
        return cls(position, fold, unit, has_data)

    @property
    def count(self) -> int:
        return int(self.fold.max()) + 1

    def training(self, site: Site, number: int) -> Site:
        return site.keep(self.fold != number)

    def points(self, site: Site, step: float) -> Samples:
        """The observations to score: logs are read every `step`."""
        samples = observations(site.keep(self.scored), step)
        if len(samples) <= MOST_POINTS:
            return samples
        rows = np.random.default_rng(0).choice(len(samples), MOST_POINTS, replace=False)
        return samples.select(np.sort(rows))


def observations(site: Site, step: float) -> Samples:
    samples = site.samples if site.logs is None else site.logs.sample(step)
    assert samples is not None
    return samples


def usual_block_size(site: Site, folds: int) -> float:
    """The size that gives each fold a few blocks."""
    short, long = np.sort(np.ptp(site.positions, axis=0))
    blocks = BLOCKS_A_FOLD * folds
    return rounded(max(np.sqrt(short * long / blocks), long / blocks), 2) or 1.0


def _positions(site: Site) -> tuple[FloatArray, BoolArray]:
    if site.logs is not None:
        collars = site.logs.collars
        return collars[:, :2], np.bincount(site.logs.hole, minlength=len(collars)) > 0
    assert site.samples is not None
    position = np.zeros((site.samples.group.max() + 1, 2))
    position[site.samples.group] = site.samples.points[:, :2]
    return position, np.bincount(site.samples.group) > 0
