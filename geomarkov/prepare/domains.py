"""The parts of a grid that have a model each: the user's zones, and the rest."""

from dataclasses import dataclass, replace

import numpy as np

from geomarkov.data.conditioning import Conditioning
from geomarkov.data.grid import Grid
from geomarkov.data.messages import InputError, Notes
from geomarkov.data.reshape import with_categories, within
from geomarkov.data.site import Site
from geomarkov.data.types import BoolArray, FloatArray, IntArray, ShareArray
from geomarkov.prepare.grid.terrain import Terrain, sources_text
from geomarkov.prepare.model.resolve import build_model, resolve_model
from geomarkov.project.grid import ZoneSettings
from geomarkov.project.model import ModelSettings
from geomarkov.project.schema import Project
from geomarkov.simulate.interface import Problem
from geomarkov.simulate.support import even_sample
from geomarkov.simulate.tilt import logged_mean, tilt
from geomarkov.trend.at_data import Trend


@dataclass(frozen=True, eq=False)
class FitInputs:
    """What a model is fitted to, in the grid's `up` coordinate."""

    site: Site
    grid: Grid
    data: Conditioning
    local: ShareArray | None
    trend: Trend | None
    azimuth: float | None
    terrain: Terrain


@dataclass(frozen=True, eq=False)
class Domain:
    cells: BoolArray
    categories: IntArray  # those of the site that occur in it
    problem: Problem | None = None  # None if one category fills it
    model: ModelSettings | None = None


def split(
    project: Project, whole: FitInputs, notes: Notes
) -> tuple[Project, Problem, tuple[Domain, ...]]:
    """The project with its models resolved, the whole grid's problem, and the parts."""
    every = np.arange(len(whole.site.categories))
    if not project.zones:
        model, problem = _fitted(project.model, whole, notes)
        return (
            project.changed(model=model),
            problem,
            (Domain(whole.grid.active, every, problem, model),),
        )

    free, parts, zones = whole.grid.active.copy(), [], {}
    for name, zone in project.zones.items():
        cells = free & _cells_of(zone, name, whole, notes)
        if not cells.any():
            raise InputError(
                f'Zone "{name}" has no cell: it lies outside the grid or inside earlier zones. '
                "Its top and bottom are elevations."
            )
        free &= ~cells
        zones[name], part = _zone(zone, name, _restricted(whole, cells), notes)
        parts.append(part)
    rest = _restricted(whole, free) if free.any() else whole
    if len(_logged(rest.site)) < 2:
        rest = replace(rest, site=whole.site, trend=whole.trend)
    model, problem = _fitted(project.model, rest, notes)
    if free.any():
        notes.say(f"The {free.sum():,} cells in no zone take the main model.")
        parts.append(Domain(free, every, problem, model))
    problem = Problem(whole.site, whole.grid, problem.model, whole.data, whole.local)
    return project.changed(model=model, zones=zones), problem, tuple(parts)


def _fitted(
    given: ModelSettings, setting: FitInputs, notes: Notes
) -> tuple[ModelSettings, Problem]:
    site, grid, local, trend = setting.site, setting.grid, setting.local, setting.trend
    if local is not None:
        mean = logged_mean(local, grid.active, setting.data)
        if trend is not None:
            trend = replace(trend, overall=mean)
        elif given.proportions is None and given.file is None:
            shares = np.maximum(mean, 1e-5).round(6).tolist()
            named = dict(zip(site.categories.names, shares, strict=True))
            given = given.model_copy(update={"proportions": named})
    resolved = resolve_model(
        given, site, notes, azimuth=setting.azimuth, cell=grid.cell, trend=trend
    )
    if resolved.vertical is None and not grid.is_map:
        raise InputError("A 3-D grid without logs needs a [model.vertical] table. Add one.")
    model = build_model(resolved, site.categories, notes)
    if local is not None:
        moved = tilt(local, grid.active, setting.data, model.proportions)
        if moved is not local:
            notes.say("The local proportions are scaled so that their mean is the model's.")
        local = moved
        _say_unlogged_share(local, grid, model.proportions, site, notes)
    return resolved, Problem(site, grid, model, setting.data, local)


def _say_unlogged_share(
    local: ShareArray, grid: Grid, logged: FloatArray, site: Site, notes: Notes
) -> None:
    whole = local.reshape(-1, len(logged))[even_sample(grid.active)].mean(axis=0)
    most = int(np.abs(whole - logged).argmax())
    if abs(whole[most] - logged[most]) > 0.03:
        notes.say(
            "The model's proportions hold at the logged depths. The grid reaches below most holes, "
            f"so {site.categories.names[most]} fills {whole[most]:.0%} of it, "
            f"not {logged[most]:.0%}."
        )


def _cells_of(zone: ZoneSettings, name: str, whole: FitInputs, notes: Notes) -> BoolArray:
    grid, terrain = whole.grid, whole.terrain
    cells = grid.active.copy()
    if zone.boundary is not None:
        cells &= terrain.inside(zone.boundary, grid)
    for key, inside in (("top", np.less), ("bottom", np.greater_equal)):
        if (given := getattr(zone, key)) is not None:
            if grid.is_map:
                raise InputError(f"A map has no height, so zones.{name}.{key} cannot be used.")
            surface = terrain.surface(given, grid, f"zones.{name}.{key}", notes)
            cells &= inside(grid.elevation(grid.levels), surface)
    return cells


def _restricted(whole: FitInputs, cells: BoolArray) -> FitInputs:
    grid, trend = replace(whole.grid, active=cells), whole.trend
    if trend is not None:
        at = grid.flat.cell_at(trend.samples.points)
        inside = (at >= 0) & cells.ravel()[at]
        trend = (
            Trend(trend.samples.select(inside), trend.expected[inside]) if inside.any() else None
        )
    data = whole.data.select(cells.ravel()[whole.data.cells])
    return replace(whole, site=within(whole.site, grid), grid=grid, data=data, trend=trend)


def _logged(site: Site) -> IntArray:
    data = site.logs if site.logs is not None else site.samples
    return np.empty(0, dtype=np.int64) if data is None else np.unique(data.category)


def _zone(
    zone: ZoneSettings, name: str, own: FitInputs, notes: Notes
) -> tuple[ZoneSettings, Domain]:
    categories, cells = own.site.categories, own.grid.active
    if zone.category is not None:
        filling = categories.index(zone.category, f"zones.{name}.category")
        if (others := own.data.shares[:, filling] < 1).any():
            notes.warn(
                f'Zone "{name}" is all {zone.category}, but {others.sum():,} of its cells keep '
                f"other categories, as in {sources_text(own.site, own.data.source[others])}."
            )
        return zone, Domain(cells, np.array([filling]))

    where = f"zones.{name}.model.proportions"
    named = [categories.index(one, where) for one in zone.model.proportions or ()]
    kept = np.union1d(_logged(own.site), named).astype(np.int64)
    if zone.model.file is not None or zone.model.learn_from is not None:
        kept = np.arange(len(categories))
    if len(kept) == 0:
        raise InputError(f'Zone "{name}" holds no data. Give it a category, or a model of its own.')
    if len(kept) == 1:
        only = categories.names[kept[0]]
        notes.say(f'Zone "{name}" has only {only} in its data, and is filled with it.')
        return zone.model_copy(update={"category": only, "model": ModelSettings()}), Domain(
            cells, kept
        )

    own_notes = Notes()
    try:
        model, problem = _fitted(zone.model, _narrowed(own, kept), own_notes)
    except InputError as error:
        raise InputError(f'Zone "{name}": {error}') from None
    notes.say(f'Zone "{name}" has {cells.sum():,} cells and a model of its own.')
    for said, say in ((own_notes.choices, notes.say), (own_notes.warnings, notes.warn)):
        for text in said:
            say(f'Zone "{name}": {text}')
    return zone.model_copy(update={"model": model}), Domain(cells, kept, problem, model)


def _narrowed(own: FitInputs, kept: IntArray) -> FitInputs:
    """The setting with only these categories."""

    def narrow(shares: np.ndarray) -> np.ndarray:
        shares = shares[..., kept] + shares.dtype.type(1e-6)
        return np.ascontiguousarray(shares / shares.sum(axis=-1, keepdims=True))

    trend = own.trend
    if trend is not None:
        known = np.isin(trend.samples.category, kept)
        samples = trend.samples.select(known)
        samples = replace(samples, category=kept.searchsorted(samples.category))
        trend = Trend(samples, narrow(trend.expected[known]))
    return replace(
        own,
        site=with_categories(own.site, kept),
        data=replace(own.data, shares=np.ascontiguousarray(own.data.shares[:, kept])),
        local=None if own.local is None or not own.site.has_data else narrow(own.local),
        trend=trend,
    )
