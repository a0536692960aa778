"""Algorithms that start from a finished run."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingOutputFile,
    QgsProcessingOutputRasterLayer,
    QgsProcessingOutputVectorLayer,
)

from ..results.folder import Entry
from . import parameters as p
from .base import Command, LayerCommand

MEANS = {
    "transmissivity": "transmissivity",
    "thickness": "thickness",
    "kh": "horizontal conductivity",
    "kv": "vertical conductivity",
    "porosity": "porosity",
    "ss": "specific storage",
    "sy": "specific yield",
}


def run_folder() -> Any:
    parameter = p.folder("RUN", "Folder of a run", "The output folder of a simulation.")
    return p.marked(parameter, positional=True)


def properties(needed: bool) -> Any:
    tip = (
        "One row a category, with the columns category, kh and kv, and any of porosity, ss, sy. "
        "Left empty, it is the table of Plugins > geomarkov > Properties."
    )
    table = p.source("PROPERTIES", "Table of properties (if not the project's own)", tip)
    return p.marked(table, suffix=".csv", needed=needed)


def _categories(tip: str, optional: bool) -> Any:
    label = "Categories, such as sand; gravel"
    return p.marked(p.text("CATEGORY", label, tip, optional), repeat=";")


def realizations() -> Any:
    return p.text("REALIZATIONS", "Realizations, such as 1,5-8", "All of them, if left empty.")


def surfaces(tip: str) -> list[Any]:
    return [
        parameter
        for name in ("TOP", "BOTTOM")
        for parameter in (
            p.raster(name, f"{name.title()} surface", tip),
            p.marked(
                p.number(f"{name}_ELEVATION", f"Or a level {name.lower()} at", tip, least=-1e9),
                instead_of=name,
            ),
        )
    ]


class Suggest(LayerCommand):
    NAME, TITLE, GROUP, COMMAND = "suggest", "Suggest where to drill next", "use", ("suggest",)
    PAGE, ROLE = "siting", "sites"
    HELP = """Proposes the sites that are expected to reduce the entropy of a run most. Each
    takes account of those before it.

    The result is a point layer with each site's rank and expected gain."""

    def inputs(self) -> list[Any]:
        return [
            run_folder(),
            p.integer("COUNT", "Number of sites", "How many holes can be drilled.", default=5),
            p.source("AREA", "Allowed area", "Sites are proposed only inside it.", p.POLYGONS),
            *p.advanced(
                p.number("DEPTH", "Depth of the new holes", "Below the ground."),
                p.number("SPACING", "Least distance between sites", "In the unit of the CRS."),
            ),
            p.output_points("Suggested sites"),
        ]

    def output_arguments(self) -> list[str]:
        return [*super().output_arguments(), "--overwrite"]  # the file dialog has asked already


class Connectivity(Command):
    NAME, TITLE, GROUP = "connectivity", "Measure connectivity", "use"
    COMMAND = ("connectivity",)
    PAGE, HEADING = "export", "Connectivity"
    HELP = """Finds the connected bodies of the chosen categories in each realization: their
    sizes, whether they span the site, and how likely two well screens are to share one.

    The realizations are ranked, with a low, a middle and a high case for a flow model."""

    def inputs(self) -> list[Any]:
        screens = "Points with the fields well, top and bottom (depths)."
        ranks = ["connectivity", "largest", "share", "screens"]
        touches = ["faces", "edges", "corners"]
        return [
            run_folder(),
            _categories("Those that let water through.", optional=False),
            p.source("SCREENS", "Well screens", screens, p.POINTS),
            p.overwrite(),
            p.load(),
            *p.advanced(
                p.choice("TOUCH", "Cells connect by their", "By default, faces.", touches),
                p.choice("RANK_BY", "Rank realizations by", "By default, connectivity.", ranks),
                realizations(),
            ),
            p.output_folder(),
        ]

    def products(self) -> list[tuple[Any, str]]:
        largest = "Probability of the largest body"
        return [
            (QgsProcessingOutputRasterLayer("LARGEST_BODY", largest), "largest_body.tif"),
            (QgsProcessingOutputVectorLayer("RANKING", "Ranked realizations"), "realizations.csv"),
            (QgsProcessingOutputVectorLayer("LINKS", "Links between screens"), "screens.gpkg"),
            (QgsProcessingOutputFile("BODIES", "Bodies"), "bodies.csv"),
        ]

    def shown(self) -> list[Entry]:
        return [
            Entry("screens.gpkg", "Links between screens", "links"),
            Entry("largest_body.tif", "Probability of the largest body", "derived"),
            Entry("realizations.csv", "Ranked realizations", "table"),
        ]


class ExportGeotiff(Command):
    NAME, TITLE, GROUP = "export_geotiff", "Map conductivity or thickness", "use"
    COMMAND = ("export", "geotiff")
    PAGE, HEADING = "export", "Conductivity and thickness"
    HELP = """With a table of properties, writes GeoTIFFs of conductivity and transmissivity.
    With categories, writes their total thickness between two surfaces.

    Each comes as the mean and as percentiles over the realizations. The means are added to the
    map."""

    def inputs(self) -> list[Any]:
        return [
            run_folder(),
            properties(needed=True),
            _categories("Those whose thickness is summed.", optional=True),
            p.overwrite(),
            p.load(),
            *p.advanced(
                *surfaces("Only what lies between the top and the bottom is summed."),
                p.switch("DEPTHS", "The top and bottom are depths", "Below the ground."),
                p.text("PERCENTILES", "Percentiles, such as 10,50,90", "Over the realizations."),
                realizations(),
                p.switch("EACH", "Write each realization too", "Besides the summaries."),
                p.switch("ROTATED", "Rotated GeoTIFFs", "QGIS's identify tool misreads these."),
            ),
            p.output_folder(),
        ]

    def shown(self) -> list[Entry]:
        return [Entry(f"{key}_mean.tif", f"Mean {name}", "derived") for key, name in MEANS.items()]


class Export(Command):
    NAME, TITLE, GROUP = "export", "Export to VTK, NetCDF, GSLIB or T-PROGS", "use"
    COMMAND = ("export",)
    PAGE = "export"
    HELP = """Writes the exact cells of a run for other programs: VTK for ParaView, CF NetCDF,
    GSLIB grids, or a set of T-PROGS files.

    T-PROGS files take neither properties nor a choice of realizations."""

    def inputs(self) -> list[Any]:
        formats = ["vtk", "netcdf", "gslib", "tprogs"]
        return [
            p.marked(p.choice("FORMAT", "Format", "To write.", formats, "vtk"), positional=True),
            run_folder(),
            properties(needed=False),
            realizations(),
            p.overwrite(),
            p.output_folder(),
        ]
