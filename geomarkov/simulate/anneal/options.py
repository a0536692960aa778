"""Simulated annealing toward Markov statistics, after Parks, Bentley and Crowe (2000)."""

# ruff: noqa: RUF009 (`option` makes a dataclass field)

from dataclasses import dataclass
from typing import Literal

from geomarkov.data.frame import AxisName
from geomarkov.simulate.given_options import (
    MATRIX_LAGS,
    NamedMatrix,
    check_lags,
    option,
    require,
    require_positive,
)


@dataclass(frozen=True)
class Options:
    """Simulated annealing."""

    initial: Literal["chain", "random"] = option(
        "chain",
        'The first image: a realization of the single "chain", or "random" cells as in the paper.',
    )
    schedule: Literal["hybrid", "anneal", "improve"] = option(
        "hybrid", 'True annealing ("anneal"), iterative improvement ("improve"), or both in turn.'
    )
    perturbation: Literal["contact", "swap"] | None = option(
        None,
        'Move a "contact" by one cell, or "swap" two cells; by default swaps in a random image.',
    )
    lags: list[int] | None = option(
        None, "Lags of the histograms, in cells; by default 1 if random, or else 1, 3, 7."
    )
    temperature: float | None = option(
        None, "The first temperature; by default 1 in a random image, and else a gentle one."
    )
    cooling: float = option(0.1, "Each temperature is this many times the last.")
    effort: float | None = option(
        None, "The most tries for each cell; by default 2,000 swaps, or 6 to 40 contact moves."
    )
    tolerance: float | None = option(
        None, "Stop at this share of the first objective; by default 1e-6 if random, or else 1e-3."
    )
    significance: float | None = option(
        None, "Stop too when a chi-square test at this level cannot tell image from target."
    )
    wrap: bool = option(False, "Pairs of cells run on over one edge of the grid to the opposite.")
    data_weight: float = option(5.0, "Weight of the pairs that hold a datum.")
    matrices: dict[AxisName, NamedMatrix] = option(
        {}, "Transition matrices for strike, dip or vertical (upward), in place of the model's."
    )
    matrix_lags: dict[AxisName, float] = option({}, MATRIX_LAGS)
    second_order: dict[AxisName, dict[str, NamedMatrix]] = option(
        {}, "For an axis, one matrix for each category that may lie `second_order_lag` cells back."
    )
    second_order_lag: int = option(1, "How many cells back a second-order chain looks.")
    deposition_rates: dict[str, float] = option(
        {}, "Relative rate of deposition of each category. Given, layers are annealed in time."
    )
    compaction: dict[str, float] = option(
        {}, "Present thickness of each category over its thickness when laid down; by default 1."
    )
    hiatus: float = option(0.0, "The share of time in which nothing is laid down.")

    def __post_init__(self) -> None:
        check_lags(self.matrices, self.matrix_lags)
        for key in (
            *("temperature", "effort", "tolerance", "data_weight"),
            *("second_order_lag", "deposition_rates", "compaction"),
        ):
            require_positive(key, getattr(self, key))
        for key in ("cooling", "significance", "tolerance"):
            value = getattr(self, key)
            require(value is None or 0 < value < 1, f"{key} must lie between 0 and 1")
        require(0 <= self.hiatus <= 0.9, "hiatus must be from 0 to 0.9")
        require(self.lags is None or min(self.lags, default=0) > 0, "lags must be 1 cell or more")
        require(max(self.compaction.values(), default=1) <= 1, "compaction must be at most 1")
        require(
            self.temperature is None or self.schedule != "improve",
            'schedule = "improve" has no temperature',
        )
        require(
            self.second_order_lag == 1 or bool(self.second_order),
            "second_order_lag needs second_order beside it",
        )
        for axis in self.second_order:
            require(axis not in self.matrices, f"give {axis} either matrices or second_order")
        require(not (self.second_order and self.in_time), "second_order cannot be rescaled to time")

    @property
    def in_time(self) -> bool:
        return bool(self.deposition_rates or self.compaction or self.hiatus)
