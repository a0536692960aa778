"""The dock that shows a run, looks into it, and leads on to what can be made from it."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsCsException, QgsGeometry, QgsPointXY, QgsProject
from qgis.gui import QgsDockWidget, QgsMapToolEmitPoint
from qgis.PyQt.QtCore import Qt, QTimer, QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QFileDialog, QGridLayout, QMenu, QPushButton, QVBoxLayout, QWidget

from ..engine.process import EngineError
from ..engine.session import Session
from ..results import load, tree
from ..results.folder import is_section, is_temporary, read_summary, title_of
from ..words import in_dialog_words
from . import keeping
from .charts import Profile
from .section_panel import SectionPanel
from .sliders import Sliders
from .tools import POINT, LineTool, Sketch
from .widgets import Message, bring_up, button, from_canvas, narrow_box, row, save_path, silenced

TABLE_SIZE = (1100, 400)
SNAP_PIXELS = 5  # a click this near a hole means the hole


class ResultsPanel(QgsDockWidget):
    def __init__(self, iface: Any) -> None:
        super().__init__("geomarkov results", iface.mainWindow())
        self.setObjectName("geomarkov_results")
        self._iface, self._canvas, self._project = iface, iface.mapCanvas(), QgsProject.instance()
        self.session = Session(self)
        self.section, self.sliders = SectionPanel(iface, self.session), Sliders(self._canvas)
        self.runs, self.status, self.profile = narrow_box(), Message(), Profile()
        self.line_tool, self.point_tool = LineTool(self._canvas), QgsMapToolEmitPoint(self._canvas)
        self.section_button = self._tool_button(
            "Draw section", self.line_tool, "Click along the line. A right click ends it."
        )
        self.probe_button = self._tool_button(
            "Probe", self.point_tool, "Click the map for the probabilities at that spot."
        )
        self.sections_button, self.use_button = QPushButton("Sections"), QPushButton("Use the run")
        self.sections_button.setMenu(self.section.menu)
        self.use_button.setMenu(QMenu(self))  # the window fills it
        self.report_button = button("Report", self._open_report, "Open it in the web browser.")
        self.areas_button = button("Class areas", self._open_areas)
        self.keep_button = button(
            "Keep temporary results…", self.keep, "QGIS deletes them on exit."
        )
        self._spot = Sketch(self._canvas, POINT, "#d0451b", 2)
        self._shown: Path | None = None
        self._anchor: tuple[Path | None, str] | None = None
        self._logs_asked: set[str] = set()
        self._lay_out()

        # The layer tree is whole only once control returns to the event loop.
        self._soon = QTimer(self)
        self._soon.setSingleShot(True)
        self._soon.timeout.connect(self.refresh)
        for signal in self._changes():
            signal.connect(self._layers_changed)
        self.runs.activated.connect(self._choose)
        self.sliders.realization_changed.connect(self.section.set_realization)
        self.line_tool.drawn.connect(self._cut)
        self.point_tool.canvasClicked.connect(self._probe)
        self.session.answered.connect(self._answered)
        self.session.failed.connect(self._failed)

    def _changes(self) -> list[Any]:
        root = self._project.layerTreeRoot()
        return [self._project.layersAdded, self._project.layersRemoved, root.visibilityChanged]

    def _lay_out(self) -> None:
        self.setWidget(QWidget())
        layout, grid = QVBoxLayout(self.widget()), QGridLayout()
        opener = button("Open…", self.open_folder, "Add the output folder of an earlier run.")
        layout.addLayout(row("Run", self.runs, opener, stretch=1))
        layout.addWidget(self.sliders)
        grid.addWidget(self.section_button, 0, 0)
        grid.addWidget(self.sections_button, 0, 1)
        grid.addWidget(self.probe_button, 1, 0)
        grid.addWidget(self.report_button, 1, 1)
        layout.addLayout(grid)
        layout.addLayout(row(self.areas_button, self.use_button))
        layout.addWidget(self.keep_button)
        layout.addWidget(self.status)
        layout.addWidget(self.profile, 100)
        layout.addStretch(1)
        self.profile.hide()

    def _tool_button(self, text: str, tool: Any, tip: str) -> Any:
        def start() -> None:
            self._canvas.setMapTool(tool)
            result.setChecked(True)
            self.status.say(tip)
            self.session.ask("wake")

        result: QPushButton = button(text, start, tip)
        result.setCheckable(True)
        tool.setButton(result)
        return result

    def unload(self) -> None:
        for signal in self._changes():
            signal.disconnect(self._layers_changed)
        self._soon.stop()
        self.sliders.unload()
        self.section.follow(None, None)
        self.session.close()
        for tool in (self.line_tool, self.point_tool):
            self._canvas.unsetMapTool(tool)
        for sketch in (self._spot, self.line_tool.sketch):
            sketch.remove()

    def forget(self) -> None:
        """A project that is opened again has new layers with the old ids."""
        self._anchor, self._logs_asked = None, set()
        self.section.follow(None, None)

    def open_folder(self) -> None:
        folder = QFileDialog.getExistingDirectory(self, "Output folder of a run")
        if folder:
            try:
                load.load_run(self._project, Path(folder))
            except EngineError as error:
                self.status.say(str(error), fault=True)

    def keep(self) -> None:
        run = home = self._shown
        if run is not None and is_temporary(run):
            home = save_path(self, "Name a new folder for the run", "run")
        if run is not None and home is not None:
            self.status.say("Copying…")
            self.session.ask("keep", run=str(run), folders=keeping.places(self._project, run, home))

    def _open_report(self) -> None:
        """That of the map in sight, since heads have one of their own."""
        shown = tree.map_in_view(self._project, self._shown)
        folders = [tree.path_of(shown).parent] if shown is not None else []
        reports = [folder / "report.html" for folder in (*folders, self._shown) if folder]
        for path in [one for one in reports if one.is_file()][:1]:
            QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))

    def _open_areas(self) -> None:
        for layer in tree.layers_of(self._project, self._shown, "areas"):
            self._iface.showAttributeTable(layer).window().resize(*TABLE_SIZE)

    def _layers_changed(self, _: Any) -> None:
        self._soon.start(0)

    def _choose(self, index: int) -> None:
        run = Path(self.runs.itemData(index))
        tree.choose_run(self._project, run)
        for other in tree.runs_in(self._project):  # the runs above it would cover it
            tree.group_of(self._project, other).setItemVisibilityChecked(other == run)
            if other == run:
                break
        self.refresh()

    def refresh(self) -> None:
        """List the project's runs, and show the chosen one."""
        folder = self._shown = tree.chosen_run(self._project)
        with silenced(self.runs):
            self.runs.clear()
            for index, run in enumerate(tree.runs_in(self._project)):
                self.runs.addItem(title_of(run), str(run))
                self.runs.setItemData(index, str(run), Qt.ItemDataRole.ToolTipRole)
            self.runs.setCurrentIndex(self.runs.findData(str(folder)))
        summary, fault = None, ""
        try:
            summary = read_summary(folder) if folder else None
        except EngineError as error:
            fault = str(error)
        anchor = tree.anchor_of(self._project, folder)
        # A run that was made again in the same folder has new layers.
        known, self._anchor = self._anchor, (folder, anchor.id() if anchor else "")
        if known != self._anchor:
            self.status.say(fault or ("" if folder else "No run is on the map yet."), bool(fault))
            self.profile.plot(None)
            self._spot.clear()
            if folder is not None:
                bring_up(self)
        self.section.follow(folder if summary else None, summary, afresh=known != self._anchor)
        self.sliders.follow(folder if summary else None, summary["realizations"] if summary else 1)
        self._offer_buttons(folder, summary)
        self._ask_for_logs()

    def _offer_buttons(self, folder: Any, summary: dict[str, Any] | None) -> None:
        on_map = summary is not None and not is_section(folder)
        is_deep = summary is not None and len(summary["grid"]["cell"]) == 3
        self.section_button.setVisible(is_deep and on_map)
        self.sections_button.setVisible(is_deep)
        self.probe_button.setEnabled(on_map)
        for one in (self.report_button, self.use_button):
            one.setEnabled(summary is not None)
        self.areas_button.setVisible(bool(tree.layers_of(self._project, folder, "areas")))
        self.keep_button.setVisible(bool(keeping.temporary_layers(self._project, folder)))

    def _ask_for_logs(self) -> None:
        anchor = tree.anchor_of(self._project, self._shown)
        is_wanted = anchor is not None and anchor.customProperty(load.WANTS_LOGS, "")
        if self._shown and is_wanted and anchor.id() not in self._logs_asked:
            self._logs_asked = {anchor.id()}
            path = str(self._shown / load.LOGS)
            self.session.ask("logs", run=str(self._shown), path=path, anchor=anchor.id())

    def _in_run_crs(self, points: list[Any]) -> list[Any] | None:
        anchor = tree.anchor_of(self._project, self._shown)
        if anchor is None:
            return None
        transform = from_canvas(self._canvas, anchor.crs())
        try:
            return [transform.transform(point) for point in points]
        except QgsCsException:
            self.status.say("That place lies outside the area of the run's CRS.", fault=True)
            return None

    def _cut(self, points: list[Any]) -> None:
        placed = self._in_run_crs(points)
        if placed is not None:
            self.status.say("")
            self.section.cut([placed])

    def _probe(self, point: Any, _: Any) -> None:
        beside = QgsPointXY(point.x() + SNAP_PIXELS * self._canvas.mapUnitsPerPixel(), point.y())
        placed = self._in_run_crs([point, beside])
        if placed is not None:
            point, beside = placed
            crs = tree.anchor_of(self._project, self._shown).crs()
            self._spot.show(QgsGeometry.fromPointXY(point), crs)
            self.status.say("Reading…")
            place = {"point": [point.x(), point.y()], "snap": point.distance(beside)}
            self.session.ask("profile", run=str(self._shown), **place)

    def _answered(self, request: dict[str, Any], answer: dict[str, Any]) -> None:
        kind, anchor = request["request"], self._project.mapLayer(request.get("anchor", ""))
        if kind == "profile" and request["run"] == str(self._shown):
            self.status.say("At {:.1f}, {:.1f}".format(*answer["point"]))
            self.profile.plot(answer)
        elif kind == "logs" and anchor is not None and anchor.customProperty(load.WANTS_LOGS, ""):
            anchor.removeCustomProperty(load.WANTS_LOGS)
            if answer["written"]:
                load.load_logs(self._project, Path(request["run"]), answer["corridor"])
        elif kind == "keep":
            keeping.follow_copies(self._project, Path(request["run"]), request["folders"])
            self._project.setDirty(True)
            self.refresh()
            self.status.say(f"Kept in {self._shown}. Save the QGIS project to find it there again.")

    def _failed(self, request: dict[str, Any], message: str) -> None:
        if request["request"] in ("profile", "logs", "keep", "wake"):
            self.status.say(in_dialog_words(message, {}), fault=True)
            self.profile.plot(None)
