"""Local proportions as the mixture of predictors that does best on held-out data."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np

from geomarkov.data.types import FloatArray
from geomarkov.trend.evidence import Evidence, Places, Predictor
from geomarkov.trend.forest import Forest
from geomarkov.trend.kernels import Blurred, Kernel
from geomarkov.trend.kriging import Kriging, Level
from geomarkov.trend.neighbours import Search
from geomarkov.trend.profiles import Envelope, Overall, Profile, normalised
from geomarkov.trend.trees import Growth
from geomarkov.trend.trial import Trial

# The share of the overall proportions in every cell: no category is impossible anywhere.
FLOOR = 0.002
FEWEST_FOR_ANISOTROPY = 20  # clusters


@dataclass(frozen=True, eq=False)
class Mixture:
    members: tuple[Predictor, ...]
    weights: FloatArray
    parts: FloatArray  # of its held-out score

    def at(self, places: Places) -> FloatArray:
        return np.tensordot(self.weights, [places.get(member) for member in self.members], 1)


@dataclass(frozen=True, eq=False)
class Learner:
    """The predictors of one site. Each is built and scored when it is first needed."""

    evidence: Evidence
    grain: tuple[float, float] | None = None  # azimuth and ratio, if they are not to be sought

    @cached_property
    def trial(self) -> Trial:
        return Trial.on(self.evidence)

    @cached_property
    def overall(self) -> Overall:
        return Overall(self.evidence)

    @cached_property
    def isotropic(self) -> Search:
        return Search(self.evidence)

    @cached_property
    def unblurred(self) -> Blurred:
        return Blurred(self.evidence, 0.01)

    def mixed(self, members: Sequence[Predictor]) -> Mixture:
        weights, parts = self.trial.mix([self.trial.places.get(member) for member in members])
        kept = np.flatnonzero(weights).tolist()
        return Mixture(tuple(members[index] for index in kept), weights[kept], parts)

    def best(self, members: Sequence[Predictor]) -> Predictor:
        return min(members, key=lambda member: self.trial.score(self.trial.places.get(member)))

    @cached_property
    def profiles(self) -> list[Profile]:
        if self.evidence.is_map:
            return []
        choices = product(self.evidence.follows, (1.0, 3.0, 9.0))
        return [Profile(self.overall, *choice) for choice in choices]

    @cached_property
    def kernels(self) -> list[Kernel]:
        """Isotropic averages at several scales."""
        if self.evidence.is_map:
            reaches = (0.35, 0.7, 1.5, 4.0)
            return [Kernel(self.isotropic, self.unblurred, self.overall, 0.0, r) for r in reaches]
        blurred = [Blurred(self.evidence, width) for width in (1.0, 4.0, 12.0)]
        kernels = []
        for follow in self.evidence.follows:
            prior = Profile(self.overall, follow, 3.0)
            for reach in (0.7, 1.5, 4.0):
                kernels += [Kernel(self.isotropic, logs, prior, follow, reach) for logs in blurred]
        return kernels

    @cached_property
    def search(self) -> Search:
        """The anisotropy under which the best kernel does clearly better, if there is one."""
        if self.grain is not None:
            return self.isotropic.turned(*self.grain) if self.grain[1] > 1 else self.isotropic
        if self.evidence.clusters < FEWEST_FOR_ANISOTROPY:
            return self.isotropic
        trial, kernel = Trial.on(self.evidence, 2_000), self.best(self.kernels)
        assert isinstance(kernel, Kernel)
        scales = (0.5, 1.0, 2.0) if self.evidence.is_map else (1.0,)

        def parts(search: Search) -> FloatArray:
            kernels = (replace(kernel, search=search, reach=kernel.reach * s) for s in scales)
            return min((trial.parts(one.at(trial.places)) for one in kernels), key=np.sum)

        def best(azimuths: Iterable[float], ratios: Iterable[float]) -> Search:
            searches = [self.isotropic.turned(*choice) for choice in product(azimuths, ratios)]
            return min(searches, key=lambda search: parts(search).sum())

        search, plain = best(range(0, 180, 15), [3.0]), parts(self.isotropic)
        if not trial.gain(parts(search), plain).exceeds(0):
            return self.isotropic
        search = best(search.azimuth + np.array([-8, -4, 0, 4, 8]), (2.0, 3.0, 5.0, 8.0, 14.0))
        return search if trial.gain(parts(search), plain).exceeds(2) else self.isotropic

    @cached_property
    def site_wide(self) -> Mixture:
        return self.mixed([self.overall, *self.profiles])

    @cached_property
    def mixture(self) -> Mixture:
        members: list[Predictor] = [self.overall, *self.profiles, *self.kernels]
        if self.search is not self.isotropic:
            members += [replace(kernel, search=self.search) for kernel in self.kernels]
        if self.evidence.is_map:
            level = Level(self.search, self.unblurred, 0.0)
            members += [Kriging(level, self.overall, *c) for c in product((1.0, 3.0), (0.05, 0.5))]
            members += [Forest(self.search, Growth(0.3, *c)) for c in ((3, 0.5), (6, 3.0))]
        mixture = self.mixed(members)
        # With few holes, the noise in many weights can cost more than the neighbours bring.
        if self.profiles and self.site_wide.parts.sum() <= mixture.parts.sum():
            return self.site_wide
        return mixture

    @cached_property
    def _envelope(self) -> Envelope:
        return Envelope(self.evidence)

    def at(self, places: Places) -> FloatArray:
        return self.finished(places.get(self.mixture), places)

    def finished(self, shares: FloatArray, places: Places) -> FloatArray:
        shares = (1 - FLOOR) * shares + FLOOR * np.maximum(self.evidence.proportions, 1e-3)
        return normalised(shares if self.evidence.is_map else shares * places.get(self._envelope))
