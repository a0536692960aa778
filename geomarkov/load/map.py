"""From points, polygons or a raster to the samples of a map."""

import math
from pathlib import Path

import numpy as np
import shapely
from numpy.typing import NDArray

from geomarkov.data.messages import InputError
from geomarkov.data.rounding import leading_power
from geomarkov.data.samples import Samples
from geomarkov.data.site import Site
from geomarkov.data.types import FloatArray, IntArray
from geomarkov.io.reading.table import MOST_ROWS, Table
from geomarkov.load.cleaning.intervals import UNKNOWN, starts
from geomarkov.load.cleaning.problems import Kind, Rows
from geomarkov.load.labels import Labels, read_labels
from geomarkov.load.legend import Given
from geomarkov.load.places import Placement, geometry_of, place, read_points
from geomarkov.load.reading import Reading, rows_of

LATTICE_POINTS = 250_000  # over the polygons' bounding box, by default


def _site(
    reading: Reading,
    given: Given,
    labels: Labels,
    placement: Placement,
    rows: Rows,
    row: IntArray,
    points: FloatArray,
) -> Site:
    """One sample at each point, with the label of its `row`."""
    usable = np.flatnonzero((labels.of_row[row] != UNKNOWN) & np.isfinite(points[:, 0]))
    if not len(usable):
        raise InputError(f"No row of {rows.source} has both a position and a known category.")
    usable = usable[np.lexsort((labels.of_row[row[usable]], *points[usable].T))]
    points, row, label = points[usable], row[usable], labels.of_row[row[usable]]
    fresh, elsewhere = starts(*points.T, label), starts(*points.T)
    before = np.zeros(len(rows), dtype=np.int64)
    before[row] = rows.numbers[np.roll(row, 1)]
    problems = reading.problems
    problems.add(Kind.REPEATED_ROW, rows, row[~fresh], lambda i: f"as row {before[i]}")
    problems.add(Kind.CONFLICT, rows, row[fresh & ~elsewhere], lambda i: f"against row {before[i]}")
    place = (np.cumsum(elsewhere) - 1)[fresh]
    categories, group, category, weight = labels.settle(reading, given, place, label[fresh])
    located = np.column_stack([points[elsewhere][group], np.zeros(len(group))])
    samples = Samples(located, category, weight, group)
    return Site(categories, samples=samples, crs=placement.wkt, unit=placement.unit)


def read_samples(reading: Reading, table: Table, given: Given) -> Site:
    shapes = geometry_of(reading, table)
    if shapes is not None and (shapely.get_num_geometries(shapes) > 1).any():
        parts, owner = shapely.get_parts(
            np.where(shapely.is_missing(shapes), shapely.Point(), shapes), return_index=True
        )
        table = table.select(owner)
        table.geometry = parts
    rows = rows_of(table)
    read_points(reading, table, rows)
    placement, points = place(reading, table, rows, is_map=True)
    labels = read_labels(reading, table, rows, given)
    return _site(reading, given, labels, placement, rows, np.arange(len(rows)), points)


def read_raster(reading: Reading, given: Given) -> Site:
    from geomarkov.io.reading.class_raster import read_class_raster

    table, centres = read_class_raster(reading.data.path)
    if not len(table):
        raise InputError(f"Every pixel of {table.label} is empty.")
    rows = rows_of(table)
    rows.points[:] = centres
    placement, points = place(reading, table, rows, is_map=True, screen=False)
    # The columns are not the user's, and gaps are what a raster is brought for, not a problem.
    pixels = Reading(reading.data.model_copy(update={"category": "class"}), reading.notes)
    labels = read_labels(pixels, table, rows, given)
    if unknown := np.count_nonzero(labels.of_row == UNKNOWN):
        reading.notes.say(
            f"Pixels of no known class, which are gaps like the empty ones: {unknown:,}."
        )
    row = np.arange(len(rows))
    if placement.source != placement.target and table.crs and not reading.data.input_crs:
        row, points = _resampled(reading.data.path, table, placement.wkt)
    return _site(pixels, given, labels, placement, rows, row, points)


def _resampled(path: Path, table: Table, crs: str | None) -> tuple[IntArray, FloatArray]:
    """A square lattice in another CRS, which misses no pixel, and a row of each point's class."""
    from geomarkov.io.footprint import extent, fitting_cell
    from geomarkov.io.surfaces import sample_raster

    size = fitting_cell(path, crs)
    west, south, east, north = np.floor(np.array(extent(path, crs).bounds) / size)
    axes = np.meshgrid(np.arange(west, east + 1), np.arange(south, north + 1))
    points = (np.column_stack([axis.ravel() for axis in axes]) + 0.5) * size
    values = sample_raster(path, points, crs, nearest=True)
    codes, row = np.unique(table.columns["code"].astype(float), return_index=True)
    known = np.isin(values, codes)
    return row[codes.searchsorted(values[known])], points[known]


def _round_spacing(width: float, height: float) -> float:
    """A round distance that puts about LATTICE_POINTS in the box, and no fewer.

    >>> _round_spacing(12_000, 12_000)
    20.0
    """
    exact = math.sqrt(width * height / LATTICE_POINTS)
    power = 10.0 ** leading_power(exact)
    return max(
        step * power for step in (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8) if step <= exact / power + 1e-9
    )


def _burn(
    shapes: NDArray, order: IntArray, low: FloatArray, counts: IntArray, spacing: float
) -> IntArray:
    """For each lattice point, the last of the shapes in `order` that holds it, or -1."""
    from rasterio.features import rasterize
    from rasterio.transform import Affine

    lattice = Affine(spacing, 0, low[0] * spacing, 0, spacing, low[1] * spacing)
    pairs = zip(shapes[order], order.tolist(), strict=True)
    return rasterize(pairs, tuple(counts[::-1]), fill=-1, transform=lattice, dtype="int32")


def read_polygons(reading: Reading, table: Table, shapes: NDArray, given: Given) -> Site:
    """The polygons, read on a square lattice. One too small to hold a point gets its own."""
    rows = rows_of(table)
    inner = shapely.point_on_surface(shapely.make_valid(shapes))
    present = np.flatnonzero(shapely.get_num_coordinates(inner) > 0)
    rows.points[present] = shapely.get_coordinates(inner[present])
    placement, centres = place(reading, table, rows, is_map=True, screen=False)
    labels = read_labels(reading, table, rows, given)
    shapes = shapely.transform(shapes, placement.move)
    placed = np.isfinite(shapely.bounds(shapes)).all(axis=1) & np.isfinite(centres[:, 0])
    reading.problems.add(Kind.MISSING_POSITION, rows, np.isnan(rows.points[:, 0]))
    areas = np.where(placed, shapely.area(shapes), 0)
    if not areas.any():
        raise InputError(f"The polygons of {table.label} have no area.")

    box = shapely.total_bounds(shapes[placed]).reshape(2, 2)
    spacing = reading.found["spacing"] = reading.data.spacing or _round_spacing(*(box[1] - box[0]))
    low = np.floor(box[0] / spacing)
    size = np.maximum(np.ceil(box[1] / spacing) - low, 1)
    if size.prod() > MOST_ROWS:
        raise InputError(
            f"A spacing of {spacing:g} reads the polygons of {table.label} at {size.prod():,.0f} "
            f"points, and the limit is {MOST_ROWS:,}. Give a larger spacing under [data]."
        )
    order = np.lexsort((labels.of_row, -areas))[: np.count_nonzero(areas)]
    upper, under = (
        _burn(shapes, one, low, size.astype(int), spacing) for one in (order, order[::-1])
    )
    label = labels.of_row
    covered = np.unique(under[(label[upper] != label[under]) & (label[under] != UNKNOWN)])
    reading.problems.add(Kind.OVERLAPPING_POLYGON, rows, covered)
    north, east = np.nonzero(upper >= 0)
    row, points = upper[north, east], (np.column_stack([east, north]) + low + 0.5) * spacing
    missed = np.setdiff1d(np.flatnonzero(placed), np.concatenate([row, covered]))
    reading.notes.say(
        f"The polygons are read every {spacing:g} {placement.unit}, and what they do not cover is "
        "simulated. spacing under [data] changes that distance."
    )
    row, points = np.concatenate([row, missed]), np.vstack([points, centres[missed]])
    return _site(reading, given, labels, placement, rows, row, points)
