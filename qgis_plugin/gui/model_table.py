"""The numbers of the model and the grid, as boxes that can be edited."""

from __future__ import annotations

from html import escape
from typing import Any

from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QAbstractSpinBox,
    QDoubleSpinBox,
    QHeaderView,
    QTableWidget,
    QTableWidgetItem,
)

from .widgets import silenced, swatch


class Box(QDoubleSpinBox):
    """It reports a value once that is typed in full, and leaves the wheel to the panel."""

    def __init__(self) -> None:
        super().__init__()
        self.setKeyboardTracking(False)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMinimumWidth(50)

    def wheelEvent(self, event: Any) -> None:
        if self.hasFocus():
            super().wheelEvent(event)
        else:
            event.ignore()

    def present(self, value: float, edited: bool) -> None:
        """Bold marks what the user has set. What is being typed is left alone."""
        self.setStyleSheet("font-weight: bold" if edited else "")
        if not self.hasFocus() or self.cleanText() == self.textFromValue(self.value()):
            with silenced(self):
                self.setValue(value)


class Number(Box):
    """A positive number of any size, with no trailing zeros."""

    def __init__(self, most: float = 1e9) -> None:
        super().__init__()
        self.setDecimals(6)
        self.setRange(1e-6, most)
        self.setStepType(QAbstractSpinBox.StepType.AdaptiveDecimalStepType)

    def textFromValue(self, value: float) -> str:
        return f"{value:.6f}".rstrip("0").rstrip(".").replace(".", self.locale().decimalPoint())


class ModelTable(QTableWidget):
    edited = pyqtSignal(str, str, float)  # "proportion" or a direction, the category, the value

    def __init__(self) -> None:
        super().__init__()
        self._names: list[str] = []
        self._keys: list[str] = []
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.verticalHeader().setMaximumWidth(105)
        self.verticalHeader().setTextElideMode(Qt.TextElideMode.ElideRight)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)

    def box(self, key: str, name: str) -> Any:
        return self.cellWidget(self._names.index(name), self._keys.index(key))

    def present(self, answer: dict[str, Any], edits: dict[str, Any]) -> None:
        categories = answer["categories"]
        names, keys = [one["name"] for one in categories], ["proportion", *answer["curves"]]
        if (names, keys) != (self._names, self._keys):
            self._names, self._keys = names, keys
            self._rebuild(categories)
        for column, key in enumerate(keys[1:], 1):
            self.horizontalHeaderItem(column).setToolTip(f"Mean length in {answer['unit']}: {key}")
        for category in categories:
            for key in keys:
                box = self.box(key, category["name"])
                typed = edits.get(key, {}).get(category["name"])
                box.present(typed or float(f"{category[key]:.3g}"), typed is not None)
                follows = key in category["follows"]
                box.setEnabled(not follows)
                box.setToolTip("The background's length follows from the rest." if follows else "")

    def _rebuild(self, categories: list[dict[str, Any]]) -> None:
        self.clear()
        self.setRowCount(len(categories))
        self.setColumnCount(len(self._keys))
        self.setHorizontalHeaderLabels([key.title() for key in self._keys])
        for place, category in enumerate(categories):
            heading = QTableWidgetItem(swatch(category["colour"]), category["name"])
            heading.setToolTip(f"<p>{escape(category['name'])}</p>")
            self.setVerticalHeaderItem(place, heading)
            for column, key in enumerate(self._keys):
                box = Number(0.999 if key == "proportion" else 1e9)
                box.setFrame(False)
                box.valueChanged.connect(
                    lambda value, key=key, name=category["name"]: self.edited.emit(key, name, value)
                )
                self.setCellWidget(place, column, box)
        height = self.fontMetrics().height() + 8
        self.verticalHeader().setMinimumSectionSize(height)
        self.verticalHeader().setDefaultSectionSize(height)
        header = self.horizontalHeader().sizeHint().height()
        self.setFixedHeight(header + height * min(len(categories), 7) + 2 * self.frameWidth())
