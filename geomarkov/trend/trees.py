"""Extremely randomised trees (Geurts, Ernst and Wehenkel, 2006), grown on whole clusters."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from geomarkov.data.kernel import kernel
from geomarkov.data.types import BoolArray, FloatArray, IntArray
from geomarkov.trend.profiles import normalised

# Each tree leaves out one of this many parts of the clusters.
PARTS = 4
MOST_ROWS = 8_000  # for one tree


class Examples(NamedTuple):
    features: FloatArray  # (features, examples)
    category: IntArray
    weight: FloatArray


class Growth(NamedTuple):
    leaf: float  # the least weight in a leaf
    tries: int  # random cuts, of which the best is taken
    shrink: float  # the weight that a node gives to its parent's proportions


class Tree(NamedTuple):
    feature: IntArray  # −1 in a leaf
    threshold: FloatArray
    lower: IntArray  # the child below the threshold; the other one comes next
    shares: FloatArray


@dataclass(frozen=True, eq=False)
class Trees:
    trees: list[Tree]
    unseen: BoolArray  # (trees, clusters + 1); the last stands for places that are no data

    @classmethod
    def grown(
        cls,
        examples: Examples,
        cluster: IntArray,
        categories: int,
        growth: Growth,
        features_of: Callable[[int], IntArray],
        count: int,
    ) -> Self:
        """`count` trees, each on the features that `features_of` gives for its number."""
        random = np.random.default_rng(0)
        clusters = int(cluster.max()) + 1
        parts = [random.permutation(clusters) % PARTS for _ in range(count // PARTS)]
        unseen = np.ones((len(parts) * PARTS, clusters + 1), dtype=bool)
        unseen[:, :-1] = [part == left_out for part in parts for left_out in range(PARTS)]
        trees = []
        for number, left_out in enumerate(unseen):
            rows = np.flatnonzero(~left_out[cluster])
            if len(rows) > MOST_ROWS:
                rows = np.sort(random.choice(rows, MOST_ROWS, replace=False))
            trees.append(_grow(examples, rows, features_of(number), categories, growth, random))
        return cls(trees, unseen)

    def predict(self, features: FloatArray, cluster: IntArray) -> FloatArray:
        """The mean of the trees that have not seen each row's cluster."""
        sums = np.zeros((len(features), self.trees[0].shares.shape[1]))
        cluster = np.where(cluster < self.unseen.shape[1], cluster, -1)
        for tree, unseen in zip(self.trees, self.unseen, strict=True):
            _add_leaves(tree, features, unseen[cluster], sums)
        return normalised(sums)


@kernel()
def _grow(
    examples: Examples,
    rows: IntArray,
    allowed: IntArray,
    categories: int,
    growth: Growth,
    random: np.random.Generator,
) -> Tree:
    most = 2 * len(rows) + 1
    feature, lower = np.full(most, -1), np.zeros(most, np.int64)
    threshold, shares = np.zeros(most), np.zeros((most, categories))
    first, stop = np.zeros(most, np.int64), np.full(most, len(rows))
    amounts, below = np.zeros(categories), np.zeros(categories)
    node, nodes = 0, 1
    while node < nodes:
        own = rows[first[node] : stop[node]]
        _count_below(examples, own, 0, np.inf, amounts)
        total = amounts.sum()
        # Until now the node has held its parent's shares.
        prior = growth.shrink if node else 0.0
        purest = 0.0
        for k in range(categories):
            shares[node, k] = (amounts[k] + prior * shares[node, k]) / (total + prior + 1e-12)
            purest = max(purest, amounts[k])
        best = 0.0
        for attempt in range(
            3 * growth.tries if total >= 2 * growth.leaf and purest < total else 0
        ):
            if best > 0 and attempt >= growth.tries:
                break
            tried = allowed[int(random.random() * len(allowed))]
            one = examples.features[tried, own[int(random.random() * len(own))]]
            other = examples.features[tried, own[int(random.random() * len(own))]]
            cut = one + random.random() * (other - one)
            _count_below(examples, own, tried, cut, below)
            part, purity = below.sum(), 0.0
            if min(part, total - part) >= growth.leaf:
                for k in range(categories):
                    purity += below[k] ** 2 / part + (amounts[k] - below[k]) ** 2 / (total - part)
            if purity > best:
                best, feature[node], threshold[node] = purity, tried, cut
        if best > 0:
            middle = first[node] + _partition(
                own, examples.features[feature[node]], threshold[node]
            )
            first[nodes], stop[nodes] = first[node], middle
            first[nodes + 1], stop[nodes + 1] = middle, stop[node]
            for k in range(categories):
                shares[nodes, k] = shares[nodes + 1, k] = shares[node, k]
            lower[node] = nodes
            nodes += 2
        node += 1
    return Tree(
        feature[:nodes].copy(),
        threshold[:nodes].copy(),
        lower[:nodes].copy(),
        shares[:nodes].copy(),
    )


@kernel()
def _count_below(
    examples: Examples, rows: IntArray, feature: int, cut: float, amounts: FloatArray
) -> None:
    amounts[:] = 0.0
    values = examples.features[feature]
    for row in rows:
        amounts[examples.category[row]] += examples.weight[row] * (values[row] < cut)


@kernel()
def _partition(rows: IntArray, values: FloatArray, cut: float) -> int:
    """Move the rows below the cut to the front, and count them."""
    count = 0
    for index in range(len(rows)):
        if values[rows[index]] < cut:
            rows[index], rows[count] = rows[count], rows[index]
            count += 1
    return count


@kernel()
def _add_leaves(tree: Tree, features: FloatArray, wanted: BoolArray, sums: FloatArray) -> None:
    feature, threshold, lower, shares = tree
    for row in np.flatnonzero(wanted):
        node = 0
        while feature[node] >= 0:
            node = lower[node] + (features[row, feature[node]] >= threshold[node])
        for k in range(sums.shape[1]):
            sums[row, k] += shares[node, k]
