import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geomarkov.data.logs import Logs
from geomarkov.data.samples import Samples
from geomarkov.data.site import Site
from geomarkov.ensemble.validation import Forecast
from geomarkov.ensemble.validation_baselines import baselines
from geomarkov.ensemble.validation_folds import Folds
from geomarkov.ensemble.validation_verdict import Contest
from tests.trend.sites import ABC, lenses, sampled


def forecast(probability, category):
    observed = Samples.at(np.zeros((len(category), 2)), category)
    return Forecast(observed, observed.group, np.array(probability, dtype=float))


def drawn(count, seed=0):
    """True probabilities, and outcomes drawn from them."""
    random = np.random.default_rng(seed)
    truth = random.dirichlet(np.ones(3) / 2, count)
    return truth, random.multinomial(1, truth).argmax(axis=1)


def holes(plan, category):
    """Each 2 deep, in one category."""
    count = len(plan)
    names, collars = tuple(map(str, range(count))), np.column_stack([plan, np.zeros(count)])
    depths = np.tile([0.0, 2.0], (count, 1))
    return Site(
        ABC, logs=Logs.vertical(names, collars, np.arange(count), depths, np.array(category))
    )


def test_scores_of_a_worked_example():
    one = forecast([[0.8, 0.2], [0.5, 0.5], [1.0, 0.0]], [0, 1, 1])
    assert one.score("brier").value == pytest.approx((0.08 + 0.5 + 2) / 3)
    assert one.score("accuracy").value == pytest.approx(1.5 / 3)
    assert one.score("log_loss").value == pytest.approx(-np.log([0.797, 0.5, 0.005]).mean())
    assert one.confusion() == pytest.approx(np.array([[1, 0], [1.5, 0.5]]))


def test_uncertain_observation_counts_by_its_weights():
    observed = Samples(np.zeros((2, 3)), np.array([0, 1]), np.array([0.75, 0.25]), np.zeros(2, int))
    one = Forecast(observed, observed.group, np.array([[1.0, 0.0]] * 2))
    assert one.score("brier").value == pytest.approx(0.5)


def test_true_probabilities_lie_on_the_diagonal():
    bins = forecast(*drawn(5_000)).reliability()
    assert bins.points.sum() == 15_000
    assert (np.abs(bins.observed - bins.predicted) < 3 * bins.error).all()


def test_sampling_noise_is_what_few_realizations_add():
    truth, category = drawn(20_000)
    few = forecast(np.random.default_rng(1).multinomial(5, truth) / 5, category)
    added = forecast(truth, category).gain_over(few).value
    assert few.sampling_noise(5) == pytest.approx(added, rel=0.1)


def test_verdict_tells_skill_from_none_and_from_chance():
    truth, category = drawn(2_000)

    def verdict(model, rival):
        model, rival = (forecast(one, category) for one in (model, rival))
        return Contest({"m": model}, {"plain": rival}, 100).findings()[0]

    flat = np.full_like(truth, 1 / 3)
    assert "beats every baseline" in verdict(truth, flat).text
    assert verdict(flat, truth).worrying
    assert 'worse than the baseline "plain"' in verdict(flat, truth).text
    lucky_once = np.vstack([np.eye(3)[category[0]], flat[1:]])
    assert "not clearly better" in verdict(lucky_once, flat).text
    assert "no better than" in verdict(flat, lucky_once).text


def test_only_a_model_that_is_too_sure_is_said_to_be():
    truth, category = drawn(3_000)

    def worries(model, realizations=100):
        contest = Contest(
            {"m": forecast(model, category)}, {"b": forecast(0 * truth, category)}, realizations
        )
        return [finding.text for finding in contest.findings() if finding.worrying]

    assert not worries(truth)
    assert not worries(np.random.default_rng(1).multinomial(4, truth) / 4, 4)
    assert "probabilities are off" in worries(truth**3 / (truth**3).sum(axis=1, keepdims=True))[0]


def test_baselines_of_a_worked_example():
    site = holes([[0, 0], [30, 0], [1000, 1000]], [0, 1, 2])
    result = baselines(
        site.keep(np.array([True, True, False])), site.logs.sample(1.0).select([4]), 1.0
    )
    assert result["proportions"][0] == pytest.approx([0.5, 0.5, 0])
    assert result["nearest hole"][0] == pytest.approx([0, 1, 0])
    wanted = Samples.at(np.array([[10.0, 0, -0.5]]), [0])
    result = baselines(site.keep(np.array([True, True, False])), wanted, 1.0)
    near = (1 / 109) / (1 / 109 + 1 / 409)
    assert result["inverse distance"][0, 0] == pytest.approx((8 * near + 1) / 10)


def test_holes_are_dealt_in_turn_and_twins_in_other_folds_are_not_scored():
    plan = [[0, 0], [0, 1], [500, 0], [1000, 0], [0, 700], [500, 700], [1000, 700]]
    folds = Folds.by_hole(holes(plan, [0] * 7), 3)
    assert list(folds.fold) == [0, 1, 2, 0, 1, 2, 0]
    assert list(folds.scored) == [False] * 2 + [True] * 5


@given(st.integers(0, 1000), st.integers(2, 6), st.floats(30, 400))
def test_a_block_is_never_split_and_no_held_out_sample_trains(seed, count, size):
    site = sampled(lenses(100), 80, seed)
    folds = Folds.by_block(site, count, size)
    assert folds.count == count
    for unit in np.unique(folds.unit):
        assert len(set(folds.fold[folds.unit == unit])) == 1
        assert np.ptp(folds.position[folds.unit == unit], axis=0).max() <= size
    assert set(folds.training(site, 1).samples.group) == set(np.flatnonzero(folds.fold != 1))
