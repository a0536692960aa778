"""Algorithms that fill a groundwater model."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingOutputFile,
    QgsProcessingOutputRasterLayer,
    QgsProcessingParameterCrs,
    QgsSettings,
)

from ..results.folder import Entry
from . import parameters as p
from .base import Command
from .defaults import PROGRAM
from .export import properties, realizations, run_folder, surfaces


def model_options() -> list[Any]:
    """How a user's model is placed and filled."""
    averages = ["layered", "arithmetic", "harmonic", "geometric", "majority"]
    layered = "By default layered: arithmetic along the layers, harmonic across them."
    unplaced, unnamed = (
        "For a model whose files do not say where it lies.",
        "If its files name none.",
    )
    outside = "Left empty, cells beyond the run keep the model's own values."
    return [
        p.text("LAYERS", "Layers to fill, such as 1-3", "All of the model's, if left empty."),
        p.choice("AVERAGE", "Upscaling", layered, averages),
        p.text("FILL", "Category outside the realizations", outside),
        p.text("MODEL_NAME", "Name of the model", "If the simulation holds several."),
        p.text("MODEL_ORIGIN", "Model's origin, as easting,northing", unplaced),
        p.number("MODEL_ROTATION", "Model's rotation, anticlockwise", unplaced, -360, 360),
        p.helped(QgsProcessingParameterCrs("MODEL_CRS", "Model's CRS", optional=True), unnamed),
        p.choice("MODEL_UNIT", "Model's length unit", unnamed, ["m", "cm", "ft", "us-ft"]),
        p.choice("MODEL_TIME_UNIT", "Model's time unit", unnamed, ["s", "min", "h", "d", "y"]),
        p.file("MODEL_GRID", "Model's grid file", "For MODFLOW-USG.", "Grid files (*.gsf)"),
    ]


class ExportModflow(Command):
    NAME, TITLE, GROUP = "export_modflow", "Export to MODFLOW", "use"
    COMMAND = ("export", "modflow")
    PAGE = "export"
    HELP = """Gives each category its conductivity, porosity and storage from a table, and writes
    one MODFLOW 6 model a realization on the rotated grid.

    Name an existing MODFLOW 6, 2005 or NWT model to get arrays upscaled onto its grid instead.
    Its own files are never changed."""

    def inputs(self) -> list[Any]:
        kinds = "MODFLOW models (*.nam *.grb)"
        return [
            run_folder(),
            properties(needed=True),
            p.file("MODEL", "Existing model", "Its name file or binary grid file.", kinds),
            p.switch("COPIES", "Write whole copies of that model", "Each is ready to run."),
            realizations(),
            p.overwrite(),
            *p.advanced(
                *model_options(),
                *surfaces("For a 2-D map, which has no elevations of its own."),
            ),
            p.output_folder(),
        ]


class ExportMesh(Command):
    NAME, TITLE, GROUP = "export_mesh", "Upscale properties onto a mesh", "use"
    COMMAND = ("export", "mesh")
    PAGE = "export"
    HELP = """For simulators other than MODFLOW. Each polygon is a cell of your model, with a top
    and a bottom, and gets the properties upscaled from each realization."""

    def inputs(self) -> list[Any]:
        mesh = p.source("MESH", "Cells of your model", "One polygon each.", p.POLYGONS, False)
        surface = "A field of the polygons, or an elevation. By default, the field of that name."
        return [
            run_folder(),
            mesh,
            p.text("TOP", "Top", surface),
            p.text("BOTTOM", "Bottom", surface),
            properties(needed=True),
            realizations(),
            p.overwrite(),
            *p.advanced(*(one for one in model_options() if one.name() == "AVERAGE")),
            p.output_folder(),
        ]


class Flow(Command):
    NAME, TITLE, GROUP, COMMAND = "flow", "Run a flow model", "use", ("flow",)
    PAGE, HEADING = "flow", "Heads"
    HELP = """Copies your MODFLOW 6, 2005 or NWT model for each realization, gives each copy that
    realization's conductivities, and runs them all. Your own files are never changed.

    The mean and the standard deviation of the heads are added to the map, with one band for each
    layer of the model."""

    def inputs(self) -> list[Any]:
        program = "Such as mf6 or mfnwt. It is remembered. Left empty, it is looked for."
        observed = (
            "Points with the fields head, and layer or elevation. They rank the realizations."
        )
        kinds = "MODFLOW name files (*.nam)"
        return [
            run_folder(),
            p.file("MODEL", "Your MODFLOW model", "Its name file.", kinds, optional=False),
            p.file("PROGRAM", "MODFLOW program", program),
            properties(needed=True),
            realizations(),
            p.source("OBSERVED", "Observed heads", observed),
            p.overwrite(),
            p.load(),
            *p.advanced(
                *model_options(),
                p.integer(
                    "PERIOD", "Stress period", "Results are from its end. By default, the last."
                ),
                p.text("PERCENTILES", "Percentiles, such as 10,50,90", "Of head."),
                p.number(
                    "TIMEOUT", "Time limit in seconds (3600 if not set)", "Of each realization."
                ),
                p.integer("WORKERS", "Workers", "How many realizations run at once."),
            ),
            p.output_folder(),
        ]

    def products(self) -> list[tuple[Any, str]]:
        return [
            (QgsProcessingOutputRasterLayer("HEAD_MEAN", "Mean head"), "head_mean.tif"),
            (QgsProcessingOutputRasterLayer("HEAD_SD", "Head uncertainty"), "head_sd.tif"),
            (QgsProcessingOutputFile("REPORT", "Report"), "report.html"),
        ]

    def prepareAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> bool:
        self._program = self.parameterAsFile(parameters, "PROGRAM", context)
        return super().prepareAlgorithm(parameters, context, feedback)

    def show(self, context: Any) -> None:
        QgsSettings().setValue(PROGRAM, self._program)
        super().show(context)

    def shown(self) -> list[Entry]:
        return [
            Entry("head_sd.tif", "Head uncertainty (standard deviation)", "derived"),
            Entry("head_mean.tif", "Mean head", "derived"),
            Entry("dry_share.tif", "Share of realizations that are dry", "derived"),
            Entry("realizations.csv", "Flow in each realization", "table"),
            Entry("budget.csv", "Water budgets", "table"),
        ]
