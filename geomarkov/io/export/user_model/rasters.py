"""Values of a model's cells as north-up GeoTIFFs on the run's map, with a band a layer."""

import warnings
from dataclasses import dataclass
from typing import Self

import numpy as np
import shapely
from numpy.typing import NDArray

from geomarkov.data.types import FloatArray
from geomarkov.io.export.user_model.placing import Placed
from geomarkov.io.layout import PIXEL, Transform

MOST_PIXELS = 4_000_000  # in a band: a finely refined grid would otherwise ask for billions
LEAST_PIXELS = 400  # along the longer side, so that turned cells keep their shape
ALIKE = 1e-6  # relative difference of sizes that is only rounding


@dataclass(frozen=True, eq=False)
class ModelRasters:
    placed: Placed
    crs: str | None
    unit: str  # of the model's elevations
    transform: Transform
    # The footprint of each pixel: for each layer of an unstructured grid, or else once for all.
    shown: list[NDArray[np.int32]]

    @classmethod
    def of(cls, placed: Placed, crs: str | None, unit: str) -> Self:
        from rasterio import Affine
        from rasterio.features import rasterize

        cells, footprints = placed.model.cells, placed.footprints
        transform, shape = _pixels(placed)
        groups = [np.arange(len(footprints))]
        if len(cells.tops) < cells.layers:
            groups = [np.flatnonzero(cells.layer[0] == each) for each in range(cells.layers)]
        shown = [
            rasterize(
                zip(footprints[group], group.tolist(), strict=True),
                shape,
                fill=-1,
                transform=Affine(*transform),
                dtype="int32",
            )
            for group in groups
        ]
        return cls(placed, crs, unit, transform, shown)

    def band(self, values: FloatArray, layer: int) -> NDArray[np.float32]:
        """The pixels of a layer, from values for all cells."""
        sheets = values.reshape(self.placed.model.cells.tops.shape)
        sheet, shown = (
            sheets[min(layer, len(sheets) - 1)],
            self.shown[min(layer, len(self.shown) - 1)],
        )
        return np.append(sheet, np.nan).astype(np.float32)[shown]

    def encode(self, values: FloatArray, tags: dict[str, str]) -> bytes:
        import rasterio
        from rasterio.errors import NotGeoreferencedWarning

        cells, (height, width) = self.placed.model.cells, self.shown[0].shape
        warnings.filterwarnings("ignore", category=NotGeoreferencedWarning)
        with rasterio.MemoryFile() as memory:
            with memory.open(
                driver="GTiff",
                height=height,
                width=width,
                count=cells.layers,
                dtype="float32",
                nodata=np.nan,
                crs=self.crs,
                transform=rasterio.Affine(*self.transform),
                interleave="band",
                compress="deflate",
                bigtiff="if_safer",
            ) as raster:
                raster.update_tags(Z_AXIS="elevation", Z_UNIT=self.unit, **tags)
                for layer in range(cells.layers):
                    inside = cells.layer == layer
                    inside = inside & cells.active if cells.active[inside].any() else inside
                    top, bottom = cells.tops[inside].max(), cells.bottoms[inside].min()
                    raster.update_tags(layer + 1, Z_TOP=f"{top:.7g}", Z_BOTTOM=f"{bottom:.7g}")
                    raster.set_band_description(layer + 1, f"layer {layer + 1}")
                    raster.write(self.band(values, layer), layer + 1)
            return bytes(memory.getbuffer())


def _pixels(placed: Placed) -> tuple[Transform, tuple[int, int]]:
    """One pixel a cell if the cells are equal and north-up, else small enough to show each."""
    footprints = placed.footprints
    west, south, east, north = shapely.total_bounds(footprints).tolist()
    bounds, areas = shapely.bounds(footprints), shapely.area(footprints)
    sizes = bounds[:, 2:] - bounds[:, :2]
    if np.allclose(sizes, sizes[0], ALIKE) and np.allclose(areas, sizes.prod(axis=1), ALIKE):
        wide, tall = sizes[0].tolist()
    else:
        # Exact for a rectangle, whose sides follow from its area and perimeter.
        quarter = shapely.length(footprints) / 4
        shorter = np.where(
            quarter**2 > areas, quarter - np.sqrt(np.abs(quarter**2 - areas)), areas**0.5
        )
        coarsest = ((east - west) * (north - south) / MOST_PIXELS) ** 0.5
        fine = max(east - west, north - south) / LEAST_PIXELS
        wide = tall = max(min(PIXEL * float(shorter.min()), fine), coarsest)
    rows, columns = np.ceil(np.round([(north - south) / tall, (east - west) / wide], 3))
    return (wide, 0.0, west, 0.0, -tall, north), (int(rows), int(columns))
