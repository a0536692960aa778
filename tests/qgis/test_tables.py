"""The plugin's groups, properties and messages, against the engine. These need no QGIS."""

import json
import re
import tomllib

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from geomarkov.cli.data_options import DATA_KEYS as OPTIONS
from geomarkov.data.categories import Categories
from geomarkov.data.messages import Notes
from geomarkov.io.export.properties import read_properties
from geomarkov.load.site import load_site
from geomarkov.project.file import open_project
from geomarkov.tasks.preview.server import Preview
from qgis_plugin import grouping, saved
from qgis_plugin.words import DATA_KEYS, in_dialog_words
from tests.qgis.harness import ROOT

ODD = ["=SUM(A1)", "-clay, stiff", 'sand "running"', "'+ gravel", "grès; dur", "No recovery"]


def ask(kind, **details):
    return Preview().answer(json.dumps({"request": kind, **details}, default=str))


@pytest.fixture(scope="module")
def logs(tmp_path_factory):
    """Each hole has every description, and the nth is n m thick."""
    rows = [
        (f"H{hole}", 100 * hole, 37 * hole**2, 50, n * (n - 1) / 2, n * (n + 1) / 2, text)
        for hole in range(4)
        for n, text in enumerate(ODD, 1)
    ]
    path = tmp_path_factory.mktemp("logs") / "logs.csv"
    columns = ["hole", "x", "y", "ground", "top", "bottom", "facies"]
    pd.DataFrame(rows, columns=columns).to_csv(path, index=False)
    return path


@pytest.fixture(scope="module")
def draft(logs):
    return grouping.from_draft(ask("groups", source=logs, data={}), None)


def test_draft_is_by_length_with_the_categories_from_the_top_down(draft):
    assert [(row["text"], row["amount"]) for row in draft.rows] == [
        (text, 4 * n) for n, text in reversed(list(enumerate(ODD, 1)))
    ]
    assert [one["name"] for one in draft.categories] == ODD[:-1]
    assert len({one["colour"] for one in draft.categories} - {""}) == 5


def test_odd_descriptions_reach_the_engine_in_their_groups(draft, logs, tmp_path):
    groups = grouping.assigned(grouping.assigned(draft, ODD[:2], "-fine"), ODD[2:4], "coarse")
    groups = grouping.assigned(groups, ODD[4:], "Unknown")
    data = {"groups": groups.sheet().write(tmp_path), "crs": "local"}
    site, _ = load_site(open_project(logs, {"data": data}).data, {}, Notes())
    lengths = pd.Series(site.logs.thickness).groupby(site.logs.category).sum()
    assert dict(zip(site.categories.names, lengths, strict=True)) == {"-fine": 12, "coarse": 28}


def test_reading_again_keeps_corrections_even_of_rows_that_a_filter_hides(draft, logs):
    edited = grouping.changed(grouping.renamed(draft, ODD[0], "fill"), "fill", unit="made")
    answer = ask("groups", source=logs, data={})
    again = grouping.from_draft(answer | {"rows": answer["rows"][:2]}, edited)
    assert again.categories == edited.categories
    assert again.units() == {"made": {"categories": ["fill"]}}


NAMES = st.sampled_from(["sand", "Sand", " SAND ", "clay", "unknown", "", *ODD[:2]])


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.lists(st.tuples(st.booleans(), st.integers(0, 5), NAMES), max_size=8))
def test_any_edits_leave_each_category_in_use_listed_once(draft, edits):
    groups = draft
    for is_renaming, place, name in edits:
        if is_renaming and place < len(groups.categories):
            groups = grouping.renamed(groups, groups.categories[place]["name"], name)
        else:
            groups = grouping.assigned(groups, {ODD[place]}, name)
    names = [one["name"] for one in groups.categories]
    assert set(names) == {row["category"] for row in groups.rows} - {""}
    assert len({name.casefold() for name in names} - {"unknown"}) == len(names)


def test_properties_reach_the_engine_with_their_unit(tmp_path):
    values = {"clay": {"kh": 1e-8, "kv": 1e-9}, "sand": {"kh": 1e-4, "kv": 1e-5, "sd_between": 0.5}}
    properties, names = {"unit": "m/s", "values": values}, ["clay", "sand"]
    assert saved.lacking_properties(properties, names) == []
    path = saved.properties_sheet(properties, names).write(tmp_path)
    table = read_properties(path, Categories.named(names), Notes())
    assert (list(table["kv"]), table.unit) == ([1e-9, 1e-5], "m/s")
    values["sand"]["sy"] = 0.2
    assert saved.lacking_properties(properties, names) == [("sy", "clay")]


def test_a_kept_run_finds_its_data_and_never_replaces_a_folder(logs, tmp_path):
    old, new = tmp_path / "temporary" / "run", tmp_path / "far" / "away" / "from" / "it"
    (old / "inputs").mkdir(parents=True)
    (old / "inputs" / "groups.csv").touch()
    text = '[data]\npath = "../logs.csv"\ngroups = "inputs/groups.csv"\n'
    (old / "project.toml").write_text(text)
    assert ask("keep", folders={str(old): new})["event"] == "answer"
    data = tomllib.loads((new / "project.toml").read_text())["data"]
    assert (data["path"], data["groups"]) == (str(old.parent / "logs.csv"), "inputs/groups.csv")
    assert "is there already" in ask("keep", folders={str(old): new})["text"]
    assert (new / "inputs" / "groups.csv").is_file()


@pytest.mark.parametrize(
    ("said", "shown"),
    [
        (
            "Give it with --crs, such as --crs EPSG:32755, or --crs local for a site grid.",
            'Give it with "CRS", such as EPSG:32755, or "Site grid" for a site grid.',
        ),
        ('Choose one with --top "From (m)".', 'Choose one with "Top field" set to "From (m)".'),
        ("--top has no value in 3 columns.", '"Top field" has no value in 3 columns.'),
        ("Add --unknown 0.", 'Add data.unknown=[0] in "Other project keys".'),
        ("and 2 more, which geomarkov check lists.", 'and 2 more, which "Check data" lists.'),
        ('Or set stratigraphy.source = "none".', 'Or set "Find units" to "none".'),
        ("Or set grid.margin = 0.", 'Or set grid.margin=0 in "Other project keys".'),
        ("Row 3 of my--logs.csv has BH-o and -5.", "Row 3 of my--logs.csv has BH-o and -5."),
    ],
)
def test_messages_name_boxes_and_not_options(said, shown):
    labels = {"--crs": '"CRS"', "--crs local": '"Site grid"', "--top": '"Top field"'}
    assert in_dialog_words(said, labels | {"stratigraphy.source": '"Find units"'}) == shown


def test_every_option_for_reading_data_has_a_box_or_a_key():
    pinned = (ROOT / "tests" / "release" / "qgis_names.txt").read_text(encoding="utf-8")
    boxes = set(re.findall(r"^simulate (\w+)$", pinned.lower(), re.MULTILINE))
    assert set(OPTIONS) - boxes - set(DATA_KEYS) == {"swap_axes", "keep_far"}
