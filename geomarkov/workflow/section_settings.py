"""The [section] table of a project file."""

from typing import Annotated

from pydantic import Discriminator, Field, Tag

from geomarkov.workflow.settings import Positive, ProjectPath, Settings

Line = Annotated[
    Annotated[ProjectPath, Tag("file")]
    | Annotated[list[tuple[float, float]], Field(min_length=2), Tag("coordinates")],
    Discriminator(lambda value: "coordinates" if isinstance(value, list | tuple) else "file"),
]


class SectionSettings(Settings):
    line: Line = Field(
        description="A file that holds one line, or its vertices as [[easting, northing], ...]."
    )
    layer: str | None = Field(None, description="The line's layer, if its file has several.")
    width: Positive | None = Field(
        None, description="Full width of the corridor: holes within half of it are projected."
    )
