"""The area within a distance of the data. Uniting a disc for each of many samples is too slow."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from geomarkov.data.site import Site
from geomarkov.data.types import BoolArray, FloatArray

PROBES = 2_000  # which give its size within a few per cent


def plan_points(site: Site) -> FloatArray:
    """The data from above. Inclined holes end elsewhere than they start."""
    if site.logs is None:
        return site.positions
    return np.unique(np.vstack([site.positions, site.logs.bottom[:, :2]]), axis=0)


@dataclass(frozen=True, eq=False)
class Near:
    points: FloatArray
    distance: float

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree

        return KDTree(self.points)

    def holds(self, places: FloatArray) -> BoolArray:
        return np.isfinite(self._tree.query(places, distance_upper_bound=self.distance + 1e-6)[0])

    def size_in(self, area: Any) -> float:
        """How much of a shapely geometry it covers. A place in n discs counts 1/n for each."""
        import shapely

        rng = np.random.default_rng(0)
        offset = (
            self.distance * np.sqrt(rng.random(PROBES)) * np.exp(2j * np.pi * rng.random(PROBES))
        )
        places = rng.choice(self.points, PROBES) + np.column_stack([offset.real, offset.imag])
        discs = self._tree.query_ball_point(places, self.distance, return_length=True).clip(1)
        share = np.mean(shapely.intersects_xy(area, *places.T) / discs)
        return min(float(share) * len(self.points) * math.pi * self.distance**2, area.area)
