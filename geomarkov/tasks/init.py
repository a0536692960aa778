"""A first project file for some data, and a draft of the table that groups its descriptions."""

import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

from geomarkov.data.messages import InputError, Notes
from geomarkov.data.text import folded
from geomarkov.io.atomic import write_text
from geomarkov.io.destination import refuse_to_replace
from geomarkov.io.reading.files import existing, is_raster
from geomarkov.io.reading.table import Table
from geomarkov.io.tables import csv_text
from geomarkov.io.tprogs.kinds import redirecting
from geomarkov.load.categories import category_column, description_key, whole_number
from geomarkov.load.cleaning.groups import draft_groups, is_unknown, mentions_no_sample
from geomarkov.load.levels import find_ends
from geomarkov.load.reading import Reading, option
from geomarkov.load.site import load_site
from geomarkov.load.tables import open_tables
from geomarkov.project.data import CategorySettings, DataSettings
from geomarkov.project.schema import Project
from geomarkov.project.text import project_text

# More descriptions than this get a table of groups. Maps have long legends by nature.
MOST_UNGROUPED_IN_LOGS, MOST_UNGROUPED_ON_MAPS = 12, 40
# A description that names no usual material stays a category if it has this share of the rows.
COMMON = 0.02
MOST_KEPT = 8

_HOW_TO_ADD = """
# Each category may have a table of its own. For example:
# [categories.sand]
# code = 1
# colour = "#f0e442"
# patterns = ["sand", "grit*"]
"""


def _counted(table: Table, column: str) -> Counter[str]:
    codes, texts = table.coded(column)
    spelling: dict[str, str] = {}
    counts: Counter[str] = Counter()
    for count, text in sorted(zip(np.bincount(codes).tolist(), texts, strict=True), reverse=True):
        if text:
            counts[spelling.setdefault(description_key(text), text)] += count
    return counts


def _unplaced(table: Table, column: str) -> int:
    """The rows in which the column names no usual material."""
    counts = _counted(table, column)
    return len(table) - sum(counts[text] for text, group in draft_groups(counts).items() if group)


def _descriptions(data: DataSettings, notes: Notes) -> tuple[DataSettings, Counter[str]]:
    """The descriptions and their numbers of rows, if there are enough to need grouping.

    Where the category's column holds codes, the settings may change to one that is in words.
    """
    if data.groups or is_raster(existing(data.path)):
        return data, Counter()
    reading = Reading(data, Notes())
    with redirecting(data.path):
        tables = open_tables(reading)
    table = tables.main
    column = category_column(reading, table)
    if column is None:
        return data, Counter()
    counts = _counted(table, column)
    is_logs = tables.collars is not None or any(find_ends(reading, table))
    most = MOST_UNGROUPED_IN_LOGS if is_logs else MOST_UNGROUPED_ON_MAPS
    if sum(not is_unknown(text) for text in counts) <= most:
        return data, Counter()
    if is_logs and data.category is None and folded(column) != "facies":
        others = (other for tier in reading.candidates(table, "category") for other in tier)
        left = {one: _unplaced(table, one) for one in (column, *others)}
        best = min(left, key=left.__getitem__)
        if left[best] < left[column] / 2:
            notes.say(
                f'"{best}" is grouped, as it names a known material in '
                f'{len(table) - left[best]:,} rows, and "{column}" in '
                f"{len(table) - left[column]:,}. For the other, give {option('category', column)}."
            )
            return data.model_copy(update={"category": best}), _counted(table, best)
    return data, counts


def _draft(counts: Counter[str], unknown: list[str]) -> dict[str, str]:
    """Each description's category: "unknown", or "" where the user must decide."""
    draft = draft_groups(counts)
    dropped = set(map(description_key, unknown))
    for text in counts:
        is_lost = not draft[text] and mentions_no_sample(text)
        if is_lost or is_unknown(text) or description_key(text) in dropped:
            draft[text] = "unknown"
    open_rows = [(text, count) for text, count in counts.most_common() if not draft[text]]
    for text, count in open_rows[:MOST_KEPT]:
        if count >= COMMON * counts.total() or len(set(draft.values()) - {"", "unknown"}) < 2:
            draft[text] = text if whole_number(text) is not None else folded(text)
    return draft


def _groups_text(draft: dict[str, str], counts: Counter[str]) -> str:
    order = sorted(draft, key=lambda text: (draft[text], -counts[text], text))
    rows = [(text, draft[text], counts[text]) for text in order]
    table = pd.DataFrame(rows, columns=["description", "category", "rows"])
    return "\ufeff" + csv_text(table)  # the mark tells Excel that it is UTF-8


def init_project(project: Project, output: Path, notes: Notes, *, overwrite: bool = False) -> None:
    """Write the project with every guess about its data spelt out, or on a fault nothing."""
    if project.data is None:
        raise InputError("The project has no [data] table. Give a data file instead.")
    if output.suffix.lower() != ".toml":
        raise InputError(f"A project file's name ends in .toml, which {output} does not.")
    refuse_to_replace(output, overwrite)
    is_grouped = any(one.patterns or one.descriptions for one in project.categories.values())
    held = Notes()  # until the data are accepted, so that a refusal is one message
    given, counts = (project.data, None) if is_grouped else _descriptions(project.data, held)
    if not counts:
        site, data = load_site(project.data, project.categories, notes)
        found = site.categories
        categories = {
            name: project.categories.get(name, CategorySettings.model_validate({})).model_copy(
                update={"code": code, "colour": colour}
            )
            for name, code, colour in zip(found.names, found.codes, found.colours, strict=True)
        }
        settled = project.changed(data=data, categories=categories)
        write_text(output, project_text(settled, output.parent, hints=True))
        return

    groups = output.resolve().with_name(f"{output.stem}_groups.csv")
    refuse_to_replace(groups, overwrite)
    draft = _draft(counts, project.data.unknown or [])
    with tempfile.TemporaryDirectory() as folder:
        trial = Path(folder) / groups.name
        write_text(trial, _groups_text(draft, counts))
        _, data = load_site(given.model_copy(update={"groups": trial}), project.categories, notes)
    assert data is not None
    for choice in held.choices:
        notes.say(choice)
    # Codes and colours that suit the draft need not suit the user's corrections.
    own = {"groups": groups, "code": project.data.code, "colour": project.data.colour}
    text = project_text(
        project.changed(data=data.model_copy(update=own)), output.parent, hints=True
    )
    write_text(groups, _groups_text(draft, counts))
    write_text(output, text + _HOW_TO_ADD)
    blank = [counts[text] for text in draft if not draft[text]]
    left = f" Left blank at its top, and so unknown: {len(blank):,}, in {sum(blank):,} rows."
    notes.warn(
        f"{groups.name} groups the {len(draft):,} descriptions by their main word. That is a "
        f"guess: read it, and correct their categories.{left if blank else ''}"
    )
