"""Data as a grid sees them: flattened onto its layers, or cut to a part of it."""

from dataclasses import replace

import numpy as np

from geomarkov.data.categories import Categories
from geomarkov.data.conditioning import layers_cut
from geomarkov.data.grid import Grid
from geomarkov.data.logs import Logs
from geomarkov.data.site import Site
from geomarkov.data.types import FloatArray, IntArray


def flatten(points: FloatArray, collars: FloatArray, grid: Grid) -> FloatArray:
    """Points of holes with these collars, with `up` for their elevation."""
    if grid.datum is None:
        return points
    column, start = _nearest_column(points, grid), _nearest_column(collars, grid)
    up = grid.up_at(column, points[:, 2])
    if grid.vertical == "depth":  # from the hole's own collar, not its column's ground
        up = up - grid.up_at(start, collars[:, 2])
    return np.column_stack([points[:, :2], up])


def _nearest_column(points: FloatArray, grid: Grid) -> IntArray:
    size = np.array(grid.shape[:0:-1]) * grid.cell[:2]
    half = np.array(grid.cell[:2]) / 2
    moved = grid.frame.to_map(np.clip(grid.frame.to_frame(points[:, :2]), half, size - half))
    column = grid.column_at(points)
    return np.where(column >= 0, column, grid.column_at(moved))


def flattened(site: Site, grid: Grid) -> Site:
    """The site with its logs in the grid's `up` coordinate."""
    logs = site.logs
    if logs is None or grid.datum is None:
        return site
    top, bottom = (flatten(end, logs.collars[logs.hole], grid) for end in (logs.top, logs.bottom))
    collars = flatten(logs.collars, logs.collars, grid)
    logs = replace(logs, collars=collars, top=top, bottom=bottom)
    return replace(site, logs=logs.select(logs.thickness > 0))


def by_layer(logs: Logs, grid: Grid) -> Logs:
    """The intervals cut at the layers' boundaries, without what lies above or below the grid."""
    row, layer = layers_cut(logs, grid)
    top = np.minimum(logs.top[row, 2], grid.edges[layer + 1])
    bottom = np.maximum(logs.bottom[row, 2], grid.edges[layer])
    cut = replace(logs.select(row), top=logs.point_at(row, top), bottom=logs.point_at(row, bottom))
    return cut.select(np.lexsort((-top, cut.hole)))


def within(site: Site, grid: Grid) -> Site:
    """The flattened site's data that lie in active cells; a site without data if there are none."""

    def inside(points: FloatArray) -> np.ndarray:
        cell = grid.flat.cell_at(points)
        return (cell >= 0) & grid.active.ravel()[cell]

    if site.logs is not None:
        logs = by_layer(site.logs, grid)
        logs = logs.select(inside((logs.top + logs.bottom) / 2))
        return replace(site, logs=logs.beds() if len(logs) else None)
    if site.samples is not None:
        samples = site.samples.select(inside(site.samples.points))
        return replace(site, samples=samples if len(samples) else None)
    return site


def with_categories(site: Site, kept: IntArray) -> Site:
    """The site with only these categories, which must include all that its data have."""
    old = site.categories
    parts = (tuple(part[index] for index in kept) for part in (old.names, old.codes, old.colours))
    site = replace(site, categories=Categories(*parts))  # type: ignore[arg-type]
    if site.logs is not None:
        return replace(
            site, logs=replace(site.logs, category=kept.searchsorted(site.logs.category))
        )
    if site.samples is not None:
        category = kept.searchsorted(site.samples.category)
        return replace(site, samples=replace(site.samples, category=category))
    return site
