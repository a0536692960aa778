"""The plan maps of a 3-D run, against its stacks as a GIS reads them."""

import re

import numpy as np
import pytest
import rasterio

from geomarkov.ensemble.columns import total_thickness
from geomarkov.io.plan_maps import PlanMap
from tests.sample import SOILS, quick_run
from tests.small_runs import finished_run, undulating


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    return quick_run(tmp_path_factory.mktemp("plan"), realizations=5)


def read(path):
    with rasterio.open(path) as raster:
        return np.ma.masked_invalid(raster.read())


def test_the_plan_maps_sum_up_the_stacks(result):
    folder, summary = result.folder, result.summary
    expected = {summary["plan_entropy"]: read(folder / "entropy.tif").mean(axis=0)}
    for row in summary["categories"]:
        expected[row["thickness"]] = 2.0 * read(folder / row["probability"]).sum(axis=0)
    for file, values in expected.items():
        (found,) = read(folder / file)
        np.testing.assert_allclose(found.filled(-1), values.filled(-1), atol=1e-4)
        style = (folder / file).with_suffix(".qml").read_text()
        top = float(re.search('classificationMax="(.*?)"', style)[1])
        assert found.max() <= top + 1e-4 < 1.2 * found.max()
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert "Mean entropy over all depths" in page and "Total thickness of sand" in page


def test_entropy_opens_on_its_most_uncertain_band(result):
    band = int(re.search(r' band="(\d+)"', (result.folder / "entropy.qml").read_text())[1])
    totals = read(result.folder / "entropy.tif").sum(axis=(1, 2))
    assert totals[band - 1] > 0.99 * totals.max()


def test_thicknesses_fill_the_space_between_two_surfaces(tmp_path):
    run = finished_run(tmp_path, undulating())
    base, top = run.grid.elevation(run.grid.edges[[0, -1]])
    expected = np.where(run.grid.active[0], top - base, np.nan)
    np.testing.assert_allclose(total_thickness(run.counts, run.grid, 3).sum(axis=0), expected)


@pytest.mark.parametrize("value", [0.0, 12.5, np.nan])
def test_an_even_or_empty_map_still_has_a_scale(value):
    low, high = PlanMap("Top", np.full((2, 2), value)).scale
    assert low < high and not (value < low or value > high)


def test_a_map_has_no_plan_maps(tmp_path):
    summary = quick_run(tmp_path, SOILS, cell=(40, 40)).summary
    assert "plan_entropy" not in summary and not (tmp_path / "plan").exists()
