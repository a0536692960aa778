"""What is drawn on the map canvas, and the tools that draw it."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsPointXY, QgsWkbTypes
from qgis.gui import QgsMapTool, QgsRubberBand
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor

from .widgets import Message

LINE = QgsWkbTypes.GeometryType.LineGeometry
POINT = QgsWkbTypes.GeometryType.PointGeometry


class Sketch:
    """A geometry over the map that keeps its place when the map's CRS changes."""

    def __init__(self, canvas: Any, kind: Any, colour: Any, width: int) -> None:
        self._canvas, self._kind = canvas, kind
        self._shown: tuple[Any, Any] | None = None
        self.band = QgsRubberBand(canvas, kind)
        self.band.setColor(QColor(colour))
        self.band.setWidth(width)
        self.band.setIconSize(9)
        canvas.destinationCrsChanged.connect(self._draw)

    def show(self, geometry: Any, crs: Any) -> None:
        self._shown = (geometry, crs)
        self._draw()

    def clear(self) -> None:
        self._shown = None
        self._draw()

    def remove(self) -> None:
        self._canvas.destinationCrsChanged.disconnect(self._draw)
        self._canvas.scene().removeItem(self.band)

    def _draw(self) -> None:
        self.band.reset(self._kind)
        if self._shown is not None:
            self.band.setToGeometry(*self._shown)


class GridSketch:
    """The grid that a run would use, and its size."""

    def __init__(self, canvas: Any) -> None:
        self.cells = Sketch(canvas, LINE, QColor(0, 90, 160, 70), 1)
        self.outline = Sketch(canvas, LINE, QColor(0, 90, 160), 2)
        self.label = Message()
        self.label.setParent(canvas)
        self.label.setWordWrap(False)
        self.label.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.label.move(8, 8)

    def show(self, grid: dict[str, Any], text: str) -> None:
        crs = QgsCoordinateReferenceSystem.fromWkt(grid["crs"] or "")
        for sketch, lines in ((self.cells, grid["lines"]), (self.outline, [grid["outline"]])):
            points = [[QgsPointXY(*point) for point in line] for line in lines]
            sketch.show(QgsGeometry.fromMultiPolylineXY(points), crs)
        self.label.say(text)
        self.label.setStyleSheet("background: white; color: #005aa0; padding: 3px")
        self.label.adjustSize()

    def clear(self) -> None:
        self.cells.clear()
        self.outline.clear()
        self.label.say("")

    def remove(self) -> None:
        self.cells.remove()
        self.outline.remove()
        self.label.deleteLater()


class LineTool(QgsMapTool):
    """Click each vertex. A right or double click ends the line, and Escape drops it."""

    drawn = pyqtSignal(list)

    def __init__(self, canvas: Any) -> None:
        super().__init__(canvas)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self.sketch = Sketch(canvas, LINE, "#d0451b", 1)
        self._points: list[Any] = []
        self._doubled = False

    def canvasReleaseEvent(self, event: Any) -> None:
        if self._doubled:
            self._doubled = False
        elif event.button() == Qt.MouseButton.LeftButton:
            self._points.append(event.snapPoint())
        elif event.button() == Qt.MouseButton.RightButton:
            if len(self._points) == 1:
                self._points.append(event.snapPoint())
            self._finish()

    def canvasDoubleClickEvent(self, event: Any) -> None:
        self._doubled = True  # one more release follows
        self._finish()

    def canvasMoveEvent(self, event: Any) -> None:
        if self._points:
            line = QgsGeometry.fromPolylineXY([*self._points, event.mapPoint()])
            self.sketch.show(line, self.canvas().mapSettings().destinationCrs())

    def keyPressEvent(self, event: Any) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self._drop()

    def deactivate(self) -> None:
        self._drop()
        super().deactivate()

    def _finish(self) -> None:
        points = self._points
        self._drop()
        if len(points) > 1:
            self.drawn.emit(points)

    def _drop(self) -> None:
        self._points = []
        self.sketch.clear()
