"""A grid as lines to draw on the map."""

from typing import Any

import numpy as np

from geomarkov.data.grid import Grid
from geomarkov.data.site import Site

MOST_LINES = 120  # drawn across the grid, along each axis


def outline_of(grid: Grid, site: Site, on_map: bool) -> dict[str, Any]:
    used = 2 if grid.is_map else 3
    return {
        "azimuth": grid.frame.azimuth,
        "cell": list(grid.cell[:used]),
        "counts": list(grid.shape[::-1][:used]),
        "active_cells": grid.active_cells,
        "crs": site.crs,
        "outline": grid.corners()[[0, 1, 2, 3, 0]].tolist() if on_map else [],
        "lines": _cell_edges(grid) if on_map else [],
    }


def _cell_edges(grid: Grid) -> list[Any]:
    """Straight runs of the active columns' edges. A fine grid gives only every so-manyth."""
    covered, segments = grid.active.any(axis=0), []
    stride = -(-max(covered.shape) // MOST_LINES)
    for order, plan in ((1, covered), (-1, covered.T)):
        padded = np.pad(plan, 1)
        edges = (padded[:-1] | padded[1:])[::stride]
        across, along = np.nonzero(np.diff(edges, axis=1))
        segments.append(np.column_stack([along, across * stride])[:, ::order].reshape(-1, 2, 2))
    return grid.frame.to_map(np.concatenate(segments) * np.array(grid.cell[:2])).tolist()
