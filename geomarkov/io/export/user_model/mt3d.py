"""The MT3D or SEAWAT model that goes with an older flow model, and its porosity."""

from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from geomarkov.data.messages import InputError
from geomarkov.data.types import FloatArray
from geomarkov.io.export.user_model.files import decoded, encoded, words
from geomarkov.io.export.user_model.model import ArrayFile, Cells
from geomarkov.io.export.user_model.name_file import NameFile

LINKS = ("LMT6", "LMT7", "LMT8")
SUFFIXES = (".nam", ".mtn", ".mt_nam", ".mts")
LAYERS_A_LINE = 40  # of LAYCON


@dataclass(frozen=True, eq=False)
class Transport:
    porosity: FloatArray
    package: ArrayFile  # BTN, which holds the porosity within it


def read_transport(flopy: Any, names: NameFile, cells: Cells) -> Transport | None:
    """Adds its files to the flow model's. None if there is none, or its BTN is not understood."""
    own = names if names.first("BTN") else _beside(names)
    # FloPy raises anything. The flow model still runs, and the copies say what was left.
    with suppress(Exception):
        return None if own is None else _porosity(flopy, own, cells)
    return None


def _beside(names: NameFile) -> NameFile | None:
    """The one name file with a BTN in the folder of a model that writes flows for MT3D."""
    if not names.first(*LINKS):
        return None
    found = [
        path
        for path in sorted(names.files.folder.iterdir())
        if path.suffix.lower() in SUFFIXES and path.is_file()
        if any(words(line.upper())[:1] == ["BTN"] for line in decoded(path).split("\n"))
    ]
    if len(found) != 1:
        return None
    try:  # first on trial, since a broken transport model must not stop the flow model
        NameFile.read(found[0], deepcopy(names.files)).files.require_all()
    except (InputError, ValueError):
        return None
    return NameFile.read(found[0], names.files)


def _porosity(flopy: Any, names: NameFile, cells: Cells) -> Transport:
    entry = names.first("BTN")
    assert entry is not None
    lines = names.files.text(entry.name).split("\n")
    keywords = "" if words(lines[2])[0].isdigit() else lines[2].upper()
    first = 5 + bool(keywords) + -(-cells.layers // LAYERS_A_LINE)  # the line of DELR
    free, (rows, columns) = "MODFLOWSTYLEARRAYS" in keywords, cells.plan
    with TemporaryDirectory() as folder:
        arrays = "\n".join(lines[first:]).encode("ascii", "replace")
        names.files.changed({entry.name: arrays}).stage(Path(folder))
        model = flopy.mt3d.Mt3dms(model_ws=folder)
        with Path(folder, entry.name).open() as file:
            units = {entry.unit: flopy.utils.mfreadnam.NamData("BTN", file.name, file, {})}

            def read(*shapes: tuple[int, ...]) -> tuple[list[Any], int]:
                """The arrays, and how many lines of the file follow them."""
                how = (np.float32, "array", units, None if free else "mt3d")
                found = [flopy.utils.Util2d.load(file, model, s, *how).array for s in shapes]
                place, rest = file.tell(), file.read()
                file.seek(place)
                return found, rest.count("\n") + 1

            _, before = read((columns,), (rows,), *[cells.plan] * (1 + cells.layers))
            porosity, after = read(*[cells.plan] * cells.layers)
    record = "INTERNAL 1.0 (FREE) -1" if free else f"{103:10}{1.0:10}{'':20}{-1:10}"
    frame = ("\n".join(lines[:-before]) + "\n", record + "\n", "\n".join(lines[-after:]))
    start, each, end = map(encoded, frame)
    return Transport(
        np.array(porosity, dtype=np.float64).reshape(cells.tops.shape),
        ArrayFile(entry.name, "porosity", frame=(start, each, end)),
    )
