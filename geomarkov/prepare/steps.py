"""From a project to a problem that can be simulated, with every choice made and said."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from geomarkov.data.grid import Grid
from geomarkov.data.messages import InputError, Notes
from geomarkov.data.reshape import flattened, within
from geomarkov.data.section import SectionLine
from geomarkov.data.site import Site
from geomarkov.data.types import CellArray, ShareArray
from geomarkov.load.legend import site_without_data
from geomarkov.prepare import choices
from geomarkov.prepare.conditioning import data_in_cells
from geomarkov.prepare.domains import Domain, FitInputs, fitted, split, zones_of
from geomarkov.prepare.grid.lay import lay_grid
from geomarkov.prepare.grid.terrain import Terrain
from geomarkov.prepare.maps import steps as maps
from geomarkov.prepare.model.matrices import with_model_of_matrices
from geomarkov.prepare.orientation import oriented
from geomarkov.prepare.section import section_site
from geomarkov.prepare.simulators import simulator_of
from geomarkov.prepare.start import read_start
from geomarkov.prepare.trend.resolve import TrendStudy, flat_local
from geomarkov.prepare.units.sequence import Sequence, sequence_of
from geomarkov.project.model import SpreadSettings
from geomarkov.project.schema import Project
from geomarkov.simulate.interface import Problem, Simulator
from geomarkov.simulate.surfaces import Strata
from geomarkov.trend.at_data import Trend

if TYPE_CHECKING:
    from geomarkov.prepare.maps.prior import Assessment


@dataclass(frozen=True, eq=False)
class GriddedSite:
    """A project as far as its grid."""

    project: Project
    site: Site  # in true elevations; on a section, at (distance, 0)
    terrain: Terrain
    grid: Grid
    azimuth: float | None  # None if bodies are round in plan
    study: TrendStudy
    sequence: Sequence | None  # of stratigraphic units
    turns: bool  # whether the azimuth is open to doubt


@dataclass(frozen=True, eq=False)
class RunPlan:
    project: Project  # resolved: preparing it again gives the same problem
    site: Site
    terrain: Terrain
    problem: Problem  # the whole grid, with the main model
    parts: tuple[Domain, ...]  # what is simulated: the zones, then the rest
    start: CellArray | None
    strata: Strata | None
    prior: "Assessment | None" = None  # of the prior map


def prepare(
    project: Project, notes: Notes, site: Site | None = None, extent: Site | None = None
) -> RunPlan:
    """`site` stands in for the project's data, and `extent` is a site for the grid to cover."""
    return settle(lay_out(project, notes, site, extent), notes)


def read_site(project: Project, notes: Notes) -> tuple[Project, Site]:
    """The site, and the project with the way of reading it written out."""
    if project.data is None:
        return project, site_without_data(choices.named_categories(project), notes)
    from geomarkov.load.site import load_site  # pandas is slow to import

    site, data = load_site(project.data, choices.named_categories(project), notes)
    return project.changed(data=data), site


def lay_out(
    project: Project,
    notes: Notes,
    site: Site | None = None,
    extent: Site | None = None,
    study: TrendStudy | None = None,
) -> GriddedSite:
    """`study` is that of an earlier call with the same site, which spares learning it again."""
    choices.check_combination(project)
    if site is None:
        project, site = read_site(project, notes)
    project = choices.with_reach(choices.with_categories(project, site), site)
    formations = _formations(project, site)
    terrain = Terrain(site.crs, site.unit, project.data)
    if project.section is not None:
        section, site, _ = section_site(project.section, site, notes)
        formations = formations and section_site(section, formations, Notes())[1]
        extent = extent and section_site(section, extent, Notes())[1]
        project = project.changed(section=section)
        terrain = replace(terrain, line=SectionLine.through(np.array(section.line)))
    if study is None or study.site is not site:
        study = TrendStudy(site, project.local_proportions, maps.prior_map_of(project, site))
    given, project = project.grid, maps.on_the_map(project, extent or site, notes)
    pixels = given.azimuth != project.grid.azimuth
    sequence, turns = sequence_of(project, site, formations, notes), project.grid.azimuth is None
    project, azimuth = choices.grid_choices(project, study, notes, sequence is not None, pixels)
    settings, grid = lay_grid(project.grid, extent or site, terrain, notes)
    project = with_model_of_matrices(project, site.categories, grid, notes)
    return GriddedSite(
        project.changed(grid=settings), site, terrain, grid, azimuth, study, sequence, turns
    )


def fit_inputs(laid: GriddedSite, notes: Notes) -> tuple[Project, FitInputs]:
    """Add the local proportions: all that the models are fitted to."""
    grid = laid.grid
    flat = flattened(laid.site, grid)
    data = data_in_cells(flat, grid, notes)
    if grid.vertical == "surfaces":  # what lies beyond them is another unit
        flat = within(flat, grid)
    project, shares, trend = _local_proportions(laid, flat, notes)
    inputs = FitInputs(flat, grid, data, shares, trend, laid.azimuth, laid.terrain, laid.turns)
    return maps.with_maps(project, laid.study, inputs, notes)


def settle(laid: GriddedSite, notes: Notes) -> RunPlan:
    """Add the local proportions and the models."""
    grid = laid.grid
    project, setting = fit_inputs(laid, notes)
    strata = None
    if laid.sequence is None:
        project, problem, parts = split(project, setting, notes)
    else:
        project, problem, parts, strata = _layered(project, laid, laid.sequence, setting, notes)
    if project.draw_models is None:
        project = project.changed(draw_models=_is_fitted(laid.project, parts))
    if project.orientation is not None:
        parts = oriented(parts, project.orientation, grid, laid.terrain, notes)
    start = None
    if project.start is not None:
        start = read_start(project.start, grid, laid.site.categories, laid.terrain, notes)
        project = project.changed(finish=project.finish or "quench")
    prior = laid.study.prior.assessed(grid, notes) if laid.study.prior else None
    return RunPlan(project, laid.site, laid.terrain, problem, parts, start, strata, prior)


def _formations(project: Project, site: Site) -> Site | None:
    """The logs read again, with the column of formations for their categories."""
    if project.stratigraphy.formation is None or project.data is None or site.logs is None:
        return None
    from geomarkov.load.site import load_site

    of_categories = ("groups", "ungrouped", "probabilities", "confidence", "confidence_levels")
    keys = dict.fromkeys(of_categories) | {"code": "", "colour": ""}
    data = project.data.model_copy(update=keys | {"category": project.stratigraphy.formation})
    try:
        return load_site(data, {}, Notes())[0]
    except InputError as error:
        raise InputError(f"stratigraphy.formation: {error}") from None


def _layered(
    project: Project, laid: GriddedSite, sequence: Sequence, whole: FitInputs, notes: Notes
) -> tuple[Project, Problem, tuple[Domain, ...], Strata]:
    """The zones, then the units in what they leave. The site's own model only describes it."""
    from geomarkov.prepare.units.contents import fill_units
    from geomarkov.prepare.units.surfaces import lay_surfaces

    project, zones, free = zones_of(project, whole, notes)
    grain = laid.study.learner.search
    sequence, strata = lay_surfaces(sequence, whole, grain, notes)
    units, strata, parts = fill_units(sequence, strata, laid.study, whole, free, notes)
    problem = fitted(project.model, replace(whole, trend=laid.study.by_level), Notes())[1]
    return project.changed(units=units), problem, (*zones, *parts), strata


def _is_fitted(given: Project, parts: tuple[Domain, ...]) -> bool:
    """Whether the fit has left any model open. One from a file is used as it stands."""
    models = [given.model, *(one.model for one in given.zones.values())]
    models += [one.model for one in given.units.values()]
    spreads = [part.model.spread for part in parts if part.model is not None]
    brought = given.start is not None or any(one.file for one in models)
    stated = [one.spread for one in models]
    return not brought and any(one not in (*stated, None, SpreadSettings()) for one in spreads)


def simulator_for(prepared: RunPlan, notes: Notes) -> Simulator:
    return simulator_of(
        prepared.project, prepared.problem, prepared.parts, prepared.strata, prepared.start, notes
    )


def _local_proportions(
    laid: GriddedSite, flat: Site, notes: Notes
) -> tuple[Project, ShareArray | None, Trend | None]:
    """Also the trend at the data, in the grid's `up` coordinate."""
    study, grid = laid.study, laid.grid
    if laid.sequence is not None:  # each unit has its own
        return laid.project, None, None
    if grid.vertical == "surfaces":
        study, grid = TrendStudy(flat, study.settings), grid.flat
    settings, shares, trend = flat_local(study, grid, notes)
    return laid.project.changed(local_proportions=settings), shares, trend
