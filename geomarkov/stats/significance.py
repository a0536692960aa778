"""Tests on tables of counts, after Parks et al. (2000). A small p-value rejects disorder."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from geomarkov.data.types import FloatArray
from geomarkov.stats.margins import with_margins

SHUFFLES = 1999
FEWEST_EXPECTED = 5


@dataclass(frozen=True)
class ChiSquare:
    statistic: float
    freedom: int  # 0 where the table leaves nothing to test
    p_value: float  # NaN in that case
    rough: bool = False  # counts are too few to trust the p-value's digits


def _result(statistic: float, freedom: int, rough: bool = False) -> ChiSquare:
    if freedom <= 0:
        return ChiSquare(0.0, 0, math.nan)
    statistic = max(float(statistic), 0.0)
    return ChiSquare(statistic, int(freedom), float(chdtrc(freedom, statistic)), bool(rough))


def _is_sparse(expected: FloatArray) -> bool:
    """Cochran's rule."""
    return bool((expected < 1).any() or (expected < FEWEST_EXPECTED).sum() > expected.size / 5)


def _pearson(observed: FloatArray, expected: FloatArray) -> FloatArray:
    return ((observed - expected) ** 2 / expected).sum(axis=(-2, -1))


def independence(tables: FloatArray) -> ChiSquare:
    """Whether rows and columns are independent within each of the tables [..., row, column].

    Where counts are few, the p-value comes from random tables with the same totals.
    """
    kept = [
        table[table.any(axis=1)][:, table.any(axis=0)]
        for table in tables.reshape(-1, *tables.shape[-2:])
    ]
    kept = [table for table in kept if min(table.shape) > 1]
    expected = [np.outer(table.sum(axis=1), table.sum(axis=0)) / table.sum() for table in kept]
    result = _result(
        sum(float(_pearson(*pair)) for pair in zip(kept, expected, strict=True)),
        sum((len(table) - 1) * (table.shape[1] - 1) for table in kept),
    )
    if not kept or not _is_sparse(np.concatenate(expected, axis=None)):
        return result

    from scipy.stats import random_table

    random, shuffled = np.random.default_rng(0), np.zeros(SHUFFLES)
    for table, fair in zip(kept, expected, strict=True):
        totals = table.sum(axis=1), table.sum(axis=0)
        shuffled += _pearson(random_table.rvs(*totals, size=SHUFFLES, random_state=random), fair)
    beyond = np.count_nonzero(shuffled >= result.statistic - 1e-9)
    return ChiSquare(result.statistic, result.freedom, (int(beyond) + 1) / (SHUFFLES + 1))


def second_order(triples: FloatArray) -> ChiSquare:
    """Whether, in counts [earlier, present, next], the earlier state adds to the present one."""
    return independence(triples.transpose(1, 0, 2))


def embedded_independence(contacts: FloatArray) -> ChiSquare:
    """Whether beds follow each other at random, given that none can follow its own category.

    This is the quasi-independence of Powers and Easterling (1982).
    """
    lower, upper = contacts.sum(axis=1), contacts.sum(axis=0)
    possible = np.outer(lower, upper) * (1 - np.eye(len(contacts))) > 0
    if (lower + upper >= contacts.sum()).any():
        # One category is in every contact, and the totals then fix the whole table.
        return _result(0.0, 0)
    expected = with_margins(possible.astype(np.float64), lower, upper, 5000, 1e-9 * lower.sum())
    identity, (rows, columns) = np.eye(len(contacts)), np.nonzero(possible)
    fitted = np.linalg.matrix_rank(np.hstack([identity[rows], identity[columns]]))
    seen, fair = contacts[possible], expected[possible]
    return _result(((seen - fair) ** 2 / fair).sum(), len(fair) - int(fitted), _is_sparse(fair))


def _laplacian(table: FloatArray) -> FloatArray:
    both = table + table.T
    return np.diag(both.sum(axis=1)) - both


def equal_margins(table: FloatArray) -> ChiSquare:
    """Whether each category is as common in the rows as in the columns (Stuart and Maxwell)."""
    excess, spread = table.sum(axis=1) - table.sum(axis=0), _laplacian(table)
    changes = np.diag(spread)
    return _result(
        excess @ np.linalg.pinv(spread, rtol=1e-10) @ excess,
        int(np.linalg.matrix_rank(spread, rtol=1e-10)),
        _is_sparse(changes[changes > 0] / 2),
    )


def asymmetry(contacts: FloatArray) -> ChiSquare:
    """Whether beds go round cycles one way more often than the other.

    Bowker's test of symmetry, less its part in the margins: along a log a category is entered
    as often as it is left, so those differences say nothing and would hide the rest.
    """
    both = np.triu(contacts + contacts.T, 1)
    met = both > 0
    bowker = ((contacts - contacts.T)[met] ** 2 / both[met]).sum()
    margins = equal_margins(contacts)
    freedom = int(met.sum()) - margins.freedom
    return _result(bowker - margins.statistic, freedom, _is_sparse(both[met] / 2))


def upward_drift(contacts: FloatArray, ends: FloatArray, sense: FloatArray) -> ChiSquare:
    """Whether contacts whose `sense` is 1 outnumber those where it is −1, or the reverse.

    `ends` counts the unbroken stretches of log as [lowest category, highest]. Part of the
    excess is fixed by those ends, and varies only as much as they do.
    """
    both = contacts + contacts.T
    level = np.linalg.pinv(_laplacian(contacts), rtol=1e-10) @ (both * sense).sum(axis=0)
    rise = level - level[:, None]
    variance = (contacts * (sense - rise) ** 2).sum() + (ends * rise**2).sum()
    if variance < 1e-9:
        return _result(0.0, 0)
    return _result((contacts * sense).sum() ** 2 / variance, 1, variance < 2 * FEWEST_EXPECTED)
