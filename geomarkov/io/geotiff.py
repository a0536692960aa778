"""Arrays of a grid as GeoTIFF stacks, one band a layer with band 1 on top."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from geomarkov.data.grid import Grid
from geomarkov.data.site import Site
from geomarkov.io.layout import Layout

TILE = 256
PIXELS_AT_ONCE = 8_000_000


@dataclass(frozen=True, eq=False)
class GeoTiffs:
    """Makes the files of one grid in memory, so that a full disk cannot go unnoticed in GDAL."""

    layout: Layout
    crs: str | None
    unit: str

    @classmethod
    def of(cls, grid: Grid, site: Site, rotated: bool) -> Self:
        return cls(Layout.of(grid, site, rotated), site.crs, site.unit)

    def encode(
        self,
        values: NDArray[Any],
        name: str,
        *,
        tags: Mapping[str, str] | None = None,
        colours: Mapping[int, str] | None = None,
    ) -> bytes:
        """Codes (uint8, 0 for none) or numbers (NaN for none), as (up, dip, strike) or one plan."""
        import rasterio
        from rasterio.errors import NotGeoreferencedWarning

        layout = self.layout
        stack = values.ndim == 3 and not layout.grid.is_map
        values = values if values.dtype == np.uint8 else values.astype(np.float32, copy=False)
        nodata, count = 0 if values.dtype == np.uint8 else np.nan, layout.bands if stack else 1
        warnings.filterwarnings("ignore", category=NotGeoreferencedWarning)
        with rasterio.Env(GDAL_CACHEMAX=64 * 2**20), rasterio.MemoryFile() as memory:
            with memory.open(**self._profile(count, values.dtype), nodata=nodata) as raster:
                raster.update_tags(**(tags or {}))
                if stack:
                    self._describe_bands(raster)
                    step = max(1, PIXELS_AT_ONCE // layout.column.size)
                    for first in range(0, count, step):
                        bands = range(first, min(first + step, count))
                        pixels = np.array([layout.band(values, band, nodata) for band in bands])
                        raster.write(pixels, [band + 1 for band in bands])
                else:
                    raster.set_band_description(1, name)
                    if colours:
                        rgb = {code: tuple(bytes.fromhex(c[1:7])) for code, c in colours.items()}
                        raster.write_colormap(1, rgb)
                    raster.write(layout.plan(values, nodata), 1)
            return bytes(memory.getbuffer())

    def _profile(self, count: int, dtype: Any) -> dict[str, Any]:
        from rasterio import Affine

        height, width = self.layout.column.shape
        # Tiles that divide the raster evenly, so that little padding is compressed.
        tall, wide = (16 * math.ceil(n / math.ceil(n / TILE) / 16) for n in (height, width))
        return {
            "driver": "GTiff",
            "height": height,
            "width": width,
            "count": count,
            "dtype": dtype,
            "crs": self.crs,
            "transform": Affine(*self.layout.transform),
            "tiled": True,
            "blockysize": tall,
            "blockxsize": wide,
            "interleave": "band",
            "compress": "deflate",
            "zlevel": 1,
            "bigtiff": "if_safer",
            # Without this, three or four bands of bytes would be taken for a colour picture.
            **({"photometric": "minisblack"} if count > 1 else {}),
        }

    def _describe_bands(self, raster: Any) -> None:
        axis = "depth" if self.layout.grid.vertical == "depth" else "elevation"
        raster.update_tags(Z_AXIS=axis, Z_UNIT=self.unit)
        edges = [f"{edge:.10g}" for edge in self.layout.edges]
        for band, (top, bottom) in enumerate(pairwise(edges), 1):
            raster.update_tags(band, Z_TOP=top, Z_BOTTOM=bottom)
            raster.set_band_description(band, f"{axis} {top} to {bottom} {self.unit}")
