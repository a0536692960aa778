"""Lateral correlation at two scales, and along a skew direction."""

from dataclasses import dataclass

import numpy as np

from geomarkov.data.types import FloatArray
from geomarkov.model.spatial import Derived


def slope_share(share: float, scale: float) -> float:
    """The slope at the origin of the mixture, over that of its first scale alone."""
    return 1 - share + share / scale


@dataclass(frozen=True, eq=False)
class TwoScales(Derived):
    """A mixture of one model at two lateral scales, which keeps its mean lengths."""

    share: float  # of the broad scale
    scale: float  # how many times further that reaches than the first

    def transition(self, lags: FloatArray) -> FloatArray:
        first = 1 / slope_share(self.share, self.scale)
        near, far = (
            self.base.transition(lags * np.array([factor, factor, 1.0]))
            for factor in (first, first / self.scale)
        )
        return (1 - self.share) * near + self.share * far


@dataclass(frozen=True, eq=False)
class Skewed(Derived):
    """A model drawn out along one diagonal of its bodies, and shortened along the other."""

    ratio: float  # of the two

    def transition(self, lags: FloatArray) -> FloatArray:
        strike, dip = self.proportions @ (1 / self.mean_lengths[:2].T)
        cosh, sinh = (f(np.log(self.ratio) / 2) for f in (np.cosh, np.sinh))
        skew = [[cosh, -sinh * strike / dip, 0], [-sinh * dip / strike, cosh, 0], [0, 0, 1]]
        return self.base.transition(lags @ np.array(skew))
