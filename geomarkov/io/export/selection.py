"""The part of a run that is exported."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geomarkov.data.types import CellArray
from geomarkov.ensemble import probability
from geomarkov.io.export.property_table import PropertyTable
from geomarkov.io.stored import StoredRun, realization_name


@dataclass(frozen=True, eq=False)
class Selection:
    result: StoredRun
    numbers: tuple[int, ...]
    progress: Callable[[int, int], None] | None = None  # realizations done, and in all

    def __len__(self) -> int:
        return len(self.numbers)

    def __iter__(self) -> Iterator[tuple[str, CellArray]]:
        """Each realization's name and cells, read one at a time."""
        return ((realization_name(number), cells) for number, cells in self.numbered())

    def numbered(self) -> Iterator[tuple[int, CellArray]]:
        for done, number in enumerate(self.numbers, 1):
            yield number, self.result.realization(number)
            if self.progress:
                self.progress(done, len(self))

    def with_properties(
        self, values: PropertyTable
    ) -> Iterator[tuple[str, CellArray, dict[str, NDArray[np.float32]]]]:
        """Each realization's name, cells, and properties in each cell."""
        for number, cells in self.numbered():
            yield realization_name(number), cells, values.at_cells(self.result, number, cells)

    @cached_property
    def counts(self) -> probability.Counts:
        if len(self) == len(self.result):
            return self.result.counts
        counts = np.zeros((len(self.result.categories), *self.result.grid.shape), dtype=np.uint16)
        for number in self.numbers:
            probability.add_to_counts(counts, self.result.realization(number))
        return counts


def summary_arrays(result: StoredRun) -> Iterator[tuple[str, NDArray[Any]]]:
    """What the whole ensemble says, by name."""
    yield "most_likely", result.categories.encode(result.most_likely)
    yield "entropy", result.entropy
    for name, share in zip(result.categories.names, result.probability, strict=True):
        yield f"probability {name}", share
