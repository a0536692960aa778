"""Choices that a run makes before it lays the grid, and combinations that it refuses."""

from dataclasses import replace
from typing import Any

import numpy as np

from geomarkov.data.messages import InputError, Notes
from geomarkov.data.site import Site
from geomarkov.prepare.grid.plan import like_plan, shares_crs
from geomarkov.prepare.model import resolve as modelling
from geomarkov.prepare.model.matrices import method_matrices
from geomarkov.prepare.trend.resolve import TrendStudy, choose_vertical
from geomarkov.project.data import CategorySettings
from geomarkov.project.grid import OrientationSettings
from geomarkov.project.model_file import with_saved
from geomarkov.project.schema import Project
from geomarkov.trend.at_data import Trend


def check_combination(project: Project) -> None:
    grid = project.grid
    if project.section is not None:
        for key in ("boundary", "like", "counts", "margin", "azimuth"):
            if getattr(grid, key):
                raise InputError(f"A section's grid lies along its line, so remove grid.{key}.")
        if project.local_proportions.rasters or project.local_proportions.covariates:
            raise InputError(
                "A section cannot take local proportions from rasters. Remove them, or simulate "
                "in 3-D and draw the section with geomarkov plot."
            )
        if project.orientation and (project.orientation.azimuth or project.orientation.lines):
            raise InputError("A section has no width to turn bodies in. Give only orientation.dip.")
    if project.orientation and not _can_turn(project):
        raise InputError(
            "Only tsim follows local azimuths and dips. Use that method, or remove [orientation]."
        )
    if project.start is not None and project.zones:
        raise InputError("A start raster is finished as one piece. Remove either start or [zones].")


def _can_turn(project: Project) -> bool:
    return all(method.turns for method in project.methods())


def named_categories(project: Project) -> dict[str, CategorySettings]:
    """Without data, the names in the model or the matrices are the categories, in that order."""
    if project.data is not None or project.categories:
        return project.categories
    in_matrices = (name for matrix in method_matrices(project).values() for name in matrix)
    names = with_saved(project.model).category_names() or dict.fromkeys(in_matrices)
    return {name: CategorySettings(code=code) for code, name in enumerate(names, 1)}


def with_categories(project: Project, site: Site) -> Project:
    """The project with each category's code and colour written out."""
    found = site.categories
    given = {name.strip().casefold(): one for name, one in project.categories.items()}
    categories = {
        name: given.get(name.casefold(), CategorySettings()).model_copy(
            update={"code": code, "colour": colour}
        )
        for name, code, colour in zip(found.names, found.codes, found.colours, strict=True)
    }
    return project.changed(categories=categories)


def with_reach(project: Project, site: Site) -> Project:
    """On a map, lateral lengths that the user gives decide how far a sample counts."""
    model, local = project.model, project.local_proportions
    is_given = model.strike or model.dip or model.file or model.learn_from
    if site.samples is not None and local.reach is None and is_given:
        return project.changed(local_proportions=local.model_copy(update={"reach": 0.0}))
    return project


def grid_choices(
    project: Project, study: TrendStudy, notes: Notes, layered: bool = False, pixels: bool = False
) -> tuple[Project, float | None]:
    """The project with the grid's azimuth and vertical axis, and the bodies' azimuth if any.

    With `pixels`, the grid's azimuth is that of a map's pixels, and says nothing of the bodies.
    """
    site = study.site
    grid = project.grid.model_copy(update=_from_the_input(project, site, notes))
    if site.logs is not None and grid.vertical is None:
        limited = any(one is not None for one in (grid.top, grid.bottom, grid.counts))
        in_elevations = limited or project.section or project.orientation or project.start
        vertical = "elevation" if in_elevations else choose_vertical(study, notes)
        grid = grid.model_copy(update={"vertical": vertical})
    project = project.changed(grid=grid)
    if project.section is not None:
        return project, None
    if grid.like is not None:
        own = like_plan(grid.like, site).frame.azimuth
        return _within_a_raster(project, own, grid.azimuth, study, layered, notes)
    if pixels:
        return _within_a_raster(project, 0.0, None, study, layered, notes)
    azimuth = grid.azimuth
    if azimuth is None and site.has_data and grid.counts is None:
        azimuth = _grain(project, study, layered, notes)
    elif azimuth is None:
        azimuth = with_saved(project.model).azimuth or 0.0
    project = project.changed(grid=grid.model_copy(update={"azimuth": azimuth or 0.0}))
    return project, _fitted_along(project, azimuth)


def _grain(project: Project, study: TrendStudy, layered: bool, notes: Notes) -> float | None:
    """Each unit learns its own local proportions, so a layered site's are not needed."""
    if layered:
        search = study.learner.search
        trend: Trend | None = replace(study.by_level, grain=(search.azimuth, search.ratio))
    else:
        trend = study.trend
    return modelling.choose_azimuth(study.site, notes, trend, settings=project.model)


def _fitted_along(project: Project, azimuth: float | None) -> float | None:
    turned = project.orientation.azimuth if project.orientation else None
    return turned if isinstance(turned, float) else azimuth


def _within_a_raster(
    project: Project,
    own: float,
    azimuth: float | None,
    study: TrendStudy,
    layered: bool,
    notes: Notes,
) -> tuple[Project, float | None]:
    """The raster fixes the grid's azimuth, so bodies with another are turned within it."""
    can_turn = _can_turn(project) and not project.orientation
    if azimuth is None and study.site.has_data and can_turn:
        azimuth = _grain(project, study, layered, notes)
        if azimuth is None:
            return project, None
    if azimuth is not None and abs((azimuth - own + 180) % 360 - 180) > 1e-6:
        if (like := project.grid.like) and not can_turn:
            raise InputError(
                f"The cells match {like.name}, whose azimuth is {own:g}°. Only tsim can turn "
                "bodies within a grid, and only without [orientation]. Remove the azimuth."
            )
        project = project.changed(orientation=OrientationSettings(azimuth=azimuth))
    return project, _fitted_along(project, own)


def _from_the_input(project: Project, site: Site, notes: Notes) -> dict[str, Any]:
    """A raster or polygons that came in as samples go out on the same cells."""
    grid, data = project.grid, project.data
    if grid.cell or grid.like or grid.azimuth or site.logs is not None:
        return {}
    if project.start is not None and shares_crs(project.start, site):
        return {"like": project.start}
    if data is None or site.samples is None:
        return {}
    from geomarkov.io.reading.files import is_raster

    if is_raster(data.path) and shares_crs(data.path, site):
        notes.say(f"The cells are the pixels of {data.path.name}.")
        return {"like": data.path}
    if data.spacing is None or grid.boundary is not None:
        return {}
    low = np.floor(site.positions.min(axis=0) / data.spacing)
    counts = np.floor(site.positions.max(axis=0) / data.spacing) - low + 1
    return {
        "cell": (data.spacing, data.spacing),
        "origin": tuple((low * data.spacing).tolist()),
        "counts": tuple(int(count) for count in counts),
    }
