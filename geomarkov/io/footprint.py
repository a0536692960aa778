"""Where a raster lies, in another CRS than its own too."""

from pathlib import Path

import numpy as np
import shapely
from rasterio import Affine
from rasterio.features import shapes

from geomarkov.data.messages import InputError
from geomarkov.data.rounding import round_down
from geomarkov.data.types import FloatArray
from geomarkov.io.reading.crs import transform
from geomarkov.io.surfaces import open_raster

# The outline of a larger raster is traced on every second pixel, or third, and so on.
MOST_TRACED = 25_000_000
BEND = 50  # pixels between the points of a straight edge, which bends in another CRS


def place_pixels(path: Path, crs: str | None, pixels: FloatArray) -> FloatArray:
    """Positions (column, row), counted from the raster's corner, as points in `crs`."""
    with open_raster(path) as raster:
        matrix = np.reshape(tuple(raster.transform)[:6], (2, 3))
        own = raster.crs.to_wkt() if raster.crs else None
    return transform(pixels @ matrix[:, :2].T + matrix[:, 2], own, crs)


def pixel_steps(path: Path, crs: str | None) -> FloatArray:
    """The steps to the next column and to the next row, at the raster's middle."""
    with open_raster(path) as raster:
        middle = np.array([raster.width, raster.height]) / 2
    points = place_pixels(path, crs, middle + np.array([[0, 0], [1, 0], [0, 1]]))
    return points[1:] - points[0]


def extent(path: Path, crs: str | None) -> shapely.Geometry:
    """All of its pixels."""
    with open_raster(path) as raster:
        return _placed(shapely.box(0, 0, raster.width, raster.height), path, crs)


def footprint(path: Path, crs: str | None) -> shapely.Geometry:
    """The pixels that have a value."""
    with open_raster(path) as raster:
        skip = int(np.ceil(np.sqrt(raster.width * raster.height / MOST_TRACED)))
        height, width = -(-raster.height // skip), -(-raster.width // skip)
        filled = raster.read_masks(1, out_shape=(height, width)) > 0
        if np.issubdtype(raster.dtypes[0], np.floating):
            filled &= np.isfinite(raster.read(1, out_shape=(height, width)))
        scale = Affine.scale(raster.width / width, raster.height / height)
    if not filled.any():
        raise InputError(f"Every pixel of {path.name} is empty.")
    parts = shapes(filled.view(np.uint8), mask=filled, transform=scale)
    return _placed(shapely.multipolygons([shapely.geometry.shape(p) for p, _ in parts]), path, crs)


def _placed(outline: shapely.Geometry, path: Path, crs: str | None) -> shapely.Geometry:
    placed = shapely.transform(
        shapely.segmentize(outline, BEND), lambda pixels: place_pixels(path, crs, pixels)
    )
    if not np.isfinite(placed.bounds).all():
        raise InputError(f"{path.name} reaches outside the data's CRS. Cut it to the site.")
    return placed


def fitting_cell(path: Path, crs: str | None) -> float:
    """The size of north-up cells such that the one at a pixel's centre has its own centre in it."""
    to_pixels = np.linalg.inv(pixel_steps(path, crs))
    return round_down(1 / np.abs(to_pixels).sum(axis=0).max())
