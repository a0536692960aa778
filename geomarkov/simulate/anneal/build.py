"""The annealing simulator, from a problem and the options."""

from dataclasses import replace

import numpy as np

from geomarkov.data.messages import InputError, Notes
from geomarkov.simulate.anneal.annealer import Annealer, Scatter
from geomarkov.simulate.anneal.chains import with_given_chains
from geomarkov.simulate.anneal.objective import Objective, Target
from geomarkov.simulate.anneal.options import Options
from geomarkov.simulate.anneal.schedule import Schedule
from geomarkov.simulate.anneal.targets import pair_shares
from geomarkov.simulate.anneal.time import InTime, to_time
from geomarkov.simulate.chains.sequential import Plan
from geomarkov.simulate.chains.sequential import build as build_chain
from geomarkov.simulate.impossible import warn_of_impossible_data
from geomarkov.simulate.interface import Problem, Simulator

AFFORDABLE = 1e6  # tries; a small grid gets more of them for each cell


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


def prepare(problem: Problem, options: Options, notes: Notes) -> Simulator:
    return build(problem, options, notes, finishing=False)


def prepare_finish(problem: Problem, options: Options, notes: Notes) -> Simulator:
    """Anneal images that arrive whole, from another method or from the user."""
    if options.in_time or options.initial == "random":
        raise InputError(
            "Annealing finishes an image as it stands, so it can neither start at random nor "
            "work in time. Remove initial, deposition_rates, compaction and hiatus from [anneal]."
        )
    return build(problem, options, notes, finishing=True)
