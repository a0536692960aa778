"""From descriptions, codes and probabilities to categories."""

import re
from collections import Counter
from pathlib import Path

import numpy as np

from geomarkov.data.categories import MOST_CATEGORIES
from geomarkov.data.messages import InputError, Notes, listing
from geomarkov.data.text import folded, hex_colour
from geomarkov.data.types import IntArray
from geomarkov.io.reading.layers import read_table
from geomarkov.io.reading.table import Table
from geomarkov.load.cleaning.groups import Patterns, is_unknown, mentions_no_sample
from geomarkov.load.cleaning.intervals import UNKNOWN
from geomarkov.load.legend import Given, Legend
from geomarkov.load.names import usual_spellings
from geomarkov.load.reading import Reading, interchangeable

_WHOLE = re.compile(r"(-?[0-9]{1,9})(?:[.,]0+)?")
HOW_TO_GROUP = "geomarkov init drafts a table that groups them, for you to edit"


def whole_number(text: str) -> int | None:
    parts = _WHOLE.fullmatch(text)
    return int(parts[1]) if parts else None


def description_key(text: str) -> str:
    """A description for look-up. 3, 03 and 3.0 are one."""
    number = whole_number(text)
    return folded(text) if number is None else str(number)


def category_column(reading: Reading, table: Table) -> str | None:
    """The column of categories. Of a code and its name, that is the name."""
    column = reading.column(table, "category")
    if column and "category" in reading.found and _is_numbered(table, column):
        for role in ("label", "category"):
            for other in next(iter(reading.candidates(table, role)), []):
                if not _is_numbered(table, other) and interchangeable(table, column, other):
                    reading.found["category"] = other
                    return other
    return column


def _is_numbered(table: Table, column: str) -> bool:
    texts = table.coded(column)[1]
    return all(whole_number(text) is not None or is_unknown(text) for text in texts)


def _read_groups(path: Path, notes: Notes) -> dict[str, str]:
    table = read_table(path, ("description", "category"))
    columns = [table.find("description"), table.find("category")]
    if None in columns:
        raise InputError(
            f'{table.label} needs the columns "description" and "category", but has '
            f"{listing(table.columns)}."
        )
    for doubt in table.doubts:
        notes.warn(doubt)
    # A leading apostrophe keeps a spreadsheet from running text as a formula.
    pairs = ([re.sub(r"^'(?='*[-=+@])", "", t) for t in table.text(str(one))] for one in columns)
    groups: dict[str, str] = {}
    for row, description, category in zip(table.rows, *pairs, strict=True):
        if not description:
            continue
        if folded(groups.setdefault(description_key(description), category)) != folded(category):
            raise InputError(
                f'{table.label}, row {row} puts "{description}" in "{category}", but an earlier '
                f'row puts it in "{groups[description_key(description)]}". Remove one of them.'
            )
    return groups


def _exact_rules(reading: Reading, given: Given, numbered: bool) -> dict[str, str]:
    """The category of each whole description that the user placed; "" for unknown ones."""
    data = reading.data
    rules = {}
    if numbered and not data.groups:  # a legend for numbered data: [categories.sand] code = 1
        plain = (item for item in given.items() if not (item[1].descriptions or item[1].patterns))
        rules = {str(one.code): name for name, one in plain if one.code}
    groups = _read_groups(data.groups, reading.notes) if data.groups else {}
    targets = [name for name in groups.values() if not is_unknown(name)]
    rules |= {description_key(name): name for name in (*targets, *given)}
    names = {folded(name): name for name in given}
    for text, name in groups.items():
        rules[text] = names.get(folded(name), "" if is_unknown(name) else name)
    listed: dict[str, str] = {}
    for name, one in given.items():
        for text in one.descriptions or ():
            if (other := listed.setdefault(description_key(text), name)) != name:
                raise InputError(
                    f'The description "{text}" is listed under both "{other}" and '
                    f'"{name}". Remove one of them.'
                )
    return rules | listed | {description_key(text): "" for text in data.unknown or ()}


def _is_grouped(reading: Reading, given: Given) -> bool:
    return bool(reading.data.groups or any(c.patterns or c.descriptions for c in given.values()))


def _group(reading: Reading, texts: list[str], counts: list[int], given: Given) -> list[str]:
    """The category of each distinct description; "" if it is unknown."""
    data, notes = reading.data, reading.notes
    numbered = all(whole_number(text) is not None or is_unknown(text) for text in texts)
    rules = _exact_rules(reading, given, numbered)
    patterns = Patterns()
    for name, one in given.items():
        patterns.add(name, one.patterns or (), one.priority or 0)
    names, loose, mixed = [], [], []
    for index, text in enumerate(texts):
        if description_key(text) in rules or is_unknown(text):
            names.append(rules.get(description_key(text), ""))
        elif matches := patterns.matches(text):
            names.append(matches[0])
            mixed += [index] * (len(matches) > 1)
        elif mentions_no_sample(text):
            names.append("")
        else:
            loose.append(index)
            names.append(
                "" if data.ungrouped == "unknown" else description_key(text) if numbered else text
            )
    if mixed:
        example = min(mixed, key=lambda index: (len(texts[index]), texts[index]))
        notes.say(
            f"Descriptions that match several categories: {len(mixed):,}. The "
            f'highest priority wins, then the first word: "{texts[example]}" is "{names[example]}".'
        )
    if loose and _is_grouped(reading, given):
        fate = "are unknown" if data.ungrouped == "unknown" else "stay categories of their own"
        by_use = sorted(loose, key=lambda index: (-counts[index], texts[index]))
        (notes.say if data.ungrouped else notes.warn)(
            f"Descriptions in no group: {len(loose):,}, in {sum(counts[i] for i in loose):,} rows. "
            f"They {fate}: {listing(texts[index] for index in by_use)}."
        )
    return names


def _merge_spellings(names: list[str], counts: list[int]) -> list[str]:
    use: Counter[str] = Counter()
    for name, count in zip(names, counts, strict=True):
        use[name] += count
    usual = usual_spellings(list(use), use.values())
    return [usual[name] for name in names]


def _report_spellings(texts: list[str], names: list[str], notes: Notes) -> None:
    spellings: dict[str, list[str]] = {}
    for text, name in zip(texts, names, strict=True):
        if name and folded(text) == folded(name):
            spellings.setdefault(name, []).append(text)
    for name, forms in sorted(spellings.items()):
        if len(forms) > 1:
            notes.say(f'{listing(sorted(forms))} are one category, "{name}".')


def _companion(reading: Reading, table: Table, key: str, category: IntArray) -> dict[int, str]:
    """Each category's value in the column of codes or colours, if it has just one there."""
    is_given = getattr(reading.data, key) is not None
    named = reading.column(table, key) if is_given else None
    tiers = [[named]] if named else [] if is_given else reading.candidates(table, key)
    parse = whole_number if key == "code" else hex_colour
    for column in (column for tier in tiers for column in tier):
        codes, texts = table.coded(column)
        filled = (category != UNKNOWN) & np.array([text != "" for text in texts])[codes]
        owner, value = np.divmod(np.unique((category * len(texts) + codes)[filled]), len(texts))
        values = dict(zip(owner.tolist(), (texts[index] for index in value), strict=True))
        # A column of row numbers, or of the colours of the soil itself, is no legend.
        fits = len(values) == len(owner) and (
            is_given or len(set(value)) == len(owner) < filled.sum()
        )
        is_legend = is_given or key == "code" or not any(map(str.isalpha, values.values()))
        if values and fits and is_legend and None not in map(parse, values.values()):
            reading.found[key] = column
            return values
        if is_given:
            raise InputError(
                f'The column "{column}" of {table.label} does not give one {key} for each category.'
                f' Correct it, or set {key} = "" under [data].'
            )
    return {}


def read_categories(
    reading: Reading, table: Table, column: str, given: Given
) -> tuple[Legend, IntArray]:
    """The categories in a column, and each row's index into them or UNKNOWN."""
    codes, texts = table.coded(column)
    counts = np.bincount(codes).tolist()
    grouped = _merge_spellings(_group(reading, texts, counts, given), counts)
    names = sorted(set(grouped) - {""})
    if len(names) > MOST_CATEGORIES:
        is_grouped = _is_grouped(reading, given)
        remedy = "Group more of them, or add --ungrouped unknown" if is_grouped else HOW_TO_GROUP
        raise InputError(
            f'The column "{column}" of {table.label} gives {len(names):,} categories, such as '
            f"{listing((name[:40] for name in names), most=3)}, and the limit is "
            f"{MOST_CATEGORIES}. {remedy}; or choose another column with --category."
        )
    _report_spellings(texts, grouped, reading.notes)
    category = np.array([names.index(name) if name else UNKNOWN for name in grouped])[codes]
    numbers = {text: whole_number(text) for text in texts}
    legend = Legend(names, reserved={number for number in numbers.values() if number})
    legend.is_grouped = _is_grouped(reading, given) or bool(reading.data.unknown)
    own = {name: name for name in names} | {
        names[index]: text for index, text in _companion(reading, table, "code", category).items()
    }
    legend.codes = {k: code for k, text in own.items() if (code := whole_number(text)) is not None}
    for index, text in _companion(reading, table, "colour", category).items():
        legend.colours[names[index]] = str(hex_colour(text))
    return legend, category
