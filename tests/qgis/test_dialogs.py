"""Every algorithm from its real dialog, on today's QGIS and on the oldest."""

import re
import sys
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
from shapely import LineString, box

from tests.qgis.harness import Qgis, current_prefix, logged, modflow, write_flow_model

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it needs Xvfb")

# The engine gets these behind the dialogs' backs, to be quick.
FEW = "--realizations=3 --workers=1"
SMALL = {
    "simulate": f"{FEW} --cell=25,25,1",
    "simulate_samples": f"{FEW} --cell=10,10",
    "validate": f"{FEW} --cell=25,25,1 --folds=2",
    "run": f"{FEW} --cell=25,25,1",
}
RAMP, PALETTE, CLASSES = "singlebandpseudocolor", "paletted", "categorizedSymbol"
RUN = {"Entropy": RAMP, "Most likely category": PALETTE, "Realization 1": PALETTE, "sand": RAMP}
DEEP = RUN | {"Entropy over all depths": RAMP, "Holes": "singleSymbol", "Logs in 3-D": CLASSES}
LOADED = {
    "check": {"Problems": CLASSES},
    "fit": {},
    "validate": {"Held-out Brier score": "graduatedSymbol", "Validation scores": "table"},
    "simulate": DEEP,
    "simulate_samples": RUN | {"Class areas": "table"},
    "section": {"Section line": "singleSymbol", "Fences in 3-D": CLASSES},
    "run": DEEP,
    "connectivity": {"Probability of the largest body": RAMP, "Ranked realizations": "table"},
    "export_geotiff": {"Mean transmissivity": RAMP, "Mean horizontal conductivity": RAMP},
    "export_modflow": {},
    "export_mesh": {},
    "export": {},
    "flow": {"Head uncertainty (standard deviation)": RAMP, "Mean head": RAMP},
    "suggest": {"Suggested sites": "singleSymbol"},
}


def write_inputs(work, holes):
    logs = gpd.read_file(holes)
    logs.drop_duplicates("hole")[["facies", "geometry"]].to_file(work / "samples.gpkg")
    line = LineString([(5e5 + 90, 5e6), (5e5 + 90, 5e6 + 270)])
    gpd.GeoSeries([line], crs=logs.crs).to_file(work / "line.gpkg")
    cell = box(5e5 + 20, 5e6 + 20, 5e5 + 120, 5e6 + 120)
    mesh = gpd.GeoDataFrame({"top": [98], "bottom": [90]}, geometry=[cell], crs=logs.crs)
    mesh.to_file(work / "mesh.gpkg")
    deepest = logs.groupby("hole")["bottom"].transform("max") == logs["bottom"]
    logs.assign(facies=logs["facies"].mask(deepest, "granite")).to_file(work / "layered.gpkg")
    (work / "layered.toml").write_text(
        'data.path = "layered.gpkg"\n'
        'grid.vertical = "elevation"\n'
        'units.cover.categories = ["clay", "sand", "grès"]\n'
        'units.bedrock.categories = ["granite"]\n',
        encoding="utf-8",
    )
    return write_flow_model(work / "model", (5e5 + 20, 5e6 + 20, 5e5 + 160, 5e6 + 240), 98, 88)


@pytest.fixture(scope="module", params=["current", "oldest"])
def seen(request, tmp_path_factory, plugin_zip, holes):
    prefix = current_prefix() if request.param == "current" else None
    if request.param == "current" and prefix is None:
        pytest.skip("GEOMARKOV_QGIS names no current QGIS (see .ci/qgis.sh)")
    work = tmp_path_factory.mktemp("dialogs")
    qgis, model = Qgis(work / "home", prefix), write_inputs(work, holes)
    qgis.environment["PATH"] += f":{Path(modflow()).parent}"
    return qgis.drive(
        "dialogs.py", zip=plugin_zip, holes=holes, work=work, model=model, small=SMALL
    )


def test_every_algorithm_is_run_and_nothing_raises(seen):
    assert set(seen("start")) == set(LOADED)
    assert (seen("exceptions"), seen("exit_code")) == ([], 0)


@pytest.mark.parametrize("name", LOADED)
def test_it_runs_with_untouched_boxes_and_styles_each_layer(seen, name):
    log, layers = seen(name)["log"], seen(name)["layers"]
    command = re.search(r"^geomarkov [a-z]+ .*--output.*", log, re.MULTILINE)[0]
    assert "NULL" not in command
    assert not re.search(r"(?<![\w-])--[a-z]+", log.partition(command)[2])
    assert {key: one["renderer"] for key, one in layers.items()}.items() >= LOADED[name].items()
    assert bool(layers) == bool(LOADED[name])
    for title, style in layers.items():
        if "bands" in style:  # a raster
            assert style["renderer"] in (RAMP, PALETTE), title
            assert style["colours"] > 1, title
        elif style["renderer"] == "table":
            assert style["numbers"], title
        else:
            assert style["in_3d"] == title.endswith("3-D"), title
            assert style["labelled"] == (title in ("Section line", "Suggested sites")), title


@pytest.mark.parametrize("name", LOADED)
def test_its_help_button_opens_a_local_page_that_leads_to_the_manual(seen, name):
    page = Path(seen(name)["help"]).read_text(encoding="utf-8")
    links = re.findall(r'href="file://(.*?)"', page)
    assert "<td>OUTPUT" in page
    assert len(links) == 2
    assert all("<h1>" in Path(link).read_text(encoding="utf-8") for link in links)


def test_exports_take_the_run_in_the_panel_and_not_the_top_one(seen):
    assert f"--output={seen('properties')}" in seen("simulate")["log"]
    assert f"modflow {seen('properties')} " in seen("export_modflow")["log"]


def test_suggested_sites_lie_above_the_map_in_sight(seen):
    order = seen("suggest")["order"]
    assert order.index("Suggested sites") < order.index("Head uncertainty (standard deviation)")


def test_areas_are_numbers(seen):
    assert "area" in seen("simulate_samples")["layers"]["Class areas"]["numbers"]


def test_slider_drives_conductivity_and_connectivity(seen):
    assert len(set(seen("slider"))) == 1


def test_elevation_controller_draws_the_logged_category_and_follows_the_slider(seen, holes):
    if seen("elevation") is None:
        pytest.skip("this QGIS has no elevation controller")
    found, logs = seen("elevation")["controller"], gpd.read_file(holes)
    assert found["97.5"]["label"] == "Elevation 98 to 97 m"
    assert found["97.5"]["drawn"] == {one: logged(logs, one, 97.5) for one in set(logs["hole"])}
    assert found["88.5"]["drawn"] != found["97.5"]["drawn"]
    assert 89 < np.mean(found["after_slider"]) < 90


def test_profile_tool_has_the_surfaces_and_the_logs(seen, holes):
    if seen("elevation") is None:
        pytest.skip("this QGIS has no profile tool")
    found, first = seen("elevation")["profile"], gpd.read_file(holes).query("hole == 'BH00'")
    assert set(first["ground"] - first["bottom"]) <= set(found["Logs in 3-D"])
    assert 80 < min(found["Top of bedrock"]) < max(found["Top of bedrock"]) < 92
    assert {name for name in found if found[name]} == {
        "Logs in 3-D",
        "Top of cover",
        "Top of bedrock",
    }
