"""Boundaries, zones and lines from vector files, and tables saved as such files."""

import warnings
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely

from geomarkov.data.messages import InputError, listing, suggestion
from geomarkov.io.atomic import whole_file
from geomarkov.io.reading.crs import declared_crs, transform
from geomarkov.io.reading.layers import open_layers
from geomarkov.io.reading.sheet import distinct_names
from geomarkov.io.reading.table import Table, as_text

LAYER_MARK = "|layername="  # as QGIS writes a layer's source


def _layer_of(path: Path, kind: str) -> Table:
    name, _, wanted = path.name.partition(LAYER_MARK)
    layers = {layer.name: layer for layer in open_layers(path.with_name(name)) if layer.shape}
    if not layers:
        raise InputError(f"{name} holds no shapes. Give a GeoPackage, shapefile or GeoJSON file.")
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


def read_area(path: Path, crs: str | None) -> shapely.Geometry:
    """All of the file's polygons as one. Lines that close count as polygons."""
    shapes = shapely.make_valid(read_shapes(path, crs, "Polygon").geometry.to_numpy())
    parts = shapely.get_parts(shapely.get_parts(shapes))
    polygons = parts[shapely.get_dimensions(parts) == 2]
    area = shapely.union_all(polygons if len(polygons) else shapely.polygonize(parts).geoms)
    if area.area == 0:
        raise InputError(
            f"{Path(path).name} holds no polygons. Give a layer that outlines the area."
        )
    return area


def write_layer(table: pd.DataFrame, path: Path, layer: str, shape: str | None = None) -> None:
    """Write a GeoPackage of one layer."""
    # Its own key and geometry get names that the user's columns will not have.
    names = {"FID": "geomarkov_row"} if "fid" in map(str.lower, table.columns) else {}
    with whole_file(path) as partial, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        try:
            pyogrio.write_dataframe(
                table,
                partial,
                layer,
                "GPKG",
                geometry_type=shape,
                layer_options=names,
                dataset_options={"VERSION": "1.2"},  # older QGIS warns of newer versions
            )
        except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
            raise InputError(f"{path} cannot be written: {error}") from None


def save_table(table: gpd.GeoDataFrame | pd.DataFrame, path: Path) -> None:
    """Store a table as a GeoPackage, so that it is read like any other file."""
    shapes = table.geometry if getattr(table, "active_geometry_name", None) else None
    plain = pd.DataFrame(table if shapes is None else table.drop(columns=shapes.name))
    levels = [name for name in plain.index.names if name is not None and name not in plain]
    plain = plain.reset_index(levels) if levels else plain
    columns = [_storable(plain.iloc[:, place]) for place in range(plain.shape[1])]
    names = distinct_names([as_text(name) for name in plain.columns])
    stored = pd.DataFrame(dict(zip(names, columns, strict=True)))
    if shapes is not None:
        stored = gpd.GeoDataFrame(stored, geometry=shapes.to_numpy(), crs=shapes.crs)
    write_layer(stored, path, "data")


def _storable(column: pd.Series) -> np.ndarray:
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "iuf":
        return column.to_numpy()
    pairs = zip(column, column.isna(), strict=True)
    return np.array([None if is_missing else str(cell) for cell, is_missing in pairs], dtype=object)
