from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geomarkov.data.categories import Categories
from geomarkov.data.grid import Grid
from geomarkov.data.messages import Notes
from geomarkov.data.site import Site
from geomarkov.model.chain import MarkovModel
from geomarkov.simulate.methods import METHODS
from geomarkov.simulate.oriented import turn
from geomarkov.simulate.realize import realize
from geomarkov.simulate.tsim.padding import Padding
from geomarkov.simulate.tsim.quench_sweep import count_pairs
from tests.stats import gridded
from tests.synthetic import LLNL, LLNL_CELL, drill, llnl_model, problem_of

MODEL = llnl_model()
DIAGONALS = np.array([(1, 1, 0), (1, -1, 0), (1, 0, 1), (0, 1, -1), (1, 1, 1)])


def simulated(problem, numbers=range(1), seed=1, threads=1, **options):
    simulator = METHODS["tsim"].prepare(problem, METHODS["tsim"].options(**options), Notes())
    return realize(problem, simulator, seed, numbers, threads)


def unconditional(counts, model=MODEL, categories=LLNL):
    return problem_of(Site(categories), Grid.box(counts, LLNL_CELL), model)


def rms_error(cells, offsets):
    measured = gridded.transition_probabilities(cells, offsets, 4)
    return np.sqrt(np.mean((measured - MODEL.transition(offsets * np.array(LLNL_CELL))) ** 2))


@pytest.fixture(scope="module")
def llnl():
    return simulated(unconditional((121, 61, 121)), range(3))


def test_each_llnl_realization_has_the_models_statistics(llnl):
    stay = np.diagonal(MODEL.transition(np.diag(LLNL_CELL)), axis1=1, axis2=2)
    for cells in llnl:
        assert gridded.cell_proportions(cells, 4) == pytest.approx(MODEL.proportions, abs=0.005)
        assert gridded.mean_run_lengths(cells, 4) == pytest.approx(1 / (1 - stay), rel=0.05)
        assert rms_error(cells, gridded.axis_offsets(10)) < 0.01
        assert rms_error(cells, np.vstack([DIAGONALS * lag for lag in range(1, 11)])) < 0.01


def test_proportions_differ_a_little_between_realizations(llnl):
    assert np.ptp([gridded.cell_proportions(cells, 4) for cells in llnl], axis=0).max() > 0.001


def test_threads_within_a_realization_give_the_same_cells(llnl):
    assert (simulated(unconditional((121, 61, 121)), range(1, 2), threads=3)[0] == llnl[1]).all()


def test_quenching_is_what_reaches_the_model():
    cells = simulated(unconditional((60, 40, 60)), sweeps=0)[0]
    assert rms_error(cells, gridded.axis_offsets(10)) > 0.03


def test_data_are_honoured_and_not_stranded(llnl):
    grid = Grid.box((70, 50, 121), LLNL_CELL)
    columns = np.random.default_rng(1).choice(np.arange(3500).reshape(50, 70)[:-1, :-1].ravel(), 60)
    problem = problem_of(drill(llnl[0, :, :50, :70], grid, columns, LLNL), grid, MODEL)
    cells, data = simulated(problem, range(4), seed=2).reshape(4, -1), problem.conditioning
    codes = data.shares.argmax(axis=1) + 1
    assert (cells[:, data.cells] == codes).all()
    for step, lag in ((1, (3.0, 0, 0)), (70, (0, 10.0, 0))):
        same = (cells[:, data.cells + step] == codes).mean(axis=0)
        found = [same[codes == code].mean() for code in range(1, 5)]
        assert found == pytest.approx(np.diag(MODEL.transition(np.array(lag))), abs=0.05)


def test_the_lattice_leaves_no_pattern_in_the_ensemble():
    floodplain = (simulated(unconditional((24, 24, 24)), range(120)) == 2).mean(axis=0)
    by_parity = floodplain.reshape(12, 2, 12, 2, 12, 2).mean(axis=(0, 2, 4))
    assert np.ptp(by_parity) < 0.01
    assert floodplain.std() == pytest.approx(np.sqrt(0.565 * 0.435 / 120), rel=0.2)


def test_a_trend_survives_and_beds_keep_their_thickness():
    problem = unconditional((60, 40, 60))
    rise = np.linspace(-1, 1, 60)[:, None] * np.array([0.0, 0.15, 0.0, -0.15])
    local = np.broadcast_to((MODEL.proportions + rise)[:, None, None], (60, 40, 60, 4))
    cells = simulated(replace(problem, local=local.astype(np.float32)), range(6))
    channel = (cells == 4).reshape(6, 6, -1).mean(axis=(0, 2))
    assert channel == pytest.approx(local[..., 3].reshape(6, -1).mean(axis=1), abs=0.03)
    stay = np.diag(MODEL.transition(np.array([0, 0, 0.3])))
    assert gridded.mean_run_lengths(cells[0], 4)[2] == pytest.approx(1 / (1 - stay), rel=0.1)


def test_beds_keep_their_thickness_under_a_strong_trend():
    local = np.tile(np.array([0.1, 0.85, 0.025, 0.025], dtype=np.float32), (60, 40, 60, 1))
    local[30:] = 2 * MODEL.proportions - local[0, 0, 0]
    cells = simulated(replace(unconditional((60, 40, 60)), local=local), range(2))
    usual = 1 - MODEL.proportions @ np.diag(MODEL.transition(np.array([0, 0, 0.3])))
    assert (np.diff(cells, axis=1) != 0).mean() == pytest.approx(usual, rel=0.05)


def test_no_category_collects_on_the_faces_of_the_grid():
    cells = simulated(unconditional((40, 30, 40)), range(30))
    for face in (cells[:, :, [0, -1]], cells[..., [0, -1]]):
        shares = np.bincount(face.ravel())[1:] / face.size
        assert shares == pytest.approx(MODEL.proportions, abs=0.018)


def test_the_cells_beside_a_hole_differ_between_realizations_as_others_do():
    grid = Grid.box((40, 30, 40), LLNL_CELL)
    free = simulated(unconditional((40, 30, 40)), range(8))
    usual = (np.diff(free, axis=3) == 0).mean(axis=1).std()
    problem = problem_of(drill(free[0], grid, np.array([615]), LLNL), grid, MODEL)
    cells, data = simulated(problem, range(60), seed=2).reshape(60, -1), problem.conditioning
    same = (cells[:, data.cells + 1] == cells[:, data.cells]).mean(axis=1)
    assert same.std() > 0.8 * usual


def test_forbidden_contacts_do_not_crowd_out_the_others():
    ladder = np.array([[-1, 1, 0, 0], [1, -2, 1, 0], [0, 1, -2, 1], [0, 0, 1, -1]])
    model = MarkovModel(np.full(4, 0.25), ladder / np.array([30, 100, 3])[:, None, None], 0)
    lags, cells = gridded.axis_offsets(6), simulated(unconditional((60, 40, 60), model), range(4))
    found = np.array([gridded.transition_probabilities(one, lags, 4) for one in cells])
    assert np.sqrt(np.mean((found - model.transition(lags * np.array(LLNL_CELL))) ** 2)) < 0.015


def test_bodies_oblique_to_the_grid_keep_their_length():
    grid, lags = Grid.box((80, 80, 30), (4.0, 4.0, 0.3)), np.array([(1, 2, -2), (2, 4, -3)])
    turned = turn(MODEL, 27.0, 3.0, grid.active)
    cells = simulated(replace(problem_of(Site(LLNL), grid, MODEL), turned=turned))[0]
    expected = turned.models[0].transition(lags * np.array(grid.cell))
    assert gridded.transition_probabilities(cells, lags, 4) == pytest.approx(expected, abs=0.02)


def test_a_category_stays_out_of_where_the_trend_has_none():
    local = np.tile(MODEL.proportions.astype(np.float32), (40, 30, 30, 1))
    local[:20] = (0, 0.6, 0.4, 0)
    cells = simulated(replace(unconditional((30, 30, 40)), local=local), range(3))
    assert np.isin(cells[:, :19], (1, 4)).mean() < 0.001


def test_rare_classes_of_a_map_keep_their_share():
    p = 0.7 ** np.arange(16) / (0.7 ** np.arange(16)).sum()
    rates = np.tile((p - np.eye(16)) / 25, (3, 1, 1))
    grid = replace(Grid.box((300, 300, 1), (5.0, 5.0, 1.0)), vertical="none")
    site = Site(Categories.named([f"class {number}" for number in range(16)]))
    cells = simulated(problem_of(site, grid, MarkovModel(p, rates, 0)), range(8))
    shares = np.array([gridded.cell_proportions(one, 16) for one in cells])
    assert shares.mean(axis=0) == pytest.approx(p, rel=0.1)
    # The rarest classes are a handful of bodies, so single realizations scatter more.
    assert np.abs(shares / p - 1)[:, p > 0.004].max() < 0.2


def test_bodies_follow_local_azimuths():
    grid = Grid.box((120, 60, 12), (4.0, 4.0, 0.3))
    turned = turn(MODEL, np.where(np.arange(120) < 60, 45.0, 135.0), 0.0, grid.active)
    cells = simulated(replace(problem_of(Site(LLNL), grid, MODEL), turned=turned))[0]
    for half, (along, across) in ((cells[..., :60], (0, 1)), (cells[..., 60:], (1, 0))):
        stay = gridded.transition_probabilities(half.copy(), 2 * DIAGONALS[:2], 4)[:, 3, 3]
        expected = MODEL.transition(np.diag([128**0.5] * 3)[1::-1])[:, 3, 3]
        assert stay[[along, across]] == pytest.approx(expected, abs=0.05)


def test_beds_descend_along_the_azimuth():
    grid = Grid.box((30, 50, 50), LLNL_CELL)
    turned = turn(MODEL, 0.0, np.degrees(np.arctan(0.06)), grid.active)
    cells = simulated(replace(problem_of(Site(LLNL), grid, MODEL), turned=turned))[0]
    stay = gridded.transition_probabilities(cells, [(0, 1, up) for up in range(-4, 3)], 4)[:, 1, 1]
    assert stay.argmax() - 4 == -2


@given(st.tuples(*[st.integers(1, 9)] * 3), st.integers(0, 999))
def test_any_small_grid_is_filled_where_it_is_active(counts, seed):
    grid = Grid.box(counts, LLNL_CELL)
    grid = replace(grid, active=np.random.default_rng(seed).random(grid.shape) < 0.8)
    cells = simulated(problem_of(Site(LLNL), grid, MODEL), seed=seed)[0]
    assert ((cells > 0) == grid.active).all() and cells.max() <= 4


@given(st.integers(0, 999))
def test_pairs_counted_in_bits_equal_those_counted_plainly(seed):
    cells = np.random.default_rng(seed).integers(4, size=(5, 6, 23), dtype=np.uint8)
    padding, lags = Padding(cells.shape, (2, 3, 4)), np.array([(0, 0, 4), (0, 3, -1), (2, -2, 1)])
    flat = padding.padded(cells)
    bits = [np.packbits(one, bitorder="little").view("<u8") for one in flat == np.c_[:4]]
    found = count_pairs(np.array(bits[1:]), ~bits[0], lags @ padding.strides)
    assert (found == gridded.transition_counts(cells, lags[:, ::-1], 3)).all()


def test_neighbours_do_not_seed_a_category_where_the_trend_makes_it_rare():
    local = np.tile(MODEL.proportions.astype(np.float32), (40, 30, 30, 1))
    local[::4] = (0.002, 0.596, 0.4, 0.002)
    cells = simulated(replace(unconditional((30, 30, 40)), local=local), range(3), sweeps=0)
    assert np.isin(cells[:, ::4], (1, 4)).mean() < 0.02
