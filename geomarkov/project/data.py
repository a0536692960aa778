"""The `[data]` and `[categories.NAME]` tables of a project file."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from geomarkov.data.text import folded, hex_colour
from geomarkov.io.reading.lengths import unit_named
from geomarkov.project.table import Positive, ProjectPath, ProjectTable

Share = Annotated[float, Field(ge=0, le=1)]


def _number_as_text(value: object) -> object:
    return str(value) if type(value) in (int, float) else value


def _unit(value: object) -> object:
    if not isinstance(value, str):
        return value
    return unit_named(folded(value)) or folded(value)


def _colour(text: str) -> str:
    colour = hex_colour(text)
    if colour is None:
        raise ValueError(f'"{text}" is not a colour. Write it like "#e69f00" or "orange"')
    return colour


Unit = Annotated[Literal["m", "cm", "mm", "ft", "us-ft", "in"], BeforeValidator(_unit)]
# Codes and EPSG numbers are naturally typed without quotes.
Text = Annotated[str, BeforeValidator(_number_as_text)]


class DataSettings(ProjectTable):
    """Where the data are and how to read them. A column set to "" is not looked for."""

    path: ProjectPath = Field(description="File of intervals, samples, polygons or a raster.")
    layer: Text | None = Field(None, description="Its layer, sheet or AGS group.")
    crs: Text | None = Field(
        None, description='CRS of the results, and of data that name none. "local" is a site grid.'
    )
    input_crs: Text | None = Field(
        None, description="CRS of the data's coordinates, whatever their file says."
    )
    map_unit: Unit | None = Field(None, description="Unit of a site grid's coordinates.")
    swap_axes: bool | None = Field(None, description="Whether x holds northings and y eastings.")
    keep_far: bool | None = Field(None, description="Keep points that lie very far from the rest.")
    encoding: str | None = Field(None, description='Encoding of the text, such as "cp1250".')
    decimal: Literal[".", ","] | None = Field(None, description="Decimal mark of numbers in text.")

    hole: Text | None = Field(None, description="Column of the hole's name.")
    x: Text | None = Field(None, description="Column of the easting or longitude.")
    y: Text | None = Field(None, description="Column of the northing or latitude.")
    ground: Text | None = Field(None, description="Column of the ground's elevation.")
    top: Text | None = Field(None, description="Column of the interval's top.")
    bottom: Text | None = Field(None, description="Column of the interval's bottom.")
    thickness: Text | None = Field(None, description="Column of the interval's thickness.")
    z: Text | None = Field(None, description="Column of the level of points down a hole.")
    category: Text | None = Field(None, description="Column of the category or description.")
    code: Text | None = Field(None, description="Column of each category's whole-number code.")
    colour: Text | None = Field(None, description="Column of each category's colour.")
    vertical: Literal["depth", "elevation"] | None = Field(
        None, description='Whether top, bottom and z are "depth" or "elevation".'
    )
    depth_unit: Unit | None = Field(
        None, description='Unit of depths and thicknesses: "m", "cm", "mm", "ft", "us-ft" or "in".'
    )
    elevation_unit: Unit | None = Field(None, description="Unit of the ground and of elevations.")
    dem: ProjectPath | None = Field(None, description="Raster of the ground's elevation.")
    dem_unit: Unit | None = Field(None, description="Unit of that raster's values.")

    collars: ProjectPath | None = Field(None, description="File of the holes' positions.")
    collar_layer: Text | None = Field(None, description="Its layer, sheet or AGS group.")
    collar_hole: Text | None = Field(None, description="Its column of the hole's name.")
    survey: ProjectPath | None = Field(None, description="File of directions down the holes.")
    survey_layer: Text | None = Field(None, description="Its layer, sheet or AGS group.")
    survey_hole: Text | None = Field(None, description="Its column of the hole's name.")
    survey_depth: Text | None = Field(None, description="Its column of the depth along the hole.")
    hole_azimuth: Text | None = Field(None, description="Column of the hole's compass bearing.")
    hole_dip: Text | None = Field(None, description="Column of the hole's dip, in degrees.")
    dip_from: Literal["horizontal", "vertical"] | None = Field(
        None, description='Whether that angle is measured from the "horizontal" or "vertical".'
    )

    groups: ProjectPath | None = Field(
        None, description='Table with the columns "description" and "category".'
    )
    unknown: list[Text] | None = Field(
        None, description='Descriptions that are no category, besides "no recovery" and the like.'
    )
    ungrouped: Literal["keep", "unknown"] | None = Field(
        None,
        description='Whether to "keep" what no group takes as a category, or call it "unknown".',
    )

    probabilities: dict[str, Text] | None = Field(
        None, description="Column of each category's probability, for uncertain rows."
    )
    confidence: Share | str | None = Field(
        None, description="Chance that a row's category is right: a number or a column."
    )
    confidence_levels: dict[str, Share] | None = Field(
        None, description="That chance for each word in the confidence column, such as a source."
    )
    spacing: Positive | None = Field(
        None, description="Distance between the points at which polygons are read."
    )


class CategorySettings(ProjectTable):
    """One category: how it is written and drawn, and which descriptions belong to it."""

    code: int | None = Field(None, ge=1, le=255, description="Its value in the GeoTIFFs.")
    colour: Annotated[str, AfterValidator(_colour)] | None = Field(
        None, description="Its colour on maps and figures."
    )
    descriptions: list[Text] | None = Field(
        None, description="Whole descriptions or codes that belong to it."
    )
    patterns: list[Text] | None = Field(
        None, description="Words that put a description in it. * stands for any letters."
    )
    priority: int | None = Field(
        None, description="Where patterns of several categories occur, the highest wins."
    )
