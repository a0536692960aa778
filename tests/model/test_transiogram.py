import numpy as np
import pytest
from numpy.testing import assert_allclose

from geomarkov.model.transiogram import Interpolated, Ranged, TransiogramModel, ranges_from_rates
from tests.synthetic import llnl_model

CHAIN = llnl_model()
P, UP = CHAIN.proportions, np.array([0, 0, 1.0])


@pytest.mark.parametrize(
    ("shape", "risen"), [("exponential", 1 - np.exp(-1.5)), ("spherical", 0.75 - 0.0625)]
)
def test_curves_at_half_their_range(shape, risen):
    model = TransiogramModel(CHAIN, (None, None, Ranged(shape, np.full((4, 4), 4.0))))
    assert_allclose(model.transition(2 * UP), (1 - risen) * np.eye(4) + risen * P)


@pytest.mark.parametrize("shape", ["exponential", "spherical"])
def test_default_ranges_keep_mean_lengths_and_give_probabilities_everywhere(shape):
    curves = tuple(Ranged(shape, ranges_from_rates(shape, rates, P)) for rates in CHAIN.rates)
    model = TransiogramModel(CHAIN, curves)
    assert_allclose(model.mean_lengths[:, [0, 2, 3]], CHAIN.mean_lengths[:, [0, 2, 3]], rtol=1e-5)
    found = model.transition(np.random.default_rng(0).normal(size=(5, 40, 3)) * (8, 20, 1))
    assert found.min() >= 0
    assert_allclose(found.sum(axis=-1), 1)
    assert_allclose(model.transition(np.full(3, 1e4)), np.tile(P, (4, 1)), atol=1e-9)
    assert_allclose(model.transition(np.zeros(3)), np.eye(4))


def test_interpolated_curves_pass_through_their_points_and_end_at_the_sills():
    points = CHAIN.transition(np.outer([0.5, 3.0], UP))
    model = TransiogramModel(CHAIN, (None, None, Interpolated(np.array([1.0, 2.0]), points)))
    expected = [(np.eye(4) + points[0]) / 2, points[0], points.mean(axis=0), np.tile(P, (4, 1))]
    assert_allclose(model.transition(np.outer([0.5, 1, 1.5, 99], UP)), expected, atol=1e-9)
    assert_allclose(model.transition(-UP), CHAIN.transition(-0.5 * UP), atol=1e-9)
    across = np.array([7.0, 0, 0])
    assert_allclose(model.transition(across), CHAIN.transition(across), atol=1e-9)
