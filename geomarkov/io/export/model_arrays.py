"""Realizations upscaled onto the user's MODFLOW model, as external arrays."""

import os
from pathlib import Path

import numpy as np

from geomarkov.data.messages import Notes
from geomarkov.data.types import FloatArray
from geomarkov.ensemble.upscale import SLIVER
from geomarkov.io.destination import Destination
from geomarkov.io.export.selection import Selection
from geomarkov.io.export.text import number_lines
from geomarkov.io.export.user_model.filling import Filling
from geomarkov.io.export.user_model.model import Cells, FlowModel
from geomarkov.io.export.user_model.older_copy import array_record, layer_file
from geomarkov.io.stored import realization_name

KEYWORDS = {"kh": "K", "kv": "K33", "ss": "SS", "sy": "SY", "porosity": "POROSITY"}
OLDER_KEYWORDS = {"kh": "HK", "kv": "VKA"}
LONGEST_RECORD = 200  # characters that MODFLOW-2005 reads of an array's line


def write_model_arrays(
    selection: Selection, filling: Filling, destination: Destination, notes: Notes
) -> None:
    model = filling.placed.model
    for number, cells in selection.numbered():
        arrays = filling.arrays(number, cells) | {"category": filling.majority(cells)}
        for key, array in arrays.items():
            _write_layers(f"{realization_name(number)}/{key}", array, model.cells, destination)
    # The block that is pasted must be whole, so it has the arrays that do not change too.
    kept = {key for key, _ in model.order} - arrays.keys()
    for key in sorted(kept):
        _write_layers(f"unchanged/{key}", model.values[key], model.cells, destination)
    _write_layers("coverage/coverage", filling.placed.coverage.round(6), model.cells, destination)
    write_outside(filling, destination)
    folder, first = _seen_from(model.folder, destination.folder), selection.numbers[0]
    if model.version == "6":
        lines = _mf6_lines(model, list(filling.values), f"{folder}/{realization_name(first)}")
    else:
        lines = _older_lines(model, kept, folder, first, notes)
    destination.write("control_lines.txt", "\n".join(lines) + "\n")


def _write_layers(stem: str, array: FloatArray, cells: Cells, destination: Destination) -> None:
    for layer, part in enumerate(cells.split(array)):
        destination.write(layer_file(stem, layer), cells.lines(part, 8))


def write_outside(filling: Filling, destination: Destination) -> None:
    """The active cells of the filled layers that the realizations do not wholly fill, from 1."""
    placed = filling.placed
    cells = placed.model.cells
    sheet, cell = np.nonzero(cells.active & filling.chosen & (placed.coverage < 1 - SLIVER))
    index = np.column_stack([cells.layer[sheet, cell], *np.unravel_index(cell, cells.plan)]) + 1
    table = np.column_stack(
        [index, placed.centres[cell].round(3), placed.coverage[sheet, cell].round(6)]
    )
    names = "row,column" if len(cells.plan) == 2 else "cell"
    header = f"layer,{names},easting,northing,coverage\n".encode()
    destination.write("outside.csv", header + number_lines(table, 12).replace(b" ", b","))


def _seen_from(start: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(folder.resolve(), start.resolve())).as_posix()
    except ValueError:  # on another Windows drive
        return folder.resolve().as_posix()


def _mf6_lines(model: FlowModel, names: list[str], folder: str) -> list[str]:
    lines, count = [f"# The paths start from {model.folder.resolve()}"], len(model.cells.sizes)
    for name in names:
        lines.append(KEYWORDS[name] + " LAYERED" * (count > 1))
        lines += [f"  OPEN/CLOSE '{layer_file(f'{folder}/{name}', n)}'" for n in range(count)]
    return lines


def _older_lines(
    model: FlowModel, kept: set[str], folder: str, first: int, notes: Notes
) -> list[str]:
    """All that follows the flags in LPF or UPW, which takes no comment among its arrays."""
    lines = []
    for key, layer in model.order:
        part = "unchanged" if key in kept else realization_name(first)
        record = array_record(f"'{layer_file(f'{folder}/{part}/{key}', layer)}'")
        if len(record.encode()) > LONGEST_RECORD:
            notes.warn(
                f"MODFLOW reads {LONGEST_RECORD} characters of a line, and the paths in "
                "control_lines.txt are longer. Export nearer to the model, or add --copies."
            )
        lines.append(f"{record} {OLDER_KEYWORDS.get(key, key.upper())} layer {layer + 1}")
    return lines
