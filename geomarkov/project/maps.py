"""The `[prior_map]` and `[surface_map]` tables of a project file."""

from pathlib import Path
from typing import Any

from pydantic import Field, model_validator

from geomarkov.project.data import Share, Text
from geomarkov.project.table import ProjectPath, ProjectTable


class MapSettings(ProjectTable):
    """A map of classes. A file's name alone stands for the table."""

    path: ProjectPath = Field(description="A raster of classes, or polygons.")
    category: Text | None = Field(None, description="The polygons' column of the class.")

    @model_validator(mode="before")
    @classmethod
    def _path_alone(cls, given: Any) -> Any:
        return {"path": given} if isinstance(given, str | Path) else given


class PriorMapSettings(MapSettings):
    """A map to update with the samples, which show how far each of its classes holds."""

    classes: dict[str, Text] = Field(
        default_factory=dict,
        description='The category that each class stands for, such as { 41 = "forest" }, or "" '
        "for none. Accuracy and change are judged by it.",
    )


class SurfaceMapSettings(MapSettings):
    """A geological or soil map, which conditions the cells at the ground."""

    classes: dict[str, Text | dict[str, Share]] = Field(
        default_factory=dict,
        description="What each class holds: a category, shares such as { sand = 0.7, clay = 0.3 }, "
        'or "" to leave it out.',
    )
