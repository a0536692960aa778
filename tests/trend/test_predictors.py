from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from geomarkov.trend.evidence import clusters, gather, trend_places
from geomarkov.trend.forest import Forest
from geomarkov.trend.kernels import PRIOR, Blurred, Kernel
from geomarkov.trend.kriging import Kriging, Level
from geomarkov.trend.mixture import Learner
from geomarkov.trend.neighbours import Search
from geomarkov.trend.profiles import Overall, Profile
from geomarkov.trend.trees import Growth
from geomarkov.trend.trial import Trial, best_weights
from tests.trend.sites import (
    brier,
    columns,
    drilled,
    lenses,
    sampled,
)

PLAN = np.random.default_rng(9).uniform(50, 950, (150, 2))


def lattice_site(count):
    site = sampled(lenses(300), count**2)
    plan = np.stack(np.meshgrid(*[np.arange(count) * 100.0] * 2), axis=-1).reshape(-1, 2)
    points = np.column_stack([plan, np.zeros(len(plan))])
    return replace(site, samples=replace(site.samples, points=points))


def test_kernel_is_the_weighted_mean_of_the_samples_and_the_prior():
    data = gather(lattice_site(5))
    kernel = Kernel(Search(data), Blurred(data, 0.01), Overall(data), 0.0, 1.5)

    def weights(plan):
        return (1 + (cdist(plan, data.places.position) / 150) ** 2) ** -2

    prior = PRIOR * np.median(weights(data.places.position).sum(axis=1) - 1)
    sums = weights(PLAN) @ np.eye(3)[data.category] + prior * data.proportions
    expected = sums / sums.sum(axis=1, keepdims=True)
    assert kernel.at(columns(PLAN)) == pytest.approx(expected, abs=1e-6)


def test_kriging_solves_the_simple_kriging_system():
    data = gather(lattice_site(3))
    known, plan = data.places.position, PLAN / 5
    matrix = np.exp(-cdist(known, known) / 200) + 0.3 * np.eye(9)
    weights = np.linalg.solve(matrix, np.exp(-cdist(known, plan) / 200)).T
    expected = data.proportions + weights @ (np.eye(3)[data.category] - data.proportions)
    kriging = Kriging(Level(Search(data), Blurred(data, 0.01), 0.0), Overall(data), 2.0, 0.3)
    possible = (expected >= 0).all(axis=1)
    assert possible.sum() > 50
    assert kriging.at(columns(plan))[possible] == pytest.approx(expected[possible], abs=1e-5)


def test_a_held_out_hole_has_no_say_in_its_own_prediction():
    data = gather(drilled(lenses(100), 12))
    own = data.cluster == 3
    changed = replace(data, category=np.where(own, (data.category + 1) % 3, data.category))

    def predictions(data):
        overall, search, logs = Overall(data), Search(data), Blurred(data, 4.0)
        profile = Profile(overall, 0.0, 3.0)
        members = [
            profile,
            Kernel(search, logs, profile, 0.0, 1.0),
            Kriging(Level(search, logs, 0.0), overall, 2.0),
        ]
        return np.array([member.at(data.places) for member in members])

    before, after = predictions(data), predictions(changed)
    assert after[:, own] == pytest.approx(before[:, own], abs=1e-6)
    assert np.abs(after - before)[:, ~own].max() > 0.01


def test_forest_cannot_predict_held_out_noise_but_recalls_what_it_saw():
    data = gather(sampled(lambda points, depth, random: random.integers(3, size=300), 300))
    forest = Forest(Search(data), Growth(0.3, 3, 0.5))
    assert brier(forest.at(data.places), data.category) > 2 / 3
    assert brier(forest.at(columns(data.places.position)), data.category) < 0.2


def test_stripes_give_their_direction():
    def stripes(points, depth, random):
        across = points[:, 0] * np.cos(np.radians(30)) - points[:, 1] * np.sin(np.radians(30))
        return (across // 70 % 3).astype(int)

    search = Learner(gather(sampled(stripes, 200))).search
    assert search.azimuth == pytest.approx(30, abs=5)
    assert search.ratio >= 5


def test_far_from_the_data_only_the_overall_proportions_are_left():
    data = gather(sampled(lambda points, depth, random: (points[:, 0] // 334).astype(int), 80))
    near, far = Learner(data).at(columns(np.array([[100.0, 500.0], [-20_000.0, 500.0]])))
    assert near[0] > 0.9
    assert far == pytest.approx(data.proportions, abs=0.04)


def test_twin_holes_are_held_out_together():
    plan = lattice_site(5).samples.points[:, :2]
    cluster, spacing = clusters(np.vstack([plan, plan + 1]))
    assert (cluster[:25] == cluster[25:]).all()
    assert (len(set(cluster)), spacing) == (25, pytest.approx(100))


def test_trend_of_a_dense_map_keeps_neighbouring_samples():
    site = lattice_site(200)
    data = gather(site)
    samples, places = trend_places(site, data)
    assert len(data.places) < len(samples) < len(site.samples)
    assert replace(site, samples=samples).spacing == pytest.approx(100)
    assert (places.cluster >= 0).mean() == pytest.approx(len(data.places) / 200**2, abs=0.03)


@given(st.integers(0, 10**6), st.integers(1, 6))
def test_no_other_weights_do_better(seed, count):
    random = np.random.default_rng(seed)
    errors = random.normal(size=(count, 8)) + random.normal(size=8)
    products, others = errors @ errors.T, random.dirichlet(np.ones(count) / 2, 200)
    weights = best_weights(products)
    assert weights.min() >= 0
    assert weights.sum() == pytest.approx(1)
    rival = ((others @ products) * others).sum(axis=1).min()
    assert weights @ products @ weights <= rival + 1e-3 * np.trace(products)


def test_mixing_many_guesses_earns_no_score_that_is_only_luck():
    trial = Trial.on(gather(sampled(lambda p, d, random: random.integers(3, size=40), 40)))
    guesses = np.random.default_rng(1).dirichlet(np.ones(3), (100, 40))
    weights, parts = trial.mix(list(guesses))
    assert trial.score(np.tensordot(weights, guesses, 1)) < 0.62 < parts.sum()
