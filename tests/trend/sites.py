"""Sites whose true proportions are known."""

import numpy as np

from geomarkov.data.categories import Categories
from geomarkov.data.logs import Logs
from geomarkov.data.samples import Samples
from geomarkov.data.site import Site
from geomarkov.trend.evidence import Places

ABC = Categories.named(["a", "b", "c"])
DEPTHS = np.arange(60) * 0.5 + 0.25


def drilled(rule, holes, seed=0, ground=lambda plan: np.zeros(len(plan))):
    """Holes 30 deep in a square of 1000; `rule(points, depth, random)` gives the categories."""
    random = np.random.default_rng(seed)
    plan = random.uniform(0, 1000, (holes, 2))
    collars = np.column_stack([plan, ground(plan)])
    hole, depth = np.repeat(np.arange(holes), len(DEPTHS)), np.tile(DEPTHS, holes)
    category = rule(collars[hole] - depth[:, None] * [0, 0, 1], depth, random).astype(np.int64)
    names = tuple(f"H{number:03}" for number in range(holes))
    logs = Logs.vertical(names, collars, hole, depth[:, None] + [-0.25, 0.25], category)
    return Site(ABC, logs=logs.beds())


def sampled(rule, count, seed=0):
    random = np.random.default_rng(seed)
    points = np.column_stack([random.uniform(0, 1000, (count, 2)), np.zeros(count)])
    return Site(ABC, samples=Samples.at(points, rule(points, points[:, 2], random)))


def columns(plan, elevations=(0.0,)):
    """Places that are no data, under level ground."""
    count = len(plan)
    start = np.arange(count + 1) * len(elevations)
    return Places(plan, np.zeros(count), np.full(count, -1), start, np.tile(elevations, count))


def undulating(points, depth, random):
    """Three units; the lower contact rises and falls by 7."""
    lower = -19 + 7 * np.sin(points[:, 0] / 200) * np.cos(points[:, 1] / 250)
    return (points[:, 2] < -5).astype(int) + (points[:, 2] < lower)


def lenses(length):
    """A stationary rule: a cut Gaussian field with exponential covariance, 2 long upward."""

    def rule(points, depth, random):
        waves = random.normal(size=(200, 3)) / np.abs(random.normal(size=(200, 1)))
        phase = (points / [length, length, 2]) @ waves.T + random.uniform(0, 2 * np.pi, 200)
        return np.digitize(np.cos(phase).sum(axis=1) / 10, [0, 0.84])

    return rule


def brier(predicted, category):
    return ((predicted - np.eye(predicted.shape[1])[category]) ** 2).sum(axis=1).mean()
