from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import expm

from geomarkov.data.messages import Notes
from geomarkov.data.samples import Samples
from geomarkov.model.chain import rates_of
from geomarkov.model.lateral import Prior, find_anisotropy, fit_lateral
from geomarkov.model.likelihood import STRAYS, Likelihood, gather
from geomarkov.model.neighbours import MOST_PAIRS, find_neighbours
from geomarkov.model.uncertainty import draw_proportions, proportion_spread
from geomarkov.model.vertical import fit_vertical, logging_step
from geomarkov.prepare.model.lateral import LateralTask, fit_plan
from geomarkov.trend.at_data import Trend
from tests.model.sites import chain_logs, logged, mosaic, mosaic_logs, mosaic_map
from tests.synthetic import llnl_model

P = np.array([0.5, 0.3, 0.2])
PRIOR = Prior(np.outer(P, P) * (1 - np.eye(3)), 30.0, 1.5, 0.3, 0.3)
BODY = 1 / (1 - P @ P)  # the mean length of a mosaic's bodies, over its reach


def test_vertical_fit_recovers_the_chain():
    model = llnl_model()
    logs = chain_logs(model.rates[2], model.proportions, 200, 100).logs
    assert logging_step(logs) is None
    found = rates_of(fit_vertical(logs, model.proportions), model.proportions)
    assert_allclose(found, model.rates[2], rtol=0.06, atol=0.02)


def test_beds_hidden_between_readings_are_allowed_for():
    model = llnl_model()
    site = chain_logs(model.rates[2], model.proportions, 200, 100)
    read = site.logs.sample(0.5)
    depths = -read.points[:, 2:] + [-0.25, 0.25]
    logs = logged(site.logs.collars[:, :2], read.group, depths, read.category, 4).logs
    assert logging_step(logs) == pytest.approx(0.5)
    naive, mended = (
        model.proportions / fit_vertical(logs, model.proportions, step).sum(axis=1)
        for step in (None, 0.5)
    )
    assert naive[2] > 1.25 * 0.82
    assert_allclose(mended, model.mean_lengths[2], rtol=0.06)


def test_layer_cake_keeps_its_proportions_thicknesses_and_order():
    depths = np.tile([[0.0, 2], [2, 7], [7, 10]], (20, 1))
    points = np.random.default_rng(0).random((20, 2))
    logs = logged(points, np.repeat(np.arange(20), 3), depths, np.tile([0, 1, 2], 20), 3).logs
    p = np.array([0.2, 0.5, 0.3])
    rates = rates_of(fit_vertical(logs, p), p)
    assert_allclose(p @ rates, 0, atol=1e-10)
    assert_allclose(-1 / np.diag(rates), [2, 5, 3], rtol=0.02)
    assert rates[2, 1] > 5 * rates[2, 0]


def test_thicknesses_give_way_before_contacts_are_made_up():
    depths = np.tile(np.column_stack([np.arange(12.0), np.arange(12.0) + 1]), (20, 1))
    points = np.random.default_rng(0).random((20, 2))
    order = np.tile([0, 1, 2, 1, 2, 3, 2, 3, 2, 1, 0, 1], 20)  # only neighbours in the list touch
    logs = logged(points, np.repeat(np.arange(20), 12), depths, order, 4).logs
    contacts = fit_vertical(logs, np.array([0.1, 0.2, 0.25, 0.45]))
    assert contacts[3, :2].sum() < 0.15 * contacts[3].sum()


def likelihood_of(trend):
    site = mosaic_map(300, P, 80.0)
    expected = np.random.default_rng(1).dirichlet(20 * P, 300)
    pairs = find_neighbours(site, Trend(site.samples, expected) if trend else None)
    classes = gather(pairs, np.abs(pairs.offsets), np.arange(len(pairs)) % 7, 3)
    parameters = np.random.default_rng(2).normal(0, 0.3, 11)
    parameters[[0, 3, 4]] = np.log(90), 0.3, 1.5
    return Likelihood(classes, P, PRIOR.contacts), parameters


@pytest.mark.parametrize("trend", [False, True])
def test_gradient_equals_finite_differences(trend):
    likelihood, parameters = likelihood_of(trend)
    slopes = [
        (likelihood.gain(parameters + step)[0] - likelihood.gain(parameters - step)[0]) / 2e-5
        for step in 1e-5 * np.eye(11)
    ]
    assert_allclose(likelihood.gain(parameters)[1], slopes, rtol=1e-4, atol=1e-5)


def test_pair_probabilities_are_the_simulators_target():
    likelihood, parameters = likelihood_of(trend=True)
    parameters[1:4] = 0
    rates = rates_of(likelihood.contacts(parameters) / 90, P)
    lags, _, unrelated, variance, _ = likelihood.classes
    chain = np.array([expm(rates * distance) for distance in np.hypot(*lags.T)])
    assert_allclose(likelihood.joint(parameters), unrelated + (1 - STRAYS) * variance @ chain)


@pytest.mark.parametrize("azimuth", [25.0, 100.0, 160.0])
def test_direction_and_lengths_of_a_mosaic_are_recovered(azimuth):
    pairs = find_neighbours(mosaic_logs(100, P, (60.0, 180.0), azimuth=azimuth))
    assert find_anisotropy(pairs, P, PRIOR).azimuth == pytest.approx(azimuth, abs=8)
    found = fit_lateral(pairs, P, PRIOR, azimuth=azimuth, ratio=None)
    assert found.resolved
    assert found.share == 0
    assert_allclose(found.lengths, BODY * np.array([60, 180]), rtol=0.2)


def test_one_category_may_be_more_elongated_than_the_rest():
    rng = np.random.default_rng(0)
    points = rng.uniform(0, 4000, (8000, 2))
    channel = mosaic(points, [0.8, 0.2], (40.0, 240.0), rng) == 1
    category = np.where(channel, 2, mosaic(points, [0.625, 0.375], 80.0, rng))
    site = replace(mosaic_map(3, P, 1.0), samples=Samples.at(points, category))
    found = fit_lateral(find_neighbours(site), P, PRIOR, ratio=None, broad=(0.0, 1.0))
    ratios = found.along(0).sum(axis=1) / found.along(1).sum(axis=1)
    assert 3 < ratios[2] < 7  # drawn from the true 6 toward the others
    assert ratios[:2].max() < 2


def test_twin_holes_that_were_logged_differently_do_not_shorten_the_bodies():
    logs, rng = mosaic_logs(80, P, 100.0).logs, np.random.default_rng(1)
    twin = logs.hole < 15
    misread = np.where(rng.random(twin.sum()) < 0.4, rng.choice(3, twin.sum(), p=P), -1)
    site = logged(
        np.vstack([logs.collars[:, :2], logs.collars[:15, :2] + 2]),
        np.append(logs.hole, logs.hole[twin] + 80),
        -np.column_stack([logs.top[:, 2], logs.bottom[:, 2]])[np.r_[: len(twin), : twin.sum()]],
        np.append(logs.category, np.where(misread < 0, logs.category[twin], misread)),
        3,
    )
    task = LateralTask(site, None, P, fit_vertical(site.logs, P), np.ones(2), 0.0, 1.0, None)
    assert_allclose(fit_plan(task, Notes()).lengths, BODY * 100, rtol=0.25)


def test_round_bodies_seldom_get_a_direction_and_never_a_strong_one():
    sites = (mosaic_logs(60, P, 100.0, seed) for seed in range(20))
    ratios = [
        one.ratio for site in sites if (one := find_anisotropy(find_neighbours(site), P, PRIOR))
    ]
    assert len(ratios) <= 4
    assert max(ratios, default=1) < 2


def test_holes_far_apart_resolve_nothing():
    model = llnl_model()
    site = chain_logs(model.rates[2], model.proportions, 60, 30)
    prior = PRIOR._replace(contacts=1 - np.eye(4))
    found = fit_lateral(find_neighbours(site), model.proportions, prior)
    assert not found.correlated
    assert not found.resolved
    assert_allclose(found.lengths, prior.length, rtol=0.2)


def test_two_scales_are_found_where_they_are():
    rng = np.random.default_rng(0)
    points = rng.uniform(0, 3000, (20_000, 2))
    fine, broad = (mosaic(points, P, reach, rng) for reach in (15.0, 300.0))
    category = np.where(mosaic(points, [0.3, 0.7], 15.0, rng) == 1, broad, fine)
    site = replace(mosaic_map(3, P, 1.0), samples=Samples.at(points, category))
    found = fit_lateral(find_neighbours(site), P, PRIOR)
    assert found.share == pytest.approx(0.7**2, abs=0.12)
    assert found.scale > 10


def test_correlation_that_the_trend_explains_is_not_fitted_again():
    rng = np.random.default_rng(0)
    site = mosaic_map(1500, P, 1000.0)
    west = site.samples.points[:, :1] < 500
    expected = np.where(west, [0.85, 0.1, 0.05], [0.15, 0.5, 0.35])
    category = (expected.cumsum(axis=1) < rng.random((1500, 1))).sum(axis=1)
    site = replace(site, samples=replace(site.samples, category=category))
    assert fit_lateral(find_neighbours(site), P, PRIOR).correlated
    left = fit_lateral(find_neighbours(site, Trend(site.samples, expected)), P, PRIOR)
    assert not left.correlated


def test_pairs_are_at_one_level_and_bounded_in_number():
    model = llnl_model()
    site = chain_logs(model.rates[2], model.proportions, 3000, 40)
    assert MOST_PAIRS / 4 < len(find_neighbours(site)) < 1.2 * MOST_PAIRS
    apart = logged(np.eye(2), np.arange(2), np.array([[0.0, 5], [6, 9]]), np.arange(2), 2)
    assert find_neighbours(apart) is None


def test_spread_of_independent_samples_is_binomial_and_draws_have_it():
    spread = proportion_spread(mosaic_map(400, P, 0.5, width=300.0), P)
    assert_allclose(spread, np.sqrt(P * (1 - P) / 400), rtol=0.15)
    rng = np.random.default_rng(0)
    drawn = np.array([draw_proportions(P, spread, rng) for _ in range(2000)])
    assert_allclose(drawn.mean(axis=0), P, atol=0.003)
    assert_allclose(drawn.std(axis=0), spread, rtol=0.1)
