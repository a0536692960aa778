import numpy as np
import pytest

from geomarkov.data.categories import Categories
from geomarkov.data.grid import Grid
from geomarkov.data.messages import InputError, Notes
from geomarkov.data.site import Site
from geomarkov.simulate.chains.coupled import boundary_states, coupled_model
from geomarkov.simulate.chains.options import CoupledOptions as Options
from tests.simulate.paper_cases import (
    AS_PUBLISHED,
    COLOURS,
    by_name,
    plain_model,
    simulate,
    transitions,
)
from tests.synthetic import drill, problem_of

GRID = Grid.box((60, 1, 24), (10.0, 10.0, 0.5))
MODEL = plain_model([0.2, 0.3, 0.5], (80.0, 80.0, 2.0))
EMPTY = problem_of(Site(COLOURS), GRID, MODEL)
DOWNWARD = np.array([[0.5, 0.5, 0.0], [0.0, 0.8, 0.2], [0.0, 0.0, 1.0]])


def sideways(lag, **options):
    return coupled_model(EMPTY, Options(**options)).transition(np.array([lag, 0, 0]))


def test_diagonal_matrix_shares_the_rest_equally():
    np.testing.assert_allclose(sideways(10.0, diagonal=0.9), 0.05 + 0.85 * np.eye(3))


def test_walthers_law_draws_the_vertical_matrix_out_and_lifts_its_zeros():
    found = sideways(20.0, walther=40.0, matrices={"vertical": by_name(DOWNWARD, COLOURS)})
    np.testing.assert_allclose(found, DOWNWARD, atol=0.002)
    assert found.min() == pytest.approx(0.001, rel=0.01)


def test_matrix_at_a_shorter_lag_is_raised_to_a_power():
    found = sideways(
        10.0, matrices={"strike": by_name(DOWNWARD, COLOURS)}, matrix_lags={"strike": 5}
    )
    np.testing.assert_allclose(found, DOWNWARD @ DOWNWARD)


@pytest.mark.parametrize("path", ["alternate", "forward-backward"])
def test_forbidden_transitions_do_not_occur(path):
    rules = {"vertical": {"black": ["white"]}, "strike": {"white": ["black"]}}
    free, ruled = (simulate("cmc", EMPTY, 16, path=path, forbidden=f) for f in ({}, rules))
    assert transitions(free, 2, 3)[2, 0] > 0.01
    assert transitions(ruled, 2, 3)[2, 0] == transitions(ruled, 0, 3)[2, 0] == 0
    assert transitions(ruled, 2, 3)[0, 2] > 0.01


def test_forbidding_a_contact_keeps_the_mean_length():
    found = sideways(10.0, forbidden={"strike": {"white": ["black"]}})
    np.testing.assert_allclose(np.diag(found), np.diag(sideways(10.0)))


def test_sky_and_ground_are_counted_from_the_ends_of_the_logs():
    truth = np.full(GRID.shape, 2)
    truth[-1], truth[0] = 1, 3
    problem = problem_of(drill(truth, GRID, [0, 29, 59], COLOURS), GRID, MODEL)
    p = MODEL.proportions
    expected = (np.array([[3, 0, 0], [0, 0, 3]]) + p) / 4 / p
    np.testing.assert_allclose(boundary_states(problem, Options(sky_and_ground=True)), expected)
    plain, bounded = (simulate("cmc", problem, 16, sky_and_ground=on) for on in (False, True))
    assert (bounded[:, -1] == 1).mean() > 0.97 > (plain[:, -1] == 1).mean()


def test_surface_sets_the_top_of_every_column():
    cells = simulate("cmc", EMPTY, 4, surface={"gray": 1.0})
    assert (cells[:, -1] == 2).all()
    assert (cells[:, -6] != 2).any()


def test_sky_and_ground_as_categories_shape_the_outline():
    names = Categories.named(["sky", "soil", "ground"])
    depth = np.arange(24)[::-1, None, None]
    truth = 1 + (depth >= np.linspace(2, 9, 60)) + (depth >= np.linspace(21, 15, 60)).astype(int)
    problem = problem_of(drill(truth, GRID, [0, 20, 40, 59], names), GRID, MODEL)
    notes, matrices = Notes(), {"vertical": by_name(DOWNWARD, names)}
    cells = simulate(
        "cmc", problem, 8, notes=notes, diagonal=0.993, matrices=matrices, **AS_PUBLISHED
    )
    assert not notes.warnings
    assert (np.diff(cells.astype(int), axis=1) <= 0).all()
    assert (cells == truth).mean() > 0.85


@pytest.mark.parametrize("options", [{"walther": 20.0}, {"sky_and_ground": True}])
def test_a_map_has_no_vertical_chain(options):
    problem = problem_of(Site(COLOURS), Grid.box((9, 9, 1), (1.0, 1.0, 1.0)), MODEL)
    with pytest.raises(InputError, match="map has no"):
        simulate("cmc", problem, **options)
