import numpy as np
import pytest
from scipy.stats import norm

from geomarkov.data.grid import Grid
from geomarkov.data.samples import Samples
from geomarkov.model.belts import fit_belts
from geomarkov.model.scales import Skewed
from geomarkov.simulate.drawn import Belts, Change, freedom_of
from tests.simulate.paper_cases import plain_model

GRID = Grid.box((60, 60, 30), (1.0, 1.0, 1.0))


def moved(shares, share, seed=0, lengths=(3.0, 3.0, 2.0), data=()):
    freedom = freedom_of(GRID, np.array(data, dtype=int), lengths)
    belts = Belts.drawn(GRID, len(shares), share, lengths, freedom, np.random.default_rng(seed))
    return Change(np.ones(len(shares)), belts, GRID.active).applied(np.array([shares]))


@pytest.mark.parametrize("shares", [(0.5, 0.3, 0.2), (0.02, 0.9, 0.08), (0, 0.4, 0.6), (0, 1, 0)])
def test_belts_keep_the_mean_and_what_is_certain_or_impossible(shares):
    found = np.vstack([moved(shares, 0.4, seed) for seed in range(8)])
    assert found.mean(axis=0, dtype=float) == pytest.approx(shares, rel=0.03, abs=1e-7)
    assert found.min() >= 0
    assert np.abs(found.sum(axis=1) - 1).max() < 1e-5


def test_belts_have_their_share_of_the_variance_and_their_length():
    found = moved((0.5, 0.5), 0.2, lengths=(4.0, 2.0, 2.0))[:, 0].reshape(GRID.shape)
    assert found.var() / 0.25 == pytest.approx(0.2, rel=0.1)
    score = norm.ppf(found)
    assert (score[..., 4:] * score[..., :-4]).mean() / score.var() == pytest.approx(
        1 / np.e, abs=0.05
    )


def test_beside_a_hole_belts_have_the_variance_that_kriging_leaves():
    wall = np.arange(0, GRID.active.size, 60)  # every cell with the first index along strike
    found = np.array([moved((0.5, 0.5), 0.1, n, (4.0, 2.0, 2.0), wall)[:, 0] for n in range(4)])
    found = found.reshape(-1, 60)
    left = 1 - np.exp(-((np.arange(8) / 4) ** 2)) ** 2
    assert found.var(axis=0)[:8] / found[:, 20:].var() == pytest.approx(left, abs=0.1)
    assert found.mean(axis=0)[:8] == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize("share", [0.0, 0.25])
def test_the_share_of_belts_is_found_in_the_holes(share):
    random = np.random.default_rng(0)
    chance = 0.5 + np.sqrt(share) / 2 * random.choice([-1, 1], (150, 1))  # of each hole
    fresh = random.random((150, 100)) < chance
    bed = np.maximum.accumulate(np.arange(100) * (random.random((150, 100)) < 0.3), axis=1)
    hole, depth = np.divmod(np.arange(15_000), 100)
    category = np.take_along_axis(fresh, bed, axis=1).ravel().astype(int)
    samples = Samples(np.column_stack([hole, hole, -depth]), category, np.ones(15_000), hole)
    found = fit_belts(samples, np.full((15_000, 2), 0.5))
    assert (found.share if found else 0) == pytest.approx(share, abs=0.05)


def test_a_skewed_model_is_longer_along_one_diagonal_by_its_ratio():
    model = plain_model([0.3, 0.7], (10, 10, 1))
    found = Skewed(model, 4.0).transition(np.array([[8.0, 8, 0], [2, -2, 0]]))
    assert found == pytest.approx(model.transition(np.array([[4.0, 4, 0], [4, -4, 0]])))
