"""A map's classes, set against the categories of the data."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Self, TypeVar

import numpy as np

from geomarkov.data.categories import Categories
from geomarkov.data.messages import InputError, suggestion
from geomarkov.data.text import folded
from geomarkov.data.types import FloatArray, IntArray
from geomarkov.io.class_map import ClassMap, class_name
from geomarkov.io.reading.files import label_of

# A raster's bare numbers are the categories' codes if that fits the data nearly as well as the
# best pairing does, which chance alone improves on.
NEARLY = 0.8

Value = TypeVar("Value")


@dataclass(frozen=True, eq=False)
class Classes:
    """Those of a map's classes that matter. They count from 0, and one more is any other."""

    source: ClassMap
    numbers: FloatArray  # rising

    @classmethod
    def of(cls, source: ClassMap, values: FloatArray, also: Iterable[int] = ()) -> Self:
        numbers = np.concatenate([values[np.isfinite(values)], [*source.legend, *also]])
        return cls(source, np.unique(numbers))

    def __len__(self) -> int:
        return len(self.numbers) + 1

    @property
    def names(self) -> list[str]:
        return [*(class_name(self.source, number) for number in self.numbers), ""]

    def index(self, values: FloatArray) -> IntArray:
        """-1 where the map has no value."""
        index = self.numbers.searchsorted(values)
        index[np.append(self.numbers, np.nan)[index] != values] = len(self.numbers)
        return np.where(np.isnan(values), -1, index)

    def given(self, entries: Mapping[str, Value], table: str) -> dict[int, Value]:
        """By class, from entries by name, or by a raster's code."""
        source, names = self.source, np.array([folded(name) for name in self.names[:-1]])
        found: dict[int, Value] = {}
        for key, value in entries.items():
            rows = names == folded(key)
            is_code = source.column is None and key.lstrip("-").isdecimal()
            if is_code and not rows.any():
                rows = self.numbers == int(key)
            elif not rows.any():
                raise InputError(
                    f'{table}.classes names "{key}", which is no class of {label_of(source.path)}. '
                    + suggestion(key, self.names[:-1])
                )
            found |= dict.fromkeys(np.flatnonzero(rows).tolist(), value)
        return found

    def namesakes(self, categories: Categories, counts: FloatArray) -> IntArray:
        """The category that has each class's name or code, or -1. `counts` are of the data."""
        by_name = {folded(name): index for index, name in enumerate(categories.names)}
        meaning = np.array([by_name.get(folded(name), -1) for name in self.names])
        if self.source.legend or (meaning >= 0).any():
            return meaning
        by_code = {code: index for index, code in enumerate(categories.codes)}
        coded = np.array([*(by_code.get(int(number), -1) for number in self.numbers), -1])
        agreeing = counts[coded >= 0, coded[coded >= 0]].sum()
        return coded if agreeing > NEARLY * counts.max(axis=1).sum() else meaning
