"""Two users' whole journeys on real data, in a real window."""

import sys
from pathlib import Path

import pandas as pd
import pytest
import rasterio
from matplotlib.image import imread

from geomarkov.project.file import open_project
from geomarkov.tasks.result import Result
from tests.qgis.harness import Qgis, current_prefix, modflow, write_flow_model

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it needs Xvfb")


@pytest.fixture(scope="module")
def work(tmp_path_factory):
    return tmp_path_factory.mktemp("journeys")


@pytest.fixture(scope="module")
def qgis(work):
    return Qgis(work / "home", current_prefix())


@pytest.fixture(scope="module")
def raw(shared):
    return shared / "data" / "bungendore" / "raw"


@pytest.fixture(scope="module")
def wells(qgis, plugin_zip, raw, work):
    model = write_flow_model(work / "model", (719_500, 6_095_600, 722_000, 6_098_000), 685, 655)
    given = {"zip": plugin_zip, "raw": raw, "work": work, "model": model, "modflow": modflow()}
    return qgis.drive("wells.py", options={"REALIZATIONS": 4, "CELL": "120,120,3"}, **given)


def test_descriptions_are_drafted_and_sorted_by_logged_length(wells, raw):
    logs, draft = pd.read_csv(raw / "litho_logs_sample.csv"), wells("groups")["draft"]
    lengths = (logs["ToDepth"] - logs["FromDepth"]).groupby(logs["Description"].str.lower()).sum()
    shown = [float(row[1].replace(",", "")) for row in draft]
    assert shown == sorted(shown, reverse=True)
    assert (draft[0][0].lower(), shown[0]) == (lengths.idxmax(), round(lengths.max(), 1))
    assert len({row[2] for row in draft}) < 10


def test_corrections_and_units_reach_the_run(wells, work):
    groups, summary = wells("groups"), Result(work / "kept").summary
    assert "a unit too" in groups["refusal"]
    corrected = {row[2] for row in groups["after"]["rows"] if "phullite" in row[0]}
    assert corrected == {"rock"}
    assert {one["name"] for one in summary["categories"]} == {
        "clay",
        "silt",
        "sand",
        "gravel",
        "rock",
    }
    assert [unit["name"] for unit in summary["units"]] == ["alluvium", "bedrock"]


def test_holes_stay_in_sight_over_each_map(wells):
    assert wells("run")["in_sight"][1:4] == ["Holes", "Logs in 3-D", "Entropy over all depths"]
    assert wells("bedrock")["in_sight"][1:4] == ["Holes", "Logs in 3-D", "Depth to bedrock"]
    assert wells("bedrock")["colours"] > 20


def test_section_is_a_pdf_and_fills_the_lower_half_of_a_page(wells, work):
    wells("section")
    assert (work / "section.pdf").read_bytes().startswith(b"%PDF")
    page, categories = imread(work / "page.png")[..., :3] * 255, Result(work / "kept").categories
    rock = list(bytes.fromhex(categories.colours[categories.index("rock")][1:]))
    assert (abs(page[len(page) // 2 :] - rock) < 2).all(axis=-1).mean() > 0.1


def test_properties_lead_to_a_map_of_head_uncertainty(wells):
    assert "above 0" in wells("properties")["refusal"]
    assert wells("properties")["is_barred"]
    heads = wells("heads")
    assert "Head uncertainty (standard deviation)" in heads["in_sight"]
    assert heads["first"]["colours"] > 20
    assert heads["stepped"] == [[2], 2]
    assert (wells("exceptions"), wells("exit_code")) == ([], 0)


def test_everything_is_back_in_a_new_qgis(wells, qgis, raw, work):
    saved = wells("save")
    assert "temporary" in saved["warning"]
    reopened = qgis.drive("wells.py", raw=raw, work=work, reopen=work / "site.qgz")
    assert reopened("reopen") == saved["state"]
    assert reopened("model") == ["Model of the unit alluvium", ["collars", "dem", "groups", "path"]]
    assert reopened("exceptions") == []
    state = saved["state"]
    assert (state["section"], state["layout"]) == (["A–A′", 400], ["Section A–A′", False])
    assert state["groups"] == wells("groups")["after"]
    assert state["properties"] == wells("properties")["cells"]
    for is_valid, source, _ in state["layers"].values():
        assert is_valid and (work / "kept" in Path(source).parents or raw in Path(source).parents)
    data = open_project(work / "kept" / "project.toml").data
    assert data.groups.is_file() and data.path.is_file()


def test_a_classified_image_is_updated_and_its_areas_fill_it(shared, plugin_zip, tmp_path):
    site, options = shared / "data" / "zamora", {"REALIZATIONS": 5, "CELL": "240,240"}
    qgis = Qgis(tmp_path / "home", current_prefix())
    seen = qgis.drive("land.py", zip=plugin_zip, site=site, work=tmp_path, options=options)
    assert seen("update")["in_sight"] == ["samples", "Most likely category", "classified"]
    assert seen("changes") == ["samples", "Changes to the prior map", "classified"]
    assert "overall_accuracy" in seen("update")["styles"]["Accuracy of the prior map"]["numbers"]
    with rasterio.open(site / "classified.tif") as image:
        mapped = (image.read(1) > 0).sum() * 30 * 30
    assert sum(seen("areas").values()) == pytest.approx(mapped, rel=0.02)
    assert seen("exceptions") == []
