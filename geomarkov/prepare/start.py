"""A raster that the user brings to be quenched or annealed."""

from pathlib import Path

import numpy as np

from geomarkov.data.categories import Categories
from geomarkov.data.grid import Grid
from geomarkov.data.messages import InputError, Notes, listing
from geomarkov.data.types import CellArray
from geomarkov.prepare.grid.terrain import Terrain


def read_start(
    path: Path, grid: Grid, categories: Categories, terrain: Terrain, notes: Notes
) -> CellArray:
    """Its codes on the grid, one band a layer with band 1 on top."""
    from scipy.ndimage import distance_transform_edt

    from geomarkov.io.surfaces import open_raster, sample_raster

    with open_raster(path) as raster:
        bands = raster.count
    if bands != grid.shape[0]:
        raise InputError(
            f"{path.name} (start) has {bands} bands and the grid {grid.shape[0]} layers. It needs "
            "a band for each layer, the top one first."
        )
    places = grid.centres() if terrain.line is not None else terrain.places(grid)
    cells = np.zeros(grid.shape, dtype=np.uint8)
    for band, (layer, active) in enumerate(zip(cells[::-1], grid.active[::-1], strict=True), 1):
        codes = np.nan_to_num(sample_raster(path, places, terrain.crs, band=band, nearest=True))
        if len(strange := np.setdiff1d(codes[active], (0, *categories.codes))):
            raise InputError(
                f"{path.name} (start) has the codes {listing(f'{code:g}' for code in strange)} in "
                f"band {band}, and the categories have {listing(categories.codes, most=30)}. "
                "Give each category its code under [categories]."
            )
        for index, code in enumerate(categories.codes):
            layer[codes == code] = index + 1
    if not cells[grid.active].any():
        raise InputError(f"{path.name} (start) has no value on the grid. Check its extent and CRS.")
    if empty := np.count_nonzero(grid.active & (cells == 0)):
        notes.warn(
            f"{path.name} leaves {empty:,} cells empty. They start as their nearest neighbour."
        )
        cells = cells[tuple(distance_transform_edt(cells == 0, return_indices=True)[1])]
    return cells * grid.active
