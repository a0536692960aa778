"""Time, extra memory and size of report.html for a large run.

python benchmarks/report.py [COLUMNS ROWS LAYERS CATEGORIES]
"""

import sys
import time
import tracemalloc
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from geomarkov.data.categories import Categories
from geomarkov.data.grid import Grid
from geomarkov.io.cells import save_arrays
from geomarkov.tasks.result import Result
from tests import finished as stored
from tests.finished import even_model
from tests.synthetic import drill

REALIZATIONS = 100


def main(columns=500, rows=390, layers=200, count=4):
    """The cells are noise, which is the worst case for the size of a picture."""
    rng = np.random.default_rng(0)
    grid = Grid.box((columns, rows, layers), (10.0, 10.0, 0.5))
    categories = Categories.named([f"class {index}" for index in range(count)])
    cells = rng.integers(1, count + 1, grid.shape, dtype=np.uint8)
    plan = rng.multinomial(REALIZATIONS, rng.dirichlet(np.ones(count), (rows, columns)))
    site = drill(cells, grid, rng.choice(rows * columns, 200, replace=False), categories)
    summary = {"realizations": REALIZATIONS, "method": "tsim", "seed": 1, "warnings": []}
    summary |= {"choices": [], "shares": np.full((REALIZATIONS, count), 1 / count)}
    with TemporaryDirectory() as scratch:
        result, page = Result(scratch, _summary=summary), Path(scratch, "report.html")
        result.grid, result.site, result.categories = grid, site, categories
        result.counts = np.repeat(np.moveaxis(plan, -1, 0).astype(np.uint16)[:, None], layers, 1)
        first = Path(scratch, "cells", "realization_0001.npz")
        save_arrays(first, cells=cells)
        for number in range(2, 9):
            first.with_name(f"realization_{number:04}.npz").hardlink_to(first)

        start = time.process_time()
        stored.report(page, result, even_model(count), "")
        seconds = time.process_time() - start
        tracemalloc.start()
        stored.report(page, result, even_model(count), "")
        peak = tracemalloc.get_traced_memory()[1]
        print(
            f"{cells.size:,} cells, {count} categories: {seconds:.1f} CPU s, {peak / 1e6:.0f} MB "
            f"beyond the run's own arrays, a page of {page.stat().st_size / 1e6:.1f} MB"
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
