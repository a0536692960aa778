"""A sheet as a matplotlib figure, and as a PNG, SVG or PDF file."""

import math
import textwrap
import warnings
from io import BytesIO
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colorbar import Colorbar
from matplotlib.colors import BoundaryNorm, ListedColormap, to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch, Rectangle
from matplotlib.path import Path as Outline
from matplotlib.transforms import Affine2D

from geomarkov.data.messages import Notes
from geomarkov.io.atomic import whole_file
from geomarkov.plot.formats import format_of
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
    Symbol,
    pieces,
)
from geomarkov.plot.text import printable, shorten

CAPTION = "#59626b"
DPI = 170
PAD = 10.0
KEY_ROW = 13.0
BAR_HEIGHT = 48.0
LONGEST_LABEL = 60
STYLE: dict[Any, Any] = {
    "font.size": LETTERING,
    "text.parse_math": False,  # a $ in a category's name is a dollar sign
    "text.usetex": False,
    "text.color": INK,
    "axes.linewidth": 0.6,
    "svg.fonttype": "none",
    "svg.hashsalt": "geomarkov",
    "pdf.fonttype": 42,
}
UNDATED: dict[str, dict[str, Any]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


class _NotebookFigure(Figure):
    """Shows itself in a notebook, whether or not pyplot has been imported."""

    def _repr_png_(self) -> bytes:
        buffer = BytesIO()
        self.savefig(buffer, format="png", dpi=110)
        return buffer.getvalue()


def draw(sheet: Sheet) -> Figure:
    """The figure belongs to no pyplot window, so drawing needs no screen and leaks nothing."""
    width = 72 * sheet.width
    left, right, top, bottom = np.max([panel.margins for panel in sheet.panels], axis=0)
    slot = (width - 2 * PAD) / sheet.columns
    inner = slot - left - right
    row_height = top + bottom + inner * max(panel.shape for panel in sheet.panels)
    keys_top = 28 + row_height * math.ceil(len(sheet.panels) / sheet.columns)
    key_tops = keys_top + np.cumsum([0, *(_key_height(key, width) for key in sheet.keys)])
    caption = textwrap.wrap(printable(sheet.caption), int((width - 2 * PAD) / (0.55 * LETTERING)))
    height = key_tops[-1] + 11 * len(caption) + PAD

    def box(x: float, y: float, wide: float, high: float) -> tuple[float, float, float, float]:
        return x / width, 1 - (y + high) / height, wide / width, high / height

    with matplotlib.rc_context(STYLE):
        figure = _NotebookFigure((sheet.width, height / 72), facecolor="white")
        figure.text(*box(PAD, 20, 0, 0)[:2], printable(sheet.title), size=11, weight="bold")
        for index, panel in enumerate(sheet.panels):
            row, column = divmod(index, sheet.columns)
            x, y = PAD + column * slot + left, 28 + row * row_height + top
            _draw_panel(figure.add_axes(box(x, y, inner, inner * panel.shape)), panel)
        for key, y in zip(sheet.keys, key_tops, strict=False):
            if key.edges:
                _draw_bar(figure.add_axes(box(PAD + left, y + 4, min(220, width / 2), 8)), key)
            else:
                _draw_legend(figure, key, box(PAD, y, 0, 0)[:2], _key_columns(key, width))
        figure.text(*box(PAD, key_tops[-1], 0, 0)[:2], "\n".join(caption), va="top", color=CAPTION)
    return figure


def save(sheet: Sheet, path: Path, notes: Notes | None = None) -> Figure:
    """Write the format that the file's name ends in. The same sheet gives the same bytes."""
    kind = format_of(path)
    figure = draw(sheet)
    with (
        whole_file(path) as partial,
        matplotlib.rc_context(STYLE),
        warnings.catch_warnings(record=True) as caught,
    ):
        warnings.simplefilter("always")
        figure.savefig(partial, format=kind, dpi=DPI, metadata=UNDATED.get(kind))
    if notes and kind != "svg" and any("missing from" in str(one.message) for one in caught):
        notes.warn(
            "The font lacks some letters of the names, so they are drawn as boxes. Save the "
            "picture as SVG, which keeps them as text, or set font.family in matplotlibrc."
        )
    return figure


def _draw_panel(axes: Axes, panel: Panel) -> None:
    for order, mark in enumerate(panel.marks):
        _draw_mark(axes, mark, 1 + order / len(panel.marks))
    for side, axis in ((axes.xaxis, panel.x), (axes.yaxis, panel.y)):
        side.set_ticks([at for at, _ in axis.ticks], [printable(text) for _, text in axis.ticks])
        side.set_tick_params(length=3, width=0.6, pad=2, labelrotation=90 * axis.turned)
        side.set_label_text(printable(axis.label))
    for label in axes.get_yticklabels():
        label.set_verticalalignment("center")
    for at, text in panel.x.headings:
        place = axes.get_xaxis_transform()
        axes.text(at, 1.004, printable(text), transform=place, ha="center", va="bottom")
    for at, text in panel.y.headings:
        place = axes.get_yaxis_transform()
        axes.text(1.004, at, printable(text), transform=place, va="center", rotation=270)
    axes.set(xlim=(panel.x.low, panel.x.high), ylim=(panel.y.low, panel.y.high))
    axes.set_frame_on(panel.framed)
    lift = 4 + 12 * bool(panel.x.headings)
    axes.set_title(printable(panel.title), loc="left", size=9, y=1, pad=lift)


def _draw_mark(axes: Axes, mark: Mark, order: float) -> None:
    match mark:
        case Raster():
            palette = (to_rgba_array(["none", *mark.key.colours]) * 255).round().astype(np.uint8)
            origin, *ends = mark.corners
            frame = Affine2D.from_values(*(ends[0] - origin), *(ends[1] - origin), *origin)
            axes.imshow(
                palette[mark.values],
                origin="lower",
                extent=(0, 1, 0, 1),
                aspect="auto",
                interpolation="none",
                transform=frame + axes.transData,
                zorder=order,
            )
        case Line():
            style = "--" if mark.dashed else "-"
            axes.plot(*mark.points.T, style, color=mark.colour, lw=mark.width, zorder=order)
        case Dots():
            rim = 0.5 if mark.rim else 0
            axes.plot(
                *mark.points.T,
                "o",
                ms=mark.size,
                mfc=mark.colour,
                mec=mark.rim,
                mew=rim,
                zorder=order,
            )
        case Area() if rings := [Outline(ring) for ring in pieces(mark.points)]:
            outline = Outline.make_compound_path(*rings)
            axes.add_artist(
                PathPatch(outline, fc=mark.colour, lw=0, alpha=mark.opacity, zorder=order)
            )
        case Label():
            axes.annotate(
                printable(mark.text),
                (mark.x, mark.y),
                (0, 3),
                textcoords="offset points",
                size=mark.size,
                rotation=90 * mark.turned,
                ha="center",
                va="bottom",
                zorder=order,
            )


def _key_columns(key: Key, width: float) -> int:
    needs = [30 + 0.58 * LETTERING * min(len(label), LONGEST_LABEL) for label in key.labels]
    room = width - 2 * PAD
    return max(1, len(needs) if sum(needs) <= room else int(room / max(needs)))


def _key_height(key: Key, width: float) -> float:
    if key.edges:
        return BAR_HEIGHT
    return 8 + KEY_ROW * math.ceil(len(key.labels) / _key_columns(key, width))


def _handle(colour: str, symbol: Symbol) -> Line2D | Rectangle:
    if symbol == "box":
        return Rectangle((0, 0), 1, 1, fc=colour, ec=INK, lw=0.4)
    if symbol == "dot":
        return Line2D([], [], color=colour, marker="o", ms=3.5, ls="")
    return Line2D([], [], color=colour, lw=1.3, ls="--" if symbol == "dashes" else "-")


def _draw_legend(figure: Figure, key: Key, corner: tuple[float, float], columns: int) -> None:
    legend = figure.legend(
        [_handle(colour, symbol) for _, colour, symbol in key.entries],
        ["-"] * len(key.labels),
        loc="upper left",
        bbox_to_anchor=corner,
        ncols=columns,
        frameon=False,
        borderaxespad=0,
        handlelength=1.6,
        handletextpad=0.5,
        columnspacing=1.4,
    )
    # Set afterwards, because matplotlib drops a label that starts with an underscore.
    for text, label in zip(legend.get_texts(), key.labels, strict=True):
        text.set_text(shorten(printable(label), LONGEST_LABEL))


def _draw_bar(axes: Axes, key: Key) -> None:
    colours = ScalarMappable(BoundaryNorm(key.edges, len(key.colours)), ListedColormap(key.colours))
    bar = Colorbar(axes, colours, orientation="horizontal", label=key.title)
    bar.set_ticks(key.edges[::2], labels=key.edge_labels[::2])
    bar.minorticks_off()
