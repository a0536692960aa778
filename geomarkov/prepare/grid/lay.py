"""The step of a run that lays the grid, choosing what the user has not."""

import math

import numpy as np

from geomarkov.data.grid import Grid
from geomarkov.data.messages import InputError, Notes
from geomarkov.data.rounding import round_down
from geomarkov.data.site import Site
from geomarkov.model.vertical import logging_step
from geomarkov.prepare.grid.layers import Span, layered, span_of
from geomarkov.prepare.grid.plan import Plan, default_margin, plan_of
from geomarkov.prepare.grid.terrain import Terrain, extent_text
from geomarkov.prepare.grid.waste import warn_of_waste
from geomarkov.prepare.limits import check_grid
from geomarkov.project.grid import GridSettings

FEWEST_CELLS = 200_000
# Logs get as many cells as put these many in a hole spacing and in a typical bed, up to a limit.
CELLS_A_SPACING, CELLS_A_BED, MOST_FOR_LOGS = 8.0, 6.0, 1_300_000
CELLS_A_SAMPLE, MOST_FOR_MAPS = 2.0, 400_000
# Arrays span the whole rectangle, of which --within may leave very little active.
MOST_IN_THE_BOX = 20_000_000
Cell = tuple[float, float, float]


def lay_grid(
    settings: GridSettings, site: Site, terrain: Terrain, notes: Notes
) -> tuple[GridSettings, Grid]:
    """The settings with every choice made, and the grid. The azimuth is already chosen."""
    on_hull = not (settings.boundary or settings.like or settings.counts or terrain.line)
    if settings.margin is None and on_hull and not settings.extent and site.has_data:
        settings = settings.model_copy(update={"margin": default_margin(site)})
    plan = plan_of(settings, site, terrain)
    flat = _is_map(settings, site, terrain)
    cell = _given_cell(settings, plan, flat, terrain)
    if cell is None:
        grid = _default(settings, plan, flat, site, terrain, notes)
    else:
        grid = _built(settings, plan, cell, flat, site, terrain, notes)
    if not grid.active_cells:
        raise InputError(
            "No cell of the grid lies in the ground and inside the boundary. The grid covers "
            f"{extent_text(grid.corners())}. Check grid.origin, top, bottom and boundary."
        )
    _describe(grid, site, notes)
    warn_of_waste(settings, grid, site, notes)
    chosen = {
        "azimuth": grid.frame.azimuth,
        "cell": grid.cell[:2] if flat else grid.cell,
        "vertical": None if flat else grid.vertical,
    }
    return settings.model_copy(update=chosen), grid


def _is_map(settings: GridSettings, site: Site, terrain: Terrain) -> bool:
    if site.samples is None:
        flat_cell = settings.cell is None or len(settings.cell) == 2
        return site.logs is None and terrain.line is None and flat_cell and not settings.bottom
    for key in ("vertical", "top", "bottom"):
        if getattr(settings, key) is not None:
            raise InputError(f"These data are a 2-D map's samples, so grid.{key} cannot be used.")
    return True


def _given_cell(settings: GridSettings, plan: Plan, flat: bool, terrain: Terrain) -> Cell | None:
    """The user's cell, with NaN for a height that is still to be chosen."""
    cell = settings.cell or plan.cell
    if cell is None:
        return None
    if plan.cell is not None and not np.allclose(cell[:2], plan.cell):
        raise InputError(
            f"The raster in grid.like has pixels of {plan.cell[0]:g} × {plan.cell[1]:g}, so cells "
            f"cannot be {cell[0]:g} × {cell[1]:g}. Remove one of the two."
        )
    if flat and len(cell) == 3:
        raise InputError("These data are a 2-D map's samples. Give two sizes: --cell DX,DY.")
    if len(cell) == 3:
        return cell[0], cell[1], cell[2]
    if terrain.line is not None:
        return cell[0], cell[0], cell[1]
    if settings.counts is not None and not flat:
        raise InputError(
            "Logs need a 3-D grid. Give three numbers in grid.cell, counts and origin."
        )
    return cell[0], cell[1], 1.0 if flat else math.nan


def _plan_grid(plan: Plan, cell: Cell, site: Site) -> Grid:
    check_grid((*plan.counts(cell[:2]), 1), cell[:2], len(site.categories))
    frame, active = plan.columns(cell[:2])
    grid = Grid(frame, cell, 0.0, active[None], "none")
    if plan.area is not None and site.has_data:  # a column astride the boundary keeps its data
        import shapely

        column = grid.column_at(site.positions[shapely.intersects_xy(plan.area, *site.positions.T)])
        active.ravel()[column[column >= 0]] = True
    if not active.any():
        raise InputError(
            f"No cell's centre lies inside the boundary. The grid covers "
            f"{extent_text(grid.corners())}. Give smaller cells, or check the boundary's CRS."
        )
    if site.has_data and not active.ravel()[(at := grid.column_at(site.positions))[at >= 0]].any():
        raise InputError(
            f"No datum lies in the grid. The data cover {extent_text(site.positions)}, and the "
            f"grid {extent_text(grid.corners())}. Check grid.origin, the boundary and their CRS."
        )
    return grid


def _built(
    settings: GridSettings,
    plan: Plan,
    cell: Cell,
    flat: bool,
    site: Site,
    terrain: Terrain,
    notes: Notes,
) -> Grid:
    if flat:
        return _plan_grid(plan, cell, site)
    if not math.isnan(cell[2]):  # refuse at once what is far too large, before any surface is read
        layers = settings.counts[2] if settings.counts else _fewest_layers(settings, site, cell[2])
        check_grid((*plan.counts(cell[:2]), layers), cell, len(site.categories))
    span = span_of(_plan_grid(plan, cell, site), settings, site, terrain, notes)
    height = _height_for(span, site) if math.isnan(cell[2]) else cell[2]
    counts = (*plan.counts(cell[:2]), span.layers(height)[1])
    check_grid(counts, (*cell[:2], height), len(site.categories))
    return layered(span, height, settings, site)


def _fewest_layers(settings: GridSettings, site: Site, height: float) -> float:
    if site.logs is None or settings.top is not None or settings.bottom is not None:
        return 1
    depths = site.logs.collars[site.logs.hole, 2] - site.logs.bottom[:, 2]
    return float(np.ceil(depths.max() / height))


def _height_for(span: Span, site: Site) -> float:
    """The layer height for columns that the user gave."""
    enough = span.thickness * span.plan.active_cells / FEWEST_CELLS
    return round_down(min(max(enough, span.thickness / 500), _bed(site, span.thickness) / 2))


def _bed(site: Site, thickness: float) -> float:
    """The thickness of a typical bed."""
    return thickness / 10 if site.logs is None else float(np.median(site.logs.beds().thickness))


def _default(
    settings: GridSettings, plan: Plan, flat: bool, site: Site, terrain: Terrain, notes: Notes
) -> Grid:
    """Square cells that resolve the hole spacing and the beds, or fall equally short of both."""
    section = terrain.line is not None
    extent = plan.size[0] if section else math.sqrt(plan.covered)
    # Neither a cluster nor a lone hole should decide the cells of the whole site.
    even = extent / max(len(site.positions), 1) ** (1 if section else 0.5)
    spacing = float(np.clip(site.spacing or even, even / 3, extent / (4 if flat else 7)))
    spacing /= CELLS_A_SAMPLE if flat else CELLS_A_SPACING
    step = None if site.logs is None else logging_step(site.logs)
    bed, dimensions, volume = 1.0, 2, plan.covered / spacing**2
    if not flat:
        size = extent / 60
        coarse = _plan_grid(plan, (size, size, 1.0), site)
        thickness = span_of(coarse, settings, site, terrain, Notes()).thickness
        bed = max(min(_bed(site, thickness), thickness / 4) / CELLS_A_BED, step or 0.0)
        dimensions = 2 if section else 3
        volume = (extent / spacing if section else volume) * thickness / bed
    cells = float(np.clip(volume, FEWEST_CELLS, MOST_FOR_MAPS if flat else MOST_FOR_LOGS))
    affordable = MOST_IN_THE_BOX * plan.covered / (plan.size[0] * plan.size[1])
    share = (volume / min(cells, affordable)) ** (1 / dimensions)
    while True:
        size = round_down(share * spacing)
        height = round_down(share * bed * (share * spacing / size) ** (dimensions - 1))
        if step is not None:
            whole = _in_step(height, step)
            size, height = round_down(size * (height / whole) ** (1 / (dimensions - 1))), whole
        cell = (size, size, 1.0 if flat else height)
        grid = _built(settings, plan, cell, flat, site, terrain, Notes())
        if grid.active_cells >= FEWEST_CELLS or affordable < FEWEST_CELLS:
            return _built(settings, plan, cell, flat, site, terrain, notes)
        share *= max(grid.active_cells / FEWEST_CELLS, 0.2) ** (1 / dimensions) * 0.99


def _in_step(height: float, step: float) -> float:
    """Layers that cut across the readings of a log would split some beds and lose others."""
    return round(step * max(round(height / step), 1), 6)


def _describe(grid: Grid, site: Site, notes: Notes) -> None:
    used = 2 if grid.is_map else 3
    layers = {"depth": " Layers follow the ground.", "surfaces": " Layers follow the surfaces."}
    notes.say(
        f"The grid has {' × '.join(str(count) for count in grid.shape[::-1][:used])} cells of "
        f"{' × '.join(f'{size:g}' for size in grid.cell[:used])} {site.unit} at azimuth "
        f"{grid.frame.azimuth:g}°, and {grid.active_cells:,} are active."
        + layers.get(grid.vertical, "")
    )
    if site.logs is not None and (bed := _bed(site, 0)) < grid.cell[2] * 0.999:
        notes.warn(
            f"Typical beds are {bed:.2g} {site.unit} thick, thinner than a layer of "
            f"{grid.cell[2]:g} {site.unit}, so many are lost. Give thinner layers with --cell."
        )
