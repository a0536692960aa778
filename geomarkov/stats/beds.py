"""Thicknesses and contacts, straight from the intervals. `count` is the number of categories."""

from dataclasses import dataclass

import numpy as np

from geomarkov.data.logs import Logs
from geomarkov.data.types import FloatArray, IntArray
from geomarkov.stats import resampling
from geomarkov.stats.proportions import shares
from geomarkov.stats.resampling import Band


def logged_thickness(logs: Logs, count: int) -> FloatArray:
    """Total vertical thickness of each category. Uncertain intervals count by their weights."""
    return np.bincount(logs.category, logs.thickness * logs.weight, count).astype(np.float64)


def contacts(logs: Logs) -> IntArray:
    """The rows that rest directly on a next row of another category."""
    rows = np.flatnonzero(logs.rests_on_next)
    return rows[logs.category[rows] != logs.category[rows + 1]]


def contact_counts(logs: Logs, count: int) -> FloatArray:
    """Upward contacts as [lower, upper]. Gaps and uncertain intervals make none."""
    upper = contacts(logs)
    pair = logs.category[upper + 1] * count + logs.category[upper]
    return np.bincount(pair, minlength=count**2).reshape(count, count).astype(np.float64)


def mean_thicknesses(logs: Logs, count: int) -> FloatArray:
    """Mean bed thickness, allowing for beds cut off by a gap or an end of the hole.

    The maximum-likelihood estimate for a Markov chain is the thickness logged over the number
    of beds seen to end. The logs are read in the direction that sees more of a category's beds
    end, because nothing lies on the top unit or under the bedrock. A category with no contact
    counts as one bed, and one that was never logged is NaN.
    """
    thickness = logged_thickness(_surest(logs, count), count)
    return _per_bed(thickness, contact_counts(logs, count))


def _surest(logs: Logs, count: int) -> Logs:
    """The certain intervals, and the uncertain ones of categories that have no other."""
    certain = logs.weight >= 1
    has_certain = np.bincount(logs.category[certain], minlength=count) > 0
    return logs.select(certain | ~has_certain[logs.category])


def _per_bed(thickness: FloatArray, counts: FloatArray) -> FloatArray:
    ends = np.maximum(counts.sum(axis=-2), counts.sum(axis=-1))
    return np.where(thickness > 0, thickness / np.maximum(ends, 1), np.nan)


@dataclass(frozen=True, eq=False)
class EmbeddedChain:
    """The succession of beds, upward. Bands are None where there are too few holes."""

    counts: FloatArray  # contacts as [lower, upper]
    mean_thicknesses: FloatArray
    probability_band: Band | None
    thickness_band: Band | None

    @property
    def frequencies(self) -> FloatArray:
        """Each contact's share of all contacts."""
        return shares(self.counts.ravel()).reshape(self.counts.shape)

    @property
    def probabilities(self) -> FloatArray:
        """What lies on each category; NaN where nothing does."""
        return shares(self.counts)


def embedded_chain(logs: Logs, count: int) -> EmbeddedChain:
    upper, sure = contacts(logs), _surest(logs, count)
    holes = resampling.Resampler(logs.hole)
    pair = logs.category[upper + 1] * count + logs.category[upper]
    counts = holes.totals(logs.hole[upper], pair, count**2).reshape(-1, count, count)
    thickness = holes.totals(sure.hole, sure.category, count, sure.thickness * sure.weight)
    return EmbeddedChain(
        contact_counts(logs, count),
        mean_thicknesses(logs, count),
        holes.band(shares(counts)),
        holes.band(_per_bed(thickness, counts)),
    )
