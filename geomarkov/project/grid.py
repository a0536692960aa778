"""The tables of a project file that say where the cells are and how the geology lies in them."""

from typing import Annotated, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from geomarkov.project.model import ModelSettings
from geomarkov.project.table import Positive, ProjectPath, ProjectTable

# One number for the whole site, or a raster of them.
Surface = Annotated[
    Annotated[float, Tag("<number>")] | Annotated[ProjectPath, Tag("<file>")],
    Discriminator(lambda value: "<number>" if isinstance(value, int | float) else "<file>"),
]
TWO_OR_THREE = Field(min_length=2, max_length=3)


class GridSettings(ProjectTable):
    """The cells that are simulated. Lengths are in the unit of the CRS."""

    azimuth: float | None = Field(
        None, ge=-360, le=360, description="Bearing of the dip axis, clockwise from grid north."
    )
    cell: Annotated[tuple[Positive, ...], TWO_OR_THREE] | None = Field(
        None, description="Size of a cell along strike, dip and, for logs, up."
    )
    margin: float | None = Field(
        None, ge=0, description="How far the grid reaches beyond the data's convex hull."
    )
    boundary: ProjectPath | None = Field(
        None, description="File of polygons to cover, instead of the hull and its margin."
    )
    extent: tuple[float, float, float, float] | None = Field(
        None, description="West, south, east and north edges of a box to cover instead."
    )
    within: Positive | None = Field(
        None, description="Keep only the part of the area that is this near to the data."
    )
    like: ProjectPath | None = Field(None, description="A raster whose pixels the cells match.")
    origin: Annotated[tuple[float, ...], TWO_OR_THREE] | None = Field(
        None, description="Easting, northing and base of the first cell's outer corner."
    )
    counts: Annotated[tuple[Annotated[int, Field(gt=0)], ...], TWO_OR_THREE] | None = Field(
        None, description="Number of cells from `origin` along strike, dip and up."
    )
    vertical: Literal["elevation", "depth", "surfaces"] | None = Field(
        None,
        description='Layers are level ("elevation"), follow the ground ("depth"), or divide the '
        'space between `top` and `bottom` evenly ("surfaces").',
    )
    top: Surface | None = Field(
        None,
        description="Upper limit, if not the ground: an elevation, or a raster of elevations. "
        'With vertical = "depth", a depth.',
    )
    bottom: Surface | None = Field(
        None, description="Lower limit, given like `top`. By default the end of the deepest log."
    )

    @model_validator(mode="after")
    def _keys_go_together(self) -> Self:
        if self.extent is not None:
            if self.boundary or self.like or self.counts:
                raise ValueError("extent cannot go with boundary, like or counts")
            if not (self.extent[0] < self.extent[2] and self.extent[1] < self.extent[3]):
                raise ValueError("extent needs west, south, east and north, in that order")
        if self.origin is not None and self.counts is None:
            raise ValueError("origin needs counts beside it")
        if self.counts is not None:
            if self.cell is None or len(self.cell) != len(self.counts):
                raise ValueError(f"counts needs a cell of {len(self.counts)} sizes beside it")
            if self.origin is not None and len(self.origin) != len(self.counts):
                raise ValueError(f"origin needs {len(self.counts)} numbers, like counts")
            if self.like is not None:
                raise ValueError("give either like or counts, not both")
        if self.vertical == "surfaces" and self.bottom is None:
            raise ValueError('vertical = "surfaces" needs bottom, a raster of the lower surface')
        return self


class ZoneSettings(ProjectTable):
    """A part of the grid with a model of its own. A cell belongs to the first zone it is in."""

    top: Surface | None = Field(None, description="Upper limit: an elevation or a raster.")
    bottom: Surface | None = Field(None, description="Lower limit: an elevation or a raster.")
    boundary: ProjectPath | None = Field(None, description="File of the polygons that it covers.")
    category: str | None = Field(None, description="A category that fills the whole zone.")
    model: ModelSettings = Field(
        ModelSettings(), description="Its model. What is left out is fitted to the data in it."
    )

    @model_validator(mode="after")
    def _one_content(self) -> Self:
        if self.category is not None and self.model != ModelSettings():
            raise ValueError("give either category or model, not both")
        return self


class OrientationSettings(ProjectTable):
    """Directions of the bodies, where they differ from the grid's."""

    azimuth: Surface | None = Field(
        None, description="Bearing of the model's dip axis in degrees: a number or a raster."
    )
    lines: ProjectPath | None = Field(
        None, description="File of lines, such as channels, that the dip axis follows."
    )
    dip: Surface | None = Field(
        None, description="Degrees by which beds descend along that bearing: a number or a raster."
    )

    @model_validator(mode="after")
    def _one_azimuth(self) -> Self:
        if self.azimuth is not None and self.lines is not None:
            raise ValueError("give either azimuth or lines, not both")
        return self
