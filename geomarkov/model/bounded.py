"""Gaussian values of which only bounds are known, drawn by Gibbs sampling."""

import numpy as np
from numba import njit

from geomarkov.data.kernel import kernel
from geomarkov.data.types import FloatArray


@njit(inline="always")
def _between(low: float, high: float, random: np.random.Generator) -> float:
    """A standard normal value within bounds, by rejection (Robert, 1995)."""
    sign = 1.0
    if high < -low:
        low, high, sign = -high, -low, -1.0
    nearest = max(low, 0.0)
    rate = (nearest + np.sqrt(nearest**2 + 4)) / 2
    while True:
        if (high - low) * rate < 1:
            value = low + (high - low) * random.random()
            chance = np.exp((nearest**2 - value**2) / 2)
        elif low > 0:
            value = low + random.standard_exponential() / rate
            chance = np.exp(-((value - rate) ** 2) / 2)
        else:
            value, chance = random.standard_normal(), 1.0
        if low <= value <= high and (chance == 1 or random.random() < chance):
            return sign * value


@kernel(fastmath={"reassoc", "contract"})
def redraw(
    values: FloatArray,
    low: FloatArray,
    high: FloatArray,
    precision: FloatArray,
    sweeps: int,
    random: np.random.Generator,
) -> None:
    """Draw anew, in place, each of the zero-mean `values` whose bounds differ."""
    for _ in range(sweeps):
        for i in range(len(values)):
            if low[i] < high[i]:
                row, pull = precision[i], 0.0
                for j in range(len(values)):
                    pull += row[j] * values[j]
                mean, spread = values[i] - pull / row[i], 1 / np.sqrt(row[i])
                score = _between((low[i] - mean) / spread, (high[i] - mean) / spread, random)
                values[i] = mean + spread * score
