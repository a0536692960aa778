"""What the tables of a project file have in common."""

from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationInfo


class Settings(BaseModel):
    """A table of the project file. Its fields' descriptions become the file's comments."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


def _from_project_folder(path: Path, info: ValidationInfo) -> Path:
    folder = (info.context or {}).get("folder", Path.cwd())
    return (folder / Path(str(path).replace("\\", "/")).expanduser()).resolve()


# A file named in a project file, relative to that file's folder.
ProjectPath = Annotated[Path, AfterValidator(_from_project_folder)]

Positive = Annotated[float, Field(gt=0)]
