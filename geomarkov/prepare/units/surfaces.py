"""The units' bases on the grid: fitted to the logs, or fixed by the user."""

from dataclasses import replace

import numpy as np

from geomarkov.data.conditioning import NO_SOURCE
from geomarkov.data.grid import Grid
from geomarkov.data.messages import InputError, Notes
from geomarkov.data.reshape import flatten
from geomarkov.data.rounding import rounded
from geomarkov.data.types import FloatArray, IntArray
from geomarkov.model.thickness import Logged, Roughness, fit_thickness
from geomarkov.prepare.domains import FitInputs
from geomarkov.prepare.units.sequence import Sequence
from geomarkov.simulate.surfaces import Strata, ThicknessField, fields_of, pooled
from geomarkov.stats.order import Picks
from geomarkov.trend.neighbours import Search

MOST_MAPPED = 600  # columns of a surface map that shape a base round them


def lay_surfaces(
    sequence: Sequence, whole: FitInputs, grain: Search, notes: Notes
) -> tuple[Sequence, Strata]:
    """The sequence with the fixed bases picked, and its surfaces."""
    grid, terrain, outcrop = whole.grid, whole.terrain, _outcrop(sequence, whole)
    units, picks = sequence.units, sequence.picks
    picks = replace(picks, upper=picks.upper.copy(), lower=picks.lower.copy())
    fields: list[list[ThicknessField]] = []
    bounds, eroded = [], False
    for index, (name, unit) in enumerate(list(units.items())[:-1]):
        if unit.base is None:
            logged = _logged(picks, index, name, eroded)
            given = unit.roughness.model_dump(exclude_none=True) if unit.roughness else {}
            models = fit_thickness(
                logged, grain.evidence.spacing, (grain.azimuth, grain.ratio), given
            )
            mapped, lowest, highest = _mapped(outcrop, index, grid, *_bounds(picks, index, grid))
            fields.append(fields_of(logged, models, grid, grain.evidence.spacing, mapped))
            bounds.append((lowest, highest))
            _describe(name, logged, [one.roughness for one in models], terrain.unit, notes)
        else:
            base = terrain.surface(unit.base, grid, f"units.{name}.base", notes)
            column = grid.column_at(picks.position[index])
            level = np.minimum(
                base.ravel()[column], picks.upper[index - 1] if index else picks.ground
            )
            for end in (picks.upper, picks.lower):
                end[index, column >= 0] = level[column >= 0]
                np.minimum(end[index:], end[index], out=end[index:], where=column >= 0)
            fields.append([])
            bounds.append((base, base))
        eroded = eroded or bool(unit.erosive)
    lowest, highest = np.array(bounds).swapaxes(0, 1)
    return Sequence(units, picks), Strata(grid, tuple(fields), lowest, highest)


def _outcrop(sequence: Sequence, whole: FitInputs) -> IntArray:
    """(2, dip, strike): the first and last unit that a surface map allows at the ground, or −1."""
    data, names = whole.data.select(whole.data.source == NO_SOURCE), whole.site.categories.names
    members = np.array([np.isin(names, one.categories or names) for one in sequence.units.values()])
    possible = data.shares @ members.T > 0
    ends = np.array([possible.argmax(axis=1), len(members) - 1 - possible[:, ::-1].argmax(axis=1)])
    outcrop = np.full((2, whole.grid.active[0].size), -1)
    outcrop[:, data.cells % outcrop.shape[1]] = ends
    return outcrop.reshape(2, *whole.grid.shape[1:])


def _mapped(
    outcrop: IntArray, index: int, grid: Grid, lowest: FloatArray, highest: FloatArray
) -> tuple[Logged, FloatArray, FloatArray]:
    """Some of the map's columns as shallow holes, and the base's bounds with all of them."""
    assert grid.ground is not None
    free = np.isinf(highest)
    absent, present = free & (outcrop[0] > index), free & (outcrop == index).all(axis=0)
    lowest = np.where(absent, grid.ground, lowest)
    highest = np.where(present, grid.ground - grid.cell[2], np.where(absent, grid.ground, highest))
    rows = np.random.default_rng(0).permutation(np.flatnonzero(absent | present))[:MOST_MAPPED]
    ground, there = grid.ground.ravel()[rows], present.ravel()[rows]
    ends = there * grid.cell[2], np.where(there, np.inf, 0.0)
    return Logged(grid.centres().reshape(-1, 2)[rows], ground, ground, *ends), lowest, highest


def _logged(picks: Picks, index: int, name: str, eroded: bool) -> Logged:
    known, least, most = picks.thickness(index)
    if not np.isfinite(most).any() or not least.any():
        raise InputError(
            f'No hole shows both the unit "{name}" and what lies below it. Give its base as an '
            "elevation or a raster, or merge it with another unit."
        )
    places = picks.position[index, known], picks.ground[known], picks.levels[index, known]
    return Logged(*places, least, most, eroded)


def _bounds(picks: Picks, index: int, grid: Grid) -> tuple[FloatArray, FloatArray]:
    """Elevations between which the base lies in each column."""
    lowest, highest = np.full((2, grid.active[0].size), [[-np.inf], [np.inf]])
    column = grid.column_at(picks.position[index])
    rows = np.flatnonzero(column >= 0)
    if len(rows):
        assert grid.ground is not None
        position, ground = picks.position[index, rows], grid.ground.ravel()[column[rows]]
        collars = np.column_stack([position, picks.ground[rows]])
        ends = []
        for end in (picks.upper[index, rows], picks.lower[index, rows]):
            # The hole's level as the grid has it, which may count from the column's own ground.
            up = flatten(np.column_stack([position, end]), collars, grid)[:, 2]
            ends.append(
                -np.where(end == collars[:, 2], ground, grid.elevation_at(column[rows], up))
            )
        columns, place = np.unique(column[rows], return_inverse=True)
        highest[columns], lowest[columns] = (-one for one in pooled(place, *ends))
    return lowest.reshape(grid.shape[1:]), highest.reshape(grid.shape[1:])


def _describe(name: str, logged: Logged, drawn: list[Roughness], unit: str, notes: Notes) -> None:
    passed, absent = np.isfinite(logged.most), logged.most == 0
    lengths = sorted(one.length for one in drawn)
    shares = sorted(one.short_share for one in drawn)
    notes.say(
        f'The base of "{name}" is logged in {(passed & ~absent).sum()} holes; {(~passed).sum()} '
        f"end above it, and the unit is missing from {absent.sum()}. From one realization to "
        f"another, its thickness has a correlation length of {rounded(lengths[0], 2):g} to "
        f"{rounded(lengths[-1], 2):g} {unit}, and {shares[0]:.0%} to {shares[-1]:.0%} of its "
        "variance lies within the spacing of the holes. The unit's roughness table fixes these."
    )
