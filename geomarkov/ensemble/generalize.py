"""A map without patches below a minimum mapping unit."""

import numpy as np
from scipy.ndimage import label

from geomarkov.data.types import CellArray, FloatArray, IntArray


def generalized(cells: CellArray, votes: np.ndarray, area: FloatArray, least: float) -> CellArray:
    """Each patch below the area `least` joins the adjoining class with the most votes in it.

    `cells` and their `area` are a plan, and `votes` has one for each class. A patch is cells that
    share edges. An island with no neighbour stays.
    """
    cells, votes = cells.copy(), votes.reshape(len(votes), -1)
    while True:
        patch, kind = _patches(cells)
        size = np.bincount(patch.ravel(), area.ravel(), len(kind))
        own, other = _adjoining(patch)
        # A patch waits for any smaller neighbour, so that no two change places. Scattering the
        # ties keeps a row of equal patches from waiting one for the other.
        rank = np.lexsort((np.arange(len(kind)) * 0.6180339887 % 1, size)).argsort()
        ready = size < least * (1 - 1e-9)
        ready[own[rank[other] < rank[own]]] = False
        own, other = own[ready[own]], other[ready[own]]
        if not len(own):
            return cells
        moving, row = np.unique(own, return_inverse=True)
        inside = np.flatnonzero(np.isin(patch.ravel(), moving))
        owner = moving.searchsorted(patch.ravel()[inside])
        support = np.column_stack([np.bincount(owner, one[inside]) for one in votes])
        border = np.zeros_like(support)
        np.add.at(border, (row, kind[other] - 1), 1)
        # Among equal votes the longest border decides.
        score = np.where(border > 0, support + border / (border.max() + 1), -1)
        cells.ravel()[inside] = score.argmax(axis=1)[owner] + 1


def _patches(cells: CellArray) -> tuple[IntArray, IntArray]:
    """Each cell's patch, from 1, and each patch's class."""
    patch, kinds = np.zeros(cells.shape, dtype=np.int64), [0]
    for kind in range(1, int(cells.max()) + 1):
        labels, count = label(cells == kind)
        np.add(labels, len(kinds) - 1, out=patch, where=labels > 0)
        kinds += [kind] * count
    return patch, np.array(kinds)


def _adjoining(patch: IntArray) -> tuple[IntArray, IntArray]:
    """The patches on the two sides of every edge between two, both ways round."""
    first = np.concatenate([patch[:-1].ravel(), patch[:, :-1].ravel()])
    second = np.concatenate([patch[1:].ravel(), patch[:, 1:].ravel()])
    edge = (first != second) & (first > 0) & (second > 0)
    return np.append(first[edge], second[edge]), np.append(second[edge], first[edge])
