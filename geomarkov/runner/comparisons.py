"""Each model that a run simulates, beside its own data and its own part of the realizations."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from geomarkov.data.types import CellArray
from geomarkov.plot.transiograms import Comparison, some_realizations
from geomarkov.prepare.domains import Domain
from geomarkov.prepare.simulators import belts_of, drawn_problem
from geomarkov.prepare.steps import RunPlan
from geomarkov.simulate.interface import Problem


def compare_parts(prepared: RunPlan, realizations: Iterable[CellArray]) -> list[Comparison]:
    """The main model first. A part that one category fills has none."""
    some = some_realizations(realizations, prepared.problem.grid)
    found = [
        _compare(prepared, index, part.problem, some)
        for index, part in enumerate(prepared.parts)
        if part.problem is not None
    ]
    return sorted(found, key=lambda one: (bool(one.name), one.exceptions))


def _compare(
    prepared: RunPlan, index: int, problem: Problem, some: Sequence[CellArray]
) -> Comparison:
    project, part = prepared.project, prepared.parts[index]
    is_drawn = bool(project.draw_models and part.model and part.model.spread)
    belts = belts_of(problem, part.model) if is_drawn and part.model else None

    def simulated_with(number: int) -> Problem:
        if not is_drawn or part.model is None:
            return problem
        seed = project.seed + index * 2**64
        return drawn_problem(project, problem, part.model, belts, seed, number)[0]

    own = [own_cells(prepared, part, number, cells) for number, cells in enumerate(some)]
    models = ((one.model, one.local) for one in map(simulated_with, range(len(own))))
    found = Comparison.of(problem.site, problem.grid, problem.model, problem.local, own, models)
    found = replace(found, is_drawn=is_drawn, name=part.name)
    if part.seat is None:
        rest = "Outside the zones" if project.zones else ""
        return replace(found, heading=f"Zone “{part.name}”" if part.name else rest)
    return replace(
        found,
        heading=f"Unit “{part.name}”",
        follows=part.seat.follows,
        exceptions=len(project.units[part.name].categories or ()) < 2,
    )


def own_cells(prepared: RunPlan, part: Domain, number: int, cells: CellArray) -> CellArray:
    """A realization's cells in this part, on the part's grid and in its categories; 0 elsewhere."""
    assert part.problem is not None
    codes = np.zeros(len(prepared.site.categories) + 1, dtype=np.uint8)
    codes[part.categories + 1] = np.arange(len(part.categories)) + 1
    inside, grid, strata = codes[cells] * part.cells, part.problem.grid, prepared.strata
    if part.seat is None or strata is None:
        return inside
    below = strata.layers_below(strata.draw(prepared.project.seed, number))
    top, base = below[part.seat.unit : part.seat.unit + 2]
    first, own = part.seat.first_layers(below), np.zeros(grid.shape, dtype=np.uint8)
    for layer, active in enumerate(grid.active):
        there = first + layer
        taken = np.take_along_axis(inside, there.clip(0, len(cells) - 1)[None], axis=0)[0]
        own[layer] = taken * (active & (base <= there) & (there < top))
    return own
