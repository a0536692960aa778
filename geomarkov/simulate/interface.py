"""What every simulation method takes and gives."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

from geomarkov.data.conditioning import Conditioning
from geomarkov.data.grid import Grid
from geomarkov.data.site import Site
from geomarkov.data.types import CellArray, ShareArray
from geomarkov.model.spatial import SpatialModel


@dataclass(frozen=True, eq=False)
class Turned:
    """One model in several orientations."""

    part: CellArray  # (up, dip, strike): which of them applies in each cell, from 1
    models: tuple[SpatialModel, ...]


@dataclass(frozen=True, eq=False)
class Problem:
    """All that a realization depends on, besides the method, the seed and its number."""

    site: Site  # with logs in the grid's `up` coordinate
    grid: Grid
    model: SpatialModel
    conditioning: Conditioning  # active cells only
    local: ShareArray | None = None  # (up, dip, strike, K) proportions; None is stationary
    turned: Turned | None = None  # local azimuth and dip, which only `tsim` takes


class Simulator(Protocol):
    """A method made ready for one problem. It can be pickled, and called from many threads."""

    @property
    def group(self) -> int:
        """Realizations are cheapest in runs of this many, starting at multiples of it."""

    def fill(self, cells: CellArray, seed: int, first: int, threads: int = 1) -> None:
        """Simulate realizations `first`, `first` + 1, ... (from 0) in place.

        `cells` is (realizations, up, dip, strike), all within one group. It arrives with the
        conditioning cells set, which must be kept, and 0 elsewhere; inactive cells stay 0.
        A finishing simulator gets every active cell set. A realization depends only on `seed`
        and its number, however many others or `threads` there are.
        """


@runtime_checkable
class Redrawable(Protocol):
    """A simulator that can take a drawn model faster than it can be made anew."""

    def redrawn(
        self, problem: Problem, change: Callable[[ShareArray, int], ShareArray]
    ) -> Simulator:
        """`change` does to any shares what made the problem's, and adds that many spare rows."""
