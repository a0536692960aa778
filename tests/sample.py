"""The sample site, and quick runs of it."""

import json
import warnings
from pathlib import Path

import numpy as np
import rasterio
from click.testing import CliRunner

import geomarkov
from geomarkov.cli.main import cli

SAMPLE = Path(__file__).resolve().parent.parent / "sample_data"
LOGS, SOILS = SAMPLE / "boreholes.gpkg", SAMPLE / "samples.gpkg"
STATIONARY = {"source": "none"}
QUICK = ["--cell", "40,40,2", "--azimuth", "35", "--set", "local_proportions.source=none"]


def quick_run(output, source=LOGS, **settings):
    """A coarse, stationary run of two realizations, unless `settings` say otherwise."""
    usual = {"cell": (40, 40, 2), "azimuth": 35, "realizations": 2, "local_proportions": STATIONARY}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return geomarkov.run(source, output, **(usual | settings))


def command(*words):
    return CliRunner().invoke(cli, [str(word) for word in words], catch_exceptions=False)


def summary(folder):
    return json.loads((folder / "run.json").read_text())


def read_at(path, points):
    """A stack's values at (easting, northing, z), found as a stranger to geomarkov would."""
    with rasterio.open(path) as raster:
        tags = [raster.tags(band) for band in raster.indexes]
        ends = np.array([(float(one["Z_TOP"]), float(one["Z_BOTTOM"])) for one in tags])
        inside = (points[:, 2:] > ends.min(axis=1)) & (points[:, 2:] <= ends.max(axis=1))
        assert inside.any(axis=1).all()
        rows, columns = rasterio.transform.rowcol(raster.transform, *points[:, :2].T)
        return raster.read()[inside.argmax(axis=1), rows, columns]


def write_raster(path, function, size=20.0):
    """A raster over the sample site of function(metres east, metres north of its centre)."""
    offsets = np.arange(-900 + size / 2, 900, size)
    values = function(*np.meshgrid(offsets, -offsets)).astype("float32")
    corner = rasterio.Affine(size, 0, 511_100, 0, -size, 5_803_900)
    shape = {"width": len(offsets), "height": len(offsets), "count": 1, "dtype": "float32"}
    with rasterio.open(path, "w", crs="EPSG:32633", transform=corner, **shape) as raster:
        raster.write(values, 1)
    return path
