"""What the simulators need from a model of spatial variability."""

from typing import Protocol

from geomarkov.data.types import FloatArray


class SpatialModel(Protocol):
    @property
    def proportions(self) -> FloatArray:
        """Share of each category."""

    @property
    def rates(self) -> FloatArray:
        """(3, K, K): the slopes of `transition` at lag 0 along strike, dip and up."""

    @property
    def mean_lengths(self) -> FloatArray:
        """(3, K): of each category along strike, dip and up."""

    def transition(self, lags: FloatArray) -> FloatArray:
        """P(category k at x + lag | category j at x) as [..., j, k], for lags [..., 3].

        Lags are lengths along strike, dip and up.
        """
