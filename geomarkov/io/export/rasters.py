"""GeoTIFFs of an export, laid out like those of its run."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from geomarkov.io.destination import Destination
from geomarkov.io.geotiff import GeoTiffs
from geomarkov.io.stored import StoredRun
from geomarkov.io.styles import PROBABILITY, ramp_style


class RasterWriter:
    def __init__(self, result: StoredRun, destination: Destination, rotated: bool) -> None:
        self.files = GeoTiffs.of(result.grid, result.site, rotated)
        self.destination = destination

    def write(self, name: str, values: NDArray[Any]) -> None:
        """(up, dip, strike) as a stack, or (dip, strike) as one band."""
        self.destination.write(f"{name}.tif", self.files.encode(values, name))
        # With no style, QGIS would draw a stack as a colour picture.
        band = self.files.layout.first_full_band if values.ndim == 3 else 1
        low, high = float(np.nanmin(values)), float(np.nanmax(values))
        style = ramp_style(PROBABILITY, low, high, band, log=0 < 100 * low < high)
        self.destination.write(f"{name}.qml", style)
