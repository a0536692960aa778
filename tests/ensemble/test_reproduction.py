import numpy as np

from geomarkov.data.grid import Grid
from geomarkov.ensemble.reproduction import reproduce
from tests.finished import even_model

GRID = Grid.box((200, 40, 50), (5.0, 5.0, 1.0))  # large enough that only some lines are read


def chains_along_strike(length):
    """Two categories; a cell differs from the last with the chance that the chain gives."""
    flips = np.random.default_rng(0).random(GRID.shape) < (1 - np.exp(-2 * 5 / length)) / 2
    flips[..., 0] = np.random.default_rng(1).random(GRID.shape[:2]) < 0.5
    return (flips.cumsum(axis=2) % 2 + 1).astype(np.uint8)


def test_a_true_chain_reproduces_its_model_and_noise_does_not():
    reach = {"strike": 100.0, "dip": 50.0}
    found = reproduce([chains_along_strike(60.0)], GRID, even_model(2), None, reach)
    assert list(found) == ["strike", "dip"]
    assert found["strike"].misfit < 0.01 < 0.2 < found["dip"].misfit
    run = 5 / ((1 - np.exp(-10 / 60)) / 2)
    np.testing.assert_allclose(found["strike"].run_lengths, run, rtol=0.05)
    np.testing.assert_allclose(found["dip"].run_lengths[1], 10, rtol=0.05)


def test_local_proportions_raise_the_expected_sill():
    local = np.empty((*GRID.shape, 2), dtype=np.float32)
    local[:25], local[25:] = (0.9, 0.1), (0.1, 0.9)
    cells = (np.random.default_rng(0).random(GRID.shape) > local[..., 0]).astype(np.uint8) + 1
    found = reproduce([cells], GRID, even_model(2, (0.1, 0.1, 0.1)), local, {"strike": 50.0})
    np.testing.assert_allclose(found["strike"].expected[:, 0, 0], 0.82, atol=0.02)
    assert found["strike"].misfit < 0.02
