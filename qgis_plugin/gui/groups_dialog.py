"""Grouping drillers' descriptions into categories. Every edit is kept with the layer at once."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProject
from qgis.gui import QgsColorDialog, QgsFilterLineEdit
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QDialog, QHBoxLayout, QMessageBox, QVBoxLayout, QWidget

from .. import grouping, saved
from ..engine.process import EngineError
from ..engine.session import Session
from .groups_tables import UNKNOWN, Categories, Descriptions, name_box
from .model_source import ModelSource, in_panel_words
from .widgets import Message, button, help_button, row, silenced

HINT = (
    "Click a colour to change it. Double-click a name to rename it; another's name merges the two."
    "\n\nUnits are optional: left empty, they are found from the logs. If you name them, list "
    "the categories from the top down."
)


class GroupsDialog(QDialog):
    algorithm_wanted = pyqtSignal(str)
    model_wanted = pyqtSignal()

    def __init__(self, parent: Any) -> None:
        super().__init__(parent)
        self.setWindowTitle("Group descriptions")
        self.session, self.source, self.status = Session(self), ModelSource(), Message()
        self.descriptions, self.categories = Descriptions(), Categories()
        self.search, self.target, self.body = QgsFilterLineEdit(), name_box(), QWidget()
        self.busy = False
        self.read_button = button("Read descriptions", self.read, "Your corrections stay.")
        self.forget_button = button("Forget groups", self._forget)
        self.assign_button = button("Put selected rows in", self._assign_chosen)
        self.model_button = button("Model panel", lambda: self._go_on(""))
        self.simulate_button = button("Simulate…", lambda: self._go_on("simulate"))
        self._lay_out()

        self.source.layer.layerChanged.connect(self._present)
        self.search.textChanged.connect(self.descriptions.narrow)
        self.descriptions.assigned.connect(self._assign)
        self.categories.itemChanged.connect(self._edit_category)
        self.categories.cellClicked.connect(self._pick_colour)
        self.session.answered.connect(self._answered)
        self.session.failed.connect(self._failed)
        self.finished.connect(self._end)

    def _lay_out(self) -> None:
        self.search.setPlaceholderText("Find, such as: clay gravel, or unknown")
        left, right = QVBoxLayout(), QVBoxLayout()
        left.addWidget(self.search)
        left.addWidget(self.descriptions)
        left.addLayout(row(self.assign_button, self.target, stretch=1))
        right.addWidget(self.categories)
        up, down = button("Move up", lambda: self._move(-1)), button("Move down", self._move)
        right.addLayout(row(up, down, None))
        right.addWidget(Message(HINT))
        sides = QHBoxLayout(self.body)
        sides.setContentsMargins(0, 0, 0, 0)
        sides.addLayout(left, 3)
        sides.addLayout(right, 2)
        layout = QVBoxLayout(self)
        layout.addWidget(self.source)
        layout.addLayout(row(self.read_button, self.forget_button, None))
        layout.addWidget(self.status)
        layout.addWidget(self.body, 100)
        layout.addStretch(1)
        ends = (self.model_button, self.simulate_button, button("Close", self.close))
        layout.addLayout(row(help_button("qgis"), None, *ends))
        self.resize(900, 680)

    def offer(self, active: Any) -> None:
        self.source.offer(active)
        self._present()
        self.show()
        self.raise_()

    def _end(self) -> None:
        self.session.close()
        self.busy = False

    @property
    def groups(self) -> Any:
        return saved.groups_of(self.source.layer.currentLayer())

    def read(self) -> None:
        try:
            request = self.source.describe(grouped=False)
        except EngineError as error:
            self.status.say(str(error), fault=True)
            return
        if self.groups is not None:
            request["data"].setdefault("category", self.groups.field)
        self.busy = True
        self.status.say("Reading…")
        self.session.ask("groups", layer=self.source.layer.currentLayer().id(), **request)

    def _answered(self, request: dict[str, Any], answer: dict[str, Any]) -> None:
        layer = QgsProject.instance().mapLayer(request["layer"])
        groups = saved.groups_of(layer)
        if request["request"] == "groups" and layer is not None:
            groups, self.busy = grouping.from_draft(answer, groups), False
        if groups is not None:
            coloured = grouping.coloured(groups, answer["colours"])
            saved.save_groups(QgsProject.instance(), layer, coloured)
        self._present()

    def _failed(self, request: dict[str, Any], message: str) -> None:
        self.busy = False
        self.status.say(in_panel_words(message), fault=True)

    def _keep(self, groups: saved.Groups | None) -> None:
        layer = self.source.layer.currentLayer()
        saved.save_groups(QgsProject.instance(), layer, groups)
        self._present()
        if groups is not None and not all(one["colour"] for one in groups.categories):
            names = [one["name"] for one in groups.categories]
            self.session.ask("colours", layer=layer.id(), names=names)

    def _present(self, *_: object) -> None:
        groups = self.groups
        self.body.setVisible(groups is not None)
        for one in (self.forget_button, self.model_button, self.simulate_button):
            one.setEnabled(groups is not None)
        if groups is None:
            self.status.say('Choose the logs, and click "Read descriptions".')
            return
        self.descriptions.present(groups)
        self.descriptions.narrow(self.search.text())
        self.categories.present(groups)
        with silenced(self.target):
            typed = self.target.currentText()
            self.target.clear()
            self.target.addItems([*(one["name"] for one in groups.categories), UNKNOWN])
            self.target.setCurrentText(typed or self.target.itemText(0))
        unknown = grouping.amount(groups, "") / (sum(row["amount"] for row in groups.rows) or 1)
        self.status.say(
            f"{len(groups.rows):,} descriptions in {len(groups.categories)} categories; "
            f"{unknown:.1%} of the data is unknown. The draft goes by each description's main "
            "word: click a category to correct it. The groups are saved with the QGIS project."
        )

    def _assign(self, texts: list[str], name: str) -> None:
        self._keep(grouping.assigned(self.groups, set(texts), name))

    def _assign_chosen(self) -> None:
        if self.descriptions.chosen():
            self._assign(self.descriptions.chosen(), self.target.currentText())
        else:
            self.status.say("Select some rows first: drag over them, or Ctrl+A.", fault=True)

    def _edit_category(self, item: Any) -> None:
        name = self.groups.categories[item.row()]["name"]
        if item.column() == Categories.NAME:
            self._keep(grouping.renamed(self.groups, name, item.text().strip() or name))
        else:
            self._keep(grouping.changed(self.groups, name, unit=item.text().strip()))

    def _pick_colour(self, place: int, column: int) -> None:
        if column == Categories.COLOUR:
            one = self.groups.categories[place]
            colour = QgsColorDialog.getColor(QColor(one["colour"]), self, one["name"])
            if colour.isValid():
                self._keep(grouping.changed(self.groups, one["name"], colour=colour.name()))

    def _move(self, step: int = 1) -> None:
        place = self.categories.currentRow()
        if place >= 0 and 0 <= place + step < self.categories.rowCount():
            self._keep(grouping.moved(self.groups, place, step))
            self.categories.selectRow(place + step)

    def _forget(self) -> None:
        question = "Forget this layer's groups, with your corrections?"
        if QMessageBox.question(self, "geomarkov", question) == QMessageBox.StandardButton.Yes:
            self._keep(None)

    def _go_on(self, algorithm: str) -> None:
        fault = grouping.unit_fault(self.groups)
        if fault:
            self.status.say(fault, fault=True)
            return
        self.source.remember()
        self.close()
        if algorithm:
            self.algorithm_wanted.emit(algorithm if self.groups.is_logs else "simulate_samples")
        else:
            self.model_wanted.emit()
