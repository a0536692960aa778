"""The dock that shows a run's sections. The engine draws the pictures."""

from __future__ import annotations

import base64
from pathlib import Path
from typing import Any
from uuid import uuid4

from qgis.core import QgsCsException, QgsProject
from qgis.gui import QgsDockWidget, QgsDoubleSpinBox
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtGui import QImage
from qgis.PyQt.QtWidgets import QHBoxLayout, QMenu, QVBoxLayout, QWidget

from ..engine.process import EngineError
from ..engine.session import Session
from ..results import sections, tree
from ..results.folder import OWN, is_section
from ..results.layout import section_layout
from ..words import in_dialog_words
from .charts import Picture
from .widgets import Message, button, narrow_box, row, save_path

VIEWS = {"Most likely category": "most-likely", "Entropy": "entropy", "Realization": "realization"}
FORMATS = "PDF (*.pdf);;PNG (*.png);;SVG (*.svg)"
PRINT_DPI = 400  # 300 once it is enlarged to the page


class SectionPanel(QgsDockWidget):
    def __init__(self, iface: Any, session: Session) -> None:
        super().__init__("geomarkov section", iface.mainWindow())
        self.setObjectName("geomarkov_section")
        self._iface, self._session, self._project = iface, session, QgsProject.instance()
        self._run: Path | None = None
        self._whole: sections.Section | None = None  # if the run is itself a section
        self._watched = ""  # the id of the layer of lines
        self._realization = 1
        self._latest: dict[str, Any] | None = None
        self.names, self.view, self.menu = narrow_box(), narrow_box(), QMenu(self)
        self.names.setMinimumContentsLength(3)
        self.view.setMinimumContentsLength(13)
        self.picture, self.status = Picture(), Message()
        self.picture.setMinimumHeight(160)
        self.corridor, self.exaggeration = self._automatic(1e7), self._automatic(1e4)
        self.corridor.setToolTip("Holes within half of this width are drawn on the section.")
        self.remove_button = button("Remove", self._remove, "Delete this section's line.")
        self.fence_button = button("Fences in 3-D", self._fences, "All sections, for the 3-D view.")
        self.layout_button = button("Print layout", self._to_layout, "With a map of its line.")
        self.save_button = button("Save as PDF…", self._save, "Or as PNG or SVG.")

        self.setWidget(QWidget())
        sides, layout, buttons = QHBoxLayout(self.widget()), QVBoxLayout(), QVBoxLayout()
        sides.addLayout(layout, 1)
        sides.addLayout(buttons)
        sizes = ("Corridor", self.corridor, "Exaggeration", self.exaggeration)
        for one in (self.layout_button, self.save_button, self.fence_button, self.remove_button):
            buttons.addWidget(one)
        buttons.addStretch(1)
        layout.addLayout(row(self.names, self.view, *sizes, None))
        layout.addWidget(self.status)
        layout.addWidget(self.picture, 100)
        layout.addStretch(1)
        self.names.activated.connect(lambda: self.choose(self.names.currentData()))
        self.view.activated.connect(self._edit)
        self.menu.aboutToShow.connect(self._fill_menu)
        session.answered.connect(self._answered)
        session.failed.connect(self._failed)

    def _automatic(self, most: float) -> Any:
        box = QgsDoubleSpinBox()
        box.setRange(0, most)
        box.setDecimals(1)
        box.setFixedWidth(6 * self.fontMetrics().height())
        box.setKeyboardTracking(False)
        box.setClearValue(0, "automatic")
        box.valueChanged.connect(self._edit)
        return box

    def _layer(self) -> Any:
        return sections.lines_layer(self._project, self._run)

    def _all(self) -> list[sections.Section]:
        return [self._whole] if self._whole else sections.sections_in(self._layer())

    def _current(self) -> Any:
        return next((one for one in self._all() if one.name == self.names.currentData()), None)

    def follow(self, run: Path | None, summary: Any, afresh: bool = True) -> None:
        self._run = run
        if afresh:
            is_whole = run is not None and is_section(run)
            self._whole = sections.Section(0, "A", [], "most-likely", 0, 0) if is_whole else None
            self.view.clear()
            for title, show in VIEWS.items():
                self.view.addItem(title, show)
            for name in [one["name"] for one in summary["categories"]] if summary else []:
                self.view.addItem(f"Probability of {name}", f"probability:{name}")
        if self._watch() or afresh:
            self.picture.plot(None)
            self.choose(self.names.currentData())

    def _watch(self) -> bool:
        """Follow the user's own edits to the lines. Returns whether the layer is another."""
        layer, old = self._layer(), self._project.mapLayer(self._watched)
        known, self._watched = self._watched, "" if layer is None else layer.id()
        if known != self._watched:
            if old is not None:
                old.afterCommitChanges.disconnect(self._lines_edited)
            if layer is not None:
                layer.afterCommitChanges.connect(self._lines_edited)
        return known != self._watched

    def _lines_edited(self) -> None:
        self.choose(self.names.currentData())

    def choose(self, name: str | None) -> None:
        self.names.clear()
        for one in self._all():
            self.names.addItem(f"{one.name}–{one.name}′", one.name)
        self.names.setCurrentIndex(max(0, self.names.findData(name)))
        section, self._latest = self._current(), None
        self.setUserVisible(section is not None)
        for one in (self.remove_button, self.fence_button):
            one.setVisible(self._whole is None)
        if section is not None:
            self.view.setCurrentIndex(max(0, self.view.findData(section.show)))
            for box, value in zip((self.corridor, self.exaggeration), section[-2:]):
                box.blockSignals(True)
                box.setValue(value)
                box.blockSignals(False)
            self._draw()

    def cut(self, lines: list[list[Any]]) -> None:
        """Each line is a list of points in the run's CRS."""
        assert self._run is not None
        crs = tree.anchor_of(self._project, self._run).crs()
        try:
            names = [sections.add_section(self._project, self._run, one, crs) for one in lines]
        except EngineError as error:
            self._iface.messageBar().pushWarning("geomarkov", str(error))
        else:
            self._watch()
            self.picture.plot(None)
            self.choose(names[0])

    def _fill_menu(self) -> None:
        self.menu.clear()
        for one in self._all():
            action = self.menu.addAction(f"Show {one.name}–{one.name}′")
            action.triggered.connect(lambda _=False, name=one.name: self.choose(name))
        self.menu.addSeparator()
        layers = sections.line_layers(self._project) if self._whole is None else []
        for layer in layers:
            which = "selected lines" if layer.selectedFeatureCount() else "lines"
            action = self.menu.addAction(f'Add the {which} of "{layer.name()}"')
            action.triggered.connect(lambda _=False, layer=layer: self._cut_along(layer))
        if not layers and self._whole is None:
            self.menu.addAction("Add a line layer to the map to use its lines").setEnabled(False)

    def _cut_along(self, layer: Any) -> None:
        crs = tree.anchor_of(self._project, self._run).crs()
        try:
            self.cut(sections.lines_of(self._project, layer, crs))
        except (EngineError, QgsCsException) as error:
            self._iface.messageBar().pushWarning("geomarkov", str(error))

    def set_realization(self, number: int) -> None:
        changed, self._realization = number != self._realization, number
        if changed and self.view.currentData() == "realization":
            self._draw()

    def _edit(self, *_: object) -> None:
        if self._current() is not None:
            sizes = {"corridor": self.corridor.value(), "exaggeration": self.exaggeration.value()}
            section = self._current()._replace(show=self.view.currentData(), **sizes)
            if self._whole:
                self._whole = section
            else:
                sections.change_section(self._layer(), section)
            self._draw()

    def _remove(self) -> None:
        if self._current() is not None:
            sections.remove_section(self._layer(), self._current())
        self.picture.plot(None)
        self.choose(None)

    def _ask(self, kind: str, **details: Any) -> dict[str, Any] | None:
        section, show = self._current(), self.view.currentData()
        if section is None:
            return None
        self.status.say("" if self.picture.content and kind == "section" else "Drawing…")
        return self._session.ask(
            kind,
            run=str(self._run),
            name=section.name,
            line=section.points or None,
            show=f"{show}:{self._realization}" if show == "realization" else show,
            width=section.corridor or None,
            exaggeration=section.exaggeration or None,
            **details,
        )

    def _draw(self) -> None:
        self._latest = self._ask("section")

    def _save(self) -> None:
        path = save_path(self, "Save section", f"section_{self.names.currentData()}.pdf", FORMATS)
        if path is not None:
            self._ask("print", path=str(path))

    def _to_layout(self) -> None:
        self._ask("print", dpi=PRINT_DPI)

    def _fences(self) -> None:
        # A new name each time, since QGIS holds the last file open.
        path = f"{self._run}/{OWN}/fences-{uuid4().hex[:8]}.gpkg"
        self._ask("fences", path=path, lines={one.name: one.points for one in self._all()})

    def _answered(self, request: dict[str, Any], answer: dict[str, Any]) -> None:
        kind, run = request["request"], self._run
        if request is self._latest:
            self.status.say("")
            self.picture.plot({"image": QImage.fromData(base64.b64decode(answer["png"]), "PNG")})
        elif kind == "print" and "path" in request:
            self.status.say(f"Saved {request['path']}.")
        elif kind == "print" and run is not None and request["run"] == str(run):
            self.status.say("")
            title = "Section {0}–{0}′".format(request["name"])
            layout = section_layout(self._project, run, title, base64.b64decode(answer["png"]))
            designer = self._iface.openLayoutDesigner(layout)
            # The first time, QGIS opens it too small to read.
            designer.window().resize(
                designer.window().size().expandedTo(self.parentWidget().size())
            )
            QTimer.singleShot(0, designer.view().zoomFull)
        elif kind == "fences" and run is not None and request["run"] == str(run):
            sections.replace_fences(self._project, run, Path(request["path"]))
            self.status.say('Added "Fences in 3-D". See them with View > 3D Map Views.')

    def _failed(self, request: dict[str, Any], message: str) -> None:
        if request is self._latest or request["request"] in ("print", "fences"):
            self.status.say(in_dialog_words(message, {}), fault=True)
        if request is self._latest:
            self.picture.plot(None)
