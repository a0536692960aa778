"""Where a finished run's columns lie on the map, and surfaces over them."""

import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Self

import numpy as np

from geomarkov.data.grid import Grid
from geomarkov.data.messages import InputError
from geomarkov.data.section import END_GAP, SectionLine
from geomarkov.data.types import FloatArray
from geomarkov.ensemble.upscale import active_range
from geomarkov.io.section_line import load_line
from geomarkov.io.stored import StoredRun
from geomarkov.io.surfaces import sample_raster
from geomarkov.tasks.export.inputs import File

Surface = float | File  # a level, or a raster of levels


@dataclass(frozen=True, eq=False)
class Plan:
    """How a run's grid lies on the map. A section's grid has its distance as the easting."""

    grid: Grid
    crs: str | None
    line: SectionLine | None = None

    @classmethod
    def of(cls, result: StoredRun) -> Self:
        line, crs = load_line(result.folder) or (None, result.site.crs)
        return cls(result.grid, crs, line)

    def to_map(self, points: FloatArray) -> FloatArray:
        return points if self.line is None else self.line.point_at(points[..., 0])

    def to_grid(self, points: FloatArray) -> FloatArray:
        """Map points (n, 2) in the grid's coordinates: projected, if it is a section."""
        if self.line is None:
            return points
        distance = np.minimum(self.line.locate(points)[0], self.line.length * (1 - END_GAP))
        return np.column_stack([distance, np.zeros(len(points))])

    @cached_property
    def centres(self) -> FloatArray:
        return self.to_map(self.grid.centres())

    @cached_property
    def ground(self) -> FloatArray:
        """(dip, strike): its elevation, or else the top of each column's highest cell."""
        return active_range(self.grid)[0] if self.grid.ground is None else self.grid.ground

    def surface(self, surface: Surface) -> FloatArray:
        """(dip, strike): a level, or a raster at the columns' centres, NaN where it is empty."""
        try:
            level = float(surface)  # type: ignore[arg-type]
        except (TypeError, ValueError):
            levels = sample_raster(Path(str(surface)), self.centres, self.crs)
            if np.isnan(levels[self.grid.active.any(axis=0)]).all():
                raise InputError(
                    f"{surface} has no values over the run's grid. Check its extent and CRS."
                ) from None
            return levels
        if not math.isfinite(level):
            raise InputError(f'"{surface}" is not a level. Give a number or a raster file.')
        return np.full(self.grid.shape[1:], level)
