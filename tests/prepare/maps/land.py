"""A known map, a faulty copy of it, and samples."""

import json
import warnings

import geopandas as gpd
import numpy as np
import rasterio
from scipy.ndimage import gaussian_filter, label

import geomarkov

NAMES = np.array(["crop", "forest", "water"])
CORNER, CRS = rasterio.Affine(30, 0, 500_000, 0, -30, 5_800_000), "EPSG:32633"


def smooth(shape, width, seed):
    return gaussian_filter(np.random.default_rng(seed).normal(size=shape), width)


def truth(shape=(90, 120)):
    """Codes from 1."""
    field = smooth(shape, 1.5, 0)
    return np.digitize(field, np.quantile(field, [0.5, 0.85])) + 1


def spoilt(codes, wrong=0.08, width=3):
    field, count = smooth(codes.shape, width, 1), codes.max()
    patch = label(field > np.quantile(field, 1 - wrong))[0]
    shift = np.random.default_rng(2).integers(1, count, patch.max() + 1)[patch]
    return np.where(patch > 0, (codes - 1 + shift) % count + 1, codes)


def save(path, codes, legend=None, dtype="uint8", transform=CORNER, crs=CRS):
    size = {"height": len(codes), "width": codes.shape[1], "count": 1, "dtype": dtype}
    with rasterio.open(path, "w", crs=crs, transform=transform, nodata=0, **size) as raster:
        raster.write(codes.astype(dtype), 1)
        if legend:
            raster.update_tags(classes=json.dumps(legend))
    return path


def samples(codes, pixels, names=NAMES, transform=CORNER, crs=CRS):
    row, column = np.unravel_index(pixels, codes.shape)
    points = gpd.points_from_xy(*rasterio.transform.xy(transform, row, column))
    return gpd.GeoDataFrame({"facies": names[codes[row, column] - 1]}, geometry=points, crs=crs)


def run(source, output=None, **settings):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return geomarkov.run(source, output, workers=1, **settings)


def pixels_of(path):
    with rasterio.open(path) as raster:
        return raster.read(1)
