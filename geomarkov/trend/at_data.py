"""Local proportions as the fit sees them."""

from dataclasses import dataclass

from geomarkov.data.samples import Samples
from geomarkov.data.types import FloatArray


@dataclass(frozen=True, eq=False)
class Trend:
    """What the local proportions expect at each sample, learnt without the sample's own hole.

    The samples are in the coordinates of the site that is fitted, and `group` is their hole.
    """

    samples: Samples
    expected: FloatArray  # (n, K); rows sum to 1
    overall: FloatArray | None = None  # their mean as deep as the data reach: the model's own
