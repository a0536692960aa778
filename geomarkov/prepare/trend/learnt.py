"""Local proportions learnt from the data and from covariate rasters."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Self

import numpy as np

from geomarkov.data.conditioning import condition
from geomarkov.data.grid import Grid
from geomarkov.data.messages import InputError, Notes, listing
from geomarkov.data.reshape import flattened
from geomarkov.data.site import Site
from geomarkov.data.types import FloatArray, ShareArray
from geomarkov.io.reading.files import label_of
from geomarkov.prepare.trend.rasters import Source
from geomarkov.project.maps import PriorMapSettings
from geomarkov.trend.choices import is_better
from geomarkov.trend.covariates import Refinement
from geomarkov.trend.evidence import Places
from geomarkov.trend.forest import Forest
from geomarkov.trend.kernels import Kernel
from geomarkov.trend.kriging import Kriging
from geomarkov.trend.lattice import blocks, on_grid
from geomarkov.trend.mixture import Learner
from geomarkov.trend.profiles import Overall, Profile
from geomarkov.trend.reach import draw_to_data, held_out_reach

if TYPE_CHECKING:
    from geomarkov.prepare.maps.prior import PriorMap, Updating

FEWEST_COVERED = 5  # holes or samples at which the covariates have values
PIXELS_APART = 1.5  # cells; closer samples are a raster, whose gaps the chain fills

_KINDS: dict[type, str] = {
    Overall: "the overall proportions",
    Profile: "the site's vertical proportion curves",
    Kernel: "averages of nearby data",
    Kriging: "kriging",
    Forest: "randomised trees",
}


@dataclass(frozen=True, eq=False)
class Learnt:
    learner: Learner
    sources: Sequence[Source] = ()
    refinement: Refinement | None = None
    maps: Sequence["Updating"] = ()  # of classes, which come before the covariates

    @classmethod
    def of(
        cls,
        learner: Learner,
        covariates: Sequence[Path],
        site: Site,
        notes: Notes,
        prior: "PriorMap | None" = None,
    ) -> Self:
        learnt = cls(learner)
        if prior is not None:
            learnt = learnt._with_map(prior)
            notes.say(
                f"Held-out samples have a Brier score of {learnt.parts.sum():.3f} by "
                f"{label_of(prior.classes.source.path)} and the samples together, "
                f"{learnt.maps[0].update.alone:.3f} by that map alone and "
                f"{learner.mixture.parts.sum():.3f} by the samples alone."
            )
        return learnt._with_covariates(covariates, site, notes) if covariates else learnt

    @property
    def _held_out(self) -> FloatArray:
        return self.maps[-1].held_out if self.maps else self.learner.trial.places.get(self.learner)

    def _with_map(self, prior: "PriorMap") -> Self:
        updating = prior.updating(self.learner.trial, self._held_out)
        return replace(self, maps=(*self.maps, updating))

    def _with_covariates(self, covariates: Sequence[Path], site: Site, notes: Notes) -> Self:
        trial, names = self.learner.trial, listing(path.name for path in covariates)
        sources = [Source.opened(path, site).as_covariate(trial.places) for path in covariates]
        values = _values(sources, trial.places)
        cluster = self.learner.evidence.cluster[trial.rows]
        covered = len(np.unique(cluster[np.isfinite(values).all(axis=1)]))
        if covered < FEWEST_COVERED:
            raise InputError(
                f"The covariates {names} all have values at only {covered} separate holes or "
                f"samples, and {FEWEST_COVERED} are needed. Check their place and CRS."
            )
        best = self
        for source in (source for source in sources if source.classes is not None):
            notes.say(f"The values of {source.path.name} are taken as classes.")
            if site.samples is not None:
                from geomarkov.prepare.maps.prior import PriorMap

                tried = best._with_map(PriorMap.opened(PriorMapSettings(path=source.path), site))
                best = tried if is_better(self.learner, tried.parts, best.parts) else best
        refinement = Refinement.learnt(trial, best._held_out, values)
        if refinement.parts.sum() < best.parts.sum():
            best = replace(best, sources=sources, refinement=refinement)
        if best is self:
            notes.warn(no_help(covariates))
        else:
            scores = f"from {self.parts.sum():.3f} to {best.parts.sum():.3f}"
            notes.fact("Covariates", f"lower the held-out Brier score {scores}")
            notes.say(f"The covariates {names} lower the held-out Brier score {scores}.")
        return best

    @property
    def parts(self) -> FloatArray:
        """Of the held-out score."""
        if self.refinement is None and self.maps:
            return self.maps[-1].update.parts
        return (self.refinement or self.learner.mixture).parts

    def description(self) -> str:
        mixture, search = self.learner.mixture, self.learner.search
        weights: dict[str, float] = defaultdict(float)
        for member, weight in zip(mixture.members, mixture.weights, strict=True):
            weights[_KINDS[type(member)]] += weight
        order = sorted(weights, key=lambda kind: -weights[kind])
        text = "The local proportions come from " + ", ".join(
            f"{k} ({weights[k]:.0%})" for k in order
        )
        if search.ratio > 1:
            text += (
                f", reaching {search.ratio:g} times further along {search.azimuth:g}° than across"
            )
        return text + "."

    def at(self, places: Places) -> FloatArray:
        shares = self._updated(self.learner.at(places), places)
        return (
            self._refined(shares, _values(self.sources, places), places) if self.sources else shares
        )

    def on_grid(self, grid: Grid, ground: FloatArray, notes: Notes) -> ShareArray:
        local = on_grid(self.learner, self.learner.evidence, grid, ground)
        for block in blocks(grid, ground, local.shape[-1]) if self.maps else ():
            shares, rows = block.read(local), np.flatnonzero(block.of(grid.active))
            if len(rows):
                shares[rows] = self._updated(shares[rows], block.places.select(rows))
                block.write(local, shares)
        if not self.sources:
            return local
        # Covariates hold detail that a lattice would lose, so they are read at every cell.
        empty, count = 0, local.shape[-1] + sum(source.count for source in self.sources)
        owners = [source.path.name for source in self.sources for _ in range(source.count)]
        gaps = np.zeros(len(owners), dtype=np.int64)
        for block in blocks(grid, ground, count):
            values, active = _values(self.sources, block.places), block.of(grid.active)
            missing = np.isnan(values[active])
            empty, gaps = empty + int(missing.any(axis=1).sum()), gaps + missing.sum(axis=0)
            values[~active] = np.nan
            block.write(local, self._refined(block.read(local), values, block.places))
        if empty:
            notes.warn(
                f"A covariate has no value in {empty:,} of the {grid.active_cells:,} cells, "
                f"so none is used there. {owners[gaps.argmax()]} has the most gaps."
            )
        return local

    def reach_on_a_map(self, site: Site, grid: Grid, notes: Notes) -> float:
        """How far a sample counts before held-out ones are predicted worse; 0 for no limit."""
        if (site.spacing or 0.0) < PIXELS_APART * max(grid.cell[:2]):
            return 0.0
        places = self.learner.trial.places
        expected = self.at(places) if self.sources or self.maps else places.get(self.learner)
        if reach := float(f"{held_out_reach(self.learner, expected):.2g}"):
            notes.say(
                f"A sample's own category fades into the local proportions over {reach:g} "
                f"{site.unit}: a longer distance worsened the cross-validation score. To let it "
                "reach as far as the patches do, set local_proportions.reach = 0."
            )
        return reach

    def attach(self, local: ShareArray, site: Site, grid: Grid, reach: float) -> None:
        """Draw `local` to the data, in place."""
        draw_to_data(
            local, grid, condition(flattened(site, grid), grid), self.learner.search, reach
        )

    def _updated(self, shares: FloatArray, places: Places) -> FloatArray:
        for one in self.maps:
            shares = self.learner.finished(one.at(places, shares), places)
        return shares

    def _refined(self, shares: FloatArray, values: FloatArray, places: Places) -> FloatArray:
        assert self.refinement is not None
        depth, cluster = -places.height(1.0), places.cluster[places.column]
        return self.learner.finished(
            self.refinement.refined(shares, values, depth, cluster), places
        )


def no_help(covariates: Sequence[Path]) -> str:
    names = listing(path.name for path in covariates)
    return f"The covariates {names} do not help to predict held-out data: not used."


def _values(sources: Sequence[Source], places: Places) -> FloatArray:
    return np.column_stack([source.at(places) for source in sources])
