import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from geomarkov.ensemble.accuracy import Strata
from geomarkov.stats.confusion import Confusion

# Olofsson et al. (2014), table 8, with the mapped areas in hectares.
COUNTS = np.array([[66, 0, 5, 4], [0, 55, 8, 12], [1, 0, 153, 11], [2, 1, 9, 313]], dtype=float)
HECTARES = 0.09 * np.array([200_000, 150_000, 3_200_000, 6_450_000])
EXAMPLE = Strata(COUNTS, HECTARES, np.arange(4), np.full((4, 4), 0.25))


def test_the_areas_are_those_of_olofsson_et_al():
    share, error = EXAMPLE.shares()
    assert_array_equal((900_000 * share).round(), [21_158, 11_686, 285_770, 581_386])
    assert_array_equal((900_000 * 1.96 * error).round(), [6_158, 3_756, 15_510, 16_282])


@pytest.mark.parametrize(
    ("name", "values", "margins"),
    [
        ("users", [0.88, 0.73, 0.93, 0.96], [0.07, 0.10, 0.04, 0.02]),
        # The paper prints 0.23 and 0.01 for the second and last, against its own equation 7.
        ("producers", [0.75, 0.85, 0.93, 0.96], [0.21, 0.25, 0.03, 0.02]),
        ("overall", [0.95], [0.02]),
    ],
)
def test_the_accuracies_are_those_of_olofsson_et_al(name, values, margins):
    value, error = getattr(EXAMPLE, name)()
    assert_allclose(value.round(2), values)
    assert_allclose((1.96 * error).round(2), margins)


def test_two_classes_of_one_category_count_by_their_areas():
    counts = np.array([[9.0, 1], [5, 5], [0, 10]])
    strata = Strata(counts, np.array([30.0, 10, 60]), np.array([0, 0, 1]), np.full((3, 2), 0.5))
    assert_allclose(strata.users().value, [(30 * 0.9 + 10 * 0.5) / 40, 1])
    assert_allclose(strata.producers().value, [1, 60 / 68])


@pytest.mark.parametrize("name", ["users", "producers", "overall"])
def test_ground_that_the_map_leaves_blank_does_not_lower_its_accuracy(name):
    counts, area = np.vstack([COUNTS, [3, 4, 20, 30]]), np.append(HECTARES, 800_000)
    wider = Strata(counts, area, np.array([0, 1, 2, 3, -1]), np.full((5, 4), 0.25))
    assert_allclose(getattr(wider, name)(), getattr(EXAMPLE, name)())


def test_a_class_without_samples_widens_the_interval_and_has_no_accuracy():
    strata = Strata(np.array([[10.0, 0], [0, 0]]), np.ones(2), np.arange(2), np.full((2, 2), 0.5))
    assert_allclose(strata.shares(), [[0.75, 0.25], [0.25, 0.25]])
    assert np.isnan(strata.users().value[1])


def test_the_interval_holds_a_rare_category_that_a_large_class_hides():
    random, kinds = np.random.default_rng(0), np.arange(4)
    shares = COUNTS / COUNTS.sum(axis=1, keepdims=True)
    true, held = HECTARES @ shares / HECTARES.sum(), []
    classes = np.repeat(kinds, 30)
    for _ in range(100):
        found = random.multinomial(1, shares[classes]).astype(float)
        confusion = Confusion.counted(classes, found, kinds)
        strata = Strata(confusion.counts, HECTARES, kinds, confusion.shares(kinds))
        share, error = strata.shares()
        held.append(np.abs(share - true) <= 1.645 * np.array([error, strata.cautious_error()]))
    plain, cautious = np.mean(held, axis=0)
    assert plain.min() < 0.85 <= cautious.min()
