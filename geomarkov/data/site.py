"""Everything observed at a site."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from geomarkov.data.categories import Categories
from geomarkov.data.logs import Logs
from geomarkov.data.samples import Samples
from geomarkov.data.types import BoolArray, FloatArray


@dataclass(frozen=True, eq=False)
class Site:
    """Logs (a 3-D site), samples (a map), or neither (an unconditional run)."""

    categories: Categories
    logs: Logs | None = None
    samples: Samples | None = None
    crs: str | None = None  # WKT of a projected CRS; None is a local site grid
    unit: str = "m"  # of every length, vertical ones too

    def __repr__(self) -> str:
        data = self.logs if self.logs is not None else self.samples
        return f"<Site of {len(self.categories)} categories, in {self.unit}: {data!r}>"

    @property
    def has_data(self) -> bool:
        return self.logs is not None or self.samples is not None

    @cached_property
    def positions(self) -> FloatArray:
        """The distinct (easting, northing) of the logged holes or the samples."""
        if self.logs is not None:
            points = self.logs.collars[np.unique(self.logs.hole)]
        else:
            points = np.empty((0, 3)) if self.samples is None else self.samples.points
        distinct = np.unique(points[:, 0] + 1j * points[:, 1])
        return np.column_stack([distinct.real, distinct.imag])

    @cached_property
    def spacing(self) -> float | None:
        """Median distance from a position to its nearest other one, if there are two."""
        if len(self.positions) < 2:
            return None
        from scipy.spatial import KDTree

        probes = self.positions[:: max(1, len(self.positions) // 20_000)]
        return float(np.median(KDTree(self.positions).query(probes, k=2)[0][:, 1]))

    def keep(self, groups: BoolArray) -> Self:
        """The site with only the marked holes, or the marked sample groups."""
        if self.logs is not None:
            return replace(self, logs=self.logs.select(groups[self.logs.hole]))
        if self.samples is not None:
            return replace(self, samples=self.samples.select(groups[self.samples.group]))
        return self
