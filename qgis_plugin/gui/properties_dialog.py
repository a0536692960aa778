"""The hydraulic properties of a run's categories, which the exports and flow models use."""

from __future__ import annotations

import math
from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QEvent, pyqtSignal
from qgis.PyQt.QtGui import QKeySequence
from qgis.PyQt.QtWidgets import (
    QApplication,
    QComboBox,
    QDialog,
    QHeaderView,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
)

from .. import saved
from ..engine.process import EngineError
from ..results.folder import read_summary, title_of
from ..results.tree import chosen_run
from .widgets import Message, button, help_button, row, silenced, swatch

UNITS = ("m/d", "m/s", "cm/s", "ft/d")
# Each column's heading, and the most that it can hold.
COLUMNS = {
    "kh": ("Horizontal\nK", math.inf),
    "kv": ("Vertical\nK", math.inf),
    "porosity": ("Porosity", 1),
    "ss": ("Specific\nstorage", math.inf),
    "sy": ("Specific\nyield", 1),
    "sd_between": ("Doubt\nin log K", 3),
    "sd_within": ("Spread\nof log K", 3),
    "length": ("Its length\nin plan", math.inf),
    "length_vertical": ("Its vertical\nlength", math.inf),
}
TIPS = {
    "sd_between": "Standard deviation of log10 K. One value is drawn for each realization.",
    "sd_within": "Standard deviation of log10 K within the category. It needs both lengths.",
    "length": "Correlation length of that spread, in the map's unit.",
    "length_vertical": "Correlation length of that spread, in the map's unit.",
}
NEXT = {
    "export_geotiff": "Map conductivity…",
    "export_modflow": "Export to MODFLOW…",
    "flow": "Run a flow model…",
}


class PropertiesDialog(QDialog):
    algorithm_wanted = pyqtSignal(str)

    def __init__(self, parent: Any) -> None:
        super().__init__(parent)
        self.setWindowTitle("Properties")
        self._project = QgsProject.instance()
        self._names: list[str] = []
        self.heading, self.status = Message(), Message()
        self.table, self.unit = QTableWidget(0, len(COLUMNS)), QComboBox()
        self.table.setHorizontalHeaderLabels([title for title, _ in COLUMNS.values()])
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        for column, key in enumerate(COLUMNS):
            self.table.horizontalHeaderItem(column).setToolTip(TIPS.get(key, ""))
        self.unit.addItems(UNITS)
        self.buttons = {
            name: button(text, lambda name=name: self._go_on(name))  # type: ignore[misc]
            for name, text in NEXT.items()
        }
        layout = QVBoxLayout(self)
        layout.addWidget(self.heading)
        layout.addLayout(row("K is in", self.unit, None))
        layout.addWidget(self.table)
        layout.addWidget(self.status)
        ends = (*self.buttons.values(), button("Close", self.close))
        layout.addLayout(row(help_button("export"), None, *ends))
        self.resize(900, 380)
        self.table.itemChanged.connect(
            lambda item: self._enter([(item.row(), item.column(), item.text())])
        )
        self.unit.activated.connect(lambda: self._enter([]))
        self.table.installEventFilter(self)

    def eventFilter(self, watched: Any, event: Any) -> bool:
        is_paste = event.type() == QEvent.Type.KeyPress and event.matches(
            QKeySequence.StandardKey.Paste
        )
        if is_paste:
            self._paste()
        return is_paste

    def offer(self) -> None:
        run, categories = chosen_run(self._project), []
        try:
            if run is None:
                raise EngineError("The table lists the categories of a run. Simulate first.")
            categories = read_summary(run)["categories"]
            self.heading.say(
                f'The categories of "{title_of(run)}". Type or paste both conductivities, K, for '
                "each; the other columns are optional. The table is saved with the QGIS project."
            )
        except EngineError as error:
            self.heading.say(str(error), fault=True)
        self._names = [one["name"] for one in categories]
        self.table.setRowCount(len(categories))
        for place, one in enumerate(categories):
            heading = QTableWidgetItem(swatch(one["colour"]), one["name"])
            self.table.setVerticalHeaderItem(place, heading)
        self._present()
        self.show()
        self.raise_()

    def _present(self) -> None:
        properties = saved.properties_in(self._project)
        self.unit.setCurrentText(properties["unit"])
        with silenced(self.table):
            for place, name in enumerate(self._names):
                values = properties["values"].get(name, {})
                for column, key in enumerate(COLUMNS):
                    if self.table.item(place, column) is None:
                        self.table.setItem(place, column, QTableWidgetItem())
                    text = f"{values[key]:.10g}" if key in values else ""
                    self.table.item(place, column).setText(text)
        lacking = saved.lacking_properties(properties, self._names)
        for one in self.buttons.values():
            one.setEnabled(bool(self._names) and not lacking)
        listed = ", ".join(f"{_title(key)} of {name}" for key, name in lacking[:3])
        more = f", and {len(lacking) - 3} more" if lacking[3:] else ""
        self.status.say(f"Still empty: {listed}{more}." if lacking else "")

    def _enter(self, cells: list[tuple[int, int, str]]) -> None:
        properties, fault = saved.properties_in(self._project), ""
        properties["unit"] = self.unit.currentText()
        for place, column, text in cells:
            name, key = self._names[place], list(COLUMNS)[column]
            values = properties["values"].setdefault(name, {})
            try:
                values.update({key: _number(text, key)}) if text.strip() else values.pop(key, None)
            except ValueError as error:
                fault = fault or f'{_title(key)} of {name} cannot be "{text}": {error}.'
        saved.save_properties(self._project, properties)
        self._present()
        if fault:
            self.status.say(fault, fault=True)

    def _paste(self) -> None:
        """A block of cells from a spreadsheet."""
        first, left = max(self.table.currentRow(), 0), max(self.table.currentColumn(), 0)
        lines = QApplication.clipboard().text().splitlines()
        self._enter(
            [
                (place, column, text)
                for place, line in zip(range(first, len(self._names)), lines)
                for column, text in zip(range(left, len(COLUMNS)), line.split("\t"))
            ]
        )

    def _go_on(self, algorithm: str) -> None:
        self.close()
        self.algorithm_wanted.emit(algorithm)


def _title(key: str) -> str:
    return " ".join(COLUMNS[key][0].split())


def _number(text: str, key: str) -> float:
    """A comma is a decimal mark, unless it could part thousands."""
    whole, comma, rest = text.strip().partition(",")
    if comma and whole.strip("0") and len(rest) == 3 and rest.isdigit():
        raise ValueError(f"write {whole}{rest} or {whole}.{rest}")
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        raise ValueError("write a number, such as 0.25 or 1e-5") from None
    most = COLUMNS[key][1]
    if key in ("kh", "kv") and not 0 < value < most:
        raise ValueError("it must be above 0, and not a logarithm")
    if not (0 <= value <= most and math.isfinite(value)):
        raise ValueError(
            f"it lies between 0 and {most}" if most < math.inf else "it must be 0 or more"
        )
    return value
