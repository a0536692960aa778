"""Properties averaged over the cells of another model."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np
import shapely

from geomarkov.data.grid import Grid
from geomarkov.data.types import CellArray, FloatArray, IntArray
from geomarkov.ensemble.upscale import SLIVER, Mean, Overlay, Polygons, average, plan_overlaps

Average = Literal["layered", "arithmetic", "harmonic", "geometric", "majority"]


def mean_for(name: str, method: Average) -> Mean:
    """Storage and porosity add up by volume, however conductivity is averaged."""
    if method == "layered":
        return "harmonic" if name == "kv" else "arithmetic"
    return method if method == "majority" or name in ("kh", "kv") else "arithmetic"


@dataclass(frozen=True, eq=False)
class Prisms:
    """Upright cells over a grid. Arrays are (layers, footprints)."""

    overlay: Overlay  # of the touched footprints only
    touched: IntArray
    areas: FloatArray  # of all

    @classmethod
    def over(cls, grid: Grid, footprints: Polygons, tops: FloatArray, bottoms: FloatArray) -> Self:
        footprint, column, area = plan_overlaps(grid, footprints)
        touched, footprint = np.unique(footprint, return_inverse=True)
        overlay = Overlay(grid, footprint, column, area, tops[:, touched].T, bottoms[:, touched].T)
        return cls(overlay, touched, shapely.area(footprints))

    def between(self, tops: FloatArray, bottoms: FloatArray) -> Self:
        """The same footprints at other levels."""
        high, low = (end[:, self.touched].T for end in (tops, bottoms))
        return replace(self, overlay=replace(self.overlay, tops=high, bottoms=low))

    @cached_property
    def coverage(self) -> FloatArray:
        """The share of each cell that the grid's active cells fill."""
        overlay = self.overlay
        filled = overlay.volumes(overlay.grid.active.astype(np.uint8), 1)[..., 0]
        whole = self.areas[self.touched] * (overlay.tops - overlay.bottoms).T
        shares = self._spread(np.divide(filled, whole, out=0 * filled, where=filled > 0), 0.0)
        return np.where(shares > 1 - SLIVER, 1.0, np.where(shares > SLIVER, shares, 0.0))

    def averages(
        self,
        cells: CellArray,
        wanted: dict[str, tuple[FloatArray, Mean, FloatArray | None]],
    ) -> dict[str, FloatArray]:
        """Over the part of each cell that is covered, and NaN where none is.

        Each is asked for by its values for the categories, its mean, and any factor for each cell.
        """
        count = len(next(iter(wanted.values()))[0])
        volumes, found = self.overlay.volumes(cells, count), {}
        for name, (values, mean, factors) in wanted.items():
            inside = average(volumes, values, mean)
            if factors is not None:
                inside *= self._mean_factor(cells, volumes, values, mean, factors)
            found[name] = np.where(self.coverage > 0, self._spread(inside, np.nan), np.nan)
        return found

    def _mean_factor(
        self,
        cells: CellArray,
        volumes: FloatArray,
        values: FloatArray,
        mean: Mean,
        factors: FloatArray,
    ) -> FloatArray:
        """By how much the factors change each average."""
        with np.errstate(invalid="ignore", divide="ignore"):
            if mean in ("arithmetic", "harmonic"):
                power = 1.0 if mean == "arithmetic" else -1.0
                weighted = self.overlay.volumes(cells, len(values), factors**power)
                return (weighted @ values**power / (volumes @ values**power)) ** power
            logs = self.overlay.volumes(cells, len(values), np.log(factors))
            counted = np.ones(volumes.shape)
            if mean == "majority":
                codes = np.arange(len(values), dtype=np.float64)
                counted *= average(volumes, codes, mean)[..., None] == codes
            return np.exp((logs * counted).sum(axis=-1) / (volumes * counted).sum(axis=-1))

    def _spread(self, values: FloatArray, rest: float) -> FloatArray:
        result = np.full((len(values), len(self.areas)), rest)
        result[:, self.touched] = values
        return result


def blend(inside: FloatArray, outside: FloatArray, share: FloatArray, mean: Mean) -> FloatArray:
    """The average of a cell that has `share` of its volume inside.

    >>> blend(np.array([1.0, 1, np.nan]), np.array([4.0, 0, 4]), np.array([0.5, 1, 0]), "harmonic")
    array([1.6, 1. , 4. ])
    """
    with np.errstate(invalid="ignore", divide="ignore"):
        if mean == "arithmetic":
            mixed = share * inside + (1 - share) * outside
        elif mean == "harmonic":
            mixed = 1 / (share / inside + (1 - share) / outside)
        elif mean == "geometric":
            mixed = inside**share * outside ** (1 - share)
        else:
            mixed = np.where(share >= 0.5, inside, outside)
    return np.where(share == 0, outside, np.where(share == 1, inside, mixed))
