"""The annealing simulator, from a problem and the options."""

from dataclasses import dataclass, replace

import numpy as np

from geomarkov.data.messages import InputError, Notes
from geomarkov.data.types import BoolArray, CellArray, FloatArray, IntArray, ShareArray
from geomarkov.simulate.anneal import Options
from geomarkov.simulate.anneal_chains import with_given_chains
from geomarkov.simulate.anneal_objective import Objective, Target
from geomarkov.simulate.anneal_schedule import Cooling, Schedule, Trajectory
from geomarkov.simulate.anneal_targets import pair_shares
from geomarkov.simulate.anneal_time import InTime, to_time
from geomarkov.simulate.impossible import warn_of_impossible_data
from geomarkov.simulate.interface import Problem, Simulator
from geomarkov.simulate.sequential import Plan
from geomarkov.simulate.sequential import build as build_chain
from geomarkov.simulate.streams import generator, stream

AFFORDABLE = 1e6  # tries; a small grid gets more of them for each cell


@dataclass(frozen=True, eq=False)
class Scatter:
    """Random images: with exact proportions, or drawn cell by cell from the local ones."""

    active: BoolArray
    proportions: FloatArray
    local: ShareArray  # [cell, k]; no rows if stationary
    group: int = 1

    def fill(self, cells: CellArray, seed: int, first: int, threads: int = 1) -> None:
        for number, image in enumerate(cells, first):
            random, empty = generator(seed, "scatter", number), self.active & (image == 0)
            count = np.count_nonzero(empty)
            if len(self.local):
                totals = self.local[empty.ravel()].cumsum(axis=1)[:, :-1]
                image[empty] = 1 + (totals <= random.random((count, 1))).sum(axis=1)
            else:
                evenly = (random.permutation(count) + 0.5) / max(count, 1)
                image[empty] = 1 + np.searchsorted(self.proportions.cumsum()[:-1], evenly)


@dataclass(frozen=True, eq=False)
class Annealer:
    initial: Simulator | None  # None if images arrive whole
    objective: Objective
    schedule: Schedule
    data: IntArray
    local: ShareArray
    proportions: FloatArray

    @property
    def group(self) -> int:
        return self.initial.group if self.initial else 1

    def fill(self, cells: CellArray, seed: int, first: int, threads: int = 1) -> None:
        self.trace(cells, seed, first)

    def trace(self, cells: CellArray, seed: int, first: int) -> list[Trajectory]:
        """Do as `fill` does, and tell how each image converged."""
        if self.initial:
            self.initial.fill(cells, seed, first)
        size, trajectories = np.uint8(len(self.proportions)), []
        for number, image in enumerate(cells, first):
            field = np.append(image, np.uint8(0))
            field[self.data] += size
            random = stream(seed, "anneal", number)
            cooling = Cooling(
                field, self.objective, self.local, self.proportions, self.schedule, random
            )
            trajectories.append(cooling.run())
            field[self.data] -= size
            image[...] = field[:-1].reshape(image.shape)
        return trajectories


def build(problem: Problem, options: Options, notes: Notes, finishing: bool) -> Annealer | InTime:
    problem, triples = with_given_chains(problem, options, notes)
    warn_of_impossible_data(problem, problem.model, notes)
    if not options.in_time:
        return _annealer(problem, options, triples, finishing)
    timed, clock = to_time(problem, options)
    return InTime(_annealer(timed, options, triples, finishing), clock)


def _annealer(
    problem: Problem, options: Options, triples: list[Target], finishing: bool
) -> Annealer:
    grid, data, size = problem.grid, problem.conditioning.cells, len(problem.model.proportions)
    local = np.zeros((0, size), dtype=np.float32)
    proportions = np.asarray(problem.model.proportions, dtype=np.float64)
    if problem.local is not None:
        local = np.ascontiguousarray(problem.local.reshape(-1, size), dtype=np.float32)
        proportions = local.mean(axis=0, dtype=np.float64, where=grid.active.reshape(-1, 1))

    initial: Simulator | None = None
    if options.initial == "random":
        initial = Scatter(grid.active, proportions, local)
    elif not finishing:
        initial = build_chain(grid, problem.model, problem.local, data, Plan("random"))

    lags = sorted(set(options.lags or ([1] if options.initial == "random" else [1, 3, 7])))
    if options.lags and lags[-1] >= max(grid.shape):
        raise InputError(f"anneal.lags has {lags[-1]}, and no side of the grid is that long.")
    steps = [
        (axis, lag)
        for axis, count in enumerate(grid.shape[::-1])
        for lag in lags
        if lag < count and (lag == 1 or all(triple.axis != axis for triple in triples))
    ]
    offsets = np.array([lag * np.eye(3, dtype=np.int64)[2 - axis] for axis, lag in steps])
    shares = pair_shares(problem, proportions, offsets.reshape(-1, 3))
    pairs = [Target(*step, one) for step, one in zip(steps, shares, strict=True)]
    objective = Objective.of(pairs + triples, grid.shape, size, options.wrap, options.data_weight)
    schedule = _schedule(options, size, grid.active.size)
    if not schedule.swap:
        objective = replace(objective, proportions=proportions)
    return Annealer(initial, objective, schedule, data, local, proportions)


def _schedule(options: Options, size: int, cells: int) -> Schedule:
    scattered = options.initial == "random"
    swap = options.perturbation == "swap" if options.perturbation else scattered
    critical = 0.0
    if options.significance:
        from scipy.special import chdtri

        critical = float(chdtri(max(size - 1, 1) ** 2, options.significance))
    return Schedule(
        options.schedule,
        swap,
        options.temperature or (1.0 if scattered else None),
        options.cooling,
        options.effort or (2000.0 if swap else min(max(AFFORDABLE / cells, 6.0), 40.0)),
        options.tolerance or (1e-6 if scattered else 1e-3),
        critical,
    )
