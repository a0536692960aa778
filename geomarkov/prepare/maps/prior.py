"""A prior map, checked against the samples: to predict with, and to estimate areas with."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from geomarkov.data.grid import Grid
from geomarkov.data.messages import InputError, Notes, listing
from geomarkov.data.site import Site
from geomarkov.data.types import FloatArray, IntArray
from geomarkov.ensemble.accuracy import FEWEST, Strata
from geomarkov.io.class_map import open_class_map
from geomarkov.io.reading.files import label_of
from geomarkov.io.true_area import cell_areas
from geomarkov.prepare.grid.terrain import extent_text
from geomarkov.prepare.maps.classes import Classes
from geomarkov.project.maps import PriorMapSettings
from geomarkov.stats.confusion import Confusion, cross_table
from geomarkov.trend.evidence import Places
from geomarkov.trend.prior_map import OFFSETS, Checks, Update
from geomarkov.trend.trial import Trial

FEWEST_ON_THE_MAP = 5  # samples
MANY = 30  # samples, of which a map that is 90% right would most likely miss one
SLIGHT = 0.01  # of the area: so little without samples is no reason for a warning
NO_CLASS = "(no class)"


@dataclass(frozen=True, eq=False)
class PriorMap:
    site: Site
    classes: Classes
    meaning: IntArray  # the category that each class is said to be, or -1
    settled: list[int]  # the classes for which the user said so
    at_samples: FloatArray  # the map's numbers

    @classmethod
    def opened(cls, settings: PriorMapSettings, site: Site) -> Self:
        assert site.samples is not None
        samples, categories = site.samples, site.categories
        source = open_class_map(settings.path, site.crs, settings.category, "prior_map")
        values = source.at(samples.points[:, :2])
        if (count := len(np.unique(samples.group[np.isfinite(values)]))) < FEWEST_ON_THE_MAP:
            raise InputError(
                f"{label_of(settings.path)} has a class at {count} of the samples, and "
                f"{FEWEST_ON_THE_MAP} are needed. The samples cover {extent_text(site.positions)}. "
                "Check the map's extent and CRS."
            )
        likely = [*categories.codes, *(int(key) for key in settings.classes if key.isdecimal())]
        classes = Classes.of(source, values, likely if source.column is None else ())
        counts = cross_table(classes.index(values), _found(site), len(classes))
        meaning = classes.namesakes(categories, counts)
        given = classes.given(settings.classes, "prior_map")
        for row, name in given.items():
            meaning[row] = categories.index(name, "prior_map.classes") if name else -1
        return cls(site, classes, meaning, list(given), values)

    def around(self, places: Places) -> IntArray:
        source = self.classes.source
        values = source.at(places.position[:, None] + source.grain * OFFSETS)
        return self.classes.index(values)[places.column]

    def updating(self, trial: Trial, shares: FloatArray) -> "Updating":
        """`shares` are the held-out proportions at the trial's places, without this map."""
        classes, data, around = self.classes, trial.evidence, self.around(trial.places)
        at_data = classes.index(classes.source.at(data.places.position))
        update = Update.learnt(trial, Checks(data, at_data, self.meaning), around, shares)
        return Updating(self, update, update.at(trial.places, around, shares))

    def alone(self, training: Site, places: FloatArray) -> FloatArray:
        """The shares that the training samples find in the class at each place."""
        assert training.samples is not None
        known, wanted = (
            self.classes.index(self.classes.source.at(one)) % len(self.classes)
            for one in (training.samples.points[:, :2], places)
        )
        counts = cross_table(known, _found(training), len(self.classes))
        counts += counts.sum(axis=0) / counts.sum()  # one sample, for the classes that have none
        return (counts / counts.sum(axis=1, keepdims=True))[wanted]

    def assessed(self, grid: Grid, notes: Notes) -> "Assessment":
        return _assess(self, grid, notes)


def _found(site: Site) -> FloatArray:
    assert site.samples is not None
    return np.eye(len(site.categories))[site.samples.category] * site.samples.weight[:, None]


@dataclass(frozen=True, eq=False)
class Updating:
    """A map's part in the local proportions."""

    prior: PriorMap
    update: Update
    held_out: FloatArray  # the proportions at the trial's places

    def at(self, places: Places, shares: FloatArray) -> FloatArray:
        return self.update.at(places, self.prior.around(places), shares)


@dataclass(frozen=True, eq=False)
class Assessment:
    """The map's classes within the grid, and what the samples find in them."""

    names: list[str]
    strata: Strata
    claimed: IntArray  # (dip, strike): the category that the map gives each cell, or -1


def _assess(prior: PriorMap, grid: Grid, notes: Notes) -> Assessment:
    """Cells where the map has no value are a class of their own."""
    site, active = prior.site, grid.active[0]
    assert site.samples is not None
    values = prior.classes.source.at(grid.centres()[active])
    classes = Classes.of(prior.classes.source, np.append(values, prior.classes.numbers))
    own, last = classes.index(prior.classes.numbers), len(classes) - 1
    meaning, learnt = np.full(len(classes), -1), np.ones(len(classes), dtype=bool)
    meaning[own] = prior.meaning[:-1]
    cells, sampled = (classes.index(one) % len(classes) for one in (values, prior.at_samples))
    found, column = _found(site), grid.column_at(site.samples.points)
    confusion = Confusion.counted(sampled, found, meaning)
    learnt[[*own[prior.settled], last]] = False
    learnt &= (meaning < 0) & confusion.counts.any(axis=1)
    meaning[learnt] = confusion.counts[learnt].argmax(axis=1)

    area = np.bincount(cells, cell_areas(grid, site.crs)[active], len(classes)).astype(float)
    inside = np.where((column >= 0) & active.ravel()[column], sampled, -1)
    kept = np.flatnonzero(area)
    counts = cross_table(inside, found, len(classes))[kept]
    strata = Strata(counts, area[kept], meaning[kept], confusion.shares(kept))
    claimed = np.full(active.shape, -1)
    claimed[active] = meaning[cells]
    names = [classes.names[row] or NO_CLASS for row in kept]
    result = Assessment(names, strata, claimed)
    _say(result, learnt[kept], prior, notes)
    return result


def _say(result: Assessment, learnt: np.ndarray, prior: PriorMap, notes: Notes) -> None:
    strata, file, names = result.strata, label_of(prior.classes.source.path), np.array(result.names)
    if learnt.any():
        pairs = zip(names[learnt], strata.meaning[learnt], strict=True)
        notes.say(
            f"Classes of {file} that are not named as a category stand for their commonest one: "
            + ", ".join(f'"{name}" for {prior.site.categories.names[k]}' for name, k in pairs)
            + ". To pair them otherwise, set prior_map.classes."
        )
    right, error = (float(one[0]) for one in strata.overall())
    text = f"{file} has an overall accuracy of {right:.0%} (standard error {error:.1%})"
    notes.fact("Prior map", text)
    notes.say(f"By the samples, {text}. The areas are estimated within its classes.")
    if right > 1 - 1e-9 and strata.samples.sum() >= MANY:
        notes.warn(
            f"{file} agrees with every sample. If it was made from them, it is trusted too much "
            "and the areas' intervals are too narrow: use samples that had no part in it."
        )
    thin = strata.samples < FEWEST
    if share := strata.area[thin].sum() / strata.area.sum():
        (notes.warn if share > SLIGHT else notes.say)(
            f"The classes {listing(names[thin])} of {file} cover {100 * share:.2g}% of the area "
            f"and have fewer than {FEWEST} samples each, so the areas' intervals there are a "
            "guess. Add samples in them."
        )
