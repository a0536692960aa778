"""Uncertain cells drawn together, so that they form bodies of the model's size.

Random planes cut space into patches. The chance that none passes between two cells falls
exponentially with their distance, as a Markov chain's correlation does (Switzer, 1965). Each patch
holds a race between the categories, which in each of its cells run as fast as their shares there.
So a cell keeps its shares exactly, and cells of one patch agree as far as their shares allow.
"""

import numpy as np

from geomarkov.data.conditioning import NO_SOURCE, Conditioning
from geomarkov.data.grid import Grid
from geomarkov.data.types import BoolArray, FloatArray, IntArray
from geomarkov.model.spatial import SpatialModel

FAMILIES = 24  # of parallel planes
# Waves bend the planes, so that contacts are not straight in plan: their number, their length in
# correlation lengths, and their steepness together.
WAVES, WAVELENGTH, STEEPNESS = 6, 1.5, 0.6
LEAST_CORRELATION = 1e-3


def cuts_per_cell(model: SpatialModel, grid: Grid) -> FloatArray:
    """Along up, dip and strike: as many as make adjacent cells agree as often as in the model."""
    p, lags = model.proportions, np.diag(grid.cell)[::-1] * (np.array(grid.shape) > 1)[:, None]
    agreement = np.diagonal(model.transition(lags), axis1=1, axis2=2) @ p
    correlation = (agreement - p @ p) / np.maximum(1 - p @ p, 1e-12)
    return -np.log(np.clip(correlation, LEAST_CORRELATION, 1))


def draw_together(
    data: Conditioning, model: SpatialModel, grid: Grid, random: np.random.Generator
) -> IntArray:
    """The category of each of the data's cells, from 0."""
    values, soft = data.shares.argmax(axis=1), data.disputed
    mapped = soft & (data.source == NO_SOURCE)
    used = soft | (mapped.any() & (data.source != NO_SOURCE))
    cells, shares = np.unravel_index(data.cells[used], grid.shape), data.shares[used]
    places = np.column_stack(cells) * cuts_per_cell(model, grid)
    patch = _patches(_bent(places, random), random)
    times = random.exponential(size=(patch.max() + 1, shares.shape[1]))
    drawn = (shares / times[patch]).argmax(axis=1)
    if mapped.any() and not mapped[used].all():
        _follow_the_logs(drawn, shares, places, patch, mapped[used])
    values[used] = drawn
    return values


def _follow_the_logs(
    drawn: IntArray, shares: FloatArray, places: FloatArray, patch: IntArray, mapped: BoolArray
) -> None:
    """A map's shares hold for a whole unit. In a patch with a log, the nearest log decides."""
    from scipy.spatial import KDTree

    apart = np.ptp(places, axis=0).sum() + 1
    points, rows = np.column_stack([places, 2 * apart * patch]), np.flatnonzero(mapped)
    distance, nearest = KDTree(points[~mapped]).query(points[rows], distance_upper_bound=apart)
    rows, logged = rows[distance < apart], drawn[~mapped][nearest[distance < apart]]
    possible = shares[rows, logged] > 0
    drawn[rows[possible]] = logged[possible]


def _bent(places: FloatArray, random: np.random.Generator) -> FloatArray:
    bearing, phase = random.uniform(0, 2 * np.pi, (2, WAVES))
    along, number = np.array([np.cos(bearing), np.sin(bearing)]), 2 * np.pi / WAVELENGTH
    swing = np.sin(number * places[:, 1:] @ along + phase) * STEEPNESS / number
    across = np.column_stack([np.zeros(WAVES), -along[1], along[0]])
    return places + swing @ across * np.sqrt(2 / WAVES)


def _patches(places: FloatArray, random: np.random.Generator) -> IntArray:
    """The patch of each place, with on average one plane in a unit of length."""
    normals = random.standard_normal((FAMILIES, 3))
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    name = np.zeros(len(places), dtype=np.uint64)
    for normal in normals:
        height = places @ normal
        # A line meets planes of random direction half as often as their normal does.
        count = random.poisson(2 / FAMILIES * np.ptp(height))
        planes = np.sort(random.uniform(height.min(), height.max(), count))
        name ^= random.integers(2**63, size=count + 1, dtype=np.uint64)[planes.searchsorted(height)]
    return np.unique(name, return_inverse=True)[1]
