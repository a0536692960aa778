"""The rotation between map coordinates and strike/dip coordinates."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from geomarkov.data.types import FloatArray

# As the user names them, in the order of a lag.
AxisName = Literal["strike", "dip", "vertical"]
AXES: tuple[AxisName, ...] = ("strike", "dip", "vertical")


@dataclass(frozen=True)
class Frame:
    """x is strike and y is dip; `azimuth` is the bearing of +y, clockwise from grid north.

    >>> Frame(azimuth=90).to_frame(np.array([[10.0, 0.0, 5.0]]))
    array([[ 0., 10.,  5.]])
    """

    easting: float = 0.0
    northing: float = 0.0
    azimuth: float = 0.0

    @property
    def axes(self) -> FloatArray:
        """Unit vectors of strike (row 0) and dip (row 1) on the map."""
        angle = math.radians(self.azimuth)
        # Rounded so that quarter turns are exact.
        cos, sin = round(math.cos(angle), 15), round(math.sin(angle), 15)
        return np.array([[cos, -sin], [sin, cos]])

    def to_frame(self, points: FloatArray) -> FloatArray:
        """(easting, northing[, z]) on the last axis as (strike, dip[, z])."""
        result = np.array(points, dtype=np.float64)
        result[..., :2] = (result[..., :2] - (self.easting, self.northing)) @ self.axes.T
        return result

    def to_map(self, points: FloatArray) -> FloatArray:
        """(strike, dip[, z]) on the last axis as (easting, northing[, z])."""
        result = np.array(points, dtype=np.float64)
        result[..., :2] = result[..., :2] @ self.axes + (self.easting, self.northing)
        return result
