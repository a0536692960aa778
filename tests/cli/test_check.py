import json

import geopandas as gpd
import pandas as pd
import pytest
from click.testing import CliRunner

from geomarkov.cli.main import cli
from geomarkov.tasks.check import check
from tests.load.loading import EAST, NORTH, UTM, as_points, save, table, two_holes
from tests.load.test_forms import AGS_4

LOG = [(0, 2, "sand"), (2, 5, "clay")]


def invoke(*arguments):
    return CliRunner().invoke(cli, [str(argument) for argument in arguments])


@pytest.fixture
def messy(tmp_path):
    """Intervals and collars with one problem of each kind."""
    first = [(0, 2, "sand"), (3, 6, "clay"), (4, 5, "sand"), (8, 7, "clay"), (9, 9, "sand")]
    logs = table(first, *[LOG] * 9)
    collars = logs[["hole", "x", "y", "ground"]].drop_duplicates().set_index("hole")
    collars.loc["B", "ground"] = -9999
    collars.loc["C", ["x", "y"]] = 0, 0
    collars.loc["D", "y"] += 400_000
    collars.loc["E", ["x", "y"]] = NORTH + 10, EAST + 90
    collars = pd.concat([collars.rename(index={"F": "F2"}), collars[-1:]]).reset_index()
    intervals = save(logs[["hole", "top", "bottom", "facies"]], tmp_path / "logs.csv")
    return [intervals, "--collars", save(collars, tmp_path / "collars.csv")]


def test_every_problem_is_listed_at_once_and_put_on_the_map(messy, tmp_path):
    result = invoke("check", *messy, "--crs", UTM, "-o", tmp_path / "problems.gpkg")
    assert result.exit_code == 0
    layer = gpd.read_file(tmp_path / "problems.gpkg").set_index("problem")
    assert dict(zip(layer.index, zip(layer.hole, layer.row, strict=True), strict=True)) == {
        "gap": ("A", 3),
        "overlap": ("A", 4),
        "reversed interval": ("A", 5),
        "empty interval": ("A", 6),
        "placeholder": ("B", 3),
        "missing ground": ("B", 3),
        "zero position": ("C", 4),
        "far position": ("D", 5),
        "swapped point": ("E", 6),
        "collar without log": ("F2", 7),
        "log without collar": ("F", 15),
        "repeated collar": ("J", 12),
    }
    assert layer.crs == UTM and layer.geometry["gap"].coords[0] == (EAST, NORTH)
    assert all(f'"{one.hole}", row {one.row}' in result.stdout for one in layer.itertuples())


def test_a_refusal_does_not_hide_the_other_problems(messy, tmp_path):
    result = invoke("check", *messy, "-o", tmp_path / "problems.gpkg")
    assert result.exit_code == 2 and "--crs" in result.stderr
    found = gpd.read_file(tmp_path / "problems.gpkg")
    assert (found.problem[0], found.severity[0]) == ("missing CRS", "error")
    assert "overlap" in set(found.problem)


def test_a_program_gets_one_json_object_a_line(messy, tmp_path):
    result = invoke("check", *messy, "--crs", UTM, "--progress", "json", "-o", tmp_path / "p.gpkg")
    events = [json.loads(line) for line in result.stdout.splitlines()]
    assert events[-1] == {"event": "done", "output": str(tmp_path / "p.gpkg")}
    assert sum(event["event"] == "warning" for event in events) == 10


def test_clean_data_give_an_empty_layer_that_never_replaces_other_data(tmp_path):
    source = save(as_points(two_holes()), tmp_path / "logs.gpkg")
    for _ in range(2):
        assert "Problems: 0" in invoke("check", source, "-o", tmp_path / "p.gpkg").stdout
    assert gpd.read_file(tmp_path / "p.gpkg").empty
    assert invoke("check", source, "-o", source).exit_code == 2
    assert len(gpd.read_file(source)) == 5


def test_python_gets_the_problems_of_a_frame():
    found = check(as_points(two_holes().drop(index=1)))
    assert found[["problem", "hole"]].values.tolist() == [["gap", "A"]]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["absent.gpkg"], "does not exist"),
        (["logs.csv", "--crs", UTM, "--category", "facis"], 'Did you mean "facies"'),
        (["logs.csv"], "no CRS"),
        (["logs.csv", "--crs", "EPSG:0"], "not a known map CRS"),
        (["logs.csv", "--crs", UTM, "--unknown", "clay"], "single category"),
    ],
)
def test_a_run_on_faulty_data_gives_one_message_and_exit_2(tmp_path, monkeypatch, arguments, words):
    monkeypatch.chdir(tmp_path)
    save(two_holes(), tmp_path / "logs.csv")
    result = invoke("run", *arguments, "-o", "out")
    assert result.exit_code == 2
    (message,) = result.stderr.splitlines()
    assert message.startswith("Error: ") and words in message


def ags(tmp_path, horn=""):
    """Legend codes beside the descriptions, and a test location without a log."""
    text = AGS_4.replace(',"","sand"', ',"401",""').replace(',"","clay"', ',"201",""')
    text = text.replace('"102.00"', '"102.00"\n"DATA","CBR1","523150","178420","OSGB","101"')
    head = '"GROUP","HORN"\n"HEADING","LOCA_ID","HORN_TOP","HORN_BASE","HORN_ORNT","HORN_INCL"\n'
    (tmp_path / "site.ags").write_text(f"{text}\n{head}{horn}")
    return tmp_path / "site.ags"


def test_legend_codes_of_ags_lead_to_init_unless_they_were_asked_for(tmp_path):
    assert "geomarkov init" in invoke("check", ags(tmp_path)).stderr
    assert "init" not in invoke("check", ags(tmp_path), "--category", "GEOL_LEG").stderr


def test_a_test_location_without_a_log_is_noted_once_but_a_stray_survey_warns(tmp_path):
    horn = "".join(f'"DATA","{hole}","0","8","0","90"\n' for hole in ("A", "CBR1", "Z"))
    found = check(ags(tmp_path, horn))
    assert found[["problem", "hole"]].values.tolist() == [
        ["survey without log", "Z"],
        ["collar without log", "CBR1"],
    ]


def test_a_missing_crs_is_said_once_and_blames_no_hole(tmp_path):
    result = invoke("check", save(two_holes(), tmp_path / "logs.csv"))
    assert result.output.count("no CRS") == 1 and "row" not in result.output


def test_a_well_s_tag_is_its_name(tmp_path):
    logs = two_holes().rename(columns={"hole": "well_tag_number"})
    result = invoke("check", save(logs, tmp_path / "logs.csv"), "--crs", UTM)
    assert 'hole "well_tag_number"' in result.stdout
