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


class Columns(NamedTuple):
    """Points to predict. Down a column the first `heights` features fall and the rest stay."""

    features: FloatArray  # (columns, features), at the first point
    heights: int
    start: IntArray
    drop: FloatArray  # of each point below its column's first

    @classmethod
    def single(cls, features: FloatArray) -> "Columns":
        return cls(features, 0, np.arange(len(features) + 1), np.zeros(len(features)))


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

    def predict(self, columns: Columns, cluster: IntArray) -> FloatArray:
        """The mean of the trees that have not seen each column's cluster."""
        steps = np.zeros((len(columns.drop), self.trees[0].shares.shape[1]))
        cluster = np.where(cluster < self.unseen.shape[1], cluster, -1)
        for tree, unseen in zip(self.trees, self.unseen, strict=True):
            _add_steps(tree, columns, unseen[cluster], steps)
        if len(cluster) < len(steps):
            total, start = np.cumsum(steps, axis=0), columns.start
            steps = total - np.repeat((total - steps)[start[:-1]], np.diff(start), axis=0)
        return normalised(steps)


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
def _add_steps(tree: Tree, columns: Columns, wanted: BoolArray, steps: FloatArray) -> None:
    """Add the changes of the tree's shares down each column, which passes the tree as a whole."""
    feature, threshold, lower, shares = tree
    features, heights, start, drop = columns
    waiting = np.empty((len(feature), 2), np.int64)  # a node, and where its points stop
    for column in range(len(wanted)):
        first, end = start[column], start[column + 1]
        waiting[0, 0], waiting[0, 1] = 0, end
        count = int(wanted[column])
        while count:
            count -= 1
            node, stop = waiting[count, 0], waiting[count, 1]
            while feature[node] >= 0:
                excess = features[column, feature[node]] - threshold[node]
                if feature[node] < heights:
                    excess -= drop[first]
                    if 0 <= excess < drop[stop - 1] - drop[first]:
                        waiting[count, 0], waiting[count, 1] = lower[node], stop
                        count += 1
                        while drop[stop - 1] - drop[first] > excess:
                            stop -= 1
                node = lower[node] + (excess >= 0)
            for k in range(steps.shape[1]):
                steps[first, k] += shares[node, k]
                if stop < end:
                    steps[stop, k] -= shares[node, k]
            first = stop
