"""Local proportions drawn to the data, so that a datum counts no further than a given reach."""

import numpy as np
from scipy.fft import irfft2, next_fast_len, rfft2

from geomarkov.data.conditioning import Conditioning
from geomarkov.data.grid import Grid
from geomarkov.data.types import FloatArray, ShareArray
from geomarkov.trend.neighbours import Search

STRONGEST = 0.98  # so that no category is impossible
CUT_OFF = 6  # in reaches


def _drawn(shares: FloatArray, pulls: FloatArray) -> FloatArray:
    total = pulls.sum(axis=-1, keepdims=True)
    scale = STRONGEST / np.maximum(total, 1)
    return (1 - scale * total) * shares + scale * pulls


def draw_to_data(
    local: ShareArray, grid: Grid, data: Conditioning, search: Search, reach: float
) -> None:
    """Draw each layer's proportions, in place, to its data with the weight exp(−distance/reach)."""
    layers, rows, columns = grid.shape
    kernel = _kernel(grid, search, reach)
    margin = np.array(kernel.shape) // 2
    shape = [next_fast_len(int(size), real=True) for size in 2 * margin + (rows, columns)]
    spectrum = rfft2(kernel, shape)
    inner = np.s_[margin[0] : margin[0] + rows, margin[1] : margin[1] + columns]
    limits = np.searchsorted(data.cells, np.arange(layers + 1) * rows * columns)
    for layer, first, stop in zip(local, limits, limits[1:], strict=False):
        place = np.divmod(data.cells[first:stop] % (rows * columns), columns)
        own, pulls = data.shares[first:stop], np.zeros_like(layer)
        for k in np.flatnonzero(own.any(axis=0)):
            pulls[*place, k] = own[:, k]
            pulls[..., k] = irfft2(rfft2(pulls[..., k], shape) * spectrum, shape)[inner].clip(0)
        pulls[place] = own
        for row in range(0, rows, 100):
            layer[row : row + 100] = _drawn(layer[row : row + 100], pulls[row : row + 100])


def _kernel(grid: Grid, search: Search, reach: float) -> ShareArray:
    """The weight at each (dip, strike) offset, round the middle of the array."""
    corners = search.coordinates(
        grid.frame.to_map(np.array([[0, 0], [1, 0], [0, 1]]) * grid.cell[:2])
    )
    steps = (corners[1:] - corners[0]) * search.evidence.spacing / reach
    radius = CUT_OFF * np.hypot(*np.linalg.inv(steps))
    strike, dip = (
        np.arange(-size, size + 1)
        for size in np.minimum(radius, np.array(grid.shape[:0:-1]) - 1).astype(int)
    )
    offsets = strike[None, :, None] * steps[0] + dip[:, None, None] * steps[1]
    return np.exp(-np.hypot(offsets[..., 0], offsets[..., 1])).astype(np.float32)
