"""The engine's side of the docks. These need no QGIS."""

import json

import geopandas as gpd
import numpy as np
import pytest
import shapely
from click.testing import CliRunner

from geomarkov.cli.main import cli
from geomarkov.data.messages import Notes
from geomarkov.prepare.steps import prepare
from geomarkov.project.file import open_project
from geomarkov.tasks.preview.server import Preview

COARSE = {"cell": [25, 25, 1], "azimuth": 30}


def ask(preview, kind, source, **details):
    answer = preview.answer(json.dumps({"request": kind, "source": str(source), **details}))
    return json.loads(json.dumps(answer, allow_nan=False))


def column(answer, key):
    assert answer["event"] == "answer", answer
    return {category["name"]: category[key] for category in answer["categories"]}


@pytest.fixture(scope="module")
def saved(holes, tmp_path_factory):
    path = tmp_path_factory.mktemp("saved") / "site.toml"
    return path, ask(Preview(), "save", holes, edits=COARSE, path=str(path))


def test_a_saved_project_opens_as_it_was_shown(saved):
    path, shown = saved
    opened = ask(Preview(), "model", path)
    assert (opened["curves"], opened["grid"]) == (shown["curves"], shown["grid"])
    assert sum(bool(one) for one in column(opened, "follows").values()) == 1


def test_other_proportions_of_a_project_make_room_in_their_own_ratio(saved):
    path, shown = saved
    before = column(shown, "proportion")
    after = column(ask(Preview(), "model", path, edits={"proportion": {"sand": 0.4}}), "proportion")
    assert after["sand"] == pytest.approx(0.4, abs=1e-5)
    assert after["clay"] / after["grès"] == pytest.approx(before["clay"] / before["grès"], rel=1e-4)


def test_the_last_proportion_takes_what_is_left_and_the_quick_grid_is_the_runs(holes):
    preview, edits = Preview(), COARSE | {"proportion": {"sand": 0.4, "clay": 0.35}}
    answer = ask(preview, "model", holes, edits=edits)
    assert column(answer, "proportion")["grès"] == pytest.approx(0.25)
    assert ask(preview, "grid", holes, edits=edits) == {"event": "answer", **answer["grid"]}


def test_local_proportions_add_a_lateral_curve(holes, tmp_path):
    path = tmp_path / "local.toml"
    text = f"data.path = '{holes.as_posix()}'\nlocal_proportions.source = 'data'"
    path.write_text(text, encoding="utf-8")
    curves = ask(Preview(), "model", path, edits=COARSE)["curves"]
    assert set(curves["vertical"]) == {"data", "model"}
    assert set(curves["dip"]) == {"data", "model", "trend"}


def test_contacts_that_an_edit_makes_impossible_are_refitted_aloud(saved):
    answer = ask(Preview(), "model", saved[0], edits={"vertical": {"sand": 2.5, "grès": 9.0}})
    assert column(answer, "vertical")["sand"] == pytest.approx(2.5, rel=1e-3)
    assert any("refitted" in warning for warning in answer["warnings"])


def test_each_unit_has_its_own_model_and_an_edit_to_it_is_saved(holes, tmp_path):
    logs = gpd.read_file(holes)
    deepest = logs.groupby("hole")["bottom"].transform("max") == logs["bottom"]
    logs.assign(facies=logs["facies"].mask(deepest, "granite")).to_file(tmp_path / "logs.gpkg")
    units = {"cover": {"categories": ["clay", "sand", "grès"]}, "rock": {"categories": ["granite"]}}
    preview, path, tables = Preview(), tmp_path / "site.toml", {"units": units}
    edits = COARSE | {"units": {"cover": {"vertical": {"sand": 6.0}}}}
    shown = ask(preview, "save", tmp_path / "logs.gpkg", tables=tables, edits=edits, path=str(path))
    assert set(column(shown, "vertical")) == {"clay", "sand", "grès"}
    assert column(shown, "vertical")["sand"] == pytest.approx(6, rel=1e-3)
    cover, rock = prepare(open_project(path), Notes()).parts
    assert cover.problem.model.mean_lengths[2] == pytest.approx(
        list(column(shown, "vertical").values()), rel=1e-3
    )
    assert (cover.name, rock.problem) == ("cover", None)
    edits = COARSE | {"no_units": True}
    whole = ask(preview, "model", tmp_path / "logs.gpkg", tables=tables, edits=edits)
    assert (len(whole["categories"]), whole["units"]) == (4, [])


def test_grid_lines_run_along_the_axes_and_enclose_every_hole(saved, holes):
    lines = np.array(saved[1]["grid"]["lines"])
    east, north = (lines[:, 1] - lines[:, 0]).T
    assert set(np.degrees(np.arctan2(east, north)).round(6)) == {30, 120}
    edges = shapely.union_all(shapely.linestrings(lines), grid_size=1e-3)
    cells = gpd.GeoSeries(shapely.polygonize(edges.geoms).geoms)
    assert cells.area.to_numpy() == pytest.approx(25 * 25, rel=1e-3)
    assert gpd.read_file(holes).within(cells.union_all()).all()


def test_each_line_gets_one_answer_and_a_fault_does_not_end_the_process(tmp_path):
    requests = [
        "not JSON",
        json.dumps({"request": "model", "source": str(tmp_path / "absent.gpkg")}),
        json.dumps({"request": "profile", "run": str(tmp_path), "point": [0, 0]}),
        json.dumps({"request": "wake"}),
    ]
    done = CliRunner().invoke(cli, ["preview"], input="\n".join(requests))
    answers = [json.loads(line) for line in done.stdout.splitlines()]
    assert [answer["event"] for answer in answers] == ["error", "error", "error", "answer"]
    assert "does not exist" in answers[1]["text"]
    assert "no finished run" in answers[2]["text"]
