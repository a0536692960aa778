"""Kernel averages of the data: by depth or elevation, over the whole site or the nearest holes."""

from dataclasses import dataclass

import numpy as np
from numba import njit

from geomarkov.data.types import FloatArray, IntArray, ShareArray
from geomarkov.model.local.evidence import Evidence, Places

NEAREST = 48


def nearest(evidence: Evidence, places: Places) -> tuple[IntArray, FloatArray]:
    count = min(NEAREST, evidence.tree.n)
    distance, index = evidence.tree.query(places.position, k=np.arange(1, count + 1))
    taper = 1.0 if count < NEAREST else 1 - (distance / (distance[:, -1:] + 1e-9)) ** 2
    own = evidence.places.cluster[index] == places.cluster[:, None]
    return index, distance, np.where(own, 0.0, taper)


@dataclass(frozen=True)
class Kernel:
    follow: float
    lateral: float
    vertical: float

    def predict(self, evidence: Evidence, places: Places, near) -> ShareArray:
        index, distance, taper = near
        weights = taper / (1 + (distance / (self.lateral * evidence.spacing)) ** 2) ** 2
        step = evidence.step or 1.0
        counts = np.zeros((len(places), len(evidence.proportions)))
        _sum_columns(
            evidence.places.start,
            evidence.places.height(self.follow) / step,
            evidence.category,
            evidence.weight,
            places.start,
            places.height(self.follow) / step,
            index,
            weights,
            self.vertical,
            counts,
        )
        counts += 0.05 * evidence.proportions
        return (counts / counts.sum(axis=1, keepdims=True)).astype(np.float32)


@njit(cache=True, nogil=True)
def _sum_columns(start, height, category, weight, first, wanted, index, weights, width, out):
    decay = np.exp(-1 / width)
    for column in range(len(first) - 1):
        here = wanted[first[column] : first[column + 1]]
        low = here.min() - 4 * width
        levels = int(here.max() + 4 * width - low) + 2
        sums = np.zeros((levels, out.shape[1]))
        for slot in range(index.shape[1]):
            other = index[column, slot]
            for row in range(start[other], start[other + 1]):
                level = int(np.floor(height[row] - low + 0.5))
                if 0 <= level < levels:
                    sums[level, category[row]] += weights[column, slot] * weight[row]
        for level in range(1, levels):
            for k in range(out.shape[1]):
                sums[level, k] += decay * sums[level - 1, k]
        for level in range(levels - 2, -1, -1):
            for k in range(out.shape[1]):
                sums[level, k] += decay * sums[level + 1, k]
        for row in range(first[column], first[column + 1]):
            level = int(wanted[row] - low + 0.5)
            for k in range(out.shape[1]):
                out[row, k] = sums[level, k] * (1 - decay) ** 2
