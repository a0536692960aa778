"""Annealing with time in place of thickness (Parks et al., example 3).

A step of time is as long as the fastest category takes to fill one layer. Time is counted back
from the top of the grid, because logs hang from the ground. Arrays here run downward.
"""

from dataclasses import dataclass, replace

import numpy as np

from geomarkov.data.conditioning import Conditioning
from geomarkov.data.kernel import kernel
from geomarkov.data.logs import expand
from geomarkov.data.messages import InputError
from geomarkov.data.types import BoolArray, CellArray, FloatArray, IntArray, ShareArray
from geomarkov.simulate.anneal.annealer import Annealer
from geomarkov.simulate.anneal.options import Options
from geomarkov.simulate.anneal.schedule import Trajectory
from geomarkov.simulate.anneal.targets import fitted_pairs
from geomarkov.simulate.given_chains import Chain, GivenChains, in_order
from geomarkov.simulate.interface import Problem

MOST_STEPS = 30  # of time, for each layer on average
BROKEN = 0.25  # the share of contacts at which a hiatus lies, if there is time enough


@dataclass(frozen=True, eq=False)
class Clock:
    """The way between a grid in thickness and its grid in time."""

    active: BoolArray
    steps: int
    laid: FloatArray  # [code]: layers laid down in one step; 0 for no cell and for the hiatus
    holes: IntArray  # the flat columns that hold data
    moments: IntArray  # [hole, layer from the top]: the step at the middle of each of its cells
    copied_to: IntArray  # the flat cells of the time grid that hold data
    copied_from: IntArray  # and the cell of the thickness grid that each one shows


@dataclass(frozen=True, eq=False)
class InTime:
    annealer: Annealer
    clock: Clock

    @property
    def group(self) -> int:
        return self.annealer.group

    def fill(self, cells: CellArray, seed: int, first: int, threads: int = 1) -> None:
        self.trace(cells, seed, first)

    def trace(self, cells: CellArray, seed: int, first: int) -> list[Trajectory]:
        clock, (count, layers) = self.clock, cells.shape[:2]
        timed = np.zeros((count, clock.steps, *cells.shape[2:]), dtype=np.uint8)
        timed.reshape(count, -1)[:, clock.copied_to] = cells.reshape(count, -1)[
            :, clock.copied_from
        ]
        trajectories = self.annealer.trace(timed, seed, first)
        for image, history in zip(cells, timed, strict=True):
            downward = np.ascontiguousarray(history[::-1].reshape(clock.steps, -1).T)
            stacked = _stack(downward, clock.laid, clock.holes, clock.moments)
            image[...] = stacked.T.reshape(layers, *image.shape[1:])[::-1] * clock.active
        return trajectories


@kernel()
def _stack(history: CellArray, laid: FloatArray, holes: IntArray, moments: IntArray) -> CellArray:
    """From [column, step] to [column, layer]: each layer shows what lies at its middle."""
    columns, steps = history.shape
    layers = moments.shape[1]
    stacked = np.zeros((columns, layers), dtype=np.uint8)
    for column in range(columns):
        depth, layer, last = 0.0, 0, laid.argmax()
        for step in range(steps):
            code = history[column, step]
            depth += laid[code]
            last = code if laid[code] > 0 else last
            while layer < layers and layer + 0.5 < depth:
                stacked[column, layer] = code
                layer += 1
        stacked[column, layer:] = last
    for hole, column in enumerate(holes):  # their cells keep the times that they were given
        for layer in range(layers):
            code = history[column, moments[hole, layer]]
            if laid[code] > 0:
                stacked[column, layer] = code
    return stacked


def to_time(problem: Problem, options: Options) -> tuple[Problem, Clock]:
    """The problem on a grid whose layers are steps of time, with the hiatus as a last category."""
    grid, data, hiatus = problem.grid, problem.conditioning, options.hiatus
    layers, area = grid.shape[0], grid.active[0].size
    if layers == 1:
        raise InputError(
            "A map has no thickness to turn into time. "
            "Remove deposition_rates, compaction and hiatus from [anneal]."
        )
    laid = _thickness_per_step(problem, options)
    duration = np.full(layers, problem.model.proportions @ (1 / laid))
    if problem.local is not None:
        by_layer = problem.local.mean(axis=(1, 2), dtype=np.float64)[::-1]
        duration = np.maximum(by_layer @ (1 / laid), 1)
    duration /= 1 - hiatus
    if duration.mean() > MOST_STEPS:
        raise InputError(
            f"With these anneal.deposition_rates, a layer takes {duration.mean():.0f} steps of "
            f"time on average, and the most is {MOST_STEPS}. Bring the rates closer together."
        )

    holes, hole = np.unique(data.cells % area, return_inverse=True)
    depth = layers - 1 - data.cells // area
    durations = np.tile(duration, (len(holes), 1))
    durations[hole, depth] = data.shares @ (1 / laid) / (1 - hiatus)
    ends = np.rint(np.cumsum(durations, axis=1) + 1e-6).astype(np.int64)
    starts = np.column_stack([np.zeros(len(holes), dtype=np.int64), ends[:, :-1]])
    # Spare steps, for the columns that happen to gather slowly.
    steps = int(max(1.3 * duration.sum() + 4 * duration.max(), ends.max(initial=0)))
    row, number = expand((ends - starts)[hole, depth])
    copied_to = (steps - 1 - starts[hole, depth][row] - number) * area + holes[hole][row]
    row, copied_to = row[np.argsort(copied_to)], np.sort(copied_to)

    local = None
    if problem.local is not None:
        layer = np.minimum(np.searchsorted(duration.cumsum(), np.arange(steps) + 0.5), layers - 1)
        local = _time_shares(problem.local[::-1][layer][::-1], laid, hiatus).astype(np.float32)
    shares = np.pad(data.shares[row], ((0, 0), (0, int(hiatus > 0))))
    timed = replace(
        problem,
        grid=replace(
            grid, active=np.repeat(np.any(grid.active, axis=0, keepdims=True), steps, axis=0)
        ),
        model=time_model(problem, laid, hiatus),
        conditioning=Conditioning(copied_to, shares, data.source[row]),
        local=local,
    )
    per_code = np.concatenate([[0], laid, [0]])
    moments = (starts + ends - 1) // 2
    return timed, Clock(grid.active, steps, per_code, holes, moments, copied_to, data.cells[row])


def _thickness_per_step(problem: Problem, options: Options) -> FloatArray:
    names = problem.site.categories
    laid = np.nan_to_num(names.vector(options.compaction, "anneal.compaction"), nan=1.0)
    if options.deposition_rates:
        order = in_order(options.deposition_rates, names, "anneal.deposition_rates")
        laid *= [options.deposition_rates[name] for name in order]
    return laid / laid.max()


def _time_shares(shares: FloatArray | ShareArray, laid: FloatArray, hiatus: float) -> FloatArray:
    """Shares of thickness as shares of time."""
    time = shares / laid + 1e-12
    time *= (1 - hiatus) / time.sum(axis=-1, keepdims=True)
    return np.concatenate([time, np.full((*time.shape[:-1], int(hiatus > 0)), hiatus)], axis=-1)


def time_model(problem: Problem, laid: FloatArray, hiatus: float) -> GivenChains:
    """Upward, contacts come as much less often as a category is slow. Sideways, nothing changes."""
    p, size = problem.model.proportions, len(laid)
    q = _time_shares(p, laid, hiatus)
    one_step = np.maximum(problem.model.transition(np.diag(problem.grid.cell)), 0)
    contacts = np.zeros((3, len(q), len(q)))
    for axis in (0, 1):
        contacts[axis, :size, :size] = fitted_pairs(p[:, None] * one_step[axis], q[:size], q[:size])
    contacts[2, :size, :size] = (q[:size] * laid)[:, None] * one_step[2]
    contacts *= 1 - np.eye(len(q))
    if hiatus:
        upward = contacts[2, :size, :size].copy()
        broken = min(BROKEN, 0.5 * hiatus / max(upward.sum(), 1e-12))
        contacts[2] *= 1 - broken
        contacts[2, :size, size] = broken * upward.sum(axis=1)
        contacts[2, size, :size] = broken * upward.sum(axis=0)
        for axis in (0, 1):  # a hiatus is as wide as the average body
            leaving = contacts[axis].sum() / (1 - hiatus)
            contacts[axis] *= 1 - hiatus
            contacts[axis, :size, size] = contacts[axis, size, :size] = hiatus * leaving * q[:size]
    leave = contacts / np.maximum(np.maximum(q, 1e-12), contacts.sum(axis=2))[..., None]
    matrices = leave + np.eye(len(q)) * (1 - leave.sum(axis=2))[..., None]
    chains = tuple(Chain(*pair) for pair in zip(matrices, problem.grid.cell, strict=True))
    return GivenChains(problem.model, chains, problem.grid.cell, q)
