"""Logs or samples arranged in vertical columns, for learning local proportions."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol, Self, TypeVar

import numpy as np
from scipy.spatial import KDTree

from geomarkov.data.logs import Logs
from geomarkov.data.samples import Samples
from geomarkov.data.site import Site
from geomarkov.data.types import FloatArray, IntArray

MOST_SAMPLES = 1_000_000
# Denser maps, such as a raster with gaps, are thinned: their detail is the chain's to simulate.
MOST_MAP_SAMPLES = 10_000
MOST_TREND_SAMPLES = 200_000
PATCHES, PATCH = 100, 300

Value_co = TypeVar("Value_co", covariant=True)


@dataclass(frozen=True, eq=False)
class Places:
    """Points in vertical columns. Column c has the rows start[c]:start[c + 1], from the top."""

    position: FloatArray  # (columns, 2): easting, northing
    ground: FloatArray  # (columns,)
    cluster: IntArray  # (columns,): whose data must not be used here; -1 for none
    start: IntArray
    elevation: FloatArray  # (points,)

    def __len__(self) -> int:
        return len(self.elevation)

    @cached_property
    def column(self) -> IntArray:
        return np.repeat(np.arange(len(self.position)), np.diff(self.start))

    @property
    def points(self) -> FloatArray:
        return np.column_stack([self.position[self.column], self.elevation])

    def height(self, follow: float) -> FloatArray:
        """Elevation if `follow` is 0, and minus the depth if it is 1."""
        return self.elevation - follow * self.ground[self.column]

    @cached_property
    def _known(self) -> dict[object, Any]:
        return {}

    def get(self, field: "Field[Value_co]") -> Value_co:
        """A field's values here, worked out once however many predictors ask for them."""
        if field not in self._known:
            self._known[field] = field.at(self)
        return self._known[field]

    def select(self, rows: IntArray) -> Self:
        """Some of the points, given in rising order."""
        columns, first = np.unique(self.column[rows], return_index=True)
        return type(self)(
            self.position[columns],
            self.ground[columns],
            self.cluster[columns],
            np.append(first, len(rows)),
            self.elevation[rows],
        )


class Field(Protocol[Value_co]):
    """Something learnt from the data, which at each place leaves out that place's cluster."""

    def at(self, places: Places) -> Value_co: ...


Predictor = Field[FloatArray]  # gives (points, categories) proportions


@dataclass(frozen=True, eq=False)
class Evidence:
    """The samples, each column's from the top down.

    A cluster is a hole with any others so close that they would give its log away: it is held
    out as one, so that held-out data are about as far from the rest as the map is.
    """

    places: Places
    category: IntArray
    weight: FloatArray
    group: IntArray  # the hole or sample
    proportions: FloatArray
    step: float  # between samples down a hole; 0 on a map
    spacing: float  # between clusters

    @property
    def is_map(self) -> bool:
        return self.step == 0

    @cached_property
    def cluster(self) -> IntArray:
        """Of each sample."""
        return self.places.cluster[self.places.column]

    @cached_property
    def column_weight(self) -> FloatArray:
        """Holes of one cluster say more than one hole does, but less than as many lone ones."""
        return 1 / np.sqrt(np.bincount(self.places.cluster)[self.places.cluster], dtype=np.float64)

    @cached_property
    def declustered(self) -> FloatArray:
        """The weight of each sample."""
        return self.weight * self.column_weight[self.places.column]

    @property
    def clusters(self) -> int:
        return int(self.places.cluster.max()) + 1

    @property
    def follows(self) -> tuple[float, ...]:
        """The vertical axes that differ here: 0 is the elevation and 1 follows the ground."""
        return (0.0, 1.0) if np.ptp(self.places.ground) > self.step else (0.0,)

    def samples(self, rows: IntArray) -> Samples:
        return Samples(self.places.points, self.category, self.weight, self.group).select(rows)


def gather(site: Site) -> Evidence:
    """The evidence of a site that has data."""
    count = len(site.categories)
    if site.logs is not None:
        logs, step = site.logs, reading_step(site.logs)
        samples = logs.sample(step)
        ground = logs.collars[samples.group, 2]
        amounts = np.bincount(logs.category, logs.thickness * logs.weight, count)
    else:
        assert site.samples is not None
        amounts = np.bincount(site.samples.category, site.samples.weight, count)
        samples, step = _thinned(site.samples), 0.0
        ground = np.zeros(len(samples))
    places, order, spacing = _in_columns(samples, ground, site)
    samples = samples.select(order)
    shares = amounts / amounts.sum()
    return Evidence(places, samples.category, samples.weight, samples.group, shares, step, spacing)


def trend_places(site: Site, evidence: Evidence) -> tuple[Samples, Places]:
    """The samples at which the fit wants the trend, and their places, each held out.

    A large site gives whole holes, and a dense map whole patches, so that near pairs remain.
    """
    places, samples = evidence.places, site.samples
    if samples is None or len(samples) == len(places):
        rows = np.flatnonzero(places.column % -(-len(places) // MOST_TREND_SAMPLES) == 0)
        return evidence.samples(rows), places.select(rows)
    if len(samples) > PATCHES * PATCH:
        centres = places.position[
            np.random.default_rng(0).integers(len(places.position), size=PATCHES)
        ]
        tree = KDTree(samples.points[:, :2], balanced_tree=False, compact_nodes=False)
        samples = samples.select(np.unique(tree.query(centres, k=PATCH)[1]))
    plan, count = samples.points[:, :2], len(samples)
    distance, nearest = KDTree(places.position).query(plan)
    cluster = np.where(distance == 0, places.cluster[nearest], -1)
    return samples, Places(plan, np.zeros(count), cluster, np.arange(count + 1), np.zeros(count))


def _thinned(samples: Samples) -> Samples:
    groups = np.unique(samples.group)
    if len(groups) <= MOST_MAP_SAMPLES:
        return samples
    kept = np.random.default_rng(0).choice(groups, MOST_MAP_SAMPLES, replace=False)
    return samples.select(np.isin(samples.group, kept))


def reading_step(logs: Logs) -> float:
    """A few samples a bed, and from 20 to 100 in a typical hole."""
    logged = np.bincount(logs.hole, logs.thickness * logs.weight)
    typical = float(np.median(logged[logged > 0]))
    step = np.clip(np.median(logs.beds().thickness) / 4, typical / 100, typical / 20)
    return float(max(step, logged.sum() / MOST_SAMPLES))


def _in_columns(samples: Samples, ground: FloatArray, site: Site) -> tuple[Places, IntArray, float]:
    """A slanted hole is cut into several columns. The order follows position, not the input."""
    _, first, group = np.unique(samples.group, return_index=True, return_inverse=True)
    plan = samples.points[:, :2]
    cluster, spacing = clusters(plan[first])
    piece = np.hypot(*(plan - plan[first][group]).T) // (spacing / 4)
    tie = samples.category[first][group] if site.logs is None else group
    keys = (samples.category, -samples.points[:, 2], piece, group, tie, *plan[first][group].T)
    order = np.lexsort(keys)
    changes = (np.diff(group[order], prepend=-1) != 0) | (np.diff(piece[order], prepend=-1) != 0)
    start = np.append(np.flatnonzero(changes), len(order))
    middle = order[(start[:-1] + start[1:]) // 2]
    elevation = samples.points[order, 2]
    places = Places(plan[middle], ground[middle], cluster[group[middle]], start, elevation)
    return places, order, spacing


def clusters(positions: FloatArray) -> tuple[IntArray, float]:
    """The cluster of each position, and the median distance between neighbouring clusters."""
    distinct, index = np.unique(positions[:, 0] + 1j * positions[:, 1], return_inverse=True)
    points = np.column_stack([distinct.real, distinct.imag])
    if len(points) < 3:
        return index, float(np.hypot(*np.ptp(points, axis=0))) or 1.0
    tree = KDTree(points)
    radius = _typical_gap(tree) / 2
    leader = np.arange(len(points))
    crowded = np.flatnonzero(tree.query(points, k=2)[0][:, 1] < radius)
    free = np.ones(len(points), dtype=bool)
    for point in crowded:
        if free[point]:
            near = np.array(tree.query_ball_point(points[point], radius))
            leader[near[free[near]]] = point
            free[near] = False
    leaders, cluster = np.unique(leader, return_inverse=True)
    if len(leaders) < 2:
        return cluster[index], 2 * radius
    centres = points[leaders]
    apart = KDTree(centres).query(centres[:: len(centres) // 5000 + 1], k=2)[0][:, 1]
    return cluster[index], float(np.median(apart))


def _typical_gap(tree: KDTree) -> float:
    """Median distance to the nearest datum, from points scattered between nearby data."""
    random = np.random.default_rng(0)
    here = tree.data[random.integers(tree.n, size=2000)]
    near = tree.query(here, k=min(tree.n, 25))[1]
    there = tree.data[near[np.arange(len(here)), random.integers(1, near.shape[1], len(here))]]
    between = here + random.uniform(0.25, 0.75, (len(here), 1)) * (there - here)
    return float(np.median(tree.query(between)[0]))
