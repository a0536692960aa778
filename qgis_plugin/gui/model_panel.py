"""The dock that shows measured and modelled transition probabilities, and edits the model."""

from __future__ import annotations

from copy import deepcopy
from pathlib import Path
from typing import Any

from qgis.gui import QgsDockWidget
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QFileDialog,
    QFrame,
    QPlainTextEdit,
    QProgressBar,
    QScrollArea,
    QTabBar,
    QVBoxLayout,
    QWidget,
)

from ..engine.process import EngineError
from ..engine.session import Session
from ..layers import COPIES, keep, temporary_copies
from .charts import Curves
from .model_source import ModelSource, in_panel_words
from .model_table import Box, ModelTable, Number
from .tools import GridSketch
from .widgets import Message, button, narrow_box, row, save_path, silenced

PROJECTS = "geomarkov projects (*.toml)"
MOST_FOR_EVERY_PAIR = 6


class ModelPanel(QgsDockWidget):
    run_wanted = pyqtSignal(str)  # a project file
    groups_wanted = pyqtSignal()

    def __init__(self, iface: Any) -> None:
        super().__init__("geomarkov model", iface.mainWindow())
        self.setObjectName("geomarkov_model")
        self.session = Session(self)
        self.grid = GridSketch(iface.mapCanvas())
        self.answer: dict[str, Any] | None = None
        self._grid: dict[str, Any] = {}
        self._input: dict[str, Any] = {}
        self._edits: dict[str, Any] = {}
        self._latest: dict[str, Any] | None = None
        self._saved: Path | None = None
        self._loads = 0

        self.source, self.status, self.bar = ModelSource(), Message(), QProgressBar()
        self.directions, self.every_pair, self.curves = QTabBar(), QCheckBox("All pairs"), Curves()
        self.table, self.azimuth, self.notes = ModelTable(), Box(), QPlainTextEdit()
        self.cell, self.size_label = [Number() for _ in range(3)], Message()
        self.load_button = button("Measure and fit", self.load, "Read the layer as it is now.")
        self.cancel_button = button("Cancel", self.cancel)
        self.reset_button = button("Reset", self.reset, "Drop your edits, which are in bold.")
        self.save_button = button("Save project…", self._save_as)
        self.run_button = button("Run…", self._run, "Save the project and simulate it.")
        self.body, self.units = QWidget(), narrow_box()
        self._lay_out()

        self.units.activated.connect(lambda index: self._choose_unit(self.units.itemData(index)))
        self.table.edited.connect(self._edit_category)
        self.azimuth.valueChanged.connect(lambda value: self._edit("azimuth", value))
        for box in self.cell:
            box.valueChanged.connect(self._edit_cell)
        self.directions.currentChanged.connect(self._plot)
        self.every_pair.toggled.connect(self._plot)
        self.openedStateChanged.connect(self._show_grid)
        self.session.answered.connect(self._answered)
        self.session.failed.connect(self._failed)
        self._wait_for(None)

    def _lay_out(self) -> None:
        self.bar.setRange(0, 0)
        self.bar.setMaximumHeight(12)
        self.bar.setMinimumWidth(20)
        self.azimuth.setRange(0, 360)
        self.azimuth.setDecimals(1)
        self.azimuth.setSingleStep(5)
        self.azimuth.setSuffix("°")
        self.azimuth.setMinimumWidth(5 * self.fontMetrics().height())
        self.azimuth.setWrapping(True)
        self.azimuth.setToolTip("Compass bearing of the dip direction.")
        for box, direction in zip(self.cell, ("along strike", "along dip", "vertically")):
            box.setToolTip(f"Size of a cell {direction}.")
        self.directions.setDrawBase(False)
        self.notes.setReadOnly(True)
        self.notes.setFixedHeight(4 * self.fontMetrics().height())

        body = QVBoxLayout(self.body)
        body.setContentsMargins(0, 0, 0, 0)
        body.addWidget(self.units)
        body.addLayout(row(self.directions, None, self.every_pair))
        body.addWidget(self.curves, 1)
        body.addWidget(Message("Proportions and mean lengths"))
        body.addWidget(self.table)
        body.addLayout(row("Azimuth", self.azimuth, "Cell", *self.cell))
        body.addWidget(self.size_label)
        body.addWidget(self.notes)
        self.body.hide()
        page = QWidget()
        layout = QVBoxLayout(page)
        layout.setContentsMargins(2, 4, 2, 0)
        layout.addWidget(self.source)
        opener = button("Open project…", self._open)
        grouper = button("Groups…", self.groups_wanted.emit, "Group the layer's descriptions.")
        layout.addLayout(row(self.load_button, grouper, opener, None))
        layout.addLayout(row(self.bar, self.cancel_button))
        layout.addWidget(self.body, 100)
        layout.addStretch(1)
        scroll = QScrollArea()
        scroll.setFrameShape(QFrame.Shape.NoFrame)
        scroll.setWidgetResizable(True)
        scroll.setWidget(page)
        scroll.setMinimumWidth(25 * self.fontMetrics().height())
        self.setWidget(QWidget())
        outer = QVBoxLayout(self.widget())
        outer.setContentsMargins(4, 0, 4, 4)
        outer.addWidget(scroll)
        outer.addWidget(self.status)
        outer.addLayout(row(self.reset_button, None, self.save_button, self.run_button))

    def unload(self) -> None:
        self.session.close()
        self.grid.remove()

    def forget(self) -> None:
        """The data belonged to a QGIS project that is now closed."""
        self.session.close()
        self.answer, self._saved, self._edits = None, None, {}
        self._wait_for(None)
        self.body.hide()
        self.grid.clear()
        self.status.say("")

    @property
    def busy(self) -> bool:
        return self._latest is not None

    def load(self) -> None:
        try:
            self._begin(self.source.describe())
        except EngineError as error:
            self.status.say(str(error), fault=True)

    def open_project(self, path: Path) -> None:
        self._begin({"source": str(path), "data": {}})

    def _open(self) -> None:
        path, _ = QFileDialog.getOpenFileName(self, "Open project", "", PROJECTS)
        if path:
            self.open_project(Path(path))

    def _begin(self, source: dict[str, Any]) -> None:
        self._loads += 1  # has the engine read the files afresh
        self._input, self._saved, self.answer = {**source, "load": self._loads}, None, None
        self.body.hide()
        self.grid.clear()
        self.reset()
        self.status.say("Reading the data and fitting a model…")

    def reset(self) -> None:
        viewed = ("shown", "no_units") if self.answer else ()
        self._edits = {key: one for key, one in self._edits.items() if key in viewed}
        self._ask("model")

    def cancel(self) -> None:
        self.session.close()
        self._wait_for(None)
        self.status.say("Cancelled.")

    def _edit(self, key: str, value: Any) -> None:
        self._edits[key] = value
        if key in ("azimuth", "cell"):  # the grid is known seconds before the model on it
            self.session.ask("grid", **self._input, edits=deepcopy(self._edits))
        self._ask("model")

    def _edit_category(self, key: str, name: str, value: float) -> None:
        self._model_edits(create=True).setdefault(key, {})[name] = value
        self._ask("model")

    def _model_edits(self, create: bool = False) -> dict[str, Any]:
        """Each unit has a model of its own."""
        unit = self.answer["shown"] if self.answer else ""
        if unit and create:
            return self._edits.setdefault("units", {}).setdefault(unit, {})
        return self._edits.get("units", {}).get(unit, {}) if unit else self._edits

    def _choose_unit(self, name: str) -> None:
        self._edits.update(shown=name, no_units=not name)
        self._ask("model")

    def _edit_cell(self) -> None:
        self._edit("cell", [box.value() for box in self.cell if not box.isHidden()])

    def _ask(self, kind: str, **details: Any) -> None:
        edits = deepcopy(self._edits)
        self._wait_for(self.session.ask(kind, **self._input, edits=edits, **details))

    def _wait_for(self, request: dict[str, Any] | None) -> None:
        self._latest = request
        self.bar.setVisible(self.busy)
        self.cancel_button.setVisible(self.busy)
        for action in (self.reset_button, self.save_button, self.run_button):
            action.setEnabled(self.answer is not None)

    def _failed(self, request: dict[str, Any], message: str) -> None:
        if request is self._latest:
            self._wait_for(None)
            self.status.say(in_panel_words(message), fault=True)

    def _answered(self, request: dict[str, Any], answer: dict[str, Any]) -> None:
        if request["request"] == "grid" and self.answer is not None:
            self._grid = answer
            self._show_grid(not self.isHidden())
        if request is not self._latest:
            return
        known = self.answer["warnings"] if self.answer else answer["warnings"]
        new = [text for text in answer["warnings"] if text not in known]
        self._present(answer)
        self._wait_for(None)
        self.status.say(
            f"Saved {request['path']}." if "path" in request else in_panel_words("".join(new[-1:]))
        )
        if "path" in request:
            self._saved = Path(request["path"])
            if request["then_run"]:
                self.run_wanted.emit(request["path"])

    def _present(self, answer: dict[str, Any]) -> None:
        first = self.answer is None or self.answer["shown"] != answer["shown"]
        if self.answer is None or answer["units"]:
            self.units.clear()
            for name in answer["units"]:
                self.units.addItem(f"Model of the unit {name}", name)
            self.units.addItem("One model, without units", "")
        self.answer = answer
        self.units.setCurrentIndex(self.units.findData(answer["shown"]))
        self.units.setVisible(self.units.count() > 1)
        if first:
            with silenced(self.directions), silenced(self.every_pair):
                while self.directions.count():
                    self.directions.removeTab(0)
                for direction in answer["curves"]:
                    self.directions.addTab(direction.title())
                self.every_pair.setChecked(len(answer["categories"]) <= MOST_FOR_EVERY_PAIR)
        grid = self._grid = answer["grid"]
        self.table.present(answer, self._model_edits())
        self.azimuth.present(grid["azimuth"] % 360, "azimuth" in self._edits)
        for axis, box in enumerate(self.cell):
            box.setVisible(axis < len(grid["cell"]))
            if axis < len(grid["cell"]):
                box.present(grid["cell"][axis], "cell" in self._edits)
        warnings = [f"Warning: {text}" for text in answer["warnings"]]
        self.notes.setPlainText(in_panel_words("\n".join(warnings + answer["notes"])))
        self.body.show()
        self._plot()
        self._show_grid(not self.isHidden())

    def _plot(self, *_: object) -> None:
        if self.answer is not None:
            curves = list(self.answer["curves"].values())[self.directions.currentIndex()]
            self.curves.plot({**self.answer, **curves, "every_pair": self.every_pair.isChecked()})

    def _show_grid(self, opened: bool) -> None:
        if opened and self.answer is not None:
            counts = " × ".join(str(count) for count in self._grid["counts"])
            self.size_label.say(
                f"{self._grid['active_cells']:,} active cells in a grid of {counts}"
            )
            self.grid.show(self._grid, self.size_label.text())
        else:
            self.grid.clear()

    def save(self, path: Path, then_run: bool = False) -> None:
        """Temporary copies of layers and groups move beside the project file, so that they last."""
        files = {key: Path(one) for key, one in self.answer["files"].items()} if self.answer else {}
        try:
            moved = {
                key: str(keep(file, path.parent / COPIES / file.name))
                for key, file in files.items()
                if file.parent == temporary_copies()
            }
        except OSError as error:
            self.status.say(f"{path.parent} cannot be written to: {error.strerror}.", fault=True)
        else:
            self._ask("save", path=str(path), moved=moved, then_run=then_run)

    def _save_as(self, then_run: bool = False) -> None:
        path = save_path(self, "Save project", str(self._saved or "project.toml"), PROJECTS)
        if path is not None:
            self.save(path, then_run)

    def _run(self) -> None:
        if self._saved is None:
            self._save_as(then_run=True)
        else:
            self.save(self._saved, then_run=True)
