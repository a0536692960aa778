"""Algorithms that start from a finished run."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingOutputFile,
    QgsProcessingOutputRasterLayer,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterCrs,
    QgsProject,
)

from ..results import runs_in
from . import parameters as p
from .base import Command, LayerCommand, add_layer, can_change


def _run() -> Any:
    parameter = p.folder("RUN", "Folder of a run", "The output folder of a simulation.")
    project = QgsProject.instance()
    runs = runs_in(project) if can_change(project) else []
    if runs:
        parameter.setGuiDefaultValueOverride(str(runs[0]))
    return p.marked(parameter, positional=True)


def _properties(optional: bool) -> Any:
    tip = "One row a category, with the columns category, kh and kv, and any of porosity, ss, sy."
    table = p.source("PROPERTIES", "Table of properties", tip, optional=optional)
    return p.marked(table, suffix=".csv")


def _categories(tip: str, optional: bool) -> Any:
    label = "Categories, such as sand; gravel"
    return p.marked(p.text("CATEGORY", label, tip, optional), repeat=";")


def _realizations() -> Any:
    return p.text("REALIZATIONS", "Realizations, such as 1,5-8", "All of them, if left empty.")


def _surfaces(tip: str) -> list[Any]:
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
    HELP = """Proposes the sites that are expected to reduce the entropy of a run most. Each
    takes account of those before it.

    The result is a point layer with each site's rank and expected gain."""

    def inputs(self) -> list[Any]:
        return [
            _run(),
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
    HELP = """Finds the connected bodies of the chosen categories in each realization: their
    sizes, whether they span the site, and how likely two well screens are to share one.

    The realizations are ranked, with a low, a middle and a high case for a flow model."""

    def inputs(self) -> list[Any]:
        screens = "Points with the fields well, top and bottom (depths)."
        ranks = ["connectivity", "largest", "share", "screens"]
        touches = ["faces", "edges", "corners"]
        return [
            _run(),
            _categories("Those that let water through.", optional=False),
            p.source("SCREENS", "Well screens", screens, p.POINTS),
            p.overwrite(),
            p.load(),
            *p.advanced(
                p.choice("TOUCH", "Cells connect by their", "By default, faces.", touches),
                p.choice("RANK_BY", "Rank realizations by", "By default, connectivity.", ranks),
                _realizations(),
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


class ExportModflow(Command):
    NAME, TITLE, GROUP = "export_modflow", "Export to MODFLOW", "use"
    COMMAND = ("export", "modflow")
    HELP = """Gives each category its conductivity, porosity and storage from a table, and writes
    one MODFLOW 6 model a realization on the rotated grid.

    Name an existing MODFLOW 6, 2005 or NWT model to get arrays upscaled onto its grid instead.
    Its own files are never changed."""

    def inputs(self) -> list[Any]:
        averages = ["layered", "arithmetic", "harmonic", "geometric", "majority"]
        layered = "By default layered: arithmetic along the layers, harmonic across them."
        unplaced = "For a model whose files do not say where it lies."
        units = ["m", "cm", "ft", "us-ft"]
        kinds = "MODFLOW models (*.nam *.grb)"
        return [
            _run(),
            _properties(optional=False),
            p.file("MODEL", "Existing model", "Its name file or binary grid file.", kinds),
            _realizations(),
            p.overwrite(),
            *p.advanced(
                p.choice("AVERAGE", "Upscaling", layered, averages),
                p.text("FILL", "Category outside the realizations", "For cells beyond the run."),
                p.text("MODEL_NAME", "Name of the model", "If the simulation holds several."),
                p.text("MODEL_ORIGIN", "Model's origin, as easting,northing", unplaced),
                p.number("MODEL_ROTATION", "Model's rotation, anticlockwise", unplaced, -360, 360),
                QgsProcessingParameterCrs("MODEL_CRS", "Model's CRS", optional=True),
                p.choice("MODEL_UNIT", "Model's length unit", "If its files name none.", units),
                *_surfaces("For a 2-D map, which has no elevations of its own."),
            ),
            p.output_folder(),
        ]


class ExportGeotiff(Command):
    NAME, TITLE, GROUP = "export_geotiff", "Map conductivity or thickness", "use"
    COMMAND = ("export", "geotiff")
    HELP = """With a table of properties, writes GeoTIFFs of conductivity and transmissivity.
    With categories, writes their total thickness between two surfaces.

    Each comes as the mean and as percentiles over the realizations. The means are added to the
    map."""

    def inputs(self) -> list[Any]:
        return [
            _run(),
            _properties(optional=True),
            _categories("Those whose thickness is summed.", optional=True),
            p.overwrite(),
            p.load(),
            *p.advanced(
                *_surfaces("Only what lies between the top and the bottom is summed."),
                p.switch("DEPTHS", "The top and bottom are depths", "Below the ground."),
                p.text("PERCENTILES", "Percentiles, such as 10,50,90", "Over the realizations."),
                _realizations(),
                p.switch("EACH", "Write each realization too", "Besides the summaries."),
                p.switch("ROTATED", "Rotated GeoTIFFs", "QGIS's identify tool misreads these."),
            ),
            p.output_folder(),
        ]

    def show(self, context: Any) -> None:
        for path in sorted(self._output.glob("*_mean.tif")):
            add_layer(context, path, f"Mean {path.stem.rpartition('_')[0]}")


class Export(Command):
    NAME, TITLE, GROUP = "export", "Export to VTK, NetCDF, GSLIB or T-PROGS", "use"
    COMMAND = ("export",)
    HELP = """Writes the exact cells of a run for other programs: VTK for ParaView, CF NetCDF,
    GSLIB grids, or a set of T-PROGS files.

    T-PROGS files take neither properties nor a choice of realizations."""

    def inputs(self) -> list[Any]:
        formats = ["vtk", "netcdf", "gslib", "tprogs"]
        return [
            p.marked(p.choice("FORMAT", "Format", "To write.", formats, "vtk"), positional=True),
            _run(),
            _properties(optional=True),
            _realizations(),
            p.overwrite(),
            p.output_folder(),
        ]
