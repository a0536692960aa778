"""A section line, and logs projected onto it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from geomarkov.data.logs import Logs
from geomarkov.data.messages import InputError
from geomarkov.data.types import FloatArray

# A grid's far edge belongs to no cell, so a hole at the end stops this share of the line short.
END_GAP = 1e-5


@dataclass(frozen=True, eq=False)
class SectionLine:
    """A polyline on the map. Distance is counted along it from the first vertex.

    >>> line = SectionLine.through([[0, 0], [30, 0], [30, 40]])
    >>> line.length, line.locate(np.array([[33.0, 10.0]]))
    (70.0, (array([40.]), array([3.])))
    """

    vertices: FloatArray  # (n, 2), no two in a row alike

    @classmethod
    def through(cls, points: ArrayLike) -> Self:
        try:
            vertices = np.array(points, dtype=np.float64, ndmin=2)
        except (TypeError, ValueError):
            vertices = np.empty((0, 0))
        if vertices.ndim != 2 or vertices.shape[1] != 2 or not np.isfinite(vertices).all():
            raise InputError("Give the section line as pairs of numbers: easting and northing.")
        vertices = vertices[np.diff(vertices, axis=0, prepend=np.nan).any(axis=1)]
        if len(vertices) < 2:
            raise InputError("The section line has no length. Give at least two different points.")
        return cls(vertices)

    @cached_property
    def distances(self) -> FloatArray:
        """Of the vertices."""
        return np.concatenate([[0.0], np.cumsum(np.hypot(*np.diff(self.vertices, axis=0).T))])

    @property
    def length(self) -> float:
        return float(self.distances[-1])

    @property
    def directions(self) -> FloatArray:
        """(legs, 2): unit vectors on the map."""
        return np.diff(self.vertices, axis=0) / np.diff(self.distances)[:, None]

    def straightened(self) -> Self:
        """The line as a section run sees it: along the first axis, with its bends as vertices."""
        return type(self)(np.column_stack([self.distances, np.zeros(len(self.distances))]))

    def point_at(self, distance: FloatArray) -> FloatArray:
        """Map coordinates [..., 2] of distances along the line."""
        return np.stack([np.interp(distance, self.distances, v) for v in self.vertices.T], axis=-1)

    def locate(self, points: FloatArray) -> tuple[FloatArray, FloatArray]:
        """For each point, the distance along the line of its nearest place, and how far that is."""
        distance, offset = np.zeros(len(points)), np.full(len(points), np.inf)
        for leg, direction in enumerate(self.directions):
            start, stop = self.distances[leg : leg + 2]
            relative = points[:, :2] - self.vertices[leg]
            along = np.clip(relative @ direction, 0, stop - start)
            away = np.round(np.hypot(*(relative - along[:, None] * direction).T), 6)
            nearer = away < offset
            distance[nearer], offset[nearer] = start + along[nearer], away[nearer]
        return distance, offset


def project_logs(logs: Logs, line: SectionLine, width: float) -> Logs:
    """The intervals within half of `width` of the line, at (distance, 0, elevation).

    Elevations are kept. Holes with no such interval are left out, collars too.
    """
    near = logs.select(line.locate((logs.top + logs.bottom) / 2)[1] <= width / 2)
    kept, hole = np.unique(near.hole, return_inverse=True)

    def moved(points: FloatArray) -> FloatArray:
        distance = np.minimum(line.locate(points)[0], line.length * (1 - END_GAP))
        return np.column_stack([distance, np.zeros(len(points)), points[:, 2]])

    return replace(
        near,
        names=tuple(logs.names[index] for index in kept),
        collars=moved(logs.collars[kept]),
        hole=hole,
        top=moved(near.top),
        bottom=moved(near.bottom),
    )
