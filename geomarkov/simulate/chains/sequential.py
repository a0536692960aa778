"""The simulator that the coupled chains and the single chain share."""

from dataclasses import dataclass, replace

import numpy as np

from geomarkov.data.grid import Grid
from geomarkov.data.types import BoolArray, CellArray, FloatArray, IntArray, ShareArray
from geomarkov.model.spatial import SpatialModel
from geomarkov.simulate.chains.draw import (
    KINDS,
    ON_GROUND,
    UNDER_SKY,
    Prior,
    draw_steps,
)
from geomarkov.simulate.chains.evidence import MOST_VALUES, Evidence, ranges, tabulate
from geomarkov.simulate.chains.path_random import RandomPath
from geomarkov.simulate.chains.path_rows import ORDERS, RowPath
from geomarkov.simulate.chains.steering import Steering
from geomarkov.simulate.lanes import like_for, widened
from geomarkov.simulate.streams import stream

GROUP = 16
FIRMLY, GENTLY = 3.0, 0.3  # limits of steering
PILOT_CELLS = 30_000
PILOT_SCALE = 5.0  # cells; a pilot run is made coarse enough for bodies to be no longer


@dataclass(frozen=True, eq=False)
class Plan:
    """How the cells are visited and drawn."""

    path: str  # "random", or one of ORDERS
    keep_proportions: bool = True
    keep_lengths: bool = True
    coupled: bool = False  # one chain an axis, and not one in all
    boundaries: FloatArray | None = None  # (2, K): factors under the sky and on the ground


@dataclass(frozen=True, eq=False)
class Sequential:
    """Visits each open cell once. A group of realizations shares the path and the search."""

    active: BoolArray
    path: RowPath | RandomPath
    evidence: Evidence
    prior: Prior
    steering: Steering
    group: int = GROUP

    def fill(self, cells: CellArray, seed: int, first: int, threads: int = 1) -> None:
        count, like = len(cells), like_for(self.steering.slack.shape[1])
        known = cells[0] > 0
        field = np.zeros((known.size, count), dtype=np.uint8)
        field[known.ravel()] = cells[:, known].T
        streams = np.concatenate([stream(seed, "draw", first + one) for one in range(count)])
        tally, due = self.steering.start(count)
        walk = self.path.walk(self.active, known, self.evidence, seed, first // self.group)
        for steps, length, firmness in walk:
            draw_steps(field, steps, length, self.evidence, self.prior, tally, streams, like)
            if firmness and self.steering.limit:
                self.steering.update(tally, due, firmness)
        by_row = field.reshape(-1, cells.shape[-1], count)
        for layer, rows in enumerate(np.split(by_row, cells.shape[1])):
            for row in range(0, len(rows), 64):  # in blocks that stay in the cache
                cells[:, layer, row : row + 64] = np.moveaxis(rows[row : row + 64], -1, 0)


def build(
    grid: Grid, model: SpatialModel, local: ShareArray | None, data: IntArray, plan: Plan
) -> Sequential:
    """The simulator for a grid whose flat cells `data` are known."""
    stretch = _calibrate(grid, model, plan) if plan.keep_lengths else np.ones(3)
    return _assemble(grid, model, local, data, plan, stretch, MOST_VALUES)


def _assemble(
    grid: Grid,
    model: SpatialModel,
    local: ShareArray | None,
    data: IntArray,
    plan: Plan,
    stretch: FloatArray,
    most_values: int,
) -> Sequential:
    scale, reach = ranges(model, grid)
    path: RandomPath | RowPath
    if plan.path == "random":
        path = RandomPath.within(grid.shape, scale, reach, plan.keep_lengths)
    else:
        path = RowPath(ORDERS[plan.path], max(int(reach[1]), 1), scale[0] / scale[1])
        reach = reach * (1, 1, 0)
    p, like = np.maximum(model.proportions, 1e-9), like_for(len(model.proportions))
    shares = np.zeros((0, len(p))) if local is None else local.reshape(-1, len(p))
    flat = np.ascontiguousarray(shares, dtype=np.float32)
    # Rows meet one unit after another. With no local proportions to say what is due in each,
    # a shortfall may be the data's doing, and a firm hand would tear their layers.
    limit = GENTLY if plan.path != "random" and local is None and len(data) else FIRMLY
    steering = Steering.of(p, flat, data, grid.active_cells, limit * plan.keep_proportions)
    factors, identity = widened(_factors(p, plan), like), widened(np.eye(len(p)), like)
    return Sequential(
        np.ascontiguousarray(grid.active),
        path,
        tabulate(model, grid, reach, stretch, most_values),
        Prior(widened(p, like), flat, steering.groups, factors, identity),
        steering,
    )


def _factors(p: FloatArray, plan: Plan) -> FloatArray:
    """What the coupled chains multiply the single chain's odds by, for each kind of cell.

    Each chain that leads to a cell brings the proportions with it. Counting them more than once
    is what makes small classes shrink.
    """
    kinds = np.arange(KINDS)[:, None]
    chains = kinds % UNDER_SKY
    factors = np.ones((KINDS, len(p)))
    if plan.boundaries is not None:
        factors *= np.where(kinds & UNDER_SKY, plan.boundaries[0], 1.0)
        factors *= np.where(kinds & ON_GROUND, plan.boundaries[1], 1.0)
        chains = chains + (kinds & UNDER_SKY > 0)
    if plan.coupled and not plan.keep_proportions:
        factors *= p ** np.maximum(chains - 1, 0)
    return factors


def _calibrate(grid: Grid, model: SpatialModel, plan: Plan) -> FloatArray:
    """By how much to lengthen the lags along each axis, from small unconditional runs.

    Neighbours are not truly independent. The product of their evidence counts what they share
    several times, which makes bodies up to twice too long.
    """
    stretch = np.ones(3)
    axes = np.flatnonzero(np.array(grid.shape[::-1]) > 1)
    if len(axes) < 2 or (model.transition(np.diag(grid.cell)[axes]) == 0).any():
        return stretch  # one axis is exact, and a longer lag would let forbidden contacts in
    cell = np.array(grid.cell) * np.maximum(ranges(model, grid)[0] / PILOT_SCALE, 1)
    counts = np.where(np.isin(range(3), axes), round(PILOT_CELLS ** (1 / len(axes))), 1)
    pilot = Grid.box(tuple(counts), tuple(cell))
    wanted = 1 - np.diagonal(model.transition(np.diag(cell)), axis1=1, axis2=2) @ model.proportions
    plain = replace(plan, boundaries=None, keep_proportions=True)
    for _ in range(2):
        cells = np.zeros((4, *pilot.shape), dtype=np.uint8)
        _assemble(pilot, model, None, np.empty(0, np.int64), plain, stretch, MOST_VALUES // 8).fill(
            cells, 0, 0
        )
        for axis in axes:
            found = np.mean(np.diff(cells, axis=3 - axis) != 0)
            stretch[axis] *= ((max(wanted[axis], 0) + 1e-4) / (found + 1e-4)) ** 1.1
        stretch = np.clip(stretch, 0.5, 3.0)
    return stretch
