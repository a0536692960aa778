"""From a simulator to realizations."""

import numpy as np

from geomarkov.data.conditioning import Conditioning
from geomarkov.data.types import CellArray
from geomarkov.simulate.interface import Problem, Simulator
from geomarkov.simulate.streams import generator


def draw_data(conditioning: Conditioning, layer_size: int, seed: int, number: int) -> CellArray:
    """The conditioning cells of one realization, with disputed ones drawn from their shares.

    Cells on top of each other with the same shares take one draw, so that an uncertain bed
    comes out as a bed and not as noise.
    """
    values = conditioning.shares.argmax(axis=1)
    rows = np.flatnonzero(conditioning.disputed)
    if len(rows):
        rows = rows[np.argsort(conditioning.cells[rows] % layer_size, kind="stable")]
        shares = conditioning.shares[rows]
        same_bed = (np.diff(conditioning.cells[rows]) == layer_size) & np.isclose(
            shares[1:], shares[:-1]
        ).all(axis=1)
        bed = np.concatenate([[0], np.cumsum(~same_bed)])
        draws = generator(seed, "data", number).random(bed[-1] + 1)[bed]
        totals = shares.cumsum(axis=1)
        values[rows] = (totals <= draws[:, None] * totals[:, -1:]).sum(axis=1)
    return (values + 1).astype(np.uint8)


def realize(
    problem: Problem, simulator: Simulator, seed: int, numbers: range, threads: int = 1
) -> CellArray:
    """The realizations `numbers` (from 0), as (realizations, up, dip, strike)."""
    layers, rows, columns = problem.grid.shape
    cells = np.zeros((len(numbers), layers, rows, columns), dtype=np.uint8)
    for one, number in zip(cells, numbers, strict=True):
        one.ravel()[problem.conditioning.cells] = draw_data(
            problem.conditioning, rows * columns, seed, number
        )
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
