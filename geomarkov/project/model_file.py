"""Models saved as TOML. Such a file is a project file that holds only the [model] table."""

import zlib
from pathlib import Path

from pydantic import Field

from geomarkov.data.messages import InputError
from geomarkov.io.atomic import write_text
from geomarkov.project.file import open_project
from geomarkov.project.model import ModelSettings
from geomarkov.project.table import ProjectTable
from geomarkov.project.text import project_text

FORMAT = 1


class SavedModel(ProjectTable):
    """A geomarkov model. To use it, name this file as `file` under [model] in a project file."""

    format: int = Field(description="Version of this file's layout.")
    model: ModelSettings


def _stamp(text: str) -> str:
    return f"\n# As written by geomarkov: {zlib.crc32(text.encode()):08x}\n"


def save_model(settings: ModelSettings, path: Path) -> None:
    text = project_text(SavedModel(format=FORMAT, model=settings), path.parent)
    write_text(path, text + _stamp(text))


def is_edited(path: Path) -> bool:
    """Whether a file exists that is not as `save_model` left it."""
    if not path.is_file():
        return False
    text = path.read_text(encoding="utf-8", errors="replace")
    body = text[: -len(_stamp(""))]
    return text != body + _stamp(body)


def load_model(path: Path) -> ModelSettings:
    """The model in a saved file, or in the project file of a run."""
    if path.suffix.lower() != ".toml":
        raise InputError(f"{path.name} is not a saved model, whose name ends in .toml.")
    project = open_project(path)
    if project.model == ModelSettings():
        raise InputError(f"{path.name} holds no [model] table. Make one with geomarkov fit.")
    if project.model.file is not None:
        raise InputError(f"{path.name} only names another model. Use {project.model.file} itself.")
    if project.model.azimuth is None and isinstance(project.grid.azimuth, float):
        return project.model.model_copy(update={"azimuth": project.grid.azimuth})
    return project.model


def with_saved(settings: ModelSettings) -> ModelSettings:
    """The model in `settings.file`, if any, with the other keys of `settings` laid over it."""
    if settings.file is None:
        return settings
    given = {key: value for key, value in settings if value is not None and key != "file"}
    return load_model(settings.file).model_copy(update=given)
