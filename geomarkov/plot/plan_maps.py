"""Pictures of maps that have one number for each column."""

import numpy as np

from geomarkov.data.grid import Grid
from geomarkov.data.site import Site
from geomarkov.ensemble.columns import plan_entropy, total_thickness
from geomarkov.io.plan_maps import PlanMap
from geomarkov.io.stored import StoredRun
from geomarkov.io.styles import ENTROPY
from geomarkov.plot.fields import ramp_classes, ramp_key
from geomarkov.plot.marks import INK, Dots, Mark, Panel, Raster, Sheet
from geomarkov.plot.plan import dot_size, footprint_corners, plan_axes, spread

MOST_HOLES = 500  # more dots would hide the map


def column_maps(result: StoredRun) -> list[PlanMap]:
    """The entropy over all depths, then each category's total thickness."""
    thickness = total_thickness(result.counts, result.grid, len(result))
    return [
        PlanMap("Mean entropy over all depths", plan_entropy(result.counts), "nats", ENTROPY),
        *(
            PlanMap(f"Total thickness of {name}", values, result.site.unit)
            for name, values in zip(result.categories.names, thickness, strict=True)
        ),
    ]


def plan_sheet(
    shown: PlanMap, grid: Grid, site: Site, caption: str = "", pixels: int = 400
) -> Sheet:
    """North up, with the holes. It is half a page wide."""
    key = ramp_key(shown.unit, shown.colours, *shown.scale)
    rows, columns = (spread(count, pixels) for count in grid.shape[1:])
    classes = ramp_classes(shown.values[np.ix_(rows, columns)], key)
    marks: list[Mark] = [Raster(classes, key, grid.corners()[[0, 1, 3]])]
    if 0 < (holes := len(site.positions)) <= MOST_HOLES:
        marks.append(Dots(site.positions, "#ffffff", 0.45 * dot_size(holes), INK))
    panel = Panel(marks, *plan_axes(footprint_corners(grid), site.unit))
    return Sheet(shown.title, [panel], [key], caption=caption, width=4.5)
