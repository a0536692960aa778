"""The grid of a run that starts from a map: its area, and cells that keep its pixels."""

import math
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from geomarkov.data.messages import Notes
from geomarkov.data.site import Site
from geomarkov.data.types import FloatArray
from geomarkov.io.footprint import fitting_cell, pixel_steps, place_pixels
from geomarkov.io.reading.files import is_raster, label_of
from geomarkov.io.shapes import read_area
from geomarkov.prepare.grid.lay import FEWEST_CELLS
from geomarkov.prepare.grid.plan import default_margin, shares_crs
from geomarkov.project.grid import GridSettings
from geomarkov.project.schema import Project

# Samples speak for a map that holds this share of them, and is at most so many times their area.
MOSTLY, WIDEST = 0.5, 10.0
MOST_CELLS = 4_000_000


def grid_of_the_map(project: Project, site: Site, notes: Notes) -> GridSettings:
    """The project's grid, with what a prior map or a reprojected raster decides."""
    grid, data = project.grid, project.data
    if data is None or site.samples is None or grid.like or grid.counts or project.start:
        return grid
    if is_raster(data.path):
        decided = grid.cell or grid.azimuth or grid.extent or data.input_crs
        if decided or shares_crs(data.path, site):
            return grid
        size = fitting_cell(data.path, site.crs)
        notes.say(f"The cells cover {data.path.name}, and are small enough to keep every pixel.")
        boundary = grid.boundary or data.path
        box = _box(read_area(boundary, site.crs, not grid.boundary), np.full(2, size), np.zeros(2))
        return grid.model_copy(update=box | {"boundary": boundary})
    if project.prior_map is None or data.spacing:
        return grid
    path, area = project.prior_map.path, _hull(site, grid.margin)
    if grid.boundary is not None:
        area = read_area(grid.boundary, site.crs)
    elif grid.extent is not None:
        area = shapely.box(*grid.extent)
    elif grid.margin is None and (outline := _outline(path, site, area, notes)) is not None:
        grid, area = grid.model_copy(update={"boundary": path}), outline
    if grid.cell or not is_raster(path):
        return grid
    return grid.model_copy(update=_pixels(path, site, area, grid, notes))


def _hull(site: Site, margin: float | None) -> shapely.Geometry:
    hull = shapely.multipoints(site.positions).convex_hull
    return hull.buffer(default_margin(site) if margin is None else max(margin, 1e-3))


def _outline(path: Path, site: Site, sampled: Any, notes: Notes) -> shapely.Geometry | None:
    outline = read_area(path, site.crs)
    if shapely.intersects_xy(outline, *site.positions.T).mean() < MOSTLY:
        reason = "leaves out most of them"
    elif outline.area > WIDEST * sampled.area:
        reason = "reaches far beyond them"
    else:
        notes.say(f"The grid covers {label_of(path)}.")
        return outline
    notes.warn(
        f"The grid covers the samples and a margin, since {label_of(path)} {reason}. "
        f"To cover that map, add --boundary {path.name}."
    )
    return None


def _pixels(path: Path, site: Site, area: Any, grid: GridSettings, notes: Notes) -> dict[str, Any]:
    """Pixels are split or joined until the grid has a usual number of cells."""
    steps = pixel_steps(path, site.crs)
    aligned = shares_crs(path, site) and not grid.azimuth and not (steps[0, 1] or steps[1, 0])
    cell = np.abs(steps.diagonal()) if aligned else np.full(2, fitting_cell(path, site.crs))
    parts = math.ceil(math.sqrt(FEWEST_CELLS * cell.prod() / area.area))
    joined = math.ceil(math.sqrt(area.envelope.area / cell.prod() / MOST_CELLS))
    cell = np.array([float(f"{size:.10g}") for size in cell * joined / parts])
    if joined > parts:
        notes.warn(
            f"Cells are {cell[0]:g} {site.unit} wide, which loses some detail of {path.name}. "
            "For finer ones and a longer run, give --cell."
        )
    if grid.azimuth or grid.extent:
        return {"cell": tuple(cell.tolist())}
    return _box(area, cell, place_pixels(path, site.crs, np.zeros((1, 2)))[0] * aligned)


def _box(area: Any, cell: FloatArray, node: FloatArray) -> dict[str, Any]:
    """North-up cells over the area, one of which has a corner at `node`."""
    low, high = np.round((np.reshape(area.bounds, (2, 2)) - node) / cell, 3)
    return {
        "azimuth": 0.0,
        "cell": tuple(cell.tolist()),
        "origin": tuple((node + np.floor(low) * cell).tolist()),
        "counts": tuple(int(count) for count in np.ceil(high) - np.floor(low)),
    }
