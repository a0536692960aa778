"""How often a trend is found where there is none, and the cost of a very large grid.

python -m benchmarks.local_proportions stationary|large
"""

import resource
import sys
import time

import numpy as np

from geomarkov.data.grid import Grid
from geomarkov.data.messages import Notes
from geomarkov.data.site import Site
from geomarkov.prepare.trend.resolve import TrendStudy, resolve_local
from geomarkov.project.local import LocalSettings
from geomarkov.simulate.methods import METHODS
from geomarkov.simulate.realize import realize
from tests.synthetic import LLNL, drill, llnl_model, problem_of
from tests.trend.sites import drilled, undulating

SITES = 10


def stationary():
    """Holes through realizations of the LLNL model, in a block of 240 × 800 × 24 m."""
    grid = Grid.box((60, 60, 60), (4.0, 40 / 3, 0.4))
    problem = problem_of(Site(LLNL), grid, llnl_model())
    sites = realize(
        problem,
        METHODS["tsim"].prepare(problem, METHODS["tsim"].options(), Notes()),
        1,
        range(SITES),
    )
    random = np.random.default_rng(0)
    for holes in (5, 20, 60, 150):
        drilled_sites = (drill(c, grid, random.choice(3600, holes, False), LLNL) for c in sites)
        found = sum(TrendStudy(site, LocalSettings()).trend is not None for site in drilled_sites)
        print(f"{holes} holes: a trend on {found} of {SITES} sites", flush=True)


def large():
    grid = Grid.box((450, 450, 100), (1000 / 450, 1000 / 450, 0.3), bottom=-30.0)
    site, start = drilled(undulating, 200), time.process_time()
    local = resolve_local(TrendStudy(site, LocalSettings()), grid, Notes())[1]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
    print(
        f"{grid.active_cells:,} cells: {time.process_time() - start:.0f} CPU s, "
        f"peak {peak:.0f} MB, of which the proportions are {local.nbytes / 1e6:.0f} MB"
    )


if __name__ == "__main__":
    {"stationary": stationary, "large": large}[sys.argv[1]]()
