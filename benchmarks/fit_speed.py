"""CPU seconds of the azimuth and the automatic fit, on ever larger sites.

python benchmarks/fit_speed.py
"""

import time

import numpy as np
from scipy.ndimage import gaussian_filter

from geomarkov.data.categories import Categories
from geomarkov.data.logs import Logs
from geomarkov.data.messages import Notes
from geomarkov.data.samples import Samples
from geomarkov.data.site import Site
from geomarkov.prepare.model.resolve import choose_azimuth, resolve_model
from geomarkov.project.model import ModelSettings

BEDS = 20


def field(shape, reach, count, rng):
    """Smooth noise cut into `count` classes, each rarer than the last."""
    noise = gaussian_filter(rng.standard_normal(shape, dtype=np.float32), reach)
    shares = 0.85 ** np.arange(count)
    return np.searchsorted(np.quantile(noise, shares.cumsum()[:-1] / shares.sum()), noise)


def categories(count):
    return Categories.named([f"class {index}" for index in range(count)])


def holes(count, rng):
    side = int(np.sqrt(4 * count))
    places = np.column_stack(np.divmod(rng.choice(side**2, count, replace=False), side))
    category = field((side, side, BEDS), (3, 6, 0.7), 5, rng)[*places.T].ravel()
    edges = np.arange(BEDS + 1) + rng.uniform(0, 0.5, (count, BEDS + 1))
    depths = np.column_stack([edges[:, :-1].ravel(), edges[:, 1:].ravel()])
    names = tuple(f"{number:06}" for number in range(count))
    collars = np.column_stack([places, np.zeros(count)])
    logs = Logs.vertical(names, collars, np.repeat(np.arange(count), BEDS), depths, category)
    return Site(categories(5), logs=logs)


def raster(side, count, rng):
    places = np.indices((side, side)).reshape(2, -1).T
    category = field((side, side), (6, 12), count, rng).ravel()
    return Site(categories(count), samples=Samples.at(places, category))


def seconds(site):
    start = time.process_time()
    azimuth = choose_azimuth(site, Notes())
    resolve_model(ModelSettings(), site, Notes(), azimuth=azimuth, cell=(1, 1, 0.3), trend=None)
    return time.process_time() - start


def main():
    rng = np.random.default_rng(0)
    seconds(holes(50, rng))  # imports
    for count in (500, 5_000, 50_000):
        print(f"{count:,} holes of {BEDS} beds: {seconds(holes(count, rng)):.1f} s", flush=True)
    for side, count in ((500, 5), (500, 30), (2000, 30)):
        site = raster(side, count, rng)
        print(f"{side**2:,} pixels of {count} classes: {seconds(site):.1f} s", flush=True)


if __name__ == "__main__":
    main()
