import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.stats import kstest, truncnorm

from geomarkov.data.grid import Grid
from geomarkov.model.bounded import redraw
from geomarkov.model.thickness import (
    Logged,
    Roughness,
    ThicknessModel,
    fit_thickness,
)
from geomarkov.simulate.surfaces import ThicknessField, pooled

ROUND = (0.0, 1.0)


@pytest.mark.parametrize("ends", [(-np.inf, -3), (-0.5, np.inf), (0.2, 0.5), (-1, 2), (4, 4.1)])
def test_a_bounded_value_has_the_truncated_normal_distribution(ends):
    values, random = np.full(1500, np.clip(0.0, *ends)), np.random.default_rng(0)
    redraw(values, *(np.full(1500, float(end)) for end in ends), np.eye(1500), 1, random)
    assert kstest(values, truncnorm(*ends).cdf).pvalue > 0.01


def field(count, length, seed):
    random = np.random.default_rng(seed)
    plan = random.uniform(0, 1000, (count, 2))
    root = np.linalg.cholesky(np.exp(-cdist(plan, plan) / length))
    return plan, root @ random.standard_normal(count), random


def test_holes_that_end_in_a_unit_do_not_make_it_too_thin():
    plan, values, random = field(250, 60, 1)
    truth, ends = 30 + 6 * values, random.uniform(15, 40, 250)
    level = np.zeros(250)
    logged = Logged(
        plan, level, level, np.minimum(truth, ends), np.where(truth < ends, truth, np.inf)
    )
    models = fit_thickness(logged, 30, ROUND, Roughness(1.0, 60.0, 0.01)._asdict())
    assert truth[truth < ends].mean() < truth.mean() - 2.5
    means, spreads = np.array([(one.coefficients[0], one.spread) for one in models]).T
    assert logged.thickness(means, 1).mean() == pytest.approx(truth.mean(), abs=1)
    assert spreads.mean() * logged.typical / 4 == pytest.approx(6, rel=0.2)


def roughness(plan, thickness, spacing):
    level = np.zeros(len(plan))
    models = fit_thickness(Logged(plan, level, level, thickness, thickness), spacing, ROUND, {})
    return Roughness(*np.array([one.roughness for one in models]).T)


@pytest.mark.parametrize(("length", "noise"), [(200, 0.0), (200, 1.0)])
def test_roughness_comes_from_the_data(length, noise):
    plan, values, random = field(200, length, 2)
    found = roughness(plan, 40 + 4 * (values + noise * random.standard_normal(200)), 35)
    assert length / 3 < np.median(found.length) < 3 * length
    assert found.short_share.mean() == pytest.approx(noise / (1 + noise), abs=0.2)


def test_a_buried_ridge_and_a_skewed_thickness_are_found():
    plan, values, _ = field(200, 150, 4)
    stretched = plan * (1, 4) @ np.array([[1, -1], [1, 1]]) / np.sqrt(2)
    found = roughness(stretched, 10 * np.exp(values), 70)
    assert np.median(found.azimuth) == pytest.approx(45, abs=10)
    assert 2.5 < np.median(found.ratio) < 6
    assert np.median(found.power) < 0.25


def test_few_holes_leave_the_roughness_more_open():
    plan, values, random = field(300, 150, 5)
    truth = 40 + 4 * values + 2 * random.standard_normal(300)
    few, many = (roughness(plan[:count], truth[:count], 500 / count**0.5) for count in (12, 300))
    assert few.power.std() > 0 and np.ptp(few.short_share) > 2 * np.ptp(many.short_share) > 0


def test_a_level_base_under_hills_is_found_to_be_level():
    plan, hills, random = field(40, 300, 3)
    ground = 50 + 8 * hills
    truth = ground - 20 + 0.2 * random.standard_normal(40)
    logged = Logged(plan, ground, ground, truth, truth)
    tops, bases = np.array([40.0, 60.0]), []
    for model in fit_thickness(logged, 80, ROUND, {}):
        scores = logged.terms(tops, tops) @ model.coefficients
        bases.append(tops - logged.thickness(scores, model.roughness.power))
    assert np.mean(bases, axis=0) == pytest.approx(20, abs=0.3)


def test_a_base_under_an_erosion_surface_ignores_it():
    plan, channels, random = field(30, 100, 3)
    top = 40 + 3 * channels
    truth = 15 + random.standard_normal(30)
    logged = Logged(plan, np.full(30, 50.0), top, truth, truth, level=True)
    tops = np.array([35.0, 45.0])
    for model in fit_thickness(logged, 80, ROUND, {}):
        scores = logged.terms(np.full(2, 50.0), tops) @ model.coefficients
        assert np.ptp(tops - logged.thickness(scores, model.roughness.power)) < 1e-3


def test_draws_have_the_mean_and_variance_of_simple_kriging():
    grid, plan = (
        Grid.box((40, 30, 1), (10.0, 10.0, 1.0)),
        np.array([[55.0, 55], [205, 155], [-45, 95]]),
    )
    seen, level = np.array([44.0, 36.0, 40.0]), np.zeros(3)
    logged = Logged(plan, level, level, seen, seen)  # a score of 1 is a thickness of 10
    model = ThicknessModel(Roughness(1.0, 100.0, 0.0), np.array([4.0, 0, 0]), 0.3)
    drawn, random = ThicknessField.on(logged, model, grid, 10), np.random.default_rng(0)
    draws = np.array([drawn.draw(*np.zeros((2, 30, 40)), random).ravel() for _ in range(500)])
    right = np.exp(-cdist(grid.centres().reshape(-1, 2), plan) / 100)
    weights = right @ np.linalg.inv(np.exp(-cdist(plan, plan) / 100))
    assert draws.mean(axis=0) == pytest.approx(40 + weights @ (seen - 40), abs=0.5)
    assert draws.std(axis=0) == pytest.approx(
        3 * np.sqrt(1.000001 - (weights * right).sum(axis=1)), abs=0.4
    )


def test_close_holes_that_disagree_raise_no_pinnacle():
    grid, level = Grid.box((40, 30, 1), (10.0, 10.0, 1.0)), np.zeros(2)
    seen = np.array([46.0, 34.0])
    logged = Logged(np.array([[195.0, 155], [205, 155]]), level, level, seen, seen)
    model = ThicknessModel(Roughness(1.0, 300.0, 0.5), np.array([4.0, 0, 0]), 0.4)
    drawn, random = ThicknessField.on(logged, model, grid, 100), np.random.default_rng(0)
    draws = np.array([drawn.draw(*np.zeros((2, 30, 40)), random) for _ in range(100)])
    assert np.abs(draws.mean(axis=0) - 40).max() < 6
    # White noise with half the variance would make neighbours differ by 4.
    assert np.diff(draws, axis=2).std() < 1.5


def test_holes_in_one_column_leave_room_for_each_other():
    low, high = np.array([[3, 5, 4, 2, 7, 9, 1.0], [3, 5, np.inf, np.inf, np.inf, np.inf, 1]])
    found = pooled(np.array([0, 0, 0, 1, 1, 2, 2]), low, high)
    assert np.array(found).T.tolist() == [[4, 5], [7, np.inf], [1, 1]]
