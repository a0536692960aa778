"""Statistics of head over realizations in which a cell may be dry."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geomarkov.data.types import FloatArray

VALUES_AT_ONCE = 4_000_000


def head_statistics(heads: NDArray[Any], percents: Sequence[float]) -> dict[str, FloatArray]:
    """For heads (realizations, cells) that are NaN where dry, over the wet realizations.

    >>> found = head_statistics(np.array([[1.0], [np.nan], [3.0], [5.0]]), [75])
    >>> {name: float(each[0]) for name, each in found.items()}
    {'head_mean': 3.0, 'head_sd': 2.0, 'head_p75': 4.0, 'dry_share': 0.25}
    """
    step = max(VALUES_AT_ONCE // len(heads), 1)
    parts = [
        _statistics(np.array(heads[:, first : first + step], dtype=np.float64), percents)
        for first in range(0, heads.shape[1], step)
    ]
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _statistics(heads: FloatArray, percents: Sequence[float]) -> dict[str, FloatArray]:
    wet = np.isfinite(heads).sum(axis=0)
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = np.nansum(heads, axis=0) / wet
        variance = np.nansum((heads - mean) ** 2, axis=0) / np.maximum(wet - 1, 1)
    # One wet realization among many says nothing of the spread.
    sd = np.where(wet >= min(len(heads), 2), np.sqrt(variance), np.nan)
    found = {"head_mean": mean, "head_sd": sd}
    ordered, cell = np.sort(heads, axis=0), np.arange(heads.shape[1])
    for percent in percents:
        place = np.maximum(wet - 1, 0) * percent / 100
        below, above = (ordered[each(place).astype(np.int64), cell] for each in (np.floor, np.ceil))
        found[f"head_p{percent:g}"] = below + (place % 1) * (above - below)
    return found | {"dry_share": 1 - wet / len(heads)}
