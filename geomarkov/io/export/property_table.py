"""Hydraulic properties by category, with their units and their variation."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from geomarkov.data.messages import InputError, Notes
from geomarkov.data.types import CellArray, FloatArray
from geomarkov.ensemble.conductivity import Variation
from geomarkov.io.export.units import length_ratio, per_length_named, rate_named, rate_ratio
from geomarkov.io.reading.crs import METRES
from geomarkov.io.stored import StoredRun

CONDUCTIVITIES = ("kh", "kv")


@dataclass(frozen=True, eq=False)
class PropertyTable(Mapping[str, FloatArray]):
    """Each property's values, in the order of the run's categories."""

    columns: dict[str, FloatArray] = field(default_factory=dict)
    unit: str = ""  # of kh and kv, as the table spells it
    storage_unit: str = ""
    variation: Variation | None = None

    def __getitem__(self, name: str) -> FloatArray:
        return self.columns[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.columns)

    def __len__(self) -> int:
        return len(self.columns)

    def varies(self, name: str) -> bool:
        return self.variation is not None and name in CONDUCTIVITIES

    def factors(self, result: StoredRun, number: int, cells: CellArray) -> FloatArray | None:
        """What multiplies each cell's kh and kv in a realization, if they vary."""
        if self.variation is None:
            return None
        return self.variation.factors(result.grid, cells, result.summary["seed"], number)

    def at_cells(
        self, result: StoredRun, number: int, cells: CellArray, names: Iterable[str] = ()
    ) -> dict[str, NDArray[np.float32]]:
        """These properties, or all, in each cell of a realization; NaN in inactive cells."""
        arrays = {key: np.array([np.nan, *self[key]], np.float32)[cells] for key in names or self}
        varying = list(filter(self.varies, arrays))
        if varying and (factors := self.factors(result, number, cells)) is not None:
            for key in varying:
                arrays[key] *= factors
        return arrays

    def converted(self, length: str, time: str | None, notes: Notes) -> Self:
        """In these units, as far as the table states its own. No `time` keeps the table's."""
        columns, unit = dict(self.columns), self.unit
        if rate := rate_named(unit):
            factor = rate_ratio(rate, length, time or rate[2])
            columns |= {key: columns[key] * factor for key in CONDUCTIVITIES}
            unit = f"{length.removeprefix('us-')}/{time or rate[2]}"
            if factor != 1:
                notes.say(f"kh and kv were converted from {self.unit} to {unit}.")
        elif re.search(r"/|per|darc|^md$|[2²]|-1", unit):
            raise _unknown("kh and kv", unit, "m/d, m/s, cm/s or ft/d")
        if "ss" in columns:
            if (per := per_length_named(self.storage_unit)) is None and self.storage_unit:
                raise _unknown("ss", self.storage_unit, "1/m or 1/ft")
            if (factor := length_ratio(per, METRES[length])) != 1:
                columns["ss"] = columns["ss"] / factor
                notes.say(f"ss was converted from 1/{per} to 1/{length}.")
            elif per is None and rate and length_ratio(rate[1], METRES[length]) != 1:
                notes.warn(
                    f"The table gives no unit for ss, so it is taken as 1/{length}. If it is not, "
                    'name its unit, as in "ss (1/m)".'
                )
        return replace(
            self, columns=columns, unit=unit, storage_unit=f"1/{length.removeprefix('us-')}"
        )


def _unknown(names: str, unit: str, known: str) -> InputError:
    return InputError(
        f'The table gives {names} in "{unit}", which cannot be converted to the model\'s units. '
        f"Use one such as {known}."
    )
