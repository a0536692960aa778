"""Areas with stated shares, such as soil map units, as local proportions.

Their cells are then simulated like any others, so every method gives them the model's bodies.
They also leave the fit, which would take the same shares everywhere for bodies of no length.
"""

import math
from dataclasses import replace

import numpy as np

from geomarkov.data.conditioning import condition
from geomarkov.data.grid import Grid
from geomarkov.data.messages import Notes
from geomarkov.data.rounding import rounded
from geomarkov.data.samples import Samples
from geomarkov.data.site import Site
from geomarkov.data.types import BoolArray, FloatArray, IntArray
from geomarkov.prepare.domains import FitInputs
from geomarkov.project.model import DirectionSettings, ModelSettings
from geomarkov.project.schema import Project
from geomarkov.stats.proportions import proportions
from geomarkov.trend.at_data import Trend

TRACE = 1e-8  # methods divide by a proportion
# Uncertain points make an area if each has this many others within so many cells.
COMPANY, CLOSE = 3, 1.5
# Assumed bodies are small enough for a unit to hold many, and large enough to look like bodies.
BODIES_ACROSS, FEWEST_CELLS = 30, 6


def with_map_units(project: Project, inputs: FitInputs, notes: Notes) -> tuple[Project, FitInputs]:
    spacing = project.data.spacing if project.data else None  # at which polygons were read
    site, grid, samples = inputs.site, inputs.grid, inputs.site.samples
    if samples is None or (samples.weight == 1).all():
        return project, inputs
    groups, points, shares = _uncertain(samples, len(site.categories))
    areal = np.ones(len(groups), dtype=bool) if spacing else _crowded(points, grid)
    if not areal.any():
        return project, inputs
    cells, shares = _on_cells(points[areal], shares[areal], grid, spacing or 0.0)
    rest = samples.select(~np.isin(samples.group, groups[areal]))
    others = replace(site, samples=rest if len(rest) else None)
    data = condition(others, grid)
    overall = proportions(site)
    local = np.empty((*grid.shape, len(overall)), dtype=np.float32)
    local[:] = overall if inputs.local is None else inputs.local
    local.reshape(-1, len(overall))[cells] = shares
    if spacing:  # a pure unit is then no surprise, which would spread into its neighbours
        local.reshape(-1, len(overall))[data.cells] = data.shares
    local = np.maximum(local, np.float32(TRACE))
    notes.say(
        f"In {len(cells):,} cells the data give shares, not one category. These are the local "
        "proportions there, and the model gives the bodies."
    )
    trend = _without(inputs.trend, groups[areal])
    # A few pure units among mixed ones say as little of the bodies within those.
    if not others.has_data or (spacing and len(data) < len(cells)):
        others, trend = replace(site, samples=None), None
        project = project.changed(model=_with_lengths(project.model, site, grid, notes))
    return project, replace(
        inputs,
        site=others,
        data=data.select(grid.active.ravel()[data.cells]),
        local=local,
        trend=trend,
    )


def _with_lengths(model: ModelSettings, site: Site, grid: Grid, notes: Notes) -> ModelSettings:
    """Shares say nothing of how large bodies are, so the user's lengths or assumed ones stand."""
    if model.strike or model.dip or model.file or model.learn_from:
        return model
    name = site.categories.names[proportions(site).argmax()]
    width = math.sqrt(grid.active_cells * grid.cell[0] * grid.cell[1])
    length = rounded(max(width / BODIES_ACROSS, FEWEST_CELLS * max(grid.cell[:2])), 2)
    notes.warn(
        f"Shares do not show how large bodies are, so those of {name} are assumed to be "
        f"{length:g} {site.unit} long. Set mean_length under [model.strike] and [model.dip]."
    )
    return model.model_copy(update={"strike": DirectionSettings(mean_length={name: length})})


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
