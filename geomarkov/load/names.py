"""Hole names, and the matching of them between tables."""

import re
from collections import Counter
from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from geomarkov.data.messages import InputError, listing
from geomarkov.data.text import folded
from geomarkov.data.types import FloatArray, IntArray
from geomarkov.io.reading.headers import ranked
from geomarkov.io.reading.table import Table
from geomarkov.load.cleaning.problems import Kind, Rows
from geomarkov.load.reading import COLUMNS, Reading, rows_of


def usual_spellings(texts: list[str], counts: Iterable[int]) -> dict[str, str]:
    """For each text, the commonest of those that differ from it only in letter case.

    >>> usual_spellings(["SAND", "sand", "Sand"], [1, 1, 5])["sand"]
    'Sand'
    """
    # The last wins: among equals the shortest and plainest, and then lower case.
    by_use = sorted((n, -len(text.encode()), text) for n, text in zip(counts, texts, strict=True))
    usual = {folded(text): text for *_, text in by_use}
    return {text: usual[folded(text)] for text in texts}


def _hole_column(reading: Reading, table: Table, is_placed: bool) -> str | None:
    column = reading.column(table, "hole")
    is_vague = (
        is_placed and "hole" in reading.found and (column or "").casefold() in ("id", "name", "nr")
    )
    if column and is_vague and len(table.coded(column)[1]) == len(table) > 1:
        del reading.found["hole"]  # it numbers the rows, not the holes
        return None
    return column


def read_names(reading: Reading, table: Table, is_placed: bool) -> NDArray | None:
    """The rows' hole names, if they have any. Names that differ only in letter case become one."""
    column = _hole_column(reading, table, is_placed)
    if column is None:
        if not is_placed:
            raise reading.missing(table, "hole")
        return None
    codes, texts = table.coded(column)
    usual = usual_spellings(texts, np.bincount(codes).tolist())
    if changed := [text for text in texts if usual[text] != text]:
        reading.notes.say(
            f"Hole names that differ only in letter case are one hole: {listing(changed)}."
        )
    return np.array([usual[text] for text in texts], dtype=object)[codes]


def continue_names(reading: Reading, rows: Rows, spans: FloatArray) -> None:
    """Names that are written once a hole, as in merged cells, go to the rows that carry on below.

    Other rows without a name are reported.
    """
    count, (top, bottom) = 0, spans.T
    is_habit = not ((rows.holes[1:] == rows.holes[:-1]) & (rows.holes[1:] != "")).any()
    down = np.sign(np.nansum(np.sign(bottom - top)))
    for row in np.flatnonzero(rows.holes[1:] == "") + 1:
        has_place = np.isfinite(rows.points[row]).any()
        is_elsewhere = has_place and (rows.points[row] != rows.points[row - 1]).any()
        if rows.holes[row - 1] and not is_elsewhere and not (top[row] - top[row - 1]) * down < 0:
            rows.holes[row], rows.points[row] = rows.holes[row - 1], rows.points[row - 1]
            count += 1
    if count:
        (reading.notes.say if is_habit else reading.notes.warn)(
            f"Rows of {rows.source} without a hole name that are taken to continue the hole above "
            f"them: {count:,}."
        )
    reading.problems.add(Kind.MISSING_NAME, rows, rows.holes == "")


def _skeleton(name: str) -> str:
    """A name without what people vary: spaces, dashes and leading zeros.

    >>> _skeleton("BH-007") == _skeleton("bh 7")
    True
    """
    return re.sub(r"[\W_]", "", re.sub(r"(?<![0-9])0+(?=[0-9])", "", name.casefold()))


def _loose_skeleton(name: str) -> str:
    """Also without an O typed for a 0, or the letter of a redrilled hole."""
    return _skeleton(name.casefold().replace("o", "0")).rstrip("abr")


def named_rows(reading: Reading, table: Table, key: str, logged: Rows) -> Rows:
    """The rows of a collar or survey table, with names from the column that suits the logs."""
    known = {folded(name) for name in set(logged.holes)} - {""}
    if given := getattr(reading.data, key):
        column = reading.named([table], given, COLUMNS[key])[1]
    else:
        same = table.find(reading.resolved.hole or "hole")
        usual = [column for tier in ranked("hole", table.columns) for column in tier]
        choices = [same, *usual] if same else usual
        if not choices:
            raise reading.missing(table, key)
        column = max(choices, key=lambda one: len(known & {*map(folded, table.coded(one)[1])}))
        reading.found[key] = column
    rows = rows_of(table)
    rows.holes[:] = table.text(column)
    return rows


def find_names(names: NDArray, among: NDArray) -> IntArray:
    """The first place of each name in `among`, in any letter case; -1 if it is not there."""
    first = pd.Series(among, dtype=object).drop_duplicates()[::-1]
    places = {folded(name): index for index, name in first.items() if name}
    codes, distinct = pd.factorize(names)
    return np.array([places.get(folded(name), -1) for name in distinct], dtype=np.int64)[codes]


def report_unmatched(reading: Reading, kind: Kind, rows: Rows, others: Rows) -> None:
    """The rows whose names the other table lacks, each with a near match if there is one."""
    lacking = (find_names(rows.holes, others.holes) < 0) & (rows.holes != "")
    if not lacking.any():
        return
    spare = others.holes[find_names(others.holes, rows.holes) < 0]
    near = {form(name): name for form in (_loose_skeleton, _skeleton) for name in Counter(spare)}

    def hint(index: int) -> str:
        name = rows.holes[index]
        match = near.get(_skeleton(name)) or near.get(_loose_skeleton(name))
        return f'did you mean "{match}"?' if match else ""

    if kind is not Kind.COLLAR_WITHOUT_LOG and (lacking | (rows.holes == "")).all():
        ours, theirs = (listing(filter(None, Counter(one.holes)), most=4) for one in (rows, others))
        hints = (
            f' For "{rows.holes[i]}", {hint(i)}' for i in np.flatnonzero(lacking)[:999] if hint(i)
        )
        raise InputError(
            f"No hole name in {rows.source} ({ours}) is in {others.source} ({theirs})."
            f"{next(hints, '')} Spell them alike, or name their columns with --hole, "
            "--collar-hole or --survey-hole."
        )
    reading.problems.add(kind, rows, lacking, hint, once_a_hole=True)
