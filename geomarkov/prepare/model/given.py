"""What the user has said about the chain in one direction, as arrays."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from geomarkov.data.categories import Categories
from geomarkov.data.messages import InputError, listing
from geomarkov.data.types import BoolArray, FloatArray
from geomarkov.model.balance import balance
from geomarkov.model.chain import fill_background
from geomarkov.model.forms import NEED_EVERY_LENGTH, Form, rates_at_lag, stationary, to_rates
from geomarkov.project.model import DirectionSettings

# Rows of probabilities that miss 1 by less than this were rounded.
ROUNDING = 0.021


@dataclass(frozen=True, eq=False)
class Given:
    where: str  # the table, such as "model.vertical"
    names: tuple[str, ...]
    form: Form
    values: FloatArray  # [from, to], with mean lengths on the diagonal; NaN where not given
    symmetric: BoolArray  # entries that mirror the opposite ones
    lengths_as_rates: bool = False
    lag: float | None = None  # if set, the values are the mean slopes of the curves up to it

    @property
    def lengths(self) -> FloatArray:
        return np.diag(self.values)

    @property
    def is_empty(self) -> bool:
        return bool(np.isnan(self.values).all())

    def is_complete(self, background: int) -> bool:
        """Whether the sums settle all that is left."""
        known = ~np.isnan(self.values)
        if self.form in NEED_EVERY_LENGTH and not known[background, background]:
            return False
        others = np.arange(len(known)) != background
        return bool((known | (self.symmetric & known.T))[np.ix_(others, others)].all())

    def rates(self, proportions: FloatArray, background: int | None) -> FloatArray:
        values = np.nan_to_num(self.values, nan=1.0)
        if self.form == "rates":
            np.fill_diagonal(values, -1 / np.diag(values))
        mirrored = self.symmetric & np.isnan(self.values)
        rates = to_rates(self.form, values, proportions, background, mirrored)
        if self.lag is None or background is None:
            return rates
        rates = rates_at_lag(np.eye(len(rates)) + self.lag * rates, self.lag)
        return fill_background(rates, proportions, background)

    def own_proportions(self) -> FloatArray | None:
        """The proportions that the entries imply, if they make a whole matrix."""
        count = len(self.names)
        if count == 2 and not np.isnan(self.lengths).any():
            return self.lengths / self.lengths.sum()
        if self.form not in ("rates", "transitions") or np.isnan(self.values).any():
            return None
        rates = self.rates(np.ones(count), None)
        return stationary(rates - np.diag(rates.sum(axis=1)))

    def changed(self, tail: int, head: int, value: float) -> Self:
        values = self.values.copy()
        values[tail, head] = value
        return replace(self, values=values)

    def key(self, tail: int, head: int) -> str:
        """An entry as the project file spells it."""
        if tail == head and not self.lengths_as_rates:
            return f"{self.where}.mean_length.{self.names[tail]}"
        table = self.form if self.form in ("rates", "transitions", "frequencies") else "ratios"
        return f"{self.where}.{table}.{self.names[tail]}.{self.names[head]}"

    def advice(self, tail: int, head: int, low: float, high: float) -> str:
        """A sentence that names an entry and the range of it that would work."""
        value = self.values[tail, head]
        if tail == head and self.lengths_as_rates:
            value, low, high = (-1 / max(length, 1e-300) for length in (value, low, high))
        if np.isclose(low, high, rtol=1e-4, atol=0):
            wanted = f"only at {low:.4g}"
        elif high == np.inf:
            wanted = f"from {low:.4g} upward"
        else:
            wanted = f"from {low + 0:.4g} to {high + 0:.4g}"
        return f"{self.key(tail, head)} is {value:.4g} and would work {wanted}."


def read_given(settings: DirectionSettings, where: str, categories: Categories) -> Given:
    count = len(categories)
    if settings.probabilities is not None and settings.lag is not None:
        return _at_lag(settings.probabilities, settings.lag, where, categories)
    form: Form = "transitions"
    key, table = "transitions", settings.transitions or {}
    if settings.rates is not None:
        form, key, table = "rates", "rates", settings.rates
    elif settings.frequencies is not None:
        form, key, table = "frequencies", "frequencies", settings.frequencies
    elif settings.ratios is not None:
        form, key, table = settings.reference or "entropy", "ratios", settings.ratios

    values = np.full((count, count), np.nan)
    symmetric = np.full((count, count), bool(settings.symmetric))
    for one, row in table.items():
        for other, value in row.items():
            entry = tuple(categories.index(name, f"{where}.{key}") for name in (one, other))
            if entry[0] == entry[1] and (form != "rates" or value == "symmetric"):
                raise InputError(
                    f"{where}.{key}.{one}.{other} is a contact of a category with itself, which "
                    "cannot be seen. Remove it, and give the category's length in mean_length."
                )
            if value == "symmetric":
                symmetric[entry] = symmetric[entry[::-1]] = True
            else:
                values[entry] = value
    np.fill_diagonal(symmetric, False)
    as_rates = not np.isnan(np.diag(values)).all()
    np.fill_diagonal(values, _lengths(settings, np.diag(values), where, categories))
    return Given(where, categories.names, form, _tidied(form, values), symmetric, as_rates)


def _lengths(
    settings: DirectionSettings, diagonal: FloatArray, where: str, categories: Categories
) -> FloatArray:
    lengths = categories.vector(settings.mean_length or {}, f"{where}.mean_length")
    for name, length, rate in zip(categories.names, lengths, diagonal, strict=True):
        if length <= 0:
            raise InputError(
                f"{where}.mean_length.{name} is {length:g}. Any length above 0 would work."
            )
        if rate >= 0:
            raise InputError(
                f"{where}.rates.{name}.{name} is {rate:g}, so a body of {name} would never end. "
                "A diagonal rate is −1 / mean length: any value below 0 would work."
            )
        if abs(length * rate + 1) > ROUNDING:
            raise InputError(
                f"{where}.mean_length.{name} is {length:g}, but {where}.rates.{name}.{name} "
                f"makes it {-1 / rate:.4g}. Give only one of them."
            )
    return np.where(np.isnan(diagonal), lengths, -1 / diagonal)


def _tidied(form: Form, values: FloatArray) -> FloatArray:
    """Whole rows and tables with their rounding taken out, and counts as frequencies."""
    off = ~np.eye(len(values), dtype=bool)
    entries = np.where(off, values, 0.0)
    sums = entries.sum(axis=1)
    if form == "transitions":
        entries /= np.where(np.abs(sums - 1) < ROUNDING, sums, 1.0)[:, None]
    elif form == "rates":
        missing = np.isnan(np.diag(values)) & (sums > 0)
        values = values.copy()
        values[missing, missing] = 1 / sums[missing]
    elif form == "frequencies" and (entries >= 0).all() and (sums > 0).all():
        beds = (sums + entries.sum(axis=0)) / 2
        balanced = balance(entries, beds, beds / beds.sum())
        entries = entries / entries.sum() if balanced is None else balanced / balanced.sum()
    return np.where(off, entries, values)


def _at_lag(
    table: dict[str, dict[str, float]], lag: float, where: str, categories: Categories
) -> Given:
    where = f"{where}.probabilities"
    matrix = np.full((len(categories),) * 2, np.nan)
    for name, row in table.items():
        matrix[categories.index(name, where)] = categories.vector(row, f"{where}.{name}")
    for name, values in zip(categories.names, matrix, strict=True):
        if np.isnan(values).any():
            missing = listing(np.array(categories.names)[np.isnan(values)])
            raise InputError(f"{where}.{name} lacks {missing}. Give the whole matrix.")
        if values.min() < 0 or abs(values.sum() - 1) > ROUNDING:
            raise InputError(
                f"{where}.{name} sums to {values.sum():.4g}, and its least entry is "
                f"{values.min():.4g}. Each entry must be from 0 to 1, and each row sum to 1."
            )
    rates = (matrix / matrix.sum(axis=1, keepdims=True) - np.eye(len(matrix))) / lag
    for name, rate in zip(categories.names, np.diag(rates), strict=True):
        if rate > -1e-9 / lag:
            raise InputError(
                f"{where}.{name}.{name} is 1, so a body of {name} would never end. "
                "Any value below 1 would work: use a longer lag."
            )
    np.fill_diagonal(rates, -1 / np.diag(rates))
    unmirrored = np.zeros(rates.shape, dtype=bool)
    return Given(where, categories.names, "rates", rates, unmirrored, lag=lag)
