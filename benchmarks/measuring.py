"""CPU seconds and peak memory of measuring.

python benchmarks/measuring.py
"""

import tempfile
import time
import tracemalloc
from contextlib import chdir
from pathlib import Path

import numpy as np

from geomarkov.data.categories import Categories
from geomarkov.data.logs import Logs
from geomarkov.data.messages import Notes
from geomarkov.data.samples import Samples
from geomarkov.data.site import Site
from geomarkov.io.tprogs.gameas import upward_text
from geomarkov.project.measure import MeasureSettings
from geomarkov.stats.direction import Lags
from geomarkov.tasks.measure.site import measure_site
from geomarkov.tasks.tprogs.gameas import run_gameas

CATEGORIES = Categories.named("abcd")
BEDS = 20


def holes(count):
    """Holes 100 m apart on average, of 20 beds that are 1.5 m thick on average."""
    random = np.random.default_rng(0)
    collars = random.random((count, 3)) * (100 * count**0.5, 100 * count**0.5, 5)
    edges = np.pad(random.exponential(1.5, (count, BEDS)).cumsum(axis=1), ((0, 0), (1, 0)))
    depths = np.column_stack([edges[:, :-1].ravel(), edges[:, 1:].ravel()])
    category = random.integers(1, 4, (count, BEDS)).cumsum(axis=1).ravel() % 4
    names = tuple(f"H{number:06}" for number in range(count))
    hole = np.arange(count).repeat(BEDS)
    return Site(CATEGORIES, logs=Logs.vertical(names, collars, hole, depths, category))


def samples(points):
    category = np.random.default_rng(0).integers(0, 4, len(points))
    return Site(CATEGORIES, samples=Samples.at(points, category))


def gameas_file():
    """10,000 holes of 100 points, for all upward transition probabilities at 20 lags."""
    random = np.random.default_rng(0)
    places = (random.random((10_000, 2)) * 1e4).repeat(100, axis=0)
    rows = [places, np.tile(np.arange(100) * 0.3, 10_000), np.eye(4)[random.integers(0, 4, 10**6)]]
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        header = "\n".join(["Holes", "7", *"xyzabcd"])
        np.savetxt("data.eas", np.column_stack(rows), "%.7g", header=header, comments="")
        Path("up.par").write_text(upward_text("data.eas", "up.eas", 4, Lags(0.3, 20), 0.25))
        start = time.process_time()
        run_gameas(Path("up.par"), Notes())
        print(f"gameas, 1,000,000 rows, with reading: {time.process_time() - start:.1f} CPU s")


def main():
    measure_site(holes(30), MeasureSettings(), 0.0, Notes())  # loads the kernels
    for name, site in {
        "1,000,000 scattered samples": samples(np.random.default_rng(0).random((10**6, 2)) * 1e4),
        "1,000 × 1,000 raster": samples(np.indices((1000, 1000)).reshape(2, -1).T * 30.0),
        "500 holes": holes(500),
        "5,000 holes": holes(5000),
        "50,000 holes": holes(50_000),
    }.items():
        tracemalloc.start()
        start = time.process_time()
        found = measure_site(site, MeasureSettings(), 30.0, Notes())
        seconds, peak = time.process_time() - start, tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        pairs = sum(one.pairs.sum() for one in found.transiograms.values())
        print(f"{name:28}{pairs:14,.0f} pairs{seconds:7.1f} CPU s{peak / 1e6:7.0f} MB", flush=True)
    gameas_file()


if __name__ == "__main__":
    main()
