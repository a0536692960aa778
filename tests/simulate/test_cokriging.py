"""The kernels against cokriging as the T-PROGS manual writes it, solved by least squares."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geomarkov.data.conditioning import Conditioning
from geomarkov.simulate.covariance import CellModel, solve
from geomarkov.simulate.tsim.cokrige_data import cokrige_data
from geomarkov.simulate.tsim.cokrige_path import SPARE_ROWS, passes_for, path_for
from tests.synthetic import LLNL_CELL, llnl_model


def plain_cokriging(model, places, codes):
    """Probabilities at offset 0 from the full, singular system."""
    p = model.proportions
    left = np.block([[model.covariance(b - a) for b in places] for a in places])
    right = np.vstack([model.covariance(-a) for a in places])
    weights = np.linalg.lstsq(left, right, rcond=1e-9)[0]
    return p + (np.eye(len(p))[codes] - p).ravel() @ weights


@given(st.integers(0, 10_000), st.integers(1, 12))
def test_solve_agrees_with_lapack(seed, size):
    random = np.random.default_rng(seed)
    root, sides = random.normal(size=(size, 3 * size)), random.normal(size=(2, size))
    matrix = root @ root.T + np.eye(size)
    expected = np.linalg.solve(matrix, sides.T).T
    solve(matrix, sides, size)
    assert sides == pytest.approx(expected)


def test_a_repeated_datum_gets_no_weight():
    sides = np.array([[0.5, 0.5]])
    solve(np.ones((2, 2)), sides, 2)
    assert sides.tolist() == [[0.5, 0]]


@given(st.tuples(*[st.integers(1, 20)] * 3), st.tuples(*[st.integers(0, 99)] * 3))
def test_the_path_visits_each_cell_once_and_looks_only_back(shape, shift):
    visited = np.zeros(shape, dtype=int)
    for first, step, informed in passes_for(CellModel(llnl_model(), LLNL_CELL, shape)):
        starts = (first + shift) % step
        own = tuple(slice(a, None, b) for a, b in zip(starts, step, strict=True))
        marks = np.zeros(shape, dtype=bool)
        marks[own] = True
        seen = (np.argwhere(marks)[:3, None] + informed).reshape(-1, 3)
        assert visited[tuple(seen[((seen >= 0) & (seen < shape)).all(axis=1)].T)].all()
        visited[own] += 1
    assert (visited == 1).all()


def test_the_paths_weights_give_the_plain_probabilities():
    model = CellModel(llnl_model(), LLNL_CELL, (30, 30, 30))
    path = path_for(passes_for(model), model, 8)
    random = np.random.default_rng(0)
    for number in range(len(path.found) - 8, len(path.found)):
        count = path.found[number]
        codes, rows = random.integers(4, size=count), path.edge * 2**path.edge + np.arange(count)
        found = model.proportions + path.weights[number, rows, codes + 1].sum(axis=0)
        expected = plain_cokriging(model, path.offsets[number, :count], codes)
        assert found == pytest.approx(expected, abs=1e-4)


def cokriged(places, codes, shape=(9, 9, 9)):
    model = CellModel(llnl_model(), LLNL_CELL, shape)
    cells = np.ravel_multi_index(np.transpose(places), shape)
    order = np.argsort(cells)
    data = Conditioning(cells[order], np.eye(4)[codes][order], order)
    means = np.tile(model.proportions.astype(np.float32), (np.prod(shape) + SPARE_ROWS, 1))
    cokrige_data(means, np.ones(shape, dtype=bool), data, model, 8)
    return model, means[:-SPARE_ROWS].reshape(*shape, 4)


@pytest.mark.parametrize("category", range(4))
def test_one_datum_gives_its_row_of_transition_probabilities(category):
    model, means = cokriged([(4, 4, 4)], [category])
    for offset in np.array([(1, 0, 0), (-2, 0, 0), (0, 3, 0), (1, -1, 2)]):
        expected = model.transition(offset)[category]
        assert means[tuple(offset + 4)] == pytest.approx(expected, abs=2e-3)


def test_several_data_give_the_plain_probabilities():
    places, codes = np.array([(4, 2, 3), (5, 6, 3), (3, 4, 6), (4, 5, 2)]), [0, 1, 2, 3]
    model, means = cokriged(places, codes)
    assert means[4, 4, 4] == pytest.approx(plain_cokriging(model, places - 4, codes), abs=1e-4)
