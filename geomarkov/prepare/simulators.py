"""The simulator that a resolved project asks for."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from geomarkov.data.conditioning import NO_SOURCE
from geomarkov.data.messages import InputError, Notes
from geomarkov.data.types import BoolArray, CellArray
from geomarkov.prepare.domains import Domain
from geomarkov.prepare.model.build import draw_model
from geomarkov.project.model import ModelSettings, SpreadSettings
from geomarkov.project.schema import Project
from geomarkov.simulate.combined import Finished, Given
from geomarkov.simulate.drawn import Belts, Change, freedom_of
from geomarkov.simulate.interface import Problem, Redrawable, Simulator
from geomarkov.simulate.methods import FINISHES, METHODS
from geomarkov.simulate.streams import generator
from geomarkov.simulate.surfaces import Strata
from geomarkov.simulate.zoned import Zone, Zoned

DrawBelts = Callable[[np.random.Generator], Belts]


def simulator_of(
    project: Project,
    whole: Problem,
    parts: tuple[Domain, ...],
    strata: Strata | None,
    start: CellArray | None,
    notes: Notes,
) -> Simulator:
    used = [method.name for method in project.methods()]
    for name in METHODS:
        if name not in used and getattr(project, name) != Project.model_fields[name].default:
            notes.warn(f"The [{name}] table is not used, because the method is {project.method}.")
    simulators = [_for_part(project, part, start, notes) for part in parts]
    if not project.zones and strata is None and simulators[0] is not None:
        return simulators[0]
    pairs = zip(parts, simulators, strict=True)
    zones = (Zone(p.cells, p.categories, p.filling, p.problem, one, p.seat) for p, one in pairs)
    data = whole.conditioning.select(
        whole.conditioning.disputed & (whole.conditioning.source != NO_SOURCE)
    )
    is_open = np.zeros(len(data), dtype=bool)
    for part in (part for part in parts if part.seat is not None):
        is_open |= part.cells.ravel()[data.cells]
    return Zoned(tuple(zones), strata, data.cells[is_open])


def _for_part(
    project: Project, part: Domain, start: CellArray | None, notes: Notes
) -> Simulator | None:
    if part.problem is None or part.model is None:
        return None
    simulator = _for_problem(project, part.problem, start, notes)
    if not project.draw_models:
        return simulator
    if part.model.spread == SpreadSettings():
        return simulator
    if part.model.spread is not None:
        notes.say("Each realization draws its own model, within the uncertainty of the fit.")
        return DrawnModels(
            project, part.problem, part.model, start, simulator, belts_of(part.problem, part.model)
        )
    if not (project.zones or project.units):
        raise InputError(
            "draw_models needs the model's uncertainty, and this model is given in full. Add a "
            "[model.spread] table, or remove draw_models."
        )
    return simulator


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
    usual: Simulator  # of the fitted model
    belts: DrawBelts | None
    group = 1

    def fill(self, cells: CellArray, seed: int, first: int, threads: int = 1) -> None:
        for index in range(len(cells)):
            simulator = self.drawn(seed, first + index)
            simulator.fill(cells[index : index + 1], seed, first + index, threads)

    def within(self, cells: BoolArray) -> "DrawnModels":
        grid, data = self.problem.grid, self.problem.conditioning
        active = grid.active & cells
        active.ravel()[data.cells] = True
        return replace(self, problem=replace(self.problem, grid=replace(grid, active=active)))

    def drawn(self, seed: int, number: int) -> Simulator:
        problem, change = drawn_problem(
            self.project, self.problem, self.model, self.belts, seed, number
        )
        if isinstance(self.usual, Redrawable):
            return self.usual.redrawn(problem, change.applied)
        return _for_problem(self.project, problem, self.start, Notes())


def drawn_problem(
    project: Project,
    problem: Problem,
    settings: ModelSettings,
    belts: DrawBelts | None,
    seed: int,
    number: int,
) -> tuple[Problem, Change]:
    """With the model and the local proportions that this realization draws."""
    random = generator(seed, "model", number)
    turns = all(method.turns for method in project.methods())
    model = draw_model(settings, problem.site.categories, random, turns)
    usual, local, turned = problem.model.proportions, problem.local, problem.turned
    change = Change(
        model.proportions / usual, belts(random) if belts else None, problem.grid.active
    )
    if local is not None or change.belts is not None:
        shares = usual.astype(np.float32) if local is None else local
        local = change.applied(shares).reshape(*problem.grid.shape, -1)
    if turned is not None:
        models = tuple(replace(one, base=model) for one in turned.models)  # type: ignore[type-var]
        turned = replace(turned, models=models)
    return replace(problem, model=model, local=local, turned=turned), change


def belts_of(problem: Problem, settings: ModelSettings) -> DrawBelts | None:
    belts, model = (settings.spread or SpreadSettings()).belts, problem.model
    if belts is None or not belts.share:
        return None
    # Belts are as elongated as the bodies in them.
    strike, dip = model.proportions @ (1 / model.mean_lengths[:2].T)
    stretch = np.sqrt(strike / dip)
    lengths = (belts.length / stretch, belts.length * stretch, belts.thickness)
    freedom = freedom_of(problem.grid, problem.conditioning.cells, lengths)
    return partial(Belts.drawn, problem.grid, len(model.proportions), belts.share, lengths, freedom)
