"""AGS 3 and 4, the exchange format of site investigations."""

import re
from dataclasses import dataclass, field

import numpy as np

from geomarkov.data.messages import InputError
from geomarkov.io.reading.delimited import records, split_lines
from geomarkov.io.reading.sheet import to_columns
from geomarkov.io.reading.table import Layer, Table

_GRIDS = {"OSGB": "EPSG:27700", "OSGB36": "EPSG:27700", "ITM": "EPSG:2157"}
_CONTINUED = "<CONT>"


def is_ags(text: str) -> bool:
    start = r'^\s*(?:"\*\*\??\w+"|"?GROUP"?,"?\w+"?,*\s+"?HEADING)'
    return re.search(start, text[:5000], re.MULTILINE) is not None


@dataclass
class _Group:
    headings: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    rows: list[list[str]] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)

    def add(self, number: int, cells: list[str]) -> None:
        if cells[:1] == [_CONTINUED] and self.rows:
            above = self.rows[-1]
            above += [""] * (len(cells) - len(above))
            for index in range(1, len(cells)):
                above[index] += cells[index]
        else:
            self.rows.append(cells)
            self.numbers.append(number)

    def table(self, label: str) -> Table:
        width = len(self.headings)
        for number, row in zip(self.numbers, self.rows, strict=True):
            if len(row) < width or any(row[width:]):
                raise InputError(
                    f"{label}, line {number} has {len(row)} fields for {width} headings. "
                    "Mend that line, or export the file again."
                )
        table = Table(
            label,
            to_columns(self.headings, self.rows),
            np.array(self.numbers, dtype=np.int64),
            units=dict(zip(self.headings, self.units, strict=False)),
        )
        if "LOCA_GREF" in table.columns:
            grids = {_GRIDS.get(name.upper()) for name in table.coded("LOCA_GREF")[1] if name}
            table.crs = grids.pop() if len(grids) == 1 else None
        return table


def _groups(text: str, label: str) -> dict[str, _Group]:
    groups: dict[str, _Group] = {}
    group, version, in_units = _Group(), 3, False
    lines = split_lines(text, label)
    for number, record in records(lines, ",", label):
        cells, first = list(record), record[0].strip()
        wraps = lines[number - 1].rstrip().endswith(",")
        if first.startswith("**") or (first == "GROUP" and len(cells) > 1):
            version = 4 if first == "GROUP" else 3
            name = cells[1] if version == 4 else first.lstrip("*?")
            if name in groups:
                raise InputError(
                    f'{label}, line {number} starts the group "{name}" a second time. '
                    "Merge the two, or keep each project in a file of its own."
                )
            group = groups[name] = _Group()
        elif version == 4:
            if first == "HEADING":
                group.headings = [cell for cell in cells[1:] if cell]
            elif first == "UNIT":
                group.units = cells[1:]
            elif first == "DATA":
                group.add(number, cells[1:])
            elif first != "TYPE":
                raise InputError(f'{label}, line {number} should start with "DATA". Mend it.')
        elif first.startswith("*") and not group.rows:
            group.headings += [cell.strip().lstrip("*?") for cell in cells if cell.strip()]
        elif first == "<UNITS>" or in_units:
            group.units += cells[:-1] if wraps else cells
            in_units = wraps and len(group.units) < len(group.headings)
        else:
            group.add(number, cells)
    return groups


def ags_layers(text: str, label: str, doubts: list[str]) -> list[Layer]:
    def layer(name: str, group: _Group) -> Layer:
        def read() -> Table:
            table = group.table(f'{label} (group "{name}")')
            table.doubts += doubts
            return table

        return Layer(name, tuple(group.headings), None, read)

    return [layer(name, group) for name, group in _groups(text, label).items() if group.rows]
