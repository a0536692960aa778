"""Shares of the categories: as logged, declustered, and level by level."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from geomarkov.data.logs import Logs
from geomarkov.data.site import Site
from geomarkov.data.types import FloatArray, IntArray
from geomarkov.stats.resampling import Band, Resampler

ORIGINS = 12


def shares(amounts: FloatArray) -> FloatArray:
    """The last axis scaled to sum to 1; NaN where it is empty.

    >>> shares(np.array([[1.0, 3.0], [0.0, 0.0]]))
    array([[0.25, 0.75],
           [ nan,  nan]])
    """
    total = amounts.sum(axis=-1, keepdims=True)
    return amounts / np.where(total > 0, total, np.nan)


def proportions(site: Site) -> FloatArray:
    """Each category's share of the logged thickness, or of the samples."""
    category, amount, _ = weighed_rows(site)
    return shares(np.bincount(category, amount, len(site.categories)).astype(np.float64))


def declustered_proportions(site: Site, cell: float | None = None) -> FloatArray:
    """The proportions with crowded holes or samples weighted down."""
    category, amount, group = weighed_rows(site)
    weighted = amount * group_weights(site, cell)[group]
    return shares(np.bincount(category, weighted, len(site.categories)).astype(np.float64))


def proportion_band(site: Site, cell: float | None = None) -> Band | None:
    """Confidence limits of the declustered proportions."""
    category, amount, group = weighed_rows(site)
    holes, weighted = Resampler(group), amount * group_weights(site, cell)[group]
    return holes.band(shares(holes.totals(group, category, len(site.categories), weighted)))


def group_weights(site: Site, cell: float | None = None) -> FloatArray:
    """The declustering weight of each hole, or sample group; 0 for one without data."""
    group = weighed_rows(site)[2]
    used, first = np.unique(group, return_index=True)
    if site.logs is not None:
        places, size = site.logs.collars[used, :2], len(site.logs.names)
    else:
        assert site.samples is not None
        places, size = site.samples.points[first, :2], int(used[-1]) + 1
    weights = np.zeros(size)
    weights[used] = cell_weights(places, cell or declustering_cell(places))
    return weights


def declustering_cell(places: FloatArray) -> float:
    """Twice the spacing that the places would have if they were spread evenly."""
    centred = places - places.mean(axis=0)
    narrow, long = np.ptp(centred @ np.linalg.eigh(centred.T @ centred)[1], axis=0)
    return 2 * float(max(np.sqrt(narrow * long / len(places)), long / len(places))) or 1.0


def cell_weights(places: FloatArray, cell: float) -> FloatArray:
    """Cell declustering (Deutsch, 1989), averaged over shifted origins. The mean weight is 1."""
    scaled = (places - places.min(axis=0)) / cell
    weights = np.zeros(len(places))
    for origin in range(ORIGINS):
        shift = (np.array([origin, origin * 5 % ORIGINS]) + 0.5) / ORIGINS
        east, north = np.floor(scaled + shift).T
        key = east * (north.max() + 1) + north
        if key.max() > 4 * len(key):
            key = np.unique(key, return_inverse=True)[1]
        index = key.astype(np.int64)
        crowd = np.bincount(index)
        weights += 1 / (crowd[index] * np.count_nonzero(crowd))
    return weights / weights.mean()


@dataclass(frozen=True, eq=False)
class ProportionCurve:
    """The vertical proportion curve."""

    axis: Literal["elevation", "depth"]
    edges: FloatArray  # of the slices, rising
    thickness: FloatArray  # (slices, categories): how much was logged

    @property
    def proportions(self) -> FloatArray:
        return shares(self.thickness)

    @property
    def holes(self) -> FloatArray:
        """How many holes pass through each slice, on average."""
        return self.thickness.sum(axis=1) / np.diff(self.edges)


def proportion_curve(
    logs: Logs, count: int, axis: Literal["elevation", "depth"], step: float
) -> ProportionCurve:
    """The thickness of each category in slices whose edges are multiples of `step`."""
    low, high = logs.bottom[:, 2], logs.top[:, 2]
    if axis == "depth":
        ground = logs.collars[logs.hole, 2]
        low, high = ground - high, ground - low
    first, last = np.floor(round(low.min() / step, 6)), np.ceil(round(high.max() / step, 6))
    edges = np.arange(first, max(last, first + 1) + 1) * step

    def below_edges(ends: FloatArray) -> FloatArray:
        """Σ weight × max(edge − end, 0) by category."""
        slot = np.searchsorted(edges, ends) * count + logs.category
        number, moment = (
            np.bincount(slot, values, (len(edges) + 1) * count).reshape(-1, count).cumsum(axis=0)
            for values in (logs.weight, logs.weight * (ends - edges[0]))
        )
        return (edges - edges[0])[:, None] * number[:-1] - moment[:-1]

    thickness = np.diff(below_edges(low) - below_edges(high), axis=0)
    return ProportionCurve(axis, edges, np.where(thickness > 1e-6 * step, thickness, 0.0))


def weighed_rows(site: Site) -> tuple[IntArray, FloatArray, IntArray]:
    """Category, amount and group of every row."""
    if site.logs is not None:
        return site.logs.category, site.logs.thickness * site.logs.weight, site.logs.hole
    if site.samples is None:
        raise ValueError("A site without data has no proportions.")
    return site.samples.category, site.samples.weight, site.samples.group
