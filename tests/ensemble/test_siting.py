import numpy as np
import pytest
from scipy import ndimage

from geomarkov.ensemble.siting import Slab, choose_sites, thin
from geomarkov.ensemble.siting_covariance import PlanCovariance
from tests.small_runs import flat


def blobs(shape, lengths, count=8):
    fields = np.random.default_rng(0).normal(size=(count, *shape))
    return (ndimage.gaussian_filter(fields, (0, 0, *lengths), mode="wrap") > 0).astype(np.uint8) + 1


def choose(grid, entropy, known=(), count=1, **options):
    candidates = np.arange(grid.active.size)
    choice = choose_sites(
        grid,
        blobs(grid.shape, (3, 3)),
        np.broadcast_to(entropy, grid.shape).astype(np.float32),
        np.array(known, dtype=np.int64),
        candidates,
        np.ones((1, len(candidates)), dtype=bool),
        count,
        **options,
    )
    return np.column_stack(np.divmod(choice.chosen, grid.shape[2])), choice


def test_covariance_of_a_telegraph_signal_is_its_exponential():
    flips = np.random.default_rng(0).random((8, 200, 1, 60)) < 0.05
    covariance = PlanCovariance.of((flips.cumsum(axis=-1) % 2 + 1).astype(np.uint8), (1, 60))
    assert covariance.table[0, :20] == pytest.approx(0.5 * 0.9 ** np.arange(20), abs=0.03)


def test_gain_is_the_fall_in_kriging_variance_summed_over_the_cells():
    shape = (20, 24)
    cells = np.argwhere(np.ones(shape))
    covariance = PlanCovariance(np.exp(-np.hypot(*np.indices(shape)) / 6))
    holes, new = np.array([[3, 4], [15, 20], [8, 12]]), np.array([[16, 5], [0, 23], [9, 12]])

    def variance(known):
        towards = covariance(known[:, None] - cells)
        weights = np.linalg.solve(covariance(known[:, None] - known), towards)
        return 1 - (weights * towards).sum(axis=0)

    slab = Slab(covariance, holes)
    slab.scale_to(variance(holes).reshape(shape), np.ones(shape))
    exact = [(variance(holes) - variance(np.vstack([holes, place]))).sum() for place in new]
    assert slab.gain(new) == pytest.approx(exact, rel=0.1)


def test_a_site_goes_where_the_entropy_is():
    entropy = np.where(np.arange(40) >= 25, 0.69, 0.05)
    places, _ = choose(flat((40, 20)), entropy, count=2)
    assert (places[:, 1] >= 25).all()


def test_sites_keep_away_from_the_data_and_from_each_other():
    places, choice = choose(flat((30, 30)), 0.69, known=[15 * 30 + 15], count=4)
    everything = np.vstack([places, [15, 15]])
    distances = np.hypot(*(everything[:, None] - everything).T)
    assert distances[np.triu_indices(5, 1)].min() >= 6
    assert (np.diff(choice.gains) <= 1e-12).all()
    assert choice.gains[0] == choice.alone.max()
    assert choice.alone[15 * 30 + 15] == 0


def test_spacing_is_kept_even_if_fewer_sites_fit():
    places, _ = choose(flat((30, 10)), 0.69, count=9, spacing=150.0)
    distances = np.hypot(*((places[:, None] - places) * (20, 10)).T)
    assert 1 < len(places) < 9
    assert distances[np.triu_indices(len(places), 1)].min() >= 150


def test_thinning_keeps_a_small_plot_that_lies_apart():
    allowed = np.zeros((200, 200), dtype=bool)
    allowed[:150] = allowed[199, 7] = True
    kept = thin(allowed, most=500)
    assert 250 < len(kept) < 600
    assert allowed.ravel()[kept].all()
    assert 199 * 200 + 7 in kept
