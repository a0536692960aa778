"""GSLIB grids: one cell a line, strike fastest, then dip, then up."""

from typing import Any

import numpy as np

from geomarkov.data.grid import Grid
from geomarkov.io.destination import Destination
from geomarkov.io.export.property_table import PropertyTable
from geomarkov.io.export.selection import Selection, summary_arrays
from geomarkov.io.export.text import number_lines, word_lines
from geomarkov.io.stored import StoredRun, realization_name

MISSING = -999


def write_gslib(selection: Selection, values: PropertyTable, destination: Destination) -> None:
    result = selection.result
    lines = [" ".join(["0", *[str(MISSING)] * len(values)])]
    for index, code in enumerate(result.categories.codes):
        lines.append(" ".join([str(code), *(f"{each[index]:.8g}" for each in values.values())]))
    for number, cells in selection.numbered():
        name = realization_name(number)
        if values.variation is None:
            body = word_lines(cells.reshape(-1, 1), lines)
        else:
            columns: list[Any] = [
                result.categories.encode(cells),
                *values.at_cells(result, number, cells).values(),
            ]
            table = np.column_stack([np.ravel(each) for each in columns])
            body = number_lines(np.nan_to_num(table, nan=MISSING), digits=7)
        header = _header(name, result.grid, ["category", *values])
        destination.write(f"{name}.gslib", header + body)
    _write_summary(result, destination)
    destination.write("grid.txt", _definition(result))


def _header(title: str, grid: Grid, columns: list[str]) -> bytes:
    layers, rows, count = grid.shape
    names = ["_".join(name.split()) for name in columns]
    return "\n".join([f"{title} ({count}x{rows}x{layers})", str(len(names)), *names, ""]).encode()


def _write_summary(result: StoredRun, destination: Destination) -> None:
    grid = result.grid
    centres = np.broadcast_to(grid.centres(), (*grid.shape, 2))
    place = {"easting": centres[..., 0], "northing": centres[..., 1]}
    if not grid.is_map:
        place["elevation"] = grid.elevation(grid.levels)
    columns = place | dict(summary_arrays(result))
    with destination.file("summary.gslib") as path, path.open("wb") as file:
        file.write(_header("summary", grid, list(columns)))
        for layer in range(grid.shape[0]):
            table = np.column_stack([each[layer].ravel() for each in columns.values()])
            file.write(number_lines(np.nan_to_num(table.round(6), nan=MISSING), digits=12))


def _definition(result: StoredRun) -> str:
    """The three lines that GSLIB's parameter files ask for, and how they lie on the map."""
    grid, frame = result.grid, result.grid.frame
    origin = (0.0, 0.0) if frame.azimuth else (frame.easting, frame.northing)
    lines = [
        f"{count} {start + size / 2:.12g} {size:.12g}    n{axis}, {axis}mn, {axis}siz"
        for axis, count, start, size in zip(
            "xyz", grid.shape[::-1], (*origin, grid.bottom), grid.cell, strict=True
        )
    ]
    if frame.azimuth:
        lines.append(
            f"x and y start at easting {frame.easting:.12g}, northing {frame.northing:.12g}. "
            f"+y bears {frame.azimuth:.12g} degrees clockwise from north."
        )
    if grid.vertical in ("depth", "surfaces"):
        lines.append("z follows the geology: summary.gslib has each cell's true elevation.")
    lines.append(f"Outside the model, categories are 0 and other values are {MISSING}.")
    names = zip(result.categories.codes, result.categories.names, strict=True)
    return "\n".join([*lines, *(f"{code} = {name}" for code, name in names), ""])
