"""Tiny grids, runs and properties, for testing what comes after a run."""

from dataclasses import replace

import numpy as np
from pyproj import CRS

from geomarkov.data.categories import Categories
from geomarkov.data.frame import Frame
from geomarkov.data.grid import Grid
from geomarkov.data.site import Site
from tests.finished import store

SOILS = Categories.named(["clay", "sand", "gravel"], codes=[1, 2, 7])
UTM = CRS("EPSG:32633").to_wkt()
ORIGIN = (500_123.25, 5_800_456.75)
PROPERTIES = {
    "clay": {"kh": 0.01, "kv": 0.001, "porosity": 0.45, "ss": 1e-3, "sy": 0.02},
    "sand": {"kh": 5.0, "kv": 1.0, "porosity": 0.35, "ss": 1e-4, "sy": 0.2},
    "gravel": {"kh": 80.0, "kv": 40.0, "porosity": 0.25, "ss": 1e-5, "sy": 0.24},
}


def values_of(name):
    """A property by simulated cell value; NaN for 0."""
    return np.array([np.nan, *(row[name] for row in PROPERTIES.values())])


def box(counts=(6, 5, 4), cell=(10.0, 20.0, 2.0), azimuth=0.0, **changes):
    return replace(Grid.box(counts, cell, Frame(*ORIGIN, azimuth), bottom=100.0), **changes)


def flat(counts=(6, 5), cell=(10.0, 20.0), azimuth=0.0):
    return box((*counts, 1), (*cell, 1.0), azimuth, vertical="none", bottom=0.0)


def undulating(azimuth=30.0):
    """A grid between two surfaces, with a corner cut off."""
    grid = box(azimuth=azimuth)
    rng = np.random.default_rng(5)
    active = grid.active.copy()
    active[:, 0, :2] = False
    datum, stretch = rng.uniform(40, 50, (5, 6)), rng.uniform(0.5, 2, (5, 6))
    changes = {"datum": datum, "stretch": stretch, "ground": datum + 8 * stretch}
    return replace(grid, vertical="surfaces", bottom=0.0, active=active, **changes)


def noise(grid, count=3, seed=0):
    return np.random.default_rng(seed).integers(1, 4, (count, *grid.shape), dtype=np.uint8)


def finished_run(folder, grid, realizations=None, site=None):
    realizations = noise(grid) if realizations is None else realizations
    inside = [(one * grid.active).astype(np.uint8) for one in realizations]
    return store(folder, grid, site or Site(SOILS, crs=UTM), inside)
