import numpy as np
import pytest

from geomarkov.data.grid import Grid
from geomarkov.ensemble.conductivity import Variation

GRID = Grid.box((60, 40, 30), (10.0, 20.0, 0.5))
CELLS = np.ones(GRID.shape, dtype=np.uint8)


def test_the_spread_within_a_category_has_its_exponential_covariance():
    variation = Variation(("sand",), np.zeros(1), np.array([0.5]), np.array([[30.0, 100.0, 1.0]]))
    logs = np.log10([variation.factors(GRID, CELLS, 1, number) for number in range(8)])
    assert (logs.mean(), logs.std()) == pytest.approx((0, 0.5), abs=0.02)
    for axis, cells in ((3, 3), (2, 5), (1, 2)):  # one correlation length
        along = np.moveaxis(logs, axis, 0) / 0.5
        assert (along[cells:] * along[:-cells]).mean() == pytest.approx(np.exp(-1), abs=0.04)
        assert abs((along[0] * along[-1]).mean()) < 0.1


def test_a_categorys_draw_depends_on_the_seed_its_name_and_the_realization_alone():
    def shifts(names, seed):
        variation = Variation(names, np.full(len(names), 0.4), np.zeros(2), np.zeros((2, 3)))
        return np.array([variation.shifts(seed, number) for number in range(600)])

    both = shifts(("clay", "sand"), 1)
    assert np.cov(both.T) == pytest.approx(0.16 * np.eye(2), abs=0.03)
    assert (shifts(("sand",), 1)[:, 0] == both[:, 1]).all()
    assert (shifts(("sand",), 2)[:, 0] != both[:, 1]).all()
