"""GeoTIFFs of an export, laid out like those of its run."""

from typing import Any

from numpy.typing import NDArray

from geomarkov.io.export.destination import Destination
from geomarkov.io.geotiff import GeoTiffs
from geomarkov.io.result import Result


class RasterWriter:
    def __init__(self, result: Result, destination: Destination, rotated: bool) -> None:
        self.files = GeoTiffs.of(result.grid, result.site, rotated)
        self.destination = destination

    def write(self, name: str, values: NDArray[Any]) -> None:
        """(up, dip, strike) as a stack, or (dip, strike) as one band."""
        self.destination.write(f"{name}.tif", self.files.encode(values, name))
