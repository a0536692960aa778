"""The `[local_proportions]` table of a project file."""

import re
from fnmatch import fnmatch
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from geomarkov.project.table import ProjectPath, ProjectTable

# A comma after a raster's suffix parts two names. Any other may belong to a name.
LISTED = re.compile(r"(?i)\.(tiff?|vrt|img|asc|jp2|sdat|nc)\s*,")


class LocalSettings(ProjectTable):
    """How the categories' proportions vary with depth and across the site."""

    source: Literal["auto", "data", "rasters", "none"] = Field(
        default="auto",
        description='"data" learns them, "rasters" takes them from `rasters`, and "none" is one '
        'stationary chain, as in T-PROGS. "auto" takes the rasters if there are any, and else '
        "learns them if that predicts held-out data better.",
    )
    rasters: dict[str, ProjectPath] = Field(
        default_factory=dict,
        description='Proportions from 0 to 1 by category, such as { sand = "sand.tif" }. '
        "Categories without a raster share what is left.",
    )
    covariates: tuple[ProjectPath, ...] = Field(
        default=(),
        description="Rasters to learn the proportions from: terrain, geophysics, imagery. A name "
        "may hold `*`.",
    )
    reach: float | None = Field(
        default=None,
        ge=0,
        description="Distance over which a datum's own category fades into learnt proportions. "
        "0, the default for logs, leaves that to the model's lateral lengths.",
    )

    @field_validator("covariates", mode="before")
    @classmethod
    def _one_needs_no_list(cls, given: Any) -> Any:
        if isinstance(given, str) and LISTED.search(given):
            return [name.strip() for name in re.sub(r"^\[(.*)\]$", r"\1", given).split(",")]
        return [given] if isinstance(given, str | Path) else given

    @field_validator("covariates")
    @classmethod
    def _wildcards_are_expanded(cls, paths: tuple[Path, ...]) -> tuple[Path, ...]:
        """A pattern that matches nothing stays, and is reported like any missing file."""
        found = [[] if path.exists() else _matches(path) for path in paths]
        return tuple(one for path, own in zip(paths, found, strict=True) for one in own or [path])

    @model_validator(mode="after")
    def _rasters_are_given(self) -> Self:
        if self.source == "rasters" and not self.rasters:
            raise ValueError('source = "rasters" needs rasters beside it')
        return self


def _matches(path: Path) -> list[Path]:
    return sorted(one for one in path.parent.glob("*") if fnmatch(one.name, path.name))
