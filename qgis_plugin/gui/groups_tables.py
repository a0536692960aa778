"""The two tables of the groups dialog: descriptions, and the categories that they make."""

from __future__ import annotations

from typing import Any, Callable

from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import (
    QAbstractItemView,
    QComboBox,
    QHeaderView,
    QStyledItemDelegate,
    QTableWidget,
    QTableWidgetItem,
)

from .. import grouping
from ..saved import Groups
from .widgets import silenced, swatch

UNKNOWN = "unknown"
UNDECIDED = QColor(244, 161, 0, 70)


class _Choice(QStyledItemDelegate):
    """Edits a cell with a list of the names in use, and takes a new name too."""

    def __init__(self, table: Any, names: Callable[[], list[str]]) -> None:
        super().__init__(table)
        self._names = names

    def createEditor(self, parent: Any, option: Any, index: Any) -> Any:
        box = name_box(parent)
        box.addItems(self._names())
        box.activated.connect(lambda: self.commitData.emit(box))
        return box

    def setEditorData(self, box: Any, index: Any) -> None:
        box.setCurrentText(index.data())
        box.lineEdit().selectAll()

    def setModelData(self, box: Any, model: Any, index: Any) -> None:
        model.setData(index, box.currentText())


def name_box(parent: Any = None) -> Any:
    box = QComboBox(parent)
    box.setEditable(True)
    box.setCompleter(None)  # else a new "sand" would become the known "sandstone"
    box.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
    return box


class _Table(QTableWidget):
    def __init__(self, columns: int, wide: int) -> None:
        super().__init__(0, columns)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.horizontalHeader().setDefaultSectionSize(7 * self.fontMetrics().height())
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setSectionResizeMode(wide, QHeaderView.ResizeMode.Stretch)
        self.setWordWrap(False)

    def put(self, row: int, column: int, text: str, editable: bool = False) -> Any:
        if self.item(row, column) is None:
            item = QTableWidgetItem()
            if not editable:
                item.setFlags(item.flags() & ~Qt.ItemFlag.ItemIsEditable)
            self.setItem(row, column, item)
        self.item(row, column).setText(text)
        return self.item(row, column)

    def put_number(self, row: int, column: int, text: str) -> None:
        right = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        self.put(row, column, text).setTextAlignment(right)


class Descriptions(_Table):
    assigned = pyqtSignal(list, str)  # descriptions, and their category

    def __init__(self) -> None:
        super().__init__(3, wide=0)
        self._names: list[str] = []
        self.setItemDelegateForColumn(2, _Choice(self, lambda: self._names))
        self.itemChanged.connect(
            lambda item: self.assigned.emit([self.item(item.row(), 0).text()], item.text())
        )
        self.clicked.connect(lambda index: self.edit(index) if index.column() == 2 else None)

    def present(self, groups: Groups) -> None:
        icons = {one["name"]: swatch(one["colour"]) for one in groups.categories}
        self._names, icons[""] = [*icons, UNKNOWN], swatch("")
        amount = "Logged length" if groups.is_logs else "Samples"
        with silenced(self):
            self.setHorizontalHeaderLabels([groups.field, amount, "Category"])
            self.setRowCount(len(groups.rows))
            for place, row in enumerate(groups.rows):
                self.put(place, 0, row["text"])
                self.put_number(place, 1, f"{row['amount']:,.{int(groups.is_logs)}f}")
                item = self.put(place, 2, row["category"] or UNKNOWN, editable=True)
                item.setIcon(icons[row["category"]])
                item.setData(Qt.ItemDataRole.BackgroundRole, None if row["category"] else UNDECIDED)

    def narrow(self, words: str) -> None:
        for row in range(self.rowCount()):
            text = f"{self.item(row, 0).text()} {self.item(row, 2).text()}".casefold()
            self.setRowHidden(row, not all(word in text for word in words.casefold().split()))

    def chosen(self) -> list[str]:
        rows = (index.row() for index in self.selectionModel().selectedRows())
        return [self.item(row, 0).text() for row in rows if not self.isRowHidden(row)]


class Categories(_Table):
    COLOUR, NAME, SHARE, UNIT = range(4)

    def __init__(self) -> None:
        super().__init__(4, wide=self.NAME)
        self._units: list[str] = []
        self.setHorizontalHeaderLabels(["Colour", "Category", "Share", "Unit"])
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setItemDelegateForColumn(self.UNIT, _Choice(self, lambda: self._units))
        self.clicked.connect(
            lambda index: self.edit(index) if index.column() == self.UNIT else None
        )
        for column in (self.COLOUR, self.SHARE):
            self.setColumnWidth(column, int(3.3 * self.fontMetrics().height()))

    def present(self, groups: Groups) -> None:
        self._units, total = list(groups.units()), sum(row["amount"] for row in groups.rows) or 1
        self.setColumnHidden(self.UNIT, not groups.is_logs)
        with silenced(self):
            self.setRowCount(len(groups.categories))
            for place, one in enumerate(groups.categories):
                self.put(place, self.COLOUR, "").setIcon(swatch(one["colour"]))
                self.put(place, self.NAME, one["name"], editable=True)
                share = grouping.amount(groups, one["name"]) / total
                self.put_number(place, self.SHARE, f"{share:.1%}")
                self.put(place, self.UNIT, one["unit"], editable=True)
