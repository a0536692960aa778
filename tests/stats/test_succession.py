"""Tables are those of Parks, Bentley and Crowe (2000)."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from geomarkov.stats import significance
from geomarkov.stats.proportions import shares
from geomarkov.stats.succession import eigenvalues, examine, strongest_cycle
from tests.stats.chains import chain_logs, stationary, typed_logs

# Table 1A. Silt to diamict is printed as 7, but Table 1B shows that it is 2.
GLOUCESTER = np.array(
    [
        [78, 4, 3, 1, 1],
        [2, 339, 11, 46, 8],
        [4, 8, 110, 14, 2],
        [1, 44, 20, 680, 10],
        [4, 10, 0, 8, 136],
    ],
    dtype=float,
)
TABLE_5A = np.array([[0.6, 0.37, 0.03], [0.03, 0.6, 0.37], [0.37, 0.03, 0.6]])

# Reversible, and with contacts in proportion to the categories' own shares.
DISORDERED = np.array([0.1, 0.2, 0.3, 0.4]) * 2 - 2 * np.eye(4)
CYCLIC = np.array(
    [[-1, 0.8, 0.1, 0.1], [0.1, -1, 0.8, 0.1], [0.1, 0.1, -1, 0.8], [0.8, 0.1, 0.1, -1]]
)


def test_gloucester_counts_give_the_published_proportions():
    found = stationary(shares(GLOUCESTER) - np.eye(5))
    assert_allclose(found, [0.0723, 0.2590, 0.1074, 0.4634, 0.0979], atol=5e-5)


def test_gloucester_counts_are_a_markov_chain():
    result, peer = significance.independence(GLOUCESTER), stats.chi2_contingency(GLOUCESTER)
    assert (result.statistic, result.freedom) == (pytest.approx(peer.statistic), 16)
    assert result.p_value < 0.001


def test_embedded_statistic_equals_a_poisson_regression():
    from scipy.optimize import minimize

    off = ~np.eye(5, dtype=bool)

    def fitted(effects):
        return np.exp(effects[:5, None] + effects[5:])[off]

    best = minimize(lambda x: (fitted(x) - GLOUCESTER[off] * np.log(fitted(x))).sum(), np.ones(10))
    result = significance.embedded_independence(GLOUCESTER * off)
    pearson = ((GLOUCESTER[off] - fitted(best.x)) ** 2 / fitted(best.x)).sum()
    assert (result.statistic, result.freedom) == (pytest.approx(pearson, rel=1e-4), 11)


def test_table_5a_has_the_published_eigenvalues_and_5b_no_cycle():
    assert_allclose(eigenvalues(TABLE_5A), [1, 0.4 + 0.2944j, 0.4 - 0.2944j], atol=5e-5)
    period = 2 * np.pi / np.arctan2(0.2944, 0.4)
    assert strongest_cycle(TABLE_5A, 2.0).period == pytest.approx(2 * period, rel=1e-3)
    assert strongest_cycle((TABLE_5A + TABLE_5A.T) / 2, 1.0) is None


def test_table_4_is_second_order_and_a_first_order_chain_is_not():
    table_4 = np.array(
        [
            [[0.85, 0.075, 0.075], [0.075, 0.85, 0.075], [0.075, 0.075, 0.85]],
            [[0.65, 0.175, 0.175], [0.20, 0.55, 0.25], [0.20, 0.55, 0.25]],
            [[0.60, 0.20, 0.20], [0.35, 0.25, 0.40], [0.25, 0.25, 0.50]],
        ]
    )
    result = significance.second_order(200 * table_4)
    assert result.freedom == 12 and result.p_value < 1e-6
    first_order = 1e4 * TABLE_5A[:, :, None] * TABLE_5A
    assert significance.second_order(first_order).statistic == pytest.approx(0, abs=1e-9)


def test_sparse_table_gets_fishers_exact_p_value():
    table = np.array([[4.0, 0], [0, 4]])
    exact = stats.fisher_exact(table).pvalue
    assert significance.independence(table).p_value == pytest.approx(exact, abs=0.01)


def test_true_hypotheses_are_rejected_about_as_often_as_the_level():
    runs = [
        examine(chain_logs(DISORDERED, 40, 12, seed), 4, 0.5, 2, (0, 1, 2)) for seed in range(80)
    ]
    for name in set(runs[0].tests) - {"markov"}:
        p_values = [run.tests[name].p_value for run in runs]
        assert stats.kstest(p_values, "uniform").pvalue > 0.002, name
    assert all(run.tests["markov"].p_value < 0.001 for run in runs)


def test_fining_upward_cycles_are_found():
    found = examine(chain_logs(CYCLIC, 20, 30, seed=0), 4, 0.2, order=(0, 1, 2, 3))
    assert all(found.tests[name].p_value < 0.001 for name in ("embedded", "asymmetry", "fining"))
    assert found.fining[0] > 2 * found.fining[1]
    assert found.cycle.period == pytest.approx(2 * np.pi / 0.7, rel=0.15)
    assert found.cycle_support == 1


def test_layers_are_layering_and_leave_nothing_else_to_test():
    found = examine(typed_logs(*[[(0, 2, 0), (2, 5, 1)]] * 20), 3, 0.5)
    assert found.tests["layering"].statistic == pytest.approx(20)
    assert found.tests["embedded"].freedom == found.tests["asymmetry"].freedom == 0
    assert found.cycle is None
