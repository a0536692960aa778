"""How much the probabilities would change if other realizations had been drawn."""

import math
from dataclasses import dataclass

import numpy as np

from geomarkov.ensemble.probability import Counts

Z95 = 1.96
WANTED_MARGIN = 0.1
FEWEST = 30  # below this, realizations that all agree may still miss a chance of one in ten


@dataclass(frozen=True)
class SamplingError:
    """Standard errors of the probability of each cell's most likely category."""

    realizations: int
    typical: float  # root mean square over the cells
    high: float  # nine cells in ten have less
    undecided: float  # share of the cells whose two leading categories cannot be told apart

    def needed(self, margin: float = WANTED_MARGIN) -> int:
        """Realizations, in tens, that put nine cells in ten within `margin` at 95% confidence."""
        variance = self.high**2 * self.realizations if self.realizations >= FEWEST else 0.25
        return max(FEWEST, 10 * math.ceil(variance * (Z95 / margin) ** 2 / 10))

    @property
    def enough(self) -> bool:
        return self.realizations >= FEWEST and Z95 * self.high <= WANTED_MARGIN


def sampling_error(counts: Counts, realizations: int) -> SamplingError:
    """From the counts (categories, cells) of active cells. One realization gives no estimate.

    >>> round(sampling_error(np.array([[51], [50]], dtype=np.uint16), 101).typical, 3)
    0.05
    """
    if realizations < 2:
        return SamplingError(realizations, math.nan, math.nan, math.nan)
    second, first = np.sort(counts, axis=0)[-2:] / realizations
    variance = first * (1 - first) / (realizations - 1)
    lead_variance = (first + second - (first - second) ** 2) / (realizations - 1)
    return SamplingError(
        realizations,
        math.sqrt(variance.mean()),
        math.sqrt(np.quantile(variance, 0.9)),
        float(np.mean(first - second < Z95 * np.sqrt(lead_variance))),
    )
