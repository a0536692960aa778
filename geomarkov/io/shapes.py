"""Boundaries, zones and lines from vector files."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

from geomarkov.data.messages import InputError, listing, suggestion
from geomarkov.io.reading.crs import declared_crs, transform
from geomarkov.io.reading.files import is_raster, label_of
from geomarkov.io.reading.layers import open_layers
from geomarkov.io.reading.table import Table

LAYER_MARK = "|layername="  # as QGIS writes a layer's source


def _layer_of(path: Path, kind: str) -> Table:
    name, _, wanted = path.name.partition(LAYER_MARK)
    layers = {layer.name: layer for layer in open_layers(path.with_name(name)) if layer.shape}
    if not layers:
        raise InputError(
            f"{label_of(path.with_name(name))} holds no shapes. Give a layer that has geometry."
        )
    if wanted and wanted not in layers:
        raise InputError(f'{name} has no layer "{wanted}". {suggestion(wanted, layers)}')
    suited = [one for one, layer in layers.items() if kind in str(layer.shape)] or list(layers)
    if not wanted and len(suited) > 1:
        raise InputError(
            f'{name} has several layers: {listing(suited)}. Name one, as in "{name}{LAYER_MARK}'
            f'{suited[0]}".'
        )
    return layers[wanted or suited[0]].read()


def read_shapes(path: Path, crs: str | None, kind: str = "") -> gpd.GeoDataFrame:
    """The file's features in `crs`. If either has no CRS, they are taken to share one.

    Of several layers, the one whose shapes are of the `kind` "Polygon", "Line" or "Point" is read.
    """
    table = _layer_of(Path(path), kind)
    assert table.geometry is not None
    table = table.select(np.flatnonzero(shapely.get_num_coordinates(table.geometry)))
    if not len(table):
        raise InputError(f"{table.label} holds no shapes.")
    source = declared_crs(table.crs)
    if source and source.is_geographic and np.abs(shapely.total_bounds(table.geometry)).max() > 360:
        source = None  # GeoJSON claims degrees whatever it holds
    moved = shapely.transform(table.geometry, lambda points: transform(points, source, crs))
    if not np.isfinite(shapely.bounds(moved)).all():
        raise InputError(f"{table.label} lies outside the data's CRS. Check its own CRS.")
    return gpd.GeoDataFrame(table.columns, geometry=gpd.GeoSeries(moved, crs=crs))


def read_area(path: Path, crs: str | None, gaps: bool = False) -> shapely.Geometry:
    """All of the file's polygons as one. Lines that close count as polygons.

    A raster gives its pixels that have a value, or with `gaps` all of them.
    """
    if is_raster(Path(path)):
        from geomarkov.io.footprint import extent, footprint

        return (extent if gaps else footprint)(Path(path), crs)
    shapes = shapely.make_valid(read_shapes(path, crs, "Polygon").geometry.to_numpy())
    parts = shapely.get_parts(shapely.get_parts(shapes))
    polygons = parts[shapely.get_dimensions(parts) == 2]
    area = shapely.union_all(polygons if len(polygons) else shapely.polygonize(parts).geoms)
    if area.area == 0:
        raise InputError(
            f"{label_of(Path(path))} holds no polygons. Give a layer that outlines the area."
        )
    return area
