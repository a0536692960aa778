"""What a slice, section or block can show, as classes with a legend."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from geomarkov.data.categories import Categories
from geomarkov.data.types import CellArray, ShareArray
from geomarkov.ensemble import probability as summaries
from geomarkov.io.styles import ENTROPY, PROBABILITY
from geomarkov.plot.marks import Key

Index = tuple[Any, ...]  # into (up, dip, strike)


@dataclass(frozen=True, eq=False)
class Field:
    """Classes are worked out only for the cells that are drawn, since a grid may be huge."""

    title: str
    key: Key
    read: Callable[[Index], CellArray]


def category_key(categories: Categories) -> Key:
    return Key(categories.names, categories.colours)


def cells_field(title: str, cells: CellArray, categories: Categories) -> Field:
    return Field(title, category_key(categories), lambda where: cells[where])


def most_likely_field(counts: summaries.Counts, categories: Categories) -> Field:
    return Field(
        "Most likely category",
        category_key(categories),
        lambda where: summaries.most_likely(counts[:, *where]),
    )


def entropy_field(counts: summaries.Counts) -> Field:
    """From 0 to the entropy of equally likely categories."""
    key = _ramp("Entropy (nats)", ENTROPY, math.log(max(len(counts), 2)))
    return Field("Entropy", key, lambda where: _classes(summaries.entropy(counts[:, *where]), key))


def probability_field(counts: summaries.Counts, realizations: int, index: int, name: str) -> Field:
    key = _ramp("Probability", PROBABILITY, 1.0)

    def read(where: Index) -> CellArray:
        share = counts[index][where] / np.float32(realizations)
        return _classes(share, key) * counts[:, *where].any(axis=0)

    return Field(f"Probability of {name}", key, read)


def _ramp(title: str, colours: tuple[str, ...], top: float) -> Key:
    edges = tuple(np.linspace(0, top, len(colours) + 1).tolist())
    labels = tuple(f"{low:.2f} to {high:.2f}" for low, high in pairwise(edges))
    return Key(labels, colours, title=title, edges=edges)


def _classes(values: ShareArray, key: Key) -> CellArray:
    """A value on an edge belongs to the class above it."""
    count = len(key.colours)
    place = np.minimum(values * (count / key.edges[-1]) + 1.0001, count)
    return np.nan_to_num(place).astype(np.uint8)
