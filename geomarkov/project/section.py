"""The [section] table of a project file."""

from typing import Annotated

from pydantic import Discriminator, Field, Tag

from geomarkov.project.table import Positive, ProjectPath, ProjectTable

Line = Annotated[
    Annotated[ProjectPath, Tag("<file>")]
    | Annotated[list[tuple[float, float]], Field(min_length=2), Tag("<vertices>")],
    Discriminator(lambda value: "<vertices>" if isinstance(value, list | tuple) else "<file>"),
]


class SectionSettings(ProjectTable):
    """A vertical section to simulate, instead of the whole site."""

    line: Line = Field(
        description="A file that holds one line, or its vertices as [[easting, northing], ...]."
    )
    line_crs: str | None = Field(
        None, description="CRS of a line that names none; by default the run's."
    )
    width: Positive | None = Field(
        None, description="Full width of the corridor: holes within half of it are projected."
    )
