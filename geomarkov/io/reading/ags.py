"""AGS 3 and 4, the exchange format of site investigations."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from geomarkov.data.messages import InputError
from geomarkov.io.reading.delimited import records, split_lines
from geomarkov.io.reading.sheet import to_columns
from geomarkov.io.reading.table import Layer, Table

_START = re.compile(r'^\s*(?:("\*\*\??\w+")|"?GROUP"?,"?\w+"?,*\s+"?HEADING)', re.MULTILINE)
_CONTINUED = "<CONT>"
# By the standard's dictionary: the headings that identify a row, and those that are in metres.
_KEY = re.compile(r"(?:HOLE|LOCA)_ID|\w+_(?:TOP|BASE|DPTH|REF)")
_LENGTH = re.compile(r"\w+_(?:TOP|BASE|GL|LOCZ)")


def is_ags(text: str) -> bool:
    return _START.search(text[:5000]) is not None


@dataclass
class _Part:
    """A group, or one of the parts in which a wide or a long one is written."""

    headings: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    rows: list[list[str]] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)
    stray: int | None = None  # the first line that is no kind of row

    def add(self, number: int, cells: list[str]) -> None:
        if cells[:1] == [_CONTINUED] and self.rows:
            above = self.rows[-1]
            above += [""] * (len(cells) - len(above))
            for index in range(1, len(cells)):
                above[index] += cells[index]
        else:
            self.rows.append(cells)
            self.numbers.append(number)

    def check(self, label: str) -> None:
        if self.stray:
            raise InputError(f'{label}, line {self.stray} should start with "DATA". Correct it.')
        width = len(self.headings)
        for number, row in zip(self.numbers, self.rows, strict=True):
            if len(row) < width or any(row[width:]):
                raise InputError(
                    f"{label}, line {number} has {len(row)} fields for {width} headings. "
                    "Correct that line, or export the file again."
                )


def _joined(parts: list[_Part], label: str) -> _Part:
    """Rows of later parts add to the earlier row with their key, or else follow below."""
    headings = list(dict.fromkeys(name for part in parts for name in part.headings))
    shared = [name for name in headings if all(name in part.headings for part in parts)]
    keys = list(filter(_KEY.fullmatch, shared)) or shared
    units: dict[str, str] = {}
    rows: list[tuple[int, dict[str, str]]] = []
    for part in parts:
        for name, unit in zip(part.headings, part.units, strict=False):
            if unit and units.setdefault(name, unit) != unit and _LENGTH.fullmatch(name):
                raise InputError(f"{label} gives {name} in {units[name]} and in {unit}. Use one.")
        earlier = {tuple(row[key] for key in keys): (number, row) for number, row in rows}
        for number, cells in zip(part.numbers, part.rows, strict=True):
            row = dict(zip(part.headings, cells, strict=False))
            first, known = earlier.get(tuple(row[key] for key in keys), (number, row))
            if first == number:
                rows.append((number, row))
            for name, text in row.items():
                if text and (known.get(name) or text) != text:
                    raise InputError(
                        f'{label}, lines {first} and {number} give "{cells[0]}" different values '
                        f"of {name}. Keep each project in a file of its own, or rename the hole."
                    )
                known[name] = known.get(name) or text
    return _Part(
        headings,
        [units.get(name, "") for name in headings],
        [[row.get(name, "") for name in headings] for _, row in rows],
        [number for number, _ in rows],
    )


def _table(parts: list[_Part], label: str, doubts: list[str]) -> Table:
    for part in parts:
        part.check(label)
    group = _joined(parts, label) if parts[1:] else parts[0]
    units = dict.fromkeys(filter(_LENGTH.fullmatch, group.headings), "m")
    units |= {name: unit for name, unit in zip(group.headings, group.units, strict=False) if unit}
    columns = to_columns(group.headings, group.rows)
    return Table(label, columns, np.array(group.numbers, np.int64), units=units, doubts=[*doubts])


def _groups(text: str, label: str) -> dict[str, list[_Part]]:
    groups: dict[str, list[_Part]] = defaultdict(list)
    start = _START.search(text)
    is_version_3 = bool(start and start[1])  # once, as rows of version 3's DICT start with "GROUP"
    part, in_units = _Part(), False
    lines = split_lines(text, label)
    for number, record in records(lines, ",", label):
        cells, first = list(record), record[0].strip()
        if first.startswith("**") if is_version_3 else (first == "GROUP" and len(cells) > 1):
            part, in_units = _Part(), False
            groups[first.lstrip("*?") if is_version_3 else cells[1].strip()].append(part)
        elif not is_version_3:
            if first == "HEADING":
                part.headings = [cell for cell in cells[1:] if cell]
            elif first == "UNIT":
                part.units = cells[1:]
            elif first == "DATA":
                part.add(number, cells[1:])
            elif first != "TYPE":
                part.stray = part.stray or number
        elif first.startswith("*") and not part.rows:
            part.headings += [cell.strip().lstrip("*?") for cell in cells if cell.strip()]
        elif first == "<UNITS>" or in_units:
            wraps = lines[number - 1].rstrip().endswith(",")
            part.units += cells[:-1] if wraps else cells
            in_units = wraps and len(part.units) < len(part.headings)
        else:
            part.add(number, cells)
    return groups


def ags_layers(text: str, label: str, doubts: list[str]) -> list[Layer]:
    """The filled groups. A fault in one that is never read stops nothing."""
    layers = []
    for name, parts in _groups(text, label).items():
        if filled := [part for part in parts if part.rows]:
            headings = tuple(dict.fromkeys(one for part in filled for one in part.headings))
            read = partial(_table, filled, f'{label} (group "{name}")', doubts)
            layers.append(Layer(name, headings, None, read, is_ags=True))
    return layers
