"""The cells of structured, vertex and unstructured grids."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from geomarkov.data.messages import InputError
from geomarkov.data.types import BoolArray, FloatArray, IntArray
from geomarkov.ensemble.upscale import Polygons
from geomarkov.io.export.user_model.files import decoded, number, words
from geomarkov.io.export.user_model.model import Cells


def rectangles(delr: Any, delc: Any) -> Polygons:
    """(rows, columns), with row 1 on the +y side."""
    x = np.concatenate([[0], np.cumsum(delr, dtype=np.float64)])
    y = np.concatenate([[0], np.cumsum(delc[::-1], dtype=np.float64)])[::-1, None]
    return shapely.box(x[:-1], y[1:], x[1:], y[:-1])


def polygons(points: FloatArray, rings: Iterable[Iterable[int]]) -> Polygons:
    return shapely.make_valid([shapely.Polygon(points[list(ring)]) for ring in rings])


def layered_cells(
    footprints: Polygons, top: Any, botm: Any, active: Any, confining: BoolArray | None = None
) -> Cells:
    """`confining` marks the layers with a confining bed beneath, which has a bottom of its own."""
    size = footprints.size
    levels = np.vstack([np.ravel(top), np.reshape(botm, (-1, size))]).astype(np.float64)
    beds = np.zeros(len(levels) - 1, dtype=bool) if confining is None else confining
    first = np.arange(len(beds)) + np.cumsum(beds) - beds
    shape = (len(beds), size)
    return Cells(
        footprints.shape,
        footprints.ravel(),
        levels[first],
        levels[first + 1],
        np.ones(shape, dtype=bool) if active is None else np.reshape(active, shape),
        np.broadcast_to(np.arange(len(beds))[:, None], shape),
        (size,) * len(beds),
        levels[first + 1 + beds] if beds.any() else None,
    )


def loose_cells(
    footprints: Polygons, top: Any, bottom: Any, active: Any, sizes: Sequence[int] | None = None
) -> Cells:
    """Cells with a footprint each. `sizes` are those of the layers, if the model has layers."""
    top, bottom = (np.array(end, dtype=np.float64).reshape(1, -1) for end in (top, bottom))
    if sizes is None:
        layer, sizes = _cells_above(footprints, (top + bottom)[0]), [len(footprints)]
    else:
        layer = np.repeat(np.arange(len(sizes)), sizes)
    active = np.ones(top.shape, dtype=bool) if active is None else np.reshape(active, top.shape)
    return Cells(footprints.shape, footprints, top, bottom, active, layer[None], tuple(sizes))


def _cells_above(footprints: Polygons, height: FloatArray) -> IntArray:
    # Off the centre, which is the corner of four cells in a refined layer.
    nudge = 1e-4 * np.sqrt(shapely.area(footprints))[:, None] * (1.0, 0.7)
    points = shapely.points(shapely.get_coordinates(shapely.point_on_surface(footprints)) + nudge)
    cell, other = shapely.STRtree(footprints).query(points, predicate="within")
    return np.bincount(cell[height[other] > height[cell]], minlength=len(footprints))


def grid_file_footprints(path: Path, count: int) -> Polygons:
    """From the grid specification file of MODFLOW-USG, whose cells are convex prisms."""
    rows = [row for line in decoded(path).split("\n") if (row := words(line))]
    try:
        nodes, vertices = int(rows[1][0]), int(rows[2][0])
        points = np.array([[number(row[0]), number(row[1])] for row in rows[3 : 3 + vertices]])
        corners = {
            int(row[0]): points[[int(word) - 1 for word in row[6 : 6 + int(row[5])]]]
            for row in rows[3 + vertices : 3 + vertices + nodes]
        }
        shapes = [shapely.MultiPoint(corners[node + 1]) for node in range(nodes)]
    except (ValueError, LookupError):
        raise InputError(
            f"{path} is not a whole grid specification file. Write it again."
        ) from None
    if nodes != count:
        raise InputError(f"{path} has {nodes:,} cells and the model {count:,}. Give its own file.")
    return shapely.convex_hull(shapes)
