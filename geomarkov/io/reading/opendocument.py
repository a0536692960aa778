"""The cells of an OpenDocument spreadsheet. GDAL reads these too, but not which are merged."""

import io
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

from geomarkov.io.reading.sheet import Row
from geomarkov.io.reading.table import check_size

_OFFICE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "table", "text")
)
MOST_COLUMNS = 16_384  # of a sheet; the last cell of a row is repeated to its edge

Merge = tuple[int, int, int]  # the first row, the row after the last, and the column, from 0
Sheet = tuple[str, dict[int, Row], list[Merge]]  # name, filled rows by their index, merged cells


def _text(element: ElementTree.Element) -> str:
    gap = " " if element.tag in (_TEXT + "s", _TEXT + "tab", _TEXT + "line-break") else ""
    inner = (_text(child) + (child.tail or "") for child in element)
    return gap + (element.text or "") + "".join(inner)


def _value(cell: ElementTree.Element) -> object:
    shown = " ".join(map(_text, cell.findall(_TEXT + "p")))
    number = cell.get(_OFFICE + "value")
    is_padded = shown.isdigit() and shown.startswith("0") and shown != "0"  # 7 shown as 007
    return shown if number is None or is_padded else float(number)


def open_document_sheets(raw: bytes) -> Iterator[Sheet]:
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        content = ElementTree.fromstring(archive.read("content.xml"))
    for sheet in content.iter(_TABLE + "table"):
        name, index = sheet.get(_TABLE + "name", ""), 0
        rows: dict[int, Row] = {}
        merges = []
        for row in sheet.iter(_TABLE + "table-row"):
            cells: list[object] = []
            for cell in row:
                if (down := int(cell.get(_TABLE + "number-rows-spanned", 1))) > 1:
                    merges.append((index, index + down, len(cells)))
                across = int(cell.get(_TABLE + "number-columns-repeated", 1))
                cells += [_value(cell)] * min(across, MOST_COLUMNS)
            while cells and cells[-1] == "":
                cells.pop()
            repeats = int(row.get(_TABLE + "number-rows-repeated", 1))
            if cells:
                check_size(name, len(rows) + repeats)
                rows |= dict.fromkeys(range(index, index + repeats), tuple(cells))
            index += repeats
        yield name, rows, merges
