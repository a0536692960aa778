"""What the report and the figures show of units, zones and drawn models."""

import html
import re

import numpy as np
import pytest

import geomarkov
from geomarkov.data.messages import Notes
from geomarkov.io.unit_maps import load_unit_maps
from geomarkov.plot.fields import entropy_field
from geomarkov.plot.marks import Line
from geomarkov.plot.sections import default_lines, section_sheet
from geomarkov.prepare.steps import prepare
from geomarkov.project.file import open_project
from geomarkov.runner.comparisons import compare_parts
from tests.sample import SAMPLE, command, quick_run

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
ALLUVIUM = ["clay", "gravel", "peat", "sand"]


def layered(folder, layers="grid", **settings):
    units = {
        "alluvium": {"categories": ALLUVIUM, "layers": layers},
        "till": {"categories": ["till"]},
        "rock": {"categories": ["bedrock"]},
    }
    return quick_run(folder, SAMPLE / "layered.gpkg", cell=(40, 40, 1), units=units, **settings)


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    return layered(tmp_path_factory.mktemp("layered"), realizations=4)


def words(result):
    page = (result.folder / "report.html").read_text(encoding="utf-8")
    page = re.sub(r"<(script|style|pre).*?</\1>", "", page, flags=re.S)
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", page)).split())


def parts_of(result):
    return compare_parts(prepare(open_project(result.folder / "project.toml", {}), Notes()), result)


def test_the_report_has_the_units_maps_and_no_chain_of_the_whole_site(result):
    text = words(result)
    assert text.index("Depth to the unit “rock”, mean") < text.index(
        "Thickness of the unit “till”, standard deviation"
    )
    models = text[text.index("Each unit is simulated") : text.index("How well the realizations")]
    assert "Unit “alluvium”: transition probabilities upward" in models
    assert "bedrock" not in models and "till" not in models
    assert not re.search(r"\b(nan|inf|None)\b", text)


def test_the_transiograms_of_a_run_are_its_units(result):
    figure = geomarkov.draw(result, "transiograms")
    texts = {one.get_text() for one in figure.findobj(lambda one: hasattr(one, "get_text"))}
    assert set(ALLUVIUM) <= texts and "bedrock" not in texts


@pytest.mark.parametrize("layers", ["grid", "base"])
def test_a_unit_is_measured_on_just_its_own_cells(result, tmp_path, layers):
    result = result if layers == "grid" else layered(tmp_path, layers)
    (part,) = parts_of(result)
    codes = [result.categories.names.index(name) + 1 for name in ALLUVIUM]
    counts = np.array([[(cells == code).sum() for code in codes] for cells in result])
    np.testing.assert_allclose(part.simulated, counts / counts.sum(axis=1)[:, None], atol=0.002)


def test_a_realization_is_held_against_the_model_that_it_drew(tmp_path):
    model = {
        "proportions": {"a": 0.5, "b": 0.5},
        "strike": {"mean_length": {"a": 2}},
        "spread": {"proportions": {"a": 0.15, "b": 0.15}},
    }
    grid = {"origin": (0, 0), "counts": (100, 100), "cell": (1, 1)}
    result = geomarkov.run(None, tmp_path, model=model, grid=grid, draw_models=True, realizations=8)
    (part,) = parts_of(result)
    assert np.ptp(part.aimed[:, 0]) > 0.15
    np.testing.assert_allclose(part.simulated, part.aimed, atol=0.04)


def test_sections_draw_each_surface_within_its_band(result):
    (line,) = default_lines(result.site, result.grid, "strike").values()
    shown, units = [entropy_field(result.counts)], load_unit_maps(result)
    marks = section_sheet(shown, result.grid, result.site, line, units=units).panels[0].marks
    low, middle, high = [one.points for one in marks if isinstance(one, Line)][3:6]
    assert (low[:, 1] <= middle[:, 1]).all() and (middle[:, 1] <= high[:, 1]).all()
    assert (high - low).max() > 0.5
    rock = result.probability[result.categories.names.index("bedrock")].ravel()
    for offset, least, most in ((-1.01, 0.5, 1), (1.01, 0, 0.5)):
        points = np.column_stack([line.point_at(middle[:, 0]), middle[:, 1] + offset])
        found = rock[result.grid.cell_at(points)]
        assert least <= found.min() and found.max() <= most


def test_each_zone_has_its_model_in_the_report_and_its_own_figures(tmp_path):
    text = words(quick_run(tmp_path / "run", zones={"older": {"top": 50}}))
    assert "Zone “older”: transition" in text and "Outside the zones: transition" in text
    command("plot", tmp_path / "run", "transiograms", "--direction", "dip", "-o", tmp_path / "seen")
    names = {path.name for path in (tmp_path / "seen").iterdir()}
    assert names == {"transiograms_dip.png", "transiograms_dip_2_older.png"}


def test_a_result_with_units_has_their_models_and_no_other(result):
    assert {name: list(one.categories) for name, one in result.models.items()} == {
        "alluvium": ALLUVIUM
    }
    assert list(result.model.categories) == ALLUVIUM
