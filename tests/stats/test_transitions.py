from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import expm

from geomarkov.data.categories import Categories
from geomarkov.data.samples import Samples
from geomarkov.data.site import Site
from geomarkov.stats.bivariate import indicator_statistic
from geomarkov.stats.direction import Direction, Lags
from geomarkov.stats.transitions import (
    measure_axes,
    measure_direction,
    measure_samples,
    measure_upward,
)
from tests.stats import gridded
from tests.stats.chains import chain_logs, typed_logs

RATES = np.array([[-1.0, 0.8, 0.2], [0.1, -0.5, 0.4], [1.5, 0.5, -2.0]])
THREE = Categories.named("abc")


def test_upward_probabilities_follow_the_chain():
    found = measure_upward(chain_logs(RATES, 400, 30, seed=0), 3, Lags(0.25, 8))
    assert_allclose(found.lags, 0.25 * np.arange(1, 9))
    assert_allclose(found.probabilities, [expm(RATES * lag) for lag in found.lags], atol=0.025)
    assert_array_equal(found.pairs, 400 * (120 - np.arange(1, 9)))


def test_bands_cover_the_truth_nine_times_in_ten():
    inside = []
    for seed in range(40):
        found = measure_upward(chain_logs(RATES, 30, 20, seed), 3, Lags(0.5, 3), bands=True)
        truth = np.array([expm(RATES * lag) for lag in found.lags])
        inside.append((found.band[0] <= truth) & (truth <= found.band[1]))
    assert np.mean(inside) == pytest.approx(0.9, abs=0.06)


def test_downward_counts_are_the_upward_ones_transposed():
    site = Site(THREE, logs=chain_logs(RATES, 5, 10, seed=0))
    down = measure_direction(site, Direction(dip=-90), Lags(0.5, 4))
    assert_allclose(down.counts, measure_upward(site.logs, 3, Lags(0.5, 4)).counts.mT)


def test_lateral_pairs_are_level_and_point_along_the_azimuth():
    places = [[0, 0, 10], [100, 0, 12]]
    logs = typed_logs([(0, 4, 0)], [(0, 2, 2), (2, 6, 1)], places=places)
    found = measure_axes(Site(THREE, logs=logs), azimuth=90)
    assert "strike" not in found
    assert_allclose(found["dip"].lags, [100])
    assert_array_equal(np.argwhere(found["dip"].counts), [[0, 0, 1]])


def test_uncertain_samples_count_by_their_weights():
    samples = Samples.at(np.array([[0, 0], [0, 1], [0, 1]]), np.array([0, 0, 1]))
    samples = replace(samples, weight=np.array([1, 0.25, 0.75]), group=np.array([0, 1, 1]))
    found = measure_samples(samples, 2, Direction(), Lags(1, 1))
    assert_allclose(found.counts, [[[0.25, 0.75], [0, 0]]])


def test_cells_and_their_centres_give_the_same_counts():
    cells = np.random.default_rng(0).integers(0, 4, (1, 20, 30), dtype=np.uint8)
    north, east = np.nonzero(cells[0])
    samples = Samples.at(np.column_stack([east, north]), cells[0, north, east] - 1)
    found = measure_samples(samples, 3, Direction(135, bandwidth=0.1), Lags(2**0.5, 2))
    assert_allclose(found.counts, gridded.transition_counts(cells, [(1, -1, 0), (2, -2, 0)], 3))


def test_mean_run_length_and_proportions_of_stripes():
    cells = np.tile(np.array([1, 1, 1, 2], dtype=np.uint8), (2, 2, 50))
    assert_allclose(gridded.mean_run_lengths(cells, 2)[0], [3, 1])
    assert_allclose(gridded.cell_proportions(cells, 2), [0.75, 0.25])


def test_indicator_statistics_equal_their_definitions():
    tail, head = np.random.default_rng(0).integers(0, 3, (2, 200))
    counts = np.zeros((1, 3, 3))
    np.add.at(counts[0], (tail, head), 1)
    a, b = (tail == 0) * 1.0, (head == 2) * 1.0
    for kind, expected in {
        "joint_probability": np.mean(a * b),
        "covariance": np.cov(a, b, ddof=0)[0, 1],
        "correlogram": np.corrcoef(a, b)[0, 1],
        "variogram": np.mean((a - b) ** 2) / 2,
        "cross_variogram": np.mean(((head == 0) - a) * (b - (tail == 2))) / 2,
    }.items():
        assert indicator_statistic(counts, kind)[0, 0, 2] == pytest.approx(expected), kind
