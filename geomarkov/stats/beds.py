"""Thicknesses and contacts, straight from the intervals. `count` is the number of categories."""

import numpy as np

from geomarkov.data.logs import Logs
from geomarkov.data.types import FloatArray, IntArray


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
    counts = contact_counts(logs, count)
    ends = np.maximum(counts.sum(axis=0), counts.sum(axis=1))
    certain = logged_thickness(logs.select(logs.weight >= 1), count)
    thickness = np.where(certain > 0, certain, logged_thickness(logs, count))
    return np.where(thickness > 0, thickness / np.maximum(ends, 1), np.nan)
