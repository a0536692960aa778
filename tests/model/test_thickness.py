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
    choose_roughness,
    fit_thickness,
)
from geomarkov.simulate.surfaces import ThicknessField, pooled

ROUND = [(0.0, 1.0)]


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
    model = fit_thickness(logged, Roughness(1.0, 60.0, 0.01))
    assert truth[truth < ends].mean() < truth.mean() - 2.5
    assert logged.thickness(model.coefficients[:, 0], 1).mean() == pytest.approx(
        truth.mean(), abs=1
    )
    assert model.spreads.mean() * logged.typical / 4 == pytest.approx(6, rel=0.2)


@pytest.mark.parametrize(("length", "noise"), [(200, 0.0), (200, 1.0)])
def test_roughness_comes_from_the_data(length, noise):
    plan, values, random = field(200, length, 2)
    truth, level = 40 + 4 * (values + noise * random.standard_normal(200)), np.zeros(200)
    found = choose_roughness(Logged(plan, level, level, truth, truth), 35, ROUND, {})
    assert length / 3 < found.length < 3 * length
    assert found.short_share == pytest.approx(noise / (1 + noise), abs=0.2)


def test_a_level_base_under_hills_is_found_to_be_level():
    plan, hills, random = field(40, 300, 3)
    ground = 50 + 8 * hills
    truth = ground - 20 + 0.2 * random.standard_normal(40)
    logged = Logged(plan, ground, ground, truth, truth)
    model = fit_thickness(logged, choose_roughness(logged, 80, ROUND, {}))
    tops = np.array([40.0, 60.0])
    scores = logged.terms(tops, tops) @ model.coefficients.mean(axis=0)
    assert tops - logged.thickness(scores, model.roughness.power) == pytest.approx(20, abs=0.3)


def test_draws_have_the_mean_and_variance_of_simple_kriging():
    grid, plan = (
        Grid.box((40, 30, 1), (10.0, 10.0, 1.0)),
        np.array([[55.0, 55], [205, 155], [-45, 95]]),
    )
    seen, level = np.array([44.0, 36.0, 40.0]), np.zeros(3)
    logged = Logged(plan, level, level, seen, seen)  # a score of 1 is a thickness of 10
    model = ThicknessModel(
        logged, Roughness(1.0, 100.0, 0.0), np.array([[4.0, 0, 0]]), np.array([0.3])
    )
    drawn, random = ThicknessField.on(model, grid, 100), np.random.default_rng(0)
    draws = np.array([drawn.draw(*np.zeros((2, 30, 40)), random).ravel() for _ in range(500)])
    right = np.exp(-cdist(grid.centres().reshape(-1, 2), plan) / 100)
    weights = right @ np.linalg.inv(np.exp(-cdist(plan, plan) / 100))
    assert draws.mean(axis=0) == pytest.approx(40 + weights @ (seen - 40), abs=0.5)
    assert draws.std(axis=0) == pytest.approx(
        3 * np.sqrt(1.000001 - (weights * right).sum(axis=1)), abs=0.4
    )


def test_holes_in_one_column_leave_room_for_each_other():
    low, high = np.array([[3, 5, 4, 2, 7, 9, 1.0], [3, 5, np.inf, np.inf, np.inf, np.inf, 1]])
    found = pooled(np.array([0, 0, 0, 1, 1, 2, 2]), low, high)
    assert np.array(found).T.tolist() == [[4, 5], [7, np.inf], [1, 1]]
