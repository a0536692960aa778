"""The parts of a grid that have a model each: the user's zones, and the rest."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np
import tomlkit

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
from geomarkov.simulate.zoned import Seat
from geomarkov.trend.at_data import Trend
from geomarkov.trend.profiles import normalised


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
    turns: bool = True  # whether the azimuth is open to doubt


@dataclass(frozen=True, eq=False)
class Domain:
    cells: BoolArray
    categories: IntArray  # those of the site that occur in it
    filling: int  # the one for any cell that its problem leaves out
    problem: Problem | None = None  # None if one category fills it
    model: ModelSettings | None = None
    seat: Seat | None = None  # of a stratigraphic unit, which fills only a part of `cells`
    name: str = ""


def split(
    project: Project, whole: FitInputs, notes: Notes
) -> tuple[Project, Problem, tuple[Domain, ...]]:
    """The project with its models resolved, the whole grid's problem, and the parts."""
    project, parts, free = zones_of(project, whole, notes)
    rest = _restricted(whole, free) if parts and free.any() else whole
    if parts and len(_logged(rest.site)) < 2:
        rest = replace(rest, site=whole.site, trend=whole.trend)
    model, problem = fitted(project.model, rest, notes)
    main = Domain(free, np.arange(len(whole.site.categories)), 0, problem, model)
    if parts:
        problem = Problem(whole.site, whole.grid, problem.model, whole.data, whole.local)
        if free.any():
            notes.say(f"The {free.sum():,} cells in no zone take the main model.")
    return project.changed(model=model), problem, (*parts, *[main] * bool(free.any()))


def zones_of(
    project: Project, whole: FitInputs, notes: Notes
) -> tuple[Project, list[Domain], BoolArray]:
    """The project with its zones resolved, their domains, and the cells that they leave."""
    free, parts, zones = whole.grid.active, [], {}
    for name, zone in project.zones.items():
        cells = free & _cells_of(zone, name, whole, notes)
        if not cells.any():
            raise InputError(
                f'Zone "{name}" has no cell: it lies outside the grid or inside earlier zones. '
                "Its top and bottom are elevations."
            )
        free = free & ~cells
        zones[name], part = _zone(zone, name, _restricted(whole, cells), notes)
        parts.append(replace(part, name=name))
    return project.changed(zones=zones), parts, free


@contextmanager
def under(kind: str, name: str, notes: Notes) -> Iterator[Notes]:
    """Notes and errors that say which zone or unit they are about, and name its own tables."""
    own, table = Notes(), f"{kind.lower()}s.{tomlkit.key(name).as_string()}"

    def worded(text: str) -> str:
        text = text.replace("[model.", f"[{table}.model.")
        if kind == "Unit":
            text = text.replace("local_proportions.source", f"{table}.local_proportions")
        return f'{kind} "{name}": {text}'

    try:
        yield own
    except InputError as error:
        raise InputError(worded(str(error))) from None
    for said, say in ((own.choices, notes.say), (own.warnings, notes.warn)):
        for text in said:
            say(worded(text))


def fitted(
    given: ModelSettings, setting: FitInputs, notes: Notes, allowed: BoolArray | None = None
) -> tuple[ModelSettings, Problem]:
    """`allowed` is [layer, category]: where each may occur."""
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
        given,
        site,
        notes,
        azimuth=setting.azimuth,
        cell=grid.cell,
        trend=trend,
        turns=setting.turns,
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
    if allowed is not None and not allowed.all():
        shares = np.broadcast_to(
            model.proportions if local is None else local, (*grid.shape, len(allowed.T))
        )
        local = normalised((shares + 1e-6) * allowed[:, None, None]).astype(np.float32)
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
        trend = trend.select(inside) if inside.any() else None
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
        return zone, Domain(cells, np.array([filling]), filling)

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
            cells, kept, int(kept[0])
        )

    notes.say(f'Zone "{name}" has {cells.sum():,} cells and a model of its own.')
    with under("Zone", name, notes) as own_notes:
        model, problem = fitted(zone.model, _narrowed(own, kept), own_notes)
    return zone.model_copy(update={"model": model}), Domain(
        cells, kept, int(kept[0]), problem, model
    )


def _narrowed(own: FitInputs, kept: IntArray) -> FitInputs:
    """The setting with only these categories."""

    def narrow(shares: np.ndarray) -> np.ndarray:
        shares = shares[..., kept] + shares.dtype.type(1e-6)
        return np.ascontiguousarray(shares / shares.sum(axis=-1, keepdims=True))

    trend = own.trend
    if trend is not None:
        known = np.isin(trend.samples.category, kept)
        trend = trend.select(known)
        samples = replace(trend.samples, category=kept.searchsorted(trend.samples.category))
        by_level = None if trend.by_level is None else narrow(trend.by_level)
        trend = Trend(samples, narrow(trend.expected), None, trend.grain, by_level)
    return replace(
        own,
        site=with_categories(own.site, kept),
        data=replace(own.data, shares=np.ascontiguousarray(own.data.shares[:, kept])),
        local=None if own.local is None or not own.site.has_data else narrow(own.local),
        trend=trend,
    )
