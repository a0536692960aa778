"""The nearest holes or samples of a place, and their kriging weights."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy.spatial import KDTree

from geomarkov.data.frame import Frame
from geomarkov.data.types import FloatArray, IntArray
from geomarkov.trend.evidence import Evidence, Places

NEAREST = 40
SOLVED_AT_ONCE = 2_000
UNKNOWN = 1e9  # the noise of a datum that is not to be used


class Near(NamedTuple):
    """Each column's neighbours, nearest first."""

    column: IntArray
    distance: FloatArray
    # From 1 to 0 at the edge of the search, so that a neighbour leaves without a seam.
    taper: FloatArray

    def select(self, rows: IntArray) -> "Near":
        return Near(self.column[rows], self.distance[rows], self.taper[rows])

    def first(self, count: int) -> "Near":
        if count >= self.column.shape[1]:
            return self
        edge = _taper(self.distance[:, :count], self.distance[:, count, None])
        return Near(self.column[:, :count], self.distance[:, :count], edge * self.taper[:, :count])


@dataclass(frozen=True, eq=False)
class Search:
    """Distances in hole spacings, counted `ratio` times shorter along `azimuth` than across it."""

    evidence: Evidence
    azimuth: float = 0.0
    ratio: float = 1.0

    def coordinates(self, position: FloatArray) -> FloatArray:
        easting, northing = self.evidence.places.position[0]
        frame = Frame(easting, northing, self.azimuth)
        stretch = self.ratio ** np.array([0.5, -0.5]) / self.evidence.spacing
        return frame.to_frame(position) * stretch

    @cached_property
    def tree(self) -> KDTree:
        return KDTree(self.coordinates(self.evidence.places.position))

    def turned(self, azimuth: float, ratio: float) -> Self:
        return type(self)(self.evidence, azimuth % 180, ratio)

    def at(self, places: Places) -> Near:
        count = min(NEAREST, self.tree.n)
        ranks = np.arange(1, count + 1)
        distance, column = self.tree.query(self.coordinates(places.position), k=ranks)
        taper = 1.0 if count < NEAREST else _taper(distance, distance[:, -1:])
        own = self.evidence.places.cluster[column] == places.cluster[:, None]
        order = np.argsort(own, axis=1, kind="stable")
        column, distance, taper = (
            np.take_along_axis(values, order, axis=1)
            for values in (column, np.where(own, UNKNOWN, distance), np.where(own, 0.0, taper))
        )
        return Near(column, distance, taper)


def _taper(distance: FloatArray, edge: FloatArray) -> FloatArray:
    return np.maximum(1 - (distance / (edge + 1e-9)) ** 2, 0)


def kriging_weights(
    search: Search, near: Near, length: float, noise: FloatArray | float, level: float = 0.0
) -> tuple[FloatArray, FloatArray]:
    """Simple kriging with the covariance `level` + exp(−distance / `length`).

    Returns the neighbours' weights, and the variance that is left.
    """
    count = near.column.shape[1]
    noise = noise + np.where(near.taper > 0, 0.01 * (1 / (near.taper + 1e-9) - 1) ** 2, UNKNOWN)
    right = level + np.exp(-near.distance / length)
    weights = np.empty_like(right)
    for first in range(0, len(right), SOLVED_AT_ONCE):
        block = slice(first, first + SOLVED_AT_ONCE)
        points = search.tree.data[near.column[block]]
        x, y = ((points - points[:, :1]) / length).astype(np.float32).transpose(2, 0, 1)
        apart = np.sqrt((x[:, None] - x[:, :, None]) ** 2 + (y[:, None] - y[:, :, None]) ** 2)
        matrix = level + np.exp(-apart).astype(np.float64)
        matrix[:, np.arange(count), np.arange(count)] += noise[block]
        weights[block] = np.linalg.solve(matrix, right[block, :, None])[..., 0]
    return weights, np.maximum(1 + level - (weights * right).sum(axis=1), 0)
