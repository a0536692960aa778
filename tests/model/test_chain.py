import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import expm

from geomarkov.model.balance import Fact, balance, with_lengths, workable_range
from geomarkov.model.chain import MarkovModel, exponential, rates_of
from geomarkov.model.scales import TwoScales
from tests.synthetic import llnl_model

seeds, counts = st.integers(0, 10**6), st.integers(2, 12)


def random_contacts(rng, proportions):
    count = len(proportions)
    guess = rng.gamma(0.3, size=(count, count)) + 1e-6
    return with_lengths(guess, rng.lognormal(0, 1.5, count), proportions)


def random_proportions(rng, count):
    return rng.dirichlet(np.full(count, 0.5)) * (1 - count * 1e-4) + 1e-4


def test_exponential_equals_scipys_at_short_and_long_lags_together():
    matrices = llnl_model().rates[2] * np.array([0, 1e-3, 1, 50, 1e4])[:, None, None]
    assert_allclose(exponential(matrices), [expm(one) for one in matrices], atol=1e-10)


@given(seeds, counts)
def test_any_guess_gives_a_valid_model_in_every_direction(seed, count):
    rng = np.random.default_rng(seed)
    p = random_proportions(rng, count)
    rates = rates_of(np.array([random_contacts(rng, p) for _ in range(3)]), p)
    lags = rng.normal(size=(20, 3))
    model = MarkovModel(p, rates, int(p.argmax()), repair_oblique=True)
    found = model.transition(lags)
    assert found.min() > -1e-12
    assert_allclose(found.sum(axis=-1), 1, atol=1e-7)
    assert_allclose(p @ found, np.tile(p, (20, 1)), atol=1e-7)
    back = p[:, None] * model.transition(-lags)
    assert_allclose(p[:, None] * found, back.swapaxes(1, 2), atol=1e-7)
    assert_allclose(model.exponent(np.eye(3)), rates, atol=1e-6 * np.abs(rates).max())


def test_balancing_to_firm_lengths_is_iterative_proportional_fitting():
    guess = np.random.default_rng(0).random((4, 4)) * (1 - np.eye(4))
    beds, plain = np.array([1.0, 2.0, 1.5, 0.7]), guess.copy()
    for _ in range(500):
        plain *= beds / plain.sum(axis=0)
        plain *= (beds / plain.sum(axis=1))[:, None]
    assert_allclose(balance(guess, beds, np.full(4, 0.25), firmness=1e9), plain, rtol=1e-6)


@given(seeds, st.integers(3, 8))
def test_facts_of_one_chain_are_kept_whatever_the_guess(seed, count):
    rng = np.random.default_rng(seed)
    p = random_proportions(rng, count)
    true, guess = random_contacts(rng, p), random_contacts(rng, p)

    def read(contacts):
        beds = contacts.sum(axis=1)
        return [p[0] / beds[0], contacts[1, 2] / beds[1], contacts[2, 0] / p[2]]

    places = [("length", 0, 0), ("transitions", 1, 2), ("rates", 2, 0)]
    facts = [Fact(*place, value) for place, value in zip(places, read(true), strict=True)]
    found = balance(guess, guess.sum(axis=1), p, facts)
    assert_allclose(read(found), read(true), rtol=1e-4, atol=1e-8)
    assert_allclose(found.sum(axis=0), found.sum(axis=1), rtol=1e-5)


def test_workable_range_is_the_triangle_inequality_on_beds():
    p = np.array([0.5, 0.3, 0.2])
    others = [Fact("length", 1, 1, 1.0), Fact("length", 2, 2, 2.0)]
    fact = Fact("length", 0, 0, 1.0)
    assert balance(np.ones((3, 3)), p, p, [*others, fact]) is None
    assert_allclose(workable_range(fact, others, p), [0.5 / (0.3 + 0.1), 0.5 / (0.3 - 0.1)])


def test_second_scale_keeps_mean_lengths_and_the_vertical_but_reaches_further():
    chain = llnl_model()
    model = TwoScales(chain, 0.4, 10.0)
    assert_allclose((model.transition(1e-6 * np.eye(3)) - np.eye(4)) / 1e-6, chain.rates, atol=1e-5)
    up, far = np.array([0, 0, 2.0]), np.array([60.0, 0, 0])
    assert_allclose(model.transition(up), chain.transition(up))
    assert (np.diag(model.transition(far)) > np.diag(chain.transition(far)) + 0.03).all()
