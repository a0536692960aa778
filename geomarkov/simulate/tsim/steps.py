"""The `tsim` method made ready for a problem: cokriging of the data, the path, and quenching."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np

from geomarkov.data.messages import Notes
from geomarkov.data.types import CellArray, FloatArray, ShareArray
from geomarkov.simulate import lanes
from geomarkov.simulate.covariance import CellModel
from geomarkov.simulate.interface import Problem
from geomarkov.simulate.streams import generator
from geomarkov.simulate.support import even_sample
from geomarkov.simulate.targets import Targets, local_targets, stationary_targets
from geomarkov.simulate.tsim.cokrige_data import cokrige_data
from geomarkov.simulate.tsim.cokrige_path import SPARE_ROWS, Path, passes_for, path_for, simulate
from geomarkov.simulate.tsim.options import Options
from geomarkov.simulate.tsim.padding import Padding
from geomarkov.simulate.tsim.quench import Map, Quench
from geomarkov.simulate.tsim.quench_classes import MOST_CLASSES, classify, tilted
from geomarkov.simulate.tsim.quench_lags import asked_lags, weighted


@dataclass(frozen=True, eq=False)
class Tsim:
    options: Options
    part: CellArray  # which of the models applies, from 1; 0 in data and inactive cells
    means: ShareArray  # (cells, K) given the data, or one row for all; then spare rows
    paths: dict[int, Path]  # by part; none if the cells are only to be quenched
    quenches: list[Quench]
    group = 1

    @classmethod
    def of(
        cls, problem: Problem, options: Options, *, simulate: bool, means: ShareArray | None = None
    ) -> Self:
        grid, data, turned = problem.grid, problem.conditioning, problem.turned
        part = grid.active.astype(np.uint8) if turned is None else turned.part * grid.active
        part.ravel()[data.cells] = 0
        models = [problem.model] if turned is None else turned.models
        targets = {
            label: _targets(
                problem, CellModel(model, grid.cell, grid.shape), part == label, options
            )
            for label, model in enumerate(models, 1)
            if (part == label).any()
        }
        if means is None:
            means = _means(problem, part, targets, options.neighbours)
        paths = {}
        if simulate and targets:
            commonest = max(targets, key=lambda label: np.count_nonzero(part == label))
            passes = passes_for(targets[commonest].model)
            search = options.neighbours, options.fewest_neighbours or 0
            paths = {n: path_for(passes, one.model, *search) for n, one in targets.items()}
        quenches = _quenches(problem, part, means, targets) if options.sweeps and targets else []
        return cls(options, part, means, paths, quenches)

    def redrawn(self, problem: Problem, change: Callable[[ShareArray, int], ShareArray]) -> Self:
        """All realizations share the cokriging of the data, which is the slow part."""
        means = change(self.means[:-SPARE_ROWS], SPARE_ROWS)
        return self.of(problem, self.options, simulate=bool(self.paths), means=means)

    def fill(self, cells: CellArray, seed: int, first: int, threads: int = 1) -> None:
        with _spread(threads) as spread:
            for number, one in enumerate(cells, first):
                if self.paths:
                    self._draw(one, generator(seed, "path", number), spread, threads)
                if self.quenches:
                    self._quench(one, generator(seed, "quench", number), spread)

    def _draw(
        self, cells: CellArray, random: np.random.Generator, spread: Map, threads: int
    ) -> None:
        shift, key = random.integers(2**20, size=3), random.integers(2**63, dtype=np.uint64)
        like = lanes.like_for(self.means.shape[1])

        def draw(label: int, passes: tuple[int, int], shares: int, share: int) -> None:
            where = (self.part, label, self.means, self.paths[label], passes)
            simulate(cells, *where, shift, key, (share, shares), like)

        steps = next(iter(self.paths.values())).step
        if threads == len(self.paths) == 1:
            return draw(next(iter(self.paths)), (0, len(steps)), 1, 0)
        for number, step in enumerate(steps):
            shares = threads if cells.size > 20_000 * step.prod() else 1
            for label in self.paths:
                work = partial(draw, label, (number, number + 1), shares)
                list((spread if shares > 1 else map)(work, range(shares)))
        return None

    def _quench(self, cells: CellArray, random: np.random.Generator, spread: Map) -> None:
        padding, options = self.quenches[0].padding, self.options
        if len(self.quenches) == 1:
            self._plant(cells, self.quenches[0], random)
        padded = padding.padded(cells)
        for quench in self.quenches:
            totals = _totals(quench, options.proportion_tolerance, random)
            quench.run(padded, totals, options.sweeps, options.tolerance, random, spread)
        cells[...] = padding.inside(padded)

    def _plant(self, cells: CellArray, quench: Quench, random: np.random.Generator) -> None:
        """Add bodies of a rare category that chance has left out: quenching only grows them."""
        totals, half = quench.expected.sum(axis=0), 0.4 / quench.targets.model.decay
        for category in np.flatnonzero((totals > 4) & (totals < min(5000, totals.sum() / 20))):
            lacking = totals[category] - np.count_nonzero(cells[self.part > 0] == category + 1)
            if lacking < totals[category] / 2:
                continue
            places = even_sample(self.part > 0)
            rows = places * (len(self.means) > 1 + SPARE_ROWS)
            chances = self.means[rows, category].astype(np.float64) + 1e-12
            for place in random.choice(places, 100, p=chances / chances.sum()):
                centre = np.array(np.unravel_index(place, cells.shape))
                reach = np.minimum(
                    half, lacking ** (1 / max(int((half > 0.1).sum()), 1)) / 2
                ).astype(int)
                box = tuple(map(slice, np.maximum(centre - reach, 0), centre + reach + 1))
                new = (self.part[box] > 0) & (cells[box] != category + 1)
                cells[box][new] = category + 1
                if (lacking := lacking - new.sum()) < 1:
                    break


@contextmanager
def _spread(threads: int) -> Iterator[Map]:
    if threads == 1:
        yield map
    else:
        with ThreadPoolExecutor(threads) as pool:
            yield pool.map


def _targets(problem: Problem, model: CellModel, wanted: np.ndarray, options: Options) -> Targets:
    lags, active = asked_lags(model, options), problem.grid.active
    if problem.local is None:
        return weighted(stationary_targets(model, lags), options)
    found = local_targets(model, problem.local, wanted, active, problem.conditioning, lags)
    return weighted(found, options)


def _means(
    problem: Problem, part: CellArray, targets: dict[int, Targets], neighbours: int
) -> ShareArray:
    data, p = problem.conditioning, problem.model.proportions
    rows = 1 if problem.local is None and not len(data) else part.size
    means = np.zeros((rows + SPARE_ROWS, len(p)), dtype=np.float32)
    means[:rows] = p if problem.local is None else problem.local.reshape(rows, -1)
    if len(data):
        for label, one in targets.items():
            cokrige_data(means, part == label, data, one.model, neighbours)
        means[data.cells] = data.shares
    return means


def _quenches(
    problem: Problem, part: CellArray, means: ShareArray, targets: dict[int, Targets]
) -> list[Quench]:
    data = problem.conditioning
    kinds = np.zeros(part.shape, dtype=np.uint16)
    found, first = [], 1
    for label, one in targets.items():
        own, expected = classify(
            means[:-SPARE_ROWS], part == label, data, MOST_CLASSES // len(targets)
        )
        if len(one.lags) == 0:
            continue
        np.add(own, first - 1, out=kinds, where=own > 0)
        if problem.local is None and len(targets) == 1:
            # As in TSIM, the whole grid has the model's proportions, as far as the data allow.
            totals = problem.model.proportions * problem.grid.active_cells - data.shares.sum(axis=0)
            most = 1 + 3 * (1 - len(data) / problem.grid.active_cells) ** 8
            expected = tilted(expected, np.maximum(totals, 0), most)
        found.append((first, expected, one))
        first += len(expected)
    if not found:
        return []
    up, dip, strike = np.abs(np.vstack([one.lags for *_, one in found])).max(axis=0).tolist()
    padding = Padding(problem.grid.shape, (up, dip, strike))
    padded = padding.padded(kinds)
    return [Quench.of(padding, padded, *one) for one in found]


def _totals(quench: Quench, tolerance: float, random: np.random.Generator) -> FloatArray:
    """Cells of each category, differing between realizations as a sample of that size would."""
    expected, model = quench.expected, quench.targets.model
    totals, size = expected.sum(axis=0), expected.sum()
    shares = expected / expected.sum(axis=1, keepdims=True)
    noise = np.sqrt(expected) * random.standard_normal(expected.shape)
    body = np.minimum(np.maximum(2 / model.decay, 1), model.shape).prod()
    change = (noise - shares * noise.sum(axis=1, keepdims=True)).sum(axis=0) * np.sqrt(body)
    excess = (np.abs(change) / (np.minimum(tolerance * size, 0.05 * totals) + 1e-9)).max()
    return totals + change * (np.tanh(excess) / excess if excess else 0)


def prepare(problem: Problem, options: Options, notes: Notes) -> Tsim:
    return Tsim.of(problem, options, simulate=True)


def prepare_finish(problem: Problem, options: Options, notes: Notes) -> Tsim:
    return Tsim.of(problem, options, simulate=False)
