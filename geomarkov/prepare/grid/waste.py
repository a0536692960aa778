"""Warnings for a default grid that spends most of its cells where the data say nothing."""

import numpy as np

from geomarkov.data.grid import Grid
from geomarkov.data.messages import Notes
from geomarkov.data.rounding import leading_power, rounded
from geomarkov.data.site import Site
from geomarkov.data.types import FloatArray
from geomarkov.prepare.grid.near import Near, plan_points
from geomarkov.prepare.grid.terrain import sources_text
from geomarkov.project.grid import GridSettings
from geomarkov.trend.evidence import clusters

# Share of the cells. The usual margin round dense, even data takes up to 40%.
WASTED = 0.6
FEW_HOLES = 0.05  # share of the holes that may be cut short
FEWEST_PLACES = 4  # with fewer, none is unusual
SPACINGS = 3  # beyond which a place is far from the data
APART = 0.25  # of the data's diagonal: a wider gap parts two groups
SMALL_GROUPS = 0.1  # share of the grid that they fill, if each is worth a run of its own


def warn_of_waste(settings: GridSettings, grid: Grid, site: Site, notes: Notes) -> None:
    """What the user has limited is left alone."""
    if len(site.positions) < FEWEST_PLACES or settings.counts:
        return
    if settings.bottom is None:
        _deep_holes(grid, site, notes)
    limits = (settings.boundary, settings.like, settings.within, settings.extent)
    if not any(limits) and grid.shape[1] > 1:
        _empty_ground(grid, site, notes)


def _deep_holes(grid: Grid, site: Site, notes: Notes) -> None:
    if (logs := site.logs) is None:
        return
    by_depth = grid.vertical == "depth"
    ends = np.full(len(logs.names), np.inf)
    np.minimum.at(ends, logs.hole, logs.bottom[:, 2] - by_depth * logs.collars[logs.hole, 2])
    level = np.floor(np.sort(ends)[max(1, int(FEW_HOLES * np.isfinite(ends).sum()))])
    share = grid.active[grid.levels < level].sum() / grid.active_cells
    if share > WASTED:
        where = f"a depth of {-level:g}" if by_depth else f"elevation {level:g}"
        key = (
            f"grid.vertical=depth --set grid.bottom={-level:g}"
            if by_depth
            else f"grid.bottom={level:g}"
        )
        notes.warn(
            f"{min(share, 0.99):.0%} of the cells lie below {where} {site.unit}, reached only by "
            f"{sources_text(site, np.flatnonzero(ends < level))}. To end the grid there, add "
            f"--set {key}"
        )


def _empty_ground(grid: Grid, site: Site, notes: Notes) -> None:
    centres = grid.centres()[grid.active.any(axis=0)]
    distance = rounded(SPACINGS * clusters(site.positions)[1], 2)
    far = 1 - Near(plan_points(site), distance).holds(centres[:: len(centres) // 20_000 + 1]).mean()
    if far <= WASTED:
        return
    data = "samples" if site.logs is None else "holes"
    text = f"{min(far, 0.99):.0%} of the grid is over {distance:,g} {site.unit} from the {data}"
    groups = _groups(site.positions)
    boxes = np.array([_box(group, distance) for group in groups])
    filled = (boxes[:, 2:] - boxes[:, :2]).prod(axis=1).sum()
    if len(groups) > 1 and filled < SMALL_GROUPS * len(centres) * grid.cell[0] * grid.cell[1]:
        options = (
            f'--set "grid.extent=[{",".join(f"{edge:.10g}" for edge in box)}]"'
            for index, (group, box) in enumerate(zip(groups, boxes, strict=True))
            if len(group) >= FEWEST_PLACES or index == 0
        )
        notes.warn(
            f"{text}, which lie in {len(groups)} distant groups. For cells that resolve a group, "
            f"run it on its own with {' or '.join(options)}"
        )
    else:
        notes.warn(f"{text}. To keep only the cells near them, add --within {distance:.10g}")


def _groups(positions: FloatArray) -> list[FloatArray]:
    """The largest first."""
    from scipy.cluster.hierarchy import fclusterdata

    gap = APART * np.hypot(*np.ptp(positions, axis=0))
    # Dense data are gathered in small squares first, as the work grows with their number squared.
    squares, index = np.unique(np.floor(positions / gap * 10), axis=0, return_inverse=True)
    label = fclusterdata(squares, 10, "distance", method="single")[index.ravel()]
    return sorted((positions[label == one] for one in np.unique(label)), key=len, reverse=True)


def _box(positions: FloatArray, margin: float) -> list[float]:
    """West, south, east and north, in round numbers."""
    step = 10.0 ** leading_power(margin)
    low, high = positions.min(axis=0) - margin, positions.max(axis=0) + margin
    return (np.concatenate([np.floor(low / step), np.ceil(high / step)]) * step + 0.0).tolist()
