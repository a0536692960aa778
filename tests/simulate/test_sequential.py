"""The coupled chains and the single chain against plain references, draw for draw.

The references follow the papers' equations and take the same random numbers as the kernels.
Thousands of equal draws leave no room for a local probability to differ.
"""

from itertools import pairwise

import numpy as np
import pytest
from numpy.linalg import matrix_power

from geomarkov.data.grid import Grid
from geomarkov.data.messages import Notes
from geomarkov.data.site import Site
from geomarkov.simulate.chains.evidence import ranges
from geomarkov.simulate.methods import METHODS
from geomarkov.simulate.realize import realize
from geomarkov.simulate.streams import stream, uniform
from tests.simulate.paper_cases import (
    AS_PUBLISHED,
    COLOURS,
    TABLE_2C,
    TABLE_5A,
    by_name,
    layered_section,
    mean_entropy,
    plain_model,
    section_problem,
    shares,
    simulate,
    tilt,
    transitions,
)
from tests.synthetic import LLNL, LLNL_CELL, drill, llnl_model, problem_of

H, V = TABLE_2C, TABLE_5A
MATRICES = {"strike": by_name(H, COLOURS), "vertical": by_name(V, COLOURS)}
WELLS, DEPTH = [0, 13, 14, 40], 30


def draw(odds, random):
    totals = np.cumsum(odds)
    return int(np.searchsorted(totals, uniform(random) * totals[-1], side="right"))


def well_problem():
    grid = Grid.box((WELLS[-1] + 1, 1, DEPTH), (1.0, 1.0, 1.0))
    truth = np.random.default_rng(3).integers(1, 4, grid.shape)
    problem = problem_of(drill(truth, grid, WELLS, COLOURS), grid, plain_model([0.2, 0.3, 0.5]))
    return problem, truth[::-1, 0] - 1


def row_order(path, left, right):
    """The cells between two wells."""
    cells = list(range(left + 1, right))
    if path == "backward":
        return cells[::-1]
    if path == "forward-backward":
        return [cells.pop(-(turn % 2)) for turn in range(len(cells))]
    if path == "middle":
        order, gaps = [], [(left, right)]
        while gaps:
            low, high = gaps.pop()
            if high - low > 1:
                order.append((low + high + len(order) % 2) // 2)
                gaps += [(order[-1], high), (low, order[-1])]
        return order
    return cells


def plain_section(truth, path, vertical, random):
    """Equations 3, 7 and 8 of Elfeki and Dekking, or 12 and 13 of Li and Zhang."""
    cells = np.full(truth.shape, -1)
    cells[:, WELLS] = truth[:, WELLS]
    for row, line in enumerate(cells):
        way = ("forward", "backward")[row % 2] if path == "alternate" else path
        for pair in sorted(pairwise(WELLS), reverse=way == "backward"):
            for cell in row_order(way, *pair):
                known = np.flatnonzero(line >= 0)
                left, right = known[known < cell][-1], known[known > cell][0]
                odds = matrix_power(H, cell - left)[line[left]]
                odds = odds * matrix_power(H, right - cell)[:, line[right]]
                line[cell] = draw(odds * (vertical(cells[row - 1, cell]) if row else 1), random)
    return cells[::-1, None] + 1


@pytest.mark.parametrize("path", ["forward", "backward", "forward-backward", "alternate"])
def test_coupled_chains_follow_elfeki_and_dekking(path):
    problem, truth = well_problem()
    found = simulate("cmc", problem, 2, seed=5, path=path, matrices=MATRICES, **AS_PUBLISHED)
    for number, cells in enumerate(found):
        expected = plain_section(truth, path, lambda above: V[above], stream(5, "draw", number))
        np.testing.assert_array_equal(cells, expected)


@pytest.mark.parametrize("path", ["forward", "alternate", "middle"])
def test_single_chain_follows_li_and_zhang(path):
    problem, truth = well_problem()
    found = simulate("mcrf", problem, 2, seed=5, path=path, matrices=MATRICES, **AS_PUBLISHED)
    for number, cells in enumerate(found):
        expected = plain_section(truth, path, lambda above: V[:, above], stream(5, "draw", number))
        np.testing.assert_array_equal(cells, expected)


def random_walk(problem, simulator):
    """Each cell of the first group's path, with its neighbours."""
    known = np.zeros(problem.grid.shape, dtype=bool)
    known.ravel()[problem.conditioning.cells] = True
    for steps, length, _ in simulator.path.walk(
        problem.grid.active, known, simulator.evidence, 5, 0
    ):
        for step in range(length):
            yield steps.cell[step], steps.neighbour[step, : steps.heard[step]].copy()


def offsets(grid, cell, others):
    places = np.array(np.unravel_index([cell, *others], grid.shape))[::-1].T
    return places[1:] - places[0]


def holed_problem(counts, model, local=None):
    grid = Grid.box(counts, LLNL_CELL)
    truth = np.random.default_rng(3).integers(1, 5, grid.shape)
    return problem_of(drill(truth, grid, [7, 31, 60], LLNL), grid, model, local)


@pytest.mark.parametrize("counts", [(24, 22, 1), (9, 8, 7)])
def test_random_path_follows_the_general_equation(counts):
    problem = holed_problem(counts, llnl_model())
    simulator = METHODS["mcrf"].prepare(problem, METHODS["mcrf"].options(**AS_PUBLISHED), Notes())
    found = realize(problem, simulator, 5, range(1)).ravel() - 1
    random, model = stream(5, "draw", 0), problem.model
    for cell, others in random_walk(problem, simulator):
        lags = offsets(problem.grid, cell, others) * np.array(LLNL_CELL)
        odds = model.transition(-lags[0])[found[others[0]]] if len(others) else model.proportions
        for lag, other in zip(lags[1:], others[1:], strict=True):
            odds = odds * model.transition(lag)[:, found[other]]
        assert found[cell] == draw(odds, random)


def test_local_proportions_take_the_place_of_the_global_ones():
    """With no preferred contacts, P(neighbour | cell) = ρ if the same, plus (1 − ρ) m there."""
    local = np.random.default_rng(0).dirichlet([3.0] * 4, (7, 8, 9)).astype(np.float32)
    lengths = np.array(LLNL_CELL) * 3
    problem = holed_problem((9, 8, 7), plain_model([0.1, 0.2, 0.3, 0.4], lengths), local)
    simulator = METHODS["mcrf"].prepare(problem, METHODS["mcrf"].options(**AS_PUBLISHED), Notes())
    found = realize(problem, simulator, 5, range(1)).ravel() - 1
    random, m = stream(5, "draw", 0), local.reshape(-1, 4)
    for cell, others in random_walk(problem, simulator):
        odds = m[cell]
        for offset, other in zip(offsets(problem.grid, cell, others), others, strict=True):
            rho, seen = np.exp(-np.linalg.norm(offset) / 3), found[other]
            odds = odds * (rho * np.eye(4)[seen] + (1 - rho) * m[other, seen])
        assert found[cell] == draw(odds, random)


def test_a_hole_is_heard_once_and_not_from_three_sectors():
    grid = Grid.box((9, 1, 41), (1.0, 1.0, 1.0))
    site = drill(np.ones(grid.shape, dtype=int), grid, [0], COLOURS)
    problem = problem_of(site, grid, plain_model([1 / 3] * 3, (9.0, 9.0, 9.0)))
    heard = [
        next(
            random_walk(
                problem,
                METHODS["mcrf"].prepare(
                    problem, METHODS["mcrf"].options(keep_lengths=keep), Notes()
                ),
            )
        )
        for keep in (False, True)
    ]
    cell = heard[0][0]
    assert len(heard[0][1]) > 1
    assert heard[1][1].tolist() == [cell - cell % 9]


def test_local_proportions_equal_to_the_models_change_nothing():
    model = llnl_model()
    local = np.tile(model.proportions.astype(np.float32), (7, 8, 9, 1))
    plain, same = (simulate("mcrf", holed_problem((9, 8, 7), model, m), 4) for m in (None, local))
    np.testing.assert_array_equal(plain, same)


def test_random_path_hears_the_nearest_known_cell_of_each_sector():
    problem = holed_problem((11, 10, 9), llnl_model())
    simulator = METHODS["mcrf"].prepare(problem, METHODS["mcrf"].options(**AS_PUBLISHED), Notes())
    scale = ranges(problem.model, problem.grid)[0]
    known, heard = list(problem.conditioning.cells), 0
    for cell, others in random_walk(problem, simulator):
        every, chosen = (offsets(problem.grid, cell, some) / scale for some in (known, others))
        sector, taken = (
            2 * np.abs(v).argmax(axis=1) + (v.max(axis=1) < -v.min(axis=1)) for v in (every, chosen)
        )
        assert len(set(taken)) == len(others)
        for one, offset in zip(taken, chosen, strict=True):
            assert offset @ offset == pytest.approx((every[sector == one] ** 2).sum(axis=1).min())
        known.append(cell)
        heard += len(others) / len(set(sector))
    assert sorted(known) == list(range(990))
    assert heard > 0.9 * 990


def test_one_way_path_tilts_layers_and_alternate_advancing_does_not():
    problem = section_problem(11)
    found = {
        path: tilt(simulate("mcrf", problem, 32, path=path, **AS_PUBLISHED))
        for path in ("forward", "alternate", "middle")
    }
    assert found["forward"] > 0.05
    assert max(abs(found["alternate"]), abs(found["middle"])) < 0.02


def test_coupled_chains_shrink_small_classes_and_the_single_chain_does_not():
    problem, truth = section_problem(11), shares(layered_section(), 4)
    coupled, single = (
        shares(simulate(method, problem, 32, path="alternate", **AS_PUBLISHED), 4) / truth
        for method in ("cmc", "mcrf")
    )
    assert (coupled[2:] < 0.4).all()
    np.testing.assert_allclose(single, 1, atol=0.2)


@pytest.mark.parametrize("method", ["cmc", "mcrf"])
def test_steering_does_not_tear_the_layers_between_wells(method):
    assert (simulate(method, section_problem(11), 16) == layered_section()).mean() > 0.82


def test_entropy_falls_as_wells_are_added():
    found = [mean_entropy(simulate("cmc", section_problem(n), 32), 4) for n in (4, 11, 38)]
    assert found[0] > found[1] > found[2]


def test_correcting_the_lags_brings_lengths_to_the_models():
    model, grid = llnl_model(), Grid.box((40, 30, 40), LLNL_CELL)
    problem = problem_of(Site(LLNL), grid, model)
    wanted = 1 - model.transition(np.diag(LLNL_CELL))[:, 1, 1]
    errors = []
    for keep in (False, True):
        cells = simulate("mcrf", problem, 4, keep_lengths=keep)
        found = [1 - transitions(cells, axis, 4)[1, 1] for axis in range(3)]
        errors.append(np.abs(wanted / found - 1).max())
    assert errors[1] < 0.2 < 0.4 < errors[0]
