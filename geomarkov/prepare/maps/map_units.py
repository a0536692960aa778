"""Areas with stated shares, such as soil map units, as local proportions.

Their cells are then simulated like any others, so every method gives them the model's bodies.
They also leave the fit, which would take the same shares everywhere for bodies of no length.
"""

from dataclasses import replace

import numpy as np

from geomarkov.data.conditioning import condition
from geomarkov.data.grid import Grid
from geomarkov.data.messages import Notes
from geomarkov.data.samples import Samples
from geomarkov.data.types import BoolArray, FloatArray, IntArray
from geomarkov.prepare.domains import FitInputs
from geomarkov.prepare.trend.rasters import TRACE
from geomarkov.stats.proportions import proportions
from geomarkov.trend.at_data import Trend

# Uncertain points make an area if each has this many others within so many cells.
COMPANY, CLOSE = 3, 1.5


def with_map_units(inputs: FitInputs, spacing: float | None, notes: Notes) -> FitInputs:
    """`spacing` is that at which polygons were read, if the data are polygons."""
    site, grid, samples = inputs.site, inputs.grid, inputs.site.samples
    if samples is None or (samples.weight == 1).all():
        return inputs
    groups, points, shares = _uncertain(samples, len(site.categories))
    areal = np.ones(len(groups), dtype=bool) if spacing else _crowded(points, grid)
    if not areal.any():
        return inputs
    cells, shares = _on_cells(points[areal], shares[areal], grid, spacing or 0.0)
    rest = samples.select(~np.isin(samples.group, groups[areal]))
    others = replace(site, samples=rest if len(rest) else None)
    data = condition(others, grid)
    overall = proportions(site)
    local = np.empty((*grid.shape, len(overall)), dtype=np.float32)
    local[:] = overall if inputs.local is None else inputs.local
    local.reshape(-1, len(overall))[cells] = shares
    local = np.maximum(local, np.float32(TRACE**2))
    notes.say(
        f"In {len(cells):,} cells the data give shares, not one category. These are the local "
        "proportions there, and the model gives the bodies."
    )
    return replace(
        inputs,
        site=others,
        data=data.select(grid.active.ravel()[data.cells]),
        local=local,
        trend=_without(inputs.trend, groups[areal]),
    )


def _uncertain(samples: Samples, count: int) -> tuple[IntArray, FloatArray, FloatArray]:
    """The group, position and shares of each uncertain sample."""
    soft = samples.select(samples.weight < 1)
    groups, first, row = np.unique(soft.group, return_index=True, return_inverse=True)
    shares = np.zeros((len(groups), count))
    shares[row, soft.category] = soft.weight
    return groups, soft.points[first, :2], shares


def _crowded(points: FloatArray, grid: Grid) -> BoolArray:
    from scipy.spatial import KDTree

    distance = KDTree(points).query(points, [COMPANY + 1])[0][:, 0]
    return distance <= CLOSE * max(grid.cell[:2])


def _on_cells(
    points: FloatArray, shares: FloatArray, grid: Grid, spacing: float
) -> tuple[IntArray, FloatArray]:
    """A cell takes the mean of its points, or if cells are finer, the lattice's point nearby."""
    from scipy.spatial import KDTree

    column, totals = grid.column_at(points), np.zeros((grid.active.size, shares.shape[1]))
    np.add.at(totals, column[column >= 0], shares[column >= 0])
    empty = np.flatnonzero(grid.active.ravel() & ~totals.any(axis=1))
    centres = grid.centres().reshape(-1, 2)[empty]
    distance, nearest = KDTree(points).query(centres, p=np.inf, distance_upper_bound=spacing)
    near = distance <= 0.5001 * spacing
    totals[empty[near]] = shares[nearest[near]]
    cells = np.flatnonzero(grid.active.ravel() & totals.any(axis=1))
    return cells, totals[cells] / totals[cells].sum(axis=1, keepdims=True)


def _without(trend: Trend | None, groups: IntArray) -> Trend | None:
    if trend is None or not (kept := ~np.isin(trend.samples.group, groups)).any():
        return None
    return replace(trend, samples=trend.samples.select(kept), expected=trend.expected[kept])
