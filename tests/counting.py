"""Counts of a simulator's realizations, with no output folder."""

import numpy as np

from geomarkov.ensemble.probability import add_to_counts
from geomarkov.runner.engine import Job, simulate


def count_realizations(problem, simulator, seed, count, workers=None):
    counts = np.zeros((len(problem.site.categories), *problem.grid.shape), dtype=np.uint16)
    for _, cells in simulate(Job(problem, simulator, seed), range(count), workers):
        add_to_counts(counts, cells)
    return counts
