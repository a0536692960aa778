"""CPU time and memory to read, measure and fit, for ten and a hundred times the holes.

python benchmarks/scaling.py [HOLES ...]

Each size runs in a process of its own. Memory is that process's peak so far, imports included.
"""

import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter

from geomarkov.data.messages import Notes
from geomarkov.load.site import load_site
from geomarkov.prepare.steps import prepare
from geomarkov.project.file import open_project
from geomarkov.tasks.measure.site import measure_site

BEDS = 12
SPACING = 50.0
NAMES = np.array(["clay", "silt", "sand", "gravel"])


def write_logs(holes, path):
    """A layered site at a constant density of holes, with a few gaps, overlaps and lost rows."""
    rng = np.random.default_rng(holes)
    side = int(2 * np.sqrt(holes))
    field = gaussian_filter(rng.standard_normal((side, side, BEDS)), (3, 6, 0.6))
    field = field / field.std() + np.linspace(-1, 1, BEDS)
    column, row = np.divmod(rng.choice(side**2, holes, replace=False), side)
    places = (np.column_stack([column, row]) + rng.random((holes, 2))) * SPACING / 2
    depths = np.cumsum(rng.gamma(2, 1.0, (holes, BEDS + 1)) + 0.1, axis=1)
    depths -= depths[:, :1]
    logs = pd.DataFrame(
        {
            "hole": np.repeat([f"BH{number}" for number in range(holes)], BEDS),
            "x": np.repeat(500_000 + places[:, 0], BEDS),
            "y": np.repeat(5_000_000 + places[:, 1], BEDS),
            "ground": np.repeat(100 + 5 * np.sin(places[:, 0] / 700), BEDS),
            "top": depths[:, :-1].ravel(),
            "bottom": depths[:, 1:].ravel() + 0.3 * (rng.random(holes * BEDS) < 0.01),
            "facies": NAMES[np.searchsorted([-0.5, 0.2, 1.0], field[column, row].ravel())],
        }
    )
    logs.loc[rng.random(len(logs)) < 0.01, "facies"] = "no recovery"
    logs.sample(frac=0.99, random_state=0).round(2).to_csv(path, index=False)


def steps(path):
    """CPU seconds and peak megabytes after each step."""
    project, found = open_project(path, {"data": {"crs": "EPSG:32633"}}), {}

    def timed(name, work):
        start = time.process_time()
        result = work()
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        found[name] = time.process_time() - start, peak / (1e6 if sys.platform == "darwin" else 1e3)
        return result

    site, _ = timed("read", lambda: load_site(project.data, {}, Notes()))
    timed("measure", lambda: measure_site(site, project.measure, 0.0, Notes()))
    timed("fit", lambda: prepare(project, Notes(), site))
    found["all"] = sum(seconds for seconds, _ in found.values()), found["fit"][1]
    return found


def warm_steps(small, path):
    steps(small)  # late imports and compiled kernels are not part of the growth
    return steps(path)


def main(sizes):
    earlier = None
    pool = ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1)
    with tempfile.TemporaryDirectory() as folder, pool:
        small, path = Path(folder) / "small.csv", Path(folder) / "logs.csv"
        write_logs(30, small)
        for holes in sizes:
            pool.submit(write_logs, holes, path).result()
            found = pool.submit(warm_steps, small, path).result()
            for name, (seconds, peak) in found.items():
                line = f"{holes:>7,} holes  {name:<8}{seconds:7.2f} s {peak:7.0f} MB"
                if earlier:
                    line += (
                        f"   × {seconds / earlier[name][0]:4.1f}   × {peak / earlier[name][1]:4.1f}"
                    )
                print(line, flush=True)
            earlier = found


if __name__ == "__main__":
    main([int(size) for size in sys.argv[1:]] or [500, 5_000, 50_000])
