"""The simulator that the coupled chains and the single chain share."""

from dataclasses import dataclass, replace

import numpy as np

from geomarkov.data.grid import Grid
from geomarkov.data.types import BoolArray, CellArray, FloatArray, ShareArray
from geomarkov.model.spatial import SpatialModel
from geomarkov.simulate.evidence import MOST_VALUES, NEVER, Evidence, ranges, tabulate
from geomarkov.simulate.path_random import RandomPath
from geomarkov.simulate.path_rows import ORDERS, RowPath
from geomarkov.simulate.sequential_draw import (
    KINDS,
    ON_GROUND,
    UNDER_SKY,
    Prior,
    Steering,
    draw_steps,
)
from geomarkov.simulate.streams import stream

GROUP = 16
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
    limit: float
    slack: FloatArray
    group: int = GROUP

    def fill(self, cells: CellArray, seed: int, first: int, threads: int = 1) -> None:
        lanes, size = len(cells), len(self.slack)
        field = np.ascontiguousarray(cells.reshape(lanes, -1).T)
        streams = np.array([stream(seed, "draw", first + lane) for lane in range(lanes)])
        steering = Steering(
            self.limit, self.slack, np.zeros(size), np.zeros((lanes, size)), np.ones((lanes, size))
        )
        walk = self.path.walk(self.active, cells[0] > 0, self.evidence, seed, first // self.group)
        for steps, length in walk:
            draw_steps(field, steps, length, self.evidence, self.prior, steering, streams)
        cells[...] = field.T.reshape(cells.shape)


def build(
    grid: Grid, model: SpatialModel, local: ShareArray | None, data: int, plan: Plan
) -> Sequential:
    """The simulator for a grid in which `data` cells are known."""
    stretch = _calibrate(grid, model, plan) if plan.keep_lengths else np.ones(3)
    return _assemble(grid, model, local, data, plan, stretch, MOST_VALUES)


def _assemble(
    grid: Grid,
    model: SpatialModel,
    local: ShareArray | None,
    data: int,
    plan: Plan,
    stretch: FloatArray,
    most_values: int,
) -> Sequential:
    scale, reach = ranges(model, grid)
    path: RandomPath | RowPath
    if plan.path == "random":
        path, limit = RandomPath.within(scale, reach), 3.0
    else:
        # A row path meets one part of the site after another, so a shortfall may be no fault.
        path, limit = RowPath(ORDERS[plan.path], max(int(reach[1]), 1), scale[0] / scale[1]), 0.5
        reach = reach * (1, 1, 0)
    p = np.maximum(model.proportions, 1e-9)
    shares = np.zeros((0, len(p)), np.float32) if local is None else local.reshape(-1, len(p))
    return Sequential(
        np.ascontiguousarray(grid.active),
        path,
        tabulate(model, grid, reach, stretch, most_values),
        Prior(p, np.ascontiguousarray(shares, dtype=np.float32), _factors(p, plan)),
        limit * plan.keep_proportions,
        p * data + 5,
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
        factors *= np.where(kinds & UNDER_SKY, np.maximum(plan.boundaries[0], NEVER), 1.0)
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
        _assemble(pilot, model, None, 0, plain, stretch, MOST_VALUES // 8).fill(cells, 0, 0)
        for axis in axes:
            found = np.mean(np.diff(cells, axis=3 - axis) != 0)
            stretch[axis] *= ((max(wanted[axis], 0) + 1e-4) / (found + 1e-4)) ** 1.1
        stretch = np.clip(stretch, 0.5, 3.0)
    return stretch
