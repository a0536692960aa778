"""Borehole logs, side by side and as sticks on a section."""

import re

import numpy as np

from geomarkov.data.categories import Categories
from geomarkov.data.logs import Logs
from geomarkov.data.types import FloatArray
from geomarkov.plot.fields import category_key
from geomarkov.plot.marks import INK, Area, Axis, Line, Mark, Panel, Sheet, strokes
from geomarkov.plot.plan import spread
from geomarkov.plot.text import shorten_all

HOLES_IN_A_ROW = 50
PAD = np.array([-0.03, 0.03])


def log_marks(logs: Logs, ends: FloatArray, width: float, categories: Categories) -> list[Mark]:
    """Each interval as a bar between its `ends` (intervals, 2, 2) on the panel, top first.

    The categories of an uncertain interval stand side by side, as wide as they are likely.
    """
    first = np.ones(len(logs), dtype=bool)
    first[1:] = (logs.hole[1:] != logs.hole[:-1]) | (logs.top[1:, 2] != logs.top[:-1, 2])
    before = np.cumsum(logs.weight) - logs.weight
    left = before - before[first][np.cumsum(first) - 1] - 0.5
    rings = ends[:, [0, 0, 1, 1, 0]]
    rings[..., 0] += width * (left[:, None] + logs.weight[:, None] * [0, 1, 1, 0, 0])
    fills: list[Mark] = [
        Area(strokes(rings[logs.category == index]), categories.colours[index])
        for index in np.unique(logs.category)
    ]
    # One outline for each unbroken stretch, so that thin beds are not lost under ink.
    joined = logs.rests_on_next & (np.abs(ends[:, 1, 0] - np.roll(ends[:, 0, 0], -1)) < 1e-9)
    joined &= ends[:, 0, 0] == ends[:, 1, 0]
    joined &= np.roll(ends[:, 0, 0] == ends[:, 1, 0], -1)
    outlines = rings[~np.roll(joined, 1)]
    outlines[:, 2:4] = rings[~joined][:, 2:4]
    return [*fills, Line(strokes(outlines), INK, 0.5)]


def _natural(name: str) -> list[tuple[int, str]]:
    """A sort key that puts BH2 before BH10."""
    return [(int(digits or 0), rest.strip()) for digits, rest in re.findall(r"(\d*)(\D*)", name)]


def logs_sheet(logs: Logs, categories: Categories, unit: str, most: int = 400) -> Sheet:
    """The logs at their elevations, in the order of their names."""
    logged = sorted(np.unique(logs.hole).tolist(), key=lambda hole: _natural(logs.names[hole]))
    holes = np.array(logged)[spread(len(logged), most)]
    rows = np.array_split(holes, -(-len(holes) // HOLES_IN_A_ROW))
    slots = max(len(rows[0]), 8)
    panels, labels = [], shorten_all(logs.names, 16)
    for row in rows:
        place = np.zeros(len(logs.names))
        place[row] = np.arange(len(row)) + (slots - len(rows[0])) / 2
        part = logs.select(np.isin(logs.hole, row)).beds()
        x = place[part.hole]
        ends = np.stack([np.column_stack([x, end[:, 2]]) for end in (part.top, part.bottom)], 1)
        ground = np.stack([np.column_stack([place[row] + side, logs.collars[row, 2]])
                           for side in (-0.45, 0.45)], axis=1)  # fmt: skip
        low, high = ends[..., 1].min(), max(ends[..., 1].max(), ground[..., 1].max())
        names = tuple((float(place[hole]), labels[hole]) for hole in row)
        panels.append(
            Panel(
                [*log_marks(part, ends, 0.6, categories), Line(strokes(ground), INK, 0.8)],
                Axis("", -0.8, slots - 0.2, names, turned=True),
                Axis.over(f"Elevation ({unit})", *(np.array([low, high]) + (high - low) * PAD)),
                0.45 if len(rows) == 1 else 0.28,
            )
        )
    caption = "The bar above each log is the ground. Blank stretches were not logged."
    if len(holes) < len(logged):
        caption += f" {len(holes)} of the {len(logged):,} holes are drawn."
    return Sheet("Logs", panels, [category_key(categories)], caption=caption)
