"""Surfaces under a grid's columns: the ground, and those that the user names."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from geomarkov.data.conditioning import NO_SOURCE
from geomarkov.data.grid import Grid
from geomarkov.data.messages import InputError, Notes, listing
from geomarkov.data.section import SectionLine
from geomarkov.data.site import Site
from geomarkov.data.types import BoolArray, FloatArray
from geomarkov.project.data import DataSettings

GROUND_NODES = 40_000  # interpolation between collars is smooth, so a finer grid is resampled


@dataclass(frozen=True, eq=False)
class Terrain:
    """Reads files at a grid's columns, also where the grid is a section along `line`."""

    crs: str | None
    unit: str
    data: DataSettings | None = None
    line: SectionLine | None = None

    def places(self, grid: Grid) -> FloatArray:
        centres = grid.centres()
        return centres if self.line is None else self.line.point_at(centres[..., 0])

    def surface(self, given: float | Path, grid: Grid, key: str, notes: Notes) -> FloatArray:
        """(dip, strike) values. Gaps in a raster take the nearest value, with a warning."""
        if not isinstance(given, Path):
            return np.full(grid.shape[1:], float(given))
        from scipy.ndimage import distance_transform_edt

        values = self._raster(given, grid, key)
        missing = np.isnan(values)
        if share := (missing & grid.active.any(axis=0)).sum() / grid.active.any(axis=0).sum():
            notes.warn(
                f"{given.name} ({key}) has no value under {max(share, 0.01):.0%} of the grid. "
                "The nearest value is used there."
            )
        return values[tuple(distance_transform_edt(missing, return_indices=True)[1])]

    def _raster(self, path: Path, grid: Grid, key: str) -> FloatArray:
        from geomarkov.io.surfaces import sample_raster

        values = sample_raster(path, self.places(grid), self.crs, nearest="azim" in key)
        if np.isnan(values[grid.active.any(axis=0)]).all():
            raise InputError(
                f"{path.name} ({key}) has no value anywhere on the grid, which covers "
                f"{extent_text(self.places(grid))}. Check its extent and CRS."
            )
        return values

    def inside(self, path: Path, grid: Grid) -> BoolArray:
        """The columns whose centre is in the file's polygons."""
        import shapely

        from geomarkov.io.shapes import read_area

        places = self.places(grid)
        return shapely.intersects_xy(read_area(path, self.crs), places[..., 0], places[..., 1])

    def ground(self, site: Site, grid: Grid, notes: Notes) -> FloatArray | None:
        """From the DEM, or else through the collars."""
        if site.logs is None:
            return None
        collars = site.logs.collars
        column = grid.column_at(collars)
        if self.data is None or self.data.dem is None:
            ground = _between_collars(collars, grid)
            ground.ravel()[column[column >= 0]] = -np.inf
            np.maximum.at(ground.ravel(), column[column >= 0], collars[column >= 0, 2])
            return ground

        from geomarkov.io.reading.crs import METRES

        dem, unit = self.data.dem, self.data.dem_unit or self.unit
        ground = self._raster(dem, grid, "data.dem") * (
            METRES.get(unit, 1) / METRES.get(self.unit, 1)
        )
        missing = np.isnan(ground)
        if share := (missing & grid.active.any(axis=0)).sum() / grid.active.any(axis=0).sum():
            notes.warn(
                f"{dem.name} has no value under {max(share, 0.01):.0%} of the grid. The ground "
                "there is interpolated from the collars and the DEM's edge."
            )
        if missing.any():
            ground[missing] = _between_collars(_with_rim(collars, ground, grid), grid)[missing]
        return ground


def _with_rim(collars: FloatArray, ground: FloatArray, grid: Grid) -> FloatArray:
    """The collars, and some points where the DEM borders its gaps, so that no step is left."""
    from scipy.ndimage import binary_dilation

    rim = binary_dilation(np.isnan(ground)) & ~np.isnan(ground)
    points = np.column_stack([grid.centres()[rim], ground[rim]])
    return np.vstack([collars, points[:: len(points) // 400 + 1]])


def _between_collars(collars: FloatArray, grid: Grid) -> FloatArray:
    from geomarkov.data.ground import interpolate_ground

    centres = grid.centres()
    skip = int(np.sqrt(centres[..., 0].size / GROUND_NODES))
    if skip < 2 or min(grid.shape[1:]) < 2 * skip:
        return interpolate_ground(collars, centres)
    from scipy.ndimage import zoom

    rows, columns = (np.linspace(0, n - 1, n // skip).round().astype(int) for n in grid.shape[1:])
    coarse = interpolate_ground(collars, centres[np.ix_(rows, columns)])
    return zoom(coarse, np.divide(grid.shape[1:], coarse.shape), order=1, mode="nearest")


def extent_text(points: FloatArray) -> str:
    (west, south), (east, north) = (
        f(points[..., :2].reshape(-1, 2), axis=0) for f in (np.min, np.max)
    )
    return f"eastings {west:,.0f} to {east:,.0f} and northings {south:,.0f} to {north:,.0f}"


def sources_text(site: Site, sources: np.ndarray) -> str:
    """The holes by name, or the number of samples."""
    distinct = np.unique(sources)
    if site.logs is None:
        return f"{len(distinct):,} sample{'s' * (len(distinct) != 1)}"
    if NO_SOURCE in distinct:
        return "the surface map"
    names = listing((site.logs.names[index] for index in distinct), most=5)
    return f"hole{'s' * (len(distinct) != 1)} {names}"
