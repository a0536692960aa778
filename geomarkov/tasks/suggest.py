"""`geomarkov suggest`: where to drill or sample next."""

import math
from pathlib import Path
from typing import TypeAlias

import geopandas as gpd
import numpy as np
import shapely
from scipy.spatial import KDTree

from geomarkov.data.grid import Grid
from geomarkov.data.messages import InputError, Notes, Progress, python_notes
from geomarkov.data.site import Site
from geomarkov.data.types import BoolArray, FloatArray, IntArray
from geomarkov.ensemble.siting import Choice, choose_sites, thin
from geomarkov.ensemble.upscale import column_stretch
from geomarkov.io.export.sites import check_sites_path, sites_path, write_sites
from geomarkov.io.reading.crs import transform
from geomarkov.io.shapes import read_shapes
from geomarkov.tasks.export.inputs import File, Run, open_run
from geomarkov.tasks.export.plan import Plan

Area: TypeAlias = File | gpd.GeoDataFrame | gpd.GeoSeries | shapely.Geometry

FEW_REALIZATIONS = 20


def suggest(
    run: Run,
    output: File | None = None,
    *,
    count: int = 5,
    area: Area | None = None,
    depth: float | None = None,
    spacing: float = 0.0,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> gpd.GeoDataFrame:
    """Propose the `count` sites that together should lower a run's entropy most, best first.

    Parameters
    ----------
    run : Result or path
        A finished run, or its folder.
    output : path, optional
        A point layer to write. Beside it goes a map of the gain from one hole.
    count : int
        How many sites.
    area : path or GeoDataFrame, optional
        The polygons, lines or points where drilling is allowed.
    depth : float, optional
        Of the new holes, below ground. By default they reach the base of the grid.
    spacing : float
        The least distance between them.
    overwrite : bool
        Replace files that are in the way.
    progress : callable, optional
        Called with a step's name, its count and its total.

    Returns
    -------
    geopandas.GeoDataFrame
        A point for each site. Its `gain` is in nats, given the sites before it.

    Examples
    --------
    >>> len(geomarkov.suggest("out", count=3, spacing=100))
    3
    """
    return suggest_sites(
        run,
        output,
        count=count,
        area=area,
        depth=depth,
        spacing=spacing,
        overwrite=overwrite,
        notes=python_notes(),
        progress=progress,
    )


def suggest_sites(
    run: Run,
    output: File | None,
    *,
    count: int,
    area: Area | None,
    depth: float | None,
    spacing: float,
    overwrite: bool,
    notes: Notes,
    progress: Progress | None,
) -> gpd.GeoDataFrame:
    result = open_run(run)
    plan, grid = Plan.of(result), result.grid
    _check(count, depth, spacing, grid)
    if output is not None:
        output = sites_path(Path(output))
        check_sites_path(output, plan.crs, overwrite)
    _check_ensemble(len(result), notes)

    allowed, columns, positions = _candidates(plan, area)
    drilled, depths = _drilled(plan, columns, depth, notes)
    known = _known_cells(result.site, grid)
    report = (lambda done: progress("Choosing sites", done, count)) if progress else None
    choice = choose_sites(
        grid, result, result.entropy, known, columns, drilled, count, spacing, report
    )
    _report(choice, count, notes)

    percent = 100 * choice.gains / choice.entropy
    table = {
        "rank": np.arange(1, len(percent) + 1),
        "easting": positions[choice.chosen, 0],
        "northing": positions[choice.chosen, 1],
        **({} if grid.is_map else {"depth": depths[choice.chosen].round(2)}),
        "gain": choice.gains,
        "gain_percent": percent.round(3),
        "total_percent": percent.cumsum().round(3),
    }
    sites = gpd.GeoDataFrame(table, geometry=shapely.points(positions[choice.chosen]), crs=plan.crs)
    if output is not None:
        write_sites(sites, _gain_map(grid, allowed, columns, choice.alone), result, Path(output))
    return sites


def _check(count: int, depth: float | None, spacing: float, grid: Grid) -> None:
    if not isinstance(count, int | np.integer) or count < 1:
        raise InputError(f"--count must be a whole number from 1, not {count}.")
    if depth is not None and grid.is_map:
        raise InputError("The run is a map, so its samples have no --depth. Leave that out.")
    if depth is not None and not 0 < depth < math.inf:
        raise InputError(f"--depth is a depth below ground and must be above 0, not {depth}.")
    if not 0 <= spacing < math.inf:
        raise InputError(f"--spacing is a distance and cannot be {spacing}.")


def _check_ensemble(realizations: int, notes: Notes) -> None:
    if realizations < 2:
        raise InputError("One realization shows no uncertainty. Run with --realizations 100.")
    if realizations < FEW_REALIZATIONS:
        notes.warn(
            f"The entropy of {realizations} realizations is noisy, and so are the sites. "
            "Run with --realizations 100 before you drill."
        )


def _candidates(plan: Plan, area: Area | None) -> tuple[BoolArray, IntArray, FloatArray]:
    """The allowed (dip, strike) columns, those of them that are tried, and where on the map."""
    grid = plan.grid
    active = np.asarray(grid.active.any(axis=0))
    allowed, positions = active.copy(), plan.centres.reshape(-1, 2).copy()
    extra = np.empty(0, dtype=np.int64)
    if area is not None:
        parts = _parts(area, plan.crs)
        wide = shapely.get_dimensions(parts) == 2
        centres = shapely.STRtree(shapely.points(positions))
        part, inside = centres.query(parts[wide], predicate="contains")
        allowed &= np.isin(np.arange(active.size), inside).reshape(active.shape)
        # Points, lines and plots smaller than a cell hold no centre, and offer points of their own.
        small = shapely.point_on_surface(np.delete(parts[wide], part))
        lines = shapely.segmentize(parts[~wide], min(grid.cell[:2]) / 2)
        points = shapely.get_coordinates(np.concatenate([small, lines]))
        if plan.line is not None:
            points = points[plan.line.locate(points)[1] <= grid.cell[0]]
        extra, first = np.unique(grid.column_at(plan.to_grid(points)), return_index=True)
        new = (extra >= 0) & (active & ~allowed).ravel()[extra]
        extra = extra[new]
        positions[extra] = points[first[new]]
    columns = np.union1d(thin(allowed), extra)
    allowed.ravel()[extra] = True
    if not len(columns):
        raise InputError("The allowed area lies outside the run's cells. Check it and its CRS.")
    return allowed, columns, positions[columns]


def _parts(area: Area, crs: str | None) -> np.ndarray:
    """Single shapes on the run's map."""
    if isinstance(area, shapely.Geometry):
        shapes = np.array([area])
    elif isinstance(area, gpd.GeoDataFrame | gpd.GeoSeries):
        shapes = shapely.transform(
            area.geometry.to_numpy(), lambda xy: transform(xy, area.crs, crs)
        )
    else:
        shapes = read_shapes(Path(area), crs, "Polygon").geometry.to_numpy()
    parts = shapely.get_parts(shapely.get_parts(shapely.make_valid(shapes)))
    parts = parts[np.isfinite(shapely.bounds(parts)).all(axis=1)]
    if shapely.is_ring(parts).all():  # an outline, as CAD programs save it
        return shapely.get_parts(shapely.polygonize(parts))
    return parts


def _drilled(
    plan: Plan, columns: IntArray, depth: float | None, notes: Notes
) -> tuple[BoolArray, FloatArray]:
    """The (layers, candidates) that a new hole would log, and how deep it is."""
    grid = plan.grid
    active = grid.active.reshape(len(grid.active), -1)[:, columns]
    if grid.is_map:
        return active, np.zeros(len(columns))
    edges = grid.elevation(grid.edges).reshape(len(active) + 1, -1)[:, columns]
    below = plan.ground.ravel()[columns] - edges
    deepest = np.where(active, below[:-1], 0.0).max(axis=0)
    if depth is None:
        notes.say("New holes are taken to reach the base of the grid. Change that with --depth.")
        return active, deepest
    drilled = active & ((below[:-1] + below[1:]) / 2 <= depth)
    if not drilled.any():
        raise InputError(f"A hole {depth:g} deep reaches no cell's centre. Give a greater --depth.")
    return drilled, np.minimum(deepest, depth)


def _known_cells(site: Site, grid: Grid) -> IntArray:
    samples = site.samples
    if site.logs is not None:
        stretch = np.median(column_stretch(grid)[grid.active.any(axis=0)])
        samples = site.logs.sample(grid.cell[2] * stretch / 2)
    if samples is None:
        return np.empty(0, dtype=np.int64)
    cells = np.unique(grid.cell_at(samples.points))
    return cells[(cells >= 0) & grid.active.ravel()[cells]]


def _report(choice: Choice, count: int, notes: Notes) -> None:
    found = len(choice.chosen)
    if not found:
        raise InputError(
            "No site in the allowed area would tell anything new: the realizations agree, or "
            "every cell there has data already. Allow a wider area."
        )
    if found < count:
        notes.warn(
            f"Only {found} of the {count} sites were found. The rest of the allowed area would "
            "tell nothing new, or is ruled out by --spacing."
        )
    notes.say(
        f"The mean entropy is {choice.entropy:.3f} nats. Data at the suggested sites are "
        f"expected to lower it by about {choice.gains.sum() / choice.entropy:.1%}."
    )


def _gain_map(grid: Grid, allowed: BoolArray, columns: IntArray, gains: FloatArray) -> FloatArray:
    """Each allowed column shows the gain of the nearest one that was tried."""
    centres = grid.centres()
    result = np.full(allowed.shape, np.nan)
    result[allowed] = gains[KDTree(centres.reshape(-1, 2)[columns]).query(centres[allowed])[1]]
    return result
