"""A forest on the position of samples."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geomarkov.data.types import FloatArray, IntArray
from geomarkov.trend.evidence import Places
from geomarkov.trend.neighbours import Search
from geomarkov.trend.trees import Examples, Growth, Trees

TREES = 200
# Each tree cuts along its own pair of these, so that the mean shows no boxes.
DIRECTIONS = 18


@dataclass(frozen=True, eq=False)
class Forest:
    search: Search
    growth: Growth

    def _features(self, places: Places) -> FloatArray:
        angles = np.arange(DIRECTIONS) * np.pi / DIRECTIONS
        return self.search.coordinates(places.position) @ [np.cos(angles), np.sin(angles)]

    @cached_property
    def _trees(self) -> Trees:
        data = self.search.evidence
        features = np.ascontiguousarray(self._features(data.places)[data.places.column].T)
        examples = Examples(features, data.category, data.declustered)
        count = len(data.proportions)
        return Trees.grown(examples, data.cluster, count, self.growth, _crossed, TREES)

    def at(self, places: Places) -> FloatArray:
        return self._trees.predict(self._features(places), places.cluster)[places.column]


def _crossed(tree: int) -> IntArray:
    return (tree + np.array([0, DIRECTIONS // 2])) % DIRECTIONS
