"""The data in the cells of a run, and what the grid leaves out."""

import numpy as np

from geomarkov.data.conditioning import Conditioning, condition
from geomarkov.data.grid import Grid
from geomarkov.data.messages import InputError, Notes
from geomarkov.data.rounding import rounded
from geomarkov.data.site import Site
from geomarkov.data.types import FloatArray
from geomarkov.prepare.grid.terrain import sources_text

MANY_DISPUTED = 0.02  # of the cells with data; fewer are no reason to change the grid


def data_in_cells(site: Site, grid: Grid, notes: Notes) -> Conditioning:
    """The data in active cells. What is left out, or in dispute, is said."""
    in_box = condition(site, grid)
    data = in_box.select(grid.active.ravel()[in_box.cells])
    if not site.has_data:
        return data
    if not len(data):
        low, high = grid.elevation(grid.edges[[0, -1]])
        raise InputError(
            f"No datum lies in an active cell. The cells lie from {low.min():g} up to "
            f"{high.max():g} {site.unit}. Check the grid's origin, top and bottom, and the DEM."
        )
    _say_left_out(site, grid, in_box, notes)
    is_soft_map = site.samples is not None and (site.samples.weight < 1).any()
    if not is_soft_map and (disputed := int(data.disputed.sum())):
        rows = site.logs if site.logs is not None else site.samples
        is_certain = rows is not None and (rows.weight == 1).all()
        crowded = is_certain and disputed >= MANY_DISPUTED * len(data)
        remedy = " Smaller cells (--cell) keep them apart." if crowded else ""
        (notes.warn if crowded else notes.say)(
            f"In {disputed:,} of the {len(data):,} cells with data, the data disagree or are "
            f"uncertain ({sources_text(site, data.source[data.disputed])}). Each realization "
            f"draws such a cell from their shares.{remedy}"
        )
    return data


def _say_left_out(site: Site, grid: Grid, in_box: Conditioning, notes: Notes) -> None:
    if site.logs is not None:
        points, groups = (site.logs.top + site.logs.bottom) / 2, site.logs.hole
    else:
        assert site.samples is not None
        points, groups = site.samples.points, site.samples.group
    column = grid.column_at(points)
    outside = (column < 0) | ~grid.active.any(axis=0).ravel()[column]
    if outside.any():
        notes.warn(
            f"Data of {sources_text(site, groups[outside])} lie outside the grid's area. They "
            "inform the model, but fix no cell."
        )
    if site.logs is None:
        return
    cut = (site.logs.top[:, 2] > grid.edges[-1] + 1e-6) | (
        site.logs.bottom[:, 2] < grid.bottom - 1e-6
    )
    in_area = grid.active.any(axis=0).ravel()[in_box.cells % grid.active[0].size]
    masked = in_area & ~grid.active.ravel()[in_box.cells]
    if (cut & ~outside).any() or masked.any():
        holes = np.concatenate([groups[cut & ~outside], in_box.source[masked]])
        reason = _collar_excess(site.logs.collars[holes], grid, site.unit)
        (notes.warn if reason else notes.say)(
            f"Parts of {sources_text(site, holes)} lie above the ground or the grid's top, or "
            f"below its bottom, and fix no cell.{reason}"
        )


def _collar_excess(collars: FloatArray, grid: Grid, unit: str) -> str:
    """A DEM has its own ground, which is the usual reason for logs that start in the air."""
    if grid.ground is None or grid.datum is not None:  # flattened collars are no elevations
        return ""
    column = grid.column_at(collars)
    excess = (collars[:, 2] - grid.ground.ravel()[column])[column >= 0].max(initial=0)
    if excess < grid.cell[2] / 2:
        return ""
    return f" Their collars are up to {rounded(excess, 2):g} {unit} above the DEM at their cells."
