import numpy as np
import pytest
from numpy.testing import assert_allclose

from geomarkov.data.categories import Categories
from geomarkov.data.samples import Samples
from geomarkov.data.site import Site
from geomarkov.stats.proportions import (
    declustered_proportions,
    proportion_band,
    proportion_curve,
    proportions,
)
from tests.stats.chains import typed_logs

TWO = Categories.named("ab")


def test_declustering_undoes_a_cluster_drilled_in_one_category():
    even = np.argwhere(np.ones((10, 10))) * 100.0
    points = np.vstack([even, 250 + np.random.default_rng(0).random((100, 2)) * 20])
    site = Site(TWO, samples=Samples.at(points, points[:, 0] < 450))
    assert_allclose(proportions(site), [0.25, 0.75])
    assert_allclose(declustered_proportions(site), [0.5, 0.5], atol=0.02)


def test_band_of_independent_samples_is_the_binomial_one():
    points = np.argwhere(np.ones((40, 40))) * 1.0
    category = np.random.default_rng(0).integers(0, 2, 1600)
    low, high = proportion_band(Site(TWO, samples=Samples.at(points, category)))
    assert (high - low)[0] == pytest.approx(2 * 1.645 * 0.5 / 40, rel=0.25)


def test_curves_by_depth_and_by_elevation_differ_on_uneven_ground():
    logs = typed_logs(*[[(0, 1.5, 0), (1.5, 3, 1)]] * 2, places=[[0, 0, 10], [50, 0, 11]])
    by_depth = proportion_curve(logs, 2, "depth", 1.0)
    assert_allclose(by_depth.proportions[:, 0], [1, 0.5, 0])
    by_elevation = proportion_curve(logs, 2, "elevation", 1.0)
    assert_allclose(by_elevation.edges, [7, 8, 9, 10, 11])
    assert_allclose(by_elevation.proportions[:, 0], [0, 0.25, 0.75, 1])
    assert_allclose(by_elevation.holes, [1, 2, 2, 1])
