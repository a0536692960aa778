"""What the Python functions share: a project from their arguments."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from geomarkov.data.messages import InputError
from geomarkov.project.data import DataSettings
from geomarkov.project.file import open_project
from geomarkov.project.grid import GridSettings
from geomarkov.project.schema import OutputSettings, Project

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = "str | PathLike[str] | pd.DataFrame | None"

# Keys that may be given without their table, as on the command line. A key of both [data] and
# [grid], such as `top`, means the data's.
_SHORT = {
    **dict.fromkeys(GridSettings.model_fields, "grid"),
    **dict.fromkeys(OutputSettings.model_fields, "output"),
    **dict.fromkeys(DataSettings.model_fields, "data"),
}


def project_of(source: Source, settings: Mapping[str, Any], folder: Path) -> Project:
    """The project for a project file, a data file, a table or no data, with `settings` over it.

    A table is first saved in `folder`, so that it is read like any file and can be read again.
    """
    overrides = {key: _plain(value) for key, value in settings.items() if value is not None}
    for key in [key for key in overrides if key in _SHORT]:
        overrides[_SHORT[key]] = {**overrides.get(_SHORT[key], {}), key: overrides.pop(key)}
    if source is None:
        return open_project(None, overrides)
    if isinstance(source, str | PathLike):
        return open_project(Path(source), overrides)
    return open_project(_saved(source, folder), overrides)


def _plain(value: Any) -> Any:
    """Arrays, and objects with settings such as a model, as a project file would hold them."""
    value = getattr(value, "settings", value)
    if hasattr(value, "model_dump"):
        return value.model_dump(exclude_none=True)
    return value.tolist() if hasattr(value, "tolist") else value


def _saved(table: "pd.DataFrame", folder: Path) -> Path:
    import hashlib
    import pickle

    import pandas as pd

    from geomarkov.io.tables import save_table

    if not isinstance(table, pd.DataFrame):
        raise InputError(
            f"The data should be a file's path or a (Geo)DataFrame, not {type(table).__name__}."
        )
    # Named for its content, so that other data never replace those of an earlier run.
    path = folder / f"data_{hashlib.sha256(pickle.dumps(table)).hexdigest()[:8]}.gpkg"
    if not path.exists():
        save_table(table, path)
    return path
