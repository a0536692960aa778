import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from geomarkov.stats.beds import contact_counts, embedded_chain, mean_thicknesses
from geomarkov.stats.thickness import thickness_distributions
from tests.stats.chains import chain_logs, typed_logs

RATES = np.array([[-1.0, 0.8, 0.2], [0.1, -0.5, 0.4], [1.5, 0.5, -2.0]])


def test_contacts_run_upward_and_not_across_gaps_or_holes():
    logs = typed_logs([(0, 1, 0), (1, 2, 1), (2, 3, 1), (4, 5, 2)], [(0, 2, 1), (2, 3, 2)])
    assert_array_equal(contact_counts(logs, 3), [[0, 0, 0], [1, 0, 0], [0, 1, 0]])


def test_mean_thickness_is_right_in_holes_hardly_longer_than_a_bed():
    logs = chain_logs(RATES, 4000, 2.0, seed=1)
    assert_allclose(mean_thicknesses(logs, 3), [1, 2, 0.5], rtol=0.05)
    assert logs.thickness[logs.category == 1].mean() < 1.1


def test_embedded_bands_cover_the_truth_nine_times_in_ten():
    truth, inside = RATES / -np.diag(RATES)[:, None], []
    for seed in range(40):
        chain = embedded_chain(chain_logs(RATES, 30, 20.0, seed), 3)
        low, high = chain.probability_band
        inside += [*((low <= truth) & (truth <= high))[truth > 0]]
        low, high = chain.thickness_band
        inside += [*(low <= [1, 2, 0.5]) & (high >= [1, 2, 0.5])]
    assert np.mean(inside) == pytest.approx(0.9, abs=0.06)
    assert chain.frequencies.sum() == pytest.approx(1)


def test_two_holes_get_no_band():
    assert embedded_chain(chain_logs(RATES, 2, 20.0, 0), 3).probability_band is None


def test_thickness_distribution_is_the_exponential_despite_cut_off_beds():
    curve = thickness_distributions(chain_logs(RATES, 4000, 5.0, seed=2), 3)[1]
    near = curve.thickness < 4
    assert_allclose(curve.exceedance[near], np.exp(-curve.thickness[near] / 2), atol=0.025)
    assert curve.quantile(0.5) == pytest.approx(2 * np.log(2), rel=0.06)
    assert curve.cut_off > curve.whole


def test_thickness_distribution_equals_scipys_estimate_of_both_directions():
    logs = chain_logs(RATES, 20, 8.0, seed=3)
    own = logs.category == 0
    cut = (logs.top[:, 2] == 0) * 1 + (logs.bottom[:, 2] == -8)
    sample = stats.CensoredData(
        np.tile(logs.thickness[own & (cut == 0)], 2), right=logs.thickness[own & (cut == 1)]
    )
    curve = thickness_distributions(logs, 3)[0]
    assert_allclose(curve.exceedance, stats.ecdf(sample).sf.evaluate(curve.thickness + 1e-6))


def test_a_category_without_a_whole_bed_has_no_median():
    curves = thickness_distributions(typed_logs(*[[(0, 1, 0), (1, 2, 1)]] * 3), 3)
    assert [(one.whole, one.cut_off) for one in curves] == [(0, 3), (0, 3), (0, 0)]
    assert np.isnan(curves[0].quantile(0.5))
