"""Small things that the docks share."""

from __future__ import annotations

import re
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Callable, Iterator

from qgis.core import QgsCoordinateTransform, QgsProject
from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QColor, QDesktopServices, QIcon, QPixmap
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QDockWidget,
    QFileDialog,
    QHBoxLayout,
    QLabel,
    QPushButton,
)

from ..help import manual_page


class Message(QLabel):
    """Plain text that can be copied, and takes no room when empty."""

    def __init__(self, text: str = "") -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.setWordWrap(True)
        self.is_fault = False
        self.setText(text)
        if not text:
            self.hide()

    def say(self, text: str, fault: bool = False) -> None:
        self.is_fault = fault
        self.setStyleSheet("color: #d0451b" if fault else "")
        self.setText(text)
        self.setVisible(bool(text))


def button(text: str, action: Callable[[], object], tip: str = "") -> Any:
    result = QPushButton(text)
    result.setToolTip(tip)
    result.setAutoDefault(False)
    result.clicked.connect(lambda: action())
    return result


def open_manual(page: str) -> None:
    QDesktopServices.openUrl(QUrl.fromLocalFile(str(manual_page(page))))


def help_button(page: str) -> Any:
    return button("Help", lambda: open_manual(page))


def narrow_box() -> Any:
    """A long entry does not widen its dock."""
    box = QComboBox()
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    return box


def swatch(colour: str) -> Any:
    square = QPixmap(12, 12)
    square.fill(QColor(colour or "transparent"))
    icon = QIcon(square)
    icon.addPixmap(square, QIcon.Mode.Selected)  # else a selected row tints it
    return icon


def save_path(parent: Any, title: str, name: str, kinds: str = "") -> Path | None:
    """Asks for a name, beside the QGIS project. One with no suffix gets that of its kind."""
    start = Path(QgsProject.instance().homePath() or Path.home(), name)
    text, kind = QFileDialog.getSaveFileName(parent, title, str(start), kinds)
    suffixes = re.findall(r"\*(\.\w+)", f"{kind} {kinds}")
    if text and suffixes and Path(text).suffix.lower() not in suffixes:
        text += suffixes[0]
    return Path(text).resolve() if text else None


def row(*widgets: Any, stretch: int | None = None) -> Any:
    """Side by side. The widget at `stretch` takes the spare room; None in the row is a gap."""
    layout = QHBoxLayout()
    for place, widget in enumerate(widgets):
        if widget is None:
            layout.addStretch(1)
        else:
            layout.addWidget(
                QLabel(widget) if isinstance(widget, str) else widget, place == stretch
            )
    return layout


def bring_up(dock: Any) -> None:
    """As a tab of an open dock on its side, since both need the window's whole height."""
    window = dock.parentWidget()
    if dock.isHidden() and not dock.isFloating():
        for other in window.findChildren(QDockWidget):
            beside = other.parentWidget() is window and other.isVisible() and not other.isFloating()
            if beside and window.dockWidgetArea(other) == window.dockWidgetArea(dock):
                window.tabifyDockWidget(other, dock)
                break
    dock.setUserVisible(True)


@contextmanager
def silenced(widget: Any) -> Iterator[None]:
    was = widget.blockSignals(True)
    try:
        yield
    finally:
        widget.blockSignals(was)


def from_canvas(canvas: Any, crs: Any) -> Any:
    """If either has no CRS, coordinates pass unchanged, just as QGIS draws them."""
    return QgsCoordinateTransform(canvas.mapSettings().destinationCrs(), crs, QgsProject.instance())
