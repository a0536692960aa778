"""The step of a run that settles the model: what is given is kept, and the rest is fitted."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from geomarkov.data.frame import AxisName
from geomarkov.data.messages import InputError, Notes
from geomarkov.data.site import Site
from geomarkov.prepare.model.build import build_model
from geomarkov.prepare.model.directions import Directions
from geomarkov.prepare.model.given import read_given
from geomarkov.prepare.model.lateral import (
    estimate_azimuth,
)
from geomarkov.prepare.model.measured import with_curves, with_matrix_at_lag
from geomarkov.prepare.model.proportions import choose_background, settle_proportions
from geomarkov.project.model import DirectionSettings, ModelSettings
from geomarkov.trend.at_data import Trend


def choose_azimuth(
    site: Site, notes: Notes, trend: Trend | None = None, settings: ModelSettings | None = None
) -> float | None:
    """The direction in which bodies are longest; None if they are round."""
    settings = _opened(settings or ModelSettings())
    if settings.azimuth is not None:
        notes.say(f"The azimuth is the model's, {settings.azimuth:g}°.")
        return settings.azimuth
    if settings.learn_from is not None:
        return estimate_azimuth(_teacher(settings, site, notes), notes)
    return estimate_azimuth(site, notes, trend)


def resolve_model(
    settings: ModelSettings,
    site: Site,
    notes: Notes,
    *,
    azimuth: float | None,
    cell: Sequence[float],
    trend: Trend | None,
    turns: bool = True,
) -> ModelSettings:
    """The settings with every choice written out. Resolving them again changes nothing.

    With no `azimuth`, bodies are round in plan. `vertical` stays None for a map. Without
    `turns`, the azimuth is the user's and no realization departs from it.
    """
    settings, categories = _opened(settings), site.categories
    _check_origin(settings, site, azimuth, notes)
    teacher = _teacher(settings, site, notes)
    tables = {
        name: with_matrix_at_lag(table, name, teacher, azimuth)
        for name, table in _tables(settings, site, trend, notes).items()
    }
    givens = {
        name: read_given(table, f"model.{name}", categories) for name, table in tables.items()
    }
    stated = [
        given
        for name, given in givens.items()
        if not given.is_empty
        and tables[name].probabilities is getattr(settings, name).probabilities
    ]
    counted = site if site.has_data else teacher
    named = settle_proportions(settings.proportions, stated, counted, trend, notes)
    proportions = np.array(list(named.values()))
    proportions /= proportions.sum()
    if settings.background is None:
        background = choose_background(stated, proportions)
    else:
        background = categories.index(settings.background, "model.background")

    chains = Directions(
        tables,
        givens,
        site,
        teacher,
        trend,
        proportions,
        background,
        azimuth,
        cell,
        settings,
        notes,
        turns,
    )
    update: dict[str, Any] = {"proportions": named, "background": categories.names[background]}
    for name in tables:
        update[name] = with_curves(chains.resolve(name)[0], name, teacher, azimuth, background)
    if teacher is not site and chains.plan is None:
        notes.warn("The lateral chains are given in full, so model.learn_from does not shape them.")
    spent = dict.fromkeys(["learn_from", "azimuth", "unit", "vertical"])
    resolved = settings.model_copy(update=spent | update | chains.other_choices())
    build_model(resolved, categories, notes)
    return resolved


def _opened(settings: ModelSettings) -> ModelSettings:
    if settings.file is None:
        return settings
    from geomarkov.project.model_file import with_saved

    return with_saved(settings)


def _teacher(settings: ModelSettings, site: Site, notes: Notes) -> Site:
    if settings.learn_from is None:
        return site
    from geomarkov.prepare.model.teacher import read_teacher

    return read_teacher(settings.learn_from, site, notes)


def _check_origin(settings: ModelSettings, site: Site, azimuth: float | None, notes: Notes) -> None:
    """A model that was made elsewhere must suit this site."""
    if settings.unit not in (None, site.unit):
        raise InputError(
            f"The model's lengths are in {settings.unit}, and this site's are in {site.unit}. Fit "
            f"it again, or choose a --crs in {settings.unit}."
        )
    if None not in (settings.azimuth, azimuth) and settings.azimuth != azimuth:
        notes.say(f"The model is turned from azimuth {settings.azimuth:g}° to {azimuth:g}°.")


def _tables(
    settings: ModelSettings, site: Site, trend: Trend | None, notes: Notes
) -> dict[AxisName, DirectionSettings]:
    """The table of each direction that the site has, the vertical first."""
    names: list[AxisName] = ["strike", "dip"]
    if site.logs is not None or (site.samples is None and settings.vertical is not None):
        names.insert(0, "vertical")
    elif settings.vertical is not None:
        notes.warn("A map has no vertical direction, so model.vertical is not used.")
    tables = {name: getattr(settings, name) or DirectionSettings() for name in names}
    for name, table in tables.items():
        if table.like not in (None, *names):
            raise InputError(f'model.{name} is like "{table.like}", which this model lacks.')
        points = table.shape == "interpolated" and table.curves is None
        if trend and name != "vertical" and (points or (table.lag and not table.probabilities)):
            notes.warn(
                f"model.{name} is measured from the data, trend and all, and the local proportions "
                'add that trend again. Set local_proportions.source = "none".'
            )
    return tables
