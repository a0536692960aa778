"""Algorithms that make a run."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingOutputFile, QgsProcessingOutputRasterLayer

from ..layers import COPIES
from ..results.load import load_run
from . import options
from . import parameters as p
from .base import Command


class Simulation(Command):
    GROUP = "simulate"
    COMMAND: tuple[str, ...] = ("run",)
    PAGE = "running"

    def products(self) -> list[tuple[Any, str]]:
        return [
            (QgsProcessingOutputRasterLayer("ENTROPY", "Entropy"), "entropy.tif"),
            (QgsProcessingOutputRasterLayer("MOST_LIKELY", "Most likely"), "most_likely.tif"),
            (QgsProcessingOutputFile("PROJECT", "Project file"), "project.toml"),
            # As HTML it would open Processing's viewer, which crowds out the results panel.
            (QgsProcessingOutputFile("REPORT", "Report"), "report.html"),
        ]

    def copies_folder(self) -> Path:
        return self._output / COPIES

    def show(self, context: Any) -> None:
        load_run(context.project(), self._output)


def _ending() -> list[Any]:
    return [p.load(), p.overwrite(), p.output_folder()]


class Simulate(Simulation):
    NAME, TITLE = "simulate", "Simulate from boreholes"
    HELP = """Fits a Markov chain model to borehole logs and simulates the ground between them
    many times. You get the most likely category, each category's probability and the entropy,
    which is high where the ground is uncertain.

    Choose the layer and click Run. It needs one feature an interval, with the hole's name, a top,
    a bottom and a category. Whatever you leave empty is chosen from the data, and the log says how.
    If the logs hold drillers' descriptions, begin with Plugins > geomarkov > Group descriptions.

    Each raster has one band a layer: step through them in the geomarkov results panel. The
    report says how well the model fits, and project.toml holds every choice."""

    def inputs(self) -> list[Any]:
        return [
            options.logs(),
            *options.category(),
            options.realizations(),
            options.cell("20,20,0.5"),
            options.azimuth(),
            *p.advanced(options.boundary(), options.within()),
            *options.log_fields(),
            *options.units(),
            *options.surface_map(),
            *options.placing(),
            *options.covariates(),
            *options.simulation(),
            *options.rotated(),
            *_ending(),
        ]


class SimulateSamples(Simulation):
    NAME, TITLE = "simulate_samples", "Simulate a map from samples"
    PAGE = "maps"
    HELP = """Fits a Markov chain model to samples of soil, rock or land cover and simulates the
    map between them many times. You get the most likely category, each category's probability
    and the entropy, which is high where the map is uncertain. The table "Class areas" gives each
    category's area, with a 90% interval.

    Choose the layer and click Run. To update a map that you already have, give it as the prior
    map. Whatever you leave empty is chosen from the data, and the log says how."""

    def inputs(self) -> list[Any]:
        smallest = "A second map is written with no smaller patch. In ft² if the CRS is in feet."
        return [
            options.data("Samples", "Points or polygons with a category."),
            *options.category(),
            *options.prior_map(),
            options.realizations(),
            options.cell("20,20"),
            options.azimuth(),
            options.boundary(),
            *p.advanced(options.within()),
            *p.advanced(p.raster("LIKE", "Raster whose pixels to match", "It sets the grid.")),
            p.switch("POLYGONS", "Also write polygons", "Of the most likely map."),
            p.number("MINIMUM_MAPPING_UNIT", "Minimum mapping unit (m²)", smallest, most=1e15),
            *options.placing(),
            *options.covariates(),
            *options.simulation(),
            *options.rotated(),
            *_ending(),
        ]


class Section(Simulation):
    NAME, TITLE, COMMAND = "section", "Simulate along a section line", ("section",)
    PAGE = "sections"
    HELP = """Projects the holes near a line onto it, and simulates that vertical section alone.
    The line is added to the map and the section opens below it, with the logs. The output
    folder also holds it as a picture and as polygons in 3-D.

    To cut through a finished 3-D run instead, use "Draw section" in the results panel."""

    def products(self) -> list[tuple[Any, str]]:
        return [
            (QgsProcessingOutputFile("PICTURE", "Picture"), "section.png"),
            (QgsProcessingOutputFile("POLYGONS", "Polygons in 3-D"), "section.gpkg"),
            *super().products()[2:],
        ]

    def inputs(self) -> list[Any]:
        line = "A layer with one line, or with one selected. It may bend."
        width = "Holes within half of it, on either side, are used."
        return [
            options.logs(),
            p.source("LINE", "Section line", line, p.LINES, optional=False),
            p.number("WIDTH", "Width of the corridor", width),
            *options.category(),
            options.realizations(),
            p.text("CELL", "Cell size, such as 10,0.5", "Along the line and vertically."),
            *options.log_fields(),
            *options.units(),
            *options.surface_map(),
            *options.placing(),
            *options.simulation(),
            *_ending(),
        ]


class Run(Simulation):
    NAME, TITLE = "run", "Run a project file"
    HELP = """Runs a project file: one saved by the model panel, or the project.toml of an earlier
    run. Values set here override the file's.

    It also takes data files that QGIS does not open as one layer, such as AGS files and
    workbooks with a sheet of collars."""

    def inputs(self) -> list[Any]:
        kinds = "geomarkov projects (*.toml)"
        project = p.file("INPUT", "Project file", "Or any data file.", kinds, optional=False)
        count = p.integer("REALIZATIONS", "Realizations", "If not set, as the project says.")
        return [
            p.marked(project, positional=True),
            count,
            *p.advanced(options.cell("20,20,0.5"), options.azimuth()),
            *options.crs(),
            *options.simulation(),
            *options.rotated(),
            *_ending(),
        ]
