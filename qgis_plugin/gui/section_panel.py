"""The dock that shows a section along a drawn line. The engine draws the picture."""

from __future__ import annotations

import base64
from pathlib import Path
from typing import Any

from qgis.core import QgsGeometry
from qgis.gui import QgsDockWidget, QgsDoubleSpinBox
from qgis.PyQt.QtCore import QRectF, QSize, QSizeF, Qt
from qgis.PyQt.QtGui import QImage
from qgis.PyQt.QtWidgets import QComboBox, QFileDialog, QVBoxLayout, QWidget

from ..engine.session import Session
from ..results import is_section
from .charts import Chart
from .tools import LINE, Sketch
from .widgets import Message, button, row, silenced

VIEWS = {"Most likely category": "most-likely", "Entropy": "entropy", "Realization": "realization"}


class Picture(Chart):
    def sizeHint(self) -> Any:
        return QSize(700, 290)

    def draw(self, painter: Any, content: dict[str, Any], line: int) -> None:
        ratio = self.devicePixelRatioF()
        image = content["image"].scaled(
            self.size() * ratio,
            Qt.AspectRatioMode.KeepAspectRatio,
            Qt.TransformationMode.SmoothTransformation,
        )
        box = QRectF()
        box.setSize(QSizeF(image.size()) / ratio)
        box.moveLeft((self.width() - box.width()) // 2)
        painter.drawImage(box, image)


class SectionPanel(QgsDockWidget):
    def __init__(self, iface: Any, session: Session) -> None:
        super().__init__("geomarkov section", iface.mainWindow())
        self.setObjectName("geomarkov_section")
        self._session = session
        self._run: Path | None = None
        self._line: list[list[float]] | None = None
        self._whole = False  # the run is itself a section
        self._realization = 1
        self._latest: dict[str, Any] | None = None
        self.sketch = Sketch(iface.mapCanvas(), LINE, "#d0451b", 3)
        self.view, self.picture, self.status = QComboBox(), Picture(), Message()
        self.picture.setMinimumHeight(160)
        self.corridor, self.exaggeration = self._automatic(1e7), self._automatic(1e4)
        self.corridor.setToolTip("Holes within half of this width are drawn on the section.")
        self.save_button = button("Save picture…", self._save)

        self.setWidget(QWidget())
        layout = QVBoxLayout(self.widget())
        controls = (self.view, "Corridor", self.corridor, "Exaggeration", self.exaggeration)
        layout.addLayout(row(*controls, None, self.save_button))
        layout.addWidget(self.status)
        layout.addWidget(self.picture, 1)
        self.view.currentIndexChanged.connect(self._ask)
        self.closed.connect(self.sketch.clear)
        session.answered.connect(self._answered)
        session.failed.connect(self._failed)

    def _automatic(self, most: float) -> Any:
        box = QgsDoubleSpinBox()
        box.setRange(0, most)
        box.setDecimals(1)
        box.setKeyboardTracking(False)
        box.setClearValue(0, "automatic")
        box.valueChanged.connect(self._ask)
        return box

    def follow(self, run: Path | None, summary: dict[str, Any] | None) -> None:
        self._run, self._line, self._latest = run, None, None
        self._whole = run is not None and summary is not None and is_section(run)
        self.sketch.clear()
        self.hide()
        self.picture.plot(None)
        with silenced(self.view):
            self.view.clear()
            for title, show in VIEWS.items():
                self.view.addItem(title, show)
            for category in summary["categories"] if summary else []:
                name = category["name"]
                self.view.addItem(f"Probability of {name}", f"probability:{name}")
        if self._whole:
            self.setUserVisible(True)
            self._ask()

    def cut(self, points: list[Any], crs: Any) -> None:
        self._line = [[point.x(), point.y()] for point in points]
        self.sketch.show(QgsGeometry.fromPolylineXY(points), crs)
        self.setUserVisible(True)
        self._ask()

    def set_realization(self, number: int) -> None:
        changed, self._realization = number != self._realization, number
        if changed and self.view.currentData() == "realization":
            self._ask()

    def _ask(self, *_: object) -> None:
        if self._line or self._whole:
            show = self.view.currentData()
            self.status.say("" if self.picture.content else "Drawing…")
            self._latest = self._session.ask(
                "section",
                run=str(self._run),
                line=self._line,
                show=f"{show}:{self._realization}" if show == "realization" else show,
                width=self.corridor.value() or None,
                exaggeration=self.exaggeration.value() or None,
            )

    def _answered(self, request: dict[str, Any], answer: dict[str, Any]) -> None:
        if request is self._latest:
            self.status.say("")
            self.picture.plot({"image": QImage.fromData(base64.b64decode(answer["png"]), "PNG")})

    def _failed(self, request: dict[str, Any], message: str) -> None:
        if request is self._latest:
            self.status.say(message, fault=True)
            self.picture.plot(None)

    def _save(self) -> None:
        if self.picture.content is not None:
            image = self.picture.content["image"]
            path, _ = QFileDialog.getSaveFileName(self, "Save section", "section.png", "*.png")
            if path and not image.save(path, "PNG"):
                self.status.say(f"{path} could not be written.", fault=True)
