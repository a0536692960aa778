"""Sites whose transition probabilities are known exactly, made without any simulator."""

import numpy as np

from geomarkov.data.categories import Categories
from geomarkov.data.frame import Frame
from geomarkov.data.logs import Logs
from geomarkov.data.samples import Samples
from geomarkov.data.site import Site


def names(count):
    return Categories.named([f"c{index}" for index in range(count)])


def mosaic(points, proportions, reach, rng, azimuth=0.0):
    """Switzer's (1965) field: random lines cut the plane, and each piece draws its category.

    Two points share a piece with probability exp(−h), for h in units of `reach` along strike
    and dip, so the mean length of a category is reach / (1 − p).
    """
    reduced = Frame(*points.mean(axis=0), azimuth).to_frame(points) / reach
    radius = np.hypot(*reduced.T).max()
    piece = np.zeros(len(points), dtype=np.uint64)
    for _ in range(rng.poisson(np.pi * radius)):
        angle = rng.uniform(0, np.pi)
        side = reduced @ (np.cos(angle), np.sin(angle)) > rng.uniform(-radius, radius)
        piece += side * rng.integers(2**63, dtype=np.uint64)
    pieces, index = np.unique(piece, return_inverse=True)
    return rng.choice(len(proportions), len(pieces), p=proportions)[index]


def mosaic_map(count, proportions, reach, seed=0, azimuth=0.0, width=1000.0):
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, width, (count, 2))
    category = mosaic(points, proportions, reach, rng, azimuth)
    return Site(names(len(proportions)), samples=Samples.at(points, category))


def mosaic_logs(holes, proportions, reach, seed=0, azimuth=0.0, width=1000.0, layers=30):
    """Holes through unrelated mosaics, one on top of another and 1 thick on average."""
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, width, (holes, 2))
    edges = np.append(0, rng.exponential(1.0, layers).cumsum())
    category = np.array([mosaic(points, proportions, reach, rng, azimuth) for _ in range(layers)])
    depths = np.tile(np.column_stack([edges[:-1], edges[1:]]), (holes, 1))
    hole = np.repeat(np.arange(holes), layers)
    return logged(points, hole, depths, category.T.ravel(), len(proportions))


def logged(points, hole, depths, category, count):
    collars = np.column_stack([points, np.zeros(len(points))])
    labels = tuple(f"H{number:06}" for number in range(len(points)))
    return Site(names(count), logs=Logs.vertical(labels, collars, hole, depths, category))


def chain_logs(rates, proportions, holes, beds, seed=0):
    """Unrelated holes, each one walk of the chain upward."""
    rng = np.random.default_rng(seed)
    lengths = -1 / np.diag(rates)
    following = (rates * lengths[:, None] + np.eye(len(rates))).cumsum(axis=1)
    walk = [rng.choice(len(rates), holes, p=proportions)]
    for _ in range(beds - 1):
        walk.append((following[walk[-1]] < rng.random((holes, 1))).sum(axis=1))
    category = np.array(walk[::-1]).T
    thickness = rng.exponential(lengths[category])
    bottom = thickness.cumsum(axis=1)
    depths = np.column_stack([(bottom - thickness).ravel(), bottom.ravel()])
    hole = np.repeat(np.arange(holes), beds)
    return logged(rng.uniform(0, 1e5, (holes, 2)), hole, depths, category.ravel(), len(rates))
