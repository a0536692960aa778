"""The properties of a model's cells in each realization."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geomarkov.data.types import BoolArray, CellArray, FloatArray
from geomarkov.ensemble.prisms import Average, Prisms, blend, mean_for
from geomarkov.io.export.property_table import PropertyTable
from geomarkov.io.export.user_model.placing import Placed
from geomarkov.io.stored import StoredRun


@dataclass(frozen=True, eq=False)
class Filling:
    result: StoredRun
    values: PropertyTable
    placed: Placed
    method: Average
    chosen: BoolArray  # the cells of the layers to fill
    fill: int | None  # the category for what lies outside, in place of the model's own values

    @cached_property
    def spare(self) -> int:
        """The category for cells outside where the model has no value to keep."""
        if self.fill is not None:
            return self.fill
        return int(self.result.counts.sum(axis=(1, 2, 3), dtype=np.int64).argmax())

    def arrays(self, number: int, cells: CellArray) -> dict[str, FloatArray]:
        """The table's properties, and vkcb if the model has confining beds."""
        factors = self.values.factors(self.result, number, cells)
        found = self._filled(self.placed.prisms, {key: key for key in self.values}, cells, factors)
        if self.placed.beds is not None:
            found |= self._filled(self.placed.beds, {"vkcb": "kv"}, cells, factors)
        return found

    def majority(self, cells: CellArray) -> FloatArray:
        """The code of the category with most of each cell's covered part, or 0."""
        codes = np.array(self.result.categories.codes, dtype=np.float64)
        found = self.placed.prisms.averages(cells, {"code": (codes, "majority", None)})
        return np.nan_to_num(found["code"]) * self.chosen

    def _filled(
        self, prisms: Prisms, columns: dict[str, str], cells: CellArray, factors: FloatArray | None
    ) -> dict[str, FloatArray]:
        """`columns` has the table's column for each array."""
        values, share = self.values, prisms.coverage * self.chosen
        wanted = {
            name: (values[key], mean_for(key, self.method), factors if values.varies(key) else None)
            for name, key in columns.items()
        }
        found = prisms.averages(cells, wanted)
        for name, (each, mean, _) in wanted.items():
            outside = self.placed.model.values.get(name, np.full(share.shape, np.nan))
            if self.fill is not None:
                outside = np.where(self.chosen, each[self.fill], outside)
            otherwise = np.where(share > 0, found[name], each[self.spare])
            outside = np.where(np.isfinite(outside), outside, otherwise)
            found[name] = blend(found[name], outside, share, mean)
        return found
