"""What a slice, section or block can show, as classes with a legend."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from geomarkov.data.categories import Categories
from geomarkov.data.types import CellArray, FloatArray, ShareArray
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
    key = ramp_key("Entropy (nats)", ENTROPY, 0, math.log(max(len(counts), 2)))
    return Field(
        "Entropy", key, lambda where: ramp_classes(summaries.entropy(counts[:, *where]), key)
    )


def probability_field(counts: summaries.Counts, realizations: int, index: int, name: str) -> Field:
    key = ramp_key("Probability", PROBABILITY, 0, 1)

    def read(where: Index) -> CellArray:
        share = counts[index][where] / np.float32(realizations)
        return ramp_classes(share, key) * counts[:, *where].any(axis=0)

    return Field(f"Probability of {name}", key, read)


def ramp_key(title: str, colours: tuple[str, ...], low: float, high: float) -> Key:
    edges = tuple(np.linspace(low, high, len(colours) + 1).tolist())
    labels = tuple(f"{start:.2f} to {end:.2f}" for start, end in pairwise(edges))
    return Key(labels, colours, title=title, edges=edges)


def ramp_classes(values: ShareArray | FloatArray, key: Key) -> CellArray:
    """A value on an edge belongs to the class above it."""
    count, low, high = len(key.colours), key.edges[0], key.edges[-1]
    place = np.clip((values - low) * (count / (high - low)) + 1.0001, 1, count)
    return np.nan_to_num(place).astype(np.uint8)
