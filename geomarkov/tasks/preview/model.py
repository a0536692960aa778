"""The model and grid that a run would use, under the edits made in the QGIS model panel."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from geomarkov.data.frame import AXES
from geomarkov.data.messages import InputError, Notes
from geomarkov.data.types import FloatArray
from geomarkov.ensemble.reproduction import reproduce
from geomarkov.io.atomic import write_text
from geomarkov.load.site import load_site
from geomarkov.plot.transiograms import Comparison
from geomarkov.prepare import choices
from geomarkov.prepare.domains import FitInputs, split
from geomarkov.prepare.steps import GriddedSite, RunPlan, fit_inputs, lay_out, settle
from geomarkov.prepare.trend.resolve import TrendStudy
from geomarkov.prepare.units.sequence import Sequence
from geomarkov.project.file import open_project, validated
from geomarkov.project.model import ModelSettings
from geomarkov.project.schema import Project
from geomarkov.project.text import project_text
from geomarkov.simulate.interface import Problem
from geomarkov.tasks.preview.edits import Edits, edited, following, without_contacts
from geomarkov.tasks.preview.outline import outline_of

CURVES = {"dot": "data", "line": "model", "dashes": "trend"}  # by how the report draws them


@dataclass(eq=False)
class _Gridded:
    """The slow steps, which only an edit of the grid repeats."""

    edits: Edits
    laid: GriddedSite
    project: Project
    setting: FitInputs
    notes: Notes
    comparisons: dict[str, Comparison] = field(default_factory=dict)  # by unit
    layered: tuple[Edits, RunPlan, Notes] | None = None  # the last fit of the units


class _Shown(NamedTuple):
    """The model in the panel: the site's, or one unit's."""

    project: Project  # resolved
    problem: Problem
    notes: Notes
    given: ModelSettings
    resolved: ModelSettings
    name: str = ""
    units: tuple[str, ...] = ()  # those that have a model


class Draft:
    def __init__(self, source: Path, given: dict[str, Any]) -> None:
        project, self._notes = open_project(source, given or None), Notes()
        named = choices.named_categories(project)
        self._site, resolved = load_site(project.data, named, self._notes)
        self._project = project.changed(data=resolved)
        self._gridded: _Gridded | None = None
        self._study: TrendStudy | None = None

    def describe(self, edits: Edits) -> dict[str, Any]:
        gridded, shown = self._grid_for(edits), self._fitted(edits)
        site, model, project = shown.problem.site, shown.problem.model, shown.project
        curves = _curves(gridded, shown)
        return {
            "categories": [
                {
                    "name": name,
                    "colour": site.categories.colours[index],
                    "proportion": model.proportions[index],
                    **{axis: model.mean_lengths[AXES.index(axis), index] for axis in curves},
                    "follows": following(shown.given, shown.resolved, site, index),
                }
                for index, name in enumerate(site.categories.names)
            ],
            "curves": curves,
            "grid": outline_of(gridded.laid.grid, self._site, on_map=project.section is None),
            "unit": self._site.unit,
            "units": shown.units,
            "shown": shown.name,
            "files": {key: str(one) for key, one in project.data or () if isinstance(one, Path)},
            "notes": shown.notes.choices,
            "warnings": shown.notes.warnings,
        }

    def save(self, edits: Edits, path: Path, moved: dict[str, str]) -> None:
        """With every choice written out, so that the run uses the curves that were shown."""
        project = self._fitted(edits).project
        if project.data is not None:
            files = {key: Path(file) for key, file in moved.items()}
            project = project.changed(data=project.data.model_copy(update=files))
        write_text(path, project_text(project, path.parent))

    def outline(self, edits: Edits) -> dict[str, Any]:
        laid = self._laid(_of_the_grid(edits), Notes())
        return outline_of(laid.grid, self._site, on_map=laid.project.section is None)

    def _laid(self, own: Edits, notes: Notes) -> GriddedSite:
        project = self._project.without_units() if own.get("no_units") else self._project
        keys = {key: own[key] for key in ("azimuth", "cell") if key in own}
        settings = project.grid
        grid = validated(type(settings), settings.model_dump(exclude_none=True) | keys, None)
        laid = lay_out(project.changed(grid=grid), notes, self._site, study=self._study)
        self._study = laid.study
        return laid

    def _grid_for(self, edits: Edits) -> _Gridded:
        own = _of_the_grid(edits)
        if self._gridded is None or self._gridded.edits != own:
            notes = _continued(self._notes)
            laid = self._laid(own, notes)
            self._gridded = _Gridded(own, laid, *fit_inputs(laid, notes), notes)
        return self._gridded

    def _fitted(self, edits: Edits) -> _Shown:
        gridded, given = self._grid_for(edits), self._project.model
        if gridded.laid.sequence is not None:
            return _of_a_unit(gridded, gridded.laid.sequence, edits)
        project, problem, notes = _of_the_site(gridded, given, edits)
        return _Shown(project, problem, notes, given, project.model)


def _of_the_site(
    gridded: _Gridded, given: ModelSettings, edits: Edits
) -> tuple[Project, Problem, Notes]:
    if given.file is not None:  # a table beside it would replace the file's, not add to it
        given = split(gridded.project, gridded.setting, Notes())[0].model
    loose = without_contacts(given)
    if loose == given or not set(edits) & {"proportion", *AXES}:
        return _fit(gridded, given, edits)
    with suppress(InputError):
        project, problem, notes = _fit(gridded, given, edits)
        between = ~np.eye(len(problem.site.categories), dtype=bool)
        if problem.model.rates[:, between].min() > -1e-9:
            return project, problem, notes
    project, problem, notes = _fit(gridded, loose, edits)
    notes.warn("The project's contacts do not suit these values, so they are refitted.")
    return project, problem, notes


def _of_a_unit(gridded: _Gridded, sequence: Sequence, edits: Edits) -> _Shown:
    """The surfaces and other choices are made once. An edited model gets new contacts."""
    wanted = edits.get("units", {})
    if gridded.layered is None:
        notes = _continued(gridded.notes)
        gridded.layered = ({}, settle(gridded.laid, notes), notes)
    if gridded.layered[0] != wanted:
        plan, units = gridded.layered[1], {}
        names = {one.name: one.problem.site.categories.names for one in plan.parts if one.problem}
        for name, unit in plan.project.units.items():
            model = sequence.units[name].model
            if name in wanted:
                model = edited(without_contacts(model), wanted[name], names[name])
            units[name] = unit.model_copy(update={"model": model})
        laid = replace(gridded.laid, sequence=replace(sequence, units=units))
        notes = _continued(gridded.notes)
        gridded.layered = (wanted, settle(laid, notes), notes)
    _, plan, notes = gridded.layered
    parts = {one.name: one for one in plan.parts if one.seat and one.problem}
    if not parts:
        raise InputError(
            "Each unit is a single category, so there is no Markov chain to show. Simulate from "
            "boreholes needs none."
        )
    part = parts.get(edits.get("shown", "")) or max(parts.values(), key=lambda p: len(p.categories))
    assert part.problem is not None and part.model is not None
    given = sequence.units[part.name].model
    return _Shown(plan.project, part.problem, notes, given, part.model, part.name, tuple(parts))


def _fit(gridded: _Gridded, model: ModelSettings, edits: Edits) -> tuple[Project, Problem, Notes]:
    model = edited(model, edits, gridded.setting.site.categories.names)
    notes, project = _continued(gridded.notes), gridded.project.changed(model=model)
    return *split(project, gridded.setting, notes)[:2], notes


def _of_the_grid(edits: Edits) -> Edits:
    return {
        key: edits[key]
        for key in ("azimuth", "cell", "no_units")
        if edits.get(key, False) is not False
    }


def _continued(notes: Notes) -> Notes:
    return Notes(list(notes.choices), list(notes.warnings))


def _curves(gridded: _Gridded, shown: _Shown) -> dict[str, Any]:
    """The curves of the report, without measuring the data again for each edit of the model."""
    grid, model, local = shown.problem.grid, shown.problem.model, shown.problem.local
    if shown.name not in gridded.comparisons:
        gridded.comparisons[shown.name] = Comparison.of(shown.problem.site, grid, model, local)
    measured = gridded.comparisons[shown.name]
    expected = reproduce((), grid, model, local, measured.reach)
    comparison = replace(measured, model=model, reproduced=expected)
    return {
        axis: {CURVES[one.symbol]: _curve(one.lags, one.values) for one in drawn}
        for axis, drawn in comparison.matrices().items()
    }


def _curve(lags: FloatArray, values: FloatArray) -> dict[str, Any]:
    """JSON has no NaN, so a row without pairs is null."""
    known = np.where(np.isnan(values), np.array(None), values.round(5))
    return {"lags": lags.tolist(), "values": known.tolist()}
