"""The numbers of the model and the grid, as boxes that can be edited."""

from __future__ import annotations

import math
from typing import Any

from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QIcon, QPixmap
from qgis.PyQt.QtWidgets import (
    QAbstractSpinBox,
    QDoubleSpinBox,
    QHeaderView,
    QTableWidget,
    QTableWidgetItem,
)

from .widgets import silenced


class Number(QDoubleSpinBox):
    """A positive number, shown to about three digits and stepped by a tenth or so."""

    def __init__(self, most: float = 1e9) -> None:
        super().__init__()
        self.setKeyboardTracking(False)
        self.setDecimals(6)
        self.setRange(1e-6, most)
        self.setStepType(QAbstractSpinBox.StepType.AdaptiveDecimalStepType)
        self.setMinimumWidth(50)

    def textFromValue(self, value: float) -> str:
        digits = min(6, max(0, 2 - math.floor(math.log10(value or 1))))
        typed = len(f"{value:.6f}".rstrip("0").partition(".")[2])
        text = self.locale().toString(float(value), "f", typed if self.font().bold() else digits)
        return text.replace(self.locale().groupSeparator(), "")

    def present(self, value: float, edited: bool) -> None:
        """Bold marks what the user has set; the rest is fitted."""
        font = self.font()
        font.setBold(edited)
        self.setFont(font)
        with silenced(self):
            self.setValue(value if edited else float(f"{value:.3g}"))


class ModelTable(QTableWidget):
    edited = pyqtSignal(str, str, float)  # "proportion" or a direction, the category, the value

    def __init__(self) -> None:
        super().__init__()
        self._names: list[str] = []
        self._keys: list[str] = []
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.verticalHeader().setMaximumWidth(120)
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
                box.present(category[key], category["name"] in edits.get(key, {}))
                follows = key in category["follows"]
                box.setEnabled(not follows)
                box.setToolTip("The background's length follows from the rest." if follows else "")

    def _rebuild(self, categories: list[dict[str, Any]]) -> None:
        self.clear()
        self.setRowCount(len(categories))
        self.setColumnCount(len(self._keys))
        self.setHorizontalHeaderLabels([key.title() for key in self._keys])
        for place, category in enumerate(categories):
            swatch = QPixmap(10, 10)
            swatch.fill(QColor(category["colour"]))
            self.setVerticalHeaderItem(place, QTableWidgetItem(QIcon(swatch), category["name"]))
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
