"""A map of classes, as a raster or as polygons, read at points."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import shapely
from rasterio.enums import ColorInterp

from geomarkov.data.messages import InputError, listing, suggestion
from geomarkov.data.text import folded, tidy
from geomarkov.data.types import FloatArray, IntArray
from geomarkov.io.footprint import pixel_steps
from geomarkov.io.reading.class_raster import raster_legend
from geomarkov.io.reading.files import is_raster
from geomarkov.io.reading.headers import ranked
from geomarkov.io.reading.table import as_text
from geomarkov.io.shapes import read_shapes
from geomarkov.io.surfaces import open_raster, sample_raster

# Polygons have no pixel. This share of a typical one's width stands in for it.
GRAIN = 0.2


class ClassMap(Protocol):
    @property
    def path(self) -> Path: ...

    @property
    def legend(self) -> dict[int, str]:
        """The names of the classes that have one, by number."""

    @property
    def grain(self) -> float:
        """The size of its smallest detail."""

    @property
    def column(self) -> str | None:
        """That of the polygons' classes. A raster has none, and its numbers are its own codes."""

    def at(self, points: FloatArray) -> FloatArray:
        """The class's number at points [..., 2]; NaN where the map has none."""


def class_name(source: ClassMap, number: float) -> str:
    return source.legend.get(int(number)) or str(int(number))


def open_class_map(path: Path, crs: str | None, column: str | None, table: str) -> ClassMap:
    """For points in `crs`. `table` is where the project file names the map."""
    if not is_raster(path):
        return _polygons(path, crs, column, table)
    if column is not None:
        raise InputError(f"{table}.category is for polygons, and {path.name} has none. Remove it.")
    with open_raster(path) as raster:
        if raster.count - (ColorInterp.alpha in raster.colorinterp) != 1:
            raise InputError(
                f"{path.name} has {raster.count} bands. A map of classes has one, of whole numbers."
            )
        names = raster_legend(path, raster.tags(1) | raster.tags())[0]
    legend = {int(code): name for code, name in names.items() if name and code.isdecimal()}
    return _Raster(path, crs, legend, math.sqrt(abs(np.linalg.det(pixel_steps(path, crs)))))


@dataclass(frozen=True, eq=False)
class _Raster:
    path: Path
    crs: str | None
    legend: dict[int, str]
    grain: float
    column = None

    def at(self, points: FloatArray) -> FloatArray:
        values = sample_raster(self.path, points, self.crs, nearest=True)
        if (np.nan_to_num(values) % 1).any():
            raise InputError(
                f"{self.path.name} holds fractions, so it is not a map of classes. If it was "
                "resampled, do that again by the nearest neighbour."
            )
        return values


@dataclass(frozen=True, eq=False)
class _Polygons:
    path: Path
    legend: dict[int, str]
    grain: float
    column: str
    tree: shapely.STRtree  # the largest first, so that one which lies on another wins
    number: IntArray

    def at(self, points: FloatArray) -> FloatArray:
        flat = points.reshape(-1, 2)
        values, order = np.full(len(flat), np.nan), np.argsort(flat[:, 0])
        east, north = flat[order].T
        box = shapely.box(east[0], north.min(), east[-1], north.max())
        for index in np.sort(self.tree.query(box)):
            shape = self.tree.geometries[index]
            west, south, right, top = shape.bounds
            near = np.arange(east.searchsorted(west), east.searchsorted(right, "right"))
            near = near[(north[near] >= south) & (north[near] <= top)]
            inside = shapely.intersects_xy(shape, east[near], north[near])
            values[order[near[inside]]] = self.number[index]
        return values.reshape(points.shape[:-1])


def _polygons(path: Path, crs: str | None, column: str | None, table: str) -> _Polygons:
    layer = read_shapes(path, crs, "Polygon")
    shapes = shapely.make_valid(layer.geometry.to_numpy())
    area = shapely.area(shapes)
    if not area.any():
        raise InputError(f"{path.name} ({table}) holds no polygons. Give polygons or a raster.")
    columns = {
        name: np.array([tidy(as_text(value)) for value in layer[name]])
        for name in layer.columns
        if name != layer.geometry.name
    }
    column = _class_column(path, columns, column, table)
    kept = np.flatnonzero((area > 0) & (columns[column] != ""))
    if not len(kept):
        raise InputError(f'The column "{column}" of {path.name} is empty. Name another.')
    kept = kept[np.argsort(-area[kept], kind="stable")]
    texts = columns[column][kept].tolist()
    _, first, number = np.unique([folded(text) for text in texts], True, True)
    shapely.prepare(shapes[kept])
    grain = GRAIN * float(np.median(2 * area[kept] / shapely.length(shapes[kept])))
    legend = {index: texts[row] for index, row in enumerate(first)}
    return _Polygons(path, legend, grain, column, shapely.STRtree(shapes[kept]), number)


def _class_column(path: Path, columns: dict[str, Any], given: str | None, table: str) -> str:
    if given is not None:
        for name in (given, *columns):
            if name in columns and folded(name) == folded(given):
                return name
        raise InputError(f'{path.name} has no column "{given}". {suggestion(given, columns)}')
    filled = [name for name in columns if (columns[name] != "").any()]
    if not filled:
        raise InputError(f"The polygons of {path.name} have no attributes. Give each its class.")
    words = [name for name in filled if any(map(str.isalpha, "".join(columns[name][:100])))]
    found = next(iter(ranked("category", filled)), None) or words or filled
    if len(found) > 1:
        raise InputError(
            f"{path.name} has several columns that could hold the class: {listing(found, 20)}. "
            f"Choose one with --set {table}.category={found[0]}."
        )
    return found[0]
