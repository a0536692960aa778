"""What a run prints."""

import json

import pytest

from geomarkov.cli.console import Bars
from tests.sample import LOGS, QUICK, command, summary


@pytest.fixture(scope="module")
def thick_layers(tmp_path_factory):
    """A run with reasons to give and something to warn of, and its words."""
    folder = tmp_path_factory.mktemp("console")
    words = ["run", LOGS, "-o", folder, *QUICK, "--cell", "60,60,8", "--realizations", 2]
    return folder, words, command(*words)


def test_a_run_prints_its_table_then_its_warnings_and_leaves_reasons_to_the_report(thick_layers):
    folder, _, outcome = thick_layers
    stored, lines = summary(folder), outcome.output.splitlines()
    labels = [row["label"] for row in stored["facts"]]
    assert {"Data", "Categories", "Ranges", "Grid", "Simulation"} <= set(labels)
    rows = [n for n, line in enumerate(lines) if line.split("  ")[0] in labels]
    warned = [n for n, line in enumerate(lines) if line.startswith("Warning: ")]
    assert len(rows) == len(labels) and len(warned) == len(stored["warnings"])
    assert max(rows) < min(warned)
    assert "cells of 60 × 60 × 8 m, azimuth 35°" in outcome.stdout
    page = (folder / "report.html").read_text(encoding="utf-8")
    reason = next(text for text in stored["choices"] if text.startswith("The grid has"))
    assert reason in page and "<dt>Bodies</dt>" in page
    assert not [text for text in stored["choices"] if text in outcome.output]


def test_a_program_still_gets_the_reasons_as_notes(thick_layers):
    folder, words, _ = thick_layers
    events = list(map(json.loads, command(*words, "--progress", "json").stdout.splitlines()))
    assert {one["event"] for one in events} == {"note", "warning", "progress", "done"}
    assert set(summary(folder)["choices"]) < {one.get("text") for one in events}


def test_a_terminal_gets_what_was_waiting_when_the_run_fails(capsys):
    out = Bars(brief=True)
    out.notes.warn("Check the ground.")
    out.notes.say("A reason.")
    out.notes.fact("Data", "3 holes")
    out.close()
    assert capsys.readouterr().out.strip() == "Data  3 holes\nWarning: Check the ground."
