import numpy as np
import pytest

from geomarkov.ensemble.sampling import sampling_error


def counted(chances, realizations):
    return np.random.default_rng(1).multinomial(realizations, chances, 20_000).T.astype(np.uint16)


@pytest.mark.parametrize("realizations", [40, 200])
def test_the_error_is_the_scatter_of_repeated_ensembles(realizations):
    counts = counted([0.8, 0.15, 0.05], realizations)
    scatter = (counts[0] / realizations).std()
    assert sampling_error(counts, realizations).typical == pytest.approx(scatter, rel=0.03)


def test_the_number_asked_for_gives_the_margin():
    error = sampling_error(counted([0.6, 0.4], 40), 40)
    assert not error.enough
    more = counted([0.6, 0.4], error.needed())
    assert np.mean(np.abs(more[0] / error.needed() - 0.6) <= 0.1) >= 0.95
    assert error.needed() <= 110
    assert sampling_error(counted([0.5, 0.5], 100), 100).enough


def test_a_few_realizations_that_agree_are_not_enough():
    error = sampling_error(np.array([[5, 5], [0, 0]], dtype=np.uint16), 5)
    assert (error.enough, error.needed()) == (False, 100)


def test_only_close_leaders_are_undecided():
    counts = np.array([[52, 90, 45, 100], [48, 10, 10, 0], [0, 0, 45, 0]], dtype=np.uint16)
    assert sampling_error(counts, 100).undecided == 0.5
