"""Local proportions as the fit sees them."""

from dataclasses import dataclass

from geomarkov.data.samples import Samples
from geomarkov.data.types import BoolArray, FloatArray


@dataclass(frozen=True, eq=False)
class Trend:
    """What the local proportions expect at each sample, learnt without the sample's own hole.

    The samples are in the coordinates of the site that is fitted, and `group` is their hole.
    """

    samples: Samples
    expected: FloatArray  # (n, K); rows sum to 1
    overall: FloatArray | None = None  # their mean as deep as the data reach: the model's own
    grain: tuple[float, float] = (0.0, 1.0)  # their azimuth, and how much further they reach there
    by_level: FloatArray | None = None  # (n, K): what the site-wide profile alone expects

    def select(self, rows: BoolArray) -> "Trend":
        by_level = None if self.by_level is None else self.by_level[rows]
        return Trend(self.samples.select(rows), self.expected[rows], None, self.grain, by_level)
