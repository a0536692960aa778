"""Algorithms that look at the data and the model."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingOutputFile,
    QgsProcessingOutputHtml,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterEnum,
)

from ..engine.process import EngineError
from ..results.folder import Entry
from . import options
from . import parameters as p
from .base import Command, LayerCommand


class Check(LayerCommand):
    NAME, TITLE, GROUP, COMMAND = "check", "Check data", "prepare", ("check",)
    PAGE, ROLE = "data", "problems"
    HELP = """Reads the logs or samples just as a simulation would, and lists what is wrong with
    them: overlaps, gaps, missing values, holes in the wrong place.

    Each problem becomes a point, with its row and with what a run does about it. An error in the
    log means that a run would refuse the data."""

    def inputs(self) -> list[Any]:
        return [
            options.logs_or_samples(),
            *options.category(),
            *options.log_fields(),
            *options.placing(),
            p.output_points("Problems"),
        ]

    def destination(self, parameters: dict[str, Any], context: Any) -> Path:
        path = super().destination(parameters, context)
        self._for_the_map = bool(context.layersToLoadOnCompletion())
        return path

    def execute(self, feedback: Any) -> None:
        """Processing loads nothing after a failure, yet refused data most need their problems."""
        before = self._written()
        try:
            super().execute(feedback)
        except EngineError as error:
            if not self._for_the_map or self._written() == before:
                raise
            feedback.reportError(self.in_qgis_words(str(error)))

    def _written(self) -> int | None:
        return self._output.stat().st_mtime_ns if self._output.exists() else None


class Fit(Command):
    NAME, TITLE, GROUP, COMMAND = "fit", "Fit a model", "prepare", ("fit",)
    PAGE = "models"
    HELP = """Measures transition probabilities and fits a Markov chain to them, without
    simulating. It writes the model as a file that projects can use, as tables, and as pictures of
    the curves.

    To change the model and watch the curves follow, use the model panel."""

    def inputs(self) -> list[Any]:
        return [
            options.logs_or_samples(),
            *options.category(),
            options.azimuth(),
            *p.advanced(options.cell("20,20,0.5")),
            *options.log_fields(),
            *options.placing(),
            *p.advanced(p.switch("STATIONARY", "One stationary chain", "No local proportions.")),
            p.overwrite(),
            p.output_folder(),
        ]

    def products(self) -> list[tuple[Any, str]]:
        return [
            (QgsProcessingOutputFile("MODEL", "Model"), "model.toml"),
            (QgsProcessingOutputFile("TABLES", "The model's tables"), "model.txt"),
        ]


class Validate(Command):
    NAME, TITLE, GROUP = "validate", "Validate on held-out data", "prepare"
    COMMAND = ("validate",)
    PAGE, HEADING = "validation", "Validation"
    HELP = """Leaves out some holes or samples, fits and simulates without them, and compares the
    result with what they logged. It does so for each fold, so it takes longer than a run.

    The report gives accuracy, Brier score, log loss and calibration beside simple baselines, and
    says plainly if the model is no better than one of them. The errors are added to the map."""

    def inputs(self) -> list[Any]:
        rivals = [*options.METHODS, "stationary"]
        compare = QgsProcessingParameterEnum("COMPARE", "Compare with", rivals, True, None, True)
        compare.setUsesStaticStrings(True)
        units = ["auto", "holes", "blocks"]
        return [
            options.logs_or_samples(),
            *options.category(),
            p.integer("FOLDS", "Folds (5 if not set)", "Each is held out in turn.", least=2),
            p.helped(compare, "Other methods, or one chain with no local proportions."),
            options.realizations(),
            options.cell("20,20,0.5"),
            *p.advanced(
                p.choice("HOLD_OUT", "Hold out", "Whole holes, or blocks of the map.", units),
                p.number("BLOCK_SIZE", "Size of the blocks", "In the unit of the CRS."),
                options.azimuth(),
                options.within(),
            ),
            *options.log_fields(),
            *options.units(),
            *p.advanced(*options.prior_map()),
            *options.surface_map(),
            *options.placing(),
            *options.covariates(),
            *options.simulation(),
            p.load(),
            p.overwrite(),
            p.output_folder(),
        ]

    def products(self) -> list[tuple[Any, str]]:
        return [
            (QgsProcessingOutputHtml("REPORT", "Report"), "validation.html"),
            (QgsProcessingOutputVectorLayer("ERRORS", "Held-out errors"), "errors.gpkg"),
            (QgsProcessingOutputVectorLayer("SCORES", "Validation scores"), "scores.csv"),
        ]

    def shown(self) -> list[Entry]:
        return [
            Entry("errors.gpkg|layername=errors", "Held-out Brier score", "errors"),
            Entry("scores.csv", "Validation scores", "table"),
        ]
