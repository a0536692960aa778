"""The one description of a run, which the command line, Python and QGIS all build."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Literal, Self

from pydantic import Field, create_model, field_validator

from geomarkov.project.data import CategorySettings, DataSettings
from geomarkov.project.grid import GridSettings, OrientationSettings, ZoneSettings
from geomarkov.project.local import LocalSettings
from geomarkov.project.maps import PriorMapSettings, SurfaceMapSettings
from geomarkov.project.measure import MeasureSettings
from geomarkov.project.model import ModelSettings
from geomarkov.project.section import SectionSettings
from geomarkov.project.table import Positive, ProjectPath, ProjectTable
from geomarkov.project.units import StratigraphySettings, UnitSettings
from geomarkov.simulate.methods import FINISHES, METHODS, Method

FORMAT = 1
MOST_REALIZATIONS = 65_535  # what the counts can hold


if TYPE_CHECKING:
    MethodName = str
    FinishName = str
else:
    MethodName, FinishName = Literal[*METHODS], Literal[*FINISHES]


def _either(names: Iterable[str]) -> str:
    *first, last = (f'"{name}"' for name in names)
    return f"{', '.join(first)} or {last}"


class OutputSettings(ProjectTable):
    """How the results are written."""

    rotated: bool = Field(
        False,
        description="Rotated GeoTIFFs, with a pixel for each cell. Many GIS tools misread those.",
    )
    polygons: bool = Field(False, description="Also write a most likely 2-D map as polygons.")
    minimum_mapping_unit: Positive | None = Field(
        None, description="Also write a 2-D map with no patch smaller than this area."
    )


class _Tables(ProjectTable):
    """A geomarkov project. Whatever is left out is chosen from the data."""

    format: int = Field(FORMAT, ge=1, description="Version of this file's layout.")
    version: str | None = Field(None, description="The geomarkov that wrote this file.")
    method: MethodName = Field(
        next(iter(METHODS)), description=f"How to simulate: {_either(METHODS)}."
    )
    realizations: int = Field(
        100, ge=1, le=MOST_REALIZATIONS, description="How many realizations to make."
    )
    seed: int = Field(1, ge=0, lt=2**63, description="The same seed gives the same realizations.")
    finish: FinishName | None = Field(
        None, description=f"Then {_either(FINISHES)} each realization toward the model."
    )
    start: ProjectPath | None = Field(
        None, description="A raster of category codes to finish, instead of simulating anew."
    )
    draw_models: bool | None = Field(
        None, description="Each realization draws its own model. On by default for a fitted model."
    )

    data: DataSettings | None = None
    categories: dict[str, CategorySettings] = Field(default_factory=dict)
    prior_map: PriorMapSettings | None = None
    surface_map: SurfaceMapSettings | None = None
    grid: GridSettings = GridSettings()
    section: SectionSettings | None = None
    local_proportions: LocalSettings = LocalSettings()
    measure: MeasureSettings = MeasureSettings()
    model: ModelSettings = ModelSettings()
    zones: dict[str, ZoneSettings] = Field(default_factory=dict)
    stratigraphy: StratigraphySettings = StratigraphySettings()
    units: dict[str, UnitSettings] = Field(default_factory=dict)
    orientation: OrientationSettings | None = None
    output: OutputSettings = OutputSettings()

    @field_validator("format")
    @classmethod
    def _known_format(cls, stored: int) -> int:
        if stored > FORMAT:
            raise ValueError(f"format {stored} needs a newer geomarkov")
        return stored

    def changed(self, **tables: Any) -> Self:
        return self.model_copy(update=tables)

    def without_units(self) -> Self:
        """For whoever asks for the one model of the whole site."""
        return self.changed(units={}, stratigraphy=StratigraphySettings(source="none"))

    def methods(self) -> list[Method]:
        """The one that simulates, then the one that finishes, if any."""
        return [METHODS[self.method], *([FINISHES[self.finish]] if self.finish else [])]


if TYPE_CHECKING:
    Project = _Tables
else:  # with a table for each method
    Project = create_model(
        "Project",
        __base__=_Tables,
        __doc__=_Tables.__doc__,
        **{name: (method.options, method.options()) for name, method in METHODS.items()},
    )
