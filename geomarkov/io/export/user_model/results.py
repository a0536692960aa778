"""The heads and the water budget that MODFLOW wrote."""

import mmap
import re
import struct
from pathlib import Path
from typing import NamedTuple

import numpy as np

from geomarkov.data.types import FloatArray

_BUDGET = re.compile(rb"VOLUME(?:TRIC)? BUDGET FOR ENTIRE MODEL AT END OF[^\n]*PERIOD *(\d+)")
_TERM = re.compile(r"^ *(\S.*?) += *(\S+) +\1 += *(\S+) *(\S*)", re.MULTILINE)
_FAILURE = re.compile(
    rb"FAILED TO MEET SOLVER CONVERGENCE|FAILURE TO MEET SOLVER CONVERGENCE"
    rb"|FAILED TO CONVERGE IN TIME STEP|Simulation convergence failure"
)
BUDGET_BYTES = 40_000  # enough for the table of some 200 packages


class Term(NamedTuple):
    term: str
    package: str
    rate_in: float
    rate_out: float
    volume_in: float
    volume_out: float


def read_heads(path: Path, period: int, cells: int) -> FloatArray:
    """The last heads saved in a period, in the order of the cells. ValueError if there are none."""
    parts: dict[int, tuple[int, int]] = {}
    with path.open("rb") as file:
        # The label follows two times, whose size is that of the heads.
        real = "f" if re.fullmatch(rb"[A-Z ]{16}", file.read(32)[16:]) else "d"
        header, kind = struct.Struct(f"<2i2{real}16s3i"), np.dtype(f"<{real}")
        file.seek(0)
        while len(raw := file.read(header.size)) == header.size:
            _, when, _, _, label, first, second, layer = header.unpack(raw)
            count = second - first + 1 if label.strip().endswith(b"U") else first * second
            if count <= 0:
                break
            if when == period and label.strip() in (b"HEAD", b"HEADU"):
                parts[layer] = (file.tell(), count)
            file.seek(count * kind.itemsize, 1)
        heads = []
        for _, (start, count) in sorted(parts.items()):
            file.seek(start)
            heads.append(np.frombuffer(file.read(count * kind.itemsize), kind))
    if sum(map(len, heads)) != cells:
        raise ValueError(f"{path.name} lacks the heads of stress period {period}")
    return np.concatenate(heads).astype(np.float64)


def read_budget(path: Path, period: int) -> list[Term]:
    """From the listing, at the end of a period. ValueError if it is not there."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as text:
        starts = [found.end() for found in _BUDGET.finditer(text) if int(found[1]) == period]
        table = text[starts[-1] : starts[-1] + BUDGET_BYTES].decode("latin-1") if starts else ""
    if "TOTAL OUT" not in table:
        raise ValueError(f"{path.name} lacks the budget of stress period {period}")
    entering, _, leaving = table.partition("TOTAL OUT")[0].partition("TOTAL IN")
    return [
        Term(term, package, *map(_number, (rate, out[2], volume, out[1])))
        for (term, volume, rate, package), out in zip(
            _TERM.findall(entering), _TERM.findall(leaving.partition("\n")[2]), strict=True
        )
    ]


def _number(text: str) -> float:
    """Fortran drops the E of a long exponent.

    >>> _number("1.5000-101")
    1.5e-101
    """
    return float(re.sub(r"(?<=\d)(?=[-+]\d)", "E", text))


def failed_to_converge(path: Path) -> bool:
    """Whether a listing or a program's output says so, though the program may have gone on."""
    if not path.is_file() or not path.stat().st_size:
        return False
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as text:
        return bool(_FAILURE.search(text))
