"""The grid seen from above: what it covers, and where its columns lie."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from geomarkov.data.frame import Frame
from geomarkov.data.messages import InputError
from geomarkov.data.rounding import leading_power, round_up
from geomarkov.data.site import Site
from geomarkov.data.types import BoolArray, FloatArray
from geomarkov.prepare.grid.near import Near, plan_points
from geomarkov.prepare.grid.terrain import Terrain
from geomarkov.project.grid import GridSettings

SAME_PLACE = 0.1  # of a pixel


@dataclass(frozen=True, eq=False)
class Plan:
    """The rectangle to fill with columns, and the area in it that is active."""

    frame: Frame  # from the rectangle's corner
    size: tuple[float, float]
    area: Any = None  # a shapely geometry; None is the whole rectangle
    cell: tuple[float, float] | None = None  # if the rectangle is a whole number of given cells
    touching: bool = False  # whether a column is active if any of it is in the area
    centred: bool = True
    near: Near | None = None  # which limits the area further

    @cached_property
    def covered(self) -> float:
        whole = self.size[0] * self.size[1] if self.area is None else self.area.area
        return whole if self.near is None else self.near.size_in(self.area) or whole

    def counts(self, cell: tuple[float, float]) -> tuple[float, float]:
        strike, dip = (np.ceil(np.round(np.divide(self.size, cell), 6)).clip(1)).tolist()
        return strike, dip

    def columns(self, cell: tuple[float, float]) -> tuple[Frame, BoolArray]:
        """The grid's frame, and which of its (dip, strike) columns are active."""
        counts = np.array(self.counts(cell), dtype=np.int64)
        frame = self.frame
        if self.cell is None:
            spare = (counts * cell - self.size) / 2 * (self.centred, 1)
            easting, northing = frame.to_map(-spare).tolist()
            frame = Frame(easting, northing, frame.azimuth)
        if self.area is None:
            return frame, np.ones(counts[::-1], dtype=bool)
        import shapely

        area = self.area.buffer(math.hypot(*cell) / 2) if self.touching else self.area
        shapely.prepare(area)
        active = np.empty(counts[::-1], dtype=bool)
        strike = (np.arange(counts[0]) + 0.5) * cell[0]
        for row in range(counts[1]):
            centres = frame.to_map(
                np.column_stack([strike, np.full(counts[0], (row + 0.5) * cell[1])])
            )
            active[row] = shapely.intersects_xy(area, *centres.T)
            if self.near is not None:
                active[row, active[row]] = self.near.holds(centres[active[row]])
        return frame, active


def default_margin(site: Site) -> float:
    """A tenth of the data's diagonal. A lone hole gets its own length, or a lone sample 100."""
    if len(site.positions) > 1:
        margin = math.hypot(*np.ptp(site.positions, axis=0)) / 10
    else:
        margin = 100.0 if site.logs is None else float(site.logs.thickness.sum())
    return round_up(margin, 10.0 ** (leading_power(margin) - 2))


def plan_of(settings: GridSettings, site: Site, terrain: Terrain) -> Plan:
    """`settings` have their azimuth, and their margin if the data's hull is to be covered."""
    plan = _whole_plan(settings, site, terrain)
    if settings.within is None:
        return plan
    if terrain.line is not None or not site.has_data:
        lacks = "a section has no area" if site.has_data else "there are no data"
        raise InputError(f"--within keeps the area near the data, and {lacks}. Remove it.")
    import shapely

    near = Near(plan_points(site), settings.within)
    corners = np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) * plan.size
    area = plan.area or shapely.Polygon(plan.frame.to_map(corners))
    if plan.cell is None:  # the rectangle shrinks with the area
        area = area.intersection(_hull(near.points, near.distance))
        if not area.area:
            raise InputError(
                f"No part of the area to cover is within {near.distance:g} {site.unit} of the "
                "data. Give a larger --within, or check the boundary."
            )
        plan = _around(area, plan.frame.azimuth, plan.touching)
    return replace(plan, area=area, near=near)


def _whole_plan(settings: GridSettings, site: Site, terrain: Terrain) -> Plan:
    import shapely

    azimuth = settings.azimuth or 0.0
    if terrain.line is not None:
        return Plan(Frame(), (terrain.line.length, 1e-3), centred=False)
    area = None if settings.extent is None else shapely.box(*settings.extent)
    if settings.boundary is not None:
        from geomarkov.io.shapes import read_area

        is_input = terrain.data is not None and terrain.data.path == settings.boundary
        area = read_area(settings.boundary, site.crs, gaps=is_input)
    if settings.like is not None:
        return like_plan(settings.like, site, area)
    if settings.counts is not None and settings.cell is not None:
        cell = settings.cell[0], settings.cell[1]
        size = settings.counts[0] * cell[0], settings.counts[1] * cell[1]
        origin = settings.origin or (0.0, 0.0)
        return Plan(Frame(origin[0], origin[1], azimuth), size, area, cell)
    if area is None and not site.has_data:
        raise InputError(
            "There are no data to lay a grid over. Give the data's file as [data] path, or for "
            "a run without data give cell and counts under [grid]."
        )
    if area is None:
        return _around(_hull(plan_points(site), settings.margin or 0.0), azimuth, touching=True)
    return _around(area, azimuth, touching=False)


def _hull(points: FloatArray, margin: float) -> Any:
    import shapely

    line = shapely.linestrings(np.vstack([points, points[:1]]))
    return shapely.convex_hull(line).buffer(max(margin, 1e-3), quad_segs=32)


def _around(area: Any, azimuth: float, touching: bool) -> Plan:
    import shapely

    turned = Frame(azimuth=azimuth).to_frame(shapely.get_coordinates(area))
    easting, northing = Frame(azimuth=azimuth).to_map(turned.min(axis=0)).tolist()
    strike, dip = np.ptp(turned, axis=0).tolist()
    return Plan(Frame(easting, northing, azimuth), (strike, dip), area, touching=touching)


def like_plan(path: Path, site: Site, area: Any = None) -> Plan:
    from geomarkov.io.surfaces import open_raster

    with open_raster(path) as raster:
        a, b, west, d, e, north = tuple(raster.transform)[:6]
        width, height, code = raster.width, raster.height, raster.crs and raster.crs.to_epsg()
        option = f"--crs EPSG:{code}" if code and raster.crs.is_projected else "a projected --crs"
    if not shares_crs(path, site):
        raise InputError(
            f"{path.name} is in another CRS than the run, so cells cannot match its pixels. "
            f"Give the run that CRS with {option}, or reproject the raster."
        )
    cell = math.hypot(a, d), math.hypot(b, e)
    if abs(a * b + d * e) > 1e-9 * cell[0] * cell[1]:
        raise InputError(f"{path.name} has skewed pixels, which cells cannot match. Warp it first.")
    if a * e - b * d < 0:  # rows run against the dip axis, as usual
        west, north = west + b * height, north + e * height
    azimuth = round(math.degrees(math.atan2(-d, a)), 9) % 360
    return Plan(Frame(west, north, azimuth), (width * cell[0], height * cell[1]), area, cell)


def shares_crs(path: Path, site: Site) -> bool:
    """Whether the raster's coordinates hold in the run's CRS, whatever the two are called."""
    from geomarkov.io.footprint import place_pixels
    from geomarkov.io.surfaces import open_raster

    with open_raster(path) as raster:
        corners = np.array([[0, 0], [1, 0], [0, 1], [1, 1]]) * [raster.width, raster.height]
        shift = SAME_PLACE * min(raster.res)
    own, moved = (place_pixels(path, crs, corners) for crs in (None, site.crs))
    return bool(np.abs(moved - own).max() < shift)
