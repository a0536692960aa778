"""What all methods must do, on every kind of grid."""

import pickle
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geomarkov.data.categories import Categories
from geomarkov.data.grid import Grid
from geomarkov.data.messages import InputError, Notes
from geomarkov.data.site import Site
from geomarkov.simulate.methods import METHODS
from geomarkov.simulate.realize import realize
from tests.simulate.paper_cases import COLOURS, by_name, plain_model, shares, simulate
from tests.synthetic import LLNL, LLNL_CELL, drill, llnl_model, problem_of

WITH_MATRICES = [name for name, method in METHODS.items() if method.matrices]
VARIANTS = [
    *[("cmc", {"path": path}) for path in ("alternate", "backward", "forward-backward")],
    ("cmc", {"keep_proportions": False, "keep_lengths": False}),
    *[("mcrf", {"path": path}) for path in ("random", "middle")],
    *[(name, {}) for name in METHODS],
    ("anneal", {"initial": "random", "effort": 20, "wrap": True}),
]


def ragged_problem(counts, seed, with_local):
    """A grid with holes in it, and data of pure noise."""
    random, grid = np.random.default_rng(seed), Grid.box(counts, LLNL_CELL)
    grid = replace(grid, active=random.random(grid.shape) < 0.85)
    columns = np.unique(random.integers(grid.active[0].size, size=3))
    site = drill(random.integers(1, 5, grid.shape), grid, columns, LLNL)
    local = random.dirichlet([0.2] * 4, grid.shape).astype(np.float32) if with_local else None
    problem = problem_of(site, grid, llnl_model(), local)
    data = problem.conditioning
    return replace(problem, conditioning=data.select(grid.active.ravel()[data.cells]))


@given(
    st.sampled_from(VARIANTS),
    st.tuples(*[st.sampled_from([1, 2, 5, 9])] * 3),
    st.integers(0, 99),
    st.booleans(),
)
def test_data_are_kept_and_just_the_active_cells_filled(variant, counts, seed, with_local):
    problem = ragged_problem(counts, seed, with_local)
    for cells in simulate(variant[0], problem, 2, **variant[1]):
        np.testing.assert_array_equal(cells > 0, problem.grid.active)
        assert cells.max() <= 4
        data = problem.conditioning
        np.testing.assert_array_equal(cells.ravel()[data.cells], data.shares.argmax(axis=1) + 1)


@pytest.mark.parametrize("method", METHODS)
def test_a_realization_depends_on_its_seed_and_number_alone(method):
    problem, module = ragged_problem((12, 9, 8), 0, True), METHODS[method]
    simulator = module.prepare(problem, module.options(), Notes())
    together = realize(problem, simulator, 7, range(19))
    copy = pickle.loads(pickle.dumps(simulator))
    np.testing.assert_array_equal(realize(problem, copy, 7, range(15, 17)), together[15:17])
    assert len({cells.tobytes() for cells in together}) == 19
    assert (realize(problem, simulator, 8, range(1)) != together[0]).any()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("counts", [(90, 1, 60), (60, 90, 1), (20, 20, 30)])
def test_local_proportions_are_followed(method, counts):
    grid = Grid.box(counts, (1.0, 1.0, 1.0))
    left = np.arange(counts[0]) < counts[0] // 2
    mixes = np.array([[0.7, 0.3, 0.0], [0.1, 0.3, 0.6]])
    local = np.broadcast_to(np.where(left[:, None], *mixes), (*grid.shape, 3)).astype(np.float32)
    model = plain_model(mixes.mean(axis=0), (2.0, 2.0, 2.0))
    cells = simulate(method, problem_of(Site(COLOURS), grid, model, local), 8)
    np.testing.assert_allclose(shares(cells[..., left], 3), mixes[0], atol=0.025)
    np.testing.assert_allclose(shares(cells[..., ~left], 3), mixes[1], atol=0.025)
    assert not (cells[..., left] == 3).any()


@pytest.mark.parametrize("method", METHODS)
def test_the_rarest_of_thirty_classes_keep_their_share(method):
    p = 0.85 ** np.arange(30) / (0.85 ** np.arange(30)).sum()
    site = Site(Categories.named([f"class {n}" for n in range(30)]))
    problem = problem_of(site, Grid.box((300, 300, 1), (1.0, 1.0, 1.0)), plain_model(p, (3, 3, 3)))
    np.testing.assert_allclose(shares(simulate(method, problem, 8), 30) / p, 1, atol=0.2)


@pytest.mark.parametrize("method", WITH_MATRICES)
def test_impossible_data_are_kept_and_their_holes_named(method):
    grid = Grid.box((12, 1, 6), (1.0, 1.0, 1.0))
    truth = np.ones(grid.shape, dtype=int)
    truth[:, :, 6:] = 3
    problem = problem_of(drill(truth, grid, [1, 5, 6, 11], COLOURS), grid, plain_model([1 / 3] * 3))
    stepwise = by_name(np.array([[0.8, 0.2, 0], [0.2, 0.6, 0.2], [0, 0.2, 0.8]]), COLOURS)
    notes = Notes()
    cells = simulate(method, problem, 2, notes=notes, matrices={"strike": stepwise})
    assert len(notes.warnings) == 1
    assert 'the holes "H00001", "H00002" impossible' in notes.warnings[0]
    assert 'from "black" to "white"' in notes.warnings[0]
    assert (cells[..., 5] == 1).all()
    assert (cells[..., 6] == 3).all()


@pytest.mark.parametrize("method", WITH_MATRICES)
@pytest.mark.parametrize(
    ("matrices", "message"),
    [
        ({"strike": {"black": {"black": 1}}}, 'nothing for "gray", "white"'),
        ({"strike": {"blak": {"black": 1}}}, 'Did you mean "black"'),
        ({"strike": {name: {"black": 0.5} for name in COLOURS.names}}, "strike.black sums to 0.5"),
        ({"dip": by_name(np.eye(3), COLOURS)}, "one cell long"),
    ],
)
def test_a_bad_matrix_is_refused(method, matrices, message):
    problem = problem_of(Site(COLOURS), Grid.box((5, 1, 5), (1, 1, 1)), plain_model([1 / 3] * 3))
    with pytest.raises(InputError, match=message):
        simulate(method, problem, matrices=matrices)


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("mcrf", {"matrix_lags": {"dip": 2.0}}, "needs matrices.dip"),
        ("cmc", {"diagonal": 1.0}, "between 0 and 1"),
        ("cmc", {"diagonal": 0.9, "walther": 20.0}, "not both"),
        ("cmc", {"walther": float("nan")}, "above 0"),
        ("anneal", {"cooling": 1.0}, "between 0 and 1"),
        ("anneal", {"lags": []}, "1 cell or more"),
        ("anneal", {"deposition_rates": {"sand": 0.0}}, "deposition_rates.sand must be above 0"),
        ("anneal", {"schedule": "improve", "temperature": 1.0}, "no temperature"),
    ],
)
def test_a_bad_option_is_refused(method, options, message):
    with pytest.raises(ValueError, match=message):
        METHODS[method].options(**options)


def test_reading_the_options_does_not_import_numba():
    code = "import geomarkov.project.schema, sys; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
