"""An algorithm that is one command of the engine."""

from __future__ import annotations

import os
import re
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

from qgis.core import (
    QgsApplication,
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingLayerPostProcessorInterface,
    QgsProject,
)
from qgis.PyQt.QtCore import QThread, QTimer
from qgis.PyQt.QtGui import QIcon

from ..about import ICON
from ..engine.find import find_engine
from ..engine.process import Cancelled, Child, EngineError
from ..engine.session import parse_event
from ..help import help_address
from ..layers import temporary_copies
from ..results import styles, tree
from ..results.folder import Entry
from ..results.load import adopt, load_derived
from ..words import in_dialog_words
from .call import Call, flag
from .defaults import offer_defaults

GROUPS = {"prepare": "Prepare", "simulate": "Simulate", "use": "Use the results"}


class Command(QgsProcessingAlgorithm):
    NAME: str
    TITLE: str
    GROUP: str
    COMMAND: tuple[str, ...]
    HELP: str  # paragraphs, parted by blank lines
    PAGE: str  # of the manual
    HEADING = ""  # of the group of layers that it loads

    def inputs(self) -> list[Any]:
        raise NotImplementedError

    def products(self) -> list[tuple[Any, str]]:
        """Further outputs, each with its file in the output folder."""
        return []

    def name(self) -> str:
        return self.NAME

    def displayName(self) -> str:
        return self.TITLE

    def groupId(self) -> str:
        return self.GROUP

    def group(self) -> str:
        return GROUPS[self.GROUP]

    def icon(self) -> Any:
        return QIcon(ICON)

    def svgIconPath(self) -> str:
        return ICON

    def tags(self) -> list[str]:
        return ["borehole", "geology", "markov", "geostatistics", "t-progs", "uncertainty"]

    def shortHelpString(self) -> str:
        return "\n".join(" ".join(paragraph.split()) for paragraph in self.HELP.split("\n\n"))

    def helpUrl(self) -> str:
        return help_address(self)

    def createInstance(self) -> Command:
        return type(self)()

    def initAlgorithm(self, configuration: Any = None) -> None:
        inputs = self.inputs()
        if can_change(QgsProject.instance()):
            offer_defaults(QgsProject.instance(), {one.name(): one for one in inputs})
        for parameter in inputs:
            self.addParameter(parameter)
        for output, _ in self.products():
            self.addOutput(output)

    def prepareAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> bool:
        self._fault: EngineError | None = None
        self._finished = False
        self._load = self.parameterDefinition("LOAD") is not None and self.parameterAsBoolean(
            parameters, "LOAD", context
        )
        self._run = None
        if self.parameterDefinition("RUN") is not None:
            self._run = Path(self.parameterAsFile(parameters, "RUN", context)).resolve()
        if os.name == "nt" and self.parameterDefinition("OVERWRITE") is not None:
            self._release_files(parameters, context)
        try:
            self._call = Call(self, parameters, context)
        except EngineError as error:
            self._fault = error  # raised here, it would be followed by a second, vaguer message
        return True

    def _release_files(self, parameters: dict[str, Any], context: Any) -> None:
        """Windows cannot replace a file that a layer holds open."""
        project = context.project()
        if self.parameterAsBoolean(parameters, "OVERWRITE", context) and can_change(project):
            folder = self.destination(parameters, context).resolve()
            ours = [one for one in project.mapLayers().values() if tree.role_of(one)]
            tree.remove(project, [one for one in ours if folder in tree.path_of(one).parents])

    def destination(self, parameters: dict[str, Any], context: Any) -> Path:
        return Path(self.parameterAsFileOutput(parameters, "OUTPUT", context)).absolute()

    def output_arguments(self) -> list[str]:
        return [f"--output={self._output}"]

    def copies_folder(self) -> Path:
        """Temporary, unless the command writes a project file that must find its data again."""
        return temporary_copies()

    def processAlgorithm(
        self, parameters: dict[str, Any], context: Any, feedback: Any
    ) -> dict[str, str]:
        # Not earlier: layers to load on completion count only if noted in this context.
        self._output = self.destination(parameters, context)
        try:
            self.execute(feedback)
        except Cancelled:
            message = "Cancelled. The engine has stopped."  # no success, for a script either
        except (EngineError, OSError) as error:
            if self._fault is None:
                self._call.remove_copies()
            if getattr(error, "details", ""):
                QgsApplication.messageLog().logMessage(getattr(error, "details", ""), "geomarkov")
            message = self.in_qgis_words(str(error))
        else:
            self._finished = True
            files = {output.name(): self._output / name for output, name in self.products()}
            files["OUTPUT"] = self._output
            return {name: str(path) for name, path in files.items() if path.exists()}
        raise QgsProcessingException(message)

    def execute(self, feedback: Any) -> None:
        if self._fault is not None:
            raise self._fault
        engine = find_engine(feedback.isCanceled)
        arguments = self._call.arguments(self.copies_folder(), feedback.isCanceled)
        arguments = [*self.COMMAND, *arguments, *self.output_arguments()]
        feedback.pushCommandInfo(" ".join(["geomarkov", *map(_quoted, arguments)]))
        for note in self._call.notes:
            feedback.pushInfo(note)
        step = None
        with Child([*engine.command, *arguments, "--progress=json"]) as child:
            for event in map(parse_event, child.lines(lambda: _is_cancelled(feedback))):
                if event["event"] == "progress":
                    if event["step"] != step:
                        step = event["step"]
                        feedback.setProgressText(step)
                    feedback.setProgress(100 * event["done"] / max(event["total"] or 0, 1))
                elif event["event"] == "warning":
                    feedback.pushWarning(self.in_qgis_words(event["text"]))
                elif event.get("text"):
                    feedback.pushInfo(self.in_qgis_words(event["text"]))

    def in_qgis_words(self, message: str) -> str:
        labels = {"-o": '"Output folder"'}
        for one in self.parameterDefinitions():
            marks = one.metadata()
            label = '"{}"'.format(re.split(r", such as| \(", one.description())[0])
            if "value" in marks:
                labels[f"{flag(marks['instead_of'])} {marks['value']}"] = label
            elif "key" in marks or "lines" in marks:
                labels[marks.get("key") or marks["lines"].partition(".{")[0]] = label
            if not marks.get("positional"):
                labels[flag(one.name())] = label
        return in_dialog_words(message, labels)

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, str]:
        if self._finished and self._load and can_change(context.project()):
            try:
                self.show(context)
            except EngineError as error:
                feedback.reportError(str(error))
        return {}

    def show(self, context: Any) -> None:
        load_derived(context.project(), self._run, self._output, self.HEADING, self.shown())

    def shown(self) -> list[Entry]:
        """The files to put on the map. The first raster is the one in sight."""
        return []


class _Styling(QgsProcessingLayerPostProcessorInterface):
    waiting: ClassVar[list[Any]] = []  # Processing does not keep the Python side alive

    def __init__(self, role: str, run: Path | None) -> None:
        super().__init__()
        self._role, self._run = role, run
        self.waiting.append(self)

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        styles.BY_ROLE[self._role](layer)
        layer.setCustomProperty(tree.ROLE, self._role)
        adopt(layer, tree.anchor_of(context.project(), self._run))
        QTimer.singleShot(0, partial(tree.lift, context.project(), layer.id()))


class LayerCommand(Command):
    """Its output is one vector layer, which Processing loads."""

    ROLE: str

    def destination(self, parameters: dict[str, Any], context: Any) -> Path:
        return Path(self.parameterAsOutputLayer(parameters, "OUTPUT", context)).absolute()

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, str]:
        for key in context.layersToLoadOnCompletion():
            if Path(key).absolute() == self._output:
                details = context.layerToLoadOnCompletionDetails(key)
                details.setPostProcessor(_Styling(self.ROLE, self._run))
        return {}


def _is_cancelled(feedback: Any) -> bool:
    """Batch mode and qgis_process run on the main thread, which has to hear Cancel and Ctrl+C."""
    if QThread.currentThread() == QgsApplication.instance().thread():
        QgsApplication.processEvents()
    return feedback.isCanceled()


def can_change(project: Any) -> bool:
    """Within a model, algorithms run on a thread that must leave the project alone."""
    return project is not None and QThread.currentThread() == project.thread()


def _quoted(argument: str) -> str:
    return f'"{argument}"' if " " in argument else argument
