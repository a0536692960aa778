"""The vertical proportion curves of the logs."""

from typing import Literal

import numpy as np

from geomarkov.data.categories import Categories
from geomarkov.data.logs import Logs
from geomarkov.data.rounding import round_step
from geomarkov.plot.fields import category_key
from geomarkov.plot.marks import INK, Area, Axis, Line, Mark, Panel, Sheet
from geomarkov.stats.proportions import proportion_curve

HOLES_COLUMN = (1.05, 1.3)  # where the number of holes is drawn, beside the shares


def proportions_sheet(logs: Logs, categories: Categories, unit: str) -> Sheet:
    """Each category's share of the logs, by elevation and by depth."""
    return Sheet(
        "Proportions in the logs",
        [_panel(logs, categories, unit, axis) for axis in ("elevation", "depth")],
        [category_key(categories)],
        columns=2,
        caption="The line shows how many holes reach each level: few holes give uncertain shares.",
    )


def _panel(
    logs: Logs, categories: Categories, unit: str, axis: Literal["elevation", "depth"]
) -> Panel:
    ground = logs.collars[logs.hole, 2] if axis == "depth" else 0.0
    span = np.max(logs.top[:, 2] - ground) - np.min(logs.bottom[:, 2] - ground)
    curve = proportion_curve(logs, len(categories), axis, round_step(span, 100))
    levels = np.repeat(curve.edges, 2)[1:-1]
    stacked = np.nan_to_num(curve.proportions).cumsum(axis=1)
    sides = [np.column_stack([np.repeat(side, 2), levels]) for side in stacked.T]
    spine = np.array([[0, levels[-1]], [0, levels[0]]])
    # Widest first, each over the last, so that no seam shows between two colours.
    marks: list[Mark] = [
        Area(np.vstack([side, spine]), colour)
        for side, colour in zip(sides[::-1], categories.colours[::-1], strict=True)
    ]
    most = max(1, round(curve.holes.max()))
    holes = np.interp(np.repeat(curve.holes, 2), (0, most), HOLES_COLUMN)
    marks.append(Line(np.column_stack([holes, levels]), INK, 0.9))
    ticks = ((0, "0"), (0.25, "25%"), (0.5, "50%"), (0.75, "75%"), (1, "100%"))
    x = Axis("Share of the logged thickness", 0, 1.34, (*ticks, (HOLES_COLUMN[1], f"{most} holes")))
    ends = (levels[-1], levels[0]) if axis == "depth" else (levels[0], levels[-1])
    return Panel(marks, x, Axis.over(f"{axis.capitalize()} ({unit})", *ends), 0.8)
