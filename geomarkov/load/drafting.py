"""Which column `init` takes for the category, and its draft of the groups of that column."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from geomarkov.data.messages import InputError, Notes
from geomarkov.data.text import folded
from geomarkov.io.reading.table import Table
from geomarkov.load.asking import option
from geomarkov.load.categories import category_column, description_key, whole_number
from geomarkov.load.cleaning.groups import is_unknown, mentions_no_sample
from geomarkov.load.cleaning.materials import draft_groups, is_sentence, short_name
from geomarkov.load.reading import Reading

# More descriptions than this get a table of groups. Maps have long legends by nature.
MOST_UNGROUPED_IN_LOGS, MOST_UNGROUPED_ON_MAPS = 12, 40
# A description that names no usual material stays a category if it has this share of the rows.
COMMON = 0.02
MOST_KEPT = 8
_ALWAYS_GROUPED = ("GEOL_LEG", "GEOL_DESC")  # AGS's numbers and sentences


class Draft(NamedTuple):
    column: str
    counts: Counter[str]  # rows of each description
    groups: dict[str, str] | None  # "unknown", or "" for the user to decide; None if not needed


def _counted(table: Table, column: str) -> Counter[str]:
    codes, texts = table.coded(column)
    spelling: dict[str, str] = {}
    counts: Counter[str] = Counter()
    for count, text in sorted(zip(np.bincount(codes).tolist(), texts, strict=True), reverse=True):
        if text:
            counts[spelling.setdefault(description_key(text), text)] += count
    return counts


def _names(groups: dict[str, str]) -> set[str]:
    return set(groups.values()) - {"", "unknown"}


def _completed(guess: dict[str, str], counts: Counter[str], unknown: list[str]) -> dict[str, str]:
    """The guess, with a short name for the commonest descriptions of no known material."""
    dropped = set(map(description_key, unknown))
    groups = {t: "unknown" if description_key(t) in dropped else guess[t] for t in counts}
    names = {text: short_name(text) for text in counts if not groups[text]}
    rows: Counter[str] = Counter()
    for text, name in names.items():
        if name:
            rows[name] += counts[text]
    for name, count in rows.most_common(MOST_KEPT):
        if count >= COMMON * counts.total() or len(_names(groups)) < 2:
            own = (text for text in names if names[text] == name)
            groups |= {text: name if whole_number(text) is None else text for text in own}
    return groups


def _needs_groups(column: str, counts: Counter[str], is_logs: bool) -> bool:
    known = [text for text in counts if not is_unknown(text)]
    if not is_logs:
        return len(known) > MOST_UNGROUPED_ON_MAPS
    is_worded = folded(column) != "facies" and any(map(is_sentence, known))
    if len(known) > MOST_UNGROUPED_IN_LOGS or is_worded or column in _ALWAYS_GROUPED:
        return True
    guess = draft_groups(counts)  # codes may have one of their own for "no sample"
    return any(guess[text] == "unknown" and not mentions_no_sample(text) for text in known)


def draft_categories(reading: Reading, table: Table, is_logs: bool, notes: Notes) -> Draft | None:
    """Where several columns would do, logs get the one that names most known materials."""
    columns = [column for tier in reading.candidates(table, "category")[:3] for column in tier]
    try:
        own = category_column(reading, table)
    except InputError:
        if reading.data.category or not is_logs:
            raise
        own = None
    if not (own or columns) or reading.data.category == "":
        return None
    if own and (reading.data.category or folded(own) == "facies" or not is_logs):
        columns = []
    counts = {one: _counted(table, one) for one in ([own] if own else []) + columns}
    filled = {column: counted.total() for column, counted in counts.items()}
    is_full = own and len(counts[own]) > 1 and filled[own] > max(filled.values()) / 2
    if own and is_full and not _needs_groups(own, counts[own], is_logs):
        return Draft(own, counts[own], None)

    guesses = {column: draft_groups(counted) for column, counted in counts.items()}
    placed = {
        column: sum(counts[column][text] for text, group in guess.items() if group in known)
        for column, guess in guesses.items()
        for known in [_names(guess)]
    }

    def left(column: str) -> tuple[int, int]:
        """The recognized column gives way only to one that leaves half as many rows open."""
        is_favoured = column == own and column not in _ALWAYS_GROUPED
        words = sum(len(text.split()) for text in counts[column])
        return (len(table) - placed[column]) * (1 if is_favoured else 2), -words * (not is_favoured)

    order = sorted(counts, key=left)
    unknown = reading.data.unknown or []
    drafts = (
        Draft(column, counts[column], _completed(guess, counts[column], unknown))
        for fine in (False, True)
        for column in order
        for guess in [draft_groups(counts[column], fine=True) if fine else guesses[column]]
    )
    draft = next((one for one in drafts if len(_names(one.groups or {})) > 1), None)
    if draft is None:
        column = order[0]
        return Draft(column, counts[column], _completed(guesses[column], counts[column], unknown))
    if draft.column != own:
        other = own or next(column for column in order if column != draft.column)
        notes.say(
            f'"{draft.column}" gives the categories. It names a known material in '
            f'{placed[draft.column]:,} rows, and "{other}" in {placed[other]:,}. For the other, '
            f"give {option('category', other)}."
        )
    is_plain = len(draft.counts) > 1 and not _needs_groups(draft.column, draft.counts, is_logs)
    return draft._replace(groups=None) if is_plain else draft
