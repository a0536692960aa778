"""What the docks draw: transition curves, probabilities down a spot, and a picture."""

from __future__ import annotations

import math
from html import escape
from typing import Any

from qgis.PyQt.QtCore import QPointF, QRectF, QSize, QSizeF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPen, QPolygonF
from qgis.PyQt.QtWidgets import QSizePolicy, QWidget

Align = Qt.AlignmentFlag
KEYS = {"data": "• data", "model": "— model", "trend": "- - with local proportions"}


class Chart(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.content: dict[str, Any] | None = None
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    def plot(self, content: dict[str, Any] | None) -> None:
        self.content = content
        self.setVisible(content is not None)
        self.update()

    def paintEvent(self, event: Any) -> None:
        if self.content is not None:
            painter = QPainter(self)
            try:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                font = painter.font()
                font.setPointSizeF(max(7.0, font.pointSizeF() * 0.85))
                painter.setFont(font)
                painter.fillRect(self.rect(), QColor("white"))
                self.draw(painter, self.content, painter.fontMetrics().height())
            finally:
                painter.end()

    def draw(self, painter: Any, content: dict[str, Any], line: int) -> None:
        raise NotImplementedError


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


def _write(painter: Any, box: Any, text: str, align: Any = Align.AlignHCenter) -> None:
    fitted = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, int(box.width()))
    painter.setPen(QColor("#222222"))
    painter.drawText(box, align | Align.AlignVCenter, fitted)


def _frame(painter: Any, box: Any) -> None:
    painter.setPen(QColor("#b0b0b0"))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawRect(box)


def _short(value: float) -> str:
    return f"{float(f'{value:.3g}'):g}"


class Curves(Chart):
    """Dots are measured and lines modelled. Rows are "from" and columns "to"."""

    def __init__(self) -> None:
        super().__init__()
        self.setMinimumSize(260, 240)

    def draw(self, painter: Any, content: dict[str, Any], line: int) -> None:
        names = [category["name"] for category in content["categories"]]
        count, every_pair = len(names), content["every_pair"]
        across = count if every_pair else math.ceil(math.sqrt(count))
        pairs = [(j, k) for j in range(count) for k in range(count) if every_pair or j == k]
        down = math.ceil(len(pairs) / across)
        left, top = (2 * line, line) if every_pair else (line, 0)
        title = 0 if every_pair else line
        width = (self.width() - left - 2) / across
        height = (self.height() - top - 2 * line) / down
        reach = content["model"]["lags"][-1]
        for place, (j, k) in enumerate(pairs):
            row, column = divmod(place, across)
            x, y = left + column * width, top + row * height + title
            box = QRectF(x, y + 2, width - 4, height - title - 4)
            self._draw_pair(painter, box, content, j, k)
            if row == 0 or not every_pair:
                label = f"to {names[k]}" if every_pair else names[k]
                _write(painter, QRectF(x, y - line, width - 4, line), label)
            if column == 0:
                for text, level in (("1", box.top()), ("0", box.bottom() - line)):
                    _write(painter, QRectF(x - line, level, line - 2, line), text, Align.AlignRight)
            if column == 0 and every_pair:
                painter.save()
                painter.translate(0, box.bottom())
                painter.rotate(-90)
                _write(painter, QRectF(0, 0, box.height(), line), names[j])
                painter.restore()
            if place >= len(pairs) - across and (every_pair or row == down - 1):
                below = QRectF(x, box.bottom(), box.width(), line)
                _write(painter, below, "0", Align.AlignLeft)
                _write(painter, below.adjusted(0, 0, -4, 0), _short(reach), Align.AlignRight)
        keys = [text for name, text in KEYS.items() if name in content]
        caption = f"Lag ({content['unit']}).   " + "   ".join(keys)
        _write(painter, QRectF(0, self.height() - line, self.width(), line), caption)

    def _draw_pair(self, painter: Any, box: Any, content: dict[str, Any], j: int, k: int) -> None:
        def points(name: str) -> list[Any]:
            curve = content.get(name, {"lags": [], "values": []})
            scale = box.width() / content["model"]["lags"][-1]
            return [
                QPointF(box.left() + lag * scale, box.bottom() - values[j][k] * box.height())
                for lag, values in zip(curve["lags"], curve["values"])
                if values[j][k] is not None and lag * scale <= box.width() + 1
            ]

        _frame(painter, box)
        category = content["categories"][k]
        sill = box.bottom() - category["proportion"] * box.height()
        painter.setPen(QPen(QColor("#d0d0d0"), 1))
        painter.drawLine(QPointF(box.left(), sill), QPointF(box.right(), sill))
        painter.setPen(QPen(QColor(category["colour"]).darker(115), 2))
        painter.drawPolyline(QPolygonF(points("model")))
        painter.setPen(QPen(painter.pen().color(), 1.5, Qt.PenStyle.DashLine))
        painter.drawPolyline(QPolygonF(points("trend")))
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor("#333333"))
        for point in points("data"):
            painter.drawEllipse(point, 1.4, 1.4)


class Profile(Chart):
    """Each layer's probabilities as a stacked bar, beside the log of a hole in that cell."""

    def __init__(self) -> None:
        super().__init__()
        self.setMouseTracking(True)
        self._bars: list[tuple[Any, dict[str, Any]]] = []

    def plot(self, content: dict[str, Any] | None) -> None:
        if content is not None:
            lines = len(content["categories"]) + (4 if content["is_map"] else 8)
            self.setMinimumHeight(min(lines, 24) * self.fontMetrics().height())
        super().plot(content)

    def draw(self, painter: Any, content: dict[str, Any], line: int) -> None:
        categories, layers, log = content["categories"], content["layers"], content["log"]
        per_row = 1 if content["is_map"] else max(1, self.width() // (7 * line))
        legend = math.ceil(len(categories) / per_row) * line
        stick = 3 * line if log else 0
        box = QRectF(3.5 * line, 1.5 * line, 0, self.height() - 3 * line - legend)
        box.setRight(self.width() - line - stick)
        if content["is_map"]:
            box = QRectF(4, line / 2, self.width() - 8, 2 * line)
        high, low = layers[0]["top"], layers[-1]["bottom"]

        def span(left: float, width: float, part: dict[str, Any]) -> Any:
            scale = box.height() / (high - low)
            top, bottom = (
                round(box.top() + (high - part[end]) * scale) for end in ("top", "bottom")
            )
            return QRectF(left, top, width, bottom - top)

        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        self._bars = [(span(box.left(), box.width(), layer), layer) for layer in layers]
        for layer in layers:
            left = box.left()
            for category, share in zip(categories, layer["probability"]):
                painter.fillRect(span(left, share * box.width(), layer), QColor(category["colour"]))
                left += share * box.width()
        for part in log["intervals"] if log else []:
            bar = span(box.right() + line * (1.5 + part["from"]), line * part["share"], part)
            bar = bar.intersected(QRectF(0, box.top(), self.width(), box.height()))
            painter.fillRect(bar, QColor(categories[part["category"]]["colour"]))
        _frame(painter, box)
        if log:
            _write(painter, QRectF(box.right(), 0, stick + line, line), log["name"])
        if not content["is_map"]:
            title = f"Elevation ({content['unit']})"
            _write(painter, QRectF(2, 0, box.right(), line), title, Align.AlignLeft)
        for level in content["ticks"]:
            y = box.top() + (high - level) / (high - low) * box.height()
            place = QRectF(0, y - line / 2, box.left() - 4, line)
            _write(painter, place, f"{level:g}", Align.AlignRight)
        below = QRectF(box.left(), box.bottom(), box.width(), line)
        _write(painter, below, "0", Align.AlignLeft)
        _write(painter, below, "Probability")
        _write(painter, below, "1", Align.AlignRight)
        for place, category in enumerate(categories):
            row, column = divmod(place, per_row)
            x, y = 4 + column * self.width() / per_row, box.bottom() + (row + 1.5) * line
            painter.fillRect(QRectF(x, y + 2, line - 4, line - 4), QColor(category["colour"]))
            room = QRectF(x + line, y, self.width() / per_row - line - 4, line)
            share = f"{layers[0]['probability'][place]:.0%}  " if content["is_map"] else ""
            _write(painter, room, share + category["name"], Align.AlignLeft)

    def mouseMoveEvent(self, event: Any) -> None:
        under = [layer for bar, layer in self._bars if bar.contains(QPointF(event.pos()))]
        if under and self.content is not None:
            shares = zip(self.content["categories"], under[0]["probability"])
            lines = [f"{escape(category['name'])}: {share:.0%}" for category, share in shares]
            self.setToolTip("<p>" + "<br>".join(lines) + "</p>")
