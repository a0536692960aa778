"""What the simulators need from a model of spatial variability."""

from dataclasses import dataclass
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


@dataclass(frozen=True, eq=False)
class Derived:
    """A model that changes the `transition` of another, and keeps the rest, along its own axes."""

    base: SpatialModel

    @property
    def proportions(self) -> FloatArray:
        return self.base.proportions

    @property
    def rates(self) -> FloatArray:
        return self.base.rates

    @property
    def mean_lengths(self) -> FloatArray:
        return self.base.mean_lengths
