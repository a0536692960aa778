"""Excel and OpenDocument workbooks."""

import io
import re
import warnings
import zipfile
from collections.abc import Collection, Iterable, Iterator
from typing import Any

from geomarkov.data.messages import InputError
from geomarkov.io.reading.opendocument import Merge, Sheet, open_document_sheets
from geomarkov.io.reading.sheet import Row, find_header, table_under
from geomarkov.io.reading.table import Layer, as_text, check_size


def _value(value: Any, number_format: str | None) -> object:
    if value is None:
        return ""
    if type(value) not in (int, float):
        return str(value)
    if number_format and re.fullmatch("00+", number_format) and value == int(value):
        return f"{int(value):0{len(number_format)}}"  # 7 shown as 007
    return float(value)


def _filled(rows: Iterable[Row]) -> dict[int, Row]:
    return {index: row for index, row in enumerate(rows) if any(map(as_text, row))}


def _excel_sheets(raw: bytes) -> Iterator[Sheet]:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        parts = (name for name in archive.namelist() if name.startswith("xl/worksheets/"))
        is_plain = not any(b"mergeCell " in archive.read(name) for name in parts)
    # The lean way of reading does not tell which cells are merged.
    book = openpyxl.load_workbook(io.BytesIO(raw), read_only=is_plain, data_only=True)
    for sheet in book.worksheets:
        if is_plain:
            sheet.reset_dimensions()  # some programs state a wrong size
        merged = () if is_plain else sheet.merged_cells.ranges
        rows = (tuple(_value(c.value, c.number_format) for c in row) for row in sheet)
        yield (
            sheet.title,
            _filled(rows),
            [(m.min_row - 1, m.max_row, m.min_col - 1) for m in merged],
        )


def _old_excel_sheets(raw: bytes) -> Iterator[Sheet]:
    import xlrd

    book = xlrd.open_workbook(file_contents=raw, formatting_info=True, logfile=io.StringIO())

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return str(xlrd.xldate_as_datetime(cell.value, book.datemode))
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        shown = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return _value(cell.value, shown and shown.format_str)

    for sheet in book.sheets():
        rows = (tuple(map(value, row)) for row in sheet.get_rows())
        yield sheet.name, _filled(rows), [merge[:3] for merge in sheet.merged_cells]


def _unmerged(rows: dict[int, Row], merges: list[Merge]) -> dict[int, Row]:
    """A merged value belongs to every row that it spans and that holds anything else."""
    for first, stop, column in merges:
        if column < len(rows.get(first, ())):
            for index in filter(rows.__contains__, range(first + 1, stop)):
                cells = [*rows[index], *[""] * (column + 1 - len(rows[index]))]
                cells[column] = rows[first][column]
                rows[index] = tuple(cells)
    return {index + 1: row for index, row in rows.items()}


def workbook_layers(
    raw: bytes, label: str, wanted: Collection[str], *, is_open_document: bool = False
) -> list[Layer]:
    """The filled sheets of an Excel or OpenDocument file."""
    excel = _excel_sheets if raw.startswith(b"PK") else _old_excel_sheets
    sheets = open_document_sheets(raw) if is_open_document else excel(raw)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter
            filled = {name: _unmerged(rows, merges) for name, rows, merges in sheets}
    except (MemoryError, InputError):
        raise
    except Exception as error:  # a damaged workbook can fail in any of several parsers
        raise InputError(
            f"{label} cannot be read as a workbook ({error}). Save it as .xlsx or CSV, without a "
            "password."
        ) from None
    layers = []
    for name, numbered in filled.items():
        if rows := list(numbered.values()):
            check_size(label, len(rows))
            place = f'{label} (sheet "{name}")' if len(filled) > 1 else label
            table = table_under(place, rows, list(numbered), find_header(rows, wanted)[0])
            layers.append(Layer.holding(name, table))
    return layers
