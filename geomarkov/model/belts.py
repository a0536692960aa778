"""How much of the logs' variability lies in belts that are far thicker than the beds.

A chain forgets what it has passed within a few beds. Whole holes differ by more than that allows,
because the proportions themselves differ from place to place, more than the local proportions can
foretell.
"""

from typing import NamedTuple

import numpy as np

from geomarkov.data.samples import Samples
from geomarkov.data.types import FloatArray

LAGS = 24
THICKER = 3.0  # than the chain's correlation length, or a belt would be a bed
MOST_SHARE = 0.5
LEAST_SHARE = 0.03


class BeltFit(NamedTuple):
    share: float  # of the variance that the local proportions leave
    thickness: float


def fit_belts(samples: Samples, expected: FloatArray) -> BeltFit | None:
    """From the correlation down each hole of what `expected` misses. Samples run down the holes."""
    error = (np.eye(expected.shape[1])[samples.category] - expected) * samples.weight[:, None]
    hole, level = np.unique(samples.group, return_inverse=True)[1], samples.points[:, 2]
    longest = int(np.quantile(np.bincount(hole), 0.75) * 0.75)
    if longest < 8 or hole.max() < 4:
        return None
    steps = np.unique(np.geomspace(1, longest, LAGS).round().astype(int))
    squares, (seen, weight) = (error**2).sum(axis=1), np.zeros((2, len(steps)))
    for index, step in enumerate(steps):
        rows = np.flatnonzero(hole[step:] == hole[:-step])
        scale = (squares[rows] + squares[rows + step]).sum() / 2 + 1e-12
        seen[index], weight[index] = (error[rows] * error[rows + step]).sum() / scale, len(rows)

    bed, belt = np.meshgrid(*[np.geomspace(0.3, 2 * longest, 40)] * 2)
    is_belt = belt >= THICKER * np.maximum(bed, np.append(steps[seen < 0.5], longest / THICKER)[0])
    bed, belt = bed[is_belt][:, None], belt[is_belt][:, None]
    if not len(bed):
        return None
    chain = np.exp(-steps / bed)
    extra, rest = np.exp(-((steps / belt) ** 2)) * (1 - chain), seen - chain
    share = np.clip((extra * rest) @ weight / (extra**2 @ weight + 1e-12), 0, MOST_SHARE)
    best = int(((rest - share[:, None] * extra) ** 2 @ weight).argmin())
    rise = np.median(np.abs(np.diff(level))[np.diff(hole) == 0])
    found = BeltFit(float(share[best]), float(belt[best, 0] * rise))
    return found if found.share >= LEAST_SHARE else None
