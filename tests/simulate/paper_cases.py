"""The papers' matrices and experiments, for the tests and the benchmarks."""

import numpy as np

from geomarkov.data.categories import Categories
from geomarkov.data.grid import Grid
from geomarkov.data.messages import Notes
from geomarkov.data.site import Site
from geomarkov.model.chain import MarkovModel
from geomarkov.simulate.anneal.chains import settled_shares
from geomarkov.simulate.methods import METHODS
from geomarkov.simulate.realize import realize
from tests.synthetic import drill, problem_of

COLOURS = Categories.named(["black", "gray", "white"])
SOILS = Categories.named(["sand", "sandy loam", "loam", "clay"])

# Parks et al. The last row of 4B repeats its second in print, and is kept so.
TABLE_2C = np.array([[0.6, 0.3, 0.1], [0.075, 0.7, 0.225], [0.15, 0.05, 0.8]])
TABLE_4 = np.array(
    [
        [[0.85, 0.075, 0.075], [0.075, 0.85, 0.075], [0.075, 0.075, 0.85]],
        [[0.65, 0.175, 0.175], [0.2, 0.55, 0.25], [0.2, 0.55, 0.25]],
        [[0.6, 0.2, 0.2], [0.35, 0.25, 0.4], [0.25, 0.25, 0.5]],
    ]
)
TABLE_5A = np.array([[0.6, 0.37, 0.03], [0.03, 0.6, 0.37], [0.37, 0.03, 0.6]])
TABLE_5B = (TABLE_5A + TABLE_5A.T) / 2

AS_PUBLISHED = {"keep_proportions": False, "keep_lengths": False}


def by_name(values, categories):
    """An array with one index for each category, as nested tables of a project file."""
    if np.ndim(values) == 0:
        return float(values)
    return {n: by_name(v, categories) for n, v in zip(categories.names, values, strict=True)}


def plain_model(proportions, lengths=(4.0, 4.0, 4.0)):
    """A chain with no preferred contacts, whose correlation is exp(−lag / length)."""
    p = np.asarray(proportions, dtype=float)
    return MarkovModel(p, (p - np.eye(len(p))) / np.array(lengths)[:, None, None], int(p.argmax()))


def simulate(method, problem, count=1, seed=1, notes=None, **options):
    module = METHODS[method]
    simulator = module.prepare(problem, module.options(**options), notes or Notes())
    return realize(problem, simulator, seed, range(count))


def transitions(cells, axis, size, lag=1, wrap=False):
    """Measured probabilities along strike (0), dip (1) or up (2) of one image or several."""
    cells = np.moveaxis(cells, -1 - axis, 0).astype(int)
    tail, head = (cells, np.roll(cells, -lag, axis=0)) if wrap else (cells[:-lag], cells[lag:])
    counts = np.bincount((tail * (size + 1) + head).ravel(), minlength=(size + 1) ** 2)
    counts = counts.reshape(size + 1, size + 1)[1:, 1:]
    return counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)


def second_order(cells, axis, size, lag):
    """Measured P(next is k | `lag` cells back is i, this is j), with wrapped edges."""
    counts = np.zeros((size,) * 3)
    np.add.at(counts, tuple(np.roll(cells, by, axis=-1 - axis) - 1 for by in (lag, 0, -1)), 1)
    return counts / counts.sum(axis=2, keepdims=True)


def shares(cells, size):
    return np.bincount(cells.ravel(), minlength=size + 1)[1:] / np.count_nonzero(cells)


def parks_field(seed, strike=None, vertical=None, side=100, **options):
    """One unconditional image as Parks et al. make them, and its trajectory."""
    given = {"strike": strike, "vertical": vertical}
    matrices = {axis: by_name(m, COLOURS) for axis, m in given.items() if m is not None}
    model = plain_model(np.full(3, 1 / 3) if strike is None else settled_shares(strike))
    problem = problem_of(Site(COLOURS), Grid.box((side, 1, side), (1.0, 1.0, 1.0)), model)
    options = {"initial": "random", "schedule": "improve", "wrap": True} | options
    annealer = METHODS["anneal"].prepare(
        problem, METHODS["anneal"].options(matrices=matrices, **options), Notes()
    )
    cells = np.zeros((1, *problem.grid.shape), dtype=np.uint8)
    trajectory = annealer.trace(cells, seed, 0)[0]
    return cells[0], trajectory


def layered_section():
    """A made-up soil section of Li and Zhang's size: level layers, two of them rare lenses."""
    along, depth = np.arange(310), np.arange(43)[::-1, None] + 0.5

    def wave(mean, height, period, phase):
        return mean + height * np.cos(2 * np.pi * (along - 154.5) / period + phase * np.pi)

    cells = np.where(depth < wave(11, 3, 103, 0), 2, 1)
    cells[depth > wave(38, 4, 77, 1)] = 2
    for code, middle, half in [
        (3, wave(11, 3, 103, 0), wave(0.8, 2.2, 62, 1)),
        (4, wave(23, 2, 155, 1), wave(0.3, 2.2, 89, 0)),
        (3, wave(31, 1.5, 124, 0), wave(-0.4, 2.2, 52, 0)),
    ]:
        cells[np.abs(depth - middle) < half] = code
    return cells.astype(np.uint8)[:, None, :]


def section_problem(wells):
    """That section seen by evenly spaced wells, with the chains measured on all of it."""
    truth, grid = layered_section(), Grid.box((310, 1, 43), (17.0, 17.0, 0.05))
    p = shares(truth, 4)
    rates = np.zeros((3, 4, 4))
    for axis, measured_along in enumerate([0, 0, 2]):
        contacts = transitions(truth, measured_along, 4) * (1 - np.eye(4)) / grid.cell[axis]
        contacts = (p[:, None] * contacts + (p[:, None] * contacts).T) / 2 / p[:, None]
        rates[axis] = contacts - np.diag(contacts.sum(axis=1))
    columns = np.linspace(0, 309, wells).round().astype(int)
    return problem_of(drill(truth, grid, columns, SOILS), grid, MarkovModel(p, rates, 0))


def tilt(cells, run=8):
    """From −1 to 1: how much better layers continue one cell down to the right than to the left."""
    right = np.mean(cells[..., 1:, :, :-run] != cells[..., :-1, :, run:])
    left = np.mean(cells[..., 1:, :, run:] != cells[..., :-1, :, :-run])
    return (left - right) / (left + right)


def frequencies(cells, size):
    return np.stack([(cells == code).mean(axis=0) for code in range(1, size + 1)], axis=-1)


def mean_entropy(cells, size):
    p = frequencies(cells, size)
    return float(-(p * np.log(np.maximum(p, 1e-300))).sum(axis=-1).mean())
