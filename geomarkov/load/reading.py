"""One reading of the data: its settings, what it finds out, and what it has to say."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from geomarkov.data.messages import InputError, Notes, suggestion
from geomarkov.data.types import FloatArray
from geomarkov.io.reading.files import label_of
from geomarkov.io.reading.headers import names_a_hole, parse_header, ranked, unit_in
from geomarkov.io.reading.numbers import read_numbers
from geomarkov.io.reading.table import Table
from geomarkov.load.asking import NUMERIC, numbers_in, offer, option, plausible, with_values
from geomarkov.load.cleaning.problems import Kind, Problems, Rows
from geomarkov.load.stated_units import holds_units, twin_of
from geomarkov.project.data import DataSettings

# The settings that name a column, and what that column holds.
COLUMNS = {
    "hole": "the hole's name",
    "x": "the easting",
    "y": "the northing",
    "ground": "the ground level",
    "top": "the top",
    "bottom": "the bottom",
    "thickness": "the thickness",
    "z": "the level",
    "category": "the category",
    "code": "the category's code",
    "colour": "the category's colour",
    "collar_hole": "the hole's name",
    "survey_hole": "the hole's name",
    "survey_depth": "the depth along the hole",
    "hole_azimuth": "the hole's bearing",
    "hole_dip": "the hole's dip",
}
PLACEHOLDERS = (-9999, -9999.9, -9999.99, -99999, -999999, -32768, -999.25)
# As a depth or a level these are placeholders too, though a coordinate could be one of them.
VERTICAL_PLACEHOLDERS = (*PLACEHOLDERS, -999, -999.9, -999.99, -888, -8888, 9999, 9999.99, 99999)
LARGEST = 1e9


def rows_of(table: Table) -> Rows:
    """The table's rows. Their holes and points are filled in as they become known."""
    count = len(table)
    return Rows(
        table.label,
        table.rows,
        np.full(count, "", object),
        np.full((count, 2), np.nan),
        np.arange(count),
    )


def interchangeable(table: Table, first: str, second: str) -> bool:
    """Whether two columns split the rows into the same groups, as a name and its code do."""
    return np.array_equal(table.coded(first)[0], table.coded(second)[0])


@dataclass
class Reading:
    data: DataSettings
    notes: Notes
    problems: Problems = field(default_factory=Problems)
    found: dict[str, Any] = field(default_factory=dict)  # the settings that were guessed
    value_units: dict[str, str] = field(default_factory=dict)  # of columns holding "5 ft"
    unit_sheets: list[Table] = field(default_factory=list)  # of one row, that state the units
    source_crs: str | None = None  # of the problems' positions

    @property
    def resolved(self) -> DataSettings:
        return self.data.model_copy(update=self.found)

    @property
    def named_columns(self) -> list[str]:
        given = (getattr(self.data, key) for key in COLUMNS)
        return [name for name in (*given, *(self.data.probabilities or {}).values()) if name]

    def named(self, tables: Sequence[Table], name: str, meaning: str) -> tuple[Table, str]:
        """A column that the user named, in the first of the tables that has it."""
        for table in tables:
            if column := table.find(name):
                return table, column
        choices = suggestion(name, [column for table in tables for column in table.columns])
        places = " and ".join(table.label for table in tables)
        raise InputError(f'There is no column "{name}" for {meaning} in {places}. {choices}')

    def free_columns(self, table: Table) -> list[str]:
        """Those that no setting has taken."""
        resolved = self.resolved
        settled = (getattr(resolved, key) for key in COLUMNS if "_hole" not in key)
        taken = {table.find(name) for name in settled if name}
        return [column for column in table.columns if column not in taken]

    def candidates(self, table: Table, role: str) -> list[list[str]]:
        """The filled columns whose names suit a role and that have no other, the best first."""
        tiers = ranked(role, [c for c in self.free_columns(table) if not holds_units(table, c)])
        filled = ([column for column in tier if not table.is_blank(column)] for tier in tiers)
        return [tier for tier in filled if tier]

    def only(self, table: Table, key: str, tier: Sequence[str]) -> str:
        """The one column of a tier, or the first if they all say the same."""
        if key == "ground" and tier[1:]:  # databases fill a level that they do not use with 0
            tier = [column for column in tier if not self._is_unused(table, column)] or tier
        if key == "hole":  # a column with a new value in every row numbers the rows
            tier = [column for column in tier if len(table.coded(column)[1]) < len(table)] or tier
        if key in NUMERIC and tier[1:]:
            tier = [column for column in tier if numbers_in(table, column) is not None] or tier
            twins = [twin_of(table, column, self.data.decimal) for column in tier]
            if len(tier) == 2 and any(twin and twin[0] in tier for twin in twins):
                # One length in two units: the column that names its unit is the safe one.
                return max(tier, key=lambda column: self.stated_unit(table, column) is not None)
        if key in ("hole", "category"):
            same = all(interchangeable(table, tier[0], other) for other in tier[1:])
        else:
            same = all((table.text(tier[0]) == table.text(other)).all() for other in tier[1:])
        if not same:
            if key == "category":
                tier = [column for others in self.candidates(table, key)[:3] for column in others]
            count = "two" if len(tier) == 2 else len(tier)
            best = (plausible(table, key, tier) or ["COLUMN"])[0]
            raise InputError(
                f"{table.label} has {count} columns that could hold {COLUMNS[key]}: "
                f"{with_values(table, tier)}. Choose one with {option(key, best)}."
                + " Or let geomarkov init choose one."
                * (key == "category")
            )
        # Of a name and a database key, the name is what people know.
        return (
            min(tier, key=lambda column: "".join(table.coded(column)[1]).isdigit())
            if tier[1:]
            else tier[0]
        )

    def _is_unused(self, table: Table, column: str) -> bool:
        values = read_numbers(table, column, self.data.decimal).values
        return bool(np.count_nonzero(np.nan_to_num(values)) < len(values) / 10)

    def column(self, table: Table, key: str, *roles: str) -> str | None:
        """The column for a setting: as named by the user, or recognized in the first role found."""
        located = self.column_in([table], key, *roles)
        return located[1] if located else None

    def column_in(self, tables: Sequence[Table], key: str, *roles: str) -> tuple[Table, str] | None:
        given = getattr(self.data, key)
        if given is not None:
            return self.named(tables, given, COLUMNS[key]) if given else None
        for table in tables:
            for role in roles or (key,):
                if tiers := self.candidates(table, role):
                    self.found[key] = self.only(table, key, tiers[0])
                    return table, self.found[key]
        return None

    def missing(self, table: Table, key: str) -> InputError:
        remedy = f"Name it with {option(key)}."
        is_alone = key == "category" and self.data.collars is None
        if (
            is_alone
            and not (self.resolved.top or self.resolved.bottom)
            and any(map(names_a_hole, table.columns))
        ):
            remedy += (
                " If this file only places the holes, give the logs as the input, and add "
                f"{option('collars', label_of(self.data.path))}."
            )
        likely = offer(table, plausible(table, key, self.free_columns(table)))
        return InputError(
            f"No column of {table.label} was recognized as {COLUMNS[key]}. {remedy} {likely}"
        )

    def numbers(
        self, table: Table, column: str, rows: Rows, *, position: bool = False
    ) -> FloatArray:
        """The column's values. Placeholders and stray text are reported and become NaN."""
        values, unreadable, unit = read_numbers(table, column, self.data.decimal, degrees=position)
        if unit:
            self.value_units[column] = unit
        text = table.columns[column]
        if unreadable.sum() > max(1, np.isfinite(values).sum()):
            first = np.flatnonzero(unreadable)[0]
            raise InputError(
                f'The column "{column}" of {table.label} should hold numbers, but row '
                f'{table.rows[first]} has "{text[first]}", and most other rows are alike. '
                "Correct them, or name another column."
            )
        marked = np.isin(values, PLACEHOLDERS if position else VERTICAL_PLACEHOLDERS)
        marked |= np.abs(values) > LARGEST
        self.problems.add(Kind.NOT_A_NUMBER, rows, unreadable, lambda i: f'{column} is "{text[i]}"')
        self.problems.add(
            Kind.PLACEHOLDER, rows, marked, lambda i: f"{column} is {values[i]:g}", once_a_hole=True
        )
        return np.where(marked, np.nan, values)

    def stated_unit(self, table: Table, column: str) -> str | None:
        """The unit that the file gives for a column: in its values, under its name, or in it."""
        below = unit_in(table.units.get(column, ""))
        return self.value_units.get(column) or below or parse_header(column).unit
