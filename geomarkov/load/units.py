"""Vertical lengths in the map's unit, and what had to be assumed to get them there."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from geomarkov.data.messages import listing
from geomarkov.data.types import FloatArray
from geomarkov.io.reading.lengths import METRES, STATED_METRES
from geomarkov.io.reading.table import Table
from geomarkov.load import likely_units
from geomarkov.load.asking import option
from geomarkov.load.holes import Holes
from geomarkov.load.reading import Reading
from geomarkov.load.stated_units import (
    strange_unit,
    twin_of,
    unit_column,
    unit_in_titles,
    units_by_row,
)
from geomarkov.load.tables import Tables


def _differ(first: str, second: str) -> bool:
    return abs(STATED_METRES[first] / STATED_METRES[second] - 1) > 1e-3


def _remedy(keys: set[str]) -> str:
    return f"If that is wrong, add {' and '.join(option(key, 'UNIT') for key in sorted(keys))}."


@dataclass
class Units:
    """`key` is always the setting that governs a column: depth_unit or elevation_unit."""

    reading: Reading
    tables: Tables
    holes: Holes
    used: dict[str, set[str]] = field(default_factory=dict)
    assumed: dict[str, str] = field(default_factory=dict)  # column: key
    doubted: set[str] = field(default_factory=set)  # keys that are left for the user to settle

    def _from_column(self, key: str, table: Table, column: str) -> NDArray | None:
        """Each kept row's unit from a column of units, beside it, its collar or on a sheet."""
        holes, main = self.holes, self.tables.main
        places = [(main, holes.kept)]
        if self.tables.collars is not None and holes.collar is not None:
            places.insert(table is main, (self.tables.collars, holes.collar))
        places += [(sheet, np.zeros_like(holes.kept)) for sheet in self.reading.unit_sheets]
        for source, rows in places:
            if not (name := unit_column(source, column, key.removesuffix("_unit"))):
                continue
            units, unknown = units_by_row(source, name)
            if unknown and not getattr(self.reading.data, key):
                self._not_understood(key, unknown, name, source)
            own = pd.Series(units[rows], dtype=object)
            own = own.where(own.notna(), own.groupby(holes.hole).transform("first"))
            if not (counts := Counter(own.dropna())):
                continue
            usual = counts.most_common(1)[0][0]
            if own.hasnans and len(counts) > 1:
                usual = getattr(self.reading.data, key) or usual
                self.reading.notes.warn(
                    f'"{name}" gives no unit for {own.isna().sum():,} rows, which are read in '
                    f"{usual}. Fill it in."
                )
            return own.where(own.notna(), usual).to_numpy()
        return None

    def _not_understood(self, key: str, unit: str, column: str, table: Table) -> None:
        self.doubted.add(key)
        self.reading.notes.warn(
            f'The unit {unit} in "{column}" of {table.label} is not understood. Name it with '
            f"{option(key, 'UNIT')}, or convert the values."
        )

    def stated(self, key: str, table: Table, column: str) -> NDArray | None:
        """The unit that the file gives for the column: one for all, or one for each kept row."""
        reading = self.reading
        if unit := reading.stated_unit(table, column):
            return np.array([unit], dtype=object)
        if column in table.columns and (twin := twin_of(table, column, reading.data.decimal)):
            if not getattr(reading.data, key):
                tell = reading.notes.say if twin[1] == "m" else reading.notes.warn
                tell(f'"{column}" is read in {twin[1]}, going by "{twin[0]}" beside it.')
            return np.array([twin[1]], dtype=object)
        units = None if table is self.tables.survey else self._from_column(key, table, column)
        if units is not None:
            return units
        if (strange := strange_unit(table, column)) and not getattr(reading.data, key):
            self._not_understood(key, f'"{strange}"', column, table)
        unit = unit_in_titles(table, key.removesuffix("_unit"))
        if key == "elevation_unit":
            unit = unit or self.holes.placement.height_unit
        return np.array([unit], dtype=object) if unit else None

    @property
    def _default(self) -> str:
        placement = self.holes.placement
        return placement.height_unit or placement.source_unit or placement.unit

    def factor(
        self, key: str, table: Table, column: str, beside: NDArray | None = None
    ) -> FloatArray:
        """What converts the column, for all rows or each kept one. `beside` is a sibling's unit."""
        units, given = self.stated(key, table, column), getattr(self.reading.data, key)
        units = beside if units is None else units
        if given and (units is None or len(set(units)) == 1):
            if units is not None and units is not beside and _differ(given, units[0]):
                self.reading.notes.warn(
                    f'"{column}" is marked as {units[0]}, but {key} says {given}.'
                )
            units = np.array([given], dtype=object)
        if units is None:
            self.assumed[column] = key
            units = np.array([self._default], dtype=object)
        codes, names = pd.factorize(units)
        self.used.setdefault(key, set()).update(names)
        metres = self.holes.placement.metres
        return np.array([STATED_METRES.get(name, metres) / metres for name in names])[codes]

    def _doubts(self, depths: FloatArray, ground: FloatArray) -> dict[str, str | None]:
        """For each setting that was assumed to be metres, why it may not be."""
        holes, keys = self.holes, set(self.assumed.values())
        in_usa = likely_units.is_in_usa(holes.points, holes.placement.wkt)
        in_usa = in_usa and not likely_units.were_feet(depths) and not holes.placement.height_unit
        place = "the site is in the USA, where most logs are in feet" if in_usa else None
        column = self.tables.main.find(self.reading.resolved.category or "")
        classes = self.tables.main.coded(column)[1] if column else []
        doubts = {
            "depth_unit": likely_units.doubt_about_depths(depths, holes.hole, classes),
            "elevation_unit": likely_units.doubt_about_ground(ground),
        }
        return {key: place or doubt for key, doubt in doubts.items() if key in keys}

    def report(self, depths: FloatArray, ground: FloatArray) -> None:
        """Say what was converted and assumed. `depths` are each kept row's two ends."""
        notes, own, default = self.reading.notes, self.holes.placement.unit, self._default
        phrases = [
            f"{key.split('_')[0]}s converted from {' and '.join(sorted(units - {own}))} to {own}"
            for key, units in self.used.items()
            if units - {own}
        ]
        phrases += [f"{default} assumed for {listing(self.assumed)}"] * bool(self.assumed)
        if phrases:
            notes.fact("Lengths", "; ".join(phrases))
        if self.assumed:
            keys = set(self.assumed.values())
            text = f"No unit is given for {listing(self.assumed)}, so {default} is assumed"
            doubts = self._doubts(depths, ground) if default == own == "m" else {}
            if reasons := dict.fromkeys(filter(None, doubts.values())):
                self.doubted |= (doubted := {key for key in doubts if doubts[key]})
                notes.warn(f"{text}, but {', and '.join(reasons)}. {_remedy(doubted)}")
            elif default != "m":
                notes.warn(f"{text}, as in the data's coordinates. {_remedy(keys)}")
            elif {own}.union(*self.used.values()) != {"m"}:
                notes.warn(f"{text}, though other lengths are not in {default}. {_remedy(keys)}")
        # A doubted unit stays out of the project file, so that every run asks again.
        for key, units in self.used.items():
            if len(units) == 1 and units <= set(METRES) and key not in self.doubted:
                self.reading.found[key] = next(iter(units))
