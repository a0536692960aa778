"""Delimited text, with any separator."""

import csv
import re
import sys
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from itertools import islice

from geomarkov.data.messages import InputError
from geomarkov.io.reading.numbers import is_number
from geomarkov.io.reading.sheet import HEADER_WITHIN, find_header, table_under
from geomarkov.io.reading.table import Table, check_size

ALIGNED = "  "  # columns lined up with spaces, whose cells may hold single spaces
SEPARATORS = ("\t", ";", ",", "|", ALIGNED, " ")
_RULE = re.compile(r"[-=+|: ]{4,}")
Record = tuple[int, tuple[str, ...]]  # line number and cells


def split_lines(text: str, label: str) -> list[str]:
    check_size(label, max(text.count("\n"), text.count("\r")) - 1)
    return re.sub("\r*\n|\r", "\n", text).rstrip("\x00\x1a").split("\n")


def records(lines: Sequence[str], separator: str, label: str) -> Iterator[Record]:
    """The rows that hold anything."""
    if separator == ALIGNED:
        feed, separator = (re.sub(r"\s{2,}|\t", "\t", line.strip()) for line in lines), "\t"
    elif separator == " ":
        feed = (line.replace("\t", " ").strip() for line in lines)
    else:
        feed = (line for line in lines)
    reader = csv.reader((line + "\n" for line in feed), delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if (joined := "".join(cells).strip()) and not _RULE.fullmatch(joined):
                if '="' in joined:  # ="007" keeps a spreadsheet from dropping the zeros
                    cells = [re.sub(r'^="(.*)"$', r"\1", cell) for cell in cells]
                yield number, tuple(map(sys.intern, cells))
            number = reader.line_num + 1
    except csv.Error:
        raise _open_quote(label, number) from None


def _open_quote(label: str, number: int) -> InputError:
    return InputError(f'{label}, line {number}: a quotation mark (") is never closed. Remove it.')


def _fitness(
    lines: Sequence[str], separator: str, wanted: Collection[str]
) -> tuple[bool, float, int]:
    """Whether the separator reveals a header, and how well the rows then agree with it."""
    try:
        rows = [cells for _, cells in islice(records(lines, separator, ""), 2 * HEADER_WITHIN)]
    except InputError:
        rows = []
    if not rows:
        return False, 0, 0
    header, known = find_header(rows, wanted)
    width, body = len(rows[header]), rows[header + 1 :]
    # Cells beyond the header speak against a separator; short rows only among spaces.
    fits = [
        len(row) == width or (separator.strip(" ") != "" and len(row) > 1 and not any(row[width:]))
        for row in body
    ]
    agree = sum(fits) / len(body) if body and width > 1 else 0
    return known >= 2, (known + 1) * (0.2 + agree), -SEPARATORS.index(separator)


def _separator(lines: Sequence[str], wanted: Collection[str]) -> str:
    head = [line for line in lines[: 2 * HEADER_WITHIN] if line.strip()]
    choices: Sequence[str] = SEPARATORS
    for mark in SEPARATORS[:4]:
        with suppress(InputError):
            rows = [cells for _, cells in records(head, mark, "")]
            is_even = len(rows) > 2 and len({*map(len, rows)}) == 1 and len(rows[0]) > 2
            # Else words in a remark, such as "soil" and "rock", would pass for a spaced header.
            if is_even and find_header([line.split() for line in head], wanted)[0] > 0:
                choices = SEPARATORS[:4]
    return max(choices, key=lambda one: _fitness(lines, one, wanted))


def _other_separator(lines: Sequence[str], found: Sequence[Record], used: str, label: str) -> str:
    """Advice if the rows under the header, `found[0]`, are split by another mark than `used`."""
    header, *body = (lines[number - 1] for number, _ in found[:HEADER_WITHIN])
    marks = Counter(re.findall(r"[^\w .\-\"'()]", body[0] if body else ""))
    if marks[used] >= len(found[0][1]) - 1 > 1:
        return ""
    for mark, count in marks.most_common():
        if mark != used and count > 1 and sum(mark in line for line in body) > 0.9 * len(body):
            shown = "tabs" if mark == "\t" else f'"{mark}"'
            if header.count(mark) == count:
                fault = f"its cells seem to be separated by {shown}"
            elif count == len(found[0][1]) - 1:
                fault = f"its rows are separated by {shown}, and its header is not"
            else:
                continue
            return (
                f"The likely cause is the separator of {label}: {fault}. Save it with commas, "
                "semicolons or tabs throughout."
            )
    return ""


def _fit_to_header(label: str, record: Record, width: int, separator: str) -> tuple[str, ...]:
    """A row of the wrong length, if there is one way to read it."""
    number, cells = record
    spaced = separator in (" ", ALIGNED)
    if len(cells) > width and not any(cell.strip() for cell in cells[width:]):
        return cells[:width]
    if len(cells) > width and not any(map(is_number, cells[width - 1 : width + 1])):
        glue = " " if spaced else separator + " "
        return (*cells[: width - 1], glue.join(filter(None, cells[width - 1 :])))
    if len(cells) < width and (not spaced or not any(map(is_number, cells))):
        return cells
    remedy = "Fill empty cells, and put" if spaced else "Put"
    raise InputError(
        f"{label}, line {number} has {len(cells)} cells, but the header has {width}. "
        f'{remedy} quotation marks round cells that hold "{separator}".'
    )


def read_delimited(text: str, label: str, wanted: Collection[str] = ()) -> Table:
    """The table in the text. `wanted` are column names that help to find its header."""
    lines = split_lines(text, label)
    if declared := re.fullmatch(r'"?sep=([^"\w])"?\W*', lines[0], re.IGNORECASE):
        separator, lines[0] = declared[1], ""
    else:
        separator = _separator(lines, wanted)
    found = list(records(lines, separator, label))
    if not found:
        raise InputError(f"{label} is empty.")
    header, _ = find_header([cells for _, cells in found[:HEADER_WITHIN]], wanted)
    width = len(found[header][1])
    misread = _other_separator(lines, found[header:], separator, label)
    kept, joined = found[: header + 1], []
    for number, cells in found[header + 1 :]:
        if cells[0].startswith(("#", "//")) and len(cells) != width:
            continue
        if lines[number - 1].count('"') % 2 and _swallows_rows(cells, separator, width):
            raise _open_quote(label, number)
        if len(cells) != width:
            joined += [number] if any(cell.strip() for cell in cells[width:]) else []
            try:
                cells = _fit_to_header(label, (number, cells), width, separator)
            except InputError as error:
                raise InputError(f"{error} {misread}".strip()) from None
        kept.append((number, cells))
    table = table_under(label, [cells for _, cells in kept], [n for n, _ in kept], header)
    table.misread = misread
    if separator == ";" and not table.decimal and re.search("[0-9],[0-9]{3}", text):
        table.decimal = ","
    if joined and separator != " ":
        table.doubts.append(
            f"{label} has more cells than its header in {len(joined)} of its lines, first in line "
            f"{joined[0]}. They were joined to the last column: check that they belong there."
        )
    return table


def _swallows_rows(cells: Sequence[str], separator: str, width: int) -> bool:
    """Whether a quoted cell of several lines holds what look like whole rows."""
    later = (line.split(separator) for cell in cells for line in cell.split("\n")[1:])
    return any(len(parts) >= width and any(map(is_number, parts)) for parts in later)
