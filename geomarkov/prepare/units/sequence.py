"""Which units a site has, and the unit of each logged interval."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from geomarkov.data.logs import Logs
from geomarkov.data.messages import InputError, Notes, listing
from geomarkov.data.site import Site
from geomarkov.data.types import BoolArray, IntArray
from geomarkov.project.model import ModelSettings
from geomarkov.project.schema import Project
from geomarkov.project.units import UnitSettings
from geomarkov.stats.order import (
    Picks,
    find_sequence,
    pairs_by_hole,
    pick,
    stacking_order,
    units_of_intervals,
)
from geomarkov.trend.evidence import clusters


@dataclass(frozen=True, eq=False)
class Sequence:
    units: dict[str, UnitSettings]  # from the top down
    picks: Picks


def sequence_of(
    project: Project, site: Site, formations: Site | None, notes: Notes
) -> Sequence | None:
    """`formations` has the same holes, with the column of formations for their categories."""
    if project.units or formations is not None:
        _check(project, site)
    if site.logs is None or project.stratigraphy.source == "none":
        return None
    if formations is not None:
        return _from_formations(project, site.logs, formations, notes)
    units = project.units or (_found(site, notes) if _leaves_room(project) else {})
    if not units:
        if project.model != ModelSettings() and (unused := _found(site, Notes())):
            notes.warn(
                f"The logs show the units {listing(unused)}, but [model] describes the site as "
                "one, so beds may lie out of order. Move its keys to [units.NAME.model], or set "
                'stratigraphy.source = "none".'
            )
        return None
    members = np.array([_members(name, unit, site) for name, unit in units.items()])
    return Sequence(units, pick(site.logs, units_of_intervals(site.logs, members), len(units)))


def _check(project: Project, site: Site) -> None:
    if site.logs is None:
        raise InputError(
            "Stratigraphic units need borehole logs. Remove [units] and [stratigraphy]."
        )
    if project.stratigraphy.source == "none":
        raise InputError('stratigraphy.source is "none", so remove either that or [units].')
    if len(project.units) == 1:
        raise InputError("[units] has only one unit. Give two or more, from the top down.")
    if project.model != ModelSettings():
        raise InputError(
            "Each unit has a model of its own. Move the keys of [model] to [units.NAME.model]."
        )
    if project.start is not None or project.local_proportions.rasters:
        raise InputError(
            "Units take neither a start raster nor rasters of proportions. Remove one."
        )
    if project.units:
        name, last = list(project.units.items())[-1]
        if last.base is not None or last.roughness or last.erosive or last.layers == "base":
            raise InputError(f'"{name}" is the last unit, so it has no base to describe or follow.')


def _leaves_room(project: Project) -> bool:
    """Whether the user has left the geology open. A model or zones already describe it."""
    tables: list[Any] = [getattr(project, method.name) for method in project.methods()]
    names_categories = any(
        one and isinstance(one, dict) for t in tables for one in vars(t).values()
    )
    local = project.local_proportions
    return not (
        project.model != ModelSettings()
        or project.zones
        or project.start
        or project.grid.vertical == "surfaces"
        or local.source == "none"
        or local.rasters
        or names_categories
    )


def _pairs_by_place(logs: Logs, count: int) -> np.ndarray:
    """Holes so close that they repeat each other count once."""
    holes = np.unique(logs.hole)
    cluster = clusters(logs.collars[holes, :2])[0]
    pairs = np.zeros((cluster.max() + 1, count, count))
    np.add.at(pairs, cluster, pairs_by_hole(logs, count)[holes])
    return pairs


def unit_names(members: list[list[str]]) -> list[str]:
    """A unit of one category takes its name, and any other is named for its place.

    >>> unit_names([["clay", "sand"], ["till"], ["shale", "chalk"]])
    ['upper', 'till', 'lower']
    >>> unit_names([["Middle"], ["clay", "sand"], ["silt", "peat"], ["rock"]])
    ['Middle', 'middle_2', 'middle_3', 'rock']
    """
    places = ["upper", *["middle"] * (len(members) - 2), "lower"]
    names = [own[0] if len(own) == 1 else place for own, place in zip(members, places, strict=True)]
    uses = Counter(name.casefold() for name in names)
    return [
        f"{name}_{number}" if len(own) > 1 and uses[name] > 1 else name
        for number, (name, own) in enumerate(zip(names, members, strict=True), 1)
    ]


def _found(site: Site, notes: Notes) -> dict[str, UnitSettings]:
    assert site.logs is not None
    logs, names = site.logs, np.array(site.categories.names)
    groups = find_sequence(_pairs_by_place(logs, len(names)))
    if len(groups) < 2:
        notes.say("The holes agree on no order of the categories, so the site is one unit.")
        return {}
    members = [names[group].tolist() for group in groups]
    units = {
        name: UnitSettings(categories=own)
        for name, own in zip(unit_names(members), members, strict=True)
    }
    notes.say(
        f"The logs show the units {listing(units, most=20)}, from the top down. Held-out holes "
        "keep that order too. To name or divide them otherwise, list your own as [units.NAME]; "
        'for none, set stratigraphy.source = "none".'
    )
    return units


def _members(name: str, unit: UnitSettings, site: Site) -> BoolArray:
    if unit.categories is None:
        raise InputError(
            f"units.{name} has no categories. List them, or name a column of formations in "
            "stratigraphy.formation."
        )
    own = [site.categories.index(one, f"units.{name}.categories") for one in unit.categories]
    return np.isin(np.arange(len(site.categories)), own)


def _from_formations(project: Project, logs: Logs, formations: Site, notes: Notes) -> Sequence:
    assert formations.logs is not None
    known, theirs = formations.categories, formations.logs
    # Each hole as the lithology numbers it; one that is held out there is dropped.
    number = {logs.names[hole]: hole for hole in np.unique(logs.hole)}
    hole = np.array([number.get(name, -1) for name in theirs.names])[theirs.hole]
    theirs = replace(theirs, names=logs.names, collars=logs.collars, hole=hole).select(hole >= 0)
    order: IntArray = stacking_order(_pairs_by_place(theirs, len(known)))
    units = project.units or {known.names[index]: UnitSettings() for index in order}
    order = np.array([known.index(name, "units") for name in units])
    if len(left := np.setdiff1d(theirs.category, order)):
        raise InputError(
            f"[units] lacks the formations {listing(known.names[index] for index in left)} of "
            f'the column "{project.stratigraphy.formation}". Add each in its place in the order.'
        )
    unit = units_of_intervals(theirs, order[:, None] == np.arange(len(known)))
    if (astray := order[unit] != theirs.category).any():
        notes.warn(
            f"In the holes {listing(logs.names[one] for one in np.unique(theirs.hole[astray]))}, "
            f"formations break the order {listing(units, most=20)}, and are counted with the unit "
            "around them. If that order is wrong, list the [units] from the top down."
        )
    notes.say(f"The units are the formations {listing(units, most=20)}, from the top down.")
    return Sequence(units, pick(theirs, unit, len(units)))
