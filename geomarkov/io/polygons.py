"""Cells as polygons: of a map, and of a section standing on its line."""

from itertools import pairwise

import geopandas as gpd
import numpy as np
import shapely
from numpy.typing import NDArray
from rasterio.features import shapes

from geomarkov.data.categories import Categories
from geomarkov.data.grid import Grid
from geomarkov.data.section import SectionLine
from geomarkov.data.types import CellArray, FloatArray, IntArray

Polygons = NDArray[np.object_]


def map_polygons(
    cells: CellArray, grid: Grid, categories: Categories, crs: str | None
) -> gpd.GeoDataFrame:
    """One polygon for each patch of cells that share edges, with its area."""
    outlines, category = _patches(cells[0])
    polygons = shapely.transform(outlines, lambda at: grid.frame.to_map(at * grid.cell[:2]))
    area = shapely.area(outlines) * grid.cell[0] * grid.cell[1]
    return _table(polygons, category, area, categories, crs)


def profile_polygons(
    cells: CellArray, grid: Grid, line: SectionLine, categories: Categories
) -> gpd.GeoDataFrame:
    """The bodies of a one-row grid in distance and elevation, cut where the line bends."""
    outlines, category = _patches(cells[:, 0])
    if grid.datum is None and grid.stretch is None:
        size, corner = np.array(grid.cell[::2]), (grid.frame.easting, grid.bottom)
        bodies = shapely.transform(outlines, lambda at: corner + at * size)
    else:
        bodies = _draped(outlines, grid)
    _, low, _, high = shapely.total_bounds(bodies)
    legs = np.array([shapely.box(a, low - 1, b, high + 1) for a, b in pairwise(line.distances)])
    leg, body = shapely.STRtree(bodies).query(legs)
    parts, source = shapely.get_parts(
        shapely.intersection(bodies[body], legs[leg]), return_index=True
    )
    area = shapely.area(parts)
    real = area > 1e-9 * grid.cell[0] * grid.cell[2]
    return _table(parts[real], category[body[source[real]]], area[real], categories, None)


def standing_polygons(
    profile: gpd.GeoDataFrame, line: SectionLine, crs: str | None
) -> gpd.GeoDataFrame:
    """The profile's polygons as upright planes in easting, northing and elevation."""

    def stand(points: FloatArray) -> FloatArray:
        return np.column_stack([line.point_at(points[:, 0]), points[:, 1]])

    upright = shapely.transform(
        shapely.force_3d(profile.geometry.to_numpy()), stand, include_z=True
    )
    return gpd.GeoDataFrame(profile.drop(columns="geometry"), geometry=upright, crs=crs)


def _patches(cells: CellArray) -> tuple[Polygons, IntArray]:
    """Outlines in (column, row) and the category of each, from 0."""
    found = list(shapes(np.ascontiguousarray(cells), mask=cells > 0))
    rings = [ring for outline, _ in found for ring in outline["coordinates"]]
    points = np.array([point for ring in rings for point in ring]).reshape(-1, 2)
    offsets = (
        np.cumsum([0, *map(len, rings)]),
        np.cumsum([0, *(len(outline["coordinates"]) for outline, _ in found)]),
    )
    outlines = shapely.from_ragged_array(shapely.GeometryType.POLYGON, points, offsets)
    return outlines, np.array([value for _, value in found], dtype=np.int64) - 1


def _draped(outlines: Polygons, grid: Grid) -> Polygons:
    """Layers that follow a surface run smoothly through the columns' middles."""
    base, top = grid.elevation(grid.edges[[0, -1]])[:, 0]
    known = np.flatnonzero(np.isfinite(base + top) & grid.active[:, 0].any(axis=0))

    def drape(at: FloatArray) -> FloatArray:
        low, high = (np.interp(at[:, 0], known + 0.5, level[known]) for level in (base, top))
        elevation = low + (high - low) * at[:, 1] / grid.shape[0]
        return np.column_stack([grid.frame.easting + at[:, 0] * grid.cell[0], elevation])

    return shapely.transform(shapely.segmentize(outlines, 0.5), drape)


def _table(
    polygons: Polygons,
    category: IntArray,
    area: FloatArray,
    categories: Categories,
    crs: str | None,
) -> gpd.GeoDataFrame:
    columns = {
        "code": np.array(categories.codes, dtype=np.int32)[category],
        "category": np.array(categories.names, dtype=object)[category],
        "colour": np.array(categories.colours, dtype=object)[category],
        "area": area,
    }
    return gpd.GeoDataFrame(columns, geometry=shapely.orient_polygons(polygons), crs=crs)
