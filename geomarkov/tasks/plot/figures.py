"""The figures, each made from a finished run or from data."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Protocol

from geomarkov.data.grid import Grid
from geomarkov.data.messages import InputError
from geomarkov.data.section import SectionLine
from geomarkov.data.site import Site
from geomarkov.io.section_line import load_line
from geomarkov.io.stored import StoredRun
from geomarkov.io.unit_maps import load_unit_maps
from geomarkov.plot.block import block_sheet
from geomarkov.plot.logs import logs_sheet
from geomarkov.plot.marks import Sheet
from geomarkov.plot.plan import layer_levels
from geomarkov.plot.proportions import proportions_sheet
from geomarkov.plot.sections import default_lines, section_sheet
from geomarkov.plot.site import line_sheet, site_sheet
from geomarkov.plot.slices import slices_sheet
from geomarkov.plot.transiograms import Chart, load_charts
from geomarkov.project.section import SectionSettings
from geomarkov.runner.rasters import file_stem
from geomarkov.tasks.plot.choices import ON_SECTIONS, Choices, level_at, shown_fields

Sheets = Iterator[tuple[str, Sheet]]  # each with the stem of its file's name


class Subject(Protocol):
    """What is drawn: a finished run, or data with the grid and model that a run would use."""

    @property
    def site(self) -> Site: ...

    @property
    def grid(self) -> Grid: ...

    @property
    def charts(self) -> list[Chart]: ...


@dataclass(frozen=True)
class Run:
    result: StoredRun

    @property
    def site(self) -> Site:
        return self.result.site

    @property
    def grid(self) -> Grid:
        return self.result.grid

    @property
    def charts(self) -> list[Chart]:
        return load_charts(self.result.folder, self.result.categories.names)


def _lines(subject: Subject, choices: Choices) -> dict[str, SectionLine]:
    """The user's line, or else the sections along strike and dip."""
    section = load_line(subject.result.folder) if isinstance(subject, Run) else None
    if choices.line is None:
        if choices.line_crs:
            raise InputError("--line-crs needs a --line.")
        if subject.grid.is_map:
            return {}
        if section and choices.direction in (None, "strike"):
            return {"A": section[0].straightened()}
        return default_lines(subject.site, subject.grid, choices.direction)
    if section:
        raise InputError("This run is itself a section and has no other. Leave out --line.")
    from geomarkov.load.section_line import line_keys, read_line

    keys = {"line_crs": choices.line_crs} | line_keys(choices.line)
    return {"A": read_line(SectionSettings.model_validate(keys), subject.site.crs)}


def _site(subject: Subject, choices: Choices) -> Sheets:
    is_run = isinstance(subject, Run)
    lines = _lines(subject, choices) if is_run or choices.line is not None else {}
    if isinstance(subject, Run) and (section := load_line(subject.result.folder)):
        yield "site", line_sheet(subject.site, section[0])
    else:
        yield "site", site_sheet(subject.site, subject.grid, lines)


def _logs(subject: Subject, choices: Choices) -> Sheets:
    assert subject.site.logs is not None
    yield "logs", logs_sheet(subject.site.logs, subject.site.categories, subject.site.unit)


def _proportions(subject: Subject, choices: Choices) -> Sheets:
    site = subject.site
    assert site.logs is not None
    yield "proportions", proportions_sheet(site.logs, site.categories, site.unit)


def _transiograms(subject: Subject, choices: Choices) -> Sheets:
    """The main model's files have the plain names. Those of other units and zones add theirs."""
    sheets = {
        f"transiograms_{axis}" + f"_{file_stem(number, chart.name)}" * (number > 1): (chart, axis)
        for number, chart in enumerate(subject.charts, 1)
        for axis in chart.matrices
        if choices.direction in (None, axis)
    }
    if not sheets:
        raise InputError(
            f"The grid is one cell long in the direction {choices.direction or 'of each axis'}, "
            "so it has no transiograms there."
        )
    for stem, (chart, axis) in sheets.items():
        yield stem, chart.sheet(axis, subject.site.unit)


def _slices(run: Run, choices: Choices) -> Sheets:
    grid, unit = run.grid, run.site.unit
    levels = [level_at(text, grid, unit) for text in choices.at] or layer_levels(grid, unit, 3)
    shown = shown_fields(run.result, choices.show or ("most-likely", "entropy"))
    if len(shown) * len(levels) > 64:
        raise InputError(
            f"That makes {len(shown) * len(levels)} slices, and one picture holds 64. "
            "Ask for fewer with --show and --at."
        )
    yield "slices", slices_sheet(shown, grid, run.site, levels)


def _section(run: Run, choices: Choices) -> Sheets:
    shown = shown_fields(run.result, choices.show or ON_SECTIONS)
    if not (lines := _lines(run, choices)):
        raise InputError(f"This run has no section in the direction {choices.direction}.")
    units = load_unit_maps(run.result)
    for name, line in sorted(lines.items(), key=lambda one: -one[1].length):
        width, exaggeration = choices.width, choices.exaggeration
        sheet = section_sheet(
            shown, run.grid, run.site, line, name, width, exaggeration, units=units
        )
        yield f"section_{name}", sheet


def _blocks(run: Run, choices: Choices, view: str) -> Sheets:
    hidden = [run.site.categories.index(name, "--hide") for name in choices.hide]
    shown = shown_fields(run.result, choices.show or ("realization",))
    if hidden and any(field.key.edges for field in shown):
        raise InputError("--hide needs categories: --show most-likely or a realization.")
    for number, field in enumerate(shown, 1):
        sheet = block_sheet(
            field,
            run.grid,
            run.site.unit,
            pieces=choices.pieces if view == "exploded" else (1, 1, 1),
            cutaway=view == "cutaway",
            hidden=hidden,
            exaggeration=choices.exaggeration,
        )
        yield view if len(shown) == 1 else f"{view}_{number}", sheet


def _lacks_logs(subject: Subject) -> str | None:
    return "borehole logs" if subject.site.logs is None else None


def _lacks_model(subject: Subject) -> str | None:
    return None if subject.charts else "a Markov chain, and here one category fills each unit"


def _lacks_cells(*axes: int) -> Callable[[Subject], str | None]:
    """For a figure of a run whose grid has more than one cell along these array axes."""

    def lacks(subject: Subject) -> str | None:
        if not isinstance(subject, Run):
            return "the output folder of `geomarkov run`"
        if subject.grid.is_map:
            return "a 3-D run, not a map" if 0 in axes else None
        return "a 3-D run, not a section" if 1 in axes and subject.grid.shape[1] == 1 else None

    return lacks


@dataclass(frozen=True)
class Kind:
    sheets: Callable[..., Sheets]
    choices: tuple[str, ...] = ()  # that it heeds
    lacks: Callable[[Subject], str | None] = lambda subject: None


LINE = ("line", "line_crs")
BLOCK = ("show", "exaggeration", "hide")
FIGURES = {
    "site": Kind(_site, LINE),
    "logs": Kind(_logs, (), _lacks_logs),
    "proportions": Kind(_proportions, (), _lacks_logs),
    "transiograms": Kind(_transiograms, ("direction",), _lacks_model),
    "slices": Kind(_slices, ("show", "at"), _lacks_cells(1)),
    "section": Kind(
        _section, (*LINE, "show", "width", "exaggeration", "direction"), _lacks_cells(0)
    ),
    "cutaway": Kind(partial(_blocks, view="cutaway"), BLOCK, _lacks_cells(0, 1)),
    "exploded": Kind(partial(_blocks, view="exploded"), (*BLOCK, "pieces"), _lacks_cells(0, 1)),
}
