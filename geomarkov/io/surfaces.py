"""Values of a raster at map points."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import rasterio
from rasterio.errors import CRSError, NotGeoreferencedWarning, RasterioError
from rasterio.windows import Window

from geomarkov.data.messages import InputError
from geomarkov.data.types import FloatArray
from geomarkov.io.reading.crs import transform
from geomarkov.io.reading.files import existing

# Points are read tile by tile, so that a national DEM costs no more than the part in use.
TILE = 2048
# A point this close to the raster's edge, in pixels, is on it.
EDGE = 1e-6
# Written for "no value" by tools that forget to declare it.
UNDECLARED_NODATA = (-9999, -32768, -32767, -99999)


@contextmanager
def open_raster(path: Path) -> Iterator[rasterio.DatasetReader]:
    """The raster, with every failure to read it turned into one message."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            raster = rasterio.open(existing(path))
        with raster:
            yield raster
    except (RasterioError, CRSError) as error:
        raise InputError(
            f"{path.name} cannot be read as a raster ({error}). Save it again as a GeoTIFF."
        ) from None


def sample_raster(
    path: Path, points: FloatArray, crs: str | None, *, band: int = 1, nearest: bool = False
) -> FloatArray:
    """Bilinear values at points [..., 2] given in `crs`; NaN outside and on empty pixels.

    If the points or the raster have no CRS, they are taken to share one.
    """
    flat = np.asarray(points, dtype=float).reshape(-1, 2)
    values = np.full(len(flat), np.nan)
    with open_raster(Path(path)) as raster:
        if not 1 <= band <= raster.count:
            raise InputError(f"{Path(path).name} has no band {band}: it has {raster.count}.")
        flat = transform(flat, crs, raster.crs.to_wkt() if raster.crs else None)
        inverse = np.reshape(tuple(~raster.transform)[:6], (2, 3))
        with np.errstate(invalid="ignore"):
            pixel = flat @ inverse[:, :2].T + inverse[:, 2]
        size = np.array([raster.width, raster.height])
        inside = np.flatnonzero(((pixel >= -EDGE) & (pixel <= size + EDGE)).all(axis=1))
        pixel = np.clip(pixel[inside], 0.5, size - 0.5)
        tile = (pixel // TILE).astype(np.int64) @ np.array([1, raster.width // TILE + 1])
        for number in np.unique(tile):
            here = tile == number
            values[inside[here]] = _read_at(raster, band, pixel[here], nearest)
        values = values * raster.scales[band - 1] + raster.offsets[band - 1]
    return values.reshape(np.shape(points)[:-1])


def _read_at(
    raster: rasterio.DatasetReader, band: int, pixel: FloatArray, nearest: bool
) -> FloatArray:
    """Values at (column, row) positions. Empty neighbours get no weight, so gaps do not grow."""
    low = np.floor(pixel.min(axis=0) - 0.5).astype(int)
    high = np.minimum(np.floor(pixel.max(axis=0) + 1.5), [raster.width, raster.height]).astype(int)
    block = raster.read(band, window=Window(*low, *(high - low)), masked=True)
    block = block.astype(float).filled(np.nan)
    block[np.isin(block, UNDECLARED_NODATA) | (np.abs(block) > 1e30)] = np.nan
    column, row = (pixel - low).astype(int).T
    own = block[row, column]
    if nearest:
        return own
    first, part = np.divmod(pixel - low - 0.5, 1.0)
    total, weights = np.zeros(len(pixel)), np.zeros(len(pixel))
    for corner in np.ndindex(2, 2):
        column, row = np.minimum(first + corner, high - low - 1).astype(int).T
        value = block[row, column]
        weight = np.where(corner, part, 1 - part).prod(axis=1) * np.isfinite(value)
        total += weight * np.nan_to_num(value)
        weights += weight
    return np.where(np.isnan(own), np.nan, total / np.maximum(weights, 1e-12))
