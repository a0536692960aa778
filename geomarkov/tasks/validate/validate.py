"""`geomarkov validate`: how well a project predicts data that it has not seen."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from geomarkov.data.grid import Grid, cell_number
from geomarkov.data.messages import InputError, Notes, Progress, no_progress, python_notes
from geomarkov.data.types import FloatArray, IntArray
from geomarkov.ensemble.validation import Forecast
from geomarkov.ensemble.validation_realism import Realism
from geomarkov.ensemble.validation_verdict import Contest
from geomarkov.prepare.steps import prepare, simulator_for
from geomarkov.project.schema import Project
from geomarkov.runner.compiling import saying_when_compiling
from geomarkov.runner.engine import Job, simulate
from geomarkov.tasks.arguments import Source, project_of
from geomarkov.tasks.notebook import shown
from geomarkov.tasks.validate.design import Design, HoldOut, Rivals, contenders, design_of
from geomarkov.tasks.validate.drilling import Drill
from geomarkov.tasks.validate.result import Validation, check_folder, tabulate, write_folder

COARSE = 0.1  # share of the held-out points in cells that other data fix


def validate(
    source: Source,
    output: str | PathLike[str] | None = None,
    *,
    folds: int = 5,
    hold_out: HoldOut = "auto",
    block_size: float | None = None,
    compare: Rivals = (),
    workers: int | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
    **settings: Any,
) -> Validation:
    """Score a project on held-out data, beside simple baselines.

    Everything is fitted and simulated again without each fold, so it takes as long as that many
    runs.

    Parameters
    ----------
    source : path or (Geo)DataFrame
        Borehole logs or point samples, or a project file.
    output : path, optional
        A folder for a report, the scores and a point layer.
    folds : int
        How many parts are held out in turn.
    hold_out : {"auto", "holes", "blocks"}
        Whole holes or samples, or square blocks of the map.
    block_size : float, optional
        The side of those blocks.
    compare : list or mapping
        Methods, "stationary" or project files to score too. Or names with project keys: `{"level":
        {"grid": {"vertical": "elevation"}}}`.
    workers : int, optional
        Cores to use. By default, all.
    overwrite : bool
        Replace files that are in the way.
    progress : callable, optional
        Called with a step's name, its count and its total.
    **settings
        Those of `run`.

    Returns
    -------
    Validation
        The `scores`, and a `verdict` in words.

    Examples
    --------
    >>> tested = geomarkov.validate(geomarkov.sample(), compare=["mcrf"])  # doctest: +SKIP
    >>> print(tested.verdict)  # doctest: +SKIP
    """
    with TemporaryDirectory(prefix="geomarkov-") as scratch, shown(progress) as report:
        return validate_project(
            project_of(source, settings, Path(scratch)),
            None if output is None else Path(output),
            folds=folds,
            hold_out=hold_out,
            block_size=block_size,
            compare=compare,
            notes=python_notes(),
            workers=workers,
            overwrite=overwrite,
            progress=report,
        )


def validate_project(
    project: Project,
    folder: Path | None,
    *,
    folds: int = 5,
    hold_out: HoldOut = "auto",
    block_size: float | None = None,
    compare: Rivals = (),
    notes: Notes | None = None,
    workers: int | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Validation:
    notes, report = notes or Notes(), progress or no_progress
    if folder is not None:
        check_folder(folder, overwrite)
    report("Reading the data", 0, 0)
    design = design_of(project, folds, hold_out, block_size, notes)
    projects = contenders(design, compare, notes)
    with saying_when_compiling(notes):
        contest, realism, runs = _contest(design, projects, workers, report, notes)
    verdict, *findings = contest.findings()
    if realism is not None:
        findings += realism.findings(design.site.unit, contest.margin)
    # The verdict is said last, where a terminal leaves it in view.
    for text, worrying in [*findings, verdict]:
        (notes.warn if worrying else notes.say)(text)
    result = tabulate(contest, realism, design.site, design.folds)
    if folder is not None:
        write_folder(folder, result, contest, realism, design, notes, runs)
    return result


def _contest(
    design: Design,
    projects: Mapping[str, Project],
    workers: int | None,
    report: Progress,
    notes: Notes,
) -> tuple[Contest, Realism | None, dict[str, Notes]]:
    """Also how the project's own realizations look down the holes, and what each run said."""
    points, folds = design.points, design.folds
    fold, shape = folds.fold[points.group], (len(points), len(design.site.categories))
    models = {name: np.zeros(shape) for name in projects}
    simple: dict[str, FloatArray] = {}
    runs: dict[str, Notes] = {}
    fixed = np.zeros(len(points), dtype=bool)
    numbers, drill = np.unique(fold), Drill(design)
    done, total = 0, len(numbers) * sum(one.realizations for one in projects.values())
    for number in numbers:
        rows, training = np.flatnonzero(fold == number), folds.training(design.site, number)
        seen = folds.training(design.seen, number)
        held = points.select(rows)
        for name, shares in design.baselines(seen, held).items():
            simple.setdefault(name, np.zeros(shape))[rows] = shares
        for name, project in projects.items():
            report("Validating", done, total)
            said = runs[f"{name}, fold {number + 1}"] = Notes()
            try:
                prepared = prepare(project, said, training, design.site)
                job = Job(prepared.problem, simulator_for(prepared, said), project.seed)
            except InputError as error:
                raise InputError(f"With fold {number + 1} left out ({name}): {error}") from None
            cells = cells_at(prepared.problem.grid, held.points)
            inside, cells = rows[cells >= 0], cells[cells >= 0]
            fixed[inside] |= np.isin(cells, prepared.problem.conditioning.cells)
            is_drilled = project is design.project
            if is_drilled and seen.logs is not None:
                drill.pair(rows, seen.logs, prepared.problem.grid.vertical == "depth")
            for index, realization in simulate(job, range(project.realizations), workers):
                found = realization.ravel()[cells] - 1
                models[name][inside, found] += 1
                if is_drilled:
                    drill.add(index, inside, found)
                done += 1
                report("Validating", done, total)
            models[name][inside] /= project.realizations

    covered = np.all([shares.any(axis=1) for shares in models.values()], axis=0)
    if not covered.any():
        raise InputError("No held-out point lies in the grid. Check its boundary, top and bottom.")
    if not covered.all():
        notes.warn(
            f"{np.count_nonzero(~covered):,} of the {len(points):,} held-out points lie outside "
            "the grid, and are scored for no model or baseline."
        )
    if fixed.mean() > COARSE:
        notes.warn(
            f"{fixed.mean():.0%} of the held-out points share a cell with other data, which fix "
            "that cell. Give smaller cells with --cell for a fair score."
        )
    observed = points.select(covered)

    def forecasts(shares: Mapping[str, FloatArray]) -> dict[str, Forecast]:
        unit = folds.unit[observed.group]
        return {name: Forecast(observed, unit, one[covered]) for name, one in shares.items()}

    contest = Contest(forecasts(models), forecasts(simple), design.project.realizations)
    return contest, drill.realism(covered), runs


def cells_at(grid: Grid, points: FloatArray) -> IntArray:
    """The active cell at each point, or −1.

    A column's ground is not quite the collar's, so the cell above or below may stand in.
    """
    column = grid.column_at(points)
    if grid.is_map:
        return np.where((column >= 0) & grid.active.ravel()[column], column, -1)
    layers, size = grid.shape[0], grid.active[0].size
    layer = cell_number((grid.up_at(column, points[:, 2]) - grid.bottom) / grid.cell[2])
    cells = np.full(len(points), -1)
    for near in (layer + 1, layer - 1, layer):
        cell = np.clip(near, 0, layers - 1) * size + column
        usable = (column >= 0) & (near >= 0) & (near < layers) & grid.active.ravel()[cell]
        cells[usable] = cell[usable]
    return cells
