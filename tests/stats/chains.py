"""Logs drawn from a known chain, and logs typed by hand."""

import numpy as np

from geomarkov.data.logs import Logs


def typed_logs(*holes, places=None):
    """Each hole is a list of (top depth, bottom depth, category)."""
    rows = np.array([(number, *row) for number, hole in enumerate(holes) for row in hole], float)
    collars = np.zeros((len(holes), 3))
    collars[:, 0] = 100 * np.arange(len(holes))
    if places is not None:
        collars[:] = places
    names = tuple(f"H{number:05}" for number in range(len(holes)))
    return Logs.vertical(
        names, collars, rows[:, 0].astype(np.int64), rows[:, 1:3], rows[:, 3].astype(np.int64)
    )


def stationary(rates):
    size = len(rates)
    return np.linalg.lstsq(np.vstack([rates.T, np.ones(size)]), np.eye(size + 1)[-1])[0]


def chain_logs(rates, holes, length, seed):
    """Holes through independent stationary chains with these upward rates."""
    random, size = np.random.default_rng(seed), len(rates)
    leaving = -np.diag(rates)
    onward = (rates / leaving[:, None] + np.eye(size)).cumsum(axis=1)
    found = []
    for state in random.choice(size, holes, p=stationary(rates)):
        depth, hole = length, []
        while depth > 0:
            top = depth - random.exponential(1 / leaving[state])
            hole.append((max(top, 0), depth, state))
            depth, state = top, onward[state].searchsorted(random.random())
        found.append(hole)
    return typed_logs(*found)
