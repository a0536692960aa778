"""Observed heads, and the cells of a model that they belong to."""

from dataclasses import dataclass

import numpy as np
import shapely

from geomarkov.data.messages import InputError, Notes, listing
from geomarkov.data.types import FloatArray, IntArray
from geomarkov.io.export.screens import column_for, length_scale, positions_in
from geomarkov.io.export.small_table import (
    Source,
    filled_numbers,
    missing_column,
    only,
    open_table,
    warn_of_doubts,
)
from geomarkov.io.export.user_model.placing import Placed
from geomarkov.io.reading.headers import parse_header
from geomarkov.io.reading.table import Table

SPELLINGS = {
    "head": ("head", "observed head", "head observed", "observed", "obs", "water level", "h"),
    "layer": ("layer", "model layer", "lay"),
    "elevation": ("elevation", "screen elevation", "screen", "z"),
}


@dataclass(frozen=True, eq=False)
class Observed:
    names: list[str]
    positions: FloatArray
    heads: FloatArray
    cells: list[IntArray]  # for each, flat and from the top down: the first wet one is compared

    def simulated(self, heads: FloatArray) -> FloatArray:
        """NaN where all of a well's cells are dry."""
        return np.array(
            [next(iter(h[np.isfinite(h)]), np.nan) for h in map(heads.take, self.cells)]
        )


def read_observed(
    source: Source, placed: Placed, crs: str | None, unit: str, notes: Notes
) -> Observed:
    """Heads and elevations come out in `unit`, the model's."""
    table = open_table(source, "The table of observed heads", ("well", "x", "y", *SPELLINGS))
    columns = {role: _column(table, role) for role in SPELLINGS}
    if columns["head"] is None:
        raise missing_column(table, "head")
    if not len(table):
        raise InputError(f"{table.label} has no rows.")
    found = {role: np.full(len(table), np.nan) for role in SPELLINGS}
    for role, column in columns.items():
        if column is not None:
            scale = 1.0 if role == "layer" else length_scale(table, column, unit, notes)
            found[role] = scale * filled_numbers(table, column, blanks=role != "head")
    heads, layers, levels = found.values()
    count = placed.model.cells.layers
    if (wrong := ~(np.isnan(layers) | np.isin(layers, np.arange(count) + 1))).any():
        raise InputError(
            f"{table.label}, row {table.rows[wrong][0]}: the model has layers 1 to {count}, not "
            f"{layers[wrong][0]:g}."
        )
    column = column_for(table, "well", "hole")
    given = [""] * len(table) if column is None else table.text(column)
    names = np.array([name or f"row {row}" for name, row in zip(given, table.rows, strict=True)])
    positions = positions_in(table, crs)
    cells = _cells(placed, positions, layers, levels)
    inside = np.array([len(each) > 0 for each in cells])
    if not inside.any():
        raise InputError(
            f"No well of {table.label} lies in an active cell of the model. Check its CRS, and its "
            "layers or screen elevations."
        )
    if not inside.all():
        notes.warn(
            f"These wells lie in no active cell, and are left out: {listing(names[~inside])}."
        )
    if count > 1 and (unplaced := np.count_nonzero(np.isnan(layers) & np.isnan(levels))):
        notes.say(
            f"A well with no layer or screen elevation ({unplaced} of {len(table)}) is compared "
            "with the highest wet cell."
        )
    warn_of_doubts(table, notes)
    kept = [each for each in cells if len(each)]
    return Observed(names[inside].tolist(), positions[inside], heads[inside], kept)


def _column(table: Table, role: str) -> str | None:
    found = [name for name in table.columns if parse_header(name).words in SPELLINGS[role]]
    return table.find(role) or only(table, role, found)


def _cells(
    placed: Placed, points: FloatArray, layers: FloatArray, levels: FloatArray
) -> list[IntArray]:
    cells = placed.model.cells
    well, under = shapely.STRtree(placed.footprints).query(shapely.points(points), "intersects")
    flat = np.arange(cells.tops.size).reshape(cells.tops.shape)
    tops, bottoms, layer = cells.tops.ravel(), cells.bottoms.ravel(), cells.layer.ravel()
    found = []
    for index, (number, level) in enumerate(zip(layers, levels, strict=True)):
        stack = flat[:, np.sort(under[well == index])].ravel()
        stack = stack[cells.active.ravel()[stack]]
        if np.isfinite(number):
            stack = stack[layer[stack] == number - 1]
        elif np.isfinite(level):
            stack = stack[(bottoms[stack] <= level) & (level <= tops[stack])]
        found.append(stack[np.argsort(layer[stack], kind="stable")])
    return found
