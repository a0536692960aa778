"""Transition probabilities measured from logs or samples."""

import math
from dataclasses import dataclass, replace

import numpy as np

from geomarkov.data.kernel import kernel
from geomarkov.data.logs import Logs
from geomarkov.data.samples import Samples
from geomarkov.data.site import Site
from geomarkov.data.types import FloatArray, IntArray
from geomarkov.stats import resampling
from geomarkov.stats.direction import Direction, Lags
from geomarkov.stats.lags import lateral_lags, level_step, vertical_lags
from geomarkov.stats.pairs import Pairs, find_pairs
from geomarkov.stats.proportions import shares
from geomarkov.stats.resampling import Band

UPWARD = Direction(dip=90.0, azimuth_tolerance=90.0)
LARGEST_TABLE = 4_000_000  # numbers kept for resampling
CACHED_TABLE = 120_000  # so few stay in the processor's cache, which halves the time
MANY_SAMPLES = 200_000
MANY_PLACES = 20_000


@dataclass(frozen=True, eq=False)
class Transiogram:
    """Transitions in one direction, at the lags that have pairs."""

    direction: Direction
    lags: FloatArray  # mean distance of the pairs in each class
    counts: FloatArray  # pairs as [lag, from, to]
    band: Band | None = None  # 5% and 95% limits of `probabilities`

    @property
    def probabilities(self) -> FloatArray:
        """[lag, from, to]; NaN in a row without pairs."""
        return shares(self.counts)

    @property
    def pairs(self) -> FloatArray:
        """How many pairs each lag has."""
        return self.counts.sum(axis=(1, 2))


@kernel()
def _tally(
    pairs: Pairs, label: IntArray, weight: FloatArray, counts: FloatArray, lengths: FloatArray
) -> None:
    tails, heads, lags, distances = pairs
    for pair in range(len(tails)):
        if distances[pair] > 0:
            tail, head = tails[pair], heads[pair]
            amount = weight[tail] * weight[head]
            counts[lags[pair], label[tail], label[head]] += amount
            lengths[lags[pair]] += amount * distances[pair]


def measure_samples(
    samples: Samples, count: int, direction: Direction, lags: Lags, *, bands: bool = False
) -> Transiogram:
    """The transiogram of `count` categories. Samples at one place make no pair."""
    bundle, size = np.zeros(len(samples), dtype=np.int64), 1
    if bands:
        numbers = LARGEST_TABLE if len(samples) < MANY_SAMPLES else CACHED_TABLE
        room = max(8, math.isqrt(numbers // (lags.count + 1)) // count)
        bundle, size = resampling.bundles(samples.group, min(room, resampling.MOST_BUNDLES))
    table = np.zeros((lags.count + 1, size * count, size * count))
    lengths = np.zeros(lags.count + 1)
    label, weight = bundle * count + samples.category, samples.weight.astype(np.float64)
    for pairs in find_pairs(samples.points, direction, lags):
        _tally(pairs, label, weight, table, lengths)

    totals = table.sum(axis=(1, 2))
    seen = totals > 0
    by_bundle = table[seen].reshape(-1, size, count, size, count).transpose(1, 3, 0, 2, 4)
    band = _band(by_bundle) if size >= resampling.FEWEST_GROUPS and seen.any() else None
    return Transiogram(direction, lengths[seen] / totals[seen], by_bundle.sum(axis=(0, 1)), band)


def _band(by_bundle: FloatArray) -> Band:
    """From counts as [tail's bundle, head's bundle, lag, from, to]."""
    drawn = resampling.draws(len(by_bundle))
    # A hole drawn twice repeats its own pairs twice, and its pairs with each other hole too.
    times = drawn[:, :, None] * np.where(np.eye(len(by_bundle)), 1.0, drawn[:, None, :])
    return resampling.band(shares(np.tensordot(times, by_bundle, axes=2)))


def measure_upward(logs: Logs, count: int, lags: Lags, *, bands: bool = False) -> Transiogram:
    """Pairs within each hole, by vertical distance, so that inclined holes count too."""
    samples = logs.sample(lags.spacing)
    apart = np.column_stack([samples.group, np.zeros(len(samples)), samples.points[:, 2]])
    narrow = replace(UPWARD, bandwidth=0.1, vertical_bandwidth=0.1)
    measured = measure_samples(replace(samples, points=apart), count, narrow, lags, bands=bands)
    return replace(measured, direction=UPWARD)


def level_samples(logs: Logs, step: float) -> Samples:
    """The logs read at the same elevations in every hole."""
    return replace(logs, collars=logs.collars * (1, 1, 0)).sample(step)


Aim = tuple[Direction, Lags]


def lateral_aim(site: Site, bearing: float) -> Aim | None:
    """Tolerances and lags for a level direction; None if all the data are at one place."""
    lags = lateral_lags(site)
    if lags is None:
        return None
    tolerance = 22.5 if len(site.positions) >= 30 else 45.0
    thickness = math.inf if site.logs is None else level_step(site.logs, len(site.categories)) / 4
    # Where data abound, a narrow strip has pairs enough and keeps closer to the bearing.
    width = 2.25 * lags.spacing if len(site.positions) > MANY_PLACES else math.inf
    return Direction(
        bearing % 360, 0.0, tolerance, bandwidth=width, vertical_bandwidth=thickness
    ), lags


def measure_direction(
    site: Site, direction: Direction, lags: Lags, *, bands: bool = False
) -> Transiogram:
    """The transiogram of a site's logs or samples. `UPWARD` keeps within each hole."""
    count = len(site.categories)
    if site.logs is None:
        assert site.samples is not None
        return measure_samples(site.samples, count, direction, lags, bands=bands)
    if direction == UPWARD:
        return measure_upward(site.logs, count, lags, bands=bands)
    step = reading_step(site.logs, count, direction, lags)
    return measure_samples(level_samples(site.logs, step), count, direction, lags, bands=bands)


def reading_step(logs: Logs, count: int, direction: Direction, lags: Lags) -> float:
    """How often logs are read: a steep direction needs a reading at each of its lags."""
    if abs(direction.dip) > 45:
        return lags.spacing * math.sin(math.radians(abs(direction.dip)))
    return level_step(logs, count)


def measure_axes(site: Site, azimuth: float, *, bands: bool = False) -> dict[str, Transiogram]:
    """Transiograms along "strike", "dip" and "vertical" (upward), where the data have pairs."""
    aims = {"strike": lateral_aim(site, azimuth + 90), "dip": lateral_aim(site, azimuth)}
    if site.logs is not None:
        aims["vertical"] = UPWARD, vertical_lags(site.logs, len(site.categories))
    measured = {
        name: measure_direction(site, *aim, bands=bands) for name, aim in aims.items() if aim
    }
    return {name: one for name, one in measured.items() if len(one.lags)}
