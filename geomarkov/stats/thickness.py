"""Distributions of bed thickness that allow for beds cut off by a gap or an end of the hole."""

from dataclasses import dataclass

import numpy as np

from geomarkov.data.logs import Logs
from geomarkov.data.types import FloatArray
from geomarkov.stats.resampling import Band, Resampler

MOST_LEVELS = 400


@dataclass(frozen=True, eq=False)
class ThicknessDistribution:
    """The Kaplan-Meier curve of one category. Under a Markov chain it is an exponential."""

    thickness: FloatArray  # rising; empty if no bed is whole
    exceedance: FloatArray  # share of the beds that are thicker
    band: Band | None
    whole: int  # beds with a contact at both ends
    cut_off: int

    def quantile(self, share: float) -> float:
        """The thickness that this share of the beds does not exceed; NaN if it is not reached."""
        reached = np.flatnonzero(self.exceedance <= 1 - share + 1e-9)
        return float(self.thickness[reached[0]]) if len(reached) else np.nan


def thickness_distributions(logs: Logs, count: int) -> list[ThicknessDistribution]:
    """One for each category.

    Read in one direction, the beds whose start is seen are a fair sample, some of them cut
    short. Both directions are pooled, so a bed with one end seen counts half. One with no end
    seen is left out: holes meet such beds because they are thick.
    """
    beds, holes = logs.beds(), Resampler(logs.hole)
    has_base = beds.rests_on_next
    ends = has_base + np.roll(has_base, 1).astype(np.float64)
    rows = ((beds.category == category) & (beds.weight >= 1) for category in range(count))
    return [_distribution(beds.select(own), ends[own], holes) for own in rows]


def _distribution(beds: Logs, ends: FloatArray, holes: Resampler) -> ThicknessDistribution:
    thickness, whole = np.round(beds.thickness, 6), ends == 2
    levels = np.unique(thickness[whole])
    if len(levels) > MOST_LEVELS:
        spread = np.linspace(0, 1, MOST_LEVELS)
        levels = np.unique(np.quantile(thickness[whole], spread, method="nearest"))
    # The number of levels at which each bed could still have ended.
    reached = np.where(
        whole, np.searchsorted(levels, thickness) + 1, np.searchsorted(levels, thickness, "right")
    )
    size, amounts = len(levels) + 1, (whole.astype(np.float64), ends / 2)
    measured = _survival(*(np.bincount(reached, amount, size).astype(float) for amount in amounts))
    drawn = _survival(*(holes.totals(beds.hole, reached, size, amount) for amount in amounts))
    return ThicknessDistribution(
        levels, measured, holes.band(drawn), int(whole.sum()), int((~whole).sum())
    )


def _survival(ending: FloatArray, leaving: FloatArray) -> FloatArray:
    at_risk = leaving[..., ::-1].cumsum(axis=-1)[..., ::-1]
    return np.cumprod(
        1 - (ending / np.where(at_risk > 0, at_risk, 1))[..., 1:], axis=-1, dtype=float
    )
