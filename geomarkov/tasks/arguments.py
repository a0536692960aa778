"""What the Python functions share: a project from their arguments."""

import hashlib
import pickle
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import geopandas as gpd
import pandas as pd
import shapely

from geomarkov.data.messages import InputError
from geomarkov.io.tables import save_table
from geomarkov.project.data import DataSettings
from geomarkov.project.file import merged, open_project
from geomarkov.project.grid import GridSettings
from geomarkov.project.schema import OutputSettings, Project

Source: TypeAlias = str | PathLike[str] | pd.DataFrame | None

# Keys that may be given without their table, as on the command line. A key of both [data] and
# [grid], such as `top`, means the data's.
_SHORT = {
    "learn_from": "model",
    **dict.fromkeys(GridSettings.model_fields, "grid"),
    **dict.fromkeys(OutputSettings.model_fields, "output"),
    **dict.fromkeys(DataSettings.model_fields, "data"),
}
# Keys that name a file of rows or shapes.
_FILES = {"data", "collars", "survey", "groups", "boundary", "lines"}
_FILES |= {"learn_from", "prior_map", "surface_map"}


def project_of(source: Source, settings: Mapping[str, Any], folder: Path) -> Project:
    """The project for a project file, a data file, a table or no data, with `settings` over it.

    Tables are first saved in `folder`, so that they are read like any file and can be read again.
    """
    given = {key: _plain(one, key, folder) for key, one in settings.items() if one is not None}
    if given.pop("stationary", False):
        given = merged(given, {"local_proportions": {"source": "none"}})
    if is_square := type(given.get("cell")) in (int, float):
        given["cell"] = [given["cell"]] * 2
    for key in [key for key in given if key in _SHORT]:
        value = given.pop(key)
        given = merged(given, {_SHORT[key]: {key: value}})
    if isinstance(source, pd.DataFrame):
        source = _saved(source, "data", folder)
    if not isinstance(source, str | PathLike | None):
        raise InputError(
            f"The data should be a file's path or a (Geo)DataFrame, not {type(source).__name__}."
        )
    project = open_project(None if source is None else Path(source), given)
    if is_square and project.section is not None:
        raise InputError("The cell of a section is a length and a height, such as cell=(10, 1).")
    return project


def _plain(value: Any, key: str, folder: Path) -> Any:
    """Tables, shapes, arrays, a CRS or a model, as a project file would hold them."""
    if key in _FILES and isinstance(value, shapely.Geometry):
        value = gpd.GeoSeries([value])
    if isinstance(value, gpd.GeoSeries):
        value = gpd.GeoDataFrame(geometry=value)
    if isinstance(value, pd.DataFrame):
        return _saved(value, key, folder) if key in _FILES else value
    if isinstance(value, pd.Series):
        return value.to_dict() if value.index.inferred_type != "integer" else value.tolist()
    if type(value).__name__ == "CRS":  # of pyproj or of rasterio
        return value.to_string()
    value = getattr(value, "settings", value)
    if hasattr(value, "model_dump"):
        return value.model_dump(exclude_none=True)
    if isinstance(value, Mapping):
        return {k: _plain(one, key if k == "path" else k, folder) for k, one in value.items()}
    return value.tolist() if hasattr(value, "tolist") else value


def _saved(table: pd.DataFrame, key: str, folder: Path) -> Path:
    # Named for its content, so that other data never replace those of an earlier run.
    path = folder / f"{key}_frame_{hashlib.sha256(pickle.dumps(table)).hexdigest()[:8]}.gpkg"
    if not path.exists():
        save_table(table, path)
    return path
