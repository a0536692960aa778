"""Samples of a grid's cells: evenly, and as the logs see them."""

import numpy as np

from geomarkov.data.conditioning import NO_SOURCE, Conditioning
from geomarkov.data.types import BoolArray, IntArray

SAMPLE = 12_000


def even_sample(wanted: BoolArray) -> IntArray:
    """Flat indices of about `SAMPLE` of the marked cells, or of all if there are few."""
    count = np.count_nonzero(wanted)
    if count <= 2 * SAMPLE:
        return np.flatnonzero(wanted)
    # Steps of the golden ratio fall into no rhythm with the rows or the layers.
    spots = np.sort(np.arange(SAMPLE * wanted.size // count) * 0.6180339887498949 % 1)
    cells = (spots * wanted.size).astype(np.int64)
    return cells[wanted.ravel()[cells]]


def logged_weight(cells: IntArray, active: BoolArray, data: Conditioning) -> np.ndarray:
    """Weights that make an even sample of cells as deep below the ground as the logs are.

    A model describes what was logged. A grid also has the rock below most holes' ends, where
    the proportions differ and there are no beds to count.
    """
    layers, layer_size = len(active), active[0].size
    data = data.select(data.source != NO_SOURCE)
    if layers == 1 or not len(data):
        return np.full(len(cells), 1 / len(cells))
    top = layers - 1 - active[::-1].argmax(axis=0).ravel()
    bins = min(layers, 16)
    depth, logged = (
        (top[one % layer_size] - one // layer_size) * bins // layers for one in (cells, data.cells)
    )
    density = np.bincount(logged, minlength=bins) / np.maximum(
        np.bincount(depth, minlength=bins), 1
    )
    weight = density[depth] + 1e-9
    return weight / weight.sum()
