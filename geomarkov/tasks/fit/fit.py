"""`geomarkov fit`: the model that a run would use, without the run."""

from functools import partial
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from geomarkov.data.messages import InputError, Notes, Progress, no_progress, python_notes
from geomarkov.io.atomic import write_text
from geomarkov.plot.transiograms import Comparison
from geomarkov.prepare.steps import prepare
from geomarkov.project.model_file import is_edited
from geomarkov.project.schema import Project
from geomarkov.tasks.arguments import Source, project_of
from geomarkov.tasks.fit.model import Model
from geomarkov.tasks.notebook import shown


def fit(
    source: Source,
    output: str | PathLike[str] | None = None,
    *,
    overwrite: bool = False,
    progress: Progress | None = None,
    **settings: Any,
) -> Model:
    """Fit a model to a data file, a project file or a GeoDataFrame.

    Parameters
    ----------
    source : path or (Geo)DataFrame
        Borehole logs or point samples, or a project file.
    output : path, optional
        A folder for the model, its description and its curves.
    overwrite : bool
        Replace a model.toml that has been edited.
    progress : callable, optional
        Called with a step's name, its count and its total.
    **settings
        Keys of the project file, such as `azimuth=30`, or `model={...}` for what is known already.

    Returns
    -------
    Model
        That of the whole site. A run gives each unit or zone, if any, its own.

    Examples
    --------
    >>> model = geomarkov.fit(geomarkov.sample("boreholes"), azimuth=35, cell=(40, 40, 2))
    >>> list(model.mean_lengths.columns)
    ['strike', 'dip', 'vertical']
    """
    with TemporaryDirectory() as scratch, shown(progress) as report:
        project = project_of(source, settings, Path(scratch))
        folder = None if output is None else Path(output)
        return fit_project(
            project, folder, python_notes(), overwrite=overwrite, progress=report or no_progress
        )


def fit_project(
    project: Project,
    folder: Path | None,
    notes: Notes,
    *,
    overwrite: bool = False,
    progress: Progress = no_progress,
) -> Model:
    if folder is not None:
        if folder.is_file() or folder.suffix.lower() == ".toml":
            raise InputError(f"{folder} names a file. Give a folder: it will hold model.toml.")
        if is_edited(folder / "model.toml") and not overwrite:
            raise InputError(
                f"{folder / 'model.toml'} has been edited, and would be lost. Choose another "
                "folder with -o, or add --overwrite."
            )
    progress("Fitting", 0, 0)
    prepared = prepare(project.without_units(), notes)
    problem = prepared.problem
    notes.say("This is the whole site's model. A run gives each unit or zone, if any, its own.")
    model = Model._fitted(
        prepared.project.model,
        problem.site,
        problem.grid.frame.azimuth,
        notes,
        partial(Comparison.of, problem.site, problem.grid, problem.model, problem.local),
    )
    if folder is not None:
        from geomarkov.plot.figure import save

        model.save(folder / "model.toml")
        write_text(folder / "model.txt", model.describe())
        for done, name in enumerate(model.mean_lengths, 1):
            save(model._sheet(name), folder / f"transiograms_{name}.png", notes)
            progress("Drawing", done, len(model.mean_lengths.columns))
    return model
