"""Rasters of proportions and of covariates, read at places in three dimensions."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np

from geomarkov.data.messages import InputError
from geomarkov.data.site import Site
from geomarkov.data.types import FloatArray
from geomarkov.io.surfaces import open_raster, sample_raster
from geomarkov.trend.evidence import Places
from geomarkov.trend.profiles import normalised

MOST_BANDS = 64
MOST_CLASSES = 40  # more whole numbers are a measurement, such as an elevation
# A given 0 becomes this, so that a datum of that category there is unlikely but not impossible.
TRACE = 1e-4
ROUNDING = 0.02


@dataclass(frozen=True, eq=False)
class Source:
    """A raster whose bands are layers, if they have the tags of a run's output, or else maps."""

    path: Path
    crs: str | None
    bands: int
    whole: bool  # its values may be codes, which must not be interpolated
    tops: FloatArray | None = None  # as heights, falling
    base: float = 0.0
    follow: float = 0.0
    classes: FloatArray | None = None  # its codes, if each is read as a covariate of 0 or 1

    @classmethod
    def opened(cls, path: Path, site: Site) -> Self:
        with open_raster(path) as raster:
            bands, whole = raster.count, np.issubdtype(raster.dtypes[0], np.integer)
            tags = [raster.tags(band) for band in raster.indexes]
            by_depth = raster.tags().get("Z_AXIS") == "depth"
        if not all("Z_TOP" in one and "Z_BOTTOM" in one for one in tags):
            if bands > MOST_BANDS:
                raise InputError(
                    f"{path.name} has {bands} bands. Keep at most {MOST_BANDS}, or if they are "
                    "layers, give each the tags Z_TOP and Z_BOTTOM."
                )
            return cls(path, site.crs, bands, whole)
        if site.samples is not None:
            raise InputError(f"{path.name} has layers, but the data are a map. Give one of them.")
        try:
            limits = np.array([[float(one["Z_TOP"]), float(one["Z_BOTTOM"])] for one in tags])
        except ValueError:
            limits = np.full((bands, 2), np.nan)
        tops, bottoms = limits.T * (-1 if by_depth else 1)
        if not ((tops > bottoms).all() and np.allclose(tops[1:], bottoms[:-1], atol=1e-3)):
            raise InputError(
                f"The tags Z_TOP and Z_BOTTOM of {path.name} should be numbers that give "
                "touching layers, band 1 on top."
            )
        return cls(path, site.crs, bands, whole, tops, bottoms[-1], float(by_depth))

    def as_covariate(self, places: Places) -> Self:
        """With its classes, if it has only a few whole numbers at the data."""
        coded = replace(self, whole=True)
        values = coded.at(places)
        found = np.unique(values[np.isfinite(values)])
        few = 1 < len(found) <= min(MOST_CLASSES, len(places.position) / 2)
        if self.count > 1 or not few or (found % 1).any():
            return self
        return replace(coded, classes=found)

    @property
    def count(self) -> int:
        """Of the values that it has at a place."""
        if self.classes is not None:
            return 1 + len(self.classes)
        return self.bands if self.tops is None else 1

    def at(self, places: Places) -> FloatArray:
        """(points, values); NaN where the raster has none. Classes keep their number too, as
        they may be ranks."""
        values = self._read(places)
        return values if self.classes is None else np.hstack([values, values == self.classes])

    def _read(self, places: Places) -> FloatArray:
        def band(index: int) -> FloatArray:
            return sample_raster(
                self.path, places.position, self.crs, band=index + 1, nearest=self.whole
            )

        if self.tops is None:
            return np.column_stack([band(index) for index in range(self.bands)])[places.column]
        height = places.height(self.follow)
        layer = np.where(height < self.base, -1, np.searchsorted(-self.tops, -height, "right") - 1)
        values = np.full((len(places), 1), np.nan)
        for index in np.unique(layer[layer >= 0]):
            rows = layer == index
            values[rows, 0] = band(int(index))[places.column[rows]]
        return values


@dataclass(frozen=True, eq=False)
class GivenProportions:
    sources: dict[int, Source]  # by category
    overall: FloatArray

    @classmethod
    def opened(cls, rasters: Mapping[str, Path], site: Site, overall: FloatArray) -> Self:
        sources = {}
        for name, path in rasters.items():
            index = site.categories.index(name, "local_proportions.rasters")
            if index in sources:
                raise InputError(f'local_proportions.rasters names "{name}" twice. Keep one.')
            sources[index] = Source.opened(path, site)
            if sources[index].count > 1:
                raise InputError(
                    f"{path.name} has {sources[index].bands} bands. Give one band of proportions, "
                    "or layers with the tags Z_TOP and Z_BOTTOM."
                )
        return cls(sources, overall)

    def read(self, places: Places) -> FloatArray:
        """(points, K) as the rasters have them; NaN where they say nothing."""
        values = np.full((len(places), len(self.overall)), np.nan)
        for index, source in self.sources.items():
            values[:, index] = read = source.at(places)[:, 0]
            wrong = read[(read < -ROUNDING) | (read > 1 + ROUNDING)]
            if len(wrong):
                raise InputError(
                    f"{source.path.name} holds the value {wrong[0]:g}, but a proportion lies "
                    "between 0 and 1. If it is in percent, divide it by 100."
                )
        return np.clip(values, 0, 1)

    def completed(self, values: FloatArray) -> FloatArray:
        """What is not given shares what is left, by the overall proportions."""
        missing = np.isnan(values)
        left = np.maximum(1 - np.nansum(values, axis=1, keepdims=True), 0)
        rest = left * normalised(missing * self.overall)
        return normalised(np.maximum(np.where(missing, rest, values), TRACE * self.overall))
