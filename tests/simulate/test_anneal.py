from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geomarkov.data.grid import Grid
from geomarkov.data.messages import InputError, Notes
from geomarkov.data.site import Site
from geomarkov.plot.convergence import convergence_sheet
from geomarkov.plot.marks import Line
from geomarkov.simulate.anneal.chains import settled_shares, triple_shares
from geomarkov.simulate.anneal.kernel import Round, perturb
from geomarkov.simulate.anneal.objective import Objective, Target, value
from geomarkov.simulate.anneal.time import time_model
from geomarkov.simulate.anneal.trace import trajectories
from geomarkov.simulate.methods import METHODS
from geomarkov.simulate.streams import stream
from tests.simulate.paper_cases import (
    COLOURS,
    TABLE_2C,
    TABLE_4,
    TABLE_5A,
    TABLE_5B,
    by_name,
    parks_field,
    plain_model,
    second_order,
    shares,
    simulate,
    transitions,
)
from tests.synthetic import LLNL, LLNL_CELL, drill, llnl_model, problem_of

PAIRS = settled_shares(TABLE_2C)[:, None] * TABLE_2C
TRIPLES = np.random.default_rng(0).dirichlet(np.ones(27)).reshape(3, 3, 3)
NO_LOCAL = np.zeros((0, 3), dtype=np.float32)


def plain_objective(codes, targets, wrap, data_weight, proportions=None):
    """Parks's equations 3 and 4, counted from nothing. Codes 4 to 6 are data."""
    total = 0.0
    if proportions is not None:
        real = np.array([(codes == code).sum() for code in (1, 2, 3)])
        train = real.sum() * proportions
        pair_tables = sum(target.shares.ndim == 2 for target in targets)
        total = 5 * pair_tables * ((train - real) ** 2 / train).sum()
    for target in targets:
        offsets = (0, target.lag) if target.shares.ndim == 2 else (-target.lag, 0, 1)
        found = {}
        for place in np.ndindex(codes.shape):
            line = codes[(*place[: 2 - target.axis], slice(None), *place[3 - target.axis :])]
            along = [place[2 - target.axis] + offset for offset in offsets]
            members = [int(line[i % len(line)]) if wrap or 0 <= i < len(line) else 0 for i in along]
            if min(members) > 0:
                kind = tuple(code > 3 for code in members) if len(members) == 2 else ()
                table = found.setdefault(kind, np.zeros_like(target.shares))
                table[tuple((code - 1) % 3 for code in members)] += 1
        found.pop((True, True), None)
        for kind, real in found.items():
            over = {(True, False): 1, (False, True): 0}.get(kind)
            train = target.shares * real.sum(over, keepdims=True)
            train /= target.shares.sum(over, keepdims=True)
            weight = 1 if over is None else data_weight
            total += weight * ((train - real) ** 2 / np.maximum(train, 0.5)).sum()
    return total


@given(st.integers(0, 999), st.booleans(), st.booleans(), st.booleans(), st.sampled_from([0, 2.0]))
def test_objective_updated_step_by_step_equals_a_recount(seed, wrap, swap, triples, temperature):
    random = np.random.default_rng(seed)
    codes = random.choice(7, (4, 3, 6), p=[0.1, 0.25, 0.25, 0.25, 0.05, 0.05, 0.05])
    targets = [Target(axis, lag, PAIRS) for axis, lag in [(0, 1), (0, 3), (1, 1), (2, 2)]]
    targets += [Target(0, 2, TRIPLES), Target(2, 1, TRIPLES)] * triples
    objective = Objective.of(targets, codes.shape, 3, wrap, 5.0)
    objective = replace(objective, proportions=None if swap else PAIRS.sum(axis=1))
    field = np.append(codes, 0).astype(np.uint8)
    misfit = objective.misfit(field)
    before = value(misfit)
    assert before == pytest.approx(
        plain_objective(codes, targets, wrap, 5.0, objective.proportions)
    )
    free = np.flatnonzero((field > 0) & (field < 4))
    rules = Round(swap, float(temperature), 300, 300, 0.0)
    arguments = (objective.layout, misfit, free, NO_LOCAL, np.ones(3), rules, before)
    after, _, _, accepted = perturb(field, *arguments, stream(seed, "test", 0))
    assert accepted > 0
    assert temperature or after < before
    recount = plain_objective(
        field[:-1].reshape(codes.shape), targets, wrap, 5.0, objective.proportions
    )
    assert after == pytest.approx(recount)


@pytest.mark.parametrize("temperature", [0.0, 0.5, 2.0])
def test_a_worse_image_is_accepted_with_boltzmanns_probability(temperature):
    """Two unlike cells can only trade places, and each try is accepted by equation 2."""
    targets = [Target(0, 1, PAIRS)]
    better, worse = (np.array([[codes]]) for codes in ([1, 2], [2, 1]))
    rise = plain_objective(worse, targets, False, 1) - plain_objective(better, targets, False, 1)
    objective = Objective.of(targets, (1, 1, 2), 3, False, 1.0)
    field = np.array([1, 2, 0], dtype=np.uint8)
    rules = Round(True, temperature, 100_000, 100_000, -np.inf)
    arguments = (objective.layout, objective.misfit(field), np.arange(2), NO_LOCAL, np.ones(3))
    *_, accepted = perturb(field, *arguments, rules, 0.0, stream(0, "test", 0))
    climb = np.exp(-rise / temperature) if temperature else 0.0
    assert accepted / 100_000 == pytest.approx(2 * climb / (1 + climb), abs=0.004)


def test_table_2c_converges_as_fast_as_in_the_paper():
    runs = [parks_field(seed, TABLE_2C, TABLE_2C) for seed in range(10)]
    assert all(run.objective[-1] < 1e-6 for _, run in runs)
    assert np.median([run.perturbations[-1] for _, run in runs]) < 1.1 * 96_589
    np.testing.assert_allclose(transitions(runs[0][0], 0, 3, wrap=True), TABLE_2C, atol=0.002)


def test_chi_square_stop_comes_sooner_at_a_lower_level():
    runs = [
        parks_field(0, TABLE_2C, TABLE_2C, significance=level)[1] for level in (0.01, 0.2, None)
    ]
    assert runs[0].perturbations[-1] < runs[1].perturbations[-1] < runs[2].perturbations[-1]
    assert runs[0].goal / runs[1].goal == pytest.approx(13.28 / 5.99, rel=0.002)


def test_only_true_annealing_climbs_and_the_hybrid_ends_cold():
    runs = {
        kind: parks_field(0, TABLE_2C, TABLE_2C, 40, schedule=kind, tolerance=1e-4)[1]
        for kind in ("improve", "anneal", "hybrid")
    }
    assert all(run.converged for run in runs.values())
    assert (np.diff(runs["improve"].objective) <= 0).all()
    assert (np.diff(runs["anneal"].objective) > 0).any()
    assert np.unique(runs["anneal"].temperature)[-3:] == pytest.approx([0.01, 0.1, 1])
    assert runs["anneal"].temperature[-1] > runs["hybrid"].temperature[-1] == 0
    sheet = convergence_sheet([runs["hybrid"]])
    warm, cold, _ = (mark.points for mark in sheet.panels[0].marks if isinstance(mark, Line))
    assert warm[-1] == pytest.approx(cold[0])
    assert 10 ** cold[-1, 1] == pytest.approx(runs["hybrid"].objective[-1])


def test_cycles_upward_and_none_sideways():
    cells, _ = parks_field(0, TABLE_5B, TABLE_5A)
    np.testing.assert_allclose(transitions(cells, 0, 3, wrap=True), TABLE_5B, atol=0.002)
    roots = np.linalg.eigvals(transitions(cells, 2, 3, wrap=True))
    assert max(roots, key=lambda root: root.imag) == pytest.approx(0.4 + 0.2944j, abs=0.003)


def test_second_order_field_matches_table_4():
    table = {"vertical": by_name(TABLE_4, COLOURS)}
    cells, _ = parks_field(0, side=70, second_order=table, second_order_lag=9, tolerance=1e-5)
    np.testing.assert_allclose(second_order(cells, 2, 3, 9), TABLE_4, atol=0.01)
    assert transitions(cells, 2, 3, wrap=True)[0, 0] == pytest.approx(0.71, abs=0.01)


def test_triples_of_a_chain_with_no_second_order_are_those_of_the_first():
    earlier = settled_shares(TABLE_2C)[:, None] * np.linalg.matrix_power(TABLE_2C, 4)
    found = triple_shares(np.array([TABLE_2C] * 3), 4)
    np.testing.assert_allclose(found, earlier[:, :, None] * TABLE_2C, atol=0.002)


def drilled_section():
    grid = Grid.box((80, 1, 60), (1.0, 1.0, 1.0))
    model = plain_model([0.2, 0.3, 0.5], (8.0, 8.0, 4.0))
    truth = simulate("anneal", problem_of(Site(COLOURS), grid, model), seed=9)[0]
    return problem_of(drill(truth, grid, [20, 60], COLOURS), grid, model), truth


def test_weight_on_data_pairs_joins_the_data_to_their_neighbours():
    problem, _ = drilled_section()
    joined = []
    for weight in (1e-6, 5.0):
        cells = simulate(
            "anneal",
            problem,
            2,
            initial="random",
            schedule="improve",
            effort=100,
            data_weight=weight,
        )
        joined.append((cells[..., [20, 60]] == cells[..., [21, 61]]).mean())
    assert joined[0] < 0.6
    assert joined[1] == pytest.approx(0.92, abs=0.04)


def test_finishing_mends_a_noisy_image_and_keeps_its_bodies():
    problem, truth = drilled_section()
    random = np.random.default_rng(0)
    noisy = np.where(random.random(truth.shape) < 0.15, random.integers(1, 4, truth.shape), truth)
    noisy[..., [20, 60]] = truth[..., [20, 60]]
    cells = noisy.astype(np.uint8)[None]
    METHODS["anneal"].prepare_finish(problem, METHODS["anneal"].options(), Notes()).fill(
        cells, 0, 0
    )
    wanted = problem.model.transition(np.array([1.0, 0, 0]))
    assert np.abs(transitions(noisy, 0, 3) - wanted).max() > 0.15
    np.testing.assert_allclose(transitions(cells, 0, 3), wanted, atol=0.02)
    assert (cells == truth).mean() > 0.85
    np.testing.assert_array_equal(cells[0, ..., 20], truth[..., 20])


def test_trajectories_are_those_of_the_first_realizations():
    problem, _ = drilled_section()
    chain = METHODS["mcrf"].prepare(problem, METHODS["mcrf"].options(), Notes())
    alone = METHODS["anneal"].prepare(problem, METHODS["anneal"].options(), Notes())
    finish = METHODS["anneal"].prepare_finish(problem, METHODS["anneal"].options(), Notes())
    found = trajectories(problem, alone, 1, 2)
    assert len(found) == 2
    assert found == trajectories(problem, finish, 1, 2, before=chain)
    assert trajectories(problem, chain, 1, 2) == []


def test_annealing_brings_a_3d_grid_to_its_model():
    model = llnl_model()
    cells = simulate("anneal", problem_of(Site(LLNL), Grid.box((40, 30, 40), LLNL_CELL), model))
    for axis, lag in [(0, 1), (1, 2), (2, 1), (2, 5)]:
        wanted = model.transition(np.eye(3)[axis] * LLNL_CELL * lag)
        np.testing.assert_allclose(transitions(cells, axis, 4, lag), wanted, atol=0.04)


def test_a_slow_category_lasts_longer_in_time():
    problem, _ = drilled_section()
    model = time_model(problem, np.array([1.0, 0.5, 0.25]), 0.0)
    np.testing.assert_allclose(model.proportions, np.array([0.2, 0.6, 2.0]) / 2.8)
    runs = [1 / (1 - np.diag(m.transition(np.array([0, 0, 1.0])))) for m in (model, problem.model)]
    np.testing.assert_allclose(runs[0] / runs[1], [1, 2, 4])


@pytest.mark.parametrize("hiatus", [0.0, 0.3])
def test_thickness_comes_back_from_time_with_no_hiatus_in_it(hiatus):
    problem, truth = drilled_section()
    rates = {"black": 1.0, "gray": 1.0, "white": 0.33}
    cells = simulate(
        "anneal", problem, 24, deposition_rates=rates, compaction={"gray": 0.5}, hiatus=hiatus
    )
    assert set(np.unique(cells)) == {1, 2, 3}
    assert (cells[..., [20, 60]] == truth[..., [20, 60]]).all()
    np.testing.assert_allclose(shares(cells, 3), [0.2, 0.3, 0.5], atol=0.04)
    wanted = problem.model.transition(np.array([0, 0, 1.0]))
    np.testing.assert_allclose(transitions(cells, 2, 3), wanted, atol=0.05)


def test_what_cannot_be_annealed_is_refused():
    problem, _ = drilled_section()
    one_way = by_name(np.array([[0.5, 0.5, 0], [0, 0.5, 0.5], [0, 0, 1.0]]), COLOURS)
    flat = problem_of(Site(COLOURS), Grid.box((9, 9, 1), (1, 1, 1)), problem.model)
    for where, options, message in [
        (problem, {"matrices": {"vertical": one_way}}, 'never returns to "black", "gray"'),
        (problem, {"deposition_rates": {"black": 1.0}}, 'nothing for "gray", "white"'),
        (problem, {"compaction": {"white": 0.001}}, "closer together"),
        (problem, {"lags": [1, 80]}, "no side of the grid"),
        (flat, {"hiatus": 0.2}, "no thickness"),
    ]:
        with pytest.raises(InputError, match=message):
            simulate("anneal", where, **options)
    with pytest.raises(InputError, match="as it stands"):
        METHODS["anneal"].prepare_finish(
            problem, METHODS["anneal"].options(initial="random"), Notes()
        )
