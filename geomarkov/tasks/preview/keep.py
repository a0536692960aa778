"""Copying results out of QGIS's temporary folder."""

import shutil
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from geomarkov.data.messages import InputError
from geomarkov.io.atomic import write_text
from geomarkov.project.file import open_project
from geomarkov.project.text import project_text


def keep(folders: dict[Path, Path]) -> None:
    """Copy each folder to a new place, all or none. A run's project file still finds its data."""
    for new in folders.values():
        if new.exists() and (new.is_file() or any(new.iterdir())):
            raise InputError(f"{new} is there already. Choose a new name, or an empty folder.")
    try:
        for old, new in folders.items():
            shutil.copytree(old, new, dirs_exist_ok=True)
            if (old / "project.toml").is_file():
                project = _moved(open_project(old / "project.toml"), old.resolve(), new.resolve())
                write_text(new / "project.toml", project_text(project, new))
    except BaseException:
        for new in folders.values():
            shutil.rmtree(new, ignore_errors=True)
        raise


def _moved(value: Any, old: Path, new: Path) -> Any:
    if isinstance(value, Path) and value.is_relative_to(old):
        return new / value.relative_to(old)
    if isinstance(value, BaseModel):
        return value.model_copy(update={key: _moved(one, old, new) for key, one in value})
    if isinstance(value, dict):
        return {key: _moved(one, old, new) for key, one in value.items()}
    if isinstance(value, list | tuple):
        return type(value)(_moved(one, old, new) for one in value)
    return value
