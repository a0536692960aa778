"""Pairs of observations at one level in nearby holes, or of nearby samples on a map.

Their number is bounded, so the lateral fit costs the same however large the site is.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from geomarkov.data.logs import Logs, expand
from geomarkov.data.samples import Samples
from geomarkov.data.site import Site
from geomarkov.data.types import BoolArray, FloatArray, IntArray
from geomarkov.model.vertical import readable
from geomarkov.stats.beds import contact_counts
from geomarkov.stats.lags import hole_length
from geomarkov.stats.transitions import level_samples
from geomarkov.trend.at_data import Trend

NEAREST = 12  # fills whole rings of a square lattice, so that ties favour no direction
FURTHER = 4  # neighbours in each thinned copy of the data
THINNING = 8
MOST_PAIRS = 300_000
MOST_LEVELS = 150
BLOCKS = 6  # each way


@dataclass(frozen=True, eq=False)
class Neighbours:
    offsets: FloatArray  # (pairs, 2): east and north
    ends: IntArray  # (pairs, 2): rows of `category` and `expected`
    block: IntArray  # of each pair; pairs in different blocks are nearly independent
    category: IntArray
    expected: FloatArray | None  # local proportions
    repeats: float  # about how many pairs tell the same thing, at least
    spacing: float  # median distance to the nearest other hole or sample
    on_a_line: bool

    def __len__(self) -> int:
        return len(self.ends)

    def select(self, rows: BoolArray) -> Self:
        return replace(
            self, offsets=self.offsets[rows], ends=self.ends[rows], block=self.block[rows]
        )


def find_neighbours(site: Site, trend: Trend | None = None) -> Neighbours | None:
    """None if no two places have data at one level."""
    if site.logs is not None:
        return _between_holes(site.logs, len(site.categories), trend)
    samples = site.samples if trend is None else trend.samples
    if samples is None:
        return None
    rows = np.flatnonzero(samples.weight > 0.5)
    ends, spacing = _nearby(samples.points[rows, :2], MOST_PAIRS)
    return _gathered(samples, rows[ends], None if trend is None else trend.expected, 1.0, spacing)


def _nearby(places: FloatArray, most: int) -> tuple[IntArray, float]:
    """About `most` pairs of rows at the most, and the spacing of the places."""
    from scipy.spatial import KDTree

    count = len(places)
    if count < 2:
        return np.empty((0, 2), dtype=np.int64), 0.0
    order = np.random.default_rng(0).permutation(count)
    thinnings = 1 + sum(count > 200 * THINNING**power for power in (1, 2))
    origins = np.sort(order[: max(1, most // (NEAREST + FURTHER * thinnings))])
    keys, spacing = [], 0.0
    for power in range(thinnings + 1):
        targets = np.sort(order[::-1][: max(2, count // THINNING**power)])
        wanted = min(len(targets), FURTHER if power else NEAREST + 1)
        tree = KDTree(places[targets], balanced_tree=False, compact_nodes=False)
        distance, found = tree.query(places[origins], k=wanted)
        if power == 0:
            nearest = np.where(distance > 0, distance, np.inf).min(axis=1)
            spacing = float(np.median(nearest[nearest < np.inf])) if distance.any() else 0.0
        tail, head = np.broadcast_arrays(origins[:, None], targets[found])
        keys.append((np.minimum(tail, head) * count + np.maximum(tail, head))[distance > 0])
    key = np.sort(np.concatenate(keys))
    return np.column_stack(np.divmod(key[np.diff(key, prepend=-1) > 0], count)), spacing


def _between_holes(logs: Logs, count: int, trend: Trend | None) -> Neighbours | None:
    logs = readable(logs)
    logs = logs.select(logs.weight > 0.5)
    if trend is not None:
        logs = logs.select(np.isin(logs.hole, trend.samples.group))
    holes = np.flatnonzero(np.bincount(logs.hole))
    if len(holes) < 2:
        return None
    bed = float(logs.thickness.sum() / (contact_counts(logs, count).sum() + len(holes)))
    length = hole_length(logs)
    step = max(min(bed / 2, length / 20), length / MOST_LEVELS)
    pairs, spacing = _nearby(logs.collars[holes, :2], int(MOST_PAIRS * step / length))
    pairs = holes[pairs]
    samples = level_samples(logs.select(np.isin(logs.hole, pairs)), step)
    if not len(samples):
        return None

    # Samples come sorted by hole and then downward, and so do these keys.
    level = np.round((samples.points[:, 2].max() - samples.points[:, 2]) / step).astype(np.int64)
    key = samples.group * (level.max() + 1) + level
    first, stop = (np.searchsorted(samples.group, pairs[:, 0], side) for side in ("left", "right"))
    pair, number = expand(stop - first)
    tail = first[pair] + number
    wanted = pairs[pair, 1] * (level.max() + 1) + level[tail]
    head = np.minimum(np.searchsorted(key, wanted), len(key) - 1)
    ends = np.column_stack([tail, head])[key[head] == wanted]
    expected = None if trend is None else _expected_at(samples, trend)
    return _gathered(samples, ends, expected, max(1.0, bed / step), spacing)


def _expected_at(samples: Samples, trend: Trend) -> FloatArray:
    """The trend at the nearest level that it has in the same hole."""
    known = trend.samples
    span = 2 * np.ptp(np.append(known.points[:, 2], samples.points[:, 2])) + 1
    keys, wanted = (one.group * span + one.points[:, 2] for one in (known, samples))
    order = np.argsort(keys, kind="stable")
    return trend.expected[order[np.searchsorted((keys[order][1:] + keys[order][:-1]) / 2, wanted)]]


def _gathered(
    samples: Samples, ends: IntArray, expected: FloatArray | None, repeats: float, spacing: float
) -> Neighbours | None:
    tail, head = samples.points[ends[:, 0], :2], samples.points[ends[:, 1], :2]
    apart = (tail != head).any(axis=1)
    if not apart.any():
        return None
    offsets, middle = (head - tail)[apart], (head + tail)[apart] / 2
    narrow, long = np.linalg.eigvalsh(offsets.T @ offsets)
    block = _slices(middle[:, 0]) * BLOCKS
    for strip in np.flatnonzero(np.bincount(block)):
        rows = np.flatnonzero(block == strip)
        block[rows] += _slices(middle[rows, 1])
    on_a_line = bool(narrow < 0.003 * long)
    return Neighbours(
        offsets, ends[apart], block, samples.category, expected, repeats, spacing, on_a_line
    )


def _slices(values: FloatArray) -> IntArray:
    return np.searchsorted(np.quantile(values, np.arange(1, BLOCKS) / BLOCKS), values)
