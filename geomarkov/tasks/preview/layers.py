"""Logs and sections as layers in 3-D, for QGIS's profile tool and 3-D view."""

from itertools import pairwise
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from geomarkov.data.categories import Categories
from geomarkov.data.messages import InputError
from geomarkov.data.section import SectionLine
from geomarkov.data.types import IntArray
from geomarkov.io.tables import write_package
from geomarkov.plot.sections import cut_along, default_width
from geomarkov.tasks.result import Result

FENCE_PIXELS = 400  # along a fence; finer ones make the 3-D view slow


def write_logs(result: Result, path: Path) -> dict[str, Any]:
    """The collars as points, and each bed as a line from its top to its bottom."""
    site = result.site
    if site.logs is None:
        return {"written": False}
    beds, names = site.logs.beds(), np.array(site.logs.names, dtype=object)
    base = np.full(len(names), np.inf)
    np.minimum.at(base, beds.hole, beds.bottom[:, 2])
    ground = beds.collars[:, 2]
    holes = {"hole": names, "ground": ground, "depth": (ground - base).round(6)}
    columns = {
        "hole": names[beds.hole],
        **_legend(site.categories, beds.category),
        "top": (ground[beds.hole] - beds.top[:, 2]).round(6),
        "bottom": (ground[beds.hole] - beds.bottom[:, 2]).round(6),
    }
    lines = shapely.linestrings(np.stack([beds.top, beds.bottom], axis=1))
    layers = {
        "holes": gpd.GeoDataFrame(holes, geometry=shapely.points(beds.collars[:, :2])),
        "logs": gpd.GeoDataFrame(columns, geometry=lines),
    }
    _write(path, layers, site.crs)
    return {"written": True, "corridor": default_width(site, result.grid)}


def write_fences(result: Result, path: Path, lines: dict[str, Any]) -> None:
    """The most likely category under each line, as upright rectangles."""
    cells, corners, categories, names = result.most_likely, [], [], []
    for name, points in lines.items():
        whole = SectionLine.through(points)
        for leg in (SectionLine(np.array(ends)) for ends in pairwise(whole.vertices)):
            try:
                cut = cut_along(result.grid, leg, FENCE_PIXELS)
            except InputError:  # this leg lies outside the model
                continue
            picture = cells[cut.where] * cut.active
            boxes = _rectangles(picture)
            along = boxes[:, [0, 1, 1, 0]] * leg.length / picture.shape[1]
            up = cut.low + boxes[:, [2, 2, 3, 3]] * (cut.high - cut.low) / len(picture)
            corners.append(np.dstack([leg.point_at(along), up]))
            categories.append(boxes[:, 4] - 1)
            names += [name] * len(boxes)
    if not names:
        raise InputError("No section line crosses the model.")
    columns = {"section": names, **_legend(result.categories, np.concatenate(categories))}
    fences = gpd.GeoDataFrame(columns, geometry=shapely.polygons(np.concatenate(corners)))
    _write(path, {"fences": fences}, result.site.crs)


def _rectangles(picture: Any) -> IntArray:
    """Rows of left, right, bottom, top and value, which cover the pixels that are not 0.

    >>> _rectangles(np.array([[1, 1, 2], [0, 0, 2]])).tolist()
    [[0, 2, 0, 1, 1], [2, 3, 0, 2, 2]]
    """
    changes = np.flatnonzero((picture[:, 1:] != picture[:, :-1]).any(axis=0)) + 1
    boxes = []
    for left, right in pairwise([0, *changes, picture.shape[1]]):
        column = picture[:, left]
        for low, high in pairwise([0, *np.flatnonzero(column[1:] != column[:-1]) + 1, len(column)]):
            if column[low]:
                boxes.append((left, right, low, high, int(column[low])))
    return np.array(boxes, dtype=np.int64).reshape(-1, 5)


def _legend(categories: Categories, index: IntArray) -> dict[str, Any]:
    return {
        "code": np.array(categories.codes, dtype=np.int32)[index],
        "category": np.array(categories.names, dtype=object)[index],
    }


def _write(path: Path, layers: dict[str, gpd.GeoDataFrame], crs: str | None) -> None:
    path.parent.mkdir(exist_ok=True)
    write_package(path, {name: one.set_crs(crs) if crs else one for name, one in layers.items()})
