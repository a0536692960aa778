"""The plugin's menu, toolbar and docks in the QGIS window."""

from __future__ import annotations

from html import escape
from typing import Any, Callable

from qgis.core import Qgis, QgsApplication, QgsVectorLayer
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QAction

from ..about import ICON
from .engine_dialog import EngineDialog
from .model_panel import ModelPanel
from .results_panel import ResultsPanel
from .widgets import bring_up, button

MENU = "&geomarkov"


class Window:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self.model, self.results = ModelPanel(iface), ResultsPanel(iface)
        self.engine = EngineDialog(iface.mainWindow())
        self._docks: dict[Any, Any] = {
            self.model: Qt.DockWidgetArea.RightDockWidgetArea,
            self.results: Qt.DockWidgetArea.RightDockWidgetArea,
            self.results.section: Qt.DockWidgetArea.BottomDockWidgetArea,
        }
        for dock, area in self._docks.items():
            iface.addDockWidget(area, dock)
        for dock in self._docks:
            dock.hide()
        self.results.refresh()

        self._toolbar = iface.addToolBar("geomarkov")
        self._toolbar.setObjectName("geomarkov_toolbar")
        self.actions: dict[str, Any] = {}
        self._add("Simulate from boreholes…", QIcon(ICON), lambda: self.open_dialog("simulate"))
        self._add(
            "Simulate a map from samples…",
            _icon("mIconPointLayer.svg"),
            lambda: self.open_dialog("simulate_samples"),
        )
        self._add("Model panel", _icon("histogram.svg"), self._show_model)
        self._add("Results panel", _icon("mActionAddRasterLayer.svg"), self._show_results)
        self._toolbar.addActions(list(self.actions.values()))
        self._add("Validate on held-out data…", QIcon(ICON), lambda: self.open_dialog("validate"))
        self._add("Engine…", _icon("mActionOptions.svg"), self._show_engine)

        self.model.run_wanted.connect(lambda path: self.open_dialog("run", {"INPUT": path}))
        self.engine.changed.connect(self._restart_sessions)
        self.engine.setup.ended.connect(self._engine_checked)
        self._offer: Any = None
        self.dialog: Any = None  # Python must keep an open dialog alive
        self.engine.look()

    def _add(self, text: str, icon: Any, act: Callable[[], object]) -> None:
        action = self.actions[text] = QAction(icon, text, self._iface.mainWindow())
        action.triggered.connect(lambda: act())
        self._iface.addPluginToMenu(MENU, action)

    def unload(self) -> None:
        self.engine.setup.ended.disconnect(self._engine_checked)
        self.engine.setup.stop()
        self._withdraw_offer()
        self.model.unload()
        self.results.unload()
        for action in self.actions.values():
            self._iface.removePluginMenu(MENU, action)
        for dock in self._docks:
            self._iface.removeDockWidget(dock)
        for part in (*self._docks, *self.actions.values(), self._toolbar, self.engine):
            part.deleteLater()

    def open_dialog(self, name: str, values: dict[str, Any] | None = None) -> Any:
        from qgis import processing

        if not hasattr(processing, "createAlgorithmDialog"):
            text = "Turn on the Processing plugin under Plugins > Manage and Install Plugins."
            self._iface.messageBar().pushWarning("geomarkov", text)
            return None
        dialog = processing.createAlgorithmDialog(f"geomarkov:{name}", values or {})
        dialog.show()
        self.dialog = dialog
        return dialog

    def _show_model(self) -> None:
        active = self._iface.activeLayer()
        if self.model.answer is None and isinstance(active, QgsVectorLayer):
            self.model.source.layer.setLayer(active)
        bring_up(self.model)

    def _show_results(self) -> None:
        bring_up(self.results)

    def _show_engine(self) -> None:
        self.engine.show()
        self.engine.raise_()
        self.engine.look()

    def _build_engine(self) -> None:
        self._withdraw_offer()
        self.engine.show()
        self.engine.build()

    def _restart_sessions(self) -> None:
        if self.model.busy:
            self.model.cancel()
        self.model.session.close()
        self.results.session.close()

    def _engine_checked(self, ready: bool, text: str) -> None:
        self._withdraw_offer()
        if text and not ready and not self.engine.isVisible():
            bar = self._iface.messageBar()
            self._offer = bar.createMessage("geomarkov", escape(text))
            self._offer.layout().addWidget(button("Build environment", self._build_engine))
            bar.pushWidget(self._offer, Qgis.MessageLevel.Warning, 0)

    def _withdraw_offer(self) -> None:
        bar = self._iface.messageBar()
        if self._offer is not None and self._offer in bar.items():
            bar.popWidget(self._offer)
        self._offer = None


def _icon(name: str) -> Any:
    return QgsApplication.getThemeIcon(f"/{name}")
