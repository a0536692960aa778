"""Models and sites with known answers."""

import numpy as np

from geomarkov.data.categories import Categories
from geomarkov.data.conditioning import condition
from geomarkov.data.logs import Logs
from geomarkov.data.site import Site
from geomarkov.model.chain import MarkovModel, fill_background
from geomarkov.simulate.interface import Problem

LLNL = Categories.named(["debris", "floodplain", "levee", "channel"])
LLNL_CELL = (3.0, 10.0, 0.3)


def llnl_model():
    """The T-PROGS manual's example, from its mean lengths and embedded probabilities."""
    p = np.array([0.066, 0.565, 0.190, 0.179])
    lengths = np.array([[8, 1, 6, 10], [24, 1, 20, 50], [1.15, 1, 0.82, 1.24]])
    embedded = np.zeros((3, 4, 4))
    embedded[:2, [2, 3, 3], [0, 0, 2]] = 0.027, 0.041, 0.839
    embedded[2, [0, 0, 2, 2, 3, 3], [2, 3, 0, 3, 0, 2]] = 0.12, 0.075, 0.025, 0.10, 0.04, 0.96
    rates = (embedded - np.eye(4)) / lengths[:, :, None]
    for j, k in [(0, 2), (0, 3), (2, 3)]:
        rates[:2, j, k] = rates[:2, k, j] * p[k] / p[j]
    return MarkovModel(p, fill_background(rates, p, 1), 1)


def drill(cells, grid, columns, categories):
    """The site seen by vertical holes through the given flat columns of one realization."""
    layers = grid.shape[0]
    count = len(columns)
    collars = np.column_stack(
        [grid.centres().reshape(-1, 2)[columns], np.full(count, grid.edges[-1])]
    )
    tops = np.tile(np.arange(layers) * grid.cell[2], count)
    logs = Logs.vertical(
        tuple(f"H{number:05}" for number in range(count)),
        collars,
        np.repeat(np.arange(count), layers),
        np.column_stack([tops, tops + grid.cell[2]]),
        cells.reshape(layers, -1)[::-1, columns].T.ravel().astype(np.int64) - 1,
    )
    return Site(categories, logs=logs.beds())


def problem_of(site, grid, model, local=None):
    return Problem(site, grid, model, condition(site, grid), local)
