"""Samples that are the pixels of a few small areas, such as those drawn to train a classifier."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from geomarkov.data.site import Site
from geomarkov.data.types import IntArray

FEWEST_AREAS, FEWEST_PIXELS = 5, 10  # the second is a mean
MOST_COVERED = 0.1  # of the box round them
TOUCHING = 1.5  # spacings
PURE = 0.9  # the share of the samples that have their area's commonest class


def training_areas(site: Site) -> IntArray | None:
    """Each sample's area, if they lie in separate ones of one class each, which cover little.

    Such an area is one observation of the map, however many pixels it has.
    """
    samples, step = site.samples, site.spacing
    if samples is None or step is None:
        return None
    if len(site.positions) * step**2 > MOST_COVERED * np.ptp(site.positions, axis=0).prod():
        return None
    places, place = np.unique(samples.points[:, :2] @ [1, 1j], return_inverse=True)
    tree = KDTree(np.column_stack([places.real, places.imag]))
    pairs = tree.query_pairs(TOUCHING * step, output_type="ndarray")
    links = coo_array((np.ones(len(pairs)), pairs.T), (len(places), len(places)))
    count, area = connected_components(links, directed=False)
    if not FEWEST_AREAS <= count <= len(places) / FEWEST_PIXELS:
        return None
    found = np.zeros((count, len(site.categories)))
    np.add.at(found, (area[place], samples.category), samples.weight)
    return area[place] if found.max(axis=1).sum() >= PURE * found.sum() else None
