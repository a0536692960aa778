"""Speed and accuracy of `cmc`, `mcrf` and `anneal`, in CPU time on one thread.

    python -m benchmarks.method_speed [section] [block] [map]

The error is the RMS difference from the model's transition probabilities, over lags of 1 to 10
cells along each axis. Proportions and mean lengths give their worst ratio to the model's.
"""

import resource
import sys
import time

import numpy as np

from geomarkov.data.categories import Categories
from geomarkov.data.conditioning import Conditioning
from geomarkov.data.grid import Grid
from geomarkov.data.messages import Notes
from geomarkov.data.site import Site
from geomarkov.simulate.interface import Problem
from geomarkov.simulate.methods import METHODS
from geomarkov.simulate.realize import realize
from tests.simulate.paper_cases import plain_model, section_problem, shares, transitions
from tests.synthetic import LLNL, LLNL_CELL, llnl_model, problem_of

LAGS = range(1, 11)


def timed(method, problem, count, **options):
    """The realizations, and the seconds of preparing and of simulating."""
    module, start = METHODS[method], time.process_time()
    simulator = module.prepare(problem, module.options(**options), Notes())
    ready = time.process_time()
    cells = realize(problem, simulator, 1, range(count))
    return cells, ready - start, time.process_time() - ready


def worst(ratios):
    ratios = np.ravel(ratios)
    return ratios[np.abs(np.log(ratios)).argmax()]


def errors(cells, problem):
    model, grid = problem.model, problem.grid
    size = len(model.proportions)
    sample = cells[:4, :, :1000, :1000] if grid.shape[0] == 1 else cells[:2]
    axes = [axis for axis in range(3) if grid.shape[2 - axis] > 1]
    found = np.array([[transitions(sample, axis, size, lag) for lag in LAGS] for axis in axes])
    wanted = model.transition(np.diag(grid.cell)[axes][:, None] * np.array(LAGS)[:, None])
    leaving = [1 - np.diagonal(one[:, 0], axis1=1, axis2=2) for one in (wanted, found)]
    return (
        f"error {np.sqrt(np.mean((found - wanted) ** 2)):.3f}  "
        f"proportions {worst(shares(cells[:2], size) / model.proportions):.2f}  "
        f"lengths {worst(leaving[0] / leaving[1]):.2f}"
    )


def table(title, problem, annealed=16):
    print(title)
    size = len(problem.model.proportions)
    small = problem_of(Site(problem.site.categories), Grid.box((9, 9, 9), LLNL_CELL), problem.model)
    for method in ("cmc", "mcrf", "anneal"):
        timed(method, small, 1)  # compiles for this number of categories
        cells, preparing, simulating = timed(
            method, problem, annealed if method == "anneal" else 16
        )
        print(
            f"  {method:7} {cells.size / simulating / 1e6:5.1f} million cells/s  "
            f"({preparing:.1f} + {simulating:.1f} s)  {errors(cells, problem)}",
            flush=True,
        )
        del cells
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(f"  {size} categories; peak memory so far {peak:.1f} GB")


def section():
    print("100 realizations of a 310 × 43 section with 11 wells: preparing + simulating")
    problem = section_problem(11)
    for method, path in [("cmc", "alternate"), ("mcrf", "random"), ("mcrf", "alternate")]:
        timed(method, problem, 1, path=path)
        _, preparing, simulating = timed(method, problem, 100, path=path)
        print(f"  {method:5} {path:10} {preparing:.2f} + {simulating:.2f} s")


def block():
    problem = problem_of(Site(LLNL), Grid.box((121, 61, 121), LLNL_CELL), llnl_model())
    table("16 realizations of the LLNL model, 121 × 61 × 121", problem)


def large_map():
    """With 10,000 samples, whose classes are drawn at random. The rarest class has 0.45%."""
    p = 0.75 ** np.arange(15) / (0.75 ** np.arange(15)).sum()
    random, grid = np.random.default_rng(0), Grid.box((4000, 4000, 1), (1.0, 1.0, 1.0))
    cells = np.sort(random.choice(grid.active.size, 10_000, replace=False))
    data = Conditioning(
        cells, np.eye(15)[random.choice(15, len(cells), p=p)], np.arange(len(cells))
    )
    site = Site(Categories.named([f"class {n}" for n in range(15)]))
    problem = Problem(site, grid, plain_model(p, [12] * 3), data)
    table("16 realizations of a 4,000 × 4,000 map, or 4 by annealing", problem, annealed=4)


if __name__ == "__main__":
    cases = {"section": section, "block": block, "map": large_map}
    for name in sys.argv[1:] or cases:
        cases[name]()
