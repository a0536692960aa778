"""The simulator that a resolved project asks for."""

from dataclasses import dataclass, replace

import numpy as np

from geomarkov.data.messages import InputError, Notes
from geomarkov.data.types import CellArray
from geomarkov.prepare.domains import Domain
from geomarkov.prepare.model.build import draw_model
from geomarkov.project.model import ModelSettings
from geomarkov.project.schema import Project
from geomarkov.simulate.combined import Finished, Given, Zone, Zoned
from geomarkov.simulate.interface import Problem, Simulator
from geomarkov.simulate.methods import FINISHES, METHODS
from geomarkov.simulate.streams import generator
from geomarkov.simulate.tilt import tilt


def simulator_of(
    project: Project, parts: tuple[Domain, ...], start: CellArray | None, notes: Notes
) -> Simulator:
    used = [method.name for method in project.methods()]
    for name in METHODS:
        if name not in used and getattr(project, name) != Project.model_fields[name].default:
            notes.warn(f"The [{name}] table is not used, because the method is {project.method}.")
    simulators = [_for_part(project, part, start, notes) for part in parts]
    if not project.zones:
        return simulators[0]
    pairs = zip(parts, simulators, strict=True)
    return Zoned(tuple(Zone(part.cells, part.categories, one) for part, one in pairs))


def _for_part(project: Project, part: Domain, start: CellArray | None, notes: Notes) -> Simulator:
    if part.problem is None or part.model is None:
        return Given(part.cells.astype(np.uint8))
    # Made even where models are drawn, so that its warnings and refusals come before any work.
    simulator = _for_problem(project, part.problem, start, notes)
    if not project.draw_models:
        return simulator
    if part.model.spread is None:
        raise InputError(
            "draw_models needs the model's uncertainty, and this model is given in full. Add a "
            "[model.spread] table, or remove draw_models."
        )
    notes.say("Each realization draws its own model from the uncertainty in [model.spread].")
    return DrawnModels(project, part.problem, part.model, start)


def _for_problem(
    project: Project, problem: Problem, start: CellArray | None, notes: Notes
) -> Simulator:
    simulator: Simulator
    if start is not None:
        simulator = Given(start)
    else:
        options = getattr(project, project.method)
        simulator = METHODS[project.method].prepare(problem, options, notes)
    if project.finish is None:
        return simulator
    method = FINISHES[project.finish]
    finish = method.prepare_finish(problem, getattr(project, method.name), notes)
    return Finished(simulator, finish)


@dataclass(frozen=True, eq=False)
class DrawnModels:
    """Each realization draws a model, and is simulated with it."""

    project: Project
    problem: Problem
    model: ModelSettings
    start: CellArray | None
    group = 1

    def fill(self, cells: CellArray, seed: int, first: int, threads: int = 1) -> None:
        for index in range(len(cells)):
            simulator = _for_problem(
                self.project, self._drawn(seed, first + index), self.start, Notes()
            )
            simulator.fill(cells[index : index + 1], seed, first + index, threads)

    def _drawn(self, seed: int, number: int) -> Problem:
        problem = self.problem
        model = draw_model(self.model, problem.site.categories, generator(seed, "model", number))
        local, turned = problem.local, problem.turned
        if local is not None:
            local = tilt(local, problem.grid.active, problem.conditioning, model.proportions)
        if turned is not None:
            models = tuple(replace(one, base=model) for one in turned.models)  # type: ignore[type-var]
            turned = replace(turned, models=models)
        return replace(problem, model=model, local=local, turned=turned)
