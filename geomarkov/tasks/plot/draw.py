"""`geomarkov plot` and `draw`: figures of a finished run, or of data."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import chain
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

from geomarkov.data.grid import Grid
from geomarkov.data.messages import InputError, Notes, Progress, python_notes, suggestion
from geomarkov.data.site import Site
from geomarkov.io.stored import StoredRun
from geomarkov.plot.formats import format_of
from geomarkov.plot.marks import Sheet
from geomarkov.plot.transiograms import Chart
from geomarkov.project.file import validated
from geomarkov.project.schema import Project
from geomarkov.tasks.arguments import Source, project_of
from geomarkov.tasks.plot.choices import SHOWN, Choices
from geomarkov.tasks.plot.figures import FIGURES, Run, Subject

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from geomarkov.prepare.steps import RunPlan


class Unsimulated:
    """Data, with the grid and model that a run would use. Those are made only if asked for."""

    def __init__(self, project: Project, notes: Notes) -> None:
        self.project, self.notes = project, notes

    @cached_property
    def site(self) -> Site:
        if self.project.section is not None:
            return self._prepared.site
        from geomarkov.load.site import load_site

        return load_site(self.project.data, self.project.categories, self.notes)[0]

    @property
    def grid(self) -> Grid:
        return self._prepared.problem.grid

    @cached_property
    def charts(self) -> list[Chart]:
        from geomarkov.runner.comparisons import compare_parts

        return [one.chart() for one in compare_parts(self._prepared, ())]

    @cached_property
    def _prepared(self) -> "RunPlan":
        from geomarkov.prepare.steps import prepare

        return prepare(self.project, self.notes)


def draw(
    source: "StoredRun | Source",
    figure: str,
    output: str | PathLike[str] | None = None,
    **options: Any,
) -> "Figure":
    """Draw one figure of `geomarkov plot`, and save it if `output` names a PNG, SVG or PDF file.

    Parameters
    ----------
    source : Result, path or (Geo)DataFrame
        A finished run or its folder. For the first four figures, data or a project file will do.
    figure : str
        "site", "logs", "proportions", "transiograms", "slices", "section", "cutaway" or "exploded".
    output : path, optional
        A PNG, SVG or PDF file to save it as.
    **options
        Those of `geomarkov plot`: `show`, `at`, `direction`, `line`, `line_crs`, `width`,
        `exaggeration`, `pieces` and `hide`. With data, any other is a key of the project.

    Returns
    -------
    matplotlib.figure.Figure
        Where the command draws several, the first: of a section each way, the longer.

    Examples
    --------
    >>> figure = geomarkov.draw("out", "slices", show="probability:sand", at="depth:5")
    """
    from geomarkov.plot import figure as drawing

    given = {key: options.pop(key) for key in Choices.model_fields if key in options}
    given = {key: value for key, value in given.items() if value is not None}
    if output is not None:
        format_of(Path(output))
    notes = python_notes()
    with TemporaryDirectory() as scratch:
        subject = _subject(source, options, Path(scratch), notes)
        (sheet,) = _sheets(subject, [figure], given, single=True).values()
    return drawing.draw(sheet) if output is None else drawing.save(sheet, Path(output), notes)


def write_figures(
    source: Path,
    figures: Sequence[str],
    output: Path,
    kind: str | None,
    given: Mapping[str, Any],
    data: Mapping[str, Any],
    notes: Notes,
    progress: Progress,
) -> list[Path]:
    """Save the figures in the folder `output`, or the one figure as that file.

    Every figure is worked out before any is saved, so a fault leaves no half of them.
    """
    single = not output.is_dir() and output.suffix[1:].isalpha()
    if single and (stated := format_of(output)) != (kind or stated):
        raise InputError(f"{output.name} is not a {kind} file. Leave out --format.")
    if single and len(figures) != 1:
        raise InputError(
            f"{output.name} can hold one figure. Name one of {', '.join(FIGURES)}, or give a "
            "folder with -o."
        )
    subject = _subject(source, {"data": data} if data else {}, output, notes)
    sheets = _sheets(subject, figures, given, single)

    from geomarkov.plot.figure import save

    paths = [output] if single else [output / f"{stem}.{kind or 'png'}" for stem in sheets]
    for done, (path, sheet) in enumerate(zip(paths, sheets.values(), strict=True), 1):
        save(sheet, path, notes)
        progress("Drawing", done, len(paths))
    return paths


def _subject(
    source: "StoredRun | Source", settings: Mapping[str, Any], scratch: Path, notes: Notes
) -> Subject:
    if isinstance(source, str | PathLike) and Path(source).is_dir():
        source = source if Path(source).suffix.lower() == ".gdb" else StoredRun(source)
    if not isinstance(source, StoredRun):
        return Unsimulated(project_of(source, settings, scratch), notes)
    for key in settings.get("data", settings):
        raise InputError(
            f'"{key}" does not apply to a finished run. {suggestion(key, Choices.model_fields)}'
        )
    return Run(source)


def _sheets(
    subject: Subject, figures: Sequence[str], given: Mapping[str, Any], single: bool
) -> dict[str, Sheet]:
    """By the stems of their files. With `single`, only the first of a figure's sheets."""
    choices = validated(Choices, given, None)
    names = list(dict.fromkeys(name.lower() for name in figures))
    for name in names:
        if name not in FIGURES:
            advice = suggestion(name, FIGURES)
            if name.partition(":")[0].replace("_", "-") in SHOWN:
                advice = f'Draw "slices" or "section" with --show "{name}".'
            raise InputError(f'There is no figure "{name}". {advice}')
        if needed := FIGURES[name].lacks(subject):
            raise InputError(f'The figure "{name}" needs {needed}.')
    names = names or [name for name, kind in FIGURES.items() if not kind.lacks(subject)]
    for key in given:
        if not any(key in FIGURES[name].choices for name in names):
            users = ", ".join(name for name, kind in FIGURES.items() if key in kind.choices)
            raise InputError(
                f"--{key.replace('_', '-')} has no effect on {', '.join(names)}. It is for {users}."
            )
    if single and names[0] in ("cutaway", "exploded") and len(choices.show) > 1:
        raise InputError("A block shows one thing. Give one --show, or a folder to write to.")
    found = (FIGURES[name].sheets(subject, choices) for name in names)
    return dict([next(next(found))] if single else chain.from_iterable(found))
