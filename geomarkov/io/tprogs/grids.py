"""Binary and ASCII grids: rank, sizes, and the values with the first index fastest.

Arrays here have the axes reversed, so a realization is (z, y, x) like every grid of cells.
"""

import math
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from geomarkov.data.messages import InputError
from geomarkov.io.atomic import whole_file
from geomarkov.io.tprogs.lines import Lines, numbers_in

LONGEST_RECORD = 2**31 - 1
Order = Literal["little", "big"]

# A file begins with the length, 4, of the record that holds its rank.
_FRAMES: list[tuple[int, Order]] = [(8, "little"), (8, "big"), (4, "little"), (4, "big")]


def read_grid(path: Path, rank: int, kind: Literal["i", "f"]) -> np.ndarray:
    """Integers or floats of any width, in either byte order or as text."""
    raw = path.read_bytes()
    for width, order in _FRAMES:
        if raw[:width] == (4).to_bytes(width, order):
            return _read_binary(path, memoryview(raw), width, order, rank, kind)
    return _read_ascii(path, rank, kind)


def _read_binary(
    path: Path, raw: memoryview, width: int, order: Order, rank: int, kind: str
) -> np.ndarray:
    damaged = InputError(f"{path} is cut short or damaged. Write or copy it again.")
    records = []
    for _ in range(3):
        end = width + int.from_bytes(raw[:width], order)
        if raw[end : end + width] != raw[:width] or len(raw) < end + width:
            raise damaged
        records.append(raw[width:end])
        raw = raw[end + width :]
    _check_rank(path, int.from_bytes(records[0], order), rank)
    if len(records[1]) != 4 * rank:
        raise damaged
    mark = "<" if order == "little" else ">"
    sizes = np.frombuffer(records[1], f"{mark}i4").tolist()
    size, rest = divmod(len(records[2]), max(math.prod(sizes), 1))
    if min(sizes) < 1 or rest or size not in ((1, 2, 4, 8) if kind == "i" else (4, 8)):
        raise damaged
    return np.frombuffer(records[2], f"{mark}{kind}{size}").reshape(sizes[::-1])


def _check_rank(path: Path, found: int, rank: int) -> None:
    if found != rank:
        raise InputError(
            f"{path} is a grid of {found} dimensions, but one of {rank} is expected. MCMOD's 3-D "
            "model has 5, and determinants, angles and realizations have 3."
        )


def _read_ascii(path: Path, rank: int, kind: str) -> np.ndarray:
    lines = Lines(path)
    _check_rank(path, lines.integer("the grid's number of dimensions"), rank)
    sizes = [lines.whole(size, "a size", 1) for size in lines.numbers(rank, "the grid's sizes")]
    rest = lines.lines[lines.position :]
    try:
        values = np.array(" ".join(rest).split(), dtype=np.float64)
    except ValueError:
        values = np.array([value for line in rest for value in numbers_in(line)])
    if len(values) != math.prod(sizes):
        raise lines.fault(f"the grid has {math.prod(sizes):,} cells, but {len(values):,} follow.")
    if kind == "i":
        if not ((np.abs(values) < 2**31) & (values == np.round(values))).all():
            raise InputError(f"{path} must hold whole numbers.")
        values = values.astype(np.int32)
    return values.reshape(sizes[::-1])


def write_binary(path: Path, values: NDArray[np.int8] | NDArray[np.float32]) -> None:
    parts = np.array([values.ndim], "<i4"), np.array(values.shape[::-1], "<i4"), values
    with whole_file(path) as partial, partial.open("wb") as file:
        for part in parts:
            frame = part.nbytes.to_bytes(4, "little")
            content = np.ascontiguousarray(part, part.dtype.newbyteorder("<"))
            file.writelines((frame, content.data, frame))


def write_ascii(path: Path, codes: NDArray[np.int8]) -> None:
    lines = np.array([f"{code:4}\n" for code in np.arange(256).astype(np.int8)], dtype="S5")
    with whole_file(path) as partial, partial.open("wb") as file:
        file.write(f"3\n{''.join(f'{size:10}' for size in codes.shape[::-1])}\n".encode())
        for layer in codes.view(np.uint8):
            file.write(lines[layer].tobytes())
