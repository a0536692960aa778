import html
import re
from dataclasses import replace

import numpy as np
import pytest

from geomarkov.data.categories import Categories
from geomarkov.data.grid import Grid
from geomarkov.data.site import Site
from tests import finished as stored
from tests.finished import SOILS, blobs, draped_grid, even_model, finished, map_grid, store
from tests.synthetic import LLNL, llnl_model


def words(result, model=None, local=None):
    path = result.folder / "report.html"
    model = model or even_model(len(result.categories))
    stored.report(path, result, model, "seed = 1", local)
    page = re.sub(r"<(script|style).*?</\1>", "", path.read_text(encoding="utf-8"), flags=re.S)
    text = " ".join(html.unescape(re.sub("<[^>]*>", " ", page)).split())
    assert not re.search(r"\b(nan|inf|None)\b", text)
    return text


@pytest.mark.parametrize(
    ("grid", "data", "expected"),
    [
        (None, 12, "144 of the 144 cells"),
        (None, 1, "1 hole,"),
        (None, 0, "unconditional"),
        (draped_grid(), 0, "follow the ground"),
        (draped_grid(vertical="surfaces"), 0, "follow the given surfaces"),
        (Grid.box((40, 1, 12), (5.0, 5.0, 1.0)), 3, "40 × 12 cells of 5 × 1 m"),
        (Grid.box((1, 40, 12), (5.0, 5.0, 1.0)), 3, "Section B–B′"),
        (Grid.box((1, 1, 30), (5.0, 5.0, 1.0)), 0, "Transition probabilities upward"),
        (map_grid(), 40, "90% interval (ha)"),
        (map_grid(30, 1), 0, "30 × 1 cells"),
    ],
)
def test_every_kind_of_run_gets_a_page(tmp_path, grid, data, expected):
    assert expected in words(finished(tmp_path, grid, data=data))


def test_the_tables_give_the_manuals_lengths_and_contacts(tmp_path):
    text = words(finished(tmp_path, categories=LLNL, data=0), llnl_model())
    assert "channel 4 17.9% 10 50 1.24" in text
    assert "debris 80.5% 12% 7.5%" in text


def test_one_realization_claims_no_certainty(tmp_path):
    text = words(finished(tmp_path, realizations=1))
    assert "says nothing about uncertainty" in text
    assert "80% or more" not in text


@pytest.mark.parametrize(("count", "asks"), [(10, True), (100, False)])
def test_more_realizations_are_asked_for_only_when_needed(tmp_path, count, asks):
    text = words(finished(tmp_path, map_grid(), realizations=count))
    assert ("More realizations are needed" in text) == asks
    assert "standard error is typically" in text


def test_faults_of_the_realizations_become_warnings(tmp_path):
    good = finished(tmp_path / "good")
    cells = np.array(list(good))
    cells[1] = np.where(cells[1] == 1, 2, cells[1])
    bad = store(tmp_path / "bad", good.grid, good.site, cells, warnings=["Hole 7 is odd."])
    lost = int((good.site.logs.thickness * (good.site.logs.category == 0)).sum())
    text = words(bad, replace(even_model(3), proportions=np.array([0.7, 0.2, 0.1])))
    assert "Hole 7 is odd." in text
    assert f"{lost} of the 144 cells that hold data have another category" in text
    assert text.count("Bodies of") == 1
    assert 'do not keep the proportion of "clay"' in text


def test_realizations_are_held_against_the_local_proportions(tmp_path):
    grid = Grid.box((20, 20, 10), (10.0, 10.0, 1.0))
    cells = np.broadcast_to(np.repeat(np.uint8([1, 2, 3]), [7, 2, 1])[:, None, None], grid.shape)
    local = np.eye(3, dtype=np.float32)[cells - 1]
    text = words(store(tmp_path, grid, Site(SOILS), [cells]), local=local)
    assert "clay 33.3% 70% 70%" in text
    assert "do not keep" not in text
    assert "0.000 along strike" in text


def test_thirty_classes_of_noise_on_a_large_grid_stay_a_few_megabytes(tmp_path):
    grid = Grid.box((300, 200, 6), (10.0, 10.0, 1.0))
    categories = Categories.named([f"class {index}" for index in range(30)])
    result = store(tmp_path, grid, Site(categories), [blobs(grid, 30, seed) for seed in range(2)])
    assert "8 commonest of the 30" in words(result)
    assert (tmp_path / "report.html").stat().st_size < 4e6
