"""A model turned and sheared against the grid, as a whole or cell by cell."""

import math
from dataclasses import dataclass

import numpy as np

from geomarkov.data.frame import Frame
from geomarkov.data.types import BoolArray, FloatArray
from geomarkov.model.spatial import Derived, SpatialModel
from geomarkov.simulate.interface import Turned

AZIMUTH_STEP = 10.0
DIP_STEPS = 7


@dataclass(frozen=True, eq=False)
class OrientedModel(Derived):
    """`azimuth` runs clockwise from the grid's dip axis, and beds descend along it by `dip`."""

    azimuth: float = 0.0
    dip: float = 0.0

    def transition(self, lags: FloatArray) -> FloatArray:
        own = Frame(azimuth=self.azimuth).to_frame(lags)
        own[..., 2] += own[..., 1] * math.tan(math.radians(self.dip))
        return self.base.transition(own)


def turn(
    model: SpatialModel, azimuth: FloatArray | float, dip: FloatArray | float, active: BoolArray
) -> Turned:
    """The model at angles that broadcast over the cells, sorted into narrow bins."""
    azimuth, dip = np.broadcast_arrays(np.array(azimuth, ndmin=3), np.array(dip, ndmin=3))
    compass = np.round(azimuth / AZIMUTH_STEP)
    slope = np.round((dip - dip.min()) / max(np.ptp(dip) / (DIP_STEPS - 1), 0.1))
    keys = (compass % (360 / AZIMUTH_STEP) * DIP_STEPS + slope).astype(np.int64)
    used, part = np.unique(keys, return_inverse=True)

    def mean(values: FloatArray) -> FloatArray:
        return np.bincount(part.ravel(), values.ravel()) / np.bincount(part.ravel())

    azimuths = used // DIP_STEPS * AZIMUTH_STEP + mean(azimuth - compass * AZIMUTH_STEP)
    models = tuple(
        OrientedModel(model, *angles) for angles in zip(azimuths, mean(dip), strict=True)
    )
    return Turned((part.reshape(keys.shape) + 1).astype(np.uint8) * active, models)
