"""What the Python functions share: a project from their arguments."""

import hashlib
import pickle
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import geopandas as gpd
import pandas as pd
import shapely

from geomarkov.data.messages import InputError
from geomarkov.io.reading.files import SAVED_TABLE
from geomarkov.io.stored import StoredRun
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
    if isinstance(settings.get("data"), pd.DataFrame):
        raise InputError("Give the DataFrame as the first argument, not as data=.")
    if isinstance(groups := settings.get("groups"), Mapping | pd.Series):
        settings = {**settings, "groups": _groups_table(dict(groups.items()))}
    given = {key: _plain(one, key, folder) for key, one in settings.items() if one is not None}
    if is_stationary := given.pop("stationary", False):
        given = merged(given, {"local_proportions": {"source": "none"}})
    if is_square := type(given.get("cell")) in (int, float):
        given["cell"] = [given["cell"]] * 2
    if isinstance(given.get("unknown"), str | int):
        given["unknown"] = [given["unknown"]]
    for key in [key for key in given if key in _SHORT]:
        value = given.pop(key)
        given = merged(given, {_SHORT[key]: {key: value}})
    if isinstance(source, pd.DataFrame):
        source = _saved(source, "data", folder)
    if not isinstance(source, str | PathLike | None):
        raise InputError(
            f"The data should be a file's path or a (Geo)DataFrame, not {type(source).__name__}."
            + " To start from a run's choices, give its `folder`." * isinstance(source, StoredRun)
        )
    project = open_project(None if source is None else Path(source), given)
    if is_square and project.section is not None:
        raise InputError("The cell of a section is a length and a height, such as cell=(10, 1).")
    if is_stationary and project.units:  # a run's project.toml states each unit's own choice
        constant = {"local_proportions": "none"}
        units = {name: unit.model_copy(update=constant) for name, unit in project.units.items()}
        project = project.changed(units=units)
    return project


@contextmanager
def without_stray_tables(folder: Path) -> Iterator[None]:
    """Afterwards remove the tables just saved in `folder` that its project file does not name."""

    def tables() -> set[Path]:
        return {path for path in folder.glob("*.gpkg") if SAVED_TABLE.fullmatch(path.name)}

    before = tables()
    try:
        yield
    finally:
        project = folder / "project.toml"
        text = project.read_bytes() if project.is_file() else b""
        for path in tables() - before:
            if path.name.encode() not in text:
                path.unlink()


def _groups_table(groups: Mapping[Any, Any]) -> pd.DataFrame:
    for description, category in groups.items():
        if not pd.api.types.is_scalar(category):
            raise InputError(
                f'groups gives "{description}" more than a name. Give each description its '
                'category, as in {"silty clay": "fine", "peat": "fine"}.'
            )
    rows = [(str(text), "" if pd.isna(name) else str(name)) for text, name in groups.items()]
    return pd.DataFrame(rows, columns=["description", "category"])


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
