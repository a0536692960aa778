"""One sitting in a real QGIS window, driven by scripts/session.py."""

import os
import sys

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely
from matplotlib.image import imread

from geomarkov.cli.main import cli
from geomarkov.data.messages import Notes
from geomarkov.prepare.steps import prepare
from geomarkov.project.file import open_project
from geomarkov.tasks.result import Result
from tests.qgis.harness import ROOT, TINY, Qgis, assert_same_rasters, current_prefix, logged
from tests.release.pin import grow

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it needs Xvfb and /proc")


@pytest.fixture(scope="module")
def work(tmp_path_factory):
    return tmp_path_factory.mktemp("work")


@pytest.fixture(scope="module")
def seen(tmp_path_factory, plugin_zip, holes, work):
    qgis = Qgis(tmp_path_factory.mktemp("window"), current_prefix())
    return qgis.drive("session.py", zip=plugin_zip, holes=holes, work=work, options=TINY)


def test_nothing_raises_and_qgis_ends_cleanly(seen):
    assert (seen("exceptions"), seen("exit_code")) == ([], 0)


def test_filter_selection_and_unsaved_edits_give_the_command_lines_cells(
    seen, work, command_line_run
):
    assert "Data: 12 holes" in seen("simulate")["log"]
    assert_same_rasters(work / "run", command_line_run)
    assert open_project(work / "run" / "project.toml").data.path.parent == work / "run" / "inputs"


def test_results_load_as_a_styled_group_below_the_logs(seen, command_line_run):
    loaded, categories = seen("simulate"), Result(command_line_run).categories
    assert loaded["tree"] == ["logs", "run"]
    assert loaded["group"] == [
        "Holes",
        "Logs in 3-D",
        "Entropy over all depths",
        "Entropy",
        "Most likely category",
        "Realization 1",
        "Thickness",
        "Probability",
    ]
    assert loaded["probabilities"] == [*categories.names, "Highest"]
    assert loaded["legend"] == dict(zip(categories.names, categories.colours, strict=True))
    assert (loaded["visible"], loaded["ramp"]) == (loaded["group"][:3], "singlebandpseudocolor")


def test_the_slider_starts_at_the_layer_with_the_most_entropy(seen, work):
    with rasterio.open(work / "run" / "entropy.tif") as raster:
        totals = np.nansum(raster.read(), axis=(1, 2))
    assert totals[seen("sliders")["before"]["band"] - 1] > 0.95 * totals.max()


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


def test_a_line_from_a_layer_is_kept_and_its_fence_has_the_cells_under_it(seen, work):
    found, result = seen("line_layer"), Result(work / "run")
    assert list(found["lines"]) == ["A", "B"]
    ends = shapely.get_coordinates(shapely.from_wkt(found["lines"]["B"]))
    np.testing.assert_allclose(ends, [[5e5 + 90, 5e6], [5e5 + 90, 5e6 + 250]], atol=0.01)
    np.testing.assert_allclose(found["moved"] - ends, [[30, 0]] * 2, atol=0.01)
    fences = gpd.read_file(found["fences"])
    corners = shapely.get_coordinates(fences.geometry, include_z=True).reshape(-1, 5, 3)[:, :4]
    cells = result.most_likely.ravel()[result.grid.cell_at(corners.mean(axis=1))]
    assert set(fences["section"]) == {"A", "B"}
    assert list(result.categories.encode(cells)) == list(fences["code"])
    assert found["style"]["in_3d"]


def test_model_panel_takes_the_groups_and_saves_them_beside_its_project(seen, work):
    assert seen("groups")["model"] == seen("groups")["table"]
    assert set(seen("groups")["model"]) == {"clay", "coarse"}
    groups = open_project(work / "grouped" / "site.toml").data.groups
    assert groups.parent == work / "grouped" / "inputs"
    assert "grès,coarse" in groups.read_text(encoding="utf-8")


def test_grid_on_the_canvas_goes_with_its_qgis_project(seen):
    assert seen("closing") == [True, False, 0]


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
    assert '"Cell size"' in log and "(--cell)" not in log and "Traceback" not in log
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
                wanted = (
                    "set" if {"key", "lines"} & set(marks) else marks.get("instead_of", parameter)
                )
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
    if os.environ.get("GEOMARKOV_PIN"):
        grow(pinned.name, found)
    assert found == set(pinned.read_text(encoding="utf-8").splitlines())


def test_unloading_leaves_no_process_and_a_saved_qgis_project_has_its_run(seen):
    assert seen("reload") == {"gone": True, "engines": [], "found": ["run", 2]}
