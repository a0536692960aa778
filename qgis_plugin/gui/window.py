"""The plugin's menu, toolbar and docks in the QGIS window."""

from __future__ import annotations

from contextlib import suppress
from functools import partial
from html import escape
from typing import Any, Callable

from qgis.core import Qgis, QgsApplication, QgsProject
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QMenu

from ..about import ICON
from ..algorithms.provider import ALGORITHMS
from ..engine.process import EngineError
from ..results.tree import runs_in
from .engine_dialog import EngineDialog
from .groups_dialog import GroupsDialog
from .keeping import temporary_layers
from .model_panel import ModelPanel
from .properties_dialog import PropertiesDialog
from .results_panel import ResultsPanel
from .widgets import bring_up, button, open_manual

MENU = "&geomarkov"
USES = (
    *("properties", "export_geotiff", "export_modflow", "flow"),
    *("export_mesh", "export", "connectivity", "suggest"),
)
MENU_PARTS = (
    ("groups", "check", "model", "fit", "validate"),
    ("simulate", "simulate_samples", "section", "run"),
    ("results", *USES),
    ("engine", "manual"),
)
TOOLBAR = ("groups", "model", "simulate", "simulate_samples", "results")


class Window:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self.model, self.results = ModelPanel(iface), ResultsPanel(iface)
        self.engine, self.groups = (
            EngineDialog(iface.mainWindow()),
            GroupsDialog(iface.mainWindow()),
        )
        self.properties = PropertiesDialog(iface.mainWindow())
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
        self._menu = QMenu(MENU, iface.mainWindow())
        self._menu.setIcon(QIcon(ICON))
        iface.pluginMenu().addMenu(self._menu)
        self.actions: dict[str, Any] = {}
        self._fill_menus()

        self.model.run_wanted.connect(lambda path: self.open_dialog("run", {"INPUT": path}))
        self.model.groups_wanted.connect(self._group_for_model)
        self.groups.model_wanted.connect(self._fit_groups)
        for dialog in (self.groups, self.properties):
            dialog.algorithm_wanted.connect(self.open_dialog)
        QgsProject.instance().cleared.connect(self._project_closed)
        QgsProject.instance().projectSaved.connect(self._project_saved)
        self.engine.changed.connect(self._restart_sessions)
        self.engine.setup.ended.connect(self._engine_checked)
        self._offer: Any = None
        self.dialog: Any = None  # Python must keep an open dialog alive
        self.engine.look()

    def _fill_menus(self) -> None:
        own: dict[str, tuple[str, str, Callable[[], object]]] = {
            "groups": ("Group descriptions…", "mActionOpenTable.svg", self._show_groups),
            "model": ("Model panel", "histogram.svg", self._show_model),
            "results": ("Results panel", "mActionAddRasterLayer.svg", self._show_results),
            "properties": ("Properties…", "mActionEditTable.svg", self.properties.offer),
            "engine": ("Engine…", "mActionOptions.svg", self._show_engine),
            "manual": ("Manual", "mActionHelpContents.svg", partial(open_manual, "qgis")),
        }
        for one in ALGORITHMS:
            icon = "mIconPointLayer.svg" if one.NAME == "simulate_samples" else ""
            own[one.NAME] = (f"{one.TITLE}…", icon, partial(self.open_dialog, one.NAME))
        for part in MENU_PARTS:
            self._menu.addSeparator()
            for name in part:
                text, icon, act = own[name]
                picture = QgsApplication.getThemeIcon(f"/{icon}") if icon else QIcon(ICON)
                action = self.actions[text] = self._menu.addAction(picture, text)
                action.triggered.connect(lambda _=False, act=act: act())
                if name in TOOLBAR:
                    self._toolbar.addAction(action)
                if name in USES:
                    self.results.use_button.menu().addAction(action)

    def unload(self) -> None:
        self.engine.setup.ended.disconnect(self._engine_checked)
        self.engine.setup.stop()
        self._withdraw_offer()
        self.model.unload()
        self.results.unload()
        self.groups.session.close()
        QgsProject.instance().cleared.disconnect(self._project_closed)
        QgsProject.instance().projectSaved.disconnect(self._project_saved)
        self._iface.pluginMenu().removeAction(self._menu.menuAction())
        for dock in self._docks:
            self._iface.removeDockWidget(dock)
        for part in (
            *self._docks,
            self._menu,
            self._toolbar,
            self.engine,
            self.groups,
            self.properties,
        ):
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
        if self.model.answer is None:
            self.model.source.offer(self._iface.activeLayer())
        bring_up(self.model)

    def _show_groups(self) -> None:
        self.groups.offer(self._iface.activeLayer())

    def _group_for_model(self) -> None:
        with suppress(EngineError):  # there is no layer, as the dialog will say
            self.model.source.remember()
        self._show_groups()

    def _fit_groups(self) -> None:
        self.model.source.offer(None)
        bring_up(self.model)
        self.model.load()

    def _project_closed(self) -> None:
        self.model.forget()
        self.results.forget()
        self.groups.close()
        self.properties.close()

    def _project_saved(self) -> None:
        project = QgsProject.instance()
        if any(temporary_layers(project, run) for run in runs_in(project)):
            text = (
                "Some results are temporary, and will be missing when this project is next "
                'opened. Click "Keep temporary results" in the results panel, and save again.'
            )
            self._iface.messageBar().pushWarning("geomarkov", text)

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
        self.groups.close()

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
