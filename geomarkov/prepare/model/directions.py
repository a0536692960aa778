"""The chain along each direction, from what is given, another direction, or the data."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from geomarkov.data.frame import AxisName
from geomarkov.data.messages import InputError, Notes
from geomarkov.data.rounding import rounded
from geomarkov.data.site import Site
from geomarkov.data.types import FloatArray
from geomarkov.model.belts import fit_belts
from geomarkov.model.chain import contacts_of
from geomarkov.model.lateral import Lateral
from geomarkov.model.uncertainty import proportion_spread, thickness_spread
from geomarkov.model.vertical import seen_contacts
from geomarkov.prepare.model.build import copied
from geomarkov.prepare.model.checks import exact_rates, filled_in
from geomarkov.prepare.model.given import Given, read_given
from geomarkov.prepare.model.lateral import (
    LateralTask,
    every_share,
    fit_plan,
    transferred,
)
from geomarkov.prepare.model.vertical import fit_upward
from geomarkov.prepare.model.writing import by_name, written_chain
from geomarkov.project.model import (
    BeltSettings,
    BroadSettings,
    DirectionSettings,
    ModelSettings,
    SpreadSettings,
)
from geomarkov.trend.at_data import Trend
from geomarkov.trend.evidence import clusters, reading_step

ACROSS: dict[AxisName, AxisName] = {"strike": "dip", "dip": "strike"}
# In hole spacings. The error of an interpolation is correlated about as far as the next hole.
BELT_LENGTH = 1.5
WIDEST_SPREAD = 0.7  # of the logarithm of lateral lengths
SHAPE_KEYS = ("shape", "ranges", "lags", "curves")


@dataclass(eq=False)
class Directions:
    """Resolves each direction once, after those that it leans on."""

    tables: dict[AxisName, DirectionSettings]
    givens: dict[AxisName, Given]
    site: Site
    teacher: Site  # whose pairs give the lateral chain
    trend: Trend | None
    proportions: FloatArray
    background: int
    azimuth: float | None
    cell: Sequence[float]
    settings: ModelSettings
    notes: Notes
    turns: bool  # whether the azimuth is open to doubt
    done: dict[AxisName, tuple[DirectionSettings, FloatArray]] = field(default_factory=dict)
    begun: set[AxisName] = field(default_factory=set)
    fitted: bool = False
    plan: Lateral | None = None

    def resolve(self, name: AxisName) -> tuple[DirectionSettings, FloatArray]:
        """The direction's table written out, and its rates."""
        if name not in self.done:
            if name in self.begun:
                raise InputError(
                    f"model.{name} follows a direction that follows it in turn. Remove one like."
                )
            self.begun.add(name)
            self.done[name] = self._resolved(name)
        return self.done[name]

    def other_choices(self) -> dict[str, Any]:
        """The settings besides the chains that the fit has decided."""
        settings = self.settings
        update: dict[str, Any] = {}
        if settings.repair_oblique is None:
            update["repair_oblique"] = self.fitted
        if settings.broad is None and self.plan is not None:
            share, scale = rounded(self.plan.share, 3), rounded(self.plan.scale, 3)
            update["broad"] = BroadSettings(share=share, scale=scale)
        if settings.spread is None and self.fitted:
            update["spread"] = self._spread()
        return update

    def _spread(self) -> SpreadSettings:
        """What the data leave open. What the user has given has none."""
        site, plan, spread = self.site, self.plan, dict[str, Any]()
        if site.has_data and self.settings.proportions is None:
            # Belts would blur the shapes of bodies that the user has described.
            told = any(self.tables[n].like or not self.givens[n].is_empty for n in ACROSS)
            belts = None if told else self._belts()
            if belts is not None:
                spread["belts"] = belts
            if belts is None or self.trend is None:
                errors = proportion_spread(site, self.proportions)
                spread["proportions"] = by_name(site.categories.names, errors, 2)
        if site.logs is not None and self.givens["vertical"].is_empty:
            spread["vertical"] = rounded(thickness_spread(site.logs), 2)
        if plan is not None and site.has_data and all(self.givens[n].is_empty for n in ACROSS):
            scaled = [self.tables[name].like for name in ACROSS if self.tables[name].scale]
            if "vertical" not in scaled:
                spread["lateral"] = rounded(min(plan.spread, WIDEST_SPREAD), 2)
            if not scaled:
                spread["elongation"] = rounded(2 * plan.elongation, 2)
                spread["direction"] = rounded(2 * plan.direction * self.turns, 2)
        return SpreadSettings(**spread)

    def _belts(self) -> BeltSettings | None:
        logs, trend = self.site.logs, self.trend
        if logs is None or (trend is not None and trend.by_level is None):  # the user's rasters
            return None
        samples = trend.samples if trend else logs.sample(reading_step(logs))
        expected = trend.expected if trend else np.tile(self.proportions, (len(samples), 1))
        if (found := fit_belts(samples, expected)) is None:
            return None
        length = BELT_LENGTH * clusters(self.site.positions)[1]
        share, thickness = (rounded(one, 2) for one in found)
        return BeltSettings(share=share, length=rounded(length, 2), thickness=thickness)

    def _resolved(self, name: AxisName) -> tuple[DirectionSettings, FloatArray]:
        table, given = self.tables[name], self.givens[name]
        if given.is_complete(self.background):
            if table.like is not None:
                self.notes.warn(f"model.{name} gives a whole chain, so its like is not used.")
            table = table.model_copy(update={"like": None, "scale": None})
            return table, exact_rates(given, self.proportions, self.background, self.notes)
        if name != "vertical":
            table = self._leaning(name, table)
        elif table.like is not None and table.scale is None:
            raise InputError("model.vertical.like needs a scale beside it.")
        if table.like is not None:
            rates = copied(table, self.resolve(table.like)[1], self.proportions)
            if given.is_empty and (table.symmetric or not given.symmetric.any()):
                return table, rates
            guess = np.maximum(contacts_of(rates, self.proportions), 0.0)
        elif name != "vertical":
            guess = self._lateral_guess(name)
            if table.symmetric is None:
                given = _symmetric_if_possible(given, guess, self.proportions)
        elif self.site.logs is None:
            guess = self._disorder(given)
        else:
            guess = fit_upward(self.site, self.proportions, self.notes)

        self.fitted = True
        plain = given.is_empty and (name != "vertical" or not given.symmetric.any())
        contacts = guess if plain else filled_in(given, guess, self.proportions)
        chain = written_chain(contacts, self.proportions, self.background, given.names)
        chain = chain.model_copy(update={key: getattr(table, key) for key in SHAPE_KEYS})
        given = read_given(chain, given.where, self.site.categories)
        return chain, exact_rates(given, self.proportions, self.background, self.notes)

    def _leads(self) -> AxisName:
        """The lateral direction that the other follows: the one of which more is said."""
        dip, strike = self.tables["dip"], self.tables["strike"]
        if strike.like == "dip" or dip.like == "strike":
            return "dip" if strike.like == "dip" else "strike"
        says_nothing = self.givens["strike"].is_empty and strike.like is None
        return "dip" if says_nothing and (dip.like or not self.givens["dip"].is_empty) else "strike"

    def _leaning(self, name: AxisName, table: DirectionSettings) -> DirectionSettings:
        """A lateral table with `like` and `scale` filled in, where it follows another."""
        axis, other = int(name == "dip"), ACROSS[name]
        if table.like is None and name != self._leads():
            scale = 1.0
            if self.azimuth is not None and self.teacher.has_data:
                scale = rounded(self._plan().lengths[axis] / self._plan().lengths[1 - axis], 3)
            own_shapes = self.plan is not None and self.plan.shapes is not None
            if self.givens[name].is_empty and not (own_shapes and self.givens[other].is_empty):
                if self.plan is None:
                    self.notes.say(f"Bodies are taken to be as long along {name} as along {other}.")
                return table.model_copy(update={"like": other, "scale": scale})
        if table.like is None or table.scale is not None:
            return table
        if table.like == other:
            return table.model_copy(update={"scale": 1.0})
        beds = contacts_of(self.resolve("vertical")[1], self.proportions).sum()
        symmetric = table.symmetric is not False
        scale = rounded(self._plan().lengths[axis] * beds, 3)
        return table.model_copy(update={"scale": scale, "symmetric": symmetric})

    def _disorder(self, given: Given) -> FloatArray:
        """Contacts in proportion to the categories, on the scale of the given lengths."""
        if np.isnan(given.lengths).all():
            raise InputError(
                f"There are no data to fit {given.where} to. Give its mean_length for at least "
                "one category."
            )
        contacts = np.outer(self.proportions, self.proportions)
        return self._to_given_scale(contacts - np.diag(np.diag(contacts)), given)

    def _to_given_scale(self, contacts: FloatArray, given: Given) -> FloatArray:
        lengths = self.proportions / contacts.sum(axis=1)
        return contacts * np.exp(np.nanmean(np.log(lengths / given.lengths)))

    def _lateral_guess(self, name: AxisName) -> FloatArray:
        given = self.givens[name]
        if not self.teacher.has_data and "vertical" not in self.tables:
            return self._disorder(given)
        plan = self._plan()
        contacts = plan.along(int(name == "dip"))
        if plan.resolved or np.isnan(given.lengths).all():
            return contacts
        return self._to_given_scale(contacts, given)

    def _plan(self) -> Lateral:
        if self.plan is not None:
            return self.plan
        vertical = None
        if "vertical" in self.tables and self.tables["vertical"].like is None:
            vertical = contacts_of(self.resolve("vertical")[1], self.proportions)
        ratio = 1.0 if self.azimuth is None or not self.teacher.has_data else None
        for name, other in ACROSS.items():
            if self.tables[name].like == other:
                ratio = (self.tables[name].scale or 1.0) ** (1 if name == "dip" else -1)
        lateral = [(self.tables[name], self.givens[name]) for name in ACROSS]
        scaled = [table.like == "vertical" for table, _ in lateral]
        # Lengths that the user gives are not to be bent by a second scale, nor called assumed.
        told = any(not np.isnan(given.lengths).all() for _, given in lateral)
        broad = self.settings.broad
        if vertical is not None and self.site.logs is not None and not any(scaled):
            values = self.givens["vertical"].values
            if np.isnan(values[~np.eye(len(values), dtype=bool)]).all():
                # A layered site's chain leads from its top unit to its base. They do not touch.
                vertical = vertical.sum() * seen_contacts(self.site.logs, self.proportions)
        task = LateralTask(
            self.teacher,
            self.trend if self.teacher is self.site else None,
            self.proportions if self.teacher is self.site else every_share(self.teacher),
            vertical,
            np.array(self.cell[:2], dtype=np.float64),
            self.azimuth or 0.0,
            ratio,
            (broad.share, broad.scale) if broad else (0.0, 1.0) if told else None,
            keep_contacts=any(scaled),
        )
        self.plan = fit_plan(task, Notes() if told else self.notes)
        if self.teacher is not self.site:
            self.plan = transferred(self.plan, task.proportions, self.proportions)
        if told:
            source = "fitted to the data" if self.plan.resolved else "scaled to those that are"
            self.notes.say(f"Lateral lengths that are not given are {source}.")
        return self.plan


def _symmetric_if_possible(given: Given, guess: FloatArray, proportions: FloatArray) -> Given:
    """Lateral contacts have no preferred sense, unless the given entries say so."""
    off = ~np.eye(len(guess), dtype=bool)
    known, mirrored = ~np.isnan(given.values) & off, replace(given, symmetric=off)
    if given.is_empty or (known & known.T).any():
        return given
    try:
        filled_in(mirrored, guess, proportions)
    except InputError:
        return given
    return mirrored
