"""Excel and OpenDocument workbooks."""

import io
import re
import warnings
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from typing import Any

from geomarkov.data.messages import InputError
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


def _excel_sheets(raw: bytes) -> Iterator[tuple[str, Iterable[Row]]]:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs state a wrong size
        yield sheet.title, (tuple(_value(c.value, c.number_format) for c in row) for row in sheet)


def _old_excel_sheets(raw: bytes) -> Iterator[tuple[str, Iterable[Row]]]:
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
        yield sheet.name, (tuple(map(value, row)) for row in sheet.get_rows())


def _open_document_sheets(path: Path) -> Iterator[tuple[str, Iterable[Row]]]:
    import pyogrio

    for name, _ in pyogrio.list_layers(path):
        cells = pyogrio.read_dataframe(path, layer=name, HEADERS="DISABLE", FIELD_TYPES="STRING")
        yield name, cells.fillna("").itertuples(index=False, name=None)


def workbook_layers(source: bytes | Path, label: str, wanted: Collection[str]) -> list[Layer]:
    """The filled sheets of an Excel file's bytes, or of an OpenDocument file."""
    if isinstance(source, Path):
        sheets = _open_document_sheets(source)
    else:
        sheets = _excel_sheets(source) if source.startswith(b"PK") else _old_excel_sheets(source)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter
            filled = {
                name: {n: row for n, row in enumerate(rows, start=1) if any(map(as_text, row))}
                for name, rows in sheets
            }
    except MemoryError:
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
