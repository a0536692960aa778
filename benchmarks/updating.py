"""A known map gets errors in patches, and is updated from samples of the truth.

python benchmarks/updating.py TRUTH.tif [SAMPLES [PATCH_PIXELS]]
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import rasterio
from scipy.ndimage import gaussian_filter, label

from geomarkov.tasks.run import run

WRONG, DRAWS, IN_A_CLASS = 0.08, 20, 100


def spoilt(truth, width, random):
    """Classes count from 0. Each patch shifts them by its own step."""
    field, count = gaussian_filter(random.normal(size=truth.shape), width), truth.max() + 1
    patch = label(field > np.quantile(field, 1 - WRONG))[0]
    return (truth + random.integers(1, count, patch.max() + 1)[patch] * (patch > 0)) % count


def updated(path, truth, chosen, **settings):
    with rasterio.open(path) as raster:
        x, y = raster.xy(*np.unravel_index(chosen, truth.shape))
        crs = raster.crs.to_wkt() if raster.crs else "local"
    table = pd.DataFrame({"x": x, "y": y, "facies": [f"c{k:02}" for k in truth.ravel()[chosen]]})
    return run(table, prior_map=path, like=path, crs=crs, workers=1, **settings)


def brier_ratio(path, truth, old, chosen):
    """Over that of the map's confusion matrix, at every pixel without a sample."""
    ours = updated(path, truth, chosen).probability[:, 0, ::-1].reshape(-1, truth.size).T
    found = np.eye(truth.max() + 1)[truth.ravel()]
    counts = np.tile(found[chosen].mean(axis=0), (truth.max() + 1, 1))
    np.add.at(counts, old.ravel()[chosen], found[chosen])
    by_map = (counts / counts.sum(axis=1, keepdims=True))[old.ravel()]
    return np.divide(*(np.delete((one - found) ** 2, chosen, 0).sum() for one in (ours, by_map)))


def coverage(path, truth, old, random):
    # The areas do not depend on the simulation, so that is made as quick as can be.
    quick = {"realizations": 1, "azimuth": 0, "local_proportions": {"source": "none"}}
    true, held = np.bincount(truth.ravel()) / truth.size, []
    for _ in range(DRAWS):
        strata = (np.flatnonzero(old == k) for k in np.unique(old))
        chosen = np.concatenate([random.choice(one, IN_A_CLASS, replace=False) for one in strata])
        result = updated(path, truth, chosen, **quick)
        areas = pd.read_csv(result.folder / "areas.csv")
        area = true * areas["area"].sum()
        held.append((areas["area_p05"] <= area) & (area <= areas["area_p95"]))
    return np.mean(held)


def main(source, samples=300, width=3):
    with rasterio.open(source) as raster:
        profile, codes = raster.profile, raster.read(1)
    truth = np.unique(codes, return_inverse=True)[1].reshape(codes.shape)
    random = np.random.default_rng(0)
    old = spoilt(truth, width, random)
    with TemporaryDirectory() as folder:
        path = Path(folder) / "old.tif"
        with rasterio.open(path, "w", **profile) as raster:
            raster.write((old + 1).astype(codes.dtype), 1)
        for count in sorted({50, samples, 3000}):
            ratio = brier_ratio(path, truth, old, random.choice(truth.size, count, replace=False))
            print(f"{count} samples: {ratio:.3f} of the confusion matrix's Brier score", flush=True)
        print(f"{coverage(path, truth, old, random):.0%} of the 90% intervals hold the true area")


if __name__ == "__main__":
    main(sys.argv[1], *map(int, sys.argv[2:]))
