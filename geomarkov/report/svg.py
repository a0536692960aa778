"""A sheet as inline SVG, in a hundredth of the time that matplotlib takes."""

import base64
import struct
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from markupsafe import Markup, escape

from geomarkov.data.types import FloatArray
from geomarkov.plot.marks import (
    INK,
    LETTERING,
    Area,
    Dots,
    Key,
    Label,
    Line,
    Mark,
    Panel,
    Raster,
    Sheet,
    pieces,
)
from geomarkov.plot.text import printable


def png_address(raster: Raster) -> str:
    """The raster as an indexed PNG in a data address."""

    def chunk(name: bytes, body: bytes) -> bytes:
        return len(body).to_bytes(4) + name + body + zlib.crc32(name + body).to_bytes(4)

    rows, columns = raster.values.shape
    palette = bytes.fromhex("ffffff" + "".join(colour[1:] for colour in raster.key.colours))
    unfiltered = np.zeros((rows, 1 + columns), dtype=np.uint8)
    unfiltered[:, 1:] = raster.values
    png = (
        b"\x89PNG\r\n\x1a\n"
        + chunk(b"IHDR", struct.pack(">IIBBBBB", columns, rows, 8, 3, 0, 0, 0))
        + chunk(b"PLTE", palette)
        + chunk(b"tRNS", b"\0")
        + chunk(b"IDAT", zlib.compress(unfiltered.tobytes(), 4))
        + chunk(b"IEND", b"")
    )
    return "data:image/png;base64," + base64.b64encode(png).decode()


@dataclass(frozen=True)
class Canvas:
    """A panel at a given width in points."""

    panel: Panel
    width: float

    @cached_property
    def inner(self) -> tuple[float, float]:
        wide = self.width - sum(self.panel.margins[:2])
        return wide, wide * self.panel.shape

    def place(self, points: FloatArray) -> FloatArray:
        """From the panel's axes to points right of and below its upper left corner."""
        x, y = self.panel.x, self.panel.y
        return (points - (x.low, y.high)) / (x.high - x.low, y.low - y.high) * self.inner

    def marks(self, marks: Sequence[Mark]) -> Markup:
        return Markup("".join(self._mark(mark) for mark in marks))

    def svg(self, label: str) -> Markup:
        left, _, top, bottom = self.panel.margins
        wide, high = self.inner
        return Markup(
            f'<svg viewBox="{-left:.1f} {-top:.1f} {self.width:.1f} {top + high + bottom:.1f}" '
            f'role="img" aria-label="{escape(printable(label))}" font-size="{LETTERING}">'
            f'<svg width="{wide:.1f}" height="{high:.1f}" class="marks">'
            f"{self.marks(self.panel.marks)}</svg>{self._axes()}</svg>"
        )

    def _mark(self, mark: Mark) -> str:
        match mark:
            case Raster():
                origin, *ends = self.place(mark.corners)
                frame = " ".join(f"{v:.2f}" for v in np.ravel([*(ends - origin), origin]))
                return (
                    f'<image width="1" height="1" preserveAspectRatio="none" '
                    f'transform="matrix({frame})" href="{png_address(mark)}"/>'
                )
            case Line():
                return _stroke(self.place(mark.points), mark.colour, mark.width, mark.dashed)
            case Area():
                path = _path(self.place(mark.points))
                return f'<path d="{path}" fill="{escape(mark.colour)}" opacity="{mark.opacity}"/>'
            case Dots():
                points = self.place(mark.points[np.isfinite(mark.points).all(axis=1)])
                path = "".join(f"M{x:.1f} {y:.1f}h0" for x, y in points.tolist())
                rim = [(mark.rim, mark.size + 1)] if mark.rim else []
                return "".join(
                    f'<path d="{path}" stroke="{escape(colour)}" stroke-width="{size:.1f}" '
                    'stroke-linecap="round"/>'
                    for colour, size in [*rim, (mark.colour, mark.size)]
                )
            case Label():
                x, y = self.place(np.array([mark.x, mark.y]))
                if mark.turned:
                    return _text(mark.text, x + mark.size / 3, y - 3, "start", -90, mark.size)
                return _text(mark.text, x, y - 4, size=mark.size)

    def _axes(self) -> str:
        panel, (wide, high) = self.panel, self.inner
        left, _, top, bottom = panel.margins
        parts = [_text(panel.title, 0, 14 - top, "start", size=9)]
        if panel.framed:
            frame = np.array([[0, 0], [wide, 0], [wide, high], [0, high], [0, 0]])
            parts.append(_stroke(frame, INK, 0.6))
        for at, text in panel.x.ticks:
            x = self.place(np.array([at, 0]))[0]
            parts.append(_stroke(np.array([[x, high], [x, high + 3]]), INK, 0.6))
            turned = _text(text, x + 3, high + 5, "end", -90)
            parts.append(turned if panel.x.turned else _text(text, x, high + 12))
        for at, text in panel.y.ticks:
            y = self.place(np.array([0, at]))[1]
            parts.append(_stroke(np.array([[0, y], [-3, y]]), INK, 0.6))
            turned = _text(text, -6, y, turn=-90)
            parts.append(turned if panel.y.turned else _text(text, -5, y + 3, "end"))
        for at, text in panel.x.headings:
            parts.append(_text(text, self.place(np.array([at, 0]))[0], -3))
        for at, text in panel.y.headings:
            parts.append(_text(text, wide + 3, self.place(np.array([0, at]))[1], turn=90))
        parts.append(_text(panel.x.label, wide / 2, high + bottom - 6))
        parts.append(_text(panel.y.label, 11 - left, high / 2, turn=-90))
        return "".join(parts)


def _path(points: FloatArray) -> str:
    return "".join(
        "M" + " ".join(f"{value:.1f}" for value in piece.ravel().tolist())
        for piece in pieces(points)
    )


def _stroke(points: FloatArray, colour: str, width: float, dashed: bool = False) -> str:
    dashes = ' stroke-dasharray="4 2.5"' if dashed else ""
    return (
        f'<path d="{_path(points)}" fill="none" stroke="{escape(colour)}" '
        f'stroke-width="{width}"{dashes}/>'
    )


def _text(
    text: str, x: float, y: float, anchor: str = "middle", turn: int = 0, size: float = LETTERING
) -> str:
    if not text:
        return ""
    return (
        f'<text transform="translate({x:.1f} {y:.1f})rotate({turn})" text-anchor="{anchor}" '
        f'font-size="{size}">{escape(printable(text))}</text>'
    )


def swatch(colour: str, symbol: str = "box") -> Markup:
    return Markup('<i class="swatch {}" style="color:{}"></i>').format(symbol, colour)


def legend(key: Key) -> Markup:
    if key.edges:
        steps = Markup("").join(swatch(colour, "step") for colour in key.colours)
        return Markup('<p class="key">{} <span>{} {} {}</span></p>').format(
            key.title, key.edge_labels[0], steps, key.edge_labels[-1]
        )
    entries = (
        Markup("<span>{} {}</span>").format(swatch(colour, symbol), label)
        for label, colour, symbol in key.entries
    )
    return Markup('<p class="key">{}</p>').format(Markup(" ").join(entries))


def figure(sheet: Sheet) -> Markup:
    """The sheet as an HTML figure, with its legends and caption as ordinary text."""
    width = 72 * sheet.width / sheet.columns
    panels = (Canvas(panel, width).svg(panel.title or sheet.title) for panel in sheet.panels)
    return Markup(
        "<figure><figcaption><b>{}.</b> {}</figcaption>"
        '<div class="panels" style="grid-template-columns:repeat({},1fr);max-width:{}px">'
        "{}</div>{}</figure>"
    ).format(
        sheet.title,
        sheet.caption,
        sheet.columns,
        round(106 * sheet.width),
        Markup("").join(panels),
        Markup("").join(legend(key) for key in sheet.keys),
    )
