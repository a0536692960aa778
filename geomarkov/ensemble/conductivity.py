"""Conductivity that is uncertain for a whole category, and varies within it."""

from dataclasses import dataclass

import numpy as np

from geomarkov.data.grid import Grid
from geomarkov.data.types import CellArray, FloatArray
from geomarkov.ensemble.upscale import column_stretch
from geomarkov.simulate.streams import generator

# Correlation lengths of padding, across which the periodic field's two ends correlate by 2%.
PADDING = 4


@dataclass(frozen=True, eq=False)
class Variation:
    """Standard deviations of log10 K, for each category."""

    names: tuple[str, ...]
    between: FloatArray  # the realizations
    within: FloatArray  # a realization
    lengths: FloatArray  # (categories, 3): along strike, dip and up

    def shifts(self, seed: int, number: int) -> FloatArray:
        """What one realization adds to each category's log10 K."""
        normal = [generator(seed, f"k of {name}", number).standard_normal() for name in self.names]
        return self.between * normal

    def factors(self, grid: Grid, cells: CellArray, seed: int, number: int) -> FloatArray:
        """What multiplies the kh and kv of each cell of one realization."""
        logs = np.array([0.0, *self.shifts(seed, number)])[cells]
        stretch = np.median(column_stretch(grid)[grid.active.any(axis=0)])
        cell = np.array(grid.cell) * (1, 1, stretch)
        for index in np.flatnonzero(self.within):
            random = generator(seed, f"k within {self.names[index]}", number)
            field = exponential_field(grid.shape, (self.lengths[index] / cell)[::-1], random)
            logs += np.where(cells == index + 1, self.within[index] * field, 0.0)
        return 10.0**logs


def exponential_field(
    shape: tuple[int, ...], lengths: FloatArray, random: np.random.Generator
) -> FloatArray:
    """Standard normal values that correlate by exp(−distance / length), with lengths in cells.

    By circulant embedding. Where a length rivals the grid the
    embedding is only close, and the variance is kept at 1.
    """
    from scipy import fft

    padded = [
        1 if n == 1 else fft.next_fast_len(int(n + min(n, np.ceil(PADDING * length))), real=True)
        for n, length in zip(shape, lengths, strict=True)
    ]
    lags = np.ix_(*(np.minimum(np.arange(n), n - np.arange(n)) for n in padded))
    squares = (
        np.square(lag / each, dtype=np.float32) for lag, each in zip(lags, lengths, strict=True)
    )
    spectrum = fft.rfftn(np.exp(-np.sqrt(sum(squares)))).real.clip(0)
    variance = fft.irfftn(spectrum, padded).flat[0]
    noise = fft.rfftn(random.standard_normal(padded, dtype=np.float32))
    field = fft.irfftn(noise * np.sqrt(spectrum / variance), padded)
    return field[tuple(map(slice, shape))].astype(np.float64)
