"""Positions that cannot be right, and holes that share one."""

from collections import defaultdict

import numpy as np

from geomarkov.data.logs import Logs
from geomarkov.data.types import FloatArray
from geomarkov.load.cleaning.problems import Kind, Problems, Rows

# Points beyond an empty ring are outlying if the ring is this many times as wide as the site,
OUTLYING = 8.0
# and are left out if it is this many times as wide and they lie this many metres away.
FAR, FAR_METRES = 20.0, 10_000.0
CORE = 0.7  # at least this share of the positions are the site
CROWD = 3  # this many holes at one point were not surveyed there


def _distinct(points: FloatArray) -> FloatArray:
    places = np.unique(points[np.isfinite(points).all(axis=1)] @ np.array([1, 1j]))
    return np.column_stack([places.real, places.imag])


def _radius_inside_ring(distances: FloatArray, factor: float, least: float) -> float:
    """The radius that holds the points inside the first wide, empty ring; else infinity."""
    radii = np.sort(distances)[max(int(np.ceil(CORE * len(distances))), 3) - 1 :]
    rings = np.flatnonzero((radii[1:] > factor * radii[:-1]) & (radii[1:] > least))
    return float(radii[rings[0]]) if len(rings) else np.inf


def screen_positions(
    points: FloatArray, rows: Rows, problems: Problems, metres: float, keep_far: bool
) -> FloatArray:
    """The points, NaN where they are left out. `metres` is about the length of their unit."""
    points = points.copy()
    missing = ~np.isfinite(points).all(axis=1)
    problems.add(Kind.MISSING_POSITION, rows, missing, once_a_hole=True)
    points[missing] = np.nan

    zero = (points == 0).all(axis=1)
    places = _distinct(points[~zero])
    if not len(places):
        return points
    nearest, extent = np.hypot(*places.T).min(), np.hypot(*np.ptp(places, axis=0))
    typical = np.median(np.hypot(*(places - np.median(places, axis=0)).T))
    if nearest > max(min(2 * extent, FAR * typical), 1000 / metres):
        problems.add(Kind.ZERO_POSITION, rows, zero, once_a_hole=True)
        points[zero] = np.nan

    centre = np.median(places, axis=0)
    spread = np.hypot(*(places - centre).T)
    distance = np.hypot(*(points - centre).T)

    def away(index: int) -> str:
        return f"about {distance[index] * metres / 1000:,.1f} km away"

    far_radius = _radius_inside_ring(spread, FAR, FAR_METRES / metres)
    radius = min(_radius_inside_ring(spread, OUTLYING, 0), far_radius)
    swapped = (distance > far_radius) & (np.hypot(*(points[:, ::-1] - centre).T) <= 3 * radius)
    far = (distance > far_radius) & ~swapped & (not keep_far)
    outlying = (distance > radius) & ~swapped & ~far
    problems.add(Kind.SWAPPED_POINT, rows, swapped, once_a_hole=True)
    problems.add(Kind.FAR_POSITION, rows, far, away, once_a_hole=True)
    problems.add(Kind.OUTLYING_POSITION, rows, outlying, away, once_a_hole=True)
    points[swapped] = points[swapped, ::-1]
    points[far] = np.nan
    return points


def report_shared_positions(logs: Logs, holes: Rows, problems: Problems) -> None:
    """Holes at one point, and copies of a hole. `holes` has one row for each of the logs' holes."""
    _, place, counts = np.unique(
        np.round(logs.collars[:, :2], 2) @ np.array([1, 1j]),
        return_inverse=True,
        return_counts=True,
    )
    company = counts[place]
    bounds = np.searchsorted(logs.hole, np.arange(len(logs.names) + 1))
    ground = logs.collars[logs.hole, 2]
    log = np.column_stack([ground - logs.top[:, 2], logs.thickness, logs.category]).round(3) + 0.0
    original: dict[tuple[int, bytes], int] = {}
    copies, neighbours = {}, defaultdict(list)
    for hole in np.flatnonzero(company > 1).tolist():
        first = original.setdefault(
            (place[hole], log[slice(*bounds[hole : hole + 2])].tobytes()), hole
        )
        neighbours[place[hole]].append(hole)
        if first != hole:
            copies[hole] = f'same as "{logs.names[first]}"'
    problems.add(Kind.COPIED_HOLE, holes, list(copies), copies.__getitem__)
    pairs = {
        pair[1]: f'with "{logs.names[pair[0]]}"'
        for pair in neighbours.values()
        if len(pair) < CROWD and pair[1] not in copies
    }
    problems.add(Kind.SHARED_POSITION, holes, list(pairs), pairs.__getitem__)
    problems.add(
        Kind.APPROXIMATE_POSITION, holes, company >= CROWD, lambda i: f"{company[i]} at one point"
    )
