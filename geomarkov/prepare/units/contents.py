"""What fills each unit: its own logs, grid, local proportions and model."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.ndimage import maximum_filter, minimum_filter

from geomarkov.data.conditioning import NO_SOURCE, Conditioning, condition
from geomarkov.data.grid import Grid
from geomarkov.data.logs import TOUCHING, Logs
from geomarkov.data.messages import InputError, Notes, listing
from geomarkov.data.reshape import flattened, with_categories
from geomarkov.data.site import Site
from geomarkov.data.types import BoolArray, FloatArray, IntArray
from geomarkov.prepare.domains import Domain, FitInputs, fitted, under
from geomarkov.prepare.trend.resolve import TrendStudy, flat_local
from geomarkov.prepare.units.sequence import Sequence
from geomarkov.project.local import LocalSettings
from geomarkov.project.model import SpreadSettings
from geomarkov.project.units import UnitSettings
from geomarkov.simulate.surfaces import Strata
from geomarkov.simulate.zoned import Seat

TRIAL_DRAWS = 16  # of the surfaces, to see where each unit may lie
TRIAL_SEED = 2**64  # which no run has
Follows = Literal["grid", "top", "base"]


@dataclass(frozen=True, eq=False)
class _Room:
    """The layers below each unit's top, as [unit, dip, strike], over the trial draws."""

    least: IntArray
    usual: IntArray
    most: IntArray
    thickest: IntArray  # of each unit, in layers


def fill_units(
    sequence: Sequence,
    strata: Strata,
    study: TrendStudy,
    whole: FitInputs,
    free: BoolArray,
    notes: Notes,
) -> tuple[dict[str, UnitSettings], Strata, list[Domain]]:
    """The units resolved, their surfaces kept to the simulated cells, and their domains."""
    strata, room = _bounded(strata, study.learner.evidence.spacing)
    assert study.site.logs is not None
    levels = np.full((len(sequence.units) + 1, len(study.site.logs.names)), np.nan)
    levels[:-1, sequence.picks.hole], levels[-1] = sequence.picks.levels, -np.inf
    homes = [unit.categories or () for unit in sequence.units.values()]
    units, domains = {}, []
    for index, (name, unit) in enumerate(sequence.units.items()):
        site = replace(study.site, logs=_between(study.site.logs, *levels[index : index + 2]))
        with under("Unit", name, notes) as own:
            inside = _Inside(index, site, homes, levels[index : index + 2], room, study, whole, own)
            units[name], domain = inside.settled(unit)
        domains.append(replace(domain, cells=free, name=name))
    return units, strata, domains


def _bounded(strata: Strata, spacing: float) -> tuple[Strata, _Room]:
    """A margin round a few draws bounds all of them, so that no cell is simulated in vain."""
    grid = strata.grid
    tops = np.array([strata.draw(TRIAL_SEED, number) for number in range(TRIAL_DRAWS)])
    window = (1, *(int(2 * spacing / size) + 3 for size in grid.cell[1::-1]))
    mean, error = tops.mean(axis=0), tops.std(axis=0)
    lowest = mean + minimum_filter(tops.min(axis=0) - mean - error, window)
    highest = np.minimum(mean + maximum_filter(tops.max(axis=0) - mean + error, window), tops[0, 0])
    lowest, highest = (np.minimum.accumulate(one, axis=0) for one in (lowest, highest))
    strata = replace(
        strata,
        lowest=np.clip(lowest[1:], strata.lowest, strata.highest),
        highest=np.clip(highest[1:], strata.lowest, strata.highest),
    )
    below = np.array([strata.layers_below(one) for one in tops])
    least, most = (
        strata.layers_below(np.minimum.accumulate([tops[0, 0], *one], axis=0))
        for one in (strata.lowest, strata.highest)
    )
    usual = np.sort(below, axis=0)[TRIAL_DRAWS // 2]
    return strata, _Room(least, usual, most, most[:-1] - least[1:])


def _between(logs: Logs, top: FloatArray, base: FloatArray) -> Logs:
    """The parts of the intervals between two levels of each hole."""
    upper = np.minimum(logs.top[:, 2], top[logs.hole])
    lower = np.maximum(logs.bottom[:, 2], base[logs.hole])
    rows = np.flatnonzero(upper > lower + TOUCHING)
    ends = logs.point_at(rows, upper[rows]), logs.point_at(rows, lower[rows])
    return replace(logs.select(rows), top=ends[0], bottom=ends[1])


@dataclass(frozen=True, eq=False)
class _Inside:
    index: int
    site: Site  # with the logs in this unit
    homes: list[list[str] | tuple[()]]  # the categories that belong in each unit
    levels: FloatArray  # its top and base in each hole
    room: _Room
    study: TrendStudy  # of the whole site
    whole: FitInputs
    notes: Notes

    def _indices(self, names: list[str] | tuple[()]) -> IntArray:
        return np.array([self.site.categories.index(one, "units") for one in names], dtype=np.int64)

    def _strays(self, own: IntArray, homes: slice) -> IntArray:
        """The categories that belong in these other units, and not in this one."""
        return np.setdiff1d(self._indices([one for home in self.homes[homes] for one in home]), own)

    def settled(self, unit: UnitSettings) -> tuple[UnitSettings, Domain]:
        logs, names = self.site.logs, np.array(self.site.categories.names)
        assert logs is not None
        amounts = np.bincount(logs.category, logs.thickness * logs.weight, len(names))
        kept = np.union1d(logs.category, self._indices(list(unit.model.proportions or ())))
        own = self._indices(unit.categories) if unit.categories else kept
        if not len(own) or (not len(kept) and len(own) > 1):
            raise InputError("No log has it. Remove it, or give it a single category.")
        filling = int(own[amounts[own].argmax()])
        unit = unit.model_copy(update={"categories": names[own].tolist()})
        plain = Domain(self.whole.grid.active, own[:0], filling, seat=Seat(self.index, "grid", 0))
        if len(kept) < 2:
            return unit, replace(plain, filling=int(kept[0]) if len(kept) else filling)

        higher, lower = (self._strays(own, s) for s in np.s_[: self.index, self.index + 1 :])
        if len(exceptions := np.setdiff1d(kept, own)):
            share = amounts[exceptions].sum() / amounts.sum()
            self.notes.say(
                f"{share:.1%} of its logged length is categories of other units, which are "
                f"simulated in it as exceptions: {listing(names[exceptions])}."
            )
        # Seams lie near the top of bedrock and corestones near the base of what is weathered.
        follows = unit.layers or (
            "grid"
            if len(own) > 1
            else "base"
            if amounts[lower].sum() > amounts[higher].sum()
            else "top"
        )
        site, grid, seat = self._seated(follows, only=exceptions if len(own) == 1 else None)
        if not grid.active_cells or site.logs is None or len(np.unique(site.logs.category)) < 2:
            return unit, plain
        site = with_categories(site, kept)
        source = unit.local_proportions or (
            "none" if self.study.settings.source == "none" else "auto"
        )
        covariates = self.study.settings.covariates if follows == "grid" else ()
        settings = LocalSettings(
            source=source, covariates=covariates, reach=self.study.settings.reach
        )
        search = self.study.learner.search
        study = TrendStudy(site, settings, grain=(search.azimuth, search.ratio))
        resolved, local, trend = flat_local(study, grid, self.notes)
        flat = flattened(site, grid)
        data = condition(flat, grid)
        data = data.select(grid.active.ravel()[data.cells])
        if follows == "grid":
            data = self._with_surface_map(data, grid, seat, kept)
        allowed = _where_logged(flat, grid, np.isin(kept, higher), np.isin(kept, lower))
        inputs = replace(self.whole, site=flat, grid=grid, data=data, local=local, trend=trend)
        given = unit.model
        if len(own) == 1 and given.spread is None:  # exceptions are too few to be worth the time
            given = given.model_copy(update={"spread": SpreadSettings()})
        model, problem = fitted(given, inputs, self.notes if len(own) > 1 else Notes(), allowed)
        chosen = {"layers": follows, "local_proportions": resolved.source, "model": model}
        return unit.model_copy(update=chosen), Domain(
            grid.active, kept, filling, problem, model, seat
        )

    def _with_surface_map(
        self, data: Conditioning, grid: Grid, seat: Seat, kept: IntArray
    ) -> Conditioning:
        mapped = self.whole.data.select(self.whole.data.source == NO_SOURCE)
        cells, shares = mapped.cells - seat.first * grid.active[0].size, mapped.shares[:, kept]
        rows = np.flatnonzero(
            (cells >= 0) & (cells < grid.active.size) & (shares.sum(axis=1) > 0.5)
        )
        rows = rows[grid.active.ravel()[cells[rows]] & ~np.isin(cells[rows], data.cells)]
        return data.joined(cells[rows], shares[rows] / shares[rows].sum(axis=1, keepdims=True))

    def _seated(self, follows: Follows, only: IntArray | None) -> tuple[Site, Grid, Seat]:
        """The unit's own grid, and its logs as that grid takes them.

        A unit of one category needs a grid only as far as its exceptions (`only`) reach.
        """
        grid, room, index = self.whole.grid, self.room, self.index
        plan, height = grid.active.any(axis=0), grid.cell[2]
        if follows == "grid":
            layer = np.arange(grid.shape[0])[:, None, None]
            active = grid.active & (layer >= room.least[index + 1]) & (layer < room.most[index])
            used = np.flatnonzero(active.any(axis=(1, 2)))
            first, stop = (int(used[0]), int(used[-1]) + 1) if len(used) else (0, 1)
            own = replace(grid, bottom=float(grid.edges[first]), active=active[first:stop])
            return self.site, own, Seat(index, follows, first)

        # Each hole moves by whole layers, so that its cells stay the same ones.
        logs, side = flattened(self.site, grid).logs, int(follows == "base")
        assert logs is not None and self.site.logs is not None
        collars = self.site.logs.collars
        column = grid.column_at(collars)
        anchor = grid.bottom + height * room.usual[index + side].ravel()[column]
        beyond = self.levels[side] - (collars[:, 2] if grid.vertical == "depth" else 0)
        anchor = np.where(column >= 0, anchor, np.nan if grid.stretch is not None else beyond)
        logs = logs.select(np.isfinite(anchor[logs.hole]))
        shift = anchor[logs.hole, None] * (0, 0, 1)
        logs = replace(
            logs, collars=collars * (1, 1, 0), top=logs.top - shift, bottom=logs.bottom - shift
        )
        thickest = room.thickest[index] * plan
        if only is not None and len(only):
            odd = logs.select(np.isin(logs.category, only))
            reach = np.abs([odd.top[:, 2], odd.bottom[:, 2]]).max(initial=0)
            thickest = np.minimum(thickest, int(np.ceil(reach / height)))
        layers = max(int(thickest.max()), 1)
        active = (np.arange(layers)[:, None, None] < thickest)[:: 1 if side else -1]
        first = 0 if side else -layers
        own = Grid(
            grid.frame, grid.cell, first * height, active.copy(), ground=np.zeros(plan.shape)
        )
        return (
            replace(self.site, logs=logs if len(logs) else None),
            own,
            Seat(index, follows, first),
        )


def _where_logged(site: Site, grid: Grid, higher: BoolArray, lower: BoolArray) -> BoolArray:
    """[layer, category]: an exception strays no further from its own unit than the logs show."""
    assert site.logs is not None
    deepest, highest = np.full((2, len(higher)), [[np.inf], [-np.inf]])
    np.minimum.at(deepest, site.logs.category, site.logs.bottom[:, 2])
    np.maximum.at(highest, site.logs.category, site.logs.top[:, 2])
    edges = grid.edges[:, None]
    return ~(
        (higher & ~lower & (edges[1:] <= deepest)) | (lower & ~higher & (edges[:-1] >= highest))
    )
