"""The dock that steps through a run's layers and realizations, and looks into it."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsCsException, QgsGeometry, QgsPointXY, QgsProject, QgsRasterLayer
from qgis.gui import QgsDockWidget, QgsMapToolEmitPoint
from qgis.PyQt.QtCore import Qt, QTimer, QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QFileDialog,
    QPushButton,
    QSlider,
    QVBoxLayout,
    QWidget,
)

from .. import results
from ..engine.process import EngineError
from ..engine.session import Session
from .charts import Profile
from .section_panel import SectionPanel
from .tools import POINT, LineTool, Sketch
from .widgets import Message, bring_up, button, from_canvas, row, silenced

SNAP_PIXELS = 5  # a click this near a hole means the hole


class ResultsPanel(QgsDockWidget):
    def __init__(self, iface: Any) -> None:
        super().__init__("geomarkov results", iface.mainWindow())
        self.setObjectName("geomarkov_results")
        self._canvas, self._project = iface.mapCanvas(), QgsProject.instance()
        self.session = Session(self)
        self.section = SectionPanel(iface, self.session)
        self.runs, self.status, self.profile = QComboBox(), Message(), Profile()
        self.runs.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.level, self.realization = (QSlider(Qt.Orientation.Horizontal) for _ in range(2))
        self.level.setInvertedAppearance(True)  # band 1 is the top, and elevations rise rightward
        self.level.setInvertedControls(True)
        self.level_label, self.realization_label = Message(), Message()
        self.line_tool, self.point_tool = LineTool(self._canvas), QgsMapToolEmitPoint(self._canvas)
        self.section_button = self._tool_button(
            "Draw section", self.line_tool, "Click along the line. A right click ends it."
        )
        self.probe_button = self._tool_button(
            "Probe", self.point_tool, "Click the map for the probabilities down that spot."
        )
        self.report_button = button("Report", self._open_report, "Open it in the web browser.")
        self._spot = Sketch(self._canvas, POINT, "#d0451b", 2)
        self._shown: Path | None = None
        self._layer_ids: set[str] = set()
        self._lay_out()

        # The layer tree is whole only once control returns to the event loop.
        self._soon = QTimer(self)
        self._soon.setSingleShot(True)
        self._soon.timeout.connect(self.refresh)
        self._project.layersAdded.connect(self._layers_changed)
        self._project.layersRemoved.connect(self._layers_changed)
        self.runs.currentIndexChanged.connect(self._show_run)
        self.level.valueChanged.connect(self._show_level)
        self.realization.valueChanged.connect(self._show_realization)
        self.line_tool.drawn.connect(self._cut)
        self.point_tool.canvasClicked.connect(self._probe)
        self.session.answered.connect(self._answered)
        self.session.failed.connect(self._failed)
        self.refresh()

    def _lay_out(self) -> None:
        self.setWidget(QWidget())
        layout = QVBoxLayout(self.widget())
        opener = button("Open…", self.open_folder, "Add the output folder of an earlier run.")
        layout.addLayout(row("Run", self.runs, opener, stretch=1))
        for widget in (self.level_label, self.level, self.realization_label, self.realization):
            layout.addWidget(widget)
        layout.addLayout(row(self.section_button, self.probe_button, self.report_button))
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
        self._project.layersAdded.disconnect(self._layers_changed)
        self._project.layersRemoved.disconnect(self._layers_changed)
        self._soon.stop()
        self.session.close()
        for tool in (self.line_tool, self.point_tool):
            self._canvas.unsetMapTool(tool)
        for sketch in (self._spot, self.line_tool.sketch, self.section.sketch):
            sketch.remove()

    def open_folder(self) -> None:
        folder = QFileDialog.getExistingDirectory(self, "Output folder of a run")
        if folder:
            try:
                results.load_run(self._project, Path(folder))
            except EngineError as error:
                self.status.say(str(error), fault=True)

    def _open_report(self) -> None:
        if self._shown is not None:
            QDesktopServices.openUrl(QUrl.fromLocalFile(str(self._shown / "report.html")))

    def _layers_changed(self, _: Any) -> None:
        self._soon.start(0)

    def refresh(self) -> None:
        """List the project's runs, and turn to one that is new."""
        known = [self.runs.itemData(index) for index in range(self.runs.count())]
        folders = [str(run) for run in results.runs_in(self._project)]
        new = [folder for folder in folders if folder not in known]
        current = new[0] if new else self.runs.currentData()
        with silenced(self.runs):
            self.runs.clear()
            for index, folder in enumerate(folders):
                self.runs.addItem(results.title_of(Path(folder)), folder)
                self.runs.setItemData(index, folder, Qt.ItemDataRole.ToolTipRole)
            self.runs.setCurrentIndex(max(0, self.runs.findData(current)))
        self._show_run()
        if new:
            bring_up(self)

    def _layers(self, role: str | None = None) -> list[Any]:
        layers = results.layers_of(self._project, self._shown) if self._shown else []
        return [layer for layer in layers if role in (None, layer.customProperty(results.ROLE))]

    def _rasters(self) -> list[Any]:
        return [one for one in self._layers() if isinstance(one, QgsRasterLayer) and one.isValid()]

    def _show_run(self) -> None:
        folder = Path(self.runs.currentData()) if self.runs.count() else None
        # A run that was made again in the same folder has new layers.
        known, self._shown = self._layer_ids, folder
        self._layer_ids = {layer.id() for layer in self._layers()}
        changed = not known & self._layer_ids
        summary, fault = None, ""
        try:
            summary = results.read_summary(folder) if folder else None
        except EngineError as error:
            fault = str(error)
        if changed or summary is None:
            self.status.say(fault or ("" if folder else "No run is on the map yet."), bool(fault))
            self.profile.plot(None)
            self._spot.clear()
            self.section.follow(folder, summary)
        rasters = self._rasters() if summary else []
        realizations = self._layers("realization")
        steps = summary is not None and (realizations or self._layers("line"))
        bands, band = (
            (rasters[0].bandCount(), results.shown_band(rasters[0])) if rasters else (1, 1)
        )
        count = summary["realizations"] if summary and steps else 1
        number = results.shown_realization(realizations[0]) if realizations else 1
        for slider, last, value in ((self.level, bands, band), (self.realization, count, number)):
            with silenced(slider):
                slider.setRange(1, last)
                slider.setValue(value)
            slider.setVisible(last > 1)
        self.section_button.setEnabled(bands > 1)
        self.probe_button.setEnabled(bool(rasters))
        self.report_button.setEnabled(summary is not None)
        self._label_sliders()

    def _label_sliders(self) -> None:
        layers, count = self._rasters(), self.realization.maximum()
        deep = layers and self.level.maximum() > 1
        self.level_label.say(results.band_title(layers[0], self.level.value()) if deep else "")
        number = self.realization.value()
        self.realization_label.say(f"Realization {number} of {count}" if count > 1 else "")
        self.section.set_realization(number)

    def _show_level(self, band: int) -> None:
        for layer in self._rasters():
            results.show_band(layer, band)
        self._label_sliders()

    def _show_realization(self, number: int) -> None:
        for layer in self._layers("realization"):
            results.show_realization(layer, number)
            results.bring_into_view(self._project, layer)
        self._label_sliders()

    def _in_run_crs(self, points: list[Any]) -> tuple[list[Any], Any] | None:
        layers = self._rasters() or self._layers("line")
        if not layers:
            return None
        transform = from_canvas(self._canvas, layers[0].crs())
        try:
            return [transform.transform(point) for point in points], layers[0].crs()
        except QgsCsException:
            self.status.say("That place lies outside the area of the run's CRS.", fault=True)
            return None

    def _cut(self, points: list[Any]) -> None:
        placed = self._in_run_crs(points)
        if placed is not None:
            self.status.say("")
            self.section.cut(*placed)

    def _probe(self, point: Any, _: Any) -> None:
        beside = QgsPointXY(point.x() + SNAP_PIXELS * self._canvas.mapUnitsPerPixel(), point.y())
        placed = self._in_run_crs([point, beside])
        if placed is not None:
            (point, beside), crs = placed
            self._spot.show(QgsGeometry.fromPointXY(point), crs)
            self.status.say("Reading…")
            place = {"point": [point.x(), point.y()], "snap": point.distance(beside)}
            self.session.ask("profile", run=str(self._shown), **place)

    def _answered(self, request: dict[str, Any], answer: dict[str, Any]) -> None:
        if request["request"] == "profile" and request["run"] == str(self._shown):
            self.status.say("At {:.1f}, {:.1f}".format(*answer["point"]))
            self.profile.plot(answer)

    def _failed(self, request: dict[str, Any], message: str) -> None:
        if request["request"] != "section":
            self.status.say(message, fault=True)
            self.profile.plot(None)
