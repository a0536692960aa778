"""What the steps after a run take: the run, some of its realizations, categories and surfaces."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, partial
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import Self

import numpy as np

from geomarkov.data.grid import Grid
from geomarkov.data.messages import InputError, Progress
from geomarkov.data.section import END_GAP, SectionLine
from geomarkov.data.types import FloatArray
from geomarkov.ensemble.upscale import active_range
from geomarkov.io.export.selection import Selection
from geomarkov.io.result import Result
from geomarkov.io.section_line import load_line
from geomarkov.io.surfaces import sample_raster

File = str | PathLike[str]
Run = Result | File
Numbers = int | str | Iterable[int]
Surface = float | File  # a level, or a raster of levels


def open_run(run: Run) -> Result:
    return run if isinstance(run, Result) else Result(run)


def select(run: Run, numbers: Numbers | None, progress: Progress | None, step: str) -> Selection:
    result = open_run(run)
    chosen = realization_numbers(numbers, len(result))
    return Selection(result, chosen, partial(progress, step) if progress else None)


def realization_numbers(numbers: Numbers | None, count: int) -> tuple[int, ...]:
    """
    >>> realization_numbers("7, 1-3, 2", 10)
    (1, 2, 3, 7)
    """
    if numbers is None:
        return tuple(range(1, count + 1))
    if isinstance(numbers, Iterable) and not isinstance(numbers, str):
        numbers = ",".join(map(str, numbers))
    chosen: set[int] = set()
    for part in str(numbers).split(","):
        match = re.fullmatch(r"\s*(\d{1,9})\s*(?:[-–]\s*(\d{1,9})\s*)?", part)
        first, last = (int(match[1]), int(match[2] or match[1])) if match else (1, 0)
        if first > last:
            raise InputError(f'"{numbers}" is not a list of realizations. Write it like 1,5-8.')
        if first < 1 or last > count:
            raise InputError(f"The run holds realizations 1 to {count}, not {part.strip()}.")
        chosen.update(range(first, last + 1))
    return tuple(sorted(chosen))


def category_indices(result: Result, names: str | Iterable[str]) -> list[int]:
    """Of names given one by one, or joined by commas."""
    known = result.categories
    whole = {name.casefold() for name in known.names}
    found = set()
    for name in map(str, [names] if isinstance(names, str | Integral) else names):
        for part in [name] if name.strip().casefold() in whole else name.split(","):
            found.add(known.index(part, "--category"))
    return sorted(found)


@dataclass(frozen=True, eq=False)
class Plan:
    """How a run's grid lies on the map. A section's grid has its distance as the easting."""

    grid: Grid
    crs: str | None
    line: SectionLine | None = None

    @classmethod
    def of(cls, result: Result) -> Self:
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
