"""Contacts between units that lie on each other, interpolated as surfaces.

Averaging logs level by level smears a sharp contact that undulates. Kriging its elevation keeps
it sharp near the holes, and as wide as its uncertainty between them.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Self

import numpy as np
from scipy.special import expit, log_ndtr

from geomarkov.data.types import BoolArray, FloatArray, IntArray
from geomarkov.trend.evidence import Evidence, Places, Predictor
from geomarkov.trend.neighbours import UNKNOWN, Search, kriging_weights
from geomarkov.trend.profiles import normalised

MOST_CONTACTS = 8
FEWEST_PICKS = 5
# A contact may leave this much of the thinner unit on its wrong side.
MOST_MISPLACED = 0.4
NEIGHBOURS = 20
FITTED_ON = 200  # picks


@dataclass(frozen=True, eq=False)
class Surface:
    """Elevation = `follow` × ground + `mean` + `scale` × a field with exponential covariance."""

    search: Search
    above: BoolArray  # by category
    picks: FloatArray  # the contact's elevation in each column, or the end of a log above it
    follow: float
    length: float
    nugget: float
    mean: float
    scale: float
    values: FloatArray  # of the field in each column
    noise: FloatArray

    def _field(self, places: Places) -> tuple[FloatArray, FloatArray]:
        near = places.get(self.search).first(NEIGHBOURS)
        noise = self.noise[near.column]
        weights, variance = kriging_weights(self.search, near, self.length, noise, level=1.0)
        return (weights * self.values[near.column]).sum(axis=1), variance + self.nugget

    def at(self, places: Places) -> tuple[FloatArray, FloatArray]:
        """Each point's height above the contact, and the standard deviation of that."""
        field, variance = self._field(places)
        level = (self.mean + self.scale * field)[places.column]
        return places.height(self.follow) - level, self.scale * np.sqrt(variance)[places.column]

    def below_ends(self, reached: BoolArray) -> Self:
        """The surface told that it passes under the logs that never reach it.

        Each such log becomes the noisy datum that moves the kriged normal distribution to its
        truncated mean and variance (expectation propagation).
        """
        surface, places = self, self.search.evidence.places
        for _ in range(0 if reached.all() else 3):
            field, variance = surface._field(places)
            room = (self.values - field) / np.sqrt(variance)
            mills = np.exp(-(room**2) / 2 - log_ndtr(room)) / np.sqrt(2 * np.pi)
            gain = np.clip(mills * (mills + room), 1e-3, 0.999)
            surface = replace(
                self,
                values=np.where(reached, self.values, field - np.sqrt(variance) * mills / gain),
                noise=self.nugget + np.where(reached, 0.0, variance / gain - variance),
            )
        return surface


@dataclass(frozen=True, eq=False)
class Units:
    """The chance of each unit between the surfaces, times the proportions found in that unit.

    With `within`, that predictor shares each unit among its own categories.
    """

    surfaces: tuple[Surface, ...]  # from the top down
    within: Predictor | None = None

    @cached_property
    def _home(self) -> IntArray:
        """The unit of each category."""
        return np.sum([~surface.above for surface in self.surfaces], axis=0)

    @cached_property
    def _content(self) -> FloatArray:
        data = self.surfaces[0].search.evidence
        places = data.places
        unit = np.sum([places.elevation < s.picks[places.column] for s in self.surfaces], axis=0)
        counts = np.eye(len(self.surfaces) + 1)[:, self._home]
        np.add.at(counts, (unit, data.category), data.declustered)
        return normalised(counts)

    def at(self, places: Places) -> FloatArray:
        # A logistic curve has the body of the normal one and longer tails.
        above = [expit(1.7 * np.divide(*places.get(surface))) for surface in self.surfaces]
        chance = np.diff(np.maximum.accumulate(above), axis=0, prepend=0, append=1)
        shares = chance.T @ self._content
        if self.within is None:
            return shares
        together = self._home[:, None] == self._home
        inner = places.get(self.within) + 0.01 * self._content.mean(axis=0)
        return inner / (inner @ together) * (shares @ together)


def find_surfaces(search: Search) -> tuple[Surface, ...]:
    """A surface for each place at which the categories' usual order cuts the logs cleanly."""
    data = search.evidence
    rank = np.argsort(stacking_order(data))
    cuts = {cut: pick_contacts(data, rank < cut) for cut in range(1, len(rank))}
    clean = [
        cut
        for cut, (_, reached, misplaced) in cuts.items()
        if misplaced <= MOST_MISPLACED
        and len(np.unique(data.places.cluster[reached])) >= FEWEST_PICKS
        and data.proportions[rank == cut].sum() > 0
    ]
    kept = sorted(sorted(clean, key=lambda cut: cuts[cut][2])[:MOST_CONTACTS])
    return tuple(_fitted(search, rank < cut, *cuts[cut][:2]) for cut in kept)


def stacking_order(data: Evidence) -> IntArray:
    """The categories from the one that most often lies above the others to the lowest."""
    places = data.places
    amounts = np.eye(len(data.proportions))[data.category] * data.weight[:, None]
    higher = np.cumsum(amounts, axis=0) - amounts
    pairs = (higher - higher[places.start[:-1]][places.column]).T @ amounts
    return np.argsort(((pairs.T - pairs) / (pairs + pairs.T + 1)).sum(axis=1), kind="stable")


def pick_contacts(data: Evidence, above: BoolArray) -> tuple[FloatArray, BoolArray, float]:
    """The elevation in each log that best parts the categories `above` from the rest.

    Also whether the log reaches that contact, and the share of the thinner part left misplaced.
    """
    places, first = data.places, data.places.start[:-1]
    upper = above[data.category]
    signed = np.where(upper, data.weight, -data.weight)
    total = np.cumsum(signed)
    gain = np.round(total - (total - signed)[first][places.column], 6)
    best = np.lexsort((-gain, places.column))[first]
    crops_out = gain[best] <= 0
    picks = np.where(
        crops_out, places.elevation[first] + data.step / 2, places.elevation[best] - data.step / 2
    )
    amount = data.weight[upper].sum()
    thinner = min(amount, data.weight[~upper].sum())
    misplaced = (amount - np.maximum(gain[best], 0).sum()) / thinner if thinner else np.inf
    return picks, crops_out | (best < places.start[1:] - 1), float(misplaced)


def _fitted(search: Search, above: BoolArray, picks: FloatArray, reached: BoolArray) -> Surface:
    """The covariance and the tie to the ground under which held-out picks are likeliest."""
    data = search.evidence
    tested = np.flatnonzero(reached)[:: int(reached.sum()) // FITTED_ON + 1]
    near = data.places.get(search).first(NEIGHBOURS).select(tested)
    unreached = np.where(reached, 0.0, UNKNOWN)
    trials = []
    for length, nugget in product((1.0, 2.5, 6.0, 16.0), (0.02, 0.1, 0.3, 1.0)):
        noise = nugget + unreached
        weights, variance = kriging_weights(search, near, length, noise[near.column], level=1.0)
        for follow in (0.0, 0.5, 1.0):
            values = picks - follow * data.places.ground
            mean = values[reached].mean()
            values -= mean
            # A pick is known to a step, which also keeps a level contact from having no spread.
            error = (values[tested] - (weights * values[near.column]).sum(axis=1)) ** 2
            scale = np.sqrt(np.mean((error + data.step**2 / 12) / (variance + nugget)))
            cost = np.log(scale**2 * (variance + nugget)).mean()
            fit = (follow, length, nugget, mean, scale, values / scale, noise)
            trials.append((cost, Surface(search, above, picks, *fit)))
    return min(trials, key=lambda trial: trial[0])[1].below_ends(reached)
