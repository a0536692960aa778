"""A first project file for some data, and a draft of the table that groups its descriptions."""

import tempfile
from collections import Counter
from pathlib import Path

import pandas as pd

from geomarkov.data.messages import InputError, Notes
from geomarkov.io.atomic import write_text
from geomarkov.io.destination import refuse_to_replace
from geomarkov.io.reading.files import existing, is_raster
from geomarkov.io.tables import csv_text
from geomarkov.io.tprogs.kinds import redirecting
from geomarkov.load.drafting import Draft, draft_categories
from geomarkov.load.levels import find_ends
from geomarkov.load.reading import Reading
from geomarkov.load.site import load_site
from geomarkov.load.tables import open_tables
from geomarkov.project.data import CategorySettings, DataSettings
from geomarkov.project.schema import Project
from geomarkov.project.text import project_text

_HOW_TO_ADD = """
# Each category may have a table of its own. For example:
# [categories.sand]
# code = 1
# colour = "#f0e442"
# patterns = ["sand", "grit*"]
"""
_HOW_TO_LAYER = """
# A run looks for stratigraphic units in the logs. To give your own, list them from the top down:
# [units.alluvium]
# categories = ["clay", "sand"]
# [units.bedrock]
# categories = ["rock"]
"""


def _drafted(data: DataSettings, notes: Notes) -> Draft | None:
    if data.groups or is_raster(existing(data.path)):
        return None
    reading = Reading(data, Notes())
    with redirecting(data.path):
        tables = open_tables(reading)
    is_logs = tables.collars is not None or any(find_ends(reading, tables.main))
    return draft_categories(reading, tables.main, is_logs, notes)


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
    drafted = None if is_grouped else _drafted(project.data, held)
    given = project.data.model_copy(update={"category": drafted.column} if drafted else {})
    if drafted is None or drafted.groups is None:
        site, data = load_site(given if held.choices else project.data, project.categories, notes)
        for choice in held.choices:
            notes.say(choice)
        found = site.categories
        categories = {
            name: project.categories.get(name, CategorySettings.model_validate({})).model_copy(
                update={"code": code, "colour": colour}
            )
            for name, code, colour in zip(found.names, found.codes, found.colours, strict=True)
        }
        settled = project.changed(data=data, categories=categories)
        text = project_text(settled, output.parent, hints=True)
        write_text(output, text + _HOW_TO_LAYER * (site.logs is not None))
        return

    groups = output.resolve().with_name(f"{output.stem}_groups.csv")
    refuse_to_replace(groups, overwrite)
    draft, counts = drafted.groups, drafted.counts
    with tempfile.TemporaryDirectory() as folder:
        trial = Path(folder) / groups.name
        write_text(trial, _groups_text(draft, counts))
        grouped = given.model_copy(update={"groups": trial})
        site, data = load_site(grouped, project.categories, notes)
    assert data is not None
    for choice in held.choices:
        notes.say(choice)
    # Codes and colours that suit the draft need not suit the user's corrections.
    own = {"groups": groups, "code": project.data.code, "colour": project.data.colour}
    text = project_text(
        project.changed(data=data.model_copy(update=own)), output.parent, hints=True
    )
    write_text(groups, _groups_text(draft, counts))
    write_text(output, text + _HOW_TO_ADD + _HOW_TO_LAYER * (site.logs is not None))
    blank = [counts[text] for text in draft if not draft[text]]
    left = f" Its first {len(blank):,} ({sum(blank):,} rows of data) are blank, and so unknown."
    notes.warn(
        f"{groups.name} groups the {len(draft):,} descriptions by their main word. That is a "
        f"guess: read it, and correct their categories.{left if blank else ''}"
    )
