"""The unit that a file gives for a column of lengths, in whichever place it does."""

import re

import numpy as np
from numpy.typing import NDArray

from geomarkov.data.messages import listing
from geomarkov.io.reading.headers import is_usual_name, parse_header, unit_column_for, unit_in
from geomarkov.io.reading.lengths import STATED_METRES, unit_of_size, without_accents
from geomarkov.io.reading.table import Table
from geomarkov.load.asking import numbers_in

_OLD_UNITS = re.compile(r"\b(?:fathoms?|chains?|links|klafter|toises?|varas?|brazas?)\b")
_ABOUT = {
    "depth": re.compile(r"depth|tiefe|teufe|profond|profund|diepte|^\W*units?\b"),
    "elevation": re.compile(r"elevation|level|hohe|altitude|cota|hoogte|^\W*units?\b"),
}
TWIN_TOLERANCE = 0.01  # converted values are rounded, and 3.28 passes for 3.2808


def holds_units(table: Table, column: str) -> bool:
    """Whether a column called "unit" or the like holds units of length, not of geology."""
    about = unit_column_for(column)
    if about is None:
        return False
    texts = [text for text in table.coded(column)[1] if text]
    known = sum(unit_in(text) is not None for text in texts[:50])
    return known > len(texts) / 2 or (about != "any" and 0 < len(texts) <= 2)


def unit_column(table: Table, column: str, kind: str) -> str | None:
    """The column of units for a column of this kind, "depth" or "elevation"."""
    own = parse_header(column).words
    found = [one for one in table.columns if unit_column_for(one) in (kind, "any")]
    found = [one for one in found if holds_units(table, one)]

    def fit(one: str) -> tuple[bool, bool]:
        return own in parse_header(one).words, unit_column_for(one) == kind

    return max(found, key=fit, default=None)


def units_by_row(table: Table, column: str) -> tuple[NDArray, str]:
    """Each row's unit or None, and those of the texts that name no known unit."""
    codes, texts = table.coded(column)
    units = ["ft" if text in ("F", "f") else unit_in(text) for text in texts]
    unknown = [text for text, unit in zip(texts, units, strict=True) if text and not unit]
    return np.array(units, dtype=object)[codes], listing(unknown, most=3)


def strange_unit(table: Table, column: str) -> str | None:
    """What stands where the column's unit would, if it is neither a unit nor a datum."""
    for text in (table.units.get(column, ""), *re.findall(r"[(\[]([^)\]]*)", column)):
        header = parse_header(f"_{text}")
        is_known = header.unit or header.vertical or is_usual_name(text)
        if re.search(r"[^\W\d]", header.words) and not is_known:
            return text
    return next(iter(_OLD_UNITS.findall(parse_header(column).words)), None)


def unit_in_titles(table: Table, kind: str) -> str | None:
    """The unit in a line above the header, such as "All depths in feet"."""
    phrases = (one for line in table.titles for one in re.split(r"[,;.] (?=\S+ )", line))
    # One with a number, such as "Total depth 30 m", is about that number alone.
    about = (one for one in phrases if _ABOUT[kind].search(without_accents(one).casefold()))
    units = {unit_in(one.strip(" .")) for one in about if not re.search(r"\b[0-9]", one)} - {None}
    return units.pop() if len(units) == 1 else None


def twin_of(table: Table, column: str, decimal: str | None) -> tuple[str, str] | None:
    """Another column with the same lengths in another unit, and the unit that it shows ours in."""
    words, values = parse_header(column).words, None
    for other in table.columns:
        header = parse_header(other)
        unit = header.unit or unit_in(table.units.get(other, ""))
        if other == column or not (unit or words in header.words):
            continue
        values = numbers_in(table, column, decimal) if values is None else values
        theirs = numbers_in(table, other, decimal)
        if values is None or theirs is None:
            continue
        both = np.isfinite(values) & np.isfinite(theirs) & (values != 0)
        if len(np.unique(values[both])) < 3 and words not in header.words:
            continue  # so few values could match by chance
        ratios = theirs[both] / values[both] * STATED_METRES[unit or "m"]
        size = float(np.median(ratios)) if len(ratios) > 1 else 0.0
        if size > 0 and np.mean(np.abs(ratios / size - 1) < 5 * TWIN_TOLERANCE) > 0.8:
            own = unit_of_size(size, TWIN_TOLERANCE)
            own = "ft" if own == "us-ft" else own
            if own and (unit or own == "ft"):
                return other, own
    return None
