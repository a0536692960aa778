"""Local proportions learnt from the data and from covariate rasters."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from geomarkov.data.conditioning import condition
from geomarkov.data.grid import Grid
from geomarkov.data.messages import InputError, Notes, listing
from geomarkov.data.reshape import flattened
from geomarkov.data.site import Site
from geomarkov.data.types import FloatArray, ShareArray
from geomarkov.prepare.trend.rasters import Source
from geomarkov.trend.contacts import Units
from geomarkov.trend.covariates import Refinement
from geomarkov.trend.evidence import Places
from geomarkov.trend.forest import Forest
from geomarkov.trend.kernels import Kernel
from geomarkov.trend.kriging import Kriging
from geomarkov.trend.lattice import blocks, on_grid
from geomarkov.trend.mixture import Learner
from geomarkov.trend.profiles import Overall, Profile
from geomarkov.trend.reach import draw_to_data, held_out_reach

FEWEST_COVERED = 5  # holes or samples at which the covariates have values
PIXELS_APART = 1.5  # cells; closer samples are a raster, whose gaps the chain fills

_KINDS: dict[type, str] = {
    Overall: "the overall proportions",
    Profile: "site-wide profiles",
    Kernel: "averages of nearby data",
    Kriging: "kriging",
    Units: "contact surfaces",
    Forest: "randomised trees",
}


@dataclass(frozen=True, eq=False)
class Learnt:
    learner: Learner
    sources: Sequence[Source] = ()
    refinement: Refinement | None = None

    @classmethod
    def of(cls, learner: Learner, covariates: Sequence[Path], site: Site, notes: Notes) -> Self:
        if not covariates:
            return cls(learner)
        sources = [Source.opened(path, site) for path in covariates]
        trial, names = learner.trial, listing(path.name for path in covariates)
        values = _values(sources, trial.places)
        cluster = learner.evidence.cluster[trial.rows]
        covered = len(np.unique(cluster[np.isfinite(values).all(axis=1)]))
        if covered < FEWEST_COVERED:
            raise InputError(
                f"The covariates {names} all have values at only {covered} separate holes or "
                f"samples, and {FEWEST_COVERED} are needed. Check their place and CRS."
            )
        refinement = Refinement.learnt(trial, trial.places.get(learner), values)
        before, after = learner.mixture.parts.sum(), refinement.parts.sum()
        if after >= before:
            notes.warn(f"The covariates {names} do not help to predict held-out data: not used.")
            return cls(learner)
        notes.say(
            f"The covariates {names} lower the held-out Brier score "
            f"from {before:.3f} to {after:.3f}."
        )
        return cls(learner, sources, refinement)

    @property
    def parts(self) -> FloatArray:
        """Of the held-out score."""
        return (self.refinement or self.learner.mixture).parts

    def description(self) -> str:
        mixture, search = self.learner.mixture, self.learner.search
        weights: dict[str, float] = defaultdict(float)
        for member, weight in zip(mixture.members, mixture.weights, strict=True):
            weights[_KINDS[type(member)]] += weight
        order = sorted(weights, key=lambda kind: -weights[kind])
        text = "The local proportions mix " + ", ".join(f"{k} ({weights[k]:.0%})" for k in order)
        if search.ratio > 1:
            text += (
                f", reaching {search.ratio:g} times further along {search.azimuth:g}° than across"
            )
        return text + "."

    def at(self, places: Places) -> FloatArray:
        shares = self.learner.at(places)
        return (
            self._refined(shares, _values(self.sources, places), places) if self.sources else shares
        )

    def on_grid(self, grid: Grid, ground: FloatArray, notes: Notes) -> ShareArray:
        local = on_grid(self.learner, self.learner.evidence, grid, ground)
        if not self.sources:
            return local
        # Covariates hold detail that a lattice would lose, so they are read at every cell.
        empty, count = 0, local.shape[-1] + sum(source.count for source in self.sources)
        for block in blocks(grid, ground, count):
            values, active = _values(self.sources, block.places), block.of(grid.active)
            empty += int(np.count_nonzero(np.isnan(values).any(axis=1) & active))
            values[~active] = np.nan
            block.write(local, self._refined(block.read(local), values, block.places))
        if empty:
            notes.warn(
                f"A covariate has no value in {empty:,} of the {grid.active_cells:,} cells. "
                "There the proportions come from the data alone."
            )
        return local

    def attach(
        self, local: ShareArray, site: Site, grid: Grid, reach: float | None, notes: Notes
    ) -> float:
        """Draw `local` to the data, in place. Returns the reach, which is chosen if it is None."""
        learner, spacing = self.learner, site.spacing or 0.0
        if reach is None and grid.is_map and spacing < PIXELS_APART * max(grid.cell[:2]):
            reach = 0.0
        elif reach is None:
            places = learner.trial.places
            expected = self.at(places) if self.sources else places.get(learner)
            reach = float(
                f"{held_out_reach(learner, expected, float(grid.vertical == 'depth')):.2g}"
            )
            if reach:
                notes.say(
                    f"A datum's own category fades into the local proportions over {reach:g} "
                    f"{site.unit}, as held-out data bear no more. To let it reach as far as the "
                    "bodies do, set local_proportions.reach = 0."
                )
        if reach:
            draw_to_data(local, grid, condition(flattened(site, grid), grid), learner.search, reach)
        return reach

    def _refined(self, shares: FloatArray, values: FloatArray, places: Places) -> FloatArray:
        assert self.refinement is not None
        depth, cluster = -places.height(1.0), places.cluster[places.column]
        return self.learner.finished(
            self.refinement.refined(shares, values, depth, cluster), places
        )


def _values(sources: Sequence[Source], places: Places) -> FloatArray:
    return np.column_stack([source.at(places) for source in sources])
