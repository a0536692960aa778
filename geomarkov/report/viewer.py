"""The report's slider through the layers."""

import math
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np
from markupsafe import Markup

from geomarkov.data.grid import Grid
from geomarkov.data.site import Site
from geomarkov.plot.fields import Field
from geomarkov.plot.marks import Raster
from geomarkov.plot.plan import layer_levels, slice_panels
from geomarkov.report.svg import Canvas, legend, png_address

PIXELS = 4_000_000  # in all the pictures together; even noise then takes only a few MB
MOST_PICTURES = 800
MOST_LAYERS = 100
DOTS = 30_000
WIDTH = 330.0


@dataclass(frozen=True)
class Viewer:
    panes: list[Markup]  # the first two fields on the first layer shown, for want of scripts
    stacked: bool  # one pane above the other, which suits a wide map
    script: dict[str, Any]
    layers: int  # that hold cells, of which the slider may show fewer


def layer_viewer(fields: list[Field], grid: Grid, site: Site) -> Viewer:
    """Pictures of every field on some of the layers, thinned to a fixed budget.

    The first field must be one of categories, and the second one with a colour bar.
    """
    levels = layer_levels(grid, site.unit, min(MOST_LAYERS, MOST_PICTURES // len(fields)))
    each = PIXELS / (len(levels) * len(fields))
    side = int(min(700, max(math.sqrt(each), each / min(grid.shape[1:]))))
    panels = slice_panels(fields, grid, site, levels, side, min(500, DOTS // len(levels)))
    rasters = [[cast(Raster, one.marks[0]) for one in row] for row in panels]
    start = int(np.argmax([_variety(row[0]) for row in rasters]))
    stacked = len(levels) == 1 and panels[0][0].shape < 0.9
    width = WIDTH * (2 if stacked else 1)
    canvas = Canvas(replace(panels[0][0], title=""), width)
    script = {
        "start": start,
        "fields": [
            {
                "title": field.title,
                "legend": legend(field.key),
                "labels": field.key.labels,
                "colours": field.key.colours,
                "dots": int(bool(field.key.edges)),
            }
            for field in fields
        ],
        "layers": [
            {
                "label": level.label,
                "images": [png_address(raster) for raster in images],
                "dots": [canvas.marks(one.marks[1:]) for one in row[:2]],
            }
            for level, row, images in zip(levels, panels, rasters, strict=True)
        ],
    }
    panes = [Canvas(replace(one, title=""), width).svg(one.title) for one in panels[start][:2]]
    return Viewer(panes, stacked, script, int(grid.active.any(axis=(1, 2)).sum()))


def _variety(raster: Raster) -> int:
    """The pixels that are not of the commonest category: the slider opens where there are most."""
    pixels = np.bincount(raster.values.ravel())[1:]
    return int(pixels.sum() - pixels.max(initial=0))
