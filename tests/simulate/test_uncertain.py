import numpy as np
import pytest

from geomarkov.data.conditioning import NO_SOURCE, Conditioning
from geomarkov.data.grid import Grid
from geomarkov.simulate.uncertain import draw_together
from tests.finished import even_model

GRID = Grid.box((30, 30, 20), (10.0, 10.0, 0.5))
MODEL = even_model(2, (50.0, 200.0, 2.0))


def draws(data, count, model=MODEL):
    randoms = map(np.random.default_rng, range(count))
    return np.array([draw_together(data, model, GRID, random) for random in randoms])


def alike(cells, shares, source=0):
    return Conditioning(cells, np.tile(shares, (len(cells), 1)), np.full(len(cells), source))


@pytest.mark.parametrize(
    ("step", "count", "cell", "length"), [(1, 30, 10, 50), (30, 30, 10, 200), (900, 20, 0.5, 2)]
)
def test_neighbours_differ_as_often_as_in_the_chain(step, count, cell, length):
    drawn = draws(alike(np.arange(count) * step, [0.5, 0.5]), 400)
    expected = (1 - np.exp(-2 * cell / length)) / 2
    assert (np.diff(drawn) != 0).mean() == pytest.approx(expected, rel=0.15)


def test_every_cell_keeps_its_own_shares():
    shares = np.array([[0.7, 0.3, 0], [0.1, 0.2, 0.7], [0, 0, 1], [0, 0.5, 0.5]])
    drawn = draws(Conditioning(np.arange(4), shares, np.arange(4)), 800, even_model(3))
    found = np.eye(3)[drawn].mean(axis=0)
    np.testing.assert_allclose(found, shares, atol=0.05)
    assert not found[shares == 0].any()


def test_a_surface_maps_shares_give_way_to_a_log_nearby():
    data = alike(np.arange(30), [0.5, 0.5], NO_SOURCE)
    data.shares[0], data.source[0] = (0, 1), 0
    chance = draws(data, 400).mean(axis=0)
    np.testing.assert_allclose(chance, (1 + np.exp(-2 * np.arange(30) * 10 / 50)) / 2, atol=0.08)
