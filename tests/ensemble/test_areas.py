import numpy as np
import pytest
from scipy.stats import binomtest

from geomarkov.data.samples import Samples
from geomarkov.data.site import Site
from geomarkov.ensemble.areas import class_areas, wilson_interval
from tests.finished import SOILS, blobs, map_grid


@pytest.mark.parametrize("found", [0, 3, 60])
def test_wilsons_interval_is_scipys(found):
    expected = binomtest(found, 120).proportion_ci(0.9, "wilson")
    assert wilson_interval(np.array(found / 120), 120) == pytest.approx(expected, abs=1e-4)


def sampled(grid, truth, cells):
    points = grid.centres().reshape(-1, 2)[cells]
    return Site(SOILS, samples=Samples.at(points, truth.ravel()[cells] - 1))


def test_the_interval_covers_the_true_area_even_if_realizations_do_not_vary():
    grid, rng, covered = map_grid(100, 100), np.random.default_rng(0), []
    truth = blobs(grid, 3, 0)
    for _ in range(100):
        site = sampled(grid, truth, rng.choice(truth.size, 150, replace=False))
        areas = class_areas(np.tile(np.bincount(site.samples.category) / 150, (5, 1)), site, grid)
        covered.append((areas.low < 1 / 3) & (areas.high > 1 / 3))
    assert 0.86 < np.mean(covered) < 0.97


def test_a_map_sampled_everywhere_has_exact_areas():
    grid = map_grid()
    site = sampled(grid, blobs(grid, 3, 0), np.arange(1200))
    areas = class_areas(np.full((4, 3), 1 / 3), site, grid)
    assert areas.total == 400 * 300
    np.testing.assert_allclose([areas.low, areas.high], 1 / 3)
