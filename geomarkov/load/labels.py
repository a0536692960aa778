"""What each row says: one category for certain, or a probability for several."""

import re
from dataclasses import dataclass

import numpy as np

from geomarkov.data.categories import Categories
from geomarkov.data.logs import expand
from geomarkov.data.messages import InputError, listing
from geomarkov.data.text import folded
from geomarkov.data.types import BoolArray, FloatArray, IntArray
from geomarkov.io.reading.numbers import read_numbers
from geomarkov.io.reading.table import Table
from geomarkov.load.categories import category_column, read_categories
from geomarkov.load.cleaning.intervals import UNKNOWN
from geomarkov.load.cleaning.materials import draft_groups
from geomarkov.load.cleaning.problems import Kind, Rows
from geomarkov.load.legend import Given, Legend, settle_categories
from geomarkov.load.reading import Reading

_PROBABILITY = re.compile(r"(?:p|prob|probability)[ _.(]+(.+?)\)?", re.IGNORECASE)
SUM_TOLERANCE = 0.021  # shares rounded to two decimals


@dataclass(frozen=True, eq=False)
class Labels:
    legend: Legend
    shares: FloatArray  # (labels, legend.names): each distinct statement
    of_row: IntArray  # index into `shares`, or UNKNOWN

    def are_rock(self, label: IntArray) -> BoolArray:
        groups = draft_groups(self.legend.names)
        share = self.shares @ np.array([groups[name] == "rock" for name in self.legend.names])
        return np.isin(label, np.flatnonzero(share > 0.5))

    def settle(
        self, reading: Reading, given: Given, place: IntArray, label: IntArray
    ) -> tuple[Categories, IntArray, IntArray, FloatArray]:
        """The categories in use, and one row for each place and category, with its weight.

        Places are numbered from 0. Several labels at one place count equally.
        """
        names = self.legend.names
        owner, category = np.nonzero(self.shares)
        counts = np.bincount(owner, minlength=len(self.shares))
        row, step = expand(counts[label])
        entry = (np.cumsum(counts) - counts)[label[row]] + step
        seen = [names[index] for index in np.unique(category[entry])]
        categories = settle_categories(self.legend, seen, given, reading.notes)
        index = np.array([categories.names.index(n) if n in seen else 0 for n in names])
        size = len(categories)
        pairs, pair = np.unique(place[row] * size + index[category[entry]], return_inverse=True)
        weight = np.bincount(pair, self.shares[owner, category][entry])
        at = pairs // size
        return categories, at, pairs % size, weight / np.bincount(at, weight)[at]


def _probability_columns(reading: Reading, table: Table) -> dict[str, str]:
    given = reading.data.probabilities
    if given is not None:
        return {
            name: reading.named([table], column, f'the probability of "{name}"')[1]
            for name, column in given.items()
        }
    found = {m[1]: column for column in table.columns if (m := _PROBABILITY.fullmatch(column))}
    if len(found) < 2:
        return {}
    values = np.array(
        [read_numbers(table, one, reading.data.decimal).values for one in found.values()]
    )
    totals = np.nansum(values, axis=0)
    total = np.median(totals[totals > 0]) if (totals > 0).any() else 0
    if min(abs(total - 1), abs(total / 100 - 1)) > SUM_TOLERANCE:
        reading.notes.say(
            f"The columns {listing(found.values())} do not sum to 1 and are not used. If they are "
            "probabilities, name them with probabilities under [data]."
        )
        return {}
    reading.found["probabilities"] = found
    return found


def _as_shares(values: FloatArray) -> FloatArray:
    """Percentages, told by their size, become shares."""
    largest = np.nan_to_num(values).reshape(len(values), -1).max(axis=1)
    return values / 100 if largest.any() and np.median(largest[largest != 0]) > 10 else values


def _confidence(reading: Reading, table: Table, rows: Rows) -> FloatArray:
    """The chance that each row's category is right."""
    given, levels = reading.data.confidence, reading.data.confidence_levels
    if isinstance(given, float):
        return np.full(len(table), given)
    tiers = reading.candidates(table, "confidence") if given is None else []
    if not (given or tiers):
        if levels:
            raise InputError(
                "confidence_levels needs a column: name it with confidence = under [data]."
            )
        return np.ones(len(table))
    column = reading.named([table], given, "the confidence")[1] if given else tiers[0][0]
    if levels:
        codes, texts = table.coded(column)
        chances = {"": 1.0} | {folded(word): chance for word, chance in levels.items()}
        if lacking := [text for text in texts if folded(text) not in chances]:
            raise InputError(
                f'The column "{column}" of {table.label} has {listing(lacking)}, which '
                "confidence_levels does not list. Give each a chance from 0 to 1."
            )
        return np.array([chances[folded(text)] for text in texts])[codes]
    if not given:
        values, unreadable, _ = read_numbers(table, column, reading.data.decimal)
        if unreadable.any() or (values > 1).any() or not ((values > 0) & (values < 1)).any():
            reading.notes.say(
                f'The column "{column}" is not used, as it does not hold chances from 0 to 1. '
                "confidence and confidence_levels under [data] give it a meaning."
            )
            return np.ones(len(table))
        reading.found["confidence"] = column
    return np.nan_to_num(_as_shares(reading.numbers(table, column, rows)), nan=1.0)


def _complete(stated: FloatArray, common: FloatArray) -> FloatArray:
    """What a row leaves over goes to the categories that it omits, by how common they are.

    >>> _complete(np.array([[0.6, np.nan, np.nan]]), np.array([5.0, 3.0, 1.0]))
    array([[0.6, 0.3, 0.1]])
    """
    others = np.isnan(stated) * common
    left = np.maximum(1 - np.nansum(stated, axis=1, keepdims=True), 0)
    return np.nan_to_num(stated) + left * others / others.sum(axis=1, keepdims=True).clip(1e-30)


def _stated(
    reading: Reading,
    table: Table,
    rows: Rows,
    given: Given,
    legend: Legend,
    columns: dict[str, str],
) -> FloatArray:
    """(rows, categories) from the columns of probabilities, whose categories join the legend."""
    values = np.column_stack([reading.numbers(table, one, rows) for one in columns.values()])
    known = {folded(name): name for name in (*legend.names, *given)}
    names = [known.get(folded(name), name) for name in columns]
    legend.names += [name for name in dict.fromkeys(names) if name not in legend.names]
    stated = np.full((len(table), len(legend.names)), np.nan)
    stated[:, [legend.names.index(name) for name in names]] = _as_shares(values)
    stated[~np.nan_to_num(stated).any(axis=1)] = np.nan
    return stated


def read_labels(reading: Reading, table: Table, rows: Rows, given: Given) -> Labels:
    columns = _probability_columns(reading, table)
    column = category_column(reading, table)
    if column is None and not columns:
        raise reading.missing(table, "category")
    if column is None:
        legend, label = Legend([]), np.full(len(table), UNKNOWN)
    else:
        legend, label = read_categories(reading, table, column, given)
    stated = _stated(reading, table, rows, given, legend, columns) if columns else None
    has_own = np.zeros(len(table), dtype=bool)
    if stated is not None:
        has_own[:] = np.isfinite(stated).any(axis=1)
    text = table.text(column) if column else np.full(len(table), "")
    unknown = (label == UNKNOWN) & ~has_own
    reading.problems.add(Kind.UNKNOWN, rows, unknown, lambda i: text[i][:40] or "empty")

    count = len(legend.names)
    confidence = _confidence(reading, table, rows)
    soft = np.flatnonzero(has_own | ((confidence != 1) & ~unknown))
    if not len(soft):
        return Labels(legend, np.eye(count), label)
    said = np.full((len(soft), count), np.nan) if stated is None else stated[soft]
    doubted = np.flatnonzero(~has_own[soft])
    said[doubted, label[soft[doubted]]] = confidence[soft[doubted]]
    bad = ((said < 0) | (said > 1 + SUM_TOLERANCE)).any(axis=1)
    reading.problems.add(Kind.BAD_PROBABILITY, rows, soft[bad])
    label[soft] = UNKNOWN
    soft, said = soft[~bad], said[~bad]
    common = np.bincount(label[label != UNKNOWN], minlength=count) + np.nansum(said, axis=0)
    shares = _complete(said, np.round(common, 6))
    totals = np.zeros(len(table))
    totals[soft] = shares.sum(axis=1)
    unbalanced = soft[np.abs(totals[soft] - 1) > SUM_TOLERANCE]
    reading.problems.add(Kind.UNBALANCED_PROBABILITY, rows, unbalanced, lambda i: f"{totals[i]:g}")
    soft, shares = soft[totals[soft] > 0], shares[totals[soft] > 0]
    shares = np.vstack([np.eye(count), np.round(shares / totals[soft, None], 9)])
    shares, index = np.unique(shares, axis=0, return_inverse=True)
    label = np.where(label == UNKNOWN, UNKNOWN, index[label])
    label[soft] = index[count:]
    reading.notes.say(f"Rows that are uncertain, and are drawn in each realization: {len(soft):,}.")
    return Labels(legend, shares, label)
