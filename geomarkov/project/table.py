"""What the tables of a project file have in common."""

from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationInfo, model_validator


class ProjectTable(BaseModel):
    """A table of the project file. Its fields' descriptions become the file's comments."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _keywords_in_any_case(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        return {
            key: value.strip().lower()
            if isinstance(value, str)
            and key in cls.model_fields
            and value.strip().lower() in _keywords(cls.model_fields[key].annotation)
            else value
            for key, value in given.items()
        }


def _keywords(annotation: Any) -> list[Any]:
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [word for part in get_args(annotation) for word in _keywords(part)]


def _from_project_folder(path: Path, info: ValidationInfo) -> Path:
    folder = (info.context or {}).get("folder", Path.cwd())
    return (folder / Path(str(path).replace("\\", "/")).expanduser()).resolve()


# A file named in a project file, relative to that file's folder.
ProjectPath = Annotated[Path, AfterValidator(_from_project_folder)]

Positive = Annotated[float, Field(gt=0)]
