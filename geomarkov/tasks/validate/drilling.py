"""Gathers, fold by fold, what the realizations have down the held-out holes."""

import numpy as np

from geomarkov.data.logs import Logs
from geomarkov.data.types import BoolArray, CellArray, IntArray
from geomarkov.ensemble.validation_drilling import (
    Drilling,
    belongs_above,
    certain_points,
    nearest_logged,
)
from geomarkov.ensemble.validation_realism import Realism
from geomarkov.tasks.validate.design import Design

MOST_REALIZATIONS = 100  # more would add memory, and no certainty


class Drill:
    def __init__(self, design: Design) -> None:
        self.design = design
        count = min(design.project.realizations, MOST_REALIZATIONS)
        self.drawn = np.zeros((count, len(design.points)), dtype=np.uint8)
        self.neighbour = np.full(len(design.points), -1)

    def pair(self, rows: IntArray, training: Logs, by_depth: bool) -> None:
        held = self.design.points.select(rows)
        self.neighbour[rows] = nearest_logged(training, held, self.design.step, by_depth)

    def add(self, number: int, rows: IntArray, categories: CellArray) -> None:
        if number < len(self.drawn):
            self.drawn[number, rows] = categories

    def realism(self, covered: BoolArray) -> Realism | None:
        """None for a map, or if no point is certain."""
        design, logs = self.design, self.design.seen.logs
        kept = covered & (design.points.weight >= 1)
        if logs is None or not kept.any():
            return None
        points = design.points.select(kept)
        order = belongs_above(certain_points(logs, design.step), len(design.site.categories))
        unit = design.folds.unit[points.group]
        return Realism.of(
            Drilling(points, self.drawn[:, kept], self.neighbour[kept], order, unit, design.step)
        )
