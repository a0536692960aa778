"""The tables of a project file that divide the logs into stratigraphic units."""

from typing import Literal, Self

from pydantic import Field, model_validator

from geomarkov.project.data import Text
from geomarkov.project.grid import Surface
from geomarkov.project.model import ModelSettings
from geomarkov.project.table import Positive, ProjectTable


class StratigraphySettings(ProjectTable):
    """Where the stratigraphic units come from, if no [units] tables give them."""

    source: Literal["auto", "none"] = Field(
        "auto", description='"auto" looks for units in the logs, and "none" uses none.'
    )
    formation: Text | None = Field(None, description="Column of each interval's formation.")

    @model_validator(mode="after")
    def _column_is_used(self) -> Self:
        if self.formation is not None and self.source == "none":
            raise ValueError('give either formation or source = "none", not both')
        return self


class RoughnessSettings(ProjectTable):
    """How a unit's thickness varies. What is left out is drawn from what the logs allow."""

    power: float | None = Field(
        None, ge=0, le=1, description="The power of thickness that is Gaussian; 0 is the logarithm."
    )
    length: Positive | None = Field(None, description="Its correlation length.")
    short_share: float | None = Field(
        None, ge=0, lt=1, description="Share of its variance that lies within a hole spacing."
    )
    azimuth: float | None = Field(None, description="Bearing along which it varies least.")
    ratio: float | None = Field(
        None, ge=1, description="How many times longer the correlation is along that bearing."
    )


class UnitSettings(ProjectTable):
    """A stratigraphic unit. Units are listed from the top down."""

    categories: list[Text] | None = Field(
        None, min_length=1, description="Those that belong in it. Others in it are exceptions."
    )
    base: Surface | None = Field(
        None, description="A fixed base, as an elevation or a raster. By default it is simulated."
    )
    erosive: bool | None = Field(
        None, description="Its base cuts the units below, whose own bases then ignore its shape."
    )
    roughness: RoughnessSettings | None = Field(None, description="Of its simulated base.")
    layers: Literal["grid", "top", "base"] | None = Field(
        None, description='Its beds follow the layers of the "grid", its "top" or its "base".'
    )
    local_proportions: Literal["data", "none"] | None = Field(
        None, description='Whether its proportions vary as the "data" show, or are constant.'
    )
    model: ModelSettings = Field(
        ModelSettings(), description="Its model. What is left out is fitted to the logs in it."
    )

    @model_validator(mode="after")
    def _one_base(self) -> Self:
        if self.base is not None and self.roughness is not None:
            raise ValueError("give either base or roughness, not both")
        return self
