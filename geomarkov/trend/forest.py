"""A forest on the position of samples."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geomarkov.data.types import FloatArray, IntArray
from geomarkov.trend.evidence import Places
from geomarkov.trend.neighbours import Search
from geomarkov.trend.trees import Columns, Examples, Growth, Trees

TREES = 200
# Each tree cuts along its own pair of these, so that the mean shows no boxes.
DIRECTIONS = 18


@dataclass(frozen=True, eq=False)
class Forest:
    search: Search
    growth: Growth

    @property
    def _heights(self) -> int:
        data = self.search.evidence
        return 0 if data.is_map else len(data.follows)

    def _columns(self, places: Places) -> Columns:
        data, top = self.search.evidence, places.start[:-1]
        angles = np.arange(DIRECTIONS) * np.pi / DIRECTIONS
        plan = self.search.coordinates(places.position) @ [np.cos(angles), np.sin(angles)]
        heights = [] if data.is_map else [places.height(follow) for follow in data.follows]
        features = np.column_stack([*(height[top] for height in heights), plan, places.ground])
        drop = places.elevation[top][places.column] - places.elevation
        return Columns(np.ascontiguousarray(features), self._heights, places.start, drop)

    def _features_of(self, tree: int) -> IntArray:
        pair = (tree + np.array([0, DIRECTIONS // 2])) % DIRECTIONS
        ground = [DIRECTIONS] * (len(self.search.evidence.follows) - 1)
        return np.array([*range(self._heights), *(self._heights + np.array([*pair, *ground]))])

    @cached_property
    def _trees(self) -> Trees:
        data = self.search.evidence
        columns = self._columns(data.places)
        features = np.ascontiguousarray(columns.features[data.places.column].T)
        features[: self._heights] -= columns.drop
        examples = Examples(features, data.category, data.declustered)
        count = len(data.proportions)
        return Trees.grown(examples, data.cluster, count, self.growth, self._features_of, TREES)

    def at(self, places: Places) -> FloatArray:
        return self._trees.predict(self._columns(places), places.cluster)
