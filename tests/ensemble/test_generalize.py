import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.ndimage import label

from geomarkov.ensemble.generalize import generalized


def sizes(cells):
    """Of each cell's patch."""
    result = np.zeros(cells.shape)
    for kind in np.unique(cells[cells > 0]):
        patch = label(cells == kind)[0]
        result += np.bincount(patch.ravel())[patch] * (patch > 0)
    return result


@settings(max_examples=60, derandomize=True, deadline=None)
@given(arrays(np.uint8, (8, 9), elements=st.integers(0, 3)), st.integers(1, 12))
def test_small_patches_go_and_large_ones_stay(cells, least):
    votes = np.random.default_rng(0).integers(0, 5, (3, 8, 9))
    result = generalized(cells, votes, np.ones(cells.shape), least)
    assert ((result > 0) == (cells > 0)).all()
    assert (result == cells)[sizes(cells) >= least].all()
    assert (sizes(result) >= np.minimum(least, sizes((cells > 0) * 1))).all()


def test_a_patch_joins_its_likelier_neighbour_not_its_larger_one():
    cells = np.array([[1, 1, 1, 1, 3, 2, 2]], dtype=np.uint8)
    votes = np.zeros((3, 1, 7))
    votes[:, 0, 4] = (1, 4, 5)
    assert generalized(cells, votes, np.ones((1, 7)), 2).tolist() == [[1, 1, 1, 1, 2, 2, 2]]
