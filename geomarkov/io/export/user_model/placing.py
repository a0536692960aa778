"""A model's cells laid over a run's grid."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from pyproj import CRS

from geomarkov.data.frame import Frame
from geomarkov.data.grid import Grid
from geomarkov.data.messages import InputError
from geomarkov.data.site import Site
from geomarkov.data.types import FloatArray
from geomarkov.ensemble.prisms import Prisms
from geomarkov.ensemble.upscale import Polygons
from geomarkov.io.export.units import length_ratio
from geomarkov.io.export.user_model.model import FlowModel
from geomarkov.io.reading.crs import METRES, transform


@dataclass(frozen=True, eq=False)
class Placed:
    model: FlowModel
    origin: tuple[float, float]  # the lower-left corner, in the model's CRS
    footprints: Polygons  # on the run's map
    scale: float  # from the model's lengths to the run's
    prisms: Prisms
    beds: Prisms | None  # the confining ones

    @property
    def coverage(self) -> FloatArray:
        return self.prisms.coverage

    @cached_property
    def centres(self) -> FloatArray:
        return shapely.get_coordinates(shapely.centroid(self.footprints))


def place(model: FlowModel, grid: Grid, site: Site) -> Placed:
    cells = model.cells
    origin, footprints = _on_map(model, site)
    scale = length_ratio(model.unit, METRES[site.unit])
    prisms = Prisms.over(grid, footprints, scale * cells.tops, scale * cells.bottoms)
    beds = None
    if cells.bed_bottoms is not None:
        beds = prisms.between(scale * cells.bottoms, scale * cells.bed_bottoms)
    placed = Placed(model, origin, footprints, scale, prisms, beds)
    if not prisms.coverage[cells.active].any():
        raise InputError(_apart(placed, grid))
    return placed


def _on_map(model: FlowModel, site: Site) -> tuple[tuple[float, float], Polygons]:
    where, footprints = model.place, model.cells.footprints
    metres = METRES[site.unit]
    if where.crs is not None:
        metres = CRS(where.crs).axis_info[0].unit_conversion_factor
    scale = 1.0 if where.on_map else length_ratio(model.unit, metres)
    frame = Frame(*where.origin, -where.rotation)
    if where.from_top:
        height = scale * shapely.total_bounds(footprints)[3]
        east, north = frame.to_map(np.array([0.0, -height])).tolist()
        frame = Frame(east, north, -where.rotation)
    return (frame.easting, frame.northing), shapely.transform(
        footprints, lambda xy: transform(frame.to_map(xy * scale), where.crs, site.crs)
    )


def _apart(placed: Placed, grid: Grid) -> str:
    if not len(placed.prisms.touched):
        theirs, ours = (
            "easting {0:.0f} to {2:.0f}, northing {1:.0f} to {3:.0f}".format(
                *shapely.total_bounds(shapes)
            )
            for shapes in (placed.footprints, shapely.points(grid.corners()))
        )
        remedy = "Place the model with --model-origin, --model-rotation and --model-crs."
    else:
        levels, cells, scale = grid.elevation(grid.edges), placed.model.cells, placed.scale
        theirs = f"elevations {scale * cells.bottoms.min():g} to {scale * cells.tops.max():g}"
        ours = f"elevations {np.nanmin(levels):g} to {np.nanmax(levels):g}"
        remedy = "Check the model's datum, length unit and inactive cells."
    return (
        f"No active cell of the model lies in the realizations: it covers {theirs}, and they "
        f"cover {ours}. {remedy}"
    )
