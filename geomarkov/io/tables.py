"""Writing tables and vector layers."""

import warnings
from collections.abc import Mapping
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from geomarkov.data.messages import InputError
from geomarkov.io.atomic import whole_file
from geomarkov.io.reading.sheet import distinct_names
from geomarkov.io.reading.table import as_text

FORMULA = r"^(?='*[=+\-@\t\r])"  # apostrophes count, so that a reader can take one off


def csv_text(table: pd.DataFrame) -> str:
    """Text that a spreadsheet would take for a formula gets an apostrophe before it.

    >>> csv_text(pd.DataFrame({"well": ["=A1", "B"], "top": [-1.5, 2]}))
    "well,top\\n'=A1,-1.5\\nB,2\\n"
    """
    text = [name for name in table if pd.api.types.is_string_dtype(table[name])]
    safe = {name: table[name].str.replace(FORMULA, "'", regex=True) for name in text}
    return table.assign(**safe).to_csv(index=False, float_format="%.10g", lineterminator="\n")


def write_layer(table: pd.DataFrame, path: Path, name: str, shape: str | None = None) -> None:
    """Straight to `path`, in the format that its suffix names. `shape` is for an empty layer."""
    if path.suffix.lower() == ".csv":
        path.write_text(csv_text(table.drop(columns="geometry")), encoding="utf-8", newline="\n")
        return
    options = {}
    if path.suffix.lower() == ".gpkg":
        options["dataset_options"] = {"VERSION": "1.2"}  # older QGIS warns of newer versions
        if "fid" in map(str.lower, table.columns):  # the usual name of the layer's own key
            options["layer_options"] = {"FID": "geomarkov_row"}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        pyogrio.write_dataframe(table, path, name, geometry_type=shape, **options)
    # GDAL writes much of a GeoPackage as it closes it, and then keeps quiet about a full disk.
    if options and pyogrio.read_info(path, layer=name)["features"] != len(table):
        raise DataLayerError("rows are missing")


def write_package(path: Path, layers: Mapping[str, pd.DataFrame], shape: str | None = None) -> None:
    """A GeoPackage of these layers, whole or not at all."""
    with whole_file(path) as partial:
        try:
            for name, table in layers.items():
                write_layer(table, partial, name, shape)
        except (DataSourceError, DataLayerError) as error:
            raise InputError(f"{path} cannot be written: {error}") from None


def layer_names(path: Path) -> set[str]:
    """There are none in a file that is absent, empty or of another kind."""
    try:
        return set(pyogrio.list_layers(path)[:, 0])
    except DataSourceError:
        return set()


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
    write_package(path, {"data": stored})


def _storable(column: pd.Series) -> np.ndarray:
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "iuf":
        return column.to_numpy()
    pairs = zip(column, column.isna(), strict=True)
    return np.array([None if is_missing else str(cell) for cell, is_missing in pairs], dtype=object)
