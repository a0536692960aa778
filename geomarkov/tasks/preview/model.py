"""The model and grid that a run would use, under the edits made in the QGIS model panel."""

from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from geomarkov.data.frame import AXES
from geomarkov.data.grid import Grid
from geomarkov.data.messages import InputError, Notes
from geomarkov.data.site import Site
from geomarkov.data.types import FloatArray
from geomarkov.ensemble.reproduction import reproduce
from geomarkov.io.atomic import write_text
from geomarkov.load.site import load_site
from geomarkov.plot.transiograms import Comparison
from geomarkov.prepare import choices
from geomarkov.prepare.domains import FitInputs, split
from geomarkov.prepare.model.given import read_given
from geomarkov.prepare.steps import GriddedSite, fit_inputs, lay_out
from geomarkov.prepare.trend.resolve import TrendStudy
from geomarkov.project.file import open_project, validated
from geomarkov.project.model import ModelSettings
from geomarkov.project.schema import Project
from geomarkov.project.text import project_text
from geomarkov.simulate.interface import Problem

CURVES = {"dot": "data", "line": "model", "dashes": "trend"}  # by how the report draws them
MOST_LINES = 120  # drawn across the grid, along each axis

# "azimuth", "cell", and by category "proportion", "strike", "dip" and "vertical" (mean lengths).
Edits = dict[str, Any]


@dataclass(eq=False)
class _Gridded:
    """The slow steps, which only an edit of the grid repeats."""

    edits: Edits
    project: Project
    setting: FitInputs
    notes: Notes
    comparison: Comparison | None = None


class Draft:
    def __init__(self, source: Path, data: dict[str, Any]) -> None:
        project, self._notes = open_project(source, {"data": data} if data else None), Notes()
        named = choices.named_categories(project)
        self._site, resolved = load_site(project.data, named, self._notes)
        self._project = project.changed(data=resolved).without_units()
        self._gridded: _Gridded | None = None
        self._study: TrendStudy | None = None

    def describe(self, edits: Edits) -> dict[str, Any]:
        gridded, project, problem, notes = self._fitted(edits)
        curves, model = _curves(gridded, problem), problem.model
        categories = self._site.categories
        return {
            "categories": [
                {
                    "name": name,
                    "colour": categories.colours[index],
                    "proportion": model.proportions[index],
                    **{axis: model.mean_lengths[AXES.index(axis), index] for axis in curves},
                    "follows": _following(self._project.model, project.model, self._site, index),
                }
                for index, name in enumerate(categories.names)
            ],
            "curves": curves,
            "grid": _outline(problem.grid, self._site, on_map=project.section is None),
            "unit": self._site.unit,
            "data_path": project.data and str(project.data.path),
            "notes": notes.choices,
            "warnings": notes.warnings,
        }

    def save(self, edits: Edits, path: Path, data_path: str | None) -> None:
        """With every choice written out, so that the run uses the curves that were shown."""
        project = self._fitted(edits)[1]
        if data_path and project.data is not None:
            project = project.changed(
                data=project.data.model_copy(update={"path": Path(data_path)})
            )
        write_text(path, project_text(project, path.parent))

    def outline(self, edits: Edits) -> dict[str, Any]:
        laid = self._laid(_of_the_grid(edits), Notes())
        return _outline(laid.grid, self._site, on_map=laid.project.section is None)

    def _laid(self, own: Edits, notes: Notes) -> GriddedSite:
        settings = self._project.grid
        grid = validated(type(settings), settings.model_dump(exclude_none=True) | own, None)
        laid = lay_out(self._project.changed(grid=grid), notes, self._site, study=self._study)
        self._study = laid.study
        return laid

    def _grid_for(self, edits: Edits) -> _Gridded:
        own = _of_the_grid(edits)
        if self._gridded is None or self._gridded.edits != own:
            notes = _continued(self._notes)
            self._gridded = _Gridded(own, *fit_inputs(self._laid(own, notes), notes), notes)
        return self._gridded

    def _fitted(self, edits: Edits) -> tuple[_Gridded, Project, Problem, Notes]:
        gridded, given = self._grid_for(edits), self._project.model
        if given.file is not None:  # a table beside it would replace the file's, not add to it
            given = split(gridded.project, gridded.setting, Notes())[0].model
        loose = _without_contacts(given)
        if loose == given or not set(edits) & {"proportion", *AXES}:
            return gridded, *_fit(gridded, given, edits)
        with suppress(InputError):
            project, problem, notes = _fit(gridded, given, edits)
            between = ~np.eye(len(self._site.categories), dtype=bool)
            if problem.model.rates[:, between].min() > -1e-9:
                return gridded, project, problem, notes
        project, problem, notes = _fit(gridded, loose, edits)
        notes.warn("The project's contacts do not suit these values, so they are refitted.")
        return gridded, project, problem, notes


def _fit(gridded: _Gridded, model: ModelSettings, edits: Edits) -> tuple[Project, Problem, Notes]:
    model = _edited(model, edits, gridded.setting.site.categories.names)
    notes, project = _continued(gridded.notes), gridded.project.changed(model=model)
    return *split(project, gridded.setting, notes)[:2], notes


def _of_the_grid(edits: Edits) -> Edits:
    return {key: edits[key] for key in ("azimuth", "cell") if key in edits}


def _continued(notes: Notes) -> Notes:
    return Notes(list(notes.choices), list(notes.warnings))


def _edited(model: ModelSettings, edits: Edits, names: tuple[str, ...]) -> ModelSettings:
    """Proportions that the project gives make room for the edited ones."""
    keys = model.model_dump(exclude_none=True)
    if shares := edits.get("proportion"):
        given = keys.get("proportions", {})
        others = {name: share for name, share in given.items() if name not in shares}
        before = 1 - sum(share for name, share in given.items() if name in shares)
        scale = min(1 - sum(shares.values()), 1) / before if before > 0 else 0
        scaled = {name: round(share * scale, 6) for name, share in others.items() if scale > 0}
        shares = scaled | shares
        missing = [name for name in names if name not in shares]
        if len(missing) == 1 and scale > 0:  # a project file has to name the last one too
            shares[missing[0]] = round(1 - sum(shares.values()), 6)
        keys["proportions"] = shares
    for direction in AXES:
        if edits.get(direction):
            table = keys.setdefault(direction, {})
            table["mean_length"] = table.get("mean_length", {}) | edits[direction]
    return validated(ModelSettings, keys, None)


def _without_contacts(model: ModelSettings) -> ModelSettings:
    contacts = (
        "transitions",
        "rates",
        "frequencies",
        "ratios",
        "reference",
        "probabilities",
        "lag",
    )
    tables = {name: table for name in AXES if (table := getattr(model, name)) is not None}
    return model.model_copy(
        update={
            name: one.model_copy(update=dict.fromkeys(contacts)) for name, one in tables.items()
        }
    )


def _following(given: ModelSettings, resolved: ModelSettings, site: Site, index: int) -> list[str]:
    """The directions in which the project's other numbers settle this category's length."""
    name = site.categories.names[index]
    return [
        direction
        for direction in AXES
        if name == resolved.background
        and (table := getattr(given, direction)) is not None
        and name not in (table.mean_length or {})
        and (table.lag is None or table.probabilities is not None)
        and read_given(table, direction, site.categories).is_complete(index)
    ]


def _curves(gridded: _Gridded, problem: Problem) -> dict[str, Any]:
    """The curves of the report, without measuring the data again for each edit of the model."""
    grid, model, local = problem.grid, problem.model, problem.local
    if gridded.comparison is None:
        gridded.comparison = Comparison.of(problem.site, grid, model, local)
    expected = reproduce((), grid, model, local, gridded.comparison.reach)
    comparison = replace(gridded.comparison, model=model, reproduced=expected)
    return {
        axis: {CURVES[one.symbol]: _curve(one.lags, one.values) for one in drawn}
        for axis, drawn in comparison.matrices().items()
    }


def _curve(lags: FloatArray, values: FloatArray) -> dict[str, Any]:
    """JSON has no NaN, so a row without pairs is null."""
    known = np.where(np.isnan(values), np.array(None), values.round(5))
    return {"lags": lags.tolist(), "values": known.tolist()}


def _outline(grid: Grid, site: Site, on_map: bool) -> dict[str, Any]:
    used = 2 if grid.is_map else 3
    return {
        "azimuth": grid.frame.azimuth,
        "cell": list(grid.cell[:used]),
        "counts": list(grid.shape[::-1][:used]),
        "active_cells": grid.active_cells,
        "crs": site.crs,
        "outline": grid.corners()[[0, 1, 2, 3, 0]].tolist() if on_map else [],
        "lines": _cell_edges(grid) if on_map else [],
    }


def _cell_edges(grid: Grid) -> list[Any]:
    """Straight runs of the active columns' edges. A fine grid gives only every so-manyth."""
    covered, segments = grid.active.any(axis=0), []
    stride = -(-max(covered.shape) // MOST_LINES)
    for order, plan in ((1, covered), (-1, covered.T)):
        padded = np.pad(plan, 1)
        edges = (padded[:-1] | padded[1:])[::stride]
        across, along = np.nonzero(np.diff(edges, axis=1))
        segments.append(np.column_stack([along, across * stride])[:, ::order].reshape(-1, 2, 2))
    return grid.frame.to_map(np.concatenate(segments) * np.array(grid.cell[:2])).tolist()
