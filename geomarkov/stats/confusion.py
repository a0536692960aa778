"""What the samples find within each class of a map."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import gammaln

from geomarkov.data.types import FloatArray, IntArray

STRENGTHS = np.geomspace(0.5, 32, 13)  # in samples


def cross_table(classes: IntArray, found: FloatArray, count: int) -> FloatArray:
    """(classes, categories) from each sample's class, or -1, and its shares of the categories.

    >>> cross_table(np.array([1, 1, -1]), np.eye(2)[[0, 1, 1]], 2)
    array([[0., 0.],
           [1., 1.]])
    """
    counts = np.zeros((count, found.shape[1]))
    np.add.at(counts, classes[classes >= 0], found[classes >= 0])
    return counts


@dataclass(frozen=True, eq=False)
class Confusion:
    """The counts, and a Dirichlet prior that carries the classes with few samples.

    A class that stands for a category is expected to be right as often as all such classes are.
    Any other is expected to hold the overall proportions.
    """

    counts: FloatArray  # (classes, categories)
    prior: FloatArray  # the same, in samples

    @classmethod
    def counted(cls, classes: IntArray, found: FloatArray, meaning: IntArray) -> Self:
        """`meaning` is the category that each class stands for, or -1."""
        counts, named = cross_table(classes, found, len(meaning)), meaning >= 0
        overall = (found.sum(axis=0) + 0.5) / (found.sum() + found.shape[1] / 2)
        prior = np.tile(overall, (len(meaning), 1))
        samples, claimed = counts[named].sum(axis=1), meaning[named]
        right = (counts[named, claimed].sum() + 1) / (samples.sum() + 1.5)
        by_chance = samples @ overall[claimed] / max(samples.sum(), 1)
        trust = max(right - by_chance, 0) / (1 - by_chance)
        prior[named] = (1 - trust) * overall + trust * np.eye(len(overall))[claimed]
        for rows in (named, ~named):
            prior[rows] *= _likeliest_strength(counts[rows], prior[rows])
        return cls(counts, prior)

    def shares(self, classes: IntArray, without: FloatArray | float = 0.0) -> FloatArray:
        """[..., categories] within the classes, `without` some of their counts."""
        amounts = (self.counts + self.prior)[classes] - without
        return amounts / amounts.sum(axis=-1, keepdims=True)


def _likeliest_strength(counts: FloatArray, mean: FloatArray) -> float:
    """By the Dirichlet-multinomial likelihood. Where that is flat, the choice is two samples."""
    strength = STRENGTHS[:, None]
    prior = strength[..., None] * mean
    within = (gammaln(counts + prior) - gammaln(prior)).sum(axis=(1, 2))
    totals = (gammaln(counts.sum(axis=1) + strength) - gammaln(strength)).sum(axis=1)
    return float(STRENGTHS[np.argmax(within - totals - np.log(STRENGTHS / 2) ** 2 / 8)])
