"""The step of a run that settles the local proportions and the vertical axis."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import numpy as np

from geomarkov.data.grid import Grid
from geomarkov.data.ground import interpolate_ground
from geomarkov.data.messages import InputError, Notes, listing
from geomarkov.data.reshape import flatten
from geomarkov.data.site import Site
from geomarkov.data.types import FloatArray, ShareArray
from geomarkov.prepare.trend.learnt import Learnt, no_help
from geomarkov.prepare.trend.rasters import ROUNDING, GivenProportions
from geomarkov.project.local import LocalSettings
from geomarkov.trend.at_data import Trend
from geomarkov.trend.choices import axis_parts, best_stationary, is_better
from geomarkov.trend.evidence import gather, trend_places
from geomarkov.trend.lattice import blocks, mean_shares
from geomarkov.trend.mixture import Learner

if TYPE_CHECKING:
    from geomarkov.prepare.maps.prior import PriorMap

FEWEST_PLACES = 3


@dataclass
class _Choice:
    """What the data alone decide, and what was said about it."""

    source: Literal["data", "rasters", "none"]
    notes: Notes = field(default_factory=Notes)
    trend: Trend | None = None
    learnt: Learnt | None = None
    given: GivenProportions | None = None


@dataclass(eq=False)
class TrendStudy:
    """What a site's data say about local proportions. The steps of a run hand it on."""

    site: Site
    settings: LocalSettings
    prior: "PriorMap | None" = None
    grain: tuple[float, float] | None = None  # a unit takes that of the whole site

    @cached_property
    def learner(self) -> Learner:
        return Learner(gather(self.site), self.grain)

    @property
    def by_level(self) -> Trend:
        """The site-wide profile at the data, which is quick to learn."""
        samples, places = trend_places(self.site, self.learner.evidence)
        return Trend(samples, places.get(self.learner.site_wide))

    @cached_property
    def choice(self) -> _Choice:
        settings, choice = self.settings, _choose(self)
        tried = choice.source == "data" or (settings.source == "auto" and not settings.rasters)
        unused = [
            *(() if choice.source == "rasters" else settings.rasters.values()),
            *(() if tried else settings.covariates),
        ]
        if unused:
            choice.notes.warn(
                f'With local_proportions.source = "{choice.source}", these rasters are not used: '
                f"{listing(path.name for path in unused)}."
            )
        if self.prior is not None and choice.source != "data":
            choice.notes.warn(
                "The local proportions are not learnt from the data, so the prior map serves "
                "only to estimate areas and to show change."
            )
        return choice

    @property
    def trend(self) -> Trend | None:
        """The local proportions at the data, which need no grid. None if the site is stationary."""
        return self.choice.trend


def resolve_local(
    study: TrendStudy, grid: Grid, notes: Notes
) -> tuple[LocalSettings, ShareArray | None, Trend | None]:
    """The settings with every choice made, the proportions on the grid, and those at the data."""
    settings, site, choice = study.settings, study.site, study.choice
    notes.take(choice.notes)
    local = None
    if choice.learnt is not None:
        local = choice.learnt.on_grid(grid, _ground(site, grid), notes)
        if settings.reach is None and grid.is_map:
            reach = choice.learnt.reach_on_a_map(site, grid, notes)
            settings = settings.model_copy(update={"reach": reach})
        if settings.reach:
            choice.learnt.attach(local, site, grid, settings.reach)
    elif choice.given is not None:
        local = _given_on_grid(choice.given, grid, _ground(site, grid), notes)
    if choice.learnt is None:
        if settings.reach:
            notes.warn("local_proportions.reach applies only to learnt proportions: not used.")
        settings = settings.model_copy(update={"reach": None})
    trend = choice.trend
    if trend is not None and local is not None:
        trend = replace(trend, overall=mean_shares(local, grid))
    return settings.model_copy(update={"source": choice.source}), local, trend


def flat_local(
    study: TrendStudy, grid: Grid, notes: Notes
) -> tuple[LocalSettings, ShareArray | None, Trend | None]:
    """As `resolve_local`, with the trend's samples in the grid's `up` coordinate."""
    settings, shares, trend = resolve_local(study, grid, notes)
    if trend is not None and study.site.logs is not None:
        samples = trend.samples
        points = flatten(samples.points, study.site.logs.collars[samples.group], grid)
        trend = replace(trend, samples=replace(samples, points=points))
    return settings, shares, trend


def choose_vertical(study: TrendStudy, notes: Notes) -> Literal["elevation", "depth"]:
    """Whether the grid's layers should be level or follow the ground.

    Level layers are the easier to use, so depth has to earn its place: by predicting clearly
    better, or as well where level layers would spend most of their cells on air and unlogged rock.
    """
    if study.site.logs is None:
        return "elevation"
    learner = study.learner
    data = learner.evidence
    if len(data.follows) == 1 or data.clusters < FEWEST_PLACES:
        return "elevation"
    level, following = axis_parts(learner, 0.0), axis_parts(learner, 1.0)
    logged = np.median(np.bincount(data.places.column, data.weight)) * data.step
    hilly = np.ptp(data.places.ground) > logged
    scores = (
        f"held-out holes have a Brier score of {following.sum():.3f} by depth and "
        f"{level.sum():.3f} by elevation, where lower is better"
    )
    if is_better(learner, following, level) or (hilly and following.sum() <= level.sum()):
        notes.say(
            f'Layers follow the ground: {scores}. For level ones, set grid.vertical = "elevation".'
        )
        return "depth"
    notes.say(
        f"Layers are level, as following the ground brings no clear gain: {scores}. "
        'To follow it, set grid.vertical = "depth".'
    )
    return "elevation"


def _choose(study: TrendStudy) -> _Choice:
    settings, site = study.settings, study.site
    if settings.source == "none":
        return _Choice("none")
    if settings.source == "rasters" or (settings.source == "auto" and settings.rasters):
        return _given(study)
    if site.has_data and study.learner.evidence.clusters >= FEWEST_PLACES:
        return _learnt(study)
    if settings.source == "data" or settings.covariates:
        raise InputError(
            f"Local proportions can only be learnt from data at {FEWEST_PLACES} or more separate "
            'places. Give local_proportions.rasters, or set local_proportions.source = "none".'
        )
    choice = _Choice("none")
    if site.has_data:
        choice.notes.say("One stationary chain is used: a trend needs data at more places.")
    return choice


def _learnt(study: TrendStudy) -> _Choice:
    settings, site = study.settings, study.site
    choice, learner = _Choice("data"), study.learner
    learnt = Learnt.of(learner, settings.covariates, site, choice.notes, study.prior)
    held_out = f"held-out {'samples' if site.logs is None else 'holes'}"
    reason = (
        f"in a quick trial, {held_out} have a Brier score of {learnt.parts.sum():.3f} with them"
    )
    if settings.source == "auto" and study.prior is None:
        stationary = best_stationary(learner)
        reason += f" and about {stationary.parts.sum():.3f} without"
        if not is_better(learner, learnt.parts, stationary.parts):
            if not stationary.spans_site:
                choice = _Choice("none")  # what was said of the covariates no longer holds
                if settings.covariates:
                    choice.notes.warn(no_help(settings.covariates))
                choice.notes.say(
                    f"One stationary chain is used, as local proportions bring no clear gain: "
                    f'{reason}. To use them, set local_proportions.source = "data".'
                )
                return choice
            reason += ", but the proportions change across the whole site"
    choice.notes.say(
        f"Local proportions are learnt from the data: {reason}. "
        'For one stationary chain, set local_proportions.source = "none".'
    )
    choice.notes.say(learnt.description())
    samples, places = trend_places(site, learner.evidence)
    grain, by_level = (learner.search.azimuth, learner.search.ratio), places.get(learner.site_wide)
    choice.learnt, choice.trend = learnt, Trend(samples, learnt.at(places), None, grain, by_level)
    return choice


def _given(study: TrendStudy) -> _Choice:
    settings, site = study.settings, study.site
    choice, names = _Choice("rasters"), site.categories.names
    overall = (
        study.learner.evidence.proportions if site.has_data else np.ones(len(names)) / len(names)
    )
    choice.given = given = GivenProportions.opened(
        settings.rasters, site, np.maximum(overall, 1e-3)
    )
    rest = [name for index, name in enumerate(names) if index not in given.sources]
    how = "as in the data" if site.has_data else "equally"
    choice.notes.say(
        "Local proportions are taken from rasters."
        + (f" What they leave is shared {how} by {listing(rest)}." if len(rest) > 1 else "")
    )
    if site.has_data:
        samples, places = trend_places(site, study.learner.evidence)
        values = given.read(places)
        choice.trend = Trend(samples, given.completed(values))
        denied = values[np.arange(len(samples)), samples.category] == 0
        if denied.any():
            choice.notes.warn(
                f"The data have {listing(names[k] for k in np.unique(samples.category[denied]))} "
                "where the rasters give that a proportion of 0. The data are honoured."
            )
    return choice


def _given_on_grid(
    given: GivenProportions, grid: Grid, ground: FloatArray, notes: Notes
) -> ShareArray:
    count, indices = len(given.overall), list(given.sources)
    local = np.empty((*grid.shape, count), dtype=np.float32)
    empty, unbalanced = np.zeros(len(indices)), 0
    for block in blocks(grid, ground, count):
        values, active = given.read(block.places), block.of(grid.active)
        block.write(local, given.completed(values))
        empty += np.isnan(values[active][:, indices]).sum(axis=0)
        excess = np.nansum(values[active], axis=1) - 1
        short = (excess < -ROUNDING) & ~np.isnan(values[active]).any(axis=1)
        unbalanced += int(np.count_nonzero((excess > ROUNDING) | short))
    for source, cells in zip(given.sources.values(), empty, strict=True):
        if cells == grid.active_cells:
            raise InputError(
                f"{source.path.name} has no value on the grid. Check its place and CRS."
            )
        if cells:
            notes.warn(
                f"{source.path.name} has no value in {int(cells):,} of the {grid.active_cells:,} "
                "cells. There its category shares what the other rasters leave."
            )
    if unbalanced:
        notes.warn(f"The rasters of proportions are rescaled to sum to 1 in {unbalanced:,} cells.")
    return local


def _ground(site: Site, grid: Grid) -> FloatArray:
    if grid.is_map:
        return np.zeros(grid.shape[1:])
    if grid.ground is not None:
        return grid.ground
    if site.logs is None:
        return grid.elevation(grid.edges[-1:])[0]
    return interpolate_ground(site.logs.collars, grid.centres())
