"""The one description of a run, which the command line, Python and QGIS all build."""

from typing import Any, Literal

from pydantic import Field, field_validator

from geomarkov.simulate.anneal import Options as AnnealOptions
from geomarkov.simulate.cmc import Options as CmcOptions
from geomarkov.simulate.mcrf import Options as McrfOptions
from geomarkov.simulate.tsim import Options as TsimOptions
from geomarkov.workflow.grid.settings import GridSettings, OrientationSettings, ZoneSettings
from geomarkov.workflow.load.settings import CategorySettings, DataSettings
from geomarkov.workflow.local_settings import LocalSettings
from geomarkov.workflow.measure.settings import MeasureSettings
from geomarkov.workflow.model.settings import ModelSettings
from geomarkov.workflow.section.settings import SectionSettings
from geomarkov.workflow.settings import ProjectPath, Settings

FORMAT = 1
MOST_REALIZATIONS = 65_535  # what the counts can hold


class OutputSettings(Settings):
    """How the results are written."""

    rotated: bool = Field(
        False, description="One pixel a cell, in rotated GeoTIFFs. Many GIS tools misread those."
    )
    polygons: bool = Field(False, description="Also write a most likely 2-D map as polygons.")


class Project(Settings):
    """A geomarkov project. Whatever is left out is chosen from the data."""

    format: int = Field(FORMAT, ge=1, description="Version of this file's layout.")
    method: Literal["tsim", "mcrf", "cmc", "anneal"] = Field(
        "tsim", description='How to simulate: "tsim", "mcrf", "cmc" or "anneal".'
    )
    realizations: int = Field(
        100, ge=1, le=MOST_REALIZATIONS, description="How many realizations to make."
    )
    seed: int = Field(1, ge=0, lt=2**63, description="The same seed gives the same realizations.")
    finish: Literal["quench", "anneal"] | None = Field(
        None, description='Then "quench" or "anneal" each realization toward the model.'
    )
    start: ProjectPath | None = Field(
        None, description="A raster of category codes to finish, instead of simulating anew."
    )
    draw_models: bool = Field(
        False, description="Draw proportions and lateral lengths from the fit's uncertainty."
    )

    data: DataSettings | None = None
    categories: dict[str, CategorySettings] = Field(default_factory=dict)
    grid: GridSettings = GridSettings()
    section: SectionSettings | None = None
    local_proportions: LocalSettings = LocalSettings()
    measure: MeasureSettings = MeasureSettings()
    model: ModelSettings = ModelSettings()
    zones: dict[str, ZoneSettings] = Field(default_factory=dict)
    orientation: OrientationSettings | None = None
    tsim: TsimOptions = TsimOptions()
    mcrf: McrfOptions = McrfOptions()
    cmc: CmcOptions = CmcOptions()
    anneal: AnnealOptions = AnnealOptions()
    output: OutputSettings = OutputSettings()

    @field_validator("format")
    @classmethod
    def _known_format(cls, stored: int) -> int:
        if stored > FORMAT:
            raise ValueError(f"format {stored} needs a newer geomarkov")
        return stored

    def changed(self, **tables: Any) -> "Project":
        return self.model_copy(update=tables)
