import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from geomarkov.ensemble.percentiles import mean_of_counts, percentile_of_counts


@given(st.integers(1, 30), st.floats(0, 100), st.integers(0, 99))
def test_counts_give_what_the_whole_ensemble_would(count, percent, seed):
    rng = np.random.default_rng(seed)
    values, ensemble = rng.lognormal(size=4), rng.integers(0, 4, (count, 20))
    counts = np.stack([(ensemble == index).sum(axis=0) for index in range(4)]).astype(np.uint16)
    counts[:, 0] = 0
    whole = np.where(np.arange(20) == 0, np.nan, values[ensemble])
    found = percentile_of_counts(counts, values, percent)
    np.testing.assert_allclose(found, np.percentile(whole, percent, axis=0), rtol=1e-5)
    np.testing.assert_allclose(mean_of_counts(counts, values), whole.mean(axis=0), rtol=1e-5)
