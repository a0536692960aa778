"""Values printed by Carle and Fogg (1997) and Carle (1999), and those that MCMOD writes."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import expm

from geomarkov.data.messages import InputError
from geomarkov.model.chain import MarkovModel, fill_background, mean_lengths
from geomarkov.model.forms import (
    bed_frequencies,
    contact_entropy,
    fill_background_at_lag,
    from_rates,
    rates_at_lag,
    reference_rates,
    stationary,
    to_rates,
)
from geomarkov.model.spectral import closeness, determinant_range, spectrum
from tests.synthetic import LLNL_CELL, llnl_model

P = np.array([0.066, 0.565, 0.190, 0.179])
LLNL_RATES = np.array(
    [
        [-0.871510, 0.702561, 0.103207, 0.065742],
        [0.079481, -0.435999, 0.150644, 0.205875],
        [0.029521, 1.073549, -1.227927, 0.124857],
        [0.039128, -0.022367, 0.789836, -0.806597],
    ]
)
OFF = ~np.eye(4, dtype=bool)
UPPER = np.triu(OFF)


def printed(found, expected, digits):
    """Equal to the last digit, allowing for the rounding of the printed inputs."""
    assert_allclose(found, expected, rtol=0, atol=1.01 * 10.0**-digits)


def test_background_row_and_column_of_the_manual():
    nine = LLNL_RATES.copy()
    nine[1] = nine[:, 1] = 0
    printed(to_rates("rates", nine, P, 1), LLNL_RATES, 6)


def test_mean_lengths_and_marginal_frequencies_of_the_manual():
    lengths = mean_lengths(LLNL_RATES)
    printed(lengths, [1.1474, 2.2936, 0.8144, 1.2398], 4)
    printed(bed_frequencies(P, lengths), [0.084396, 0.361442, 0.342319, 0.211843], 6)


def test_ratios_to_independent_frequencies_of_the_manual():
    expected = [1.8393, 0.3121, 0.4138, 1.7813, 0.5699, 1.6207]
    expected += [0.2570, 1.3657, 0.3819, 0.6679, -0.0558, 2.2758]
    printed(from_rates("entropy", LLNL_RATES, P)[OFF], expected, 4)


TRUE_DAT = {
    "entropy": "2.2039 .9605 -.3085 2.2250 -.6139 .3327 .9501 -.5552 3.1416 -.2963 .2322 3.1571",
    "proportions": "0.9068 1.7809 -.3252 2.0738 -.7799 .2404 1.3374 -.2364 3.4272 -.3492 .0828"
    " 5.0706",
    "counts": "1.8777 1.0818 -.2575 2.6266 -.5614 .2255 1.1510 -.3942 2.1851 -.3519 .1616 2.9048",
}


@pytest.mark.parametrize(("reference", "expected"), TRUE_DAT.items(), ids=list(TRUE_DAT))
def test_three_reference_states_of_true_dat(reference, expected):
    rates = np.array(
        [
            [-0.552953, 0.251718, 0.330448, -0.029212],
            [0.339745, -0.285394, -0.063882, 0.009531],
            [0.653765, -0.086431, -0.972821, 0.405488],
            [-0.115940, 0.020553, 0.841820, -0.746433],
        ]
    )
    ratios = from_rates(reference, rates, np.array([0.4016, 0.3004, 0.2008, 0.0972]))
    printed(ratios[OFF], np.array(expected.split(), dtype=float), 4)


def test_equation_22_of_carle_and_fogg():
    six = np.array([[-0.16, 0, 0, 0], [0] * 4, [0.010, 0, -0.20, 0], [0.002, 0, 0.07, -0.11]])
    expected = [
        [-0.160000, 0.127714, 0.027143, 0.005143],
        [0.015964, -0.070143, 0.041964, 0.012214],
        [0.010000, 0.123684, -0.200000, 0.066316],
        [0.002000, 0.038000, 0.070000, -0.110000],
    ]
    printed(to_rates("rates", six, np.array([0.07, 0.56, 0.19, 0.18]), 1, UPPER), expected, 6)


def test_maximum_entropy_frequencies_of_the_manual():
    lengths = np.array([1.15, 2.27, 0.82, 1.24])
    frequencies = from_rates("frequencies", reference_rates("entropy", P, lengths), P)
    printed(frequencies[UPPER], [0.0377, 0.0312, 0.0152, 0.2196, 0.1075, 0.0888], 4)
    printed((frequencies * OFF).sum(axis=1), [0.0841, 0.3648, 0.3396, 0.2116], 4)


def test_logarithm_of_the_manuals_matrix_at_one_lag():
    at_lag = [
        [0.6182, 0.2892, 0.0529, 0.0397],
        [0.0325, 0.8061, 0.0787, 0.0826],
        [0.0192, 0.3817, 0.5258, 0.0727],
        [0.0168, 0.0995, 0.2359, 0.6478],
    ]
    printed(rates_at_lag(np.array(at_lag), 0.6)[0], [-0.8200, 0.6586, 0.1019, 0.0596], 4)


@pytest.mark.parametrize(
    "form", ["rates", "transitions", "frequencies", "entropy", "proportions", "counts"]
)
@pytest.mark.parametrize("background", [None, 0, 1])
def test_every_form_leads_back_to_the_rates(form, background):
    rates = fill_background(LLNL_RATES, P, 1)
    assert_allclose(to_rates(form, from_rates(form, rates, P), P, background), rates, atol=1e-12)


def test_lengths_that_no_disorder_can_have_are_refused_with_the_least_that_would_do():
    with pytest.raises(InputError, match="at least 1.299"):
        reference_rates("entropy", P, np.array([1.0, 0.5, 1.0, 1.0]))


@pytest.mark.parametrize("matrix", [[[0.2, 0.8], [0.8, 0.2]], [[0.5, 0.5], [0.5, 0.5]]])
def test_matrix_without_a_real_logarithm_is_refused(matrix):
    with pytest.raises(InputError, match="no real principal logarithm"):
        rates_at_lag(np.array(matrix), 1.0)


def test_defective_matrix_has_curves_and_a_logarithm_but_no_components():
    rates = np.array([[-1.0, 1, 0], [0, -1, 1], [4, 0, -4]])  # eigenvalues 0, −3, −3
    model = MarkovModel(stationary(rates), np.array([rates] * 3), 0)
    at_lag = model.transition(np.array([0, 0, 0.7]))
    assert_allclose(at_lag, expm(0.7 * rates), atol=1e-12)
    assert_allclose(rates_at_lag(at_lag, 0.7), rates, atol=1e-9)
    with pytest.raises(InputError, match="defective"):
        spectrum(rates)


def test_repeated_eigenvalue_has_one_component():
    eigenvalues, components = spectrum(P - np.eye(4))
    assert_allclose(eigenvalues, [0, -1], atol=1e-12)
    assert_allclose(components, [np.tile(P, (4, 1)), np.eye(4) - P], atol=1e-12)


def test_complex_components_add_up_to_the_exponential():
    eigenvalues, components = spectrum(LLNL_RATES)
    assert eigenvalues.imag.any()
    total = np.tensordot(np.exp(0.9 * eigenvalues), components, 1)
    assert_allclose(total, expm(0.9 * LLNL_RATES), atol=1e-9)


def test_determinant_ranges_give_the_manuals_extent():
    model = llnl_model()
    reach = determinant_range(model.rates, 0.05)
    assert_allclose(closeness(model.exponent(np.diag(reach))), 0.05)
    assert_allclose(np.linalg.det(model.transition(np.diag(reach))), 0.05**3)
    assert np.round(reach / LLNL_CELL).tolist() == [7, 7, 9]


def tables(path, heading):
    """The 4 × 4 numbers under each occurrence of a heading in a debugging file."""
    blocks = re.findall(heading + r".*\n((?:.*\n){4})", path.read_text())
    return np.array([re.findall(r"-?\d+\.\d+", one) for one in blocks], dtype=float).reshape(
        -1, 4, 4
    )


def test_llnl_model_reads_back_as_mcmod_prints_it(shared):
    debug, model = shared / "tprogs/llnl/mcmod.dbg", llnl_model()
    printed(model.rates, tables(debug, "Rate Matrix"), 6)
    for form, heading, digits in [
        ("transitions", "embedded transition probabilities", 6),
        ("frequencies", "embedded transition frequencies", 6),
        ("entropy", "independent transition freqs", 4),
    ]:
        found = np.array([from_rates(form, rates, P) for rates in model.rates])
        printed(found[:, OFF], tables(debug, heading)[:, OFF], digits)
    entropies = [float(text) for text in re.findall(r"entropy=\s*(\S+)", debug.read_text())]
    printed([contact_entropy(rates, P) for rates in model.rates], entropies, 5)
    components = tables(debug, r"\nreal")[[0, 2, 1, 3]]
    printed(spectrum(model.rates[0])[1].real, components, 5)


def test_curves_and_3d_table_equal_mcmods(shared):
    folder, model = shared / "tprogs/llnl", llnl_model()
    for axis, name in enumerate("xyz"):
        rows = np.loadtxt(folder / f"tp{name}m.eas", skiprows=19)
        printed(model.transition(rows[:, :1] * np.eye(3)[axis]).reshape(-1, 16), rows[:, 1:], 4)
    table = np.frombuffer((folder / "tpxyz.bgr").read_bytes()[-4 - 4275 * 64 : -4], "<f4")
    up, dip, strike = np.mgrid[-9:10, -7:8, -7:8]
    found = model.transition(np.stack([strike, dip, up], axis=-1) * LLNL_CELL)
    assert_allclose(found.transpose(3, 4, 0, 1, 2).ravel(), table, atol=2e-5)


def test_options_1_2_4_and_5_equal_mcmods(shared):
    folder = shared / "tprogs/llnl"
    frequencies = [[24, 0, 0, 0], [0, 62.81, 0, 0], [0.0095, 0, 20, 0], [0.0058, 0, 0.1208, 50]]
    ratios = [[1.15, 0, 0.4, 0.5], [0, 2.27, 0, 0], [0.3, 0, 0.82, 0.5], [0.7, 0, 2.0, 1.24]]
    expected = tables(folder / "freq.dbg", "Rate Matrix")
    printed(to_rates("frequencies", np.array(frequencies), P, 1, UPPER), expected[1], 6)
    printed(to_rates("entropy", np.array(ratios), P, 1), expected[2], 5)

    rates = [[-0.125, 0, 0, 0], [0] * 4, [0.0042, 0, -0.167, 0], [0.004, 0, 0.084, -0.1]]
    measured = np.loadtxt(folder / "tpz.eas", skiprows=19)[2]
    expected = tables(folder / "rates.dbg", "Rate Matrix")
    printed(to_rates("rates", np.array(rates), P, 1, UPPER), expected[0], 6)
    at_lag = fill_background_at_lag(measured[1:].reshape(4, 4), P, 1)
    printed(rates_at_lag(at_lag, measured[0]), expected[2], 5)
