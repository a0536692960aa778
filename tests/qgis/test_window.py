"""One sitting in a real QGIS window, driven by scripts/session.py."""

import sys

import geopandas as gpd
import numpy as np
import pytest
import rasterio
from matplotlib.image import imread

from geomarkov.cli.main import cli
from geomarkov.data.messages import Notes
from geomarkov.prepare.steps import prepare
from geomarkov.project.file import open_project
from geomarkov.tasks.result import Result
from tests.qgis.harness import ROOT, TINY, Qgis, assert_same_rasters

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it needs Xvfb and /proc")


@pytest.fixture(scope="module")
def work(tmp_path_factory):
    return tmp_path_factory.mktemp("work")


@pytest.fixture(scope="module")
def seen(tmp_path_factory, plugin_zip, holes, work):
    qgis = Qgis(tmp_path_factory.mktemp("window"))
    steps = qgis.drive("session.py", zip=plugin_zip, holes=holes, work=work, options=TINY)

    def step(name):
        assert name in steps, f"QGIS ended with code {steps['exit_code']} before this step"
        if isinstance(steps[name], dict) and "failure" in steps[name]:
            pytest.fail(steps[name]["failure"])
        return steps[name]

    return step


def logged(holes, hole, elevation):
    rows = holes[holes["hole"] == hole]
    depth = rows["ground"] - elevation
    return next(iter(rows["facies"][(rows["top"] < depth) & (depth < rows["bottom"])]), None)


def test_nothing_raises_and_qgis_ends_cleanly(seen):
    assert (seen("exceptions"), seen("exit_code")) == ([], 0)


def test_one_click_builds_an_environment_from_the_wheel_in_the_zip(seen):
    assert "not set up" in seen("build")["offer"]
    assert seen("build")["status"].startswith("Ready")
    assert "the plugin's settings" in seen("build")["status"]


def test_filter_selection_and_unsaved_edits_give_the_command_lines_cells(
    seen, work, command_line_run
):
    assert "Data: 12 holes" in seen("simulate")["log"]
    assert_same_rasters(work / "run", command_line_run)
    assert open_project(work / "run" / "project.toml").data.path.parent == work / "run" / "inputs"


def test_results_load_as_a_styled_group_below_the_logs(seen, command_line_run):
    loaded, categories = seen("simulate"), Result(command_line_run).categories
    assert loaded["tree"] == ["logs", "run"]
    assert loaded["group"] == ["Entropy", "Most likely category", "Realization 1", "Probability"]
    assert loaded["probabilities"] == [*categories.names, "Highest"]
    assert loaded["legend"] == dict(zip(categories.names, categories.colours, strict=True))
    assert (loaded["visible"], loaded["ramp"]) == (["Entropy"], "singlebandpseudocolor")


def test_identify_at_each_hole_returns_the_logged_category(seen, holes, work):
    logs = gpd.read_file(holes)
    with rasterio.open(work / "run" / "most_likely.tif") as raster:
        levels = [float(raster.tags(band)["Z_TOP"]) - 0.5 for band in raster.indexes]
    for found in seen("identify").values():
        pairs = [
            (name, wanted)
            for hole, names in found.items()
            for name, level in zip(names, levels, strict=True)
            if (wanted := logged(logs, hole, level))
        ]
        assert len(pairs) == (logs["bottom"] - logs["top"]).sum()
        assert all(name == wanted for name, wanted in pairs)


def test_sliders_step_down_a_layer_and_on_a_realization_and_keep_the_style(seen):
    moved = seen("sliders")
    assert moved["shown"]
    assert moved["bands"] == [[moved["before"]["band"] + 1]] * 7
    assert moved["label"].startswith("Elevation") and moved["label"] != moved["before"]["label"]
    assert moved["source"].endswith("realization_0002.tif")
    assert (moved["opacity"], len(moved["legend"])) == (0.5, 3)
    assert moved["visible"] == ["Realization 2"]


def test_probe_on_a_hole_is_certain_of_its_log(seen, holes):
    profile, logs = seen("tools")["profile"], gpd.read_file(holes)
    names = [category["name"] for category in profile["categories"]]
    certain = [
        layer["probability"][names.index(wanted)]
        for layer in profile["layers"]
        if (wanted := logged(logs, "BH05", layer["top"] - 0.5))
    ]
    assert certain == [1.0] * int(logs[logs["hole"] == "BH05"]["bottom"].max())
    assert profile["log"]["name"] == "BH05"
    assert "outside the model" in seen("tools")["outside"]


def test_section_follows_the_clicks_on_a_map_in_another_crs(seen, holes, work, command_line_run):
    places = gpd.read_file(holes).drop_duplicates("hole").set_index("hole").get_coordinates()
    asked = seen("tools")["section"]
    np.testing.assert_allclose(asked["line"], places.loc[["BH00", "BH05", "BH11"]], atol=2)
    assert asked["show"] == "realization:2"
    pixels = (imread(work / "section.png")[..., :3] * 255).round()
    for colour in Result(command_line_run).categories.colours:
        assert (pixels == list(bytes.fromhex(colour[1:]))).all(axis=-1).mean() > 0.02


def test_curves_follow_a_mean_length_and_a_proportion(seen):
    states, sand = seen("model"), 2
    lag = states["length"]["answer"]["curves"]["vertical"]["model"]["lags"][4]

    def length(state):
        """A curve leaves 1 with the slope −1 / mean length."""
        return lag / (1 - states[state]["drawn"][4][sand][sand])

    assert length("fitted") < 5
    assert length("length") == pytest.approx(6.25, rel=0.03)
    shares = [one["proportion"] for one in states["proportion"]["answer"]["categories"]]
    assert (shares[sand], sum(shares)) == pytest.approx((0.45, 1))
    assert states["proportion"]["drawn"][-1][sand][sand] > states["length"]["drawn"][-1][sand][sand]
    assert "add up to 1.35" in states["impossible"]["status"]


def test_grid_on_the_canvas_turns_with_the_azimuth_and_goes_with_the_panel(seen):
    before, turned, closed = (seen("model")[name] for name in ("proportion", "azimuth", "closed"))
    east, north = np.subtract(turned["outline"][3], turned["outline"][0])
    assert np.degrees(np.arctan2(east, north)) == pytest.approx(115, abs=0.3)
    assert f"{turned['answer']['grid']['active_cells']:,} active cells" in turned["on_canvas"]
    assert turned["answer"]["curves"]["dip"]["data"] != before["answer"]["curves"]["dip"]["data"]
    assert (closed["outline"], closed["on_canvas"]) == ([], False)


def test_saved_project_is_the_model_and_grid_that_were_shown(seen, work):
    shown = seen("model")["saved"]["answer"]
    project = open_project(work / "saved" / "site.toml")
    assert project.data.path.parent == work / "saved" / "inputs"
    assert seen("model")["run"] == str(work / "saved" / "site.toml")
    problem = prepare(project, Notes()).problem
    assert problem.model.proportions == pytest.approx([0.3, 0.25, 0.45])
    assert problem.model.mean_lengths[2, 2] == pytest.approx(6.25, rel=1e-3)
    assert problem.grid.frame.azimuth == 115
    assert problem.grid.active_cells == shown["grid"]["active_cells"]


def test_cancel_ends_the_engine_and_loads_nothing(seen, work):
    cancel = seen("cancel")
    assert "run" in cancel["during"] and "run" not in cancel["after"]
    assert "Simulating" in cancel["log"]
    assert cancel["groups"] == ["run"]
    assert not (work / "cancelled" / "run.json").exists()


def test_an_engine_error_is_one_message_in_the_dialogs_words_and_leaves_nothing(seen, work):
    log = seen("fault")["log"]
    assert log.count('"wide" should be two or three sizes') == 1
    assert '"Cell size' in log and "Traceback" not in log
    assert not (work / "faulty").exists()


def test_the_problems_of_refused_data_still_reach_the_map(seen, holes):
    assert seen("fault")["problems"].count("empty interval") == len(gpd.read_file(holes))


def test_every_dialog_has_help_and_offers_the_run_on_the_map(seen, work):
    assert all(len(dialog["help"]) > 100 for dialog in seen("dialogs").values())
    assert seen("dialogs")["suggest"]["run"] == str(work / "run")


def test_every_parameter_is_an_option_of_its_command(seen):
    for name, dialog in seen("dialogs").items():
        command = cli
        for word in ["export", "vtk"] if name == "export" else dialog["command"]:
            command = command.get_command(None, word)
        options = {flag: option for option in command.params for flag in option.opts}
        for parameter, marks, words in dialog["parameters"]:
            if not (marks.get("own") or marks.get("positional")):
                wanted = "set" if "key" in marks else marks.get("instead_of", parameter)
                option = options["--" + wanted.lower().replace("_", "-")]
                assert set(words) <= set(getattr(option.type, "choices", words)), parameter


def test_released_algorithms_keep_their_parameters_and_the_order_of_their_choices(seen):
    found = {
        " ".join([name, parameter, *(f"{place}={word}" for place, word in chosen)])
        for name, dialog in seen("dialogs").items()
        for parameter, _, words in dialog["parameters"]
        for chosen in ([], *([one] for one in enumerate(words)))
    }
    pinned = ROOT / "tests" / "release" / "qgis_names.txt"
    assert found == set(pinned.read_text(encoding="utf-8").splitlines())


def test_unloading_leaves_no_process_and_a_saved_qgis_project_has_its_run(seen):
    assert seen("reload") == {"gone": True, "engines": [], "found": ["run", 2]}
