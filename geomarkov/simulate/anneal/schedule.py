"""Cooling one image: true annealing, iterative improvement, or one after the other."""

from dataclasses import dataclass, field

import numpy as np

from geomarkov.data.types import CellArray, FloatArray, IntArray, ShareArray
from geomarkov.simulate.anneal.kernel import Round, perturb
from geomarkov.simulate.anneal.objective import Objective, value
from geomarkov.simulate.streams import Stream

STAGES = 20  # a stage has this part of all tries: the paper's 100 for each cell, of 2,000
ACCEPTED = 0.1  # of a stage's tries; the temperature falls once so many are accepted
STALLED = 0.01  # a run ends with a cold stage that gains less than this share
GENTLE = 0.03  # a temperature, as a chi-square, at which an image keeps its bodies


@dataclass(frozen=True)
class Schedule:
    kind: str  # "anneal", "improve" or "hybrid"
    swap: bool
    temperature: float | None  # as a share of the first objective; None is gentle
    cooling: float
    effort: float
    tolerance: float
    critical: float  # the chi-square below which the image passes for the target


@dataclass
class Trajectory:
    """The course of one image's objective, as a share of its first value."""

    perturbations: list[int] = field(default_factory=lambda: [0])
    objective: list[float] = field(default_factory=lambda: [1.0])
    temperature: list[float] = field(default_factory=lambda: [0.0])  # on the way to each point
    goal: float = 0.0

    @property
    def converged(self) -> bool:
        return self.objective[-1] <= self.goal


@dataclass(eq=False)
class Cooling:
    """One image on its way. `field` is changed in place."""

    field: CellArray
    objective: Objective
    local: ShareArray
    mean: FloatArray
    schedule: Schedule
    stream: Stream

    def run(self) -> Trajectory:
        schedule, codes = self.schedule, self.field
        self.misfit = self.objective.misfit(codes)
        self.value = self.start = max(value(self.misfit), 1e-300)
        self.goal = max(schedule.tolerance * self.start, schedule.critical)
        self.trajectory = Trajectory(goal=self.goal / self.start)
        self.open_cells: IntArray = np.empty(0, dtype=np.int64)
        self.cells = len(codes) - 1
        if schedule.swap:
            self.open_cells = np.flatnonzero((codes > 0) & (codes <= len(self.mean)))
            self.cells = len(self.open_cells)
            if np.count_nonzero(np.bincount(codes[self.open_cells])) < 2:
                return self.trajectory
        if not len(self.objective.layout.strides):
            return self.trajectory
        self.left = int(np.ceil(schedule.effort * self.cells))
        self.stage = -(-self.left // STAGES)
        if schedule.kind != "improve":
            self._anneal(until=self.left // 2 if schedule.kind == "hybrid" else 0)
        if schedule.kind != "anneal":
            self._improve()
        return self.trajectory

    def _anneal(self, until: int) -> None:
        first = self.schedule.temperature
        temperature = GENTLE if first is None else first * self.start
        while self.left > until and self.value > self.goal:
            before = self.value
            perturbed, accepted = self._stage(temperature, int(ACCEPTED * self.stage) + 1)
            frozen, stalled = accepted < ACCEPTED * perturbed, self.value > (1 - STALLED) * before
            if frozen and (stalled or self.schedule.kind == "hybrid"):
                return
            temperature *= self.schedule.cooling

    def _improve(self) -> None:
        while self.left > 0 and self.value > self.goal:
            before = self.value
            self._stage(0.0, self.stage)
            if self.value > (1 - STALLED) * before:
                return

    def _stage(self, temperature: float, accepts: int) -> tuple[int, int]:
        """The numbers perturbed and accepted in one stage, which is logged as it goes."""
        log, tries = self.trajectory, min(self.stage, self.left)
        perturbed = accepted = 0
        while tries > 0 and accepted < accepts and self.value > self.goal:
            part = min(tries, max(self.cells // 4, log.perturbations[-1] // 16, 256))
            self.value, tried, changed, kept = perturb(
                self.field,
                self.objective.layout,
                self.misfit,
                self.open_cells,
                self.local,
                self.mean,
                Round(self.schedule.swap, float(temperature), part, accepts - accepted, self.goal),
                self.value,
                self.stream,
            )
            tries, self.left = tries - tried, self.left - tried
            perturbed, accepted = perturbed + changed, accepted + kept
            log.perturbations.append(log.perturbations[-1] + changed)
            log.objective.append(max(self.value, 0.0) / self.start)
            log.temperature.append(temperature / self.start)
        return perturbed, accepted
