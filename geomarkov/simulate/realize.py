"""From a simulator to realizations."""

import numpy as np

from geomarkov.data.types import CellArray
from geomarkov.simulate.interface import Problem, Simulator
from geomarkov.simulate.streams import generator
from geomarkov.simulate.uncertain import draw_together


def draw_data(problem: Problem, seed: int, number: int) -> CellArray:
    """The conditioning cells of one realization, with disputed ones drawn from their shares."""
    data = problem.conditioning
    if data.disputed.any():
        values = draw_together(data, problem.model, problem.grid, generator(seed, "data", number))
    else:
        values = data.shares.argmax(axis=1)
    return (values + 1).astype(np.uint8)


def realize(
    problem: Problem, simulator: Simulator, seed: int, numbers: range, threads: int = 1
) -> CellArray:
    """The realizations `numbers` (from 0), as (realizations, up, dip, strike)."""
    cells = np.zeros((len(numbers), *problem.grid.shape), dtype=np.uint8)
    for one, number in zip(cells, numbers, strict=True):
        one.ravel()[problem.conditioning.cells] = draw_data(problem, seed, number)
    for batch in batches(numbers, simulator.group):
        part = cells[batch.start - numbers.start : batch.stop - numbers.start]
        simulator.fill(part, seed, batch.start, threads)
    return cells


def batches(numbers: range, group: int) -> list[range]:
    """Consecutive numbers cut at the multiples of `group`.

    >>> batches(range(3, 10), 4)
    [range(3, 4), range(4, 8), range(8, 10)]
    """
    starts = range(numbers.start // group * group, numbers.stop, group)
    return [range(max(start, numbers.start), min(start + group, numbers.stop)) for start in starts]
