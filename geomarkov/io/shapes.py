"""Boundaries, zones and lines from vector files, and tables saved as such files."""

from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from geomarkov.data.messages import InputError
from geomarkov.io.atomic import whole_file
from geomarkov.io.reading.crs import transform
from geomarkov.io.reading.files import existing


def read_shapes(path: Path, crs: str | None) -> gpd.GeoDataFrame:
    """The file's features in `crs`. If either has no CRS, they are taken to share one."""
    try:
        shapes = pyogrio.read_dataframe(existing(Path(path)))
    except (DataSourceError, DataLayerError) as error:
        raise InputError(f"{Path(path).name} cannot be read: {error}") from None
    moved = shapely.transform(shapes.geometry.to_numpy(), lambda xy: transform(xy, shapes.crs, crs))
    return shapes.set_geometry(gpd.GeoSeries(moved, index=shapes.index, crs=crs))


def read_area(path: Path, crs: str | None) -> shapely.Geometry:
    """All of the file's polygons as one."""
    return shapely.union_all(shapely.make_valid(read_shapes(path, crs).geometry.to_numpy()))


def save_table(table: gpd.GeoDataFrame | pd.DataFrame, path: Path) -> None:
    """Store a table as a GeoPackage, so that it is read like any other file."""
    with whole_file(path) as partial:
        pyogrio.write_dataframe(table, partial, layer="data", driver="GPKG")
