"""The `[measure]` table of a project file."""

from typing import Annotated, Literal

from pydantic import Field

from geomarkov.project.data import Text
from geomarkov.project.table import Positive, ProjectTable

Tolerance = Annotated[float, Field(ge=0, le=90)]
Width = Annotated[float, Field(ge=0)]

# The statistics of GAMEAS that have a meaning for indicators.
IndicatorStatistic = Literal[
    "joint_probability",
    "variogram",
    "cross_variogram",
    "covariance",
    "correlogram",
    "general_relative",
    "pairwise_relative",
    "rodogram",
    "madogram",
]


class LagSettings(ProjectTable):
    """One direction in which pairs are counted. Whatever is left out is chosen from the data."""

    azimuth: float | None = Field(None, description="Compass bearing, in degrees.")
    inclination: float | None = Field(
        None, ge=-90, le=90, description="Degrees above the horizontal."
    )
    lag: Positive | None = Field(None, description="Distance between lags.")
    lags: int | None = Field(None, ge=1, le=1000, description="Number of lags.")
    lag_tolerance: Positive | None = Field(
        None, description="How far a pair's distance may be from its lag."
    )
    azimuth_tolerance: Tolerance | None = Field(
        None, description="Degrees to each side of the bearing; 90 takes all bearings."
    )
    inclination_tolerance: Tolerance | None = Field(None, description="Degrees above and below it.")
    bandwidth: Width | None = Field(None, description="Greatest distance from the line, in plan.")
    vertical_bandwidth: Width | None = Field(
        None, description="Greatest distance from the line, in the vertical plane."
    )
    both_ways: bool | None = Field(None, description="Count each pair backward too.")


class MeasureSettings(ProjectTable):
    """What `geomarkov measure` measures. It does not change the fitted model."""

    directions: dict[str, LagSettings] = Field(
        default_factory=dict,
        description='Changes to "strike", "dip" and "vertical", and further directions by name.',
    )
    statistics: tuple[IndicatorStatistic, ...] = Field(
        (), description='Statistics besides transition probabilities, such as "covariance".'
    )
    step: Positive | None = Field(
        None, description="Interval at which logs are read for the tests of the chain."
    )
    second_lag: int = Field(
        1, ge=1, le=10_000, description="How many steps further back the second-order test looks."
    )
    coarse_to_fine: tuple[Text, ...] = Field(
        (), description="Categories in order of grain size, to test for fining upward."
    )
    declustering_cell: Positive | None = Field(
        None, description="Holes or samples within cells of this size share one weight."
    )
